"""Means and standard errors, against the textbook formulas on the same trials."""

from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import P_VALUE
from mshst.simulation.results import Trials, quantities, summarise
from mshst.simulation.tally import Tally


def stratified(values, truth, weights):
    """The weighted sum of each truth's mean, and its standard error."""
    parts = [weight * values[truth == h] for h, weight in enumerate(weights)]
    return sum(part.mean(axis=0) for part in parts), np.sqrt(sum(stats.sem(p) ** 2 for p in parts))


@given(st.integers(0, 999), st.integers(1, 6), st.sampled_from([1e-290, 1, 1e290]))
def test_batches_merge_into_the_tally_of_all_their_trials(seed, batches, scale):
    rng = np.random.default_rng(seed)
    truth = rng.permutation(np.r_[0, 0, 1, 1, 2, 2, rng.integers(3, size=12)])
    values = rng.exponential(size=(len(truth), 2))
    parts = np.array_split(np.arange(len(truth)), batches)  # some lack a hypothesis
    tally = reduce(Tally.merged, [Tally.of(scale * values[at], truth[at], 3) for at in parts])
    for h in range(3):
        assert tally.mean[h] / scale == pytest.approx(values[truth == h].mean(axis=0))
        assert tally.stderr()[h] / scale == pytest.approx(stats.sem(values[truth == h]))

    weights = rng.dirichlet(np.ones(3))
    total, terms = tally.total(1, weights), (weights / np.bincount(truth))[truth] * values[:, 1]
    assert np.array(total[:2]) / scale == pytest.approx(stratified(values[:, 1], truth, weights))
    assert total.effective_size == pytest.approx(terms.sum() ** 2 / (terms**2).sum())


def summary(spent, risk, exhausted, truth, prior):
    problem = mshst.Problem([mshst.Normal(range(len(prior)))], prior)
    trials = Trials(spent[0], truth, spent, risk, exhausted)
    tally = Tally.of(quantities(problem, 0.5, trials, truth), truth, len(prior))
    return summarise(problem, tally, spent[0], truth, truth, [])


def test_each_estimate_of_a_result_is_its_own_column():
    rng, truth, prior = np.random.default_rng(0), np.arange(300) % 3, np.array([0.2, 0.3, 0.5])
    spent, risk = rng.exponential(size=(3, 300)), rng.exponential(0.01, (300, 3))
    exhausted, each = rng.exponential(0.01, 300), np.ones(3)
    result = summary(spent, risk, exhausted, truth, prior)
    for estimate, values in zip((result.samples, result.switches, result.cost), spent):
        assert estimate == pytest.approx(stratified(values, truth, prior))
    assert result.error == pytest.approx(stratified(risk @ prior, truth, each))
    assert result.exhausted == pytest.approx(stratified(exhausted, truth, each))
    abr = 0.5 / 9 * spent[0] * prior[truth] + risk @ prior
    assert result.abr == pytest.approx(stratified(abr, truth, each))
    rows = result.by_hypothesis[["error", "error_stderr"]].to_numpy().T
    assert rows == pytest.approx(np.array(stratified(risk, truth, each)))


def test_an_errors_standard_error_is_at_least_what_one_trial_adds():
    truth, risk = np.arange(100) % 2, np.full((100, 2), 0.1)
    result = summary(np.ones((3, 100)), risk, np.zeros(100), truth, [0.5, 0.5])
    assert result.error == pytest.approx((0.2, 0.2 / 100))
    assert result.abr.stderr == pytest.approx(0.2 / 100)
    assert result.by_hypothesis.error_stderr.tolist() == pytest.approx([0.2 / 100] * 2)


def test_a_simulation_of_several_batches_reports_the_spread_of_its_own_trials():
    problem = mshst.Problem([mshst.Normal([0, 2, 5])], prior=[0.25, 0.35, 0.4])
    result = mshst.simulate(problem, mshst.MultiStage(0), 0.01, 20_000)
    samples, truth = result.trial_samples, result.trial_truths
    assert result.samples == pytest.approx(stratified(samples, truth, problem.prior))
    for h, row in enumerate(result.by_hypothesis.itertuples()):
        own = samples[truth == h]
        assert (row.samples, row.samples_stderr) == pytest.approx((own.mean(), stats.sem(own)))


def test_each_batch_has_a_random_stream_of_its_own():
    problem = mshst.Problem([mshst.Normal([0, 0.5])])
    first, second = mshst.simulate(problem, mshst.GJL(), 0.9, 16_000).trial_decisions.reshape(2, -1)
    assert stats.pearsonr(first, second).pvalue > P_VALUE
