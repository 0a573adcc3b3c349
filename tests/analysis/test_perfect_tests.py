"""Outcomes that rule a hypothesis out, or nearly: no stall, a sane prediction, and a true floor."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import POLICIES, Z, even_if_flagged, problems, run_live, sampler
from mshst import Bernoulli, Categorical, Chernoff, FromScipy, Normal, Problem, audit, simulate
from mshst.adaptive.mixture import cheapest_mixture, rates

AUTO = mshst.CertifiedMultiStage("auto")
UNIFORMS = FromScipy([stats.uniform(0, 1), stats.uniform(0.01, 1)])


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize(
    "sharp",
    [
        Bernoulli([0, 1, 0]),
        Normal([0, 40, 0]),
        mshst.Exponential([1, 1e5, 1]),
        mshst.Poisson([0, 900, 0]),
    ],
)
def test_no_policy_waits_for_a_near_perfect_action(policy, sharp):
    problem = Problem([sharp, Normal([0, 0, 1])])
    assert (
        run_live(policy, problem, 0.01, sampler(problem, 0, np.random.default_rng(0))).samples < 200
    )
    assert simulate(problem, policy, 0.01, 500).samples.value < 30


def test_yes_or_no_tests_take_a_sample_each():
    problem = Problem([Bernoulli([0, 0, 1, 1]), Bernoulli([0, 1, 0, 1])])
    assert audit(problem, AUTO, 1e-3).samples == pytest.approx(2)
    result = simulate(problem, AUTO, 1e-3)
    assert (result.samples, result.error) == ((2, 0), (0, 0))


@pytest.mark.parametrize(
    ("family", "wait"),
    [
        (UNIFORMS, 100),
        (Categorical([[0.98, 0.02, 0], [0.98, 0, 0.02]]), 50),
        (Categorical([[0.98, 0.02, 1e-300], [0.98, 1e-300, 0.02]]), 50),
        (mshst.Poisson([0, 1e-3]), (math.log(2e3) / 1e-3 + 1 / -math.expm1(-1e-3)) / 2),
        (Normal([0, 50]), 1),
    ],
)
def test_the_wait_for_a_decisive_outcome_is_predicted(family, wait):
    assert audit(Problem([family]), AUTO, 1e-3).samples == pytest.approx(wait, rel=1e-4)
    assert audit(Problem([family]), Chernoff(), 1e-3).samples <= wait


def test_the_wait_ends_sooner_if_the_other_outcomes_add_up():
    """Under hypothesis 0 the first outcome decides at once, and so do four of the second."""
    problem = Problem([Categorical([[0.3, 0.7, 0], [0, 0.35, 0.65]])])
    samples = audit(problem, AUTO, 2 / 2**4).by_hypothesis.samples.iloc[0]
    assert samples == pytest.approx(1 + 0.7 + 0.7**2 + 0.7**3)


@given(problems(), st.sampled_from([0.6, 0.1, 1e-4]), st.sampled_from(POLICIES[-3:]))
@even_if_flagged
def test_a_floor_is_a_floor(problem, delta, policy):
    floors = audit(problem, policy, delta).by_hypothesis.samples
    rows = simulate(problem, policy, delta, 500).by_hypothesis
    assert (floors <= rows.samples + Z * rows.samples_stderr).all()


def test_garivier_and_kaufmanns_weights():
    """Table 1 of their paper: a rival is any way for another arm to be as good as the best."""
    arms = np.array([0.5, 0.45, 0.43, 0.4])
    rivals = [
        np.where(np.isin(range(4), [0, other]), shared, arms)
        for other in (1, 2, 3)
        for shared in np.linspace(arms[other], 0.5, 401)[1:-1]
    ]
    problem = Problem([Bernoulli(p) for p in np.array([arms, *rivals]).T])
    mixture, _ = cheapest_mixture(rates(problem, 0), problem.costs)
    assert mixture == pytest.approx([0.417, 0.390, 0.136, 0.057], abs=1e-3)
