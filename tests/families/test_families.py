"""Each family against scipy.stats and numerical integration."""

import numpy as np
import pytest
from scipy import integrate, stats

import mshst
from helpers import P_VALUE, assert_agrees, mean_of
from mshst.families.tiltable import Tiltable

TABLE = [[0.2, 0.3, 0.5], [0.3, 0.3, 0.4], [0.7, 0.2, 0.1]]
GAMMAS = [stats.gamma(2), stats.gamma(2, scale=1.2), stats.gamma(a=4)]
COUNTS = [stats.nbinom(3, p) for p in (0.5, 0.55, 0.8)]
CASES = {
    "normal": (mshst.Normal([0, 0.3, 2], 2), [stats.norm(m, 2) for m in (0, 0.3, 2)]),
    "spread": (
        mshst.Normal([0, 0.3, 2], [1, 1.1, 0.7]),
        [stats.norm(0, 1), stats.norm(0.3, 1.1), stats.norm(2, 0.7)],
    ),
    "exponential": (mshst.Exponential([1, 1.2, 3]), [stats.expon(0, m) for m in (1, 1.2, 3)]),
    "bernoulli": (mshst.Bernoulli([0.2, 0.3, 0.8]), [stats.bernoulli(p) for p in (0.2, 0.3, 0.8)]),
    "poisson": (mshst.Poisson([2, 2.5, 6]), [stats.poisson(r) for r in (2, 2.5, 6)]),
    "categorical": (
        mshst.Categorical(TABLE),
        [stats.rv_discrete(values=(range(3), p)) for p in TABLE],
    ),
    "scipy continuous": (mshst.FromScipy(GAMMAS), GAMMAS),
    "scipy discrete": (mshst.FromScipy(COUNTS), COUNTS),
}
each_family = pytest.mark.parametrize(("family", "laws"), CASES.values(), ids=CASES)
TRIPLE = np.array([0]), np.array([2]), np.array([1]), np.array([0.6])


def log_f(law, x):
    return law.logpmf(x) if hasattr(law, "logpmf") else law.logpdf(x)


def expectation(law, function):
    if hasattr(law, "pmf"):
        return sum(law.pmf(x) * function(x) for x in range(80) if law.pmf(x) > 0)
    low = max(law.support()[0], -80)
    return integrate.quad(lambda x: law.pdf(x) * function(x), low, 30 if low else 80, points=[1])[0]


@each_family
def test_log_density(family, laws):
    x = np.array([-1, 0, 0.5, 1, 2, 7])
    expected = np.column_stack([log_f(law, x) for law in laws])
    np.testing.assert_allclose(family.log_density(x[:, None]), expected)


@each_family
def test_samples_follow_the_law(family, laws):
    truth = np.tile([2, 0], 5000)
    x = family.sample(np.random.default_rng(0), truth)
    for h in 0, 2:
        assert_agrees(mean_of(x[truth == h]), laws[h].mean())
        assert_agrees(mean_of((x[truth == h] - laws[h].mean()) ** 2), laws[h].var())


@each_family
def test_divergence(family, laws):
    for i, j in (0, 1), (2, 0), (1, 1):
        expected = expectation(laws[i], lambda x, i=i, j=j: log_f(laws[i], x) - log_f(laws[j], x))
        assert family.kl(i, j) == pytest.approx(expected, rel=1e-5, abs=1e-12)


@each_family
def test_moment_and_tilted_law(family, laws):
    def tilt(x):
        return np.exp(0.6 * (log_f(laws[2], x) - log_f(laws[1], x)))

    moment = expectation(laws[0], tilt)
    assert np.exp(family.log_ratio_moment(*TRIPLE)[0]) == pytest.approx(moment, rel=1e-5)
    if isinstance(family, Tiltable):
        tilted = family.tilted_laws(*TRIPLE)
        density = np.exp(tilted.log_density(np.array([[1.0]])))[0, 0]
        assert density == pytest.approx(np.exp(log_f(laws[0], 1)) * tilt(1) / moment)


@pytest.mark.parametrize("name", ["normal", "exponential", "bernoulli", "poisson"])
def test_a_split_sum_has_the_law_of_a_shorter_sum(name):
    family, laws = CASES[name]
    rng, zeros = np.random.default_rng(1), np.zeros(20_000, dtype=int)
    for n in 2, 16:
        total = family.draw_sum(rng, zeros, float(n), len(zeros))
        half = family.split_sum(rng, total, n)
        plain = laws[0].rvs((len(zeros), n // 2), random_state=rng).sum(axis=1)
        assert stats.ks_2samp(half, plain).pvalue > P_VALUE
        assert stats.pearsonr(half, total - half).pvalue > P_VALUE


@pytest.mark.parametrize("name", ["normal", "exponential", "bernoulli", "poisson"])
def test_paths_leave_the_band_no_more_often_than_stated(name):
    family, laws = CASES[name]
    paths = laws[0].rvs((10_000, 256), random_state=np.random.default_rng(2)).cumsum(axis=1)
    stray = paths - paths[:, -1:] * np.arange(1, 257) / 256
    band = family.stray_band(paths[:, -1], 256, level=2.0)
    for side in stray.max(axis=1), -stray.min(axis=1):
        times = int((side > band).sum())
        assert times > 0
        assert stats.binomtest(times, 10_000, np.exp(-2), "greater").pvalue > P_VALUE


@pytest.mark.parametrize(("family", "variance"), [(mshst.Exponential, 0.25), (mshst.Poisson, 0.5)])
def test_divergence_of_nearly_equal_laws(family, variance):
    gap = 2.0**-40
    assert family([0.5, 0.5 + gap]).kl(0, 1) / gap**2 == pytest.approx(1 / (2 * variance))


def test_multivariate_divergence_is_near_its_closed_form():
    family = mshst.FromScipy([stats.multivariate_normal(m) for m in ([0, 0], [1, 1])])
    assert family.parameters.tolist() == [[0, 0], [1, 1]]
    # 16,384 draws from each law, of a log-ratio with variance 2
    assert_agrees((family.kl(0, 1), np.sqrt(2 / 16_384)), 1.0)


def test_scipy_laws_are_equal_however_they_are_written():
    family = mshst.FromScipy([stats.norm(1), stats.norm(loc=1, scale=1), stats.laplace(1)])
    assert family.law_labels[0] == family.law_labels[1] != family.law_labels[2]


def test_scipy_laws_without_arguments_need_parameters():
    laws = [stats.rv_discrete(values=([0, 1], [p, 1 - p]))() for p in (0.2, 0.7)]
    with pytest.raises(ValueError, match="pass parameters="):
        mshst.FromScipy(laws)
    expected = mshst.Bernoulli([0.8, 0.3]).kl(0, 1)
    assert mshst.FromScipy(laws, [[0.2], [0.7]]).kl(0, 1) == pytest.approx(expected)
