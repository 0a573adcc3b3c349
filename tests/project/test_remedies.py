"""Notebook 05's tuned threshold, its plain rival, and its statistics over the draws."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import mshst
from companion import medians, paper, savings, tuning
from companion.in_turn import InTurn
from helpers import ROOT, Z, assert_agrees, mean_of
from mshst import reference


def lundberg_bound(problem, radius, gamma):
    """For normal samples, where the exponent is (μ_j + μ_k − 2 μ_i) / (μ_j − μ_k)."""
    bounds = np.zeros(problem.n_hypotheses)
    for stage in mshst.MultiStage(radius).plan(problem):
        mu = problem.families[stage.action].mean
        for cluster, k in zip(stage.clusters, stage.representatives):
            for j in set(stage.representatives) - {k}:
                rho = (mu[j] + mu[k] - 2 * mu[list(cluster)]) / (mu[j] - mu[k])
                bounds[list(cluster)] += np.exp(-gamma * rho.clip(0))
    return bounds.clip(max=1).mean()


@pytest.mark.parametrize("delta", [1e-2, 1e-5, 1e-10])
@pytest.mark.parametrize("middle", [0.1, 0.3, 0.45])
def test_the_nominal_delta_is_the_largest_that_lundbergs_bound_allows(middle, delta):
    problem = mshst.Problem([mshst.Normal([0, middle, 1]), mshst.Normal([0, 0.5, 1])])
    exact = optimize.brentq(lambda g: lundberg_bound(problem, middle, g) - delta, 1, 700)
    found = np.log(3 / tuning.nominal_delta(problem, mshst.MultiStage(middle), delta))
    assert 0 <= found - max(exact, np.log(3 / delta)) < 0.1


def test_no_threshold_helps_a_negative_drift():
    problem = mshst.Problem([mshst.Normal([0, 0.3, 0.6, 1]), mshst.Normal([0, 0.35, 0.7, 0.05])])
    assert mshst.audit(problem, mshst.MultiStage(0.3), 1e-5).worst.drift < 0
    assert tuning.nominal_delta(problem, mshst.MultiStage(0.3), 1e-5) is None


@settings(max_examples=6, deadline=None, derandomize=True)
@given(size=st.integers(3, 6), draw=st.integers(0, 10**6), family=st.sampled_from(paper.FAMILIES))
def test_the_search_finds_what_trying_every_plan_finds(size, draw, family):
    problems = {f: mshst.paper_problem(f, size, draw=draw) for f in paper.FAMILIES}
    problem, epsilons = (
        problems[family],
        tuning.predicted_samples(problems, 1e-5).sort_values(family),
    )

    def samples(radius, nominal):
        return mshst.audit(problem, mshst.MultiStage(radius), nominal).samples

    deltas = 1e-5, 1e-1, 1e-10
    found = tuning.radius_and_threshold(problem, epsilons.epsilon, deltas)
    for delta in deltas:
        nominals = {
            r: tuning.nominal_delta(problem, mshst.MultiStage(r), delta) for r in epsilons.epsilon
        }
        fewest = min(samples(radius, nominal) for radius, nominal in nominals.items() if nominal)
        assert samples(*found[delta]) == fewest


@pytest.mark.parametrize("unsafe", [None, *paper.FAMILIES])
def test_one_tuned_radius_must_keep_delta_in_both_families(unsafe):
    def problem(family):
        """A radius of 0.3 joins two means. Only the one that is far from the rival misleads."""
        first = [1, 1.3, 2] if family == unsafe else [1.3, 1, 2]
        return paper.problem(family, np.transpose([first, [1, 1.6, 2.2]]))

    problems = {family: problem(family) for family in paper.FAMILIES}
    rows = tuning.radius_alone(problems, [0.3, 0], 1e-5, (200, 2000), seed=0)
    assert rows.family.tolist() == list(paper.FAMILIES)
    assert rows.epsilon.tolist() == [0 if unsafe else 0.3] * 2


def test_the_stored_normal_thresholds_guarantee_delta():
    table = pd.read_csv(ROOT / "figures/05_random_draws/remedies.csv")
    rows = table.query("family == 'normal'").dropna(subset="nominal")
    assert len(rows) == 30
    for row in rows.itertuples():
        problem, gamma = mshst.paper_problem(draw=row.draw), np.log(16 / row.nominal)
        assert lundberg_bound(problem, row.epsilon, gamma) <= 1e-5


def test_the_actions_in_turn_take_as_long_as_a_plain_loop():
    means, rng = np.array([[0, 1, 1.5], [0, 0, 1], [2, 0, 0.5]]), np.random.default_rng(0)
    counts = []
    for truth in rng.integers(3, size=3000):
        loglik, n = np.zeros(3), 0
        while np.diff(np.sort(loglik))[-1] < np.log(3 / 0.01):
            loglik -= (rng.normal(means[n % 3, truth]) - means[n % 3]) ** 2 / 2
            n += 1
        counts.append(n)
    result = mshst.simulate(mshst.Problem(map(mshst.Normal, means)), InTurn(), 0.01)
    assert_agrees(result.samples, *mean_of(counts))


def test_a_median_has_the_standard_error_that_theory_gives():
    n = 4000
    value, stderr = medians.median(np.random.default_rng(0).random(n), seed=0)
    exact = 0.5 / n**0.5  # for a uniform law; a bootstrap's estimate of it errs by about n^(-1/4)
    assert stderr == pytest.approx(exact, rel=Z * n**-0.25)
    assert value == pytest.approx(0.5, abs=Z * exact)


def test_a_ratios_interval_covers_the_true_ratio_95_times_in_100():
    rng, runs = np.random.default_rng(0), 400
    found = [
        medians.ratio(rng.lognormal(3, 2, 60), rng.lognormal(1, 1, 30), 0) for _ in range(runs)
    ]
    covered = np.mean([each.low <= np.exp(3 - 1) <= each.high for each in found])
    assert covered == pytest.approx(0.95, abs=Z * (0.95 * 0.05 / runs) ** 0.5)


def test_a_ratios_interval_leaves_out_2_5_percent_on_each_side():
    values = np.arange(1, 1002)
    found = medians.ratio(values, [1], seed=0)

    def chance_of_at_most(limit):  # a resampled median is so if most of its values are
        return stats.binom.sf(len(values) // 2, len(values), np.mean(values <= limit))

    slack = Z * (0.025 * 0.975 / medians.RESAMPLES) ** 0.5
    for end, level in (found.low, 0.025), (found.high, 0.975):
        assert chance_of_at_most(end - 1) - slack <= level <= chance_of_at_most(end) + slack


@pytest.mark.parametrize("size", [4, 16])
@pytest.mark.parametrize("delta", [1e-1, 1e-5])
def test_the_saving_is_over_the_count_of_the_references_gjl(size, delta):
    rates = pd.concat(savings.gjl_samples_per_nat(f, size, 3) for f in paper.FAMILIES)
    ours = pd.DataFrame({"family": paper.FAMILIES, "policy": "ours", "delta": delta, "samples": 10})
    saving, means = savings.table(ours, rates, size, 0).iloc[0], reference.paper_means(size, 3)
    for family in paper.FAMILIES:
        _, theirs = reference.gjl(means, family, 0, delta, np.random.default_rng(0))
        assert saving[family].value == theirs / 10


def test_a_draws_saving_is_over_gjl_on_the_same_draw_and_family():
    cases = pd.DataFrame(product(paper.FAMILIES, range(3)), columns=["family", "draw"])
    gjl = cases.assign(samples=[100, 200, 300, 10, 20, 30])
    ours = cases.assign(samples=[1, 4, 50, 1, 5, 2]).query("draw > 0")[::-1]
    assert savings.by_draw(ours, gjl).to_dict() == {
        "normal": {1: 50, 2: 6},
        "exponential": {1: 4, 2: 15},
    }


@pytest.mark.parametrize("tie_break", ["lowest", "cheapest"])
@pytest.mark.parametrize("family", paper.FAMILIES)
def test_gjls_count_at_any_delta_is_the_audits(family, tie_break):
    per_nat = savings.gjl_samples_per_nat(family, 16, 3)[tie_break].item()
    audit = mshst.audit(mshst.paper_problem(family, draw=3), mshst.GJL(tie_break), 1e-10)
    assert np.ceil(per_nat * np.log(16 / 1e-10)) == audit.samples
