import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import any_units, assert_agrees, problems, rare_error_problem
from mshst import CertifiedMultiStage, MultiStage, Normal, Problem, audit
from mshst.adaptive.mixture import cheapest_mixture, rates
from mshst.theory import error_bounds


def test_the_worst_rivalry_has_the_normal_closed_form():
    worst = audit(rare_error_problem(), MultiStage(0.1), 1e-5).worst
    drift = (0.26**2 - 0.09**2) / 2
    assert worst[:5] == (1, 0, 1, 0, 2)
    assert worst.drift == pytest.approx(drift)
    assert worst.exponent == pytest.approx(2 * drift / 0.35**2)


def test_theorem_1_per_stage_and_in_total():
    problem = Problem([Normal([0, 0, 3]), Normal([0, 1, 1])], prior=[0.2, 0.3, 0.5])
    report, gamma = audit(problem, MultiStage(0), 1e-3), math.log(3000)
    assert report.stages["samples"].tolist() == pytest.approx([gamma / 4.5] * 3 + [gamma / 0.5] * 2)
    assert report.samples == pytest.approx(gamma / 4.5 + 0.5 * gamma / 0.5)


def test_theorem_1_goes_by_the_nearest_rival():
    rows = audit(Problem([Normal([0, 1, 3])]), MultiStage(0), 1e-3).by_hypothesis
    assert rows.samples.tolist() == pytest.approx(math.log(3000) / np.array([0.5, 0.5, 2]))


@pytest.mark.parametrize("gap", [3, 4, 6, 12])
def test_far_apart_scipy_laws_are_predicted_about_as_their_closed_forms_are(gap):
    means, gamma = gap * np.arange(10), math.log(1e5)
    problem = Problem([mshst.FromScipy(map(stats.norm, means))])
    theorem_1 = max(1, gamma / (gap**2 / 2))
    assert theorem_1 - 1e-6 <= audit(problem, CertifiedMultiStage(0), 1e-4).samples < theorem_1 + 1


def test_a_drift_that_is_not_positive_voids_the_prediction():
    report = audit(mshst.paper_problem("exponential"), MultiStage(0.1), 1e-5)
    assert report.worst.drift < 0 == report.worst.exponent
    assert report.samples == np.inf
    assert "drift is not positive" in repr(report)


def test_a_policy_that_picks_its_own_representatives_is_audited_by_them():
    class Highest(MultiStage):
        def contestants(self, cluster):
            return cluster[-1:]

    renumbered = audit(rare_error_problem(), MultiStage(0.1), 1e-5)
    problem = Problem([Normal([0.09, 0, 0.35, 3]), Normal([0.2, 0, 0.4, 0.6])])
    report = audit(problem, Highest(0.1), 1e-5)
    assert report.worst.exponent == pytest.approx(renumbered.worst.exponent)
    assert report.error_bound == pytest.approx(renumbered.error_bound)
    expected = mshst.simulate(rare_error_problem(), MultiStage(0.1), 1e-5).error
    assert_agrees(mshst.simulate(problem, Highest(0.1), 1e-5).error, *expected)


@given(problems())
@any_units
def test_constants_against_all_pairs(problem):
    kl, squared = [], []
    for family in problem.families:
        for i, j in np.ndindex(len(family), len(family)):
            if distance := np.sum((family.parameters[i] - family.parameters[j]) ** 2):
                kl.append(float(family.kl(i, j)))
                squared.append(distance)
    report, ratio = audit(problem, MultiStage(0), 0.1), np.divide(squared, kl)
    expected = min(kl), max(kl), ratio.min(), ratio.max()
    assert (report.alpha, report.beta, report.c1, report.c2) == pytest.approx(expected)


@given(problems(), st.floats(0, 5))
def test_the_certified_bound_is_the_same_for_every_epsilon(problem, epsilon):
    policy, expected = CertifiedMultiStage(epsilon), 1e-4 * (1 - 1 / problem.n_hypotheses)
    assert audit(problem, policy, 1e-4).error_bound == pytest.approx(expected)
    assert error_bounds(problem, policy, 1e-4) == pytest.approx(expected)


