"""What a problem remembers is bounded, changes no result, and goes where the problem goes."""

import gc
import pickle
import weakref

import numpy as np
import pytest

import mshst
from mshst import theory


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


def test_nearby_radii_share_their_common_stages():
    problem = mshst.Problem([mshst.Normal([0, 0.1, 0.3, 5]), mshst.Normal([0, 1, 0, 0])])
    one, other = (mshst.MultiStage([radius, 0]).stages(problem) for radius in (1.0, 2.0))
    assert len(one) == 3 and all(one[alive] is other[alive] for alive in one)


def test_a_sweep_of_simulations_stops_growing():
    problem, sizes = mshst.Problem([mshst.Normal([0, 0.1, 3]), mshst.Normal([0, 2, 0])]), []
    for step in range(24):
        for policy in mshst.MultiStage(0.5), mshst.CertifiedMultiStage(0.5 + step / 100):
            mshst.simulate(problem, policy, 0.01 / (1 + step), 100)
        sizes.append(len(pickle.dumps(problem)))
    assert sizes[-1] < 1.01 * sizes[11]


def test_a_large_problem_keeps_no_proposals(monkeypatch):
    monkeypatch.setattr(theory, "PAIRS_KEPT", 15)
    for count, is_kept in (3, True), (4, False):
        problem = mshst.paper_problem(n_hypotheses=count)
        mshst.simulate(problem, mshst.MultiStage(0.1), 0.01, 100)
        assert (b"Mixtures" in pickle.dumps(problem)) == is_kept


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
