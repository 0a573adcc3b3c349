"""A verdict is shown only with its evidence, and the ledger has one for each claim."""

import re
from unittest import mock

import nbformat
import numpy as np
import pandas as pd
import pytest

from companion import claims
from helpers import ROOT
from tools import ledger

NOTEBOOKS = sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))
ROWS = ledger.read(NOTEBOOKS)
WORDS = {"gist": "It matters.", "why": "It fails in\n  our example."}


@pytest.fixture
def rows(monkeypatch):
    """What a notebook would hand to the ledger."""
    shown = []

    def say(text, ledger=None):
        if ledger:
            shown.append(ledger | {"text": ""})
        shown[-1]["text"] += text

    monkeypatch.setattr(claims, "say", say)
    return shown


def test_a_verdict_whose_evidence_holds_is_shown_with_its_words(rows):
    evidence = {"one": True, "all": pd.Series([True, True])}
    claims.claim(1, "A claim.", where="here", evidence=evidence, verdict="partly", **WORDS)
    assert (rows[0]["verdict"], rows[0]["why"]) == ("partly", "It fails in our example.")


@pytest.mark.parametrize("verdict", ["agrees", "partly"])
@pytest.mark.parametrize("holds", [False, np.array([True, False]), pd.Series([], dtype=bool)])
def test_evidence_that_fails_or_is_empty_takes_the_verdict_and_its_words_away(rows, verdict, holds):
    evidence = {"the sky is blue": True, "the example errs": holds}
    claims.claim(1, "A claim.", where="here", evidence=evidence, verdict=verdict, **WORDS)
    claims.question(1, "Ours?", evidence=evidence, answer="yes", **WORDS)
    for row in rows:
        assert (row["verdict"], row["why"]) == ("undecided", "")
        assert "the example errs" in row["text"] and not re.search("sky|matters|fails", row["text"])


@pytest.mark.parametrize("holds", [True, False])
def test_a_claim_is_not_tested_outside_its_setting(rows, holds):
    facts = {"evidence": {"it is so": holds}, "setting": {"the fitted draw": False}}
    claims.claim(1, "A claim.", where="here", verdict="agrees", **facts, **WORDS)
    assert rows[0]["text"].endswith("**Not tested.** This claim needs the fitted draw.")


def test_a_measurement_must_miss_by_three_standard_errors():
    table = pd.DataFrame({"error": [1.2, 1.4, np.nan], "error_stderr": 0.1})
    assert claims.at_most(table, "error", 1).tolist() == [True, False, False]
    assert claims.exceeds(table, "error", 1).tolist() == [False, True, False]


def set_up(name, *marks):
    """A notebook's variables after its imports, and the cell that holds each mark."""
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    parameters, imports, *rest = (cell.source for cell in cells if cell.cell_type == "code")
    exec(f"{parameters}\n{imports}", variables := {})
    variables["gather"] = variables["show"] = mock.Mock()
    return variables, [next(source for source in rest if mark in source) for mark in marks]


@pytest.mark.parametrize(
    ("means", "verdict"),
    [("[10, 11]", "partly"), ("[10, 30]", "undecided"), ("[2, 2.3]", "undecided")],
)
def test_a_counterexample_that_fails_does_not_endorse_the_theorem(rows, means, verdict):
    marks = "def with_bounds", "two_means =", "claim(\n    5,"
    variables, (functions, example, claim) = set_up("02_sample_counts", *marks)
    variables["trials"] = 100
    exec("\n".join([functions, example.replace("[10, 11]", means), claim]), variables)
    assert rows[0]["verdict"] == verdict


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ("", "**Partly.**"),
        ("slopes.loc['clustered', '1e-20 to 1e-30'] = 0.2", "show that GJL's slope is the least"),
        ("slopes.loc['GJL', '1e-20 to 1e-30_stderr'] = 0.2", "show that GJL's slope is the least"),
        ("by_draw.loc['normal', 'clustered'] = 0.7", "show that the clustered test's is less"),
        ("quickest = 0.98", "show that GJL's depends more on its sample size"),
    ],
)
def test_claim_9_needs_each_part_of_its_evidence(rows, change, said):
    variables, (claim,) = set_up("01_abr_figure", "claim(\n    9,")
    folder, case = ROOT / "figures/01_abr_figure", ["family", "draw"]
    others = pd.read_csv(folder / "slopes_unfitted.csv")
    variables |= {
        "slopes": pd.read_csv(folder / "slopes.csv", index_col=["policy", "family"]).sort_index(),
        "by_draw": others.pivot(index=case, columns="policy", values="slope"),
        "is_papers_test": True,
        "quickest": 0.26,
        "fourfold": 0.98,
        "the_powers": "",
    }
    exec(change, variables)
    variables["last_slope"] = variables["slopes"]["1e-20 to 1e-30"].unstack("family")
    variables["is_slower"] = variables["by_draw"].eval("clustered < GJL").groupby("family")
    exec(claim, variables)
    assert said in rows[0]["text"]


@pytest.mark.parametrize(
    ("policy", "column", "value", "said"),
    [
        ("none", "samples", 0, "**Partly.**"),
        ("unclustered", "switches", 1, "show that the unclustered test keeps to one action."),
        ("unclustered", "samples", 1e4, "show that elimination is 100 times quicker."),
        ("Chernoff", "error", 1e-3, "show that Chernoff's test keeps δ."),
        ("Chernoff", "samples", 400, "show that it beats the paper's test;"),
        ("certified, auto, Fisher", "samples", 10, "show that it beats ours."),
        ("actions in turn", "samples", 400, "show that the actions in turn beat"),
        ("clustered", "error", 1e-3, "show that the paper's test misses δ only at H = 64."),
    ],
)
def test_claim_10_needs_each_part_of_its_evidence(rows, policy, column, value, said):
    variables, cells = set_up("06_baselines", "contenders = {", "the_counts =", "claim(\n    10,")
    contests = pd.read_csv(ROOT / "figures/06_baselines/elimination.csv")
    contests.loc[(contests.policy == policy) & (contests.family == "exponential"), column] = value
    variables["gather"].return_value = contests
    exec("\n".join(cells), variables)
    assert said in rows[0]["text"]


def test_the_ledger_decides_ten_claims_and_two_questions_and_repeats_the_notebooks():
    assert (ROOT / "figures/claims.md").read_text("utf-8") == ledger.render(ROWS, "../notebooks")
    for kind, count in ("claim", 10), ("question", 2):
        assert [row["number"] for row in ROWS if row["kind"] == kind] == list(range(1, count + 1))
    assert [row for row in ROWS if row["verdict"] in ("undecided", "not tested")] == []
