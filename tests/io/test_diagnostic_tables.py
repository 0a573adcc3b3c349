"""A table of sensitivities and specificities brings a warning, and the manual's table mends it."""

import re

import pytest

import mshst
from helpers import ROOT

PUBLISHED = "test,{},{}\nrapid,0.95,0.70\nculture,0.80,0.98"
TRANSPOSED = ",rapid,culture\n{},0.95,0.80\n{},0.70,0.98"


def after_two_positives(problem):
    test = mshst.Chernoff().start(problem, 1e-6, history=[(0, 1), (1, 1)])
    return test.posterior[0]


@pytest.mark.filterwarnings("ignore:.*the rows under 'test'")
@pytest.mark.parametrize("family", ["bernoulli", "normal", "exponential"])
@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("layout", [PUBLISHED, TRANSPOSED])
@pytest.mark.parametrize(
    "headings",
    [
        ("sensitivity", "specificity"),
        ("1. Sensitivity", "2. Specificity"),
        ("SPECIFICITY", " Sensitivity "),
        ("Sensitivity (fraction)", "Specificity [0-1]"),
    ],
)
def test_both_headings_bring_a_warning_in_either_orientation(read, layout, headings, turn, family):
    with pytest.warns(UserWarning, match="chance of a positive result.*1 − specificity"):
        read(layout.format(*headings), family, actions_in_rows=turn)


@pytest.mark.parametrize(
    ("headings", "family"),
    [
        (("light sensitivity", "specificity"), "bernoulli"),
        (("sensitivity", "host specificity"), "bernoulli"),
        (("sensitivity", "fever"), "bernoulli"),
        (("sensitivity", "1-specificity"), "bernoulli"),
        (("Sensitivity", "1 − Specificity"), "normal"),
        (("sensitivity (%)", "100 - specificity (%)"), "bernoulli"),
    ],
)
def test_other_headings_bring_none(read, headings, family):
    assert read(PUBLISHED.format(*headings), family, actions_in_rows=True).hypotheses == headings
    assert read(TRANSPOSED.format(*headings), family).hypotheses == headings


def test_the_warning_changes_no_result_and_the_manuals_table_gives_the_right_one(read):
    options = {"actions_in_rows": True, "prior": [0.1, 0.9]}
    with pytest.warns(UserWarning, match="Diagnostic tests in docs/tables.md"):
        misread = read(PUBLISHED.format("sensitivity", "specificity"), "bernoulli", **options)
    assert after_two_positives(misread) == pytest.approx(0.1096, abs=5e-5)

    manual = (ROOT / "docs/tables.md").read_text("utf-8")
    table = re.search(r"### Diagnostic tests.*?```csv \S+\n(.*?)```", manual, re.S)[1]
    ill, healthy = 0.1 * 0.95 * 0.80, 0.9 * (1 - 0.70) * (1 - 0.98)
    posterior = after_two_positives(read(table, "bernoulli", **options))
    assert posterior == pytest.approx(ill / (ill + healthy))
