"""One policy behaves in one way, live and simulated, also at a tie and when actions run out."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import mshst
from helpers import assert_agrees, run_live
from mshst import Bernoulli, Lookahead, Problem, simulate


@pytest.mark.parametrize(("p", "uses"), [(0.3, 4), (0.1, 2), (0.45, 6)])
def test_a_tied_posterior_goes_to_the_lowest_index(p, uses):
    problem = Problem([Bernoulli([p, 1 - p])], max_uses=uses)
    for outcomes in product([0, 1], repeat=uses):
        test = Lookahead().start(problem, 1e-3, history=[(0, x) for x in outcomes])
        assert test.decision == (2 * sum(outcomes) > uses)
    errors = stats.binom(uses, p).sf(uses // 2), stats.binom(uses, 1 - p).cdf(uses // 2)
    for row, error in zip(simulate(problem, Lookahead(), 1e-3).by_hypothesis.itertuples(), errors):
        assert_agrees((row.error, row.error_stderr), error)


def test_chernoffs_leader_does_not_depend_on_rounding():
    problem = Problem([Bernoulli([0.3, 0.7, 0.7]), Bernoulli([0.5, 0.5, 0.1])])
    tied = np.array([[-1.0, -1.0 + 1e-15, -5], [-1.0, -1.0 - 1e-15, -5]])
    one, other = (
        mshst.Chernoff().choose(problem, np.tile(row, (50, 1)), np.random.default_rng(0))
        for row in tied
    )
    assert (one == other).all()


@pytest.mark.parametrize("p", [0.1, 0.2, 0.05, 0.3])
def test_a_posterior_error_of_exactly_delta_stops_and_older_histories_still_resume(p):
    problem, policy = Problem([Bernoulli([p, 1 - p])]), mshst.PosteriorGreedy()
    assert [run_live(policy, problem, p, lambda _, x=x: x).samples for x in (0, 1)] == [1, 1]
    assert simulate(problem, policy, p, 200).samples.value == 1
    assert policy.start(problem, p, history=[(0, 1), (0, 1)]).decision == 1
    with pytest.raises(ValueError, match="already decided"):
        policy.start(problem, p, history=[(0, 1)] * 3)


@pytest.mark.parametrize(("uses", "prior"), [(4, None), (15, None), (150, None), (15, [0.9, 0.1])])
def test_how_often_the_actions_run_out(uses, prior):
    problem, delta = Problem([Bernoulli([0.3, 0.7])], prior, max_uses=uses), 1e-3
    ones, going = np.arange(uses + 1), np.zeros((2, uses + 1))
    going[:, 0] = problem.prior  # the chance of each truth and each number of ones, undecided
    for n in range(1, uses + 1):
        going = going * [[0.7], [0.3]] + np.roll(going, 1, axis=1) * [[0.3], [0.7]]
        odds = problem.prior[1] / problem.prior[0] * (7 / 3) ** (2 * ones - n)
        going[:, np.minimum(odds, 1 / odds) <= delta / (1 - delta)] = 0
    estimate = simulate(problem, Lookahead(), delta).exhausted
    assert_agrees(estimate, going.sum(), precision=0.3)


def test_without_limits_nothing_runs_out():
    for policy in Lookahead(), mshst.GJL():
        assert simulate(Problem([Bernoulli([0.3, 0.7])]), policy, 0.1, 100).exhausted == (0, 0)
