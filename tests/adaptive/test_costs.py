"""Prices, switches, actions that run out, and the policies that weigh them."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import POLICIES, Z, assert_agrees, mean_of, problems, run_live, sampler, start
from mshst import Bernoulli, Chernoff, Lookahead, Normal, Problem, audit, simulate
from mshst.adaptive.progress import Progress

OTHERS = [policy for policy in POLICIES if policy != Lookahead()]
FIFTEEN = Problem([Bernoulli([0.2, 0.8])] * 15, max_uses=1)


def priced(problem, **prices):
    return Problem(problem.families, problem.prior, **prices)


@pytest.mark.parametrize("policy", [*POLICIES, Chernoff(redraw=0.2)], ids=repr)
def test_the_cost_is_that_of_live_runs(policy):
    costs = np.array([1, 2.5])
    problem = Problem([Normal([0, 0, 2]), Normal([0, 1.5, 0])], costs=costs, switch_cost=4)
    rng, spent = np.random.default_rng(0), []
    for seed in range(200):
        test = run_live(policy, problem, 0.1, sampler(problem, rng.integers(3), rng), seed=seed)
        actions = [action for action, _ in test.history]
        spent.append(costs[actions].sum() + 4 * np.count_nonzero(np.diff(actions)))
    assert_agrees(simulate(problem, policy, 0.1, 2000).cost, *mean_of(spent))


def test_without_prices_the_cost_is_the_samples():
    result = simulate(mshst.paper_problem(), mshst.MultiStage(0.1), 0.01, 100)
    assert result.cost == result.samples


def test_a_further_stage_with_the_same_action_is_no_switch():
    problem, policy = Problem([Normal([0, 0.5, 3])]), mshst.CertifiedMultiStage(1)
    assert [stage.action for stage in policy.plan(problem)] == [0, 0]
    assert simulate(problem, policy, 0.01, 100).switches == (0, 0)


@given(problems(), st.sampled_from([0, 0.5, 30]), st.integers(0, 99))
def test_lookahead_maximises_its_stated_score(problem, switch_cost, seed):
    rng, count = np.random.default_rng(seed), problem.n_actions
    costs, uses = rng.uniform(0.5, 3, count), rng.choice([1, 3, 10**6], count)
    problem = priced(problem, costs=costs, switch_cost=switch_cost, max_uses=uses)
    i, j = np.triu_indices(problem.n_hypotheses, 1)
    test, measure, current = Lookahead().start(problem, 1e-3), sampler(problem, 0, rng), None
    while test.action is not None and test.samples < 8:
        pairs, scores = np.sqrt(test.posterior[i] * test.posterior[j]), np.zeros(count)
        needed = max(math.log(pairs.sum() / math.sqrt(1e-3)), 0.1)
        for a, n in itertools.product(range(count), 2 ** np.arange(20)):
            after = pairs @ np.exp(n * problem.families[a].log_bhattacharyya(i, j))
            evidence = min(math.log(pairs.sum() / max(after, 1e-300)), needed)
            score = evidence / (n * costs[a] + switch_cost * (a != current))
            scores[a] = max(scores[a], score * (n <= uses[a]))
        assert scores[test.action] == pytest.approx(scores.max(), rel=1e-6)
        current = test.action
        uses[current] -= 1
        test.observe(measure(current))


@pytest.mark.parametrize("delta", [1e-2, 1e-4, 1e-12])
def test_lookahead_pays_only_for_the_evidence_that_it_needs(delta):
    """A sample gives d²/8 nats: 0.5 for the price 1, or far more than the log(F / √δ) needed."""
    families, needed = [Normal([0, 2]), Normal([0, 20])], math.log(0.5 / math.sqrt(delta))
    for price, action in (0.99 * needed / 0.5, 1), (1.01 * needed / 0.5, 0):
        assert Lookahead().start(Problem(families, costs=[1, price]), delta).action == action


@given(problems(), st.integers(0, 99))
def test_the_greedy_score_is_exact_on_mixed_families(problem, seed):
    loglik = np.random.default_rng(seed).normal(0, 30, (20, problem.n_hypotheses))
    (i, j), posterior = np.triu_indices(problem.n_hypotheses, 1), problem.prior * np.exp(loglik)
    differ = [f.law_labels[i] != f.law_labels[j] for f in problem.families]
    apart = differ * -np.expm1([f.log_bhattacharyya(i, j) for f in problem.families])
    scores = np.sqrt(posterior[:, i] * posterior[:, j]) @ apart.T
    chosen = mshst.PosteriorGreedy().choose(problem, loglik, None)
    assert scores[np.arange(20), chosen] == pytest.approx(scores.max(axis=1), rel=1e-6)


def test_chernoff_weighs_costs():
    families, rng = [Normal([0, 1]), Normal([0, 2])], np.random.default_rng(0)
    for price, action in (3.9, 1), (4.1, 0):  # action 1 tells four times as much
        chosen = Chernoff().choose(Problem(families, costs=[1, price]), np.zeros((9, 2)), rng)
        assert set(chosen) == {action}


@pytest.mark.parametrize(("nats", "share"), [(20, 2 / (2 + 20)), (200, 2 / (2 + 10))])
def test_chernoff_caps_the_evidence_at_10_nats_only_if_that_is_far_quicker(nats, share):
    problem = Problem([Normal([0, math.sqrt(2 * nats), 0]), Normal([0, 0, 2])])
    chosen = Chernoff().choose(problem, np.zeros((20_000, 3)), np.random.default_rng(0))
    assert_agrees(mean_of(chosen == 0), share)


def test_chernoff_redraws_as_often_as_asked():
    problem = Problem([Normal([0, 1, 0]), Normal([0, 0, 1])])  # an even mixture, while 0 leads
    runs = Progress.begin(problem, 20_000)
    runs.use(np.arange(20_000), np.ones(20_000, dtype=int))
    switches = Chernoff(redraw=0.2).next_actions(problem, runs, 0.1, np.random.default_rng(0)) != 1
    assert_agrees(mean_of(switches), 0.2 / 2)


def test_each_question_is_asked_once():
    """The answers walk up or down until they lead by four, or until all fifteen are used."""
    mass, error, samples = {0: 1.0}, 0, 0
    for _ in range(15):
        samples += sum(mass.values())
        mass = {s: 0.2 * mass.get(s - 1, 0) + 0.8 * mass.get(s + 1, 0) for s in range(-4, 5)}
        error += mass.pop(4)
        del mass[-4]
    error += sum(mass[s] for s in (1, 3))
    result, report = simulate(FIFTEEN, Lookahead(), 0.01), audit(FIFTEEN, Lookahead(), 0.01)
    assert_agrees(result.error, error)
    assert_agrees(result.samples, samples)
    assert result.trial_samples.max() == 15
    assert report.error_bound == 1 and "NOT guaranteed" in repr(report)


def test_exhausted_runs_count_in_the_error():
    problem = Problem([Normal([0, 1])], max_uses=4)
    result = simulate(problem, Lookahead(), 1e-30)
    assert_agrees(result.error, stats.norm.sf(1))
    assert result.samples == (4, 0)
    test = run_live(Lookahead(), problem, 1e-30, lambda action: 0.6)
    assert (test.decision, test.exhausted, test.samples) == (1, True, 4)
    assert "ran out" in repr(test)


@pytest.mark.parametrize("delta", [0.01, 1e-60])
def test_actions_that_cannot_help_are_not_repeated_for_ever(delta):
    families = [Bernoulli([0.5, 0.5, 0.5]), Bernoulli([0.4, 0.6, 0.5]), Bernoulli([0.1, 0.1, 0.9])]
    problem = Problem(families, actions=["idle", "once", "free"], max_uses={"once": 1})
    test = run_live(Lookahead(), problem, delta, lambda action: [0, 1, 0][action])
    assert (test.decision, test.exhausted) == (1, True)
    assert_agrees(simulate(problem, Lookahead(), delta, 1000).error, 0.4 * 2 / 3, delta)


def test_a_run_is_not_exhausted_while_an_action_can_still_exclude_a_rival():
    """Action 1 leaves 0 and 1 tied for ever. Each sample of action 0 divides 2's odds by 9."""
    problem = Problem([Bernoulli([0.1, 0.1, 0.9]), Normal([0, 1, 0])], max_uses=[None, 1])
    test = run_live(Lookahead(), problem, 0.01, lambda action: 0, history=[(1, 0.5)])
    assert test.exhausted and test.samples == 1 + 2  # as 1/163 < δ < 1/19


