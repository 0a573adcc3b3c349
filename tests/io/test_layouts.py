"""Row numbers, names, long and turned tables, and tables with gaps."""

import io
import re

import pandas as pd
import pytest

from mshst import read_problem

FRAME = pd.DataFrame({"fault": ["rust", "dry rot"], "hum": [0.1, 0.7], "smell": [0.6, 0.25]})
LONG = FRAME.melt("fault", var_name="test", value_name="p")


def assert_faults(problem):
    assert (problem.hypotheses, problem.actions) == (("rust", "dry rot"), ("hum", "smell"))
    assert [family.p.tolist() for family in problem.families] == [[0.1, 0.7], [0.6, 0.25]]


EXPORTS = {
    "pandas": FRAME.to_csv(),
    "pandas, filtered": FRAME.set_axis([17, 4]).to_csv(),
    "pandas, concatenated": FRAME.set_axis([0, 0]).to_csv(),
    "pandas, twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "pandas, reset": FRAME.reset_index().to_csv(),
    "pandas, no index label": FRAME.to_csv(index_label=False),
    "pandas, names without label": FRAME.set_index("fault").to_csv(index_label=False),
    "write.csv": '"","fault","hum","smell"\n"1","rust",0.1,0.6\n"2","dry rot",0.7,0.25\n',
    "write.csv2": '"";"fault";"hum";"smell"\n"1";"rust";0,1;0,6\n"2";"dry rot";0,7;0,25\n',
    "write.table": '"fault" "hum" "smell"\n"1" "rust" 0.1 0.6\n"2" "dry rot" 0.7 0.25\n',
    "write.table, tabs": '"hum"\t"smell"\n"rust"\t0.1\t0.6\n"dry rot"\t0.7\t0.25\n',
    "an id first": FRAME.set_axis([101, 102]).rename_axis("ID").to_csv(),
    "long": LONG.to_csv(index=False),
    "long, row numbers": LONG.to_csv(),
    "long, short header": LONG.to_csv(index_label=False),
    "long, tests first": LONG[["test", "fault", "p"]].to_csv(index=False),
    "long, reversed": LONG[["p", "test", "fault"]].to_csv(index=False),
    "long, one keyword": LONG.set_axis(["hypothesis", "check", "p"], axis=1).to_csv(),
    "long, no keyword": LONG.set_axis(["Disease", "Symptom", "Probability"], axis=1).to_csv(),
    "long, with family and NA": LONG.assign(family="bernoulli", sd=None).to_csv(na_rep="NA"),
    "long, a no-break space": LONG.to_csv(index=False).replace("dry rot", "dry\u00a0rot", 1),
    "percentages": "fault;hum;smell\nrust;10%;60 %\ndry rot;70\u202f%;25,0%\n",
}


@pytest.mark.parametrize("form", EXPORTS)
def test_ordinary_exports(read, form):
    assert_faults(read(EXPORTS[form], "bernoulli"))


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.reset_index(),
        pd.read_csv(io.StringIO(FRAME.to_csv())),
        LONG,
        LONG.reset_index(),
        LONG.set_index(["fault", "test"]),
    ],
)
def test_ordinary_frames(frame):
    assert_faults(read_problem(frame, "bernoulli"))


def test_one_action_under_a_short_header(read):
    assert read("hum\nrust,0.1\nrot,0.7\n").actions == ("hum",)


