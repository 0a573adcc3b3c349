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
    six = pd.read_csv(FIGURES / "01_abr_figure/six_counts.csv")
    headings = [
        f"{f.title()}, {whose}" for f in paper.FAMILIES for whose in ("the paper", "fitted")
    ]
    lines = [f"| Samples needed | {' | '.join(headings)} |", "|---|--:|--:|--:|--:|"]
    for policy, rows in six.groupby("policy", sort=False):
        cells = [policy]
        for _, row in rows.iterrows():
            cells += [f"{row.paper:,.0f}", str(estimate(row, "ours")).removesuffix(" ± 0")]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def remedies():
    medians = pd.read_csv(FIGURES / "05_random_draws/remedy_medians.csv")
    labels = {
        "unclustered": "The paper's test, no clusters",
        "tuned radius": "With one radius tuned",
        "tuned radius and threshold": "With radius and threshold tuned",
        "largest mean": "With a radius near 0.3, and the largest mean as representative",
        "certified, auto": 'The certified test, `"auto"`',
        "actions at random": "No stages: actions at random",
    }
    (draws,) = medians.draws.unique()
    lines = [f"| Median samples that keep δ, on {draws} draws | Normal | Exponential |"]
    lines.append("|---|--:|--:|")
    for policy, name in labels.items():
        rows = medians[medians.policy == policy].set_index("family")
        normal, exponential = (estimate(rows.loc[family], "samples") for family in paper.FAMILIES)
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


def test_the_unfitted_draws_are_as_the_second_finding_says():
    runs = pd.read_csv(FIGURES / "05_random_draws/draws.csv").query("policy == 'clustered'")
    assert (runs.error > paper.DELTA).all()
    assert f"On {runs.draw.nunique()} draws that nobody chose, ε = 0.1 is as quick as" in PROSE
    median = runs.groupby("family")[["samples", "error"]].median()
    for family in paper.FAMILIES:
        assert 1 / 1.5 < median.samples[family] / paper.SAMPLES[family, "clustered"] < 1.5
    normal, exponential = (number(100 * median.error[family], 2) for family in paper.FAMILIES)
    assert f"error is {normal}% with normal samples and {exponential}% with exponential" in PROSE


def test_lookaheads_count_is_the_measured_one():
    costs = pd.read_csv(FIGURES / "06_baselines/switching_cost.csv").query("policy == 'lookahead'")
    nearly_free = costs[costs.problem == "the paper's problem"].sort_values("switch_cost").iloc[0]
    assert f"takes only about {nearly_free.samples:.0f} normal samples" in PROSE


def test_the_count_without_outlying_means_is_the_measured_one():
    without, usual = (
        pd.read_csv(FIGURES / f"05_random_draws/{name}.csv")
        .set_index(["family", "policy"])
        .samples["normal", "certified, auto"]
        for name in ("without_outliers", "remedy_medians")
    )
    assert f"[about {number(without, 1)}]" in PROSE and f"samples, not {usual:.0f}." in PROSE


def test_tight_groups_are_as_the_advice_says():
    row = pd.read_csv(FIGURES / "06_baselines/switches.csv").set_index(["problem", "policy"])
    row = row.loc["tight groups", "clustered"]
    assert f"about {number(row.samples, 2)} normal samples and {row.switches:.0f} changes" in PROSE
    costs = pd.read_csv(FIGURES / "06_baselines/switching_cost.csv")
    dear = costs.query("problem == 'tight groups' and switch_cost > 30").sort_values("cost")
    assert set(dear.groupby("switch_cost").head(2).policy) == {"clustered", "certified, auto"}

    runs = pd.read_csv(FIGURES / "06_baselines/spread.csv")
    kept = (runs.error <= paper.DELTA).groupby([runs.policy, runs.spread]).mean()
    assert kept["certified, auto"].min() == kept["clustered"].loc[:0.05].min() == 1
    assert kept["clustered", 0.075] > 0.9 > kept["clustered", 0.1]
    cost = runs.pivot_table("cost", ["family", "spread"], "policy", "median")
    assert (cost["certified, auto"] < 1.05 * cost.clustered).all()
