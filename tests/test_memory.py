"""What a problem remembers is bounded, changes no result, and is not sent to workers."""

import gc
import pickle
import weakref

import numpy as np
import pytest
from scipy import stats

import mshst
from helpers import POLICIES, even_if_flagged
from mshst.simulation import driver, workers
from mshst.simulation.rare_errors import fixed


def test_a_sweep_keeps_only_the_latest_plans():
    problem = mshst.paper_problem(n_hypotheses=4)
    plans = []
    for step in range(40):
        policy = mshst.MultiStage(step / 100)
        mshst.audit(problem, policy, 0.01)
        plans.append(weakref.ref(policy.plan(problem)))
    gc.collect()
    assert plans[1]() is None
    assert plans[-1]() is policy.plan(problem)


def mixed_problem():
    means = np.array([0.1, 0.3, 0.6, 0.9])
    normal, table = mshst.Normal(3 * means), mshst.Categorical(np.c_[means, 1 - means])
    return mshst.Problem([normal, table, mshst.FromScipy([stats.logistic(m) for m in means])])


@even_if_flagged
def test_a_task_carries_no_plan_from_what_ran_before(monkeypatch):
    sizes, in_order = [], workers.in_order

    def measuring(task, cases, n_jobs):
        sizes.append(len(pickle.dumps(cases[0])))
        return in_order(task, cases, n_jobs)

    used = mixed_problem()
    for policy in POLICIES:
        mshst.audit(used, policy, 0.1)
        mshst.simulate(used, policy, 0.1, 100)
    monkeypatch.setattr(workers, "in_order", measuring)  # for the rows of a table
    monkeypatch.setattr(driver, "in_order", measuring)  # for the batches of each row
    for policy in POLICIES:  # the families keep their integrals, which may travel
        mshst.compare(mshst.Problem(used.families), {"it": policy}, 0.01, 100)
    fresh = sizes.copy()
    sizes.clear()
    for policy in POLICIES:
        mshst.compare(used, {"it": policy}, 0.01, 100)
    assert sizes == fresh and len(sizes) == 2 * len(POLICIES)


def test_a_worker_does_not_integrate_again(monkeypatch):
    def as_workers_do(task, cases, n_jobs):
        monkeypatch.setattr(mshst.FromScipy, "integration_nodes", None)
        return [task(*pickle.loads(pickle.dumps(case))) for case in cases]

    for policy in mshst.Chernoff(), mshst.Lookahead(), mshst.MultiStage(0):
        problem = mshst.Problem([mshst.FromScipy([stats.logistic(m) for m in (0, 2, 4)])])
        expected = mshst.simulate(problem, policy, 0.01, 100).error
        monkeypatch.setattr(driver, "in_order", as_workers_do)
        assert mshst.simulate(problem, policy, 0.01, 100).error == expected
        monkeypatch.undo()


def test_gjls_tails_are_found_once_for_all_batches(monkeypatch):
    calls, exact_winners = [], fixed.exact_winners
    monkeypatch.setattr(fixed, "exact_winners", lambda *a: calls.append(a) or exact_winners(*a))
    mshst.simulate(mshst.Problem([mshst.Normal([0, 1])]), mshst.GJL(), 0.01, 30_000)
    assert len(calls) == 1


@pytest.mark.parametrize("family", ["normal", "exponential"])
def test_no_result_depends_on_what_was_run_before_it(family):
    kinds, used = (mshst.MultiStage, mshst.CertifiedMultiStage), mshst.paper_problem(family, 6)
    policies = [kind(radius) for kind in kinds for radius in (0, 0.1, 0.15, 0.3)]
    runs = [(policy, delta) for policy in [*policies, mshst.Chernoff()] for delta in (0.1, 1e-4)]
    for at in np.random.default_rng(0).permutation(len(runs)):
        mshst.audit(used, *runs[at])
        later, first = (
            mshst.simulate(problem, *runs[at], 300)
            for problem in (used, mshst.paper_problem(family, 6))
        )
        assert (later.error, later.samples) == (first.error, first.samples)


def test_nothing_keeps_a_problem_alive():
    problem = mshst.paper_problem(n_hypotheses=4)
    for policy in mshst.CertifiedMultiStage("auto"), mshst.GJL(), mshst.Chernoff():
        mshst.simulate(problem, policy, 0.01, 100)
    reference = weakref.ref(problem)
    del problem
    gc.collect()
    assert reference() is None


def test_a_live_test_survives_pickling_in_mid_stage():
    problem = mshst.Problem([mshst.Normal([0, 0, 3]), mshst.Normal([0, 1, 1])])
    for policy in mshst.CertifiedMultiStage(0.1), mshst.GJL(), mshst.Chernoff():
        test = policy.start(problem, 0.01)
        for _ in range(4):
            test.observe(0.1)
        other = pickle.loads(pickle.dumps(test))
        while test.decision is None:
            test.observe(0.1)
            other.observe(0.1)
        assert (other.history, other.decision) == (test.history, 0)
