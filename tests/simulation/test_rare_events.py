"""Rare truths, rare errors and extreme laws, each against its exact answer."""

import math

import numpy as np
import pytest
from scipy import stats

import exact
import mshst
from helpers import POLICIES, assert_agrees, assert_error_matches_count, mean_of, run_live
from mshst import (
    GJL,
    Bernoulli,
    Categorical,
    Exponential,
    MultiStage,
    Normal,
    Poisson,
    Problem,
    audit,
    simulate,
)

AUTO = mshst.CertifiedMultiStage("auto")
THRESHOLD_TESTS = [AUTO, MultiStage(0), mshst.Chernoff()]
each_threshold_test = pytest.mark.parametrize("policy", THRESHOLD_TESTS, ids=repr)


@each_threshold_test
@pytest.mark.parametrize("rare", [0.5, 1e-4, 1e-8, 1e-200])
def test_the_gamblers_ruin_for_any_prior(policy, rare):
    error = 1 / (1 + (7 / 3) ** math.ceil(math.log(2e5) / math.log(7 / 3)))
    assert error == pytest.approx(3.022e-6, rel=1e-3)
    assert_agrees(
        simulate(Problem([Bernoulli([0.3, 0.7])], [1 - rare, rare]), policy, 1e-5).error, error
    )


@each_threshold_test
@pytest.mark.parametrize("p", [0.1, 0.2, 0.25, 0.3])
def test_a_walk_that_lands_on_the_threshold_stops_there(policy, p):
    for family in Bernoulli([p, 1 - p]), Categorical([[1 - p, p], [p, 1 - p]]):
        result = simulate(Problem([family]), policy, 2 * (p / (1 - p)) ** 2, 200)
        assert result.trial_samples.min() == 2


def test_a_second_stage_counts_as_often_as_each_truth_reaches_it():
    """Both stages are gambler's ruins. Hypothesis 0 stands for 1 in the first, of two steps."""
    problem = Problem([Bernoulli([0.3, 0.45, 0.7]), Bernoulli([0.4, 0.6, 0.5])])
    rows = simulate(problem, MultiStage([0.2, 0]), 0.9).by_hypothesis
    for row, p in zip(rows.itertuples(), (0.3, 0.45)):
        first, second = 1 / (1 + ((1 - p) / p) ** 2), 1 / (1 + 1.5**3)
        assert_agrees((row.error, row.error_stderr), first + (1 - first) * second)


def test_a_rare_hypothesis_that_is_nearly_always_missed():
    problem = Problem([Normal([0, 0.3, 0.6, 1])], [0.69996, 2e-5, 2e-5, 0.3])
    result, rng = simulate(problem, MultiStage(0.31), 1e-6), np.random.default_rng(0)
    live = [
        run_live(MultiStage(0.31), problem, 1e-6, lambda _: rng.normal(0.6)) for _ in range(200)
    ]
    row = result.by_hypothesis.iloc[2]
    assert_agrees((row.error, row.error_stderr), *mean_of([t.decision != 2 for t in live]))
    assert result.error.value > 1.9e-5


def test_rare_hypotheses_that_take_most_of_the_samples():
    problem = Problem([Normal([0, 3, 3.001])], [1 - 2e-5, 1e-5, 1e-5])
    result, gamma = simulate(problem, mshst.CertifiedMultiStage(0), 1e-3), math.log(3e3)
    wald = gamma * math.tanh(gamma / 2) / (0.001**2 / 2)
    common = result.by_hypothesis.samples.iloc[0]
    assert_agrees(result.samples, common + 2e-5 * wald)
    assert len(result.trial_truths) == 10_000 and np.count_nonzero(result.trial_truths) < 5


