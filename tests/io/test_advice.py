"""The advice in a message, followed on the input that brought it, ends in a right answer."""

import io
import itertools
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mshst
from mshst import fit_problem

KEY = """species,leaf,sap,thorns,petals
alder,1,u,no,4
birch,2,clear,Variable,5
cedar,1+2,red,yes,5
elm,2,red,no,4
fir,3,milky,u,4
"""
UNCERTAIN = {"u": None, "Variable": ["yes", "no"], "1+2": ["1", "2"]}  # and what they may show


def follow(refusal, call, **names):
    """Run the call that a message spells out."""
    code = re.search(rf"use ({call}\(.*?\)), w", str(refusal.value))[1]
    return eval(code, {name: getattr(mshst, name) for name in mshst.__all__} | names)


def identify(problem, specimen):
    """A finished test of a specimen, which gives the same answer each time that it is asked."""
    test = mshst.Lookahead().start(problem, 1e-3)
    while test.decision is None:
        test.observe(specimen[test.action])
    return test


def test_a_key_with_uncertain_cells_names_every_specimen(read):
    with pytest.raises(ValueError, match=r"first make NaN.*Lookahead\(\)") as refusal:
        read(KEY, "categorical")
    key = pd.read_csv(io.StringIO(KEY), index_col=0, dtype=str)
    X = key.mask(key.isin(list(UNCERTAIN)))
    problem = follow(refusal, "fit_problem", X=X, y=key.index)
    for species, row in key.iterrows():
        shown = [UNCERTAIN.get(cell, [cell]) or set(X[name].dropna()) for name, cell in row.items()]
        for specimen in itertools.product(*shown):
            test = identify(problem, specimen)
            assert (problem.hypotheses[test.decision], test.exhausted) == (species, False)


@pytest.mark.parametrize(
    ("no", "yes", "mark"), [("0", "1", "u"), ("no", "yes", "Variable"), ("1", "2", "1+2")]
)
def test_a_key_read_as_bernoulli_gets_the_same_advice(read, no, yes, mark):
    text = f"species,sap,thorns\nalder,{mark},{no}\nbirch,{no},{yes}\ncedar,{yes},{yes}\n"
    with pytest.raises(ValueError, match="first make NaN") as refusal:
        read(text, "bernoulli")
    key = pd.read_csv(io.StringIO(text), index_col=0, dtype=str, na_values=[mark])
    problem = follow(refusal, "fit_problem", X=key, y=key.index)
    specimens = [(no, no), (yes, no), (no, yes), (yes, yes)]
    assert [identify(problem, specimen).decision for specimen in specimens] == [0, 0, 1, 2]


def test_a_slip_among_probabilities_is_not_taken_for_a_key(read):
    with pytest.raises(ValueError, match="'o.7' is not a number$"):
        read("fault,hum\nrust,0.1\nrot,o.7\n", "bernoulli")


@pytest.mark.parametrize("family", ["auto", "bernoulli"])
def test_an_uncertain_cell_is_not_sent_to_be_a_label(family):
    column = pd.Series(["0", "1", "0+1"])
    with pytest.raises(ValueError, match="missing or uncertain value.*'categorical'"):
        fit_problem(column, list("abc"), family, smoothing=0, max_uses=1)
    problem = fit_problem(
        column.mask(column == "0+1"), list("abc"), family, smoothing=0, max_uses=1
    )
    assert identify(problem, [1]).posterior == pytest.approx([0, 2 / 3, 1 / 3])


@given(st.integers(0, 999))
def test_a_key_never_rules_out_the_truth(seed):
    rng = np.random.default_rng(seed)
    specimens = pd.DataFrame(rng.integers(3, size=(12, 8)))
    X = specimens.mask(rng.random(specimens.shape) < 0.3).astype(pd.CategoricalDtype(range(3)))
    problem = fit_problem(X, X.index, "categorical", smoothing=0, max_uses=1)
    for truth, specimen in enumerate(specimens.to_numpy()):
        assert identify(problem, specimen).posterior[truth] > 0


@pytest.mark.parametrize("turned", [False, True])
def test_a_table_of_probabilities_is_sent_to_categorical(read, turned):
    text = "type,S1,S2,S3\na,0.5,0.2,0.1\nb,0.3,0.2,0.6\nc,0.2,0.6,0.3\n"
    p = pd.read_csv(io.StringIO(text), index_col=0).T
    with pytest.raises(ValueError, match="outcomes that each.*transpose") as refusal:
        read(p.to_csv() if turned else text, "categorical")
    problem = follow(refusal, "Problem", p=p)
    test = mshst.Lookahead().start(problem, 0.01, history=[(0, "a")])
    assert problem.hypotheses == ("S1", "S2", "S3")
    assert test.posterior == pytest.approx([5 / 8, 2 / 8, 1 / 8])


Y = ["rust"] * 3 + ["wear"] * 3
SIZES = [1.0, 2, 3, 7, 8, 9]


