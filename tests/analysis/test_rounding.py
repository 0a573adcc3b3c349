"""Means that differ only by rounding bring a warning, where they slow a test down."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import Laplace, assert_agrees, run_live, sampler
from mshst import CertifiedMultiStage, MultiStage, Normal, Problem
from mshst.tuning import rounding_warnings

ANGLES = np.pi / 4 + np.pi / 2 * np.arange(4)
QPSK = np.array([np.cos(ANGLES), np.sin(ANGLES)])
SUMS = np.array([[0.1 + 0.2, 0.3, 0.9], [0.1, 0.6, 0.61]])
LAWS = {
    "normal": Normal,
    "spread": lambda means: Normal(means, 0.1 + means),
    "exponential": mshst.Exponential,
    "tiny units": lambda means: mshst.Exponential(2.0**-40 * means),
    "huge units": lambda means: mshst.Exponential(2.0**40 * means),
    "bernoulli": mshst.Bernoulli,
    "poisson": mshst.Poisson,
    "categorical": lambda p: mshst.Categorical(np.c_[p, 1 - p]),
}


def advised_radius(problem, policy):
    with pytest.warns(UserWarning, match="differ only by rounding") as caught:
        mshst.audit(problem, policy, 1e-3)
    return float(re.search(r"With epsilon=(\S+)", str(caught[0].message))[1])


@pytest.mark.parametrize(
    "call",
    [
        mshst.simulate,
        mshst.audit,
        lambda problem, policy, delta: policy.start(problem, delta),
        lambda problem, policy, delta: mshst.compare(problem, {"it": policy}, delta),
    ],
)
@pytest.mark.parametrize("policy", [MultiStage(0), CertifiedMultiStage([0, 0.01])], ids=repr)
def test_every_call_warns_its_caller_and_the_plan_stays(call, policy):
    problem = Problem([Normal([0.1 + 0.2, 0.3, 2]), Normal([0, 1, 1.1])])
    with pytest.warns(UserWarning, match="only by rounding. With epsilon=1e-09") as caught:
        call(problem, policy, 1e-3)
    assert caught[0].filename == __file__
    assert policy.plan(problem).root.action == 1


@pytest.mark.parametrize("distance", ["parameters", "fisher"])
@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_the_advised_radius_gives_the_count_of_the_typed_means(law, distance):
    computed, typed = (Problem(map(law, means)) for means in (SUMS, SUMS.round(2)))
    unclustered = MultiStage(0, distance=distance)
    advised = MultiStage(advised_radius(computed, unclustered), distance=distance)
    expected = mshst.simulate(typed, unclustered, 1e-3, 1000, seed=1).samples
    assert_agrees(mshst.simulate(computed, advised, 1e-3, 1000).samples, *expected)


def test_a_refusal_of_the_work_names_the_rounding():
    refused = pytest.raises(ValueError, match="only by rounding. With epsilon=1e-09")
    with pytest.warns(UserWarning, match="only by rounding"), refused:
        mshst.simulate(Problem(map(Normal, QPSK)), MultiStage(0), 1e-3)


@pytest.mark.parametrize("means", [QPSK, np.vstack([QPSK, np.sin(4 * ANGLES)])])
def test_the_advised_radius_ends_a_live_test(means):
    problem = Problem(map(Normal, means))
    assert advised_radius(problem, MultiStage(0)) == 1e-9
    measure = sampler(problem, 2, np.random.default_rng(0))
    assert run_live(MultiStage(1e-9), problem, 1e-3, measure).decision == 2


@pytest.mark.parametrize(
    "means",
    [
        [[0.1 + 0.2, 0.3, 2], [0, 1, 2]],  # a tie under an action that is not needed
        [[0, 1e-4, 2], [0, 1, 1.1]],  # close, but no tie
        [[1e10, 1e10 + 0.01, 1e10 + 2], [0, 1, 1.1]],  # the same, far from 0
    ],
)
def test_a_harmless_tie_or_a_real_gap_brings_no_warning(means):
    assert MultiStage(0).plan_warnings(Problem(map(Normal, means))) == []


@given(st.integers(2, 16), st.floats(0.1, 10))
def test_no_constellation_is_left_slow_and_unwarned(size, amplitude):
    angles = 2 * np.pi * np.arange(size) / size
    means = amplitude * np.array([np.cos(angles), np.sin(angles)])
    computed, typed = (Problem(map(Normal, each)) for each in (means, means.round(9)))
    policy = MultiStage(1e-9 if MultiStage(0).plan_warnings(computed) else 0)
    ours, theirs = (mshst.audit(problem, policy, 1e-5).samples for problem in (computed, typed))
    assert ours <= 4 * (theirs + 2)  # the warning's prediction adds a sample for each of two stages


def lifetimes(means):
    return mshst.FromScipy([stats.expon(scale=mean) for mean in means])


@pytest.mark.parametrize("law", [mshst.Exponential, mshst.Poisson, lifetimes])
@pytest.mark.parametrize("huge", [1e10, 1e12])
def test_one_huge_mean_does_not_make_the_other_gaps_rounding(law, huge):
    problem = Problem([law([1, 1.1, huge]), law([1, 50, 51])])
    assert rounding_warnings(problem, MultiStage(0)) == []
    assert rounding_warnings(Problem([law([1, 1.1, huge]), law([1, 5, 5])]), MultiStage(0)) == []


@pytest.mark.parametrize(
    "zeros", [(0, np.sin(np.pi)), (0, 10.1 + 20.2 - 30.3), (np.sin(np.pi), np.cos(np.pi / 2))]
)
def test_a_parameter_that_should_be_zero_is_put_down_to_rounding(zeros):
    problem = Problem(Laplace(np.c_[means]) for means in ([*zeros, 2], [0, 1, 1.1]))
    assert advised_radius(problem, MultiStage(0)) == 1e-9


def test_gjl_names_rounding_and_runs_once_the_means_are_rounded():
    means = np.array([0.1 + 0.2, 0.3, 2])
    with pytest.raises(ValueError, match="rounding is the likely cause, so round"):
        mshst.GJL().start(Problem([Normal(means), Normal([0, 1, 1])]), 0.1)
    assert mshst.GJL().start(Problem([Normal(means.round(9)), Normal([0, 1, 1])]), 0.1).action == 0
