"""Laws on which scipy rounds, underflows, hangs or raises."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

import mshst
from helpers import assert_agrees, assert_error_matches_count
from mshst import FromScipy, Problem, simulate

AUTO = mshst.CertifiedMultiStage("auto")
GAMMA = stats.make_distribution(stats.gamma)
AWKWARD = {
    "a pole at 1": [stats.beta(2, 0.2), stats.beta(2, 0.3)],
    "a pole at 0": [stats.gamma(0.003), stats.gamma(0.006)],
    "poles at both ends": [stats.beta(0.1, 0.1), stats.beta(0.2, 0.2), stats.norm(0.5)],
    "a pole inside": [stats.dgamma(0.2, loc=1), stats.dgamma(0.3, loc=1)],
    "underflow": [stats.laplace(), stats.cauchy()],
    "a heavy discrete tail": [stats.zipf(2), stats.zipf(3)],
    "another": [stats.yulesimon(1.2), stats.yulesimon(3)],
    "whole vectors": [stats.multivariate_hypergeom(m, 4) for m in ([5, 5, 5], [8, 4, 3])],
    "shifted counts": [stats.poisson(3, loc=0.5), stats.poisson(4, loc=0.5)],
    "shifted inexactly": [stats.binom(9, p, loc=0.1) for p in (0.3, 0.5)],
    "new-style": [stats.Normal(), stats.Normal(mu=1, sigma=1.5)],
    "made": [GAMMA(a=2), GAMMA(a=3), 2 * GAMMA(a=3)],
    "new-style counts": [stats.Binomial(n=5, p=p) for p in (0.3, 0.5)],
    "mixtures": [stats.Mixture([stats.Normal(), stats.Normal(mu=m)]) for m in (1, 3)],
}


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("policy", [AUTO, mshst.PosteriorGreedy()], ids=repr)
def test_awkward_laws_simulate_and_audit(name, policy):
    problem = Problem([FromScipy(AWKWARD[name])])
    result, report = simulate(problem, policy, 0.2, 600), mshst.audit(problem, policy, 0.2)
    assert_error_matches_count(result)
    assert 0 < result.error.value < report.error_bound
    assert 1 <= report.samples < 2 * result.samples.value


def test_a_log_density_goes_on_where_scipy_underflows():
    laws = stats.laplace(), stats.t(3)
    family = FromScipy(laws)
    half, _ = integrate.quad(
        lambda x: laws[1].pdf(x) * (laws[1].logpdf(x) + x + math.log(2)), 0, np.inf
    )
    assert family.kl(1, 0) == pytest.approx(2 * half, rel=1e-3) == pytest.approx(0.0223, abs=1e-4)
    assert family.log_density(np.array([[-5000.0]]))[0, 0] == pytest.approx(-5000 - math.log(2))


def test_a_true_gap_in_the_support_stays_impossible():
    gap = stats.rv_histogram(([1, 0, 1], [0, 1, 2, 3]), density=False)()
    family = FromScipy([gap, stats.uniform(0, 3)])
    assert family.log_density(np.array([[1.5], [4]]))[:, 0].tolist() == [-np.inf] * 2


def test_zipfs_divergence():
    slope = (special.zeta(3 + 1e-6) - special.zeta(3 - 1e-6)) / 2e-6  # −Σ log k / k³
    expected = math.log(special.zeta(2) / special.zeta(3)) + slope / special.zeta(3)
    assert_agrees((FromScipy(AWKWARD["a heavy discrete tail"]).kl(1, 0), 0.4 / 128), expected)


@pytest.mark.parametrize(
    ("laws", "other"),
    [
        ("shifted counts", mshst.Poisson([3, 4])),
        ("new-style", mshst.Normal([0, 1], [1, 1.5])),
    ],
)
def test_divergences_match_a_built_in_family(laws, other):
    assert FromScipy(AWKWARD[laws]).kl([0, 1], [1, 0]) == pytest.approx(other.kl([0, 1], [1, 0]))


@pytest.mark.parametrize(
    ("law", "a", "b"), [(stats.gamma, 0.5, 2), (stats.gamma, 0.05, 9), (stats.dgamma, 0.2, 0.3)]
)
def test_a_pole_leaves_the_divergence_finite_and_right(law, a, b):
    expected = (a - b) * special.digamma(a) - special.gammaln(a) + special.gammaln(b)
    assert FromScipy([law(a), law(b)]).kl(0, 1) == pytest.approx(expected, rel=0.02)
