"""SciPy's laws far out in their tails, on a circle, and where they are refused."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import mshst
from helpers import any_units, assert_agrees
from mshst import FromScipy, Normal, Problem

CERTIFIED = mshst.CertifiedMultiStage(0)
FAR = "so far out under every remaining hypothesis"
UNDERFLOWING = {
    "rice": ([stats.rice(2), stats.rice(2.2)], 100.0),
    "one guess and one exact": ([stats.rice(2), stats.norm(0, 1.2)], 100.0),
    "a lower tail": ([stats.laplace(0), stats.laplace(1)], -5000.0),
    "hyperbolic secant": ([stats.hypsecant(0), stats.hypsecant(1)], 2000.0),
    "folded normal": ([stats.foldnorm(1), stats.foldnorm(2)], 60.0),
    "counts": ([stats.dlaplace(1), stats.dlaplace(1.1)], 2000.0),
}


@any_units
@pytest.mark.parametrize("name", UNDERFLOWING)
@pytest.mark.parametrize("policy", [CERTIFIED, mshst.Chernoff(), mshst.Lookahead()], ids=repr)
def test_a_reading_past_every_underflow_brings_a_warning_and_resumes(name, policy):
    laws, x = UNDERFLOWING[name]
    problem = Problem([FromScipy(laws)], actions=["gauge"])
    test = policy.start(problem, 0.01)
    with pytest.warns(UserWarning, match=f"action gauge: observation {x} is {FAR}") as caught:
        test.observe(x)
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match=FAR):
        assert policy.start(problem, 0.01, history=test.history).decision == test.decision


def test_the_far_reading_of_laplace_laws_is_still_weighed_exactly():
    test = CERTIFIED.start(Problem([FromScipy([stats.laplace(0), stats.laplace(1)])]), 0.01)
    with pytest.warns(UserWarning, match=FAR):
        test.observe(5000)
    assert test.posterior[1] == pytest.approx(special.expit(1))


@pytest.mark.parametrize(
    "laws", [[stats.norm(0), stats.norm(1)], [stats.rice(2), stats.rice(2.2), stats.norm(90)]]
)
def test_no_warning_if_the_densities_are_exact_or_one_law_fits(laws):
    problem = Problem([FromScipy(laws)])
    assert mshst.Chernoff().start(problem, 0.01, history=[(0, 100)]).decision == len(laws) - 1


@any_units
@pytest.mark.parametrize("policy", [CERTIFIED, mshst.Lookahead()], ids=repr)
def test_a_law_that_is_ruled_out_does_not_excuse_a_far_reading(policy):
    problem = Problem([FromScipy([stats.laplace(0), stats.laplace(1), stats.uniform(0, 9000)])])
    test = policy.start(problem, 0.01, history=[(0, -1)])
    with pytest.warns(UserWarning, match=FAR):
        test.observe(5000)


@any_units
def test_nor_does_one_that_is_eliminated_or_merged():
    laws = [stats.norm(100), stats.norm(100), stats.rice(2), stats.rice(2.2)]
    problem = Problem([Normal([0, 0, 5, 5]), FromScipy(laws)], merge_identical=True)
    test = mshst.CertifiedMultiStage([0, 1e3]).start(problem, 0.01, history=[(0, 5)])
    assert (test.alive, test.action) == ((1, 2), 1)
    with pytest.warns(UserWarning, match=FAR):
        test.observe(100)


def von_mises_divergence(kappa, angle):
    return kappa * special.i1e(kappa) / special.i0e(kappa) * (1 - np.cos(angle))


@any_units
def test_the_audits_bound_on_a_circle():
    """Under loc = 2, the law at 0 stands in against the law at −2.2. Every other ρ is 1."""
    problem = Problem([FromScipy([stats.vonmises(0.5, loc=m) for m in (0, 2, -2.2)])])
    truth, stand_in, rival = np.exp(1j * np.array([2, 0, -2.2]))

    def moment(rho):
        return special.i0(0.5 * abs(truth + rho * (rival - stand_in))) - special.i0(0.5)

    rho, level = optimize.brentq(moment, 1e-3, 1), 1e-6 / 3
    rows = mshst.audit(problem, mshst.MultiStage(2.01), 1e-6).by_hypothesis
    expected = 2 * level, level**rho + level, level  # the first two also meet in a second stage
    assert rows.error_bound.tolist() == pytest.approx(expected, rel=1e-4)


@settings(max_examples=3)
@given(st.floats(0.1, 50), st.floats(-20, 20), st.floats(0.1, 6), st.sampled_from([1, 0.5, 3.8]))
def test_von_mises_divergences_at_any_location(kappa, loc, angle, scale):
    family = FromScipy([stats.vonmises(kappa, loc + m * scale, scale) for m in (0, angle)])
    assert family.kl(0, 1) == pytest.approx(von_mises_divergence(kappa, angle), rel=1e-4)


def test_a_uniform_angle_has_the_support_of_a_von_mises_law():
    family = FromScipy([stats.uniform(-np.pi, 2 * np.pi), stats.vonmises(1, loc=2)])
    log_i0 = np.log(special.i0(1))
    expected = log_i0, special.i1(1) / special.i0(1) - log_i0
    assert family.kl([0, 1], [1, 0]) == pytest.approx(expected, rel=1e-6)


def test_any_law_whose_nodes_miss_its_mass_is_integrated_over_draws():
    class Periodic(stats.rv_continuous):  # von Mises's law, under a name that we do not know
        def _pdf(self, x):
            return stats.vonmises.pdf(x, 1)

        def _ppf(self, q):
            grid = np.linspace(-np.pi, np.pi, 2001)
            return np.interp(q, stats.vonmises.cdf(grid, 1), grid)

        def _stats(self):
            return 0, None, None, None

    family = FromScipy([Periodic()(loc=m) for m in (0, 2)])
    spread = 2 * np.sin(1)  # the log-likelihood ratio is never larger
    assert_agrees((family.kl(0, 1), spread / 128), von_mises_divergence(1, 2))


@pytest.mark.parametrize(
    "laws",
    [
        [stats.vonmises(2, loc=m) for m in (-np.pi, np.pi)],
        [stats.vonmises(30, loc=m) for m in (1, 1 + 20 * np.pi)],
        [stats.vonmises_fisher([np.cos(m), np.sin(m)], 2) for m in (-np.pi, np.pi)],
        [stats.expon(scale=2), stats.chi2(2)],
        [stats.beta(0.5, 1), stats.powerlaw(0.5)],
        [stats.arcsine(), stats.beta(0.5, 0.5)],
        [stats.bernoulli(0.3), stats.binom(1, 0.3)],
    ],
)
def test_one_law_under_two_names_is_one_law(laws):
    with pytest.raises(ValueError, match="no action tells hypothesis 0 from hypothesis 1"):
        Problem([FromScipy(laws)])
    problem = Problem([FromScipy(laws, parameters=[[0], [9]]), Normal([0, 1])])
    assert mshst.MultiStage(0.1).start(problem, 0.01).action == 1


def test_laws_that_differ_only_in_a_rare_outcome_stay_apart():
    family = FromScipy([stats.bernoulli(1e-15), stats.bernoulli(2e-15)])
    assert family.parameters.ravel().tolist() == [1e-15, 2e-15]


def test_a_singular_covariance_is_named_and_the_advice_works():
    def problem(extra):
        covariances = np.ones((2, 2)) + extra * np.eye(2), np.eye(2)
        laws = [stats.multivariate_normal(cov=c, allow_singular=True) for c in covariances]
        return Problem([FromScipy(laws)])

    with pytest.raises(ValueError, match="singular covariance, and add a little") as refusal:
        mshst.audit(problem(0), CERTIFIED, 0.01)
    assert "normalising" not in str(refusal.value)
    # The eigenvalues are 2.01 and 0.01. The log-likelihood ratio has a variance of about 1.
    expected = (2.02 - 2 - np.log(0.0201)) / 2
    assert_agrees((mshst.audit(problem(0.01), CERTIFIED, 0.01).alpha, 1 / 128), expected)


@pytest.mark.parametrize(
    "laws",
    [
        [stats.wrapcauchy(0.5, loc=m) for m in (0, 2)],
        [stats.vonmises_line(0.5, loc=m) for m in (0, 2)],
        [stats.vonmises(2), stats.wrapcauchy(0.5)],
        [stats.vonmises(2, loc=m, scale=180 / np.pi) for m in (0, 60)],
    ],
)
def test_a_circular_law_that_scipy_draws_wrongly_is_named(laws):
    with pytest.raises(ValueError, match="a circular law with a loc or scale"):
        mshst.audit(Problem([FromScipy(laws)]), CERTIFIED, 0.01)


def test_gjl_names_a_mean_that_overflows():
    problem = Problem([FromScipy([stats.rice(150), stats.rice(160)])])
    with pytest.raises(ValueError, match="overflows in scipy.*Use another policy"):
        mshst.GJL().start(problem, 0.01)
    assert CERTIFIED.start(problem, 0.01, history=[(0, 159)]).decision == 1


@pytest.mark.parametrize(
    "make",
    [
        lambda p: stats.rv_histogram((p, [0, 1, 2]), density=False),
        lambda p: stats.rv_discrete(values=([0, 1], p)),
    ],
)
def test_an_unfrozen_law_is_named_and_the_advice_works(make):
    tables = [0.5, 0.5], [0.25, 0.75]
    laws = list(map(make, tables))
    with pytest.raises(ValueError, match="hypothesis 0 is not frozen. Call it"):
        FromScipy(laws)
    with pytest.raises(ValueError, match="pass parameters=.*mean and variance"):
        FromScipy([law() for law in laws])
    family = FromScipy([law() for law in laws], [[law.mean(), law.var()] for law in laws])
    assert family.kl(0, 1) == pytest.approx(stats.entropy(*tables), rel=0.03)


def test_many_identical_laws_are_compared_on_one_set_of_nodes(monkeypatch):
    calls, nodes = [], mshst.FromScipy.integration_nodes
    monkeypatch.setattr(mshst.FromScipy, "integration_nodes", lambda f: calls.append(f) or nodes(f))
    laws = [stats.norm(max(0, h - 69)) for h in range(100)]
    family = mshst.FromScipy(laws, parameters=np.arange(100)[:, None])
    assert family.law_labels.tolist() == [0] * 70 + list(range(1, 31))
    assert len(calls) == 1


def test_a_logpdf_that_scipy_cannot_work_out_is_allowed_for_and_the_advice_works():
    laws, policy = [stats.chi2(1000), stats.ncx2(1000, 10)], mshst.MultiStage(0)
    with pytest.raises(ValueError, match="scipy's own logpdf is -inf.*subclass of Family"):
        mshst.audit(mshst.Problem([mshst.FromScipy(laws)]), policy, 0.01)

    class Energy(mshst.Family):
        def log_density(self, x):  # the non-central law is a Poisson mixture of central ones
            k = np.arange(40)
            terms = stats.poisson.logpmf(k, 5) + stats.chi2.logpdf(x, 1000 + 2 * k)
            return np.c_[stats.chi2.logpdf(x, 1000), special.logsumexp(terms, axis=1)]

        def sample(self, rng, truth):
            return rng.noncentral_chisquare(1000, 10 * truth)

    audit = mshst.audit(mshst.Problem([Energy([[0], [10]])]), policy, 0.01)
    nearly_normal = 10**2 / (2 * 2020)  # the divergence of two normal laws with these moments
    assert audit.samples == pytest.approx(np.log(2 / 0.01) / nearly_normal, rel=0.1)