def test_a_short_header_is_not_confused_with_cut_numbers(read):
    for text in "pump,hum\na,0,5\nb,1,25\n", "pump,hum\na,1,234.5\nb,2,345.5\n":
        with pytest.raises(ValueError, match="names only 2 columns.*decimal='.'"):
            read(text)
    assert read("x,y\na,0,5\nb,1,25\n", decimal=".").families[1].mean.tolist() == [5, 25]
    assert read("x,y\na,0,1\nb,1,0\n", "bernoulli").actions == ("x", "y")


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("dose", [10, 20, 50]),
        ("error code", [3, 1, 2]),
        ("dose", [0.5, 1.5, 4]),
        ("Dose (mg)", [0.5, 1, 2.5]),
        ("dose_mg", [0.5, 1, 2.5]),
        ("Dose mg/kg", [0.5, 1, 2.5]),
        ("PartNo", [101, 7, 55]),
    ],
)
def test_numeric_names_after_row_numbers_are_refused_until_named(read, heading, names):
    frame = pd.DataFrame({heading: names, "hum": [0.5, 0.6, 0.7]})
    sources = [
        (read, frame.to_csv()),
        (read_problem, frame),
        (read_problem, frame.set_axis([8, 1, 30])),
        (read_problem, pd.read_csv(io.StringIO(frame.to_csv()))),
    ]
    for reader, source in sources:
        with pytest.raises(ValueError, match=re.escape(f"column {heading} may hold names")):
            reader(source, "normal")
        problem = reader(source, "normal", columns={"hypothesis": heading})
        assert (problem.hypotheses, problem.actions) == (tuple(map(str, frame[heading])), ("hum",))
        assert reader(source, "normal", columns={"hypothesis": ""}).actions == (heading, "hum")


@pytest.mark.parametrize(
    "data", [{"x": [0.5, 2], "y": [1, 2]}, {"x": [0, 3], "y": [3, 0]}, {0: [10, 30], 1: [0.5, 1]}]
)
def test_row_numbers_are_the_names_if_nothing_else_can_be(read, data):
    frame = pd.DataFrame(data)
    for problem in read(frame.to_csv()), read_problem(frame, "normal"):
        assert (problem.hypotheses, problem.n_actions) == (("0", "1"), 2)


def test_own_headings(read):
    text = "when,who,mu,sigma\nam,a,1,2\nam,b,3,4\npm,a,5,6\npm,b,7,8\n"
    with pytest.raises(ValueError, match="which column names the hypotheses.*columns="):
        read(text)
    headings = {"hypothesis": "who", "action": "When", "mean": "mu", "sd": "sigma"}
    problem = read(text, columns=headings)
    assert (problem.hypotheses, problem.actions) == (("a", "b"), ("am", "pm"))
    assert problem.families[1].sd.tolist() == [6, 8]
    with pytest.raises(ValueError, match="columns has the key 'who'"):
        read(text, columns={"who": "hypothesis"})
    with pytest.raises(ValueError, match="must be one of the headings.*not 'whom'"):
        read(text, columns={"hypothesis": "whom"})


def test_a_family_mapping_finds_a_name_with_a_no_break_space(read):
    for key in "oil level", "oil\u00a0level":
        assert read("h,oil\u00a0level\na,1\nb,2\n", {key: "poisson"}).actions == ("oil level",)


TURNED = "test,rust,dry rot,Cost,Notes\nhum,0.1,0.7,5,loud\nsmell,0.6,0.25,2,\nprior,0.9,0.1\n"


def test_actions_in_rows(read):
    problem = read(TURNED, "bernoulli", actions_in_rows=True)
    assert_faults(problem)
    assert (problem.prior.tolist(), list(problem.costs)) == ([0.9, 0.1], [5, 2])
    frame = FRAME.set_index("fault").T
    assert_faults(read_problem(frame, "bernoulli", actions_in_rows=True))
    assert_faults(read(frame.reset_index().to_csv(), "bernoulli", actions_in_rows=True))
    with pytest.raises(ValueError, match="row 2, column 3: action hum: p must lie"):
        read(TURNED.replace("0.7", "7"), "bernoulli", actions_in_rows=True)


def test_actions_in_rows_are_not_silently_taken_for_hypotheses(read):
    with pytest.warns(UserWarning, match="actions_in_rows=True"):
        read("Symptom,flu,cold\nfever,0.9,0.2\ncough,0.5,0.6\n")


@pytest.mark.parametrize("line", ["Cost,5,2", "Test cost,5,2", "price_EUR,5,2", "prior,0.9,0.1"])
def test_a_row_of_costs_or_priors_is_not_silently_a_hypothesis(read, line):
    with pytest.warns(UserWarning, match="is read as a hypothesis"):
        read(FRAME.to_csv(index=False) + line)


