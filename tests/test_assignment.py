"""An assignment to a problem or a family is heeded or refused, and never half of each."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mshst
from helpers import POLICIES, any_units, even_if_flagged
from mshst import Normal, Problem

SETTINGS = {
    "prior": {"c": 0.98, "a": 0.01, "b": 0.01},
    "hypotheses": ["x", "y", "z"],
    "actions": ["p", "q"],
    "costs": {"sharp": 100},
    "switch_cost": 30,
    "max_uses": [3, np.inf],
}
FAMILIES = {
    "normal": lambda: Normal([0, 0, 1]),
    "spread": lambda: Normal([0, 0, 1], [1, 1, 2]),
    "exponential": lambda: mshst.Exponential([1, 1, 2]),
    "bernoulli": lambda: mshst.Bernoulli([0.1, 0.1, 0.7]),
    "poisson": lambda: mshst.Poisson([1, 1, 3]),
    "categorical": lambda: mshst.Categorical([[0.1, 0.9], [0.1, 0.9], [0.6, 0.4]]),
    "scipy": lambda: mshst.FromScipy([stats.logistic(m) for m in (0, 0, 2)]),
}


def three(**settings):
    names = {"hypotheses": list("abc"), "actions": ["sharp", "blunt"]}
    return Problem([Normal([0, 2, 2.4]), Normal([0, 0.8, 2.2])], **names | settings)


def findings(problem):
    found = []
    for policy in POLICIES:
        try:
            result = mshst.simulate(problem, policy, 0.01, 100)
            found.append((repr(result), repr(mshst.audit(problem, policy, 0.01))))
        except ValueError as refusal:
            found.append(str(refusal))
    return found


@even_if_flagged
@pytest.mark.parametrize("name", SETTINGS)
def test_a_used_problem_heeds_a_new_setting(name):
    problem = three()
    before = findings(problem)
    setattr(problem, name, SETTINGS[name])
    assert before != findings(problem) == findings(three(**{name: SETTINGS[name]}))


def test_chernoff_turns_to_the_action_that_has_become_cheaper():
    problem = Problem([Normal([0, 2]), Normal([0, 1])])  # 2 nats a sample, or 0.5
    assert mshst.Chernoff().start(problem, 0.01).action == 0
    problem.costs = np.array([100.0, 1])
    result = mshst.simulate(problem, mshst.Chernoff(), 0.01, 100)
    assert result.cost.value == result.samples.value  # so every sample cost 1


def test_a_live_test_heeds_a_new_prior():
    problem = Problem([mshst.Bernoulli([0.25, 0.75])])
    test = mshst.Lookahead().start(problem, 0.01, history=[(0, 1)])
    assert test.posterior == pytest.approx([0.25, 0.75])
    problem.prior = [0.75, 0.25]
    assert test.posterior == pytest.approx([0.5, 0.5])


def test_a_new_prior_may_share_the_labels_of_the_parameters():
    problem = Problem([Normal(pd.Series({"low": 0, "high": 1}))])
    problem.prior = pd.Series({"high": 0.75, "low": 0.25})
    assert problem.prior.tolist() == [0.25, 0.75]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_bad_setting_is_refused_and_changes_nothing(name):
    problem = three()
    with pytest.raises(ValueError, match=name):
        setattr(problem, name, [-1, -1, -1, -1])
    assert np.array_equal(getattr(problem, name), getattr(three(), name))


@any_units
@pytest.mark.parametrize("kind", FAMILIES)
@pytest.mark.parametrize(
    "copied", [lambda p: p, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_nothing_else_can_be_assigned_or_edited(kind, copied):
    problem = copied(Problem([FAMILIES[kind]()], merge_identical=True))
    mshst.audit(problem, mshst.MultiStage(0.1), 0.01)
    arrays = 0
    for owner in problem, *problem.families, *problem.given_families:
        for name in [name for name in dir(owner) if not name.startswith("_")]:
            value = getattr(owner, name)
            if isinstance(value, np.ndarray):
                arrays += 1
                assert name == "support_labels" or not value.flags.writeable, name
            is_data = name in vars(owner) or isinstance(getattr(type(owner), name), property)
            if is_data and value is not None and name not in SETTINGS:
                with pytest.raises(AttributeError):
                    setattr(owner, name, value)
    assert arrays > 10


@even_if_flagged
def test_a_copy_has_settings_of_its_own():
    problem = three()
    before, other = findings(problem), copy.copy(problem)
    other.costs = SETTINGS["costs"]
    assert findings(other) != before == findings(problem)


def test_a_copy_keeps_its_names_when_the_original_gets_others():
    problem, policy = three(), mshst.CertifiedMultiStage(0)
    before, other = str(policy.plan(problem)), copy.copy(problem)
    problem.actions = SETTINGS["actions"]
    assert str(policy.plan(other)) == before != str(policy.plan(problem))


def test_a_users_own_attributes_are_left_alone():
    problem, data = three(), np.zeros(1)
    for owner in problem, problem.families[0]:
        owner.notes = "first"
        owner.notes = data
        data[0] += 1
        assert owner.notes is data


def test_a_subclass_keeps_attributes_of_its_own():
    class Counted(Normal):
        def log_density(self, x):
            self.calls, self.shapes[0] = self.calls + 1, np.size(x)
            return super().log_density(x)

    family = Counted([0, 1])
    family.calls, family.shapes = 0, np.zeros(1)
    mshst.MultiStage(0).start(Problem([family]), 0.01).observe(0.5)
    assert family.calls > 1 and family.shapes[0] == 1
