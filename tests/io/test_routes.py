"""A table is read alike as a CSV, a DataFrame, that DataFrame's export and a workbook."""

import io
import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

from mshst import read_problem

ROUTES = "plain CSV", "DataFrame", "to_csv", "workbook"
NUMBERED = "DataFrame", "to_csv"  # these add row numbers


@pytest.fixture
def by(tmp_path):
    """Read a DataFrame by one of the routes."""

    def by(route, frame, family="normal", **options):
        path = tmp_path / ("table.xlsx" if route == "workbook" else "table.csv")
        save = frame.to_excel if route == "workbook" else frame.to_csv
        save(path, index=route == "to_csv")
        return read_problem(frame if route == "DataFrame" else path, family, **options)

    return by


def table(*lines):
    return pd.read_csv(io.StringIO("\n".join(lines)))


def contents(problem):
    return problem.hypotheses, problem.actions, [f.mean.tolist() for f in problem.families]


def forms(means):
    """A frame with a row for each hypothesis, in each form, with the arguments that it needs."""
    wide = means.rename_axis("hypothesis").reset_index()
    turned = means.T.rename_axis("action").reset_index()
    long = means.rename_axis(index="disease", columns="symptom").stack().reset_index(name="value")
    own_headings = long.set_axis(["dose", "wavelength", "signal"], axis=1)
    yield wide, {}
    yield wide.rename(columns={"hypothesis": "dose"}), {"columns": {"hypothesis": "dose"}}
    for frame, options in [
        (turned, {}),
        (turned.rename(index=lambda row: row + 1).reset_index(names="id"), {}),
        (turned.rename(columns={"action": "wavelength"}), {"columns": {"action": "wavelength"}}),
    ]:
        yield frame, options | {"actions_in_rows": True}
    yield long, {}
    yield long.reset_index(names="id"), {}
    yield long[["symptom", "disease", "value"]], {}
    yield own_headings, {"columns": {"hypothesis": "dose", "action": "wavelength"}}


NAMES = {
    "words": ["rock", "ice", "dust", "sand"],
    "whole": [5, 10, 450, 2],
    "fractions": [0.45, 0.55, 2.5, 1.25],
}


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("actions", NAMES)
@pytest.mark.parametrize("hypotheses", NAMES)
def test_each_route_gives_the_problem_that_was_written(by, hypotheses, actions, seed):
    rng = np.random.default_rng([seed, *f"{hypotheses} {actions}".encode()])
    rows, columns = (rng.permutation(NAMES[k])[: rng.integers(2, 5)] for k in (hypotheses, actions))
    means = pd.DataFrame(rng.normal(size=(len(rows), len(columns))).round(3), rows, columns)
    written = tuple(map(str, rows)), tuple(map(str, columns)), means.T.to_numpy().tolist()
    for frame, options in forms(means):
        for route in ROUTES:
            assert contents(by(route, frame, **options)) == written, (route, list(frame))


BANDS = "0.65,1.1,0.7", "0.45,1,1.3", "0.55,1.2,0.9"


@pytest.mark.parametrize("route", NUMBERED)
@pytest.mark.parametrize("heading", ["wavelength", "test", "Hz"])
def test_a_turned_tables_first_numbers_are_questioned_and_either_answer_works(by, route, heading):
    read = partial(by, route, table(f"{heading},rock,ice", *BANDS), actions_in_rows=True)
    with pytest.warns(UserWarning, match=f"column {heading} may hold names") as caught:
        read()
    names, row_numbers = map(eval, re.findall(r"columns=(\{.*?\})", str(caught[0].message)))
    assert read(columns=names).actions == ("0.65", "0.45", "0.55")
    assert read(columns=row_numbers).hypotheses == (heading, "rock", "ice")


@pytest.mark.parametrize("route", NUMBERED)
@pytest.mark.parametrize(
    ("frame", "turn"),
    [
        (table("rock,ice", "1,1.3", "1.2,0.9"), True),
        (table("rock,ice,dust", *BANDS).set_axis([450, 550, 650]), True),
        (table("a,b,c", "0,0,0.1", "0,1,0.2", "1,0,0.3", "1,1,0.4"), False),
        (table("a,rate", "0,1", "0,2", "3,1"), False),
        (table("test,b,c", "0,0,0.1", "0,0,0.2", "1,1,0.3"), False),
        (table("a,type,b,c", "0.5,0,0,1", "0.2,0,1,2", "0.7,1,0,3", "0.1,1,1,4"), False),
    ],
)
def test_row_numbers_are_still_the_names_where_nothing_else_can_be(by, route, frame, turn):
    problem = by(route, frame, actions_in_rows=turn)
    names = problem.actions if turn else problem.hypotheses
    assert names == tuple(map(str, frame.index))


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("faults", [("rust", "rot"), (5, 10)])
def test_a_long_table_whose_actions_are_numbers_is_told_to_name_both_columns(by, route, faults):
    frame = pd.DataFrame({"fault": np.repeat(faults, 2), "wavelength": [450, 550] * 2})
    read = partial(by, route, frame.assign(value=[0.1, 0.6, 0.7, 0.9]))
    with pytest.raises((ValueError, UserWarning), match="columns="):  # warnings are errors here
        read()
    with pytest.raises(ValueError, match="name both of those columns, with columns="):
        read(columns={"hypothesis": "fault"})
    problem = read(columns={"hypothesis": "fault", "action": "wavelength"})
    assert contents(problem) == (tuple(map(str, faults)), ("450", "550"), [[0.1, 0.7], [0.6, 0.9]])


