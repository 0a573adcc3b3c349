"""Every result in the README is the one in figures/. A failure shows the text that it needs."""

import pandas as pd
import pytest

from companion import paper
from companion.report import estimate, number
from helpers import ROOT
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
    labels = {
        "unclustered": ("The paper's test, no clusters", "Always"),
        "tuned radius": ("With one radius tuned", "On average, as measured"),
        "tuned radius and threshold": ("With radius and threshold tuned", "On average, by a bound"),
        "largest mean": ("Largest mean as representative, ε = 0.316", "On these means, by proof"),
        "certified, auto": ('The certified test, `"auto"`', "Always"),
        "actions at random": ("No stages: actions at random", "Always"),
    }
    (draws,) = medians.draws.unique()
    lines = [f"| Median samples that keep δ, on {draws} draws | Normal | Exponential | δ is kept |"]
    lines.append("|---|--:|--:|---|")
    for policy, (name, guarantee) in labels.items():
        rows = medians[medians.policy == policy].set_index("family")
        normal, exponential = (estimate(rows.loc[family], "samples") for family in paper.FAMILIES)
        lines.append(f"| {name} | {normal} | {exponential} | {guarantee} |")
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


def test_the_unfitted_draws_are_as_the_second_finding_says():
    runs = pd.read_csv(FIGURES / "05_random_draws/draws.csv").query("policy == 'clustered'")
    assert (runs.error > paper.DELTA).all()
    assert f"On {runs.draw.nunique()} draws that nobody chose, ε = 0.1 is as quick as" in PROSE
    median = runs.groupby("family")[["samples", "error"]].median()
    for family in paper.FAMILIES:
        assert 1 / 1.5 < median.samples[family] / paper.SAMPLES[family, "clustered"] < 1.5
    normal, exponential = (number(100 * median.error[family], 2) for family in paper.FAMILIES)
    assert f"error is {normal}% with normal samples and {exponential}% with exponential" in PROSE


def test_chernoffs_count_is_the_measured_one():
    runs = pd.read_csv(FIGURES / "06_baselines/baselines.csv").query("policy == 'Chernoff'")
    samples = runs.set_index(["problem", "delta"]).samples["the paper's problem", paper.DELTA]
    assert f"[takes only about {samples:.0f}]" in PROSE
