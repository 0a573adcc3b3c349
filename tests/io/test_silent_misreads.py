"""A table that is easily misread brings a warning or a refusal, whose advice mends it."""

import re

import numpy as np
import pandas as pd
import pytest

import mshst
from helpers import ROOT, assert_agrees
from mshst import fit_problem

HEAD = "hypothesis,action,mean,sd\n"
VOLTS = "good,volts,200,10\nbad,volts,210,10.5\n"


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (HEAD + "good,volts,200,5%\nbad,volts,210,5%", "5% is read as 0.05"),
        (HEAD + "good,volts,20%,2\nbad,volts,21%,2", "20% is read as 0.2"),
        ("hypothesis,action,parameters\ngood,volts,200 5%\nbad,volts,210 9", "5% is read as 0.05"),
        ("hypothesis,volts\ngood,20 %\nbad,21", "20 % is read as 0.2"),
    ],
)
def test_a_normal_action_that_mixes_per_cents_and_bare_numbers_warns(read, text, shown):
    with pytest.warns(UserWarning, match=f"volts mixes per cents.*{shown}") as caught:
        read(text)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("text", "family", "means"),
    [
        (HEAD + "good,wet,20%,5%\nbad,wet,0,5%\n" + VOLTS, "normal", [0.2, 0]),
        ("hypothesis,cough\ngood,20%\nbad,0.5", "bernoulli", [0.2, 0.5]),
    ],
)
def test_per_cents_that_can_mean_only_one_thing_bring_no_warning(read, text, family, means):
    assert read(text, family).families[0].sample_means.tolist() == means


@pytest.mark.parametrize("blank", ["", "NA", " "])
def test_an_action_whose_sds_are_blank_warns_if_another_has_them(read, blank):
    heat = "good,heat,20,{0}\nbad,heat,25,{0}\n"
    with pytest.warns(
        UserWarning, match="row 4, column 4: action heat: each sd is empty"
    ) as caught:
        warned = read(HEAD + VOLTS + heat.format(blank))
    assert len(caught) == 1
    for problem in warned, read(HEAD + VOLTS + heat.format(1)):
        assert problem.families[1].sd.tolist() == [1, 1]


def test_blank_sds_bring_no_warning_if_all_are_blank_or_the_family_has_none(read):
    assert read(HEAD + "good,heat,20,\nbad,heat,25,").families[0].sd.tolist() == [1, 1]
    families = {"volts": "normal", "life": "exponential"}
    assert read(HEAD + VOLTS + "good,life,2,\nbad,life,1,", families).n_actions == 2


Y = ["ill"] * 3 + ["well"] * 3
SIZES = [1.0, 2, 3, 7, 8, 9]
TICKS = "No appetite", "Off balance", "not eating", "F wave", "- pale", "1.00", "3"


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(["x", "x", "x", None, None, None]),
        pd.Series(["x", "x ", "x", "", " ", ""]),
        pd.Series(["x", "x", "x", None, None, None], dtype="category"),
        pd.Series([1, 1, 1, np.nan, np.nan, np.nan]),
        pd.Series(["1", "1", "1", None, None, None]),
        pd.Series(["✓", "✓", "✓", None, None, None]),
        pd.Series(["noted", "noted", "noted", None, None, None]),
        pd.Series([True, True, True, None, None, None], dtype="boolean"),
        *(pd.Series([tick] * 3 + [None] * 3) for tick in TICKS),
    ],
)
def test_a_column_of_ticks_and_blanks_warns_and_the_advice_makes_it_count(column):
    with pytest.warns(UserWarning, match="column rash: it has one value and blanks") as caught:
        fit_problem(pd.DataFrame({"rash": column, "size": SIZES}), Y, "auto")
    (warning,) = caught
    advised = eval("column" + re.search(r"\.isin\(.*\)", str(warning.message))[0])
    problem = fit_problem(pd.DataFrame({"rash": advised, "size": SIZES}), Y, "auto")
    assert problem.families[0].p == pytest.approx([4 / 5, 1 / 5])


@pytest.mark.parametrize("code", [3, -1, 20.0])
def test_an_options_code_is_a_tick_whether_or_not_each_class_has_one(code):
    X = pd.DataFrame({"rash": [code] * 4 + [None] * 2, "size": SIZES})
    with pytest.warns(UserWarning, match="one value and blanks"):
        fit_problem(X, Y, "auto")
    refusal = pytest.raises(ValueError, match="class well has no measurement")
    with pytest.warns(UserWarning, match="one value and blanks"), refusal:
        fit_problem(X.assign(rash=[code] * 3 + [None] * 3), Y, "auto")


@pytest.mark.parametrize("value", ["2,5", "0%"])
def test_a_decimal_comma_or_a_per_cent_makes_no_tick(value):
    X = pd.DataFrame({"rash": [value] * 5 + [None], "size": SIZES})
    assert fit_problem(X, Y, {"rash": "categorical"}).n_actions == 2


def test_ticks_are_warned_of_even_if_the_fit_is_then_refused():
    refusal = pytest.raises(ValueError, match="no action tells")
    with pytest.warns(UserWarning, match="one value and blanks"), refusal:
        fit_problem(pd.Series(["x"] * 3 + [None] * 3), Y, "categorical")


