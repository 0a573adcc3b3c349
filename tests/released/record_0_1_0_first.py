"""What the first 0.1.0 did. Run on its commit, 8ad23cb, this file writes the record."""

import inspect
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
from scipy import stats

import mshst

RECORD = Path(__file__).with_name("0_1_0_first.json")
DELTA, SEED = 0.01, 3
POLICIES = [
    mshst.MultiStage(0),
    mshst.MultiStage(0.3),
    mshst.CertifiedMultiStage(0.3),
    mshst.CertifiedMultiStage("auto"),
    mshst.GJL(),
    mshst.GJL("cheapest"),
    mshst.Chernoff(),
    mshst.PosteriorGreedy(),
]
TABLES = {
    "wide": "fault,vibration,prior,flow,notes\nleak,0.5,0.2,1.25,new\nclog,0.5,0.8,3,\n",
    "european": "Pumps\nfault;Température;flow\nleak;0,5;1.250,5\nclog;-2;3\n",
    "long": "hypothesis,action,family,mean,sd,p,rate\n"
    "a,size,normal,1.5,2,,\nb,size,normal,2.5,3,,\n"
    "a,colour,categorical,,,0.2 0.8 0,\nb,colour,categorical,,,0.5 0.1 0.4,\n"
    "a,alarm,bernoulli,,,0.1,\nb,alarm,bernoulli,,,1,\n"
    "a,clicks,poisson,,,,2\nb,clicks,poisson,,,,0\n"
    "a,wait,exponential,3,,,\nb,wait,exponential,4,,,\n",
    "listed": "hypothesis\taction\tparameters\na\tx\t1.5 2\nb\tx\tsd=3 mean=2.5\n",
}


def problems():
    """Small problems to run live, with every built-in family."""
    return {
        "continuous": mshst.Problem(
            [mshst.Normal([0, 0.2, 2, 2]), mshst.Exponential([1, 3, 9, 27])], [0.1, 0.2, 0.3, 0.4]
        ),
        "discrete": mshst.Problem(
            [
                mshst.Bernoulli([0, 0.5, 0.5, 0.9]),
                mshst.Poisson([1, 1, 4, 4]),
                mshst.Categorical([[0.8, 0.2, 0], [0.1, 0.3, 0.6], [0.8, 0.2, 0], [0, 0.1, 0.9]]),
            ]
        ),
        "scipy": mshst.Problem(
            [
                mshst.FromScipy([stats.gamma(a) for a in (2, 2, 5)]),
                mshst.FromScipy([stats.nbinom(3, p) for p in (0.3, 0.6, 0.6)]),
            ]
        ),
    }


def planned():
    """Larger problems, of which only the plans are recorded."""
    rng = np.random.default_rng(0)
    return {
        "normal": mshst.paper_problem("normal"),
        "exponential": mshst.paper_problem("exponential"),
        "vectors": mshst.Problem(
            [mshst.Categorical(rng.dirichlet(np.ones(3), 12)) for _ in range(4)]
            + [mshst.Normal(rng.uniform(0, 1, 12), rng.uniform(1, 1.5, 12))]
        ),
    }


def signature(call):
    """Each parameter's name, kind and default."""
    parameters = inspect.signature(call).parameters.values()
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def stages(plan):
    return [[stage.action, [list(members) for members in stage.clusters]] for stage in plan]


def read(text):
    """All that a table says."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.csv")
        path.write_text(text, "utf-8")
        problem = mshst.read_problem(path, "normal")
    laws = [[type(family).__name__, family.parameters.tolist()] for family in problem.families]
    return [list(problem.hypotheses), list(problem.actions), problem.prior.tolist(), laws]


def run(problem, policy):
    test, rng = policy.start(problem, DELTA, seed=SEED), np.random.default_rng(0)
    while test.decision is None:
        test.observe(problem.families[test.action].sample(rng, np.array([1]))[0])
    return {"history": test.history, "decision": test.decision}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    staged = POLICIES[:6]
    record = {
        "signatures": {name: signature(getattr(mshst, name)) for name in mshst.__all__},
        "start": signature(mshst.Chernoff().start),
        "tables": {name: read(text) for name, text in TABLES.items()},
        "runs": {name: [run(p, each) for each in POLICIES] for name, p in problems().items()},
        "plans": {name: [stages(s.plan(p)) for s in staged] for name, p in planned().items()},
    }
    RECORD.write_text(json.dumps(record) + "\n")
