"""The simulator against the live test, plain loops and plain counting."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import (
    P_VALUE,
    POLICIES,
    Z,
    any_units,
    assert_agrees,
    assert_error_matches_count,
    even_if_flagged,
    mean_of,
    problems,
    run_live,
    sampler,
    start,
)
from mshst import Categorical, CertifiedMultiStage, MultiStage, Normal, Problem, simulate
from mshst.simulation.trials import first_passage
from mshst.simulation.trials.regions import StoppingRegions
from mshst.theory import analyse

DRAWS = {
    mshst.Normal: (lambda rng, mean, n: rng.normal(mean, 1, n), [0.05, 0, 0.2, 0.33, 0.5], 0.06),
    mshst.Exponential: (
        lambda rng, mean, n: rng.exponential(mean, n),
        [1.05, 1, 1.25, 1.4, 1.7],
        0.06,
    ),
    mshst.Bernoulli: (lambda rng, p, n: rng.binomial(1, p, n), [0.32, 0.3, 0.39, 0.46, 0.55], 0.03),
    mshst.Poisson: (lambda rng, rate, n: rng.poisson(rate, n), [1.05, 1, 1.22, 1.37, 1.6], 0.06),
}


def assert_same_law(result, samples, truths, decisions):
    assert stats.ks_2samp(result.trial_samples, samples).pvalue > P_VALUE
    assert_agrees(result.samples, *mean_of(samples))
    for ours, theirs in [
        (result.trial_decisions, np.array(decisions)),
        (result.trial_decisions != result.trial_truths, np.not_equal(decisions, truths)),
    ]:
        table = [[np.sum(side == v) for v in np.union1d(ours, theirs)] for side in (ours, theirs)]
        assert stats.chi2_contingency(table).pvalue > P_VALUE


@pytest.mark.parametrize("family", DRAWS)
@pytest.mark.parametrize("kind", [MultiStage, CertifiedMultiStage])
def test_bisection_has_the_law_of_the_live_test(family, kind, monkeypatch):
    draw, means, epsilon = DRAWS[family]
    problem = Problem([family(means), Normal([0, 0.6, 0, 0, 0])])
    policy, rng = kind([epsilon, 1]), np.random.default_rng(0)
    truths, tests = rng.integers(5, size=400), []
    for truth in truths:
        streams = (
            iter(draw(rng, means[truth], 20_000).astype(float)),
            iter(rng.normal(0.6 * (truth == 1), 1, 500)),
        )
        tests.append(run_live(policy, problem, 0.6, lambda a, streams=streams: next(streams[a])))
    monkeypatch.setattr(first_passage, "FEW_IN_ALL", 0)
    for short in 8, 150, 10**6:  # split blocks in every stage, part of the way through, and in none
        monkeypatch.setattr(first_passage, "SHORT", short)
        result = simulate(problem, policy, 0.6, 5000)
        assert_same_law(result, [t.samples for t in tests], truths, [t.decision for t in tests])
        assert_error_matches_count(result)


@pytest.mark.parametrize("family", DRAWS)
@pytest.mark.parametrize("kind", [MultiStage, CertifiedMultiStage])
@pytest.mark.parametrize("short", [8, 10**6], ids=["blocks", "single samples"])
def test_bisection_finds_the_very_first_crossing_of_a_given_path(family, kind, short, monkeypatch):
    """Serve the sums from stored paths. The bisection must stop just where a plain scan does."""
    draw, means, epsilon = DRAWS[family]
    law, rng = family(means), np.random.default_rng(1)
    problem = Problem([law, Normal([0, 0.6, 0, 0, 0])])
    stage = analyse(problem, kind([epsilon, 1]))[0, 1, 2, 3, 4]
    contestants = stage.contestants.hypotheses
    clusters = stage.cluster_of[contestants]
    regions = StoppingRegions(law, contestants, clusters, 5.0)
    monkeypatch.setattr(first_passage, "SHORT", short)
    monkeypatch.setattr(first_passage, "FEW_IN_ALL", 0)
    for truth in rng.integers(5, size=40 if short == 8 else 10):
        x = draw(rng, means[truth], 2**17).astype(float)
        sums, drawn = np.r_[0, x.cumsum()], [0]

        def draw_sum(rng, truth, n, size, sums=sums, drawn=drawn):
            ends = drawn[0] + np.r_[0, np.full(size, n).cumsum()].astype(int)
            drawn[0] = ends[-1]
            return np.diff(sums[ends.clip(max=len(sums) - 1)])[:, None]

        batch = first_passage.FirstPassage(regions, rng, np.zeros(1), np.zeros(1))

        def serve(blocks, length, sums=sums, halve=batch.halve):
            start = blocks.start[blocks.fresh].astype(int)
            assert sorted(start) == sorted(set(blocks.start))  # each midpoint is drawn once
            monkeypatch.setitem(
                vars(law), "split_sum", lambda *_: sums[start + int(length) // 2] - sums[start]
            )
            return halve(blocks, length)

        monkeypatch.setitem(vars(law), "draw_sum", draw_sum)
        batch.halve = serve
        winner = batch.run(law, np.array([truth]))
        n, total = batch.n, batch.total
        loglik = law.log_density(x[:30_000, None]).cumsum(axis=0)[:, contestants]
        scores = np.column_stack([loglik[:, clusters == c].max(axis=1) for c in range(4)])
        stop = np.argmax(np.diff(np.sort(scores))[:, -1] >= 5.0)
        assert (n[0], winner[0]) == (stop + 1, scores[stop].argmax())
        assert total[0] == pytest.approx(sums[stop + 1])


MIXED = Problem(
    [
        Normal([0, 0.1, 1.5, 1.6], [1, 1, 1.5, 1.5]),
        Categorical([[0.7, 0.3, 0], [0.2, 0.8, 0], [0.2, 0.8, 0], [0.1, 0.4, 0.5]]),
        mshst.FromScipy([stats.gamma(a) for a in (2, 2.1, 3, 2)]),
        mshst.Poisson([0, 0, 1, 1]),
    ],
    prior=[0.1, 0.2, 0.3, 0.4],
)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_every_policy_simulates_as_it_runs_live_on_mixed_families(policy):
    rng = np.random.default_rng(2)
    count = 20 if policy == mshst.GJL() else 300  # GJL takes thousands of samples here
    truths = rng.choice(4, count, p=MIXED.prior)
    tests = [start(policy, MIXED, 0.3, seed=seed) for seed in range(count)]
    for test, truth in zip(tests, truths):
        measure = sampler(MIXED, truth, rng)
        try:
            while test.decision is None:
                test.observe(measure(test.action))
        except ValueError:  # the truth is gone, and its sample is impossible under the rest
            assert truth not in test.alive
    result = simulate(MIXED, policy, 0.3, 2000)
    samples = [test.samples + (test.decision is None) for test in tests]
    decisions = [-1 if test.decision is None else test.decision for test in tests]
    assert_same_law(result, samples, truths, decisions)
    switches = [np.count_nonzero(np.diff([a for a, _ in t.history])) for t in tests]
    assert_agrees(result.switches, *mean_of(switches))
    assert_error_matches_count(result)


@pytest.mark.parametrize(
    "laws",
    [
        [stats.multivariate_normal(m) for m in ([0, 0], [0, 0.1], [1, 1])],
        [stats.dirichlet(a) for a in ([2, 2, 2], [2, 2, 2.1], [4, 2, 2])],
        [stats.multinomial(4, p) for p in ([0.3, 0.7], [0.35, 0.65], [0.6, 0.4])],
        [stats.uniform(a) for a in (0, 0.1, 0.5)],
        [stats.cauchy(0), stats.cauchy(0.1), stats.norm(2)],
    ],
    ids=["normal", "dirichlet", "multinomial", "uniform", "unlike"],
)
@pytest.mark.parametrize("policy", [p for p in POLICIES if p != mshst.GJL()], ids=repr)
@any_units
@even_if_flagged
def test_scipy_laws_work_everywhere(laws, policy):
    problem = Problem([mshst.FromScipy(laws), Normal([0, 0.3, 0.3])])
    result = simulate(problem, policy, 0.2, 500)
    assert_error_matches_count(result)
    bound = mshst.audit(problem, policy, 0.2).error_bound
    assert result.error.value <= bound + Z * result.error.stderr
    rng = np.random.default_rng(0)
    assert run_live(policy, problem, 1e-4, sampler(problem, 2, rng)).decision == 2


@given(problems(), st.floats(0, 2), st.sampled_from([0.3, 0.03]))
@any_units
@even_if_flagged
def test_the_estimated_error_is_the_counted_one(problem, epsilon, delta):
    for policy in MultiStage(epsilon), CertifiedMultiStage(epsilon), mshst.GJL():
        result = simulate(problem, policy, delta, 3000)
        wrong = int(np.sum(result.trial_truths != result.trial_decisions))
        comparisons = 3 * 30  # three policies on each of the examples
        low, high = stats.binomtest(wrong, 3000).proportion_ci(1 - P_VALUE / comparisons)
        assert low - Z * result.error.stderr <= result.error.value <= high + Z * result.error.stderr


@given(problems(), st.floats(0, 2), st.sampled_from([0.3, 1e-3, 1e-12]))
@any_units
@even_if_flagged
def test_the_error_never_exceeds_its_bound(problem, epsilon, delta):
    for policy in MultiStage(epsilon), CertifiedMultiStage(epsilon), mshst.GJL():
        error = simulate(problem, policy, delta, 2000).error
        bound = mshst.audit(problem, policy, delta).error_bound
        assert error.value <= bound * (1 + 1e-9) + Z * error.stderr


@given(problems(), st.floats(0, 5))
@any_units
@even_if_flagged
def test_guaranteed_policies_keep_delta_by_plain_counting(problem, epsilon):
    for policy in CertifiedMultiStage(epsilon), mshst.Chernoff(), mshst.PosteriorGreedy():
        result = simulate(problem, policy, 0.1, 2000)
        wrong = int(np.sum(result.trial_truths != result.trial_decisions))
        assert stats.binomtest(wrong, 2000, 0.1, "greater").pvalue > P_VALUE


@pytest.mark.parametrize("policy", [MultiStage(0.1), CertifiedMultiStage(0.1)], ids=repr)
def test_standard_errors_match_the_spread_over_seeds(policy):
    problem = Problem([Normal([0, 0.09, 0.35, 3]), Normal([0, 0.2, 0.4, 0.6])])
    results = [simulate(problem, policy, 1e-6, 500, seed) for seed in range(60)]
    for quantity in "samples", "error", "abr", "switches":
        values, stderrs = np.array([getattr(result, quantity) for result in results]).T
        if not stderrs.any():  # the certified test's switches follow from the truth alone
            assert np.ptp(values) == 0
            continue
        statistic = 59 * values.var(ddof=1) / np.mean(stderrs**2)
        assert P_VALUE < stats.chi2(59).cdf(statistic) < 1 - P_VALUE


@pytest.mark.parametrize(
    "table",
    [
        [[0.2, 0.2, 0.6, 0], [0.2, 0.2, 0, 0.6], [0.5, 0.5, 0, 0]],
        [[0.7, 0.3, 0], [0.3, 0.7, 0], [0, 0, 1]],
    ],
    ids=["uninformative", "impossible"],
)
@even_if_flagged
def test_a_trial_ends_when_its_eliminated_truth_lets_nobody_win(table):
    second = Categorical(table)
    result = simulate(Problem([Normal([0, 0, 1.5]), second]), MultiStage(0), 0.9, 2000)
    assert set(result.trial_truths[result.trial_decisions == -1]) == {2}
    assert_error_matches_count(result)
