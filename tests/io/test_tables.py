import codecs
import csv
import io
import os

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mshst import read_problem

WIDE = "fault,Température,flow\nleak,0.5,1.25\nclog,-2,1.25\nwear,0.5,3e2\n"
EUROPEAN = WIDE.replace(",", ";").replace(".", ",")
LONG = """hypothesis,action,family,mean,sd,p,prior
a,size,normal,1.5,2,,0.25
b,size,normal,2.5,3,,0.75
a,colour,categorical,,,0.2 0.8,
b,colour,categorical,,,1 0,
"""
LISTED = """Action;HYPOTHESIS;Family;Parameters;prior
size;a;Normal;1,5 2;0,25
size;b;NORMAL;SD = 3, mean=2,5;0,75
colour;a;categorical;[0,2 0,8];0,25
colour;b;categorical;1|0;0,75
"""


def assert_wide(problem):
    assert problem.hypotheses == ("leak", "clog", "wear")
    assert problem.actions == ("Température", "flow")
    assert [f.mean.tolist() for f in problem.families] == [[0.5, -2, 0.5], [1.25, 1.25, 300]]


SAVED = {
    "clean": WIDE,
    **{
        name: WIDE.encode(name)
        for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "big-endian mark": codecs.BOM_UTF16_BE + WIDE.encode("utf-16-be"),
    "semicolons": EUROPEAN,
    "tabs": WIDE.replace(",", "\t"),
    "tabs and commas": EUROPEAN.replace(";", "\t"),
    "quoted commas": WIDE.replace("0.5", '"0,5"').replace("1.25", '"1,25"'),
    "sep line": "sep=;\r\n" + EUROPEAN,
    "CR": WIDE.replace("\n", "\r"),
    "CRLF": WIDE.replace("\n", "\r\n"),
    "trailing delimiter": WIDE.replace("\n", ",\n"),
    "blank rows": "\n" + WIDE.replace("\n", "\n,,\n\n"),
    "title": "Pump faults\n\n" + WIDE,
    "padded title": "Pump faults;;\n" + EUROPEAN,
    "title with a comma": "Pump faults, 2026\n" + WIDE,
    "title with commas": "Faults, means, and more\n" + EUROPEAN,
    "spaces": WIDE.replace(",", " ,\u00a0"),
    "blank corner": WIDE.replace("fault", ""),
    "blank first column": "".join(f",{line}\n" for line in WIDE.splitlines()),
    "notes": WIDE.replace("flow", "flow,Notes").replace("3e2", "3e2,checked"),
    "no corner": WIDE.replace("fault,", ""),
    "percentages": "fault,Température,flow\nleak,50%,125 %\nclog,-200%,125 %\nwear,50%,3e4%\n",
    "minus sign": WIDE.replace("-", "−"),
    "row numbers": ",hypothesis,Température,flow\n0,leak,0.5,1.25\n1,clog,-2,1.25\n2,wear,.5,300",
}


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_problem(read, form):
    assert_wide(read(SAVED[form]))


def test_a_code_page_must_be_named(read):
    with pytest.raises(ValueError, match="row 1, column 2.*'Température'.*encoding='cp1252'"):
        read(WIDE.encode("cp1252"))
    assert_wide(read(WIDE.encode("cp1252"), encoding="cp1252"))
    assert_wide(read(WIDE.encode("mac_roman"), encoding="mac_roman"))


@pytest.mark.parametrize("delimiter", ";\t")
@pytest.mark.parametrize(("mark", "other"), [".,", ",."])
def test_a_mark_before_three_digits_must_be_settled(read, delimiter, mark, other):
    text = f"h;x\na;1{mark}234\nb;2\n".replace(";", delimiter)
    with pytest.raises(ValueError, match="row 2, column 2.*ambiguous.*decimal="):
        read(text)
    assert read(text, decimal=mark).families[0].mean[0] == 1.234
    assert read(text, decimal=other).families[0].mean[0] == 1234
    assert read(text.replace("2\n", f"2{mark}5\n")).families[0].mean[0] == 1.234


def test_grouped_digits(read):
    assert read("h;x\na;1.234,5\nb;2 000\n").families[0].mean.tolist() == [1234.5, 2000]


@pytest.mark.parametrize("text", [LONG, LISTED])
def test_the_long_form(read, text):
    problem = read(text, None)
    size, colour = problem.families
    assert (problem.hypotheses, problem.actions) == (("a", "b"), ("size", "colour"))
    assert (size.mean.tolist(), size.sd.tolist()) == ([1.5, 2.5], [2, 3])
    assert colour.p.tolist() == [[0.2, 0.8], [1, 0]]
    assert problem.prior.tolist() == [0.25, 0.75]


def test_semicolons_within_the_cells_of_a_comma_separated_file(read):
    text = "hypothesis,action,parameters\na,x,mean=0;sd=1\nb,x,1;2\nc,x,2;3\n"
    assert read(text).families[0].sd.tolist() == [1, 2, 3]


def test_a_wide_table_with_a_prior_and_a_family_per_action(read):
    problem = read("h,x,Prior,y\na,0,0.4,2\nb,1,0.6,3\n", {"x": "Bernoulli", "y": "poisson"})
    assert problem.prior.tolist() == [0.4, 0.6]
    assert (problem.families[0].p.tolist(), problem.families[1].rate.tolist()) == ([0, 1], [2, 3])


def test_dataframes():
    frame = pd.read_csv(io.StringIO(WIDE))
    assert_wide(read_problem(frame, "normal"))
    assert_wide(read_problem(frame.set_index("fault"), "normal"))
    assert read_problem(pd.DataFrame(np.eye(2)), "normal").actions == ("0", "1")
    assert read_problem(pd.read_csv(io.StringIO(LONG))).families[0].sd.tolist() == [2, 3]
    with pytest.raises(ValueError, match="column id may hold names"):
        read_problem(pd.DataFrame({"id": [1, 2], "x": [0.5, 0.7]}), "normal")
    with pytest.raises(ValueError, match="row 3, column 2: the value is missing"):
        read_problem(pd.DataFrame({"x": [1, np.nan], "y": [1, 2]}), "normal")


REFUSED = {
    "row 3, column 2: 'n/a' is not a number": WIDE.replace("-2", "n/a"),
    "row 3, column 2: 'nan' is not": WIDE.replace("-2", "nan"),
    "row 3, column 2: '1_0' is not": WIDE.replace("-2", "1_0"),
    "row 3, column 2: '1e999' is too large": WIDE.replace("-2", "1e999"),
    "row 3, column 2: the value is missing": WIDE.replace("-2", ""),
    "row 4, column 3: the value is missing": WIDE.replace(",3e2", ""),
    "row 2, column 4: the header, row 1, names only 3": WIDE.replace(".", ","),
    "row 2, column 3: the header, row 1, names only 2": WIDE.replace(",flow", ""),
    "row 3, column 2.*another decimal mark": EUROPEAN.replace("-2", "2.5"),
    "row 3, column 2: '2.500' is ambiguous": EUROPEAN.replace("-2", "2.500"),
    "row 1, column 1: this row looks like data": WIDE.split("\n", 1)[1],
    "row 1, column 1: this column looks like data": "x,y\n0.5,1\n2,3\n",
    "row 1, column 3: action flow appears twice": WIDE.replace("Température", "flow"),
    "row 4, column 1: hypothesis leak .* row 2 too": WIDE.replace("wear", "leak"),
    "row 3, column 1: the name of the hypothesis is missing": WIDE.replace("clog", ""),
    "row 3, column 5: action size: sd must be positive": LONG.replace(",3,", ",0,"),
    "row 3, column 5: action size: this sd is empty": LONG.replace(",3,", ",,"),
    "row 2, column 5: action size: this sd is empty": LONG.replace(",2,", ",NA,"),
    "row 3, column 4: action size: .* differ from row 2": LISTED.replace("SD = 3, ", ""),
    "row 2, column 3: family must be one of": LONG.replace("normal", "gauss"),
    "row 1, column 5: 'sigma'": LONG.replace("sd", "sigma"),
    "row 2, column 5: .* takes mean, so sd=2": LONG.replace("normal", "exponential"),
    "no row gives hypothesis b under action colour": LONG.rsplit("b,", 1)[0],
    "one number or several": 'hypothesis,action,parameters\na,x,"0,1"\nb,x,"1,1"\n',
    "row 5, column 1: this row looks like a summary": WIDE + "Total,-1,302.5\n",
    "row 1, column 3: .* column named hypothesis": "action,family,mean\nx,normal,1\n",
    "'0,1' may be one number or several": "hypothesis\taction\tparameters\na\tx\t0,1\n",
    "needs a header": "",
    "save the sheet as CSV": b"PK\x03\x04",
    "NUL": bytes(2000),
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_wrong_table_is_refused_with_its_place(read, message):
    with pytest.raises(ValueError, match=message):
        read(REFUSED[message])


def test_the_family_must_be_given(read):
    with pytest.raises(ValueError, match="family must be one of"):
        read(WIDE, None)


def test_what_is_too_large_or_endless_is_not_read(tmp_path):
    with open(tmp_path / "huge.csv", "wb") as file:
        file.truncate(10**9)
    with pytest.raises(ValueError, match="1,000,000,000 bytes.*max_bytes"):
        read_problem(tmp_path / "huge.csv", "normal")
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(FileNotFoundError, match="not a file"):
        read_problem(tmp_path / "pipe", "normal")


@given(
    st.lists(
        st.text('ab ,;$<"é', min_size=1).map(lambda s: f"n{s}e"),
        min_size=2,
        max_size=5,
        unique=True,
    ),
    st.sampled_from(",;\t"),
    st.integers(0, 99),
)
def test_any_names_and_numbers_round_trip(tmp_path_factory, names, delimiter, seed):
    values = np.random.default_rng(seed).normal(size=(len(names), 2))
    path = tmp_path_factory.mktemp("table") / "t.csv"
    with open(path, "w", newline="", encoding="utf-8") as file:
        rows = [["h", *names[:2]], *([name, *row] for name, row in zip(names, values.tolist()))]
        csv.writer(file, delimiter=delimiter).writerows(rows)
    problem = read_problem(path, "normal")
    assert (problem.hypotheses, problem.actions) == (tuple(names), tuple(names[:2]))
    assert np.array_equal([family.mean for family in problem.families], values.T)