def test_costs_from_the_table_or_by_name(read):
    wide = FRAME.to_csv(index=False)
    for problem in [
        read(wide + "minutes,5,2\n", "bernoulli", costs="minutes"),
        read(LONG.assign(price=[5, 5, 2, None]).to_csv(), "bernoulli"),
        read(wide, "bernoulli", costs=pd.Series({"smell": 2, "hum": 5})),
    ]:
        assert_faults(problem)
        assert list(problem.costs) == [5, 2]
    with pytest.raises(ValueError, match="row 3, column 5: hum needs one cost"):
        read(LONG.assign(cost=[5, 6, 2, 2]).to_csv(), "bernoulli")


def test_limits_and_merging_reach_the_problem(read):
    text = "animal,fur,eggs\ncat,1,0\ndog,1,0\nhen,0,1\nowl,0,1\neel,0,0\n"
    with pytest.raises(ValueError, match="cat.*dog.*hen.*owl"):
        read(text, "bernoulli")
    problem = read(text, "bernoulli", merge_identical=True, switch_cost=3, max_uses=1)
    assert (problem.n_hypotheses, problem.switch_cost, list(problem.max_uses)) == (3, 3, [1, 1])


@pytest.mark.parametrize(
    "text",
    [
        "fault,test,p\nrust,hum,0.1\ndry rot,smell,0.25\nrust,smell,0.6\n",
        "fault,test,p\nrust,hum,0.1\ndry rot,hum,\nrust,smell,0.6\ndry rot,smell,0.25\n",
        "fault,hum,smell\nrust,0.1,0.6\ndry rot,,0.25\n",
        "fault,hum,smell\nrust,0.1,0.6\ndry rot,NA,0.25\n",
    ],
)
def test_gaps_take_the_unlisted_value(read, text):
    assert_faults(read(text, "bernoulli", unlisted=0.7))
    assert read(text, "bernoulli", unlisted=0).families[0].p.tolist() == [0.1, 0]
    with pytest.raises(ValueError, match="unlisted="):
        read(text, "bernoulli")
    with pytest.raises(ValueError, match="unlisted must be a finite number"):
        read(text, "bernoulli", unlisted="rare")
    with pytest.raises(ValueError, match="unlisted, under action hum: p must lie"):
        read(text, "bernoulli", unlisted=2)


def test_an_unlisted_law_of_several_numbers(read):
    text = "fault,test,sd,mean\na,x,2,1\nb,y,4,3\n"
    x, _ = read(text, unlisted=[0, 5]).families
    assert (x.mean.tolist(), x.sd.tolist()) == ([1, 0], [2, 5])
    with pytest.raises(ValueError, match="unlisted must hold 2 .* mean and sd"):
        read(text, unlisted=0)
    x, _ = read("h,x,y\na,0.2 0.8,\nb,,0.5 0.5\n", "categorical", unlisted=[1, 0]).families
    assert x.p.tolist() == [[0.2, 0.8], [1, 0]]


@pytest.mark.parametrize("spelling", ["Dry Rot", "dry  rot", "dry_rot", "dry rot.", "ｄｒｙ rot"])
def test_a_second_spelling_does_not_become_a_hypothesis(read, spelling):
    with pytest.raises(ValueError, match="must be spelt alike"):
        read(LONG.to_csv().replace("dry rot", spelling, 1), "bernoulli", unlisted=0)


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("line", ["Total,0.8,0.85", "Source: the manual"])
def test_a_total_or_a_footnote_does_not_become_a_name(read, line, turn):
    with pytest.raises(ValueError, match="row 4, column 1: this row"):
        read(FRAME.to_csv(index=False) + line, "bernoulli", unlisted=0, actions_in_rows=turn)


def test_numbered_hypotheses_of_a_long_table_are_not_row_numbers(read):
    assert read("id,test,p\n7,hum,0.1\n9,hum,0.7\n", "bernoulli").hypotheses == ("7", "9")


def test_a_small_file_cannot_stand_for_a_huge_table(read):
    pairs = "".join(f"h{n},t{n},0.5\n" for n in range(100))
    with pytest.raises(ValueError, match="10,000 pairs.*max_work"):
        read("fault,test,p\n" + pairs, "bernoulli", unlisted=0, max_work=1e6)
    with pytest.raises(ValueError, match="more cells than the limit"):
        read("h" + ",x" * 100 + "\na,1" * 100, max_bytes=1000)


