"""What a problem remembers is bounded, and goes where the problem goes."""

import gc
import pickle
import weakref

import mshst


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
