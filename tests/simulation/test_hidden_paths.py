"""Paths that no plain trial takes: each estimate is right within its standard error, or warns."""

import math
import warnings
from contextlib import contextmanager

import numpy as np
import pytest
from scipy import stats

import exact
import mshst
from helpers import assert_agrees
from mshst import Bernoulli, Categorical, CertifiedMultiStage, MultiStage, Normal, Problem, simulate

THIRD = [[0.999, 0.001, 0], [0.001, 0.5, 0.499], [0, 0.02, 0.98]]
NEARLY = [[0.9997, 0.0003, 0], [0.0005, 0.43, 0.5695], [1e-9, 0.004, 0.996 - 1e-9]]

# What a case expects: the right value and no warning, or just the warnings with these words.
RIGHT = []
LONG_STAGE = ["rare wrong stage leads to a very long one"]
FEW_TRIALS = ["of the trials carry the estimate of the samples"]
RULED_OUT = ["one outcome can all but rule out a hypothesis"]


@contextmanager
def expecting(words):
    with warnings.catch_warnings(record=True, action="always") as caught:
        yield
    assert len(caught) == len(words)
    assert all(any(each in str(warning.message) for warning in caught) for each in words)


def ruin(gamma, up, down):
    """The error and the mean length of a walk whose steps are log(up/down), with these chances."""
    steps = math.ceil(gamma / math.log(up / down))
    error = 1 / (1 + (up / down) ** steps)
    return error, steps * (1 - 2 * error) / (up - down), steps


def slow_after_an_error(q, delta):
    """A problem whose second stage hardly moves under hypothesis 0, and each truth's samples."""
    second = Categorical([[q / 2, q / 2, 1 - q], [0.3, 0.1, 0.6], [0.1, 0.3, 0.6]])
    problem = Problem([Bernoulli([0.1, 0.9, 0.9]), second], prior=[0.6, 0.2, 0.2])
    error, first, _ = ruin(math.log(3 / delta), 0.9, 0.1)
    _, usual, steps = ruin(math.log(3 / delta), 0.3, 0.1)
    return problem, first + np.array([error * steps**2 / q, *[(1 - error) * usual] * 2])


def test_a_stage_too_long_to_continue_into_brings_a_warning():
    problem, samples = slow_after_an_error(1e-4, 1e-4)
    assert problem.prior @ samples == pytest.approx(36.41, abs=0.005)
    with pytest.warns(UserWarning, match="rare wrong stage leads to a very long one"):
        result = simulate(problem, CertifiedMultiStage(0), 1e-4)
    with pytest.warns(UserWarning, match="under 0, a rare wrong stage"):
        result.by_hypothesis  # noqa: B018


@pytest.mark.parametrize(
    ("q", "delta", "of_total", "of_rows"),
    [
        (1e-6, 0.1, LONG_STAGE, LONG_STAGE),
        (1e-6, 1e-3, LONG_STAGE, LONG_STAGE),
        (1e-6, 1e-6, LONG_STAGE, LONG_STAGE),
        (1e-3, 0.1, LONG_STAGE + FEW_TRIALS, LONG_STAGE),
        (1e-3, 1e-3, LONG_STAGE, LONG_STAGE),
        (1e-3, 1e-6, RIGHT, LONG_STAGE),
        (1e-2, 0.1, RIGHT, RIGHT),
        (1e-2, 1e-3, LONG_STAGE, LONG_STAGE),
        (1e-2, 1e-6, RIGHT, RIGHT),
        (0.1, 0.1, RIGHT, RIGHT),
        (0.1, 1e-3, RIGHT, RIGHT),
        (0.1, 1e-6, RIGHT, RIGHT),
    ],
)
def test_samples_after_an_error_are_right_or_flagged(q, delta, of_total, of_rows):
    problem, samples = slow_after_an_error(q, delta)
    with expecting(of_total):
        result = simulate(problem, CertifiedMultiStage(0), delta, 2000)
    with expecting(of_rows):
        rows = result.by_hypothesis
    if of_total is RIGHT:
        assert_agrees(result.samples, problem.prior @ samples)
    for h in (0, 1, 2) if of_rows is RIGHT else (1, 2):  # only hypothesis 0 has the slow stage
        assert_agrees((rows.samples.iloc[h], rows.samples_stderr.iloc[h]), samples[h])


