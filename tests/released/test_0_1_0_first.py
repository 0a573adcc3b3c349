"""Programs, tables and histories from the first release 0.1.0 keep working."""

import json

import numpy as np
import pytest
import record_0_1_0_first as record

import mshst
from helpers import start

RELEASED = json.loads(record.RECORD.read_text())


def assert_extends(now, then):
    """Every old parameter is as it was, and every new one is an optional keyword."""
    names = [name for name, *_ in then]
    assert [parameter for parameter in now if parameter[0] in names] == then
    added = [parameter for parameter in now if parameter[0] not in names]
    assert all(kind == "KEYWORD_ONLY" and default is not None for _, kind, default in added)


def assert_resumes(policy, problem, run):
    """Half of a stored history resumes, and the test then asks for the same actions as it did."""
    half = len(run["history"]) // 2
    test = start(policy, problem, record.DELTA, history=run["history"][:half], seed=record.SEED)
    for action, x in run["history"][half:]:
        assert test.action == action
        test.observe(x)
    assert {"history": list(map(list, test.history)), "decision": test.decision} == run


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_signatures(name):
    assert name in mshst.__all__
    assert_extends(record.signature(getattr(mshst, name)), RELEASED["signatures"][name])


@pytest.mark.parametrize("policy", record.POLICIES, ids=repr)
def test_the_signature_of_start(policy):
    assert_extends(record.signature(policy.start), RELEASED["start"])


def test_documented_attributes():
    problem, policy = mshst.Problem([mshst.Normal([0, 1, 3])]), mshst.CertifiedMultiStage("auto")
    plan, report = policy.plan(problem), mshst.audit(problem, policy, 0.1)
    result = mshst.simulate(problem, policy, 0.1, 100)
    table = mshst.paper_experiment(4, deltas=0.1, trials=100)
    for thing, names in [
        (problem, "families prior hypotheses actions n_hypotheses n_actions"),
        (problem.families[0], "log_density sample kl parameters mean sd"),
        (plan, "root epsilon equiv after problem"),
        (plan.root, "alive action clusters representatives"),
        (policy.start(problem, 0.1), "action decision history samples observe alive stages"),
        (result, "samples error abr switches trial_samples trial_truths trial_decisions"),
        (result.error, "value stderr"),
        (report, "error_bound samples stages worst alpha beta c1 c2"),
        (report.stages, "stage action truth samples error_bound"),
        (report.worst, "stage action truth representative rival drift exponent"),
        (table, "family policy delta samples error abr switches abr_stderr abr_at_target"),
    ]:
        assert [name for name in names.split() if not hasattr(thing, name)] == []


@pytest.mark.parametrize("name", record.TABLES)
def test_tables(name):
    assert record.read(record.TABLES[name]) == RELEASED["tables"][name]


@pytest.mark.parametrize("name", RELEASED["plans"])
def test_plans(name):
    problem = record.planned()[name]
    for policy, stages in zip(record.POLICIES, RELEASED["plans"][name]):
        assert record.stages(policy.plan(problem)) == stages


@pytest.mark.parametrize("name", RELEASED["runs"])
def test_histories_resume_and_go_on_as_they_did(name):
    problem = record.problems()[name]
    for policy, run in zip(record.POLICIES, RELEASED["runs"][name]):
        assert_resumes(policy, problem, run)


def test_subclasses_may_use_ordinary_names_for_their_own_attributes():
    taken = "mean rate scale laws draw support supports nodes dimension tilted labels select check"

    class Laplace(mshst.Family):
        def __init__(self, centre):
            self.centre = np.array(centre, dtype=float)
            super().__init__(self.centre[:, None], self.centre)
            self.__dict__ |= dict.fromkeys(taken.split())

        def log_density(self, x):
            return -np.abs(x - self.centre)

        def sample(self, rng, truth):
            return rng.laplace(self.centre[truth])

    class First(mshst.Adaptive):
        decide = actions = stop = cost = plan = error_bound = None

        def choose(self, problem, loglik, rng):
            return np.zeros(len(loglik), dtype=int)

    problem = mshst.Problem([Laplace([0, 1, 3])])
    for policy in First(), mshst.CertifiedMultiStage("auto"):
        bound = mshst.audit(problem, policy, 0.1).error_bound
        assert 0 < mshst.simulate(problem, policy, 0.1, 500).error.value < bound