@pytest.mark.parametrize("policy", [GJL(), MultiStage(0)], ids=repr)
def test_samples_that_are_spent_only_after_a_rare_error(policy):
    problem = Problem([Normal([0, 1, 1]), Normal([0, 0, 1e-4])], [1 - 2e-9, 1e-9, 1e-9])
    gamma, result = math.log(3 / 1e-5), simulate(problem, policy, 1e-5)
    if policy == GJL():
        first, second = math.ceil(2 * gamma), math.ceil(2e8 * gamma)
        error = stats.norm.sf(math.sqrt(first) / 2)
    else:
        (error, _), (first, _) = exact.two_normals(1, -gamma, gamma)
        second = 2e8 * gamma * math.tanh(gamma / 2)
    reached = (1 - 2e-9) * error + 2e-9 * (1 - error)
    assert reached * second > 5 * first
    for estimate, right in (result.samples, first + reached * second), (result.switches, reached):
        assert_agrees(estimate, right, 1e-8 * right)  # GJL's rule for ties moves it this much


@each_threshold_test
@pytest.mark.parametrize("distance", [6, 12, 40])
def test_normal_laws_far_apart(policy, distance):
    error = exact.two_normals(distance, -math.log(2e3), math.log(2e3))[0][0]
    assert distance != 12 or error == pytest.approx(1.64e-11, rel=1e-2)
    assert_agrees(simulate(Problem([Normal([0, distance])]), policy, 1e-3).error, error)


@each_threshold_test
@pytest.mark.parametrize("ratio", [1e9, 1e18, 1e100])
def test_exponential_laws_far_apart(policy, ratio):
    """One sample all but always decides, and a wrong decision on a later one is rarer still."""
    gamma, result = math.log(2e3), simulate(Problem([Exponential([1, ratio])]), policy, 1e-3)
    rows = result.by_hypothesis
    first, second = zip(rows.error, rows.error_stderr)
    assert_agrees(first, math.exp(-gamma) / ratio, precision=0.3)  # a narrow band of samples errs
    assert_agrees(second, (math.log(ratio) - gamma) / ratio)