@pytest.mark.parametrize("route", NUMBERED)
@pytest.mark.parametrize("headings", ["pump,test,signal", "dose,nm,signal", "volts,nm,value"])
def test_weaker_signs_of_a_long_table_bring_a_warning_and_change_nothing(by, route, headings):
    read = partial(by, route, table(headings, "5,450,1", "5,550,2", "10,450,3", "10,550,4"))
    first, second, _ = headings.split(",")
    with pytest.warns(UserWarning, match=f"column {first} may hold names"):
        assert contents(read()) == contents(read(columns={"hypothesis": ""}))
    problem = read(columns={"hypothesis": first, "action": second})
    assert contents(problem) == (("5", "10"), ("450", "550"), [[1, 3], [2, 4]])


@pytest.mark.parametrize("route", ROUTES)
def test_a_long_table_of_numbers_may_omit_pairs_but_not_repeat_one(by, route):
    lines = "disease,symptom,value", "5,450,0.1", "5,550,0.6", "10,650,0.7"
    assert by(route, table(*lines), unlisted=0).actions == ("450", "550", "650")
    with pytest.raises(ValueError, match="hypothesis 10 under action 650 is in row 4 too"):
        by(route, table(*lines, lines[-1]), unlisted=0)


def test_a_large_long_table_is_told_to_name_both_columns():
    frame = pd.DataFrame({"fault": ["rust", "rot"] * 600, "nm": np.arange(1200) // 2, "value": 1.0})
    with pytest.raises(ValueError, match="name both of those columns"):
        read_problem(frame, "normal")


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    ("headings", "family", "said"),
    [
        ("rock_mean,rock_sigma,ice_mean,ice_sigma", "normal", "_sigma is read as a mean"),
        ("rock_mean,rock_se,ice_mean,ice_se", "normal", "under rock_se, ice_se is read as a mean"),
        ("rock,ice,dust,sand_rate", "exponential", "sand_rate is read as a mean"),
    ],
)
def test_a_turned_tables_headings_are_questioned_as_a_wide_ones(by, route, headings, family, said):
    frame = table(f"band,{headings}", "red,1,2,3,4", "blue,2,1,4,3")
    with pytest.warns(UserWarning, match=f"{said}.*family as a mapping of all the actions"):
        by(route, frame, family, actions_in_rows=True)
    for quiet in {"red": family, "blue": family}, "poisson":
        assert by(route, frame, quiet, actions_in_rows=True).n_hypotheses == 4


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("name", ["Total", "SUM", "average"])
def test_a_long_tables_last_row_named_as_a_summary_warns(by, route, name):
    lines = "fault,test,value", "rust,hum,1", "rot,hum,2", f"{name},hum,3"
    with pytest.warns(UserWarning, match=f"row 4, .*{name} is read as a hypothesis. Delete"):
        by(route, table(*lines))
    assert by(route, table(*lines[:-1])).hypotheses == ("rust", "rot")


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("headings", ["value,prevalence", "mean,Base rate", "mean,prior"])
def test_a_long_table_takes_the_advised_prior_false(by, route, headings):
    frame = table(f"fault,test,{headings}", "rust,hum,1,0.3", "rot,hum,2,0.4")
    with pytest.raises(ValueError, match="pass prior=False"):
        by(route, frame)
    problem = by(route, frame, prior=False)
    assert contents(problem) == (("rust", "rot"), ("hum",), [[1, 2]])
    assert problem.prior.tolist() == [0.5, 0.5]


@pytest.mark.parametrize("route", ROUTES)
def test_the_rownames_of_rs_data_sets_are_row_numbers(by, route):
    problem = by(route, table("rownames,fault,hum", "1,rust,0.1", "2,rot,0.7"))
    assert contents(problem) == (("rust", "rot"), ("hum",), [[0.1, 0.7]])