@pytest.mark.parametrize("heading", ["code", "ID"])
def test_an_action_headed_as_an_identifier_is_kept(read, heading):
    text = f"fault,hum,{heading}\nleak,0.3,1\nclog,0.4,0\n"
    with pytest.warns(UserWarning, match=f"identifier, and is kept.*ignore='{heading}'") as caught:
        assert read(text, "bernoulli").families[1].p.tolist() == [1, 0]
    assert not caught[0].filename.endswith("tables.py")
    assert read(text, ignore=heading).actions == ("hum",)
    assert read(text, ignore=["hum"], family={heading: "normal"}).actions == (heading,)


@pytest.mark.parametrize(
    "frame",
    [
        FRAME.assign(fault_code=[101, 102]),
        FRAME.rename(columns={"fault": "hypothesis"}).reset_index(),
    ],
)
def test_an_identifier_among_the_actions_is_not_dropped_silently(frame):
    with pytest.warns(UserWarning, match="identifier, and is left out"):
        assert_faults(read_problem(frame, "bernoulli"))


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("calls", [3, 12, 40]),
        ("number of calls", [6, 9, 2]),
        ("refractive index", [1.3, 1.5, 1.4]),
        ("dose rate", [0.5, 1, 2.5]),
    ],
)
def test_numbers_not_headed_as_names_are_an_action(heading, values):
    with pytest.warns(UserWarning, match="may hold names.*is read as parameters"):
        problem = read_problem(pd.DataFrame({heading: values, "errors": [2, 1, 5]}), "poisson")
    assert [family.rate.tolist() for family in problem.families] == [values, [2, 1, 5]]


@pytest.mark.parametrize("heading", ["Test cost", "cost_usd", "price EUR", "Cost per test ($)"])
def test_costs_are_known_by_the_words_of_their_heading(read, heading):
    problem = read(f"test,a,b,{heading}\nx,1,9,3\ny,3,4,8\n", actions_in_rows=True)
    assert (problem.hypotheses, list(problem.costs)) == (("a", "b"), [3, 8])


def test_ambiguous_costs_are_questioned(read):
    text = "test,a,cost overrun,price\nx,1,9,3\ny,3,4,8\n"
    with pytest.warns(UserWarning, match="'cost overrun' is read as a hypothesis"):
        assert read(text, actions_in_rows=True).hypotheses == ("a", "cost overrun")
    with pytest.raises(ValueError, match="may be the cost, like cost: pass costs="):
        read(text.replace(" overrun", ""), actions_in_rows=True)


@pytest.mark.parametrize("words", [(False, True), ("FALSE", "TRUE"), ("no", "Yes")])
def test_a_table_of_flags_is_bernoulli(read, words):
    no, yes = words
    frame = pd.DataFrame({"x": [yes, no], "test": [yes, yes]})
    named = frame.set_axis(["a", "b"]).rename_axis("fault")
    long = named.reset_index().melt("fault", var_name="sign")
    for problem in [
        read_problem(named, "bernoulli"),
        read("Signs\n" + named.to_csv(sep=";"), "bernoulli"),
        read(named.reset_index().to_csv(), "bernoulli"),
        read(frame.to_csv(), "bernoulli"),
        read(long.to_csv(), "bernoulli"),
    ]:
        assert [family.p.tolist() for family in problem.families] == [[1, 0], [1, 1]]
    with pytest.raises(ValueError, match="is not a number"):
        read_problem(named, "normal")
    with pytest.raises(ValueError, match="this column looks like data"):
        read(frame.to_csv(index=False), "bernoulli")


def test_flags_may_be_names_and_need_none(read):
    assert read("sick,x\nyes,0.9\nno,0.2\n", "bernoulli").hypotheses == ("yes", "no")
    frame = pd.DataFrame({"x": [True, False], "y": [True, True]})
    assert read_problem(frame, "bernoulli").actions == ("x", "y")
