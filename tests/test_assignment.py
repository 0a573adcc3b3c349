"""Assigning to a problem or a family: what is heeded, what is refused, and what stays free."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mshst
from helpers import POLICIES, any_units, even_if_flagged, sampler
from mshst import Normal, Problem

SETTINGS = {
    "prior": {"c": 0.98, "a": 0.01, "b": 0.01},
    "hypotheses": ["x", "y", "z"],
    "actions": ["p", "q"],
    "costs": {"sharp": 100},
    "switch_cost": 30,
    "max_uses": [3, np.inf],
}
DOCUMENTED = ["families", "n_hypotheses", "n_actions", "parameters", "distributions", "categories"]
DOCUMENTED += ["mean", "sd", "rate", "p"]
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


def test_a_finished_test_keeps_its_answer():
    problem = Problem([mshst.Bernoulli([0.2, 0.8])], prior=[0.02, 0.98])
    test = mshst.Lookahead().start(problem, 0.01, history=[(0, 1)])
    problem.prior = [0.98, 0.02]
    assert test.decision == 1
    assert test.posterior[1] == pytest.approx(0.98 * 0.8 / (0.98 * 0.8 + 0.02 * 0.2))


@pytest.mark.filterwarnings("ignore:.*does not guarantee")
@pytest.mark.parametrize("policy", POLICIES, ids=repr)
def test_a_live_test_goes_on_under_the_prior_that_it_started_with(policy):
    changed, untouched = three(prior=[0.1, 0.8, 0.1]), three(prior=[0.1, 0.8, 0.1])
    test, twin = (policy.start(problem, 0.001) for problem in (changed, untouched))
    changed.prior, rng = [0.001, 0.001, 0.998], np.random.default_rng(0)
    while twin.decision is None:
        x = sampler(untouched, 2, rng)(twin.action)
        test.observe(x)
        twin.observe(x)
        assert (test.action, test.decision) == (twin.action, twin.decision)
    assert test.posterior.tolist() == twin.posterior.tolist()
    assert policy.start(changed, 0.001).posterior == pytest.approx([0.001, 0.001, 0.998])


def test_a_policy_is_handed_the_problem_itself_after_a_new_prior():
    class InTurn(mshst.Adaptive):
        def choose(self, problem, loglik, rng):
            problem.turn += 1
            return np.full(len(loglik), problem.turn % 2)

    problem = three()
    problem.turn = 0
    test = InTurn().start(problem, 1e-9)
    problem.prior = SETTINGS["prior"]
    for _ in range(4):
        test.observe(2.0)
    assert [action for action, _ in test.history] == [1, 0, 1, 0]


def test_a_live_test_still_heeds_new_costs():
    problem = Problem([Normal([0, 2]), Normal([0, 1])])
    test = mshst.Lookahead().start(problem, 1e-6)
    assert test.action == 0
    problem.prior, problem.costs = [0.4, 0.6], [100, 1]
    test.observe(1.0)
    assert test.action == 1


@pytest.mark.parametrize("kind", [np.array, list, pd.Series.copy])
@pytest.mark.parametrize("index", [[0, 1, 2], [10, 11, 12], list("abc")])
def test_a_new_prior_is_read_as_the_argument_is_if_the_means_were_sorted(kind, index):
    table = pd.DataFrame({"mean": [2, 0, 1], "p": [0.5, 0.2, 0.3]}, index).sort_values("mean")
    problem = Problem([Normal(table["mean"])])
    problem.prior, problem.costs = kind(table.p), 2
    assert problem.prior.tolist() == [0.2, 0.3, 0.5]


@pytest.mark.parametrize("name", SETTINGS)
def test_a_subclass_may_assign_a_setting_before_it_is_built(name):
    class Early(Problem):
        def __init__(self):
            setattr(self, name, None)
            setattr(self, name, SETTINGS[name])
            names = {"hypotheses": list("abc"), "actions": ["sharp", "blunt"]}
            super().__init__(three().families, **names | {name: getattr(self, name)})

    problem = Early()
    assert np.array_equal(getattr(problem, name), getattr(three(**{name: SETTINGS[name]}), name))
    with pytest.raises(ValueError, match=name):
        setattr(problem, name, [-1, -1, -1, -1])


def test_a_new_prior_may_share_the_labels_of_the_parameters():
    problem = Problem([Normal(pd.Series({"low": 0, "high": 1}))])
    problem.prior = pd.Series({"high": 0.75, "low": 0.25})
    assert problem.prior.tolist() == [0.25, 0.75]


def test_a_subclass_that_builds_itself_again_keeps_no_earlier_plan():
    class Apart(Problem):
        def __init__(self, gap):
            super().__init__([Normal([0, gap])])

    problem = Apart(1)
    mshst.audit(problem, mshst.MultiStage(0), 0.01)
    problem.__init__(2)
    samples = mshst.audit(problem, mshst.MultiStage(0), 0.01).samples
    assert samples == pytest.approx(np.log(2 / 0.01) / (2**2 / 2))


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
def test_nothing_else_that_the_docs_name_can_be_assigned_or_edited(kind, copied):
    problem = copied(Problem([FAMILIES[kind]()], merge_identical=True))
    mshst.audit(problem, mshst.MultiStage(0.1), 0.01)
    arrays = 0
    for owner in problem, *problem.families, *problem.given_families:
        for name in [name for name in [*DOCUMENTED, *SETTINGS] if hasattr(owner, name)]:
            if isinstance(value := getattr(owner, name), np.ndarray):
                arrays += 1
                assert not value.flags.writeable, name
            if name not in SETTINGS:
                with pytest.raises(AttributeError):
                    setattr(owner, name, value)
    assert arrays >= 5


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


class Laplace(mshst.Family):
    def __init__(self, centre):
        self.centre = np.array(centre, dtype=float)
        super().__init__(self.centre[:, None])

    def log_density(self, x):
        return -np.abs(x - self.centre) - np.log(2)

    def sample(self, rng, truth):
        return rng.laplace(self.centre[truth])

    def __reduce__(self):
        return Laplace, (self.centre,)


@pytest.mark.parametrize("kind", [Laplace, type("Own", (Normal,), {})])
@pytest.mark.parametrize(
    "name", ["_dimension", "_kl_matrix", "support_labels", "law_labels", "log_node_masses"]
)
def test_a_family_may_assign_what_would_be_worked_out_for_it(kind, name):
    plain, own = kind([0, 1, 3]), kind([0, 1, 3])
    setattr(own, name, value := getattr(plain, name))
    assert getattr(own, name) is value
    ours, theirs = (mshst.audit(Problem([f]), mshst.MultiStage(0.1), 0.01) for f in (own, plain))
    assert ours.samples == theirs.samples


@pytest.mark.parametrize("policy", [mshst.Chernoff(), mshst.Lookahead(), mshst.MultiStage(0)])
def test_a_family_with_its_own_way_of_pickling_runs_on_workers(policy):
    run = Problem([Laplace([0, 3])]), policy, 0.1, 8200
    assert repr(mshst.simulate(*run, n_jobs=2)) == repr(mshst.simulate(*run))


@pytest.mark.parametrize("kind", [bool, "boolean", "category", float, str])
def test_counts_that_would_reverse_the_prior_bring_a_warning_whose_advice_mends_it(kind):
    counts = pd.Series([True] * 9 + [False]).astype(kind).value_counts(normalize=True)
    laws = [mshst.Bernoulli([0.1, 0.7])]
    with pytest.warns(UserWarning, match="read by position.*Name them.*plain list") as caught:
        problem = Problem(laws, counts)
        problem.prior = counts
    assert [warning.filename for warning in caught] == 2 * [__file__]
    problem.prior = counts.tolist()[::-1]
    for mended in problem, Problem(laws, counts, hypotheses=sorted(counts.index)):
        assert mended.prior.tolist() == [0.1, 0.9]


def test_counts_of_the_hypotheses_own_indices_are_read_by_label():
    counts = pd.Series([1] * 9 + [0]).value_counts(normalize=True)
    assert Problem([mshst.Bernoulli([0.1, 0.7])], counts).prior.tolist() == [0.1, 0.9]


class Dice(mshst.Categorical):
    def __init__(self, odds):
        super().__init__([[0.1 + x / 3, 0.9 - x / 3] for x in odds])


@any_units
@pytest.mark.parametrize("kind", [Laplace, Dice])
@pytest.mark.parametrize("later", [[0, 0.9, 2], [0, 1, 1.5, 2.5]])
def test_a_family_that_is_built_again_forgets_its_integrals(kind, later):
    def report(family):
        found = mshst.audit(Problem([family]), mshst.MultiStage(1), 0.01)
        return found.error_bound, found.samples

    before = report(family := kind([0, 0.1, 2]))
    family.__init__(later)
    assert report(family) == report(kind(later)) != before


def test_a_family_keeps_what_its_subclass_assigns():
    class Labelled(Laplace):
        def __init__(self, centre):
            self.support_labels = np.arange(len(centre))
            super().__init__(centre)

    family = Labelled([0, 1])
    assert family.support_labels.tolist() == [0, 1]
    family.__init__([0, 1, 2])
    assert family.support_labels.tolist() == [0, 1, 2]
