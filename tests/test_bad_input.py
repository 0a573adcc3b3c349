"""Bad input gets a ValueError that names the cause."""

import numpy as np
import pytest
from scipy import stats

import mshst
from mshst import GJL, Exponential, MultiStage, Normal, Problem, simulate

PAIR = Problem([Normal([0, 1])])
VECTORS = Problem([mshst.FromScipy([stats.multivariate_normal(m) for m in ([0, 0], [1, 1])])])
CASES = {
    "mean must be finite, but is nan for hypothesis 1": lambda: Normal([0, np.nan]),
    "mean must be finite, but is inf for hypothesis 0": lambda: Exponential([np.inf, 1]),
    "mean must be positive, but is 0 for hypothesis 1": lambda: Exponential([1, 0]),
    "mean must hold one number per hypothesis": lambda: Normal([[0, 1], [2]]),
    "mean must hold .* shape": lambda: Normal(3),
    "mean must be within 1e100": lambda: Normal([0, 1e200]),
    "hypothesis 0 overflow": lambda: simulate(
        Problem([mshst.FromScipy([stats.pareto(0.01), stats.pareto(0.02)])]), mshst.Chernoff(), 0.01
    ),
    "cannot weigh its own draws": lambda: mshst.FromScipy([stats.dirichlet([0.01] * 3)] * 2),
    "sd must be positive": lambda: Normal([0, 1], 0),
    "sd has 3 entries": lambda: Normal([0, 1], [1, 1, 1]),
    "p must lie between 0 and 1, but is 1.5 for hypothesis 1": lambda: mshst.Bernoulli([0, 1.5]),
    "rate must lie": lambda: mshst.Poisson([-1, 1]),
    "p must sum to 1, but sums to 0.9 for hypothesis 0": lambda: mshst.Categorical([[0.4, 0.5]]),
    "p must hold one row": lambda: mshst.Categorical([[1], [0.5, 0.5]]),
    "hypothesis 1 is not": lambda: mshst.FromScipy([stats.norm(), stats.norm]),
    "hypothesis 0 is not": lambda: mshst.FromScipy([stats.norm(0, -1), stats.norm()]),
    "all discrete or all": lambda: mshst.FromScipy([stats.norm(), stats.poisson(1)]),
    "families must be a list": lambda: Problem(Normal([0, 1])),
    "action b has 3 entries": lambda: Problem(
        [Normal([0, 1]), Normal([0, 1, 2])], actions=["a", "b"]
    ),
    "at least 2 hypotheses": lambda: Problem([Normal([0])]),
    "hypothesis x from hypothesis z.*A3": lambda: Problem([Normal([0, 1, 0])], None, list("xyz")),
    "prior must sum to 1": lambda: Problem([Normal([0, 1])], prior=[0.5, 0.6]),
    "prior must be positive.* hypothesis 1": lambda: Problem([Normal([0, 1])], prior=[1, 0]),
    "prior has 1 entries": lambda: Problem([Normal([0, 1])], prior=[1]),
    "hypotheses must be distinct": lambda: Problem([Normal([0, 1])], hypotheses=["a", "a"]),
    "actions must hold 1 names": lambda: Problem([Normal([0, 1])], actions=["a", "b"]),
    "family must be": lambda: mshst.paper_problem("gamma"),
    "n_hypotheses must be": lambda: mshst.paper_problem(n_hypotheses=1),
    "epsilon must not be negative": lambda: MultiStage(-0.1),
    "epsilon must not be negative.* action 1": lambda: MultiStage([0.1, -1]),
    "epsilon must be a finite": lambda: MultiStage(np.nan),
    "CertifiedMultiStage only": lambda: MultiStage("auto"),
    "epsilon has 2 entries for 1 actions": lambda: MultiStage([0, 0]).start(PAIR, 0.1),
    "tie_break must be": lambda: GJL("best"),
    "GJL needs distinct means": lambda: GJL().start(Problem([Normal([0, 0], [1, 2])]), 0.1),
    "GJL compares scalar means": lambda: simulate(VECTORS, GJL(), 0.1),
    "2 coordinates": lambda: MultiStage(0).start(VECTORS, 0.1).observe([1, 2, 3]),
    "policy must be": lambda: simulate(PAIR, MultiStage, 0.1),
    "problem must be": lambda: simulate(None, GJL(), 0.1),
    "trials must be": lambda: simulate(PAIR, GJL(), 0.1, trials=2.5),
    "seed must be": lambda: simulate(PAIR, GJL(), 0.1, seed=-1),
    "n_jobs must be": lambda: simulate(PAIR, GJL(), 0.1, n_jobs=0),
    "policies must map": lambda: mshst.compare(PAIR, [GJL()], 0.1),
    "result of paper_experiment": lambda: mshst.plot_abr(None),
}


@pytest.mark.parametrize("message", CASES)
def test_the_message_names_the_cause(message):
    with pytest.raises(ValueError, match=message):
        CASES[message]()


@pytest.mark.parametrize("delta", [0, 1, -0.1, np.nan, "0.1", None])
@pytest.mark.parametrize("call", [simulate, mshst.audit, lambda p, policy, d: policy.start(p, d)])
def test_delta(call, delta):
    with pytest.raises(ValueError, match="delta must"):
        call(PAIR, MultiStage(0), delta)


def test_a_problem_does_not_share_the_callers_array():
    means = np.array([0.0, 1.0])
    family = Normal(means)
    means[1] = 5
    assert family.kl(0, 1) == 0.5