def test_gjl_errs_as_the_normal_tail_says():
    problem, n = Problem([Normal([0, 0.5])]), math.ceil(math.log(2 / 0.01) / 0.125)
    expected = stats.norm.sf(0.25 * math.sqrt(n))
    assert audit(problem, mshst.GJL(), 0.01).error_bound == pytest.approx(expected)
    result = mshst.simulate(problem, mshst.GJL(), 0.01, 50_000)
    counted = np.mean(result.trial_truths != result.trial_decisions)
    assert_agrees((counted, math.sqrt(expected / 50_000)), expected)


def test_gjls_error_under_each_hypothesis_is_its_own_tail():
    report = audit(Problem([mshst.Exponential([1, 3])]), mshst.GJL(), 0.01)
    n = math.ceil(math.log(200) / (math.log(3) - 2 / 3))
    tails = stats.gamma(n).sf(2 * n), stats.gamma(n, scale=3).cdf(2 * n)
    assert report.by_hypothesis.error_bound.tolist() == pytest.approx(tails)


def test_the_bounds_and_floors_of_the_two_stopping_rules():
    problem, prior = Problem([Normal([0, 0.5])], [0.2, 0.8]), np.array([0.2, 0.8])
    three = audit(Problem([Normal([0, 1, 2])]), mshst.Chernoff(), 0.03)
    assert three.error_bound == pytest.approx(0.02)
    rows = audit(problem, mshst.PosteriorGreedy(), 0.01).by_hypothesis
    assert rows.error_bound.tolist() == pytest.approx(0.01 / prior)
    # To decide for one needs posterior odds of 99, which the other gives at most this often.
    right, misled = 1 - 0.01 / prior, prior / prior[::-1] / 99
    evidence = stats.entropy([right, 1 - right], [misled, 1 - misled])
    assert rows.samples.tolist() == pytest.approx(evidence / 0.125)


def test_chernoffs_mixture_and_the_floor():
    problem = Problem([Normal([0, 1, 0]), Normal([0, 0, 2])])  # q/2 = 2(1 − q) under hypothesis 0
    mixture, value = cheapest_mixture(rates(problem, 0), problem.costs)
    assert (*mixture, value) == pytest.approx((0.8, 0.2, 0.4))
    floor = (1 - 2e-5) * math.log(1e5 - 1) * np.mean([1 / 0.4, 1 / 0.5, 1 / 2])
    assert audit(problem, mshst.Chernoff(), 1e-5).samples == pytest.approx(floor)


def test_posterior_greedy_maximises_its_stated_score():
    rng = np.random.default_rng(0)
    means, prior, loglik = (
        rng.normal(size=(6, 4)),
        rng.dirichlet([2] * 4),
        rng.normal(0, 2, (50, 4)),
    )
    problem = Problem([Normal(row) for row in means], prior)
    apart = 1 - np.exp(-((means[:, :, None] - means[:, None]) ** 2) / 8)
    roots = np.sqrt(prior * np.exp(loglik))
    expected = np.einsum("ri,aij,rj->ra", roots, apart, roots).argmax(axis=1)
    assert mshst.PosteriorGreedy().choose(problem, loglik, rng).tolist() == expected.tolist()


def test_a_sure_enough_prior_needs_no_sample():
    problem = Problem([Normal([0, 1])], prior=[0.001, 0.999])
    assert mshst.PosteriorGreedy().start(problem, 0.01).decision == 1
    result = mshst.simulate(problem, mshst.PosteriorGreedy(), 0.01, 10)
    assert (result.samples.value, result.error.value) == pytest.approx((0, 0.001))


def test_names_stay_text_in_html():
    problem = Problem([Normal([0, 1])], hypotheses=["<b>", "&"], actions=["<script>"])
    page = audit(problem, MultiStage(0), 0.1)._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<b>" not in page