@each_threshold_test
def test_poisson_laws_far_apart(policy):
    gamma, slope = math.log(2e3), math.log(200)
    wrong = (
        stats.poisson(1).sf((199 + gamma) // slope),
        stats.poisson(200).cdf((199 - gamma) // slope),
    )
    assert_agrees(simulate(Problem([Poisson([1, 200])]), policy, 1e-3).error, np.mean(wrong))


@each_threshold_test
@pytest.mark.parametrize(
    "table",
    [
        [[0.9, 0.1, 0], [0.2, 0.3, 0.5]],
        [[0.95, 0.05], [0.3, 0.7], [0.15, 0.85]],
        [[1, 0], [0.7, 0.3], [0, 1]],
    ],
    ids=["an outcome that the truth lacks", "a rival with a close neighbour", "constant laws"],
)
def test_errors_unlike_any_run_under_the_rival(policy, table):
    family = Categorical(table) if len(table[0]) > 2 else Bernoulli(np.array(table)[:, 1])
    rows = simulate(Problem([family]), policy, 1e-8, 20_000).by_hypothesis
    errors, counts = exact.table_test(table, exact.threshold_rule(1e-8))
    for row, error, samples in zip(rows.itertuples(), errors, counts):
        assert_agrees((row.error, row.error_stderr), error, precision=0.15)
        assert_agrees((row.samples, row.samples_stderr), samples, 1e-9)


@pytest.mark.parametrize(
    "table", [[[0.5, 0.3, 0.2], [0.2, 0.3, 0.5]], [[0.7, 0.3, 0], [0.2, 0.3, 0.5], [0.5, 0.3, 0.2]]]
)
def test_gjl_on_categories(table):
    problem = Problem([Categorical(table)])
    error = exact.table_gjl(table, round(audit(problem, GJL(), 1e-20).samples)).mean()
    assert len(table) > 2 or error == pytest.approx(5.07e-7, rel=1e-2)
    assert_agrees(simulate(problem, GJL(), 1e-20).error, error)


@pytest.mark.parametrize("policy", [AUTO, MultiStage(0), GJL()], ids=repr)
@pytest.mark.parametrize(
    "family",
    [Bernoulli([0, 1e-6, 2e-6]), Bernoulli([1, 1 - 1e-6, 1 - 2e-6]), Poisson([0, 1e-6, 2e-6])],
)
def test_a_constant_law_among_rare_events(policy, family):
    result = simulate(Problem([family]), policy, 0.05)
    assert_error_matches_count(result)
    row = result.by_hypothesis.iloc[0]
    assert row.error == 0
    assert policy == GJL() or row.samples == pytest.approx(math.log(60) / 1e-6, rel=1e-5)


@pytest.mark.parametrize("family", [Poisson([0, 0.3, 1.2]), Bernoulli([0, 0.2, 0.7, 1])])
def test_constant_laws_are_simulated_as_they_run_live(family):
    problem, rng = Problem([family]), np.random.default_rng(0)
    result = simulate(problem, MultiStage(0), 0.5)
    for truth, (_, row) in enumerate(result.by_hypothesis.iterrows()):
        stream = iter(family.sample(rng, np.full(50_000, truth)).tolist())
        tests = [
            run_live(MultiStage(0), problem, 0.5, lambda _, s=stream: next(s)) for _ in range(500)
        ]
        assert_agrees((row.samples, row.samples_stderr), *mean_of([t.samples for t in tests]))
        assert_agrees((row.error, row.error_stderr), *mean_of([t.decision != truth for t in tests]))


def test_the_average_hides_a_hypothesis_that_is_nearly_always_missed():
    problem = mshst.paper_problem("exponential")
    result, report = simulate(problem, MultiStage(0.1), 1e-5), audit(problem, MultiStage(0.1), 1e-5)
    rows, bounds = result.by_hypothesis, report.by_hypothesis
    assert list(rows) == ["error", "error_stderr", "samples", "samples_stderr"]
    assert list(rows.index) == list(bounds.index) == list(problem.hypotheses)
    counted = mean_of(result.trial_decisions[result.trial_truths == 15] != 15)
    assert_agrees((rows.error.iloc[15], rows.error_stderr.iloc[15]), *counted)
    assert rows.error.iloc[15] > 0.95 > 0.07 > result.error.value
    assert (rows.error <= bounds.error_bound + 4 * rows.error_stderr).all()
    assert (rows.error.mean(), rows.samples.mean()) == pytest.approx(
        (result.error.value, result.samples.value)
    )
    assert bounds.error_bound.mean() == pytest.approx(report.error_bound)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize("distance", [14, 80])
def test_an_estimate_that_few_trials_carry_is_flagged(policy, distance):
    problem = Problem([mshst.FromScipy([stats.norm(0), stats.norm(distance)])])
    with pytest.warns(UserWarning, match="standard error cannot be trusted"):
        simulate(problem, policy, 1e-3, 2000)


@pytest.mark.filterwarnings("ignore:.*one outcome can all but rule out")
def test_a_row_that_few_trials_carry_is_flagged():
    problem = Problem([mshst.FromScipy([stats.norm(0), stats.norm(1), stats.norm(15)])])
    result = simulate(problem, MultiStage(0), 1e-3, 500)
    with pytest.warns(UserWarning, match="only a few trials carry .* trusted: 2. Use more"):
        result.by_hypothesis  # noqa: B018


def test_a_workers_warning_reaches_the_caller():
    problem = Problem([mshst.FromScipy([stats.norm(0), stats.norm(14)])])
    with pytest.warns(UserWarning, match="standard error cannot be trusted"):
        mshst.compare(problem, {"auto": AUTO}, [1e-2, 1e-3], 1000, n_jobs=2)


def test_a_clustered_error_that_a_family_cannot_be_tilted_to_is_flagged():
    problem = Problem([mshst.FromScipy([stats.norm(m) for m in (0, 0.3, 1)])])
    with pytest.warns(UserWarning, match="cannot be trusted"):
        simulate(problem, MultiStage(0.31), 1e-12, seed=2)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
@pytest.mark.parametrize(
    "family", [Normal([0, 1], [1e-70, 1e70]), Normal([0, 1e99]), Exponential([1e-70, 1e70])]
)
def test_the_most_extreme_laws_take_a_sample(policy, family):
    assert simulate(Problem([family]), policy, 1e-3, 100).samples.value == 1
