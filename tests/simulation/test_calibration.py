"""On random problems with exact answers, estimates miss by what their standard errors say."""

import math

import numpy as np
import pytest
from scipy import stats

import exact
import mshst
from helpers import P_VALUE, even_if_flagged

POLICIES = [
    mshst.MultiStage(0),
    mshst.CertifiedMultiStage("auto"),
    mshst.GJL(),
    mshst.Chernoff(),
    mshst.PosteriorGreedy(),
    mshst.Lookahead(),
]
BAYESIAN = mshst.PosteriorGreedy, mshst.Lookahead
CASES, TRIALS = 24, 1500


def random_prior(rng, size):
    prior = 10 ** rng.uniform(-8, 0, size) if rng.random() < 0.7 else np.ones(size)
    prior[rng.integers(size)] = 1
    return prior / prior.sum()


def normal_case(rng, policy):
    distance, delta = 0.1 * 150 ** rng.random(), 10 ** rng.uniform(-8, -1)
    delta = max(delta, 0.02) if distance < 0.3 else delta  # which keeps such runs short
    prior, gamma = random_prior(rng, 2), math.log(2 / delta)
    if isinstance(policy, mshst.GJL):
        n = math.ceil(2 * gamma / distance**2)
        answer = np.full(2, stats.norm.sf(distance * math.sqrt(n) / 2)), np.full(2, n)
    elif isinstance(policy, BAYESIAN):
        centre, reach = math.log(prior[0] / prior[1]), math.log(1 / delta - 1)
        answer = exact.two_normals(distance, centre - reach, centre + reach)
    else:
        answer = exact.two_normals(distance, -gamma, gamma)
    return mshst.Problem([mshst.Normal([0, distance])], prior), delta, answer


def table_case(rng, policy):
    size, outcomes = rng.integers(2, 4, 2)
    while True:  # laws that differ enough for the recursion to be quick
        table = rng.dirichlet(np.full(outcomes, 0.7), size) * (rng.random((size, outcomes)) > 0.2)
        table /= table.sum(axis=1, keepdims=True).clip(1e-300)
        if table.any(axis=1).all() and np.diff(np.sort(table @ np.arange(outcomes))).min() > 0.35:
            break
    family = mshst.Bernoulli(table[:, 1]) if outcomes == 2 else mshst.Categorical(table)
    problem, delta = mshst.Problem([family], random_prior(rng, size)), 10 ** rng.uniform(-8, -1)
    if isinstance(policy, mshst.GJL):
        n = round(mshst.audit(problem, policy, delta).samples)
        return problem, delta, (exact.table_gjl(table, n), np.full(size, n))
    rule = exact.threshold_rule(delta)
    if isinstance(policy, BAYESIAN):
        rule = exact.posterior_rule(delta, problem.prior)
    return problem, delta, exact.table_test(table, rule)


def misses(case, policy, cases):
    """How many standard errors each estimate of the error and of the samples is off."""
    for seed in cases:
        rng = np.random.default_rng([seed, POLICIES.index(policy)])
        problem, delta, (error, samples) = case(rng, policy)
        result = mshst.simulate(problem, policy, delta, TRIALS, seed)
        # No simulation sees a length that only one run in `TRIALS` would have.
        for (value, stderr), right, unseen in (
            (result.error, error, 0),
            (result.samples, samples, 1 / TRIALS),
        ):
            gap = value - problem.prior @ right
            yield gap and gap / math.hypot(stderr, unseen)


@pytest.mark.parametrize("case", [normal_case, table_case])
@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@even_if_flagged
def test_estimates_are_calibrated(case, policy):
    z = np.abs(list(misses(case, policy, range(CASES))))
    assert z.max() < stats.norm.isf(P_VALUE / 2 / len(z))
    for level in 1, 2:
        outside = int(np.sum(z > level))
        assert (
            stats.binomtest(outside, len(z), 2 * stats.norm.sf(level), "greater").pvalue > P_VALUE
        )
    if not isinstance(policy, mshst.GJL):  # whose errors here are often exact
        assert np.sum(z > 0.5) > len(z) / 8  # so the standard errors are not simply too large