@pytest.mark.parametrize("unseen", ["blue", float("nan")])
def test_a_refused_observation_mentions_skip_where_the_policy_has_it(unseen):
    X = pd.DataFrame({"colour": ["red"] * 3 + ["grey"] * 3, "size": SIZES})
    problem = fit_problem(X, Y, "auto", smoothing=0, costs={"size": 100})
    test = mshst.Lookahead().start(problem, 0.01)
    with pytest.raises(ValueError, match=r"action colour: .*call skip\(\)"):
        test.observe(unseen)
    test.skip()
    test.observe(8.5)
    assert problem.hypotheses[test.decision] == "wear"
    for policy in mshst.PosteriorGreedy(), mshst.CertifiedMultiStage(0, distance="fisher"):
        with pytest.raises(ValueError, match="^action (?!.*skip)"):
            policy.start(problem, 0.01).observe(unseen)


@pytest.mark.parametrize("labels", [["neg", "+", "++"], ["None", "mild", "bad"], ["NA", "EU", "?"]])
def test_declared_categories_are_taken_as_they_are(labels):
    column = pd.Series(labels * 2)
    with pytest.warns(UserWarning, match=r"if not, use .astype\('category'\)"):
        fit_problem(column, column, "auto")
    problem = fit_problem(column.astype("category"), column.astype("category"), "auto", smoothing=0)
    assert [problem.hypotheses[identify(problem, [label]).decision] for label in labels] == labels


def test_a_mark_among_measurements_is_made_nan():
    column = pd.Series(["1", "2", "?", "7", "8", "9"])
    with pytest.raises(ValueError, match="'\\?' is not a normal sample. If it marks a missing"):
        fit_problem(column, Y)
    assert fit_problem(column.mask(column == "?"), Y).families[0].mean.tolist() == [1.5, 8]


def test_a_column_that_one_class_lacks_is_binned():
    X = pd.DataFrame({"size": SIZES, "heat": [None] * 3 + [0.2, 0.4, 0.9]}, dtype=float)
    with pytest.raises(ValueError, match="class rust has no measurement.*bin it"):
        fit_problem(X, Y)
    X["heat"] = pd.cut(X.heat, [0, 0.5, 1])
    fitted = fit_problem(X, Y, {"heat": "categorical"}).families[1]
    assert fitted.p == pytest.approx(np.array([[1 / 2, 1 / 2], [3 / 5, 2 / 5]]))


def test_dates_are_counted_from_a_fixed_date():
    start = pd.Timestamp("2020-01-01")
    dates = pd.Series(start + pd.to_timedelta(SIZES, "s"))
    with pytest.warns(UserWarning, match="total_seconds.*subtracting one fixed date"):
        fit_problem(dates, Y)
    assert fit_problem((dates - start).dt.total_seconds(), Y).families[0].mean.tolist() == [2, 8]


def test_labels_that_overlap_in_part_are_matched_by_reindex():
    X, y = pd.Series(SIZES, list("uvwxyz")), pd.Series(Y, list("zyxwva"))
    with pytest.warns(UserWarning, match=r"y.reindex\(X.index\)"):
        fit_problem(X, y)
    assert fit_problem(X, y.reindex(X.index)).families[0].mean.tolist() == [8, 2.5]


def test_outcomes_labelled_by_numbers_are_passed_as_categories():
    p = [{1: 0.2, 2: 0.8}, {1: 0.6, 2: 0.4}]
    with pytest.warns(UserWarning, match=r"Pass categories=\[1, 2\]"):
        mshst.Categorical(p)
    assert mshst.Categorical(p, categories=[1, 2]).sample_means == pytest.approx([1.8, 1.4])


def test_of_two_columns_of_costs_one_is_named_and_the_other_ignored(read):
    text = "test,x,y,cost,price\na,1,2,3,4\nb,2,1,5,6\n"
    with pytest.raises(ValueError, match="costs= for one, and ignore= for the other"):
        read(text, actions_in_rows=True)
    problem = read(text, actions_in_rows=True, costs="price", ignore="cost")
    assert (problem.hypotheses, problem.costs.tolist()) == (("x", "y"), [4, 6])


def test_a_stray_column_of_a_long_table_is_ignored(read):
    text = "hypothesis,action,mean,serial\nx,a,1,4\ny,a,2,5\n"
    with pytest.raises(ValueError, match="to leave it out, ignore="):
        read(text)
    assert read(text, ignore="serial").families[0].mean.tolist() == [1, 2]


def test_unlisted_is_advised_only_where_it_fills_the_gap(read):
    text = "hypothesis,action,mean,sd\nx,a,1,3\ny,a,,"
    with pytest.raises(ValueError, match="needs its mean$"):
        read(text + "2")
    with pytest.raises(ValueError, match="needs its mean, here or from unlisted="):
        read(text)
    assert read(text, unlisted=[0, 1]).families[0].mean.tolist() == [1, 0]


@pytest.mark.parametrize("options", [{}, {"ignore": "grade"}])
def test_a_row_per_outcome_is_told_to_make_a_list(options):
    rows = [(h, "look", grade, 0.5) for h in ("a", "b") for grade in ("low", "high")]
    table = pd.DataFrame(rows, columns=["hypothesis", "action", "grade", "p"])
    with pytest.raises(ValueError, match="p takes a list in that row") as refusal:
        mshst.read_problem(table, "categorical", **options)
    assert "ignore=" not in str(refusal.value)
