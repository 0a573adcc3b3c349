"""Every result in the README is the one in figures/. A failure shows the text that it needs."""

import re

import pandas as pd
import pytest

from companion import paper
from companion.report import estimate
from helpers import ROOT, blocks
from tools import ledger

FIGURES, README = ROOT / "figures", (ROOT / "README.md").read_text("utf-8")
PROSE = " ".join(README.split())
ROWS = ledger.read(sorted(ROOT.glob("notebooks/[0-9]*.ipynb")))


def six_counts():
    lines = ["| Samples needed | The paper | Ours, fitted draw |", "|---|--:|--:|"]
    for _, row in pd.read_csv(FIGURES / "01_abr_figure/six_counts.csv").iterrows():
        ours = str(estimate(row, "ours")).removesuffix(" ± 0")
        lines.append(f"| {row.policy}, {row.family} | {row.paper:,.0f} | {ours} |")
    return "\n".join(lines)


def remedies():
    medians = pd.read_csv(FIGURES / "05_random_draws/remedy_medians.csv")
    names = {
        "tuned radius": "The paper's test, at its best safe radius",
        "largest mean": "The paper's test, with the largest mean as representative",
        "certified, auto": '**The certified test**, with `"auto"`',
    }
    lines = ["| Test | Normal | Exponential |", "|---|--:|--:|"]
    for policy, name in names.items():
        rows = medians[medians.policy == policy].set_index("family")
        normal, exponential = (estimate(rows.loc[family], "median") for family in paper.FAMILIES)
        lines.append(f"| {name} | {normal} | {exponential} |")
    return "\n".join(lines)


def verdicts():
    lines = ["| The paper's claim | Our verdict |", "|---|---|"]
    for row in ROWS:
        if row["kind"] == "claim":
            link = f"[{row['title'].rstrip('.')}](figures/claims.md#claim-{row['number']})"
            lines.append(f"| {link} | **{row['verdict'].capitalize()}.** {row['gist']} |")
    return "\n".join(lines)


@pytest.mark.parametrize("table", [six_counts, remedies, verdicts])
def test_a_table_repeats_the_results(table):
    assert f"\n\n{table()}\n\n" in README, f"The README needs:\n{table()}"


def test_the_search_is_as_the_first_finding_says():
    found = pd.read_csv(FIGURES / "08_one_draw/one_draw.csv")
    near = found[found.factor <= 1.5]
    assert f"about {5 * round(len(near) / 5)} come within a factor of 1.5 of all six" in PROSE
    assert near.keeps_delta.sum() == 1


def test_the_radii_are_as_the_second_finding_says():
    steps = pd.read_csv(FIGURES / "03_error_probability/error_vs_epsilon_fitted.csv")

    def errors(radius):
        rows = steps.query("policy == 'clustered' and epsilon_from <= @radius < epsilon_to")
        return rows.set_index("family").error

    assert (errors(paper.EPSILON) < paper.DELTA).tolist() == [True, True]
    assert 0.4 < errors(0.08).exponential < 0.5
    assert "at 0.08, with exponential samples, the test is wrong nearly half the time" in PROSE

    others = pd.read_csv(FIGURES / "05_random_draws/draws_error.csv").query("policy == 'clustered'")
    assert (others.error > paper.DELTA).all()
    assert f"On {others.draw.nunique()} other draws, ε = 0.1 never kept" in PROSE


def test_the_repair_is_the_line_of_the_reference():
    (diff,) = (code for kind, _, code in blocks(ROOT / "README.md") if kind == "diff")
    before, after = re.findall(r"^[-+] contestants = (.*)", diff, re.M)
    line = f"contestants = {after} if certified else {before}"
    assert line in (ROOT / "mshst/reference.py").read_text("utf-8")


def test_chernoffs_count_is_the_measured_one():
    runs = pd.read_csv(FIGURES / "06_baselines/baselines.csv").query("policy == 'Chernoff'")
    samples = runs.set_index(["problem", "delta"]).samples["the paper's problem", paper.DELTA]
    assert f"[takes only about {samples:.0f}]" in PROSE


def test_the_findings_have_no_other_numbers_than_the_ledgers():
    def numbers(text):
        return set(re.findall(r"\d(?:[\d,.]*\d)?(?:e-?\d+)?", text))

    findings = README.partition("## What we found")[2].partition("## Which claims hold")[0]
    prose = re.sub(r"^[|<#].*|\]\(.*?\)", "", findings, flags=re.M)
    given = {f"{n:.0f}" for n in (paper.H, *paper.SAMPLES.values())} | {"0.08", "75"}  # see above
    assert numbers(prose) and numbers(prose) <= numbers(ledger.render(ROWS, ".")) | given
