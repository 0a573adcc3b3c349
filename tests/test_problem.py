"""Labelled arguments, prices and limits, and hypotheses that look alike."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mshst
from helpers import assert_error_matches_count, run_live
from mshst import Bernoulli, Categorical, Normal, Problem

TWO = [Normal([0, 1]), Normal([0, 2])]


@pytest.mark.parametrize(
    ("prior", "names"),
    [
        (pd.Series(list("bbba")).value_counts(normalize=True), ["a", "b"]),
        (pd.Series([1, 1, 1, 0]).value_counts(normalize=True), None),
        (pd.Series([5, 5, 5, 0]).value_counts(normalize=True), [0, 5]),
        (pd.Series([0, 0, 0, 1]).value_counts(normalize=True), [1, 0]),
        (pd.Series([1, 1, 1, 0], name="y").value_counts(normalize=True).sort_index(), ["a", "b"]),
        ({"b": 0.75, "a": 0.25}, ["a", "b"]),
        (pd.Series([0.25, 0.75]), ["a", "b"]),
        (pd.Series([0.25, 0.75], index=[7, 3]), ["a", "b"]),
    ],
)
def test_a_labelled_prior_is_read_by_its_labels(prior, names):
    assert Problem(TWO, prior, names).prior.tolist() == [0.25, 0.75]


def test_labelled_parameters_are_never_silently_swapped():
    mean = pd.Series({"a": 0.0, "b": 1.0})
    assert Normal(mean, pd.Series({"b": 3.0, "a": 2.0})).sd.tolist() == [2, 3]
    assert Problem([Normal(mean)], pd.Series({"b": 0.75, "a": 0.25})).prior[0] == 0.25
    for families, names in (
        ([Normal(mean)], ["b", "a"]),
        ([Normal(mean), Bernoulli(mean[::-1])], None),
    ):
        with pytest.raises(ValueError, match="labelled (a, b|b, a), but the hypotheses are"):
            Problem(families, hypotheses=names)


def test_labelled_radii():
    problem = Problem([Normal([0, 0.3, 2]), Normal([0, 0.2, 5])], actions=["x", "y"])
    assert mshst.MultiStage(pd.Series({"y": 0, "x": 0.4})).plan(problem).epsilon == (0.4, 0)
    with pytest.raises(ValueError, match="epsilon has the label 'z'"):
        mshst.MultiStage(pd.Series({"z": 0, "x": 0.4})).plan(problem)


def test_a_prior_may_share_the_labels_of_the_parameters_and_not_the_names():
    prior = pd.Series([7, 7, 7, 3], name="y").value_counts(normalize=True)
    problem = Problem([Normal(pd.Series({3: 0.0, 7: 1.0}))], prior, ["well", "ill"])
    assert problem.prior.tolist() == [0.25, 0.75]


def test_labelled_outcomes_are_read_by_their_labels():
    table = pd.DataFrame({"grey": [0.9, 0.2], "red": [0.1, 0.8]})
    assert Categorical(table, categories=["red", "grey"]).p.tolist() == [[0.1, 0.9], [0.8, 0.2]]
    assert Categorical(table).p.tolist() == table.to_numpy().tolist()
    assert Categorical(table.set_axis([1, 0], axis=1)).p[0].tolist() == [0.1, 0.9]
    rows = [pd.Series(list(seen)).value_counts(normalize=True) for seen in ("gggr", "r", "rrrg")]
    assert Categorical(rows, categories=["g", "r"]).p[:, 0].tolist() == [0.75, 0, 0.25]
    with pytest.warns(UserWarning, match=r"categories=\[1, 2\]"):
        Categorical(table.set_axis([1, 2], axis=1))
    with pytest.raises(ValueError, match="p has the columns"):
        Categorical(table, categories=["red", "green"])


def test_an_interval_is_observed_as_itself():
    ages = pd.DataFrame({"age": pd.cut([20, 30, 25, 70, 80, 35], [0, 50, 100])})
    test = mshst.Lookahead().start(mshst.fit_problem(ages, list("aaabbb"), "auto"), 0.01)
    test.observe(ages.age[0])
    assert test.posterior == pytest.approx([2 / 3, 1 / 3])


@pytest.mark.parametrize(
    "given", [[1, 3], np.array([1, 3]), {"y": 3, "x": 1}, pd.Series({"y": 3, "x": 1})]
)
def test_costs_and_limits_by_position_or_name(given):
    problem = Problem(TWO, actions=["x", "y"], costs=given, max_uses=given)
    assert problem.costs.tolist() == problem.max_uses.tolist() == [1, 3]


def test_actions_that_are_not_named_keep_the_default():
    problem = Problem(TWO, actions=["x", "y"], costs={"y": 3}, max_uses={"y": 3})
    assert (problem.costs.tolist(), problem.max_uses.tolist()) == ([1, 3], [np.inf, 3])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"prior": {"a": 0.5, "c": 0.5}}, "prior has the label 'c', but the names are a, b"),
        ({"prior": pd.Series([1, 1, 0]).value_counts(normalize=True)}, "has the label '1'"),
        ({"prior": {"a": 1}}, "prior has no value for b"),
        ({"prior": pd.Series([0.5, 0.5], ["a", "a"])}, "prior repeats a label"),
        ({"prior": np.ma.array([0.5, 0.5], mask=[0, 1])}, "none masked"),
        ({"costs": [1, 0]}, "costs must be positive.* action 1"),
        ({"costs": [1, 2, 3]}, "costs has 3 entries for 2 actions"),
        ({"costs": {"z": 1}}, "costs has the label 'z'"),
        ({"costs": np.nan}, "costs must be a finite number"),
        ({"switch_cost": -1}, "switch_cost must not be negative"),
        ({"max_uses": 1.5}, "max_uses must be a whole number"),
        ({"max_uses": [1, 0]}, "max_uses must be a whole number of at least 1"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        Problem(TWO, hypotheses=["a", "b"], **options)


def test_indistinguishable_hypotheses_are_all_named_and_can_be_merged():
    means = [0, 1, 0, 2, 1]
    families = [Normal(means), mshst.FromScipy([stats.norm(m) for m in means])]
    with pytest.raises(ValueError, match=r"\{a, c\}; \{b, e\}.*merge_identical=True"):
        Problem(families, hypotheses=list("abcde"))
    problem = Problem(families, [0.1, 0.2, 0.3, 0.25, 0.15], list("abcde"), merge_identical=True)
    assert problem.hypotheses == ("a or c", "b or e", "d")
    assert problem.prior == pytest.approx([0.4, 0.35, 0.25])
    assert problem.families[1].kl(0, 2) == pytest.approx(2)
    assert_error_matches_count(mshst.simulate(problem, mshst.Chernoff(), 0.2, 1000))


@pytest.mark.parametrize("categories", [("red", "blue"), (200, 100), (True, False)])
def test_categories_keep_their_labels(categories):
    problem = Problem([Categorical([[0.9, 0.1], [0.2, 0.8]], categories=categories)])
    plain = Problem([Categorical(problem.families[0].p)])
    assert problem.families[0].sample(np.random.default_rng(0), np.array([0]))[0] == categories[0]
    for policy in mshst.MultiStage(0), mshst.Lookahead():
        test = run_live(policy, problem, 0.01, lambda action: categories[1])
        assert (test.decision, test.history[0]) == (1, (0, categories[1]))
        assert (
            mshst.simulate(problem, policy, 0.01).error == mshst.simulate(plain, policy, 0.01).error
        )
    with pytest.raises(ValueError, match="the categories are"):
        policy.start(problem, 0.01).observe(7)


def test_parameters_in_a_mapping_keep_their_labels():
    laws = (
        mshst.Normal({"a": 0, "b": 1}, sd={"b": 2, "a": 1}),
        mshst.Categorical({"a": [1, 0], "b": [0, 1]}),
    )
    assert laws[0].sd.tolist() == [1, 2]
    assert mshst.Problem(laws, {"b": 0.1, "a": 0.9}).prior.tolist() == [0.9, 0.1]
    with pytest.raises(ValueError, match="Reorder"):
        mshst.Problem(laws, hypotheses=["b", "a"])


def test_one_action_and_one_sample_are_singular():
    problem = mshst.Problem([mshst.Normal([0, 1])])
    assert "1 action (" in repr(problem)
    assert "1 sample," in repr(mshst.GJL().start(problem, 0.1, history=[(0, 0.0)]))


def test_a_draw_has_two_names_and_keeps_its_released_values():
    by_draw, by_seed = mshst.paper_problem(draw=55929), mshst.paper_problem(seed=55929)
    assert by_draw.families[1].mean[0] == by_seed.families[1].mean[0] == 0.9300465369995357
    with pytest.raises(ValueError, match="pass only one"):
        mshst.paper_problem(seed=1, draw=2)
    with pytest.raises(ValueError, match="draw must be"):
        mshst.paper_problem(draw=-1)
