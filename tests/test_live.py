import copy
import json
import math
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mshst
from helpers import POLICIES, problems, run_live, sampler, start
from mshst import Bernoulli, Categorical, MultiStage, Normal, Problem

each_policy = pytest.mark.parametrize("policy", POLICIES, ids=repr)


def test_the_record_of_stages():
    problem = Problem([Normal([0, 0, 3]), Normal([0, 1, 1])])
    test = run_live(MultiStage(0), problem, 0.01, lambda action: [0, 1][action])
    gamma = math.log(3 / 0.01)
    assert test.stages == [
        (0, ((0, 1), (2,)), math.ceil(gamma / 4.5), (0, 1)),
        (1, ((0,), (1,)), math.ceil(gamma / 0.5), (1,)),
    ]
    assert (test.decision, test.action, test.alive) == (1, None, (1,))
    assert repr(test) == "<LiveTest: 14 samples, decided on hypothesis 1>"
    with pytest.raises(ValueError, match="has decided"):
        test.observe(0.0)


def test_the_certified_test_scores_a_cluster_by_its_best_member():
    problem = Problem(
        [Normal([0, 0.5, 1, 1.6]), Normal([0, 0.51, 1.02, 0])]
    )  # 1 is nearer 1.6 than 0
    measure = [1.0, 1.02].__getitem__
    assert run_live(MultiStage([0.5, 0]), problem, 0.01, measure).decision == 3
    assert run_live(mshst.CertifiedMultiStage([0.5, 0]), problem, 0.01, measure).decision == 2


def test_a_lead_of_exactly_the_threshold_wins():
    problem = Problem([Bernoulli([0.25, 0.75])])
    assert run_live(MultiStage(0), problem, 2 / 27, lambda action: 1).samples == 3


@each_policy
@pytest.mark.parametrize(
    "bad",
    [
        np.nan,
        np.inf,
        -1.0,
        "1",
        None,
        [1.0, 2.0],
        1j,
        np.ma.masked,
        np.ma.array([1.0], mask=True),
        np.timedelta64(3, "s"),
        np.array([3], "m8[ns]"),
        np.datetime64("2020"),
        10**400,
    ],
    ids=lambda bad: repr(bad)[:20],
)
def test_a_rejected_observation_changes_nothing(policy, bad):
    problem = Problem([mshst.Exponential([1, 2, 4]), mshst.Exponential([4, 1, 2])])
    test = start(policy, problem, 0.01)
    test.observe(1.5)
    other = copy.deepcopy(test)
    with pytest.raises(ValueError, match=r"action \d: observation"):
        test.observe(bad)
    while test.decision is None:
        test.observe(2)
        other.observe(2)
    assert (test.history, test.decision) == (other.history, other.decision)


@each_policy
def test_an_impossible_observation_rules_a_hypothesis_out(policy):
    problem = Problem([Categorical([[1, 0, 0], [0.95, 0.05, 0], [0.5, 0.5, 0]])])
    test = start(policy, problem, 0.01)
    with pytest.raises(ValueError, match="impossible under every"):
        test.observe(2)
    test.observe(1)
    while test.decision is None:
        test.observe(0)  # every one of these favours hypothesis 0
    assert test.decision == 1


def test_an_observation_possible_only_under_the_ruled_out_is_refused():
    third = [0.4, 0, 0.6]
    test = start(MultiStage(0), Problem([Categorical([[0.5, 0.5, 0], [0.6, 0.4, 0], third])]), 0.01)
    test.observe(1)
    with pytest.raises(ValueError, match="impossible under every remaining"):
        test.observe(2)
    assert test.history == [(0, 1)]


@given(problems(), st.sampled_from(POLICIES), st.floats(0, 1))
def test_a_history_resumes_through_json(problem, policy, share):
    whole = run_live(policy, problem, 0.1, sampler(problem, 0, np.random.default_rng(0)), seed=5)
    cut = int(share * whole.samples)
    resumed = start(
        policy, problem, 0.1, history=json.loads(json.dumps(whole.history[:cut])), seed=5
    )
    for action, x in whole.history[cut:]:
        assert resumed.action == action
        resumed.observe(x)
    assert (resumed.decision, resumed.history) == (whole.decision, whole.history)


@pytest.mark.parametrize(
    ("history", "message"),
    [
        ([(0, 1.5), (1, 0.0)], r"history\[1\].*calls for action 0"),
        ([(7, 0.0)], "no action 7"),
        ([0.5], r"history\[0\]"),
        ([(0, 99.0), (0, 0.0)], "already decided"),
    ],
)
def test_a_history_that_does_not_fit_is_refused(history, message):
    problem = Problem([Normal([0, 3]), Normal([0, 1])])
    with pytest.raises(ValueError, match=message):
        MultiStage(0).start(problem, 0.01, history=history)


def test_only_an_unsafe_start_warns_and_only_once():
    problem = mshst.paper_problem()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for safe in MultiStage(0), MultiStage(1e-9), mshst.CertifiedMultiStage(0.1):
            safe.start(problem, 1e-5)
        mshst.simulate(problem, MultiStage(0.1), 1e-5, trials=10)
        test = MultiStage(0.1).start(problem, 1e-5)
        while test.decision is None:
            test.observe(problem.families[test.action].mean[0])
    (warning,) = caught
    assert "bound is 0.0063. Use CertifiedMultiStage" in str(warning.message)
    assert warning.filename == __file__


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.longdouble, np.int8, np.ma.array])
def test_any_numpy_number_is_an_observation(kind):
    test = MultiStage(0).start(Problem([Normal([0, 1])]), 0.01)
    test.observe(kind(2))
    assert json.dumps(test.history) == "[[0, 2.0]]"


@pytest.mark.parametrize("x", [1e17, -1e17, 1e300, 10**20])
def test_a_huge_observation_is_still_evidence(x):
    test = MultiStage(0).start(Problem([Normal([0, 1])]), 0.01)
    test.observe(x)
    assert test.decision == (x > 0)