@pytest.mark.parametrize(
    "column",
    [
        pd.Series(["x"] * 6),
        pd.Series([None] * 6),
        pd.Series(["x", "x", None, None, None, None], dtype=pd.CategoricalDtype(["x", "y"])),
    ],
)
def test_other_columns_with_few_values_bring_no_warning(column):
    assert fit_problem(pd.DataFrame({"rash": column, "size": SIZES}), Y, "auto").n_actions == 2


@pytest.mark.parametrize("dtype", [None, object, "category"])
@pytest.mark.parametrize(
    "value",
    [0, 0.0, False, 36.6, -1.5, "0", "0.00", "2.5", "-", "--"]
    + ["no", "No ", "N", "FALSE", "absent", "not detected", "neg.", "Unchecked"],
)
def test_one_value_that_is_no_tick_brings_no_warning(value, dtype):
    column = pd.Series([value] * 5 + [None], dtype=dtype)
    assert fit_problem(pd.DataFrame({"rash": column, "size": SIZES}), Y, "auto").n_actions == 2


@pytest.mark.parametrize(
    "text",
    [
        "hum,smell,fault\n0.1,0.6,rust\n0.7,0.9,rot\n0.8,0.05,wear",
        "hum,fault,smell\n10%,rust,60%\n70%,rot,90%\n80%,wear,5%",
        "hum,smell,fault\nyes,no,rust\nno,no,rot\nyes,yes,wear",
        "hum,smell,fault\n,0.6,rust\n0.7,0.9,rot\n0.8,0.05,wear",
    ],
)
def test_names_in_a_later_column_are_sent_to_the_argument_that_reads_them(read, text):
    with pytest.raises(ValueError, match=re.escape('columns={"hypothesis": ...}')):
        read(text, "bernoulli", unlisted=0.01)
    problem = read(text, "bernoulli", unlisted=0.01, columns={"hypothesis": "fault"})
    assert (problem.hypotheses, problem.actions) == (("rust", "rot", "wear"), ("hum", "smell"))


@pytest.mark.parametrize("labels", [("sick", "healthy"), ("a", "b"), (7, 3), (True, False)])
def test_counts_that_are_read_by_position_warn(labels):
    common, rare = labels
    counts = pd.Series([common] * 9 + [rare]).value_counts(normalize=True)
    laws = [mshst.Bernoulli([0.1, 0.7])]
    with pytest.warns(UserWarning, match="read by position.*Name them"):
        mshst.Problem(laws, counts)
    assert mshst.Problem(laws, counts, [rare, common]).prior.tolist() == [0.1, 0.9]


def test_true_before_false_warns_under_any_name():
    with pytest.warns(UserWarning, match="read by position"):
        mshst.Problem([mshst.Bernoulli([0.1, 0.7])], pd.Series({True: 0.9, False: 0.1}))


@pytest.mark.parametrize(("common", "rare"), [(3, 7), (False, True), (0.5, 1.5)])
def test_counts_of_rising_numbers_do_not(common, rare):
    counts = pd.Series([common] * 9 + [rare]).value_counts(normalize=True)
    assert mshst.Problem([mshst.Bernoulli([0.1, 0.7])], counts).prior.tolist() == [0.9, 0.1]


@pytest.mark.parametrize("family", ["bernoulli", "normal"])
@pytest.mark.parametrize("half", ["1/2", "1 / 2", "½", "1 in 2"])
def test_a_fraction_is_first_told_to_be_a_decimal(read, family, half):
    with pytest.raises(ValueError, match=r"is not a number\. Write a fraction as a decimal"):
        read(f"coin,heads\nfair,{half}\nbent,2/3", family)


def test_the_decimals_give_the_coins_that_were_meant(read):
    problem, test = read("coin,heads\nfair,0.5\nbent,0.6667", "bernoulli"), mshst.MultiStage(0)
    meant = mshst.simulate(mshst.Problem([mshst.Bernoulli([1 / 2, 2 / 3])]), test, 0.01, seed=1)
    assert_agrees(mshst.simulate(problem, test, 0.01).samples, *meant.samples)


@pytest.mark.parametrize("options", [{}, {"unlisted": 0}])
@pytest.mark.parametrize(
    "rows", [["Y,", ",Y", ","], [",x,", "x,,", "x,x,"], ["✓, ", " ,✓", "✓,✓"]], ids=str
)
def test_a_checklist_is_sent_to_a_line_that_names_every_row(
    read, tmp_path, monkeypatch, rows, options
):
    text = "item,flies,swims\n" + "".join(f"{name},{row}\n" for name, row in zip("ABC", rows))
    with pytest.raises(ValueError, match="^(?!.*key.*Checklists).*Checklists in docs/tables.md"):
        read(text, "bernoulli", **options)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ticks.csv").write_text(text, "utf-8")
    section = (ROOT / "docs/tables.md").read_text("utf-8").partition("### Checklists")[2]
    load, build = section.split("`")[1:4:2]
    exec(f"{load}; problem = {build}", variables := {"pd": pd, "mshst": mshst})
    problem = variables["problem"]
    assert (problem.hypotheses, problem.actions) == (("A", "B", "C"), ("flies", "swims"))
    for truth, row in enumerate(rows):
        test = mshst.Lookahead().start(problem, 0.01)
        while test.decision is None:
            test.observe(bool(row.split(",")[test.action].strip()))
        assert (test.decision, test.exhausted) == (truth, False)
