"""Probabilities and rates at the ends of a float's range, and probabilities that were rounded."""

from decimal import Decimal

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import mshst
from helpers import assert_agrees, even_if_flagged
from mshst import Bernoulli, Categorical, Normal, Poisson, Problem

TINY = st.floats(-323, -290).map(lambda power: 10.0**power)


def share(p, q):
    """p log(p/q) − p + q, in decimal arithmetic, whose range is far wider."""
    p, q = Decimal(p), Decimal(q)
    return float(p * (p / q).ln() - p + q)


@given(TINY, st.floats(0.01, 0.99), st.floats(1, 1e12))
@example(1e-310, 0.5, 1e12)
@example(5e-324, 0.5, 2)
def test_divergences_of_subnormal_parameters(tiny, p, rate):
    pairs = [0, 1], [1, 0]
    expected = share(tiny, p) + share(1, 1 - p), share(p, tiny) + share(1 - p, 1)
    assert Bernoulli([tiny, p]).kl(*pairs) == pytest.approx(expected)
    assert Categorical([[tiny, 1], [p, 1 - p]]).kl(*pairs) == pytest.approx(expected)
    assert Poisson([tiny, rate]).kl(*pairs) == pytest.approx([share(tiny, rate), share(rate, tiny)])
    close = Categorical([[tiny, 1], [1e-9, 1 - 1e-9]])  # whose small divergence is found anew
    assert close.kl(1, 0) == pytest.approx(share(1e-9, tiny), rel=1e-6, abs=0)


@even_if_flagged
@pytest.mark.parametrize("tiny", [1e-310, 5e-324])
@pytest.mark.parametrize("family", [Bernoulli, lambda p: Poisson([p[0], np.log(2)])])
def test_a_test_between_a_subnormal_chance_and_a_half(tiny, family):
    """Any event decides for hypothesis 1, and 11 samples without one decide for 0: 2¹¹ > H/δ."""
    problem, policy = Problem([family([tiny, 0.5])]), mshst.MultiStage(0)
    under_a_half = sum(0.5**n for n in range(11))
    result = mshst.simulate(problem, policy, 1e-3, 2000)
    assert_agrees(result.samples, (11 + under_a_half) / 2)
    assert_agrees(result.error, 0.5**11 / 2)
    predicted = mshst.audit(problem, policy, 1e-3).by_hypothesis.samples.tolist()
    assert predicted == pytest.approx([np.log2(2000), 2])


def test_a_stage_too_long_for_a_float_is_audited_quietly():
    assert mshst.audit(Problem([Poisson([0, 1e-310])]), mshst.MultiStage(0), 0.1).samples == np.inf


@pytest.mark.parametrize("row", [[0.333333] * 3, [0.142857] * 7, [0.500001, 0.5]])
def test_a_sum_that_is_off_by_just_the_tolerance_is_accepted(row):
    exact = np.array(row) / sum(row)
    assert Categorical([row]).p[0] == pytest.approx(exact, rel=1e-12)
    assert Problem([Normal(range(len(row)))], row).prior == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("row", [[0.333] * 3, [0.500002, 0.5], [20, 30, 50]])
def test_any_other_sum_is_shown_with_a_remedy_that_works(row):
    message = f"must sum to 1, but sums to {sum(row):.7g}.*divide them by their sum"
    for make in (
        lambda p: Categorical([p]).p[0],
        lambda p: Problem([Normal(range(len(p)))], p).prior,
    ):
        with pytest.raises(ValueError, match=message):
            make(row)
        assert make(np.array(row) / sum(row)) * sum(row) == pytest.approx(row)
