"""Live tests on SciPy's laws in 1.1.0. Run on its commit, ce23ae1, this file writes the record."""

import json
import warnings
from itertools import product
from pathlib import Path

import numpy as np
from scipy import stats

import mshst

RECORD, DELTA = Path(__file__).with_name("1_1_0.json"), 1e-3
LAWS = {
    "circle": [
        [stats.vonmises(0.5, m) for m in (0, 2, -2.2, 0.3)],
        [stats.vonmises(2, m) for m in (0, 0.2, 1, 1.3)],
    ],
    "equal": [
        [stats.vonmises(2, m) for m in (-np.pi, 0, np.pi)],
        [stats.norm(m) for m in (0, 0.1, 1)],
    ],
    "heavy": [[stats.cauchy(m) for m in (0, 0.2, 3)], [stats.pareto(b) for b in (0.1, 0.5, 0.55)]],
}
POLICIES = {
    "auto": mshst.CertifiedMultiStage("auto"),
    "fisher": mshst.CertifiedMultiStage("auto", distance="fisher"),
    "Chernoff": mshst.Chernoff(),
}


def problem(name):
    return mshst.Problem(map(mshst.FromScipy, LAWS[name]))


def run(name, policy):
    """Up to 12 readings under hypothesis 0."""
    test, rng = POLICIES[policy].start(problem(name), DELTA), np.random.default_rng(0)
    while test.decision is None and test.samples < 12:
        test.observe(LAWS[name][test.action][0].rvs(random_state=rng))
    return {"history": test.history, "action": test.action, "posterior": test.posterior.tolist()}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    runs = {f"{name} {policy}": run(name, policy) for name, policy in product(LAWS, POLICIES)}
    RECORD.write_text(json.dumps(runs) + "\n")