@pytest.mark.parametrize("gap", [1e-3, 1e-5])
def test_a_long_stage_that_can_be_bisected_is_continued_into(gap):
    problem, gamma = Problem([Normal([0, 1, 1]), Normal([0, 0, gap])]), math.log(3e4)
    (error, _), (first, _) = exact.two_normals(1, -gamma, gamma)
    second = 2 * gamma * math.tanh(gamma / 2) / gap**2
    row = simulate(problem, MultiStage(0), 1e-4).by_hypothesis.iloc[0]
    assert error * second > 10 * first
    assert_agrees((row.samples, row.samples_stderr), first + error * second)


@pytest.mark.parametrize(("price", "switch_cost"), [(1e6, 0), (1, 1e7)])
def test_what_is_paid_only_after_an_error_counts_in_the_cost(price, switch_cost):
    laws, prior = [Normal([0, 1, 1]), Normal([0, 0, 1])], [1 - 2e-9, 1e-9, 1e-9]
    problem, gamma = Problem(laws, prior, costs=[1, price], switch_cost=switch_cost), math.log(3e4)
    (error, _), (length, _) = exact.two_normals(1, -gamma, gamma)
    right = length + (length * price + switch_cost) * (error + 2e-9)
    assert_agrees(simulate(problem, MultiStage(0), 1e-4).cost, right)


def test_each_wrong_winner_of_gjl_leads_to_its_own_stage():
    problem = Problem([Normal([0, 1, 1, -1, -1]), Normal([0, 0, 1e-4, 0, 1])])
    n, long = (math.ceil(2 * math.log(5e5) / gap**2) for gap in (1, 1e-4))
    row = simulate(problem, mshst.GJL(), 1e-5).by_hypothesis.iloc[0]
    assert_agrees((row.samples, row.samples_stderr), n + stats.norm.sf(n**0.5 / 2) * (long + n))


@pytest.mark.parametrize("policy", [CertifiedMultiStage(0), mshst.Chernoff()], ids=repr)
@pytest.mark.parametrize("rare", [1e-6, 0.01])
@pytest.mark.parametrize(
    ("table", "warning", "right_rows"),
    [
        (THIRD, RULED_OUT, [1, 2]),
        (NEARLY, RULED_OUT, [0, 1, 2]),  # the warning is only a precaution here
        ([[0.75, 0.25], [1 - 1e-7, 1e-7], [1e-7, 1 - 1e-7]], RIGHT, [0, 1, 2]),
    ],
    ids=["ruled out", "nearly ruled out", "two outcomes"],
)
def test_an_error_past_a_third_hypothesis_is_right_or_flagged(
    policy, rare, table, warning, right_rows
):
    problem = Problem([Categorical(table)], prior=[1 - 2 * rare, rare, rare])
    errors = exact.table_test(table, exact.threshold_rule(1e-5))[0]
    with expecting(warning):
        result = simulate(problem, policy, 1e-5, seed=1)
    with expecting(warning):
        rows = result.by_hypothesis
    for h in right_rows:
        assert_agrees((rows.error.iloc[h], rows.error_stderr.iloc[h]), errors[h])
    if 0 in right_rows:
        assert_agrees(result.error, problem.prior @ errors)
    if (table, rare) == (THIRD, 1e-6):
        assert problem.prior @ errors == pytest.approx(9.753e-12, rel=1e-3)


@pytest.mark.parametrize("delta", [0.1, 1e-5, 1e-10])
@pytest.mark.parametrize("draw", [14, 55929])
def test_the_papers_problem_brings_no_warning(draw, delta):
    for family in "normal", "exponential":
        problem = mshst.paper_problem(family, 16, draw)
        for policy in mshst.GJL(), MultiStage(0), MultiStage(0.1), CertifiedMultiStage(0.1):
            assert len(simulate(problem, policy, delta, 4000).by_hypothesis) == 16


@pytest.mark.parametrize("policy", [mshst.Chernoff(), mshst.Lookahead()], ids=repr)
def test_an_ordinary_table_of_many_hypotheses_brings_no_warning(policy):
    rng = np.random.default_rng(0)
    symptoms = np.where(rng.random((60, 40)) < 0.15, rng.uniform(0.05, 0.6, (60, 40)), 0.001)
    for families in (
        map(Bernoulli, symptoms),
        map(Categorical, rng.dirichlet(np.ones(20), (20, 40))),
    ):
        assert simulate(Problem(families), policy, 0.01, 500).error.value < 0.01