def test_a_skip_lasts_and_survives_in_the_history():
    problem = Problem([Normal([0, 3]), Normal([0, 1])])
    test = Lookahead().start(problem, 0.01)
    test.skip()
    test.observe(0.5)
    assert (test.history, test.samples, test.action) == ([(0, None), (1, 0.5)], 1, 1)
    resumed = Lookahead().start(problem, 0.01, history=json.loads(json.dumps(test.history)))
    assert (resumed.history, resumed.action, resumed.exhausted) == (test.history, 1, False)
    resumed.observe(0.7)
    resumed.skip()
    assert (resumed.decision, resumed.action, resumed.exhausted) == (1, None, True)
    with pytest.raises(ValueError, match="has decided"):
        resumed.skip()
    with pytest.raises(ValueError, match=r"history\[1\].*skipped"):
        Lookahead().start(problem, 0.01, history=[(0, None), (0, 1.0)])


@pytest.mark.parametrize("policy", OTHERS, ids=repr)
def test_other_policies_refuse_limits_and_name_one_that_can(policy):
    for call in simulate, audit, lambda *run: policy.start(run[0], run[2]):
        with pytest.raises(ValueError, match="max_uses.*Lookahead"):
            call(FIFTEEN, policy, 0.01)
    test = start(policy, Problem(FIFTEEN.families), 0.01)
    with pytest.raises(ValueError, match="Lookahead"):
        test.skip()
    assert (test.history, test.action) == ([], 0)


