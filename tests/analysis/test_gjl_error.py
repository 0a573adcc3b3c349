"""GJL's exact error, against integrals and sums that use no incomplete gamma or beta function."""

from decimal import Decimal, localcontext

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, special

import mshst
from helpers import Z
from mshst.families.gamma_tails import gamma_tails

DELTAS = [1e-3, 1e-20, 1e-300]
NUDGE = 1e-9  # of the gap between the means: the cut lies this far above their midpoint


def audited(family, delta):
    """The number of samples, and each hypothesis's error."""
    rows = mshst.audit(mshst.Problem([family]), mshst.GJL(), delta).by_hypothesis
    return rows.samples.iloc[0], rows.error_bound.tolist()


def exponential_tail(n, gap):
    """The chance that the mean of n standard exponentials lies beyond 1 + gap."""

    def density(z):  # up to a constant, at z standard deviations from the mean
        with localcontext(prec=60):
            x = 1 + Decimal(z) / Decimal(n).sqrt()
            return float(((Decimal(n) - 1) * x.ln() - Decimal(n) * (x - 1)).exp()) if x > 0 else 0

    def area(start, end):
        return abs(integrate.quad(density, start, end, epsabs=0, epsrel=1e-9)[0])

    z = gap * np.sqrt(n)
    return area(z, z + 15 * np.sign(z)) / area(-15, 15)


@pytest.mark.parametrize("delta", DELTAS)
@pytest.mark.parametrize("gap", [0.3, 0.03, 0.01, 1e-4, 1e-8, 1e-12])
def test_exponential_errors(gap, delta):
    low, high = 7.0, 7 * (1 + gap)
    n, errors = audited(mshst.Exponential([low, high]), delta)
    gaps = (high - low) * (0.5 + NUDGE) / low, (low - high) * (0.5 - NUDGE) / high
    assert errors == pytest.approx([exponential_tail(n, gap) for gap in gaps], rel=1e-6, abs=0)


def test_exponential_means_far_apart():
    for top in np.linspace(1, 100, 50):
        n, errors = audited(mshst.Exponential([1e-24, 1.3e-24, top]), 0.1)
        expected = exponential_tail(n, -0.5 + NUDGE)
        assert errors[2] == pytest.approx(expected, rel=1e-6, abs=0)


def count_tails(mean, cut, ratio):
    """The chances of a count up to the cut and above it, from ratio(k) = P(k) / P(k − 1)."""
    k = np.arange(max(1, int(mean - 45 * mean**0.5)), int(mean + 45 * mean**0.5))
    mass = special.softmax(np.cumsum(np.log(ratio(k))))
    return mass[k <= cut].sum(), mass[k > cut].sum()


@pytest.mark.parametrize("delta", DELTAS)
@pytest.mark.parametrize("gap", [0.03, 1e-3])
@pytest.mark.parametrize("family", [mshst.Poisson, mshst.Bernoulli])
def test_errors_of_counts(family, gap, delta):
    low, high = 0.2, 0.2 * (1 + gap)
    n, errors = audited(family([low, high]), delta)

    def tails(p):
        def ratio(k):
            return n * p / k if family is mshst.Poisson else (n - k + 1) / k * p / (1 - p)

        return count_tails(n * p, n * (low + (high - low) * (0.5 + NUDGE)), ratio)

    assert errors == pytest.approx([tails(low)[1], tails(high)[0]], rel=1e-6, abs=0)


@pytest.mark.parametrize("rate", [1e-12, 1e-15, 1e-40])
def test_a_tiny_rate_keeps_its_digits(rate):
    n, errors = audited(mshst.Poisson([rate, 1e-3]), 0.3)
    assert n * 1e-3 / 2 < 1  # so one event is enough to decide
    assert errors == pytest.approx([-np.expm1(-n * rate), np.exp(-n * 1e-3)], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    "family",
    [
        mshst.Bernoulli([0.5, 0.50001]),
        mshst.Poisson([1, 1.000001]),
        mshst.Poisson([1e12 - 3, 1e12]),
    ],
)
def test_sums_too_long_to_draw_have_the_errors_of_the_normal_limit(family):
    n, errors = audited(family, 1e-300)
    z = np.ptp(family.sample_means) / 2 * np.sqrt(n / family.sample_variances)
    assert n > family.longest_sum
    assert errors == pytest.approx(special.ndtr(-z), rel=1e-3, abs=0)


def test_nearly_certain_answers_have_the_errors_of_their_rare_opposites():
    p = np.array([0.9999999999, 0.99999999991])
    errors, mirrored = (audited(mshst.Bernoulli(each), 1e-300)[1] for each in (p, 1 - p))
    assert max(errors) < 1e-70 and errors == pytest.approx(mirrored, rel=1e-4, abs=0)


def test_normal_errors_do_not_depend_on_the_origin():
    near, far = (audited(mshst.Normal([at, at + 2.0**-13]), 1e-300) for at in (0, 1e8 + 0.1))
    assert far[1] == pytest.approx([special.ndtr(-(near[0] ** 0.5) / 2**14)] * 2, rel=1e-5, abs=0)


def test_a_simulation_has_both_tails():
    result = mshst.simulate(mshst.Problem([mshst.Exponential([1, 1.0001])]), mshst.GJL(), 1e-20)
    expected = exponential_tail(result.samples.value, 0.5e-4)
    assert expected == pytest.approx(6.67e-7, rel=1e-3)
    assert abs(result.error.value - expected) < Z * result.error.stderr + 1e-3 * expected


@pytest.mark.parametrize("rates", [[1e9, 1e9 + 1e4], [1e12 - 1e6, 1e12]])
def test_a_simulation_of_a_sum_too_long_to_draw_still_has_the_exact_error(rates):
    result = mshst.simulate(mshst.Problem([mshst.Poisson(rates)]), mshst.GJL(), 1e-300, 100)
    z = np.ptp(rates) / 2 * np.sqrt(result.samples.value / np.array(rates))
    assert result.error.value == pytest.approx(special.ndtr(-z).mean(), rel=1e-2, abs=0)


@given(st.floats(0, 28), st.floats(-30, 30).filter(lambda z: abs(z) > 1e-200))
def test_gamma_tails_of_any_large_shape(digits, z):
    shape = 1e4 + 10**digits
    surplus = np.array(z * shape**0.5)
    below, above = gamma_tails(shape, shape + surplus, surplus)
    expected = exponential_tail(shape, z / shape**0.5)
    assert (above if z > 0 else below) == pytest.approx(expected, rel=1e-6, abs=0)
    assert below + above == pytest.approx(1)