@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_the_posterior_uses_every_observation(policy):
    means, prior = np.array([[0, 0, 2], [0, 1, 0.5]]), [0.2, 0.3, 0.5]
    problem = Problem([Normal(row) for row in means], prior)
    test, weights = start(policy, problem, 0.01), np.array(prior)
    while test.action is not None:
        assert test.posterior == pytest.approx(weights / weights.sum())
        weights *= stats.norm(means[test.action]).pdf(0.2)
        test.observe(0.2)
    assert test.posterior == pytest.approx(weights / weights.sum())


@pytest.mark.parametrize(
    ("family", "switch_cost", "prototype"),
    [
        ("normal", 10, 56.0),
        ("normal", 100, 286),
        ("exponential", 10, 36.5),
        ("exponential", 100, 161),
    ],
)
def test_lookahead_reaches_a_separate_programs_totals(family, switch_cost, prototype):
    problem = priced(mshst.paper_problem(family), switch_cost=switch_cost)
    result = simulate(problem, Lookahead(), 1e-5, 2000)
    assert result.cost.value <= prototype + Z * math.hypot(result.cost.stderr, 0.01 * prototype)
    assert result.error.value <= 1e-5


@pytest.mark.parametrize(("gap", "uses", "odds"), [(4, 12, 1), (3, 14, 1), (2, 30, 1e-6)])
def test_rare_errors_of_exhausted_runs(gap, uses, odds):
    """At this δ no run stops early, so the error is that of a fixed number of samples."""
    prior, spread = np.array([1, odds]) / (1 + odds), gap * math.sqrt(uses)
    error = prior @ stats.norm.sf(spread / 2 + np.log(odds) / spread * np.array([-1, 1]))
    for families, limit in ([Normal([0, gap])], uses), ([Normal([0, gap])] * uses, 1):
        estimate = simulate(
            Problem(families, prior, max_uses=limit), Lookahead(), 1e-200, 2000
        ).error
        assert_agrees(estimate, error)


def test_an_exhausted_error_is_not_hidden_by_the_others():
    assert simulate(Problem([Normal([0, 4])], max_uses=12), Lookahead(), 1e-15).error.value > 1e-12
    laws = mshst.FromScipy([stats.norm(0), stats.norm(4)])
    with pytest.warns(UserWarning, match="cannot be trusted"):
        simulate(Problem([laws], max_uses=12), Lookahead(), 1e-15)


def test_the_forecast_knows_the_prior_and_the_limits():
    sure = Problem([Bernoulli([0.5, 0.5001, 0.9])], prior=[1e-4, 1e-4, 0.9998])
    assert simulate(sure, Lookahead(), 0.01).samples == (0, 0)
    feeble = Problem([Normal([0, 1, 1]), Normal([0, 0, 1e-4])], max_uses=[None, 1])
    assert_agrees(simulate(feeble, Lookahead(), 0.01, 1000).error, 1 / 3, 0.01)


def test_a_prior_that_only_rounds_to_one_does_not_decide():
    problem = Problem([Normal([0, 1e-4])], prior=[1, 1e-20])
    with pytest.raises(ValueError, match=r"about 1.4e\+11 samples"):  # γ / D = 691 / 5e-9
        simulate(problem, Lookahead(), 1e-300)
