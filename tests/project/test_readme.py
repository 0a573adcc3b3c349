"""Every number in the README is the one in figures/. The wording is free."""

import math
import re
from functools import cache
from itertools import pairwise

import pandas as pd
import papermill
import pytest

import mshst
from companion import paper
from companion.claims import MARGIN, exceeds
from companion.report import estimate, number
from helpers import ROOT
from tools import ledger

README = (ROOT / "README.md").read_text("utf-8")
CLAIMS = [r for r in ledger.read(sorted(ROOT.glob("notebooks/[0-9]*.ipynb"))) if "where" in r]
NUMBER = r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?:e-?\d+)?%?"
NO_QUANTITY = (
    r"^```.*?^```|\]\(.*?\)|<img.*?>"  # code, addresses and pictures
    r"|^#+ \d\.|\b(Algorithm|Theorem|Lemma|Corollary|[Nn]otebook|[Ll]ine) \d+"  # names
    r"|Python 3\.\d+\D+3\.\d+"
)


def numbers(text):
    return re.findall(NUMBER, re.sub(NO_QUANTITY, " ", text, flags=re.S | re.M))


def tables(page):
    """Each table's rows, as lists of cells, with the headings first."""
    found = re.findall(r"^(\|.*\n)\|[-:|]+\|\n((?:\|.*\n)+)", page, re.M)
    return [
        [[cell.strip() for cell in row.strip("|").split("|")] for row in "".join(t).splitlines()]
        for t in found
    ]


def under(table, row, column):
    """The cells whose row's label and column's heading match these patterns."""
    headings, *rows = table
    return [
        cell
        for cells in rows
        for heading, cell in zip(headings, cells)
        if re.search(row, cells[0]) and re.search(column, heading, re.I)
    ]


@cache
def results(name):
    return pd.read_csv(ROOT / "figures" / f"{name}.csv")


def six_counts():
    for _, row in results("01_abr_figure/six_counts").iterrows():
        label, ours = rf"\b{row.policy}", str(estimate(row, "ours")).removesuffix(" ± 0")
        yield label, f"{row.family}.*paper", f"{row.paper:,.0f}"
        yield label, f"{row.family}.*fitted", ours


def remedies():
    medians = results("05_random_draws/remedy_medians").set_index(["policy", "family"])
    labels = {
        "unclustered": "no clusters",
        "tuned radius": "one radius",
        "tuned radius and threshold": "threshold",
        "largest mean": "largest mean",
        "certified, auto": "certified",
        "certified, auto, Fisher": "Fisher",
        "actions at random": "at random",
    }
    for policy, label in labels.items():
        for family in paper.FAMILIES:
            yield label, family, str(estimate(medians.loc[policy, family], "samples"))


def median_errors():
    runs = results("05_random_draws/draws").query("policy == 'clustered'")
    return [f"{number(100 * runs[runs.family == f].error.median(), 2)}%" for f in paper.FAMILIES]


@cache
def quantities():
    """The numbers that each section quotes, in order, outside the cells that are checked above."""
    six, draws = results("01_abr_figure/six_counts"), results("05_random_draws/draws")
    factor = max((six.ours / six.paper).max(), (six.paper / six.ours).max())
    search = papermill.inspect_notebook(str(ROOT / "notebooks/08_one_draw.ipynb"))
    tight = results("06_baselines/switches").query("problem == 'tight groups'").set_index("policy")
    spreads = results("06_baselines/spread").query("policy == 'clustered'")
    widest = spreads.spread[
        spreads.spread < spreads.spread[spreads.error > paper.DELTA].min()
    ].max()
    costs = results("06_baselines/switching_cost").sort_values("switch_cost")
    lookahead = costs[(costs.problem == "the paper's problem") & (costs.policy == "lookahead")]
    usual, without_outliers = (
        results(f"05_random_draws/{name}").set_index(["family", "policy"])
        for name in ("remedy_medians", "without_outliers")
    )
    repair = "normal", "certified, auto"
    ties = results("05_random_draws/tie_breaks").set_index(["family", "policy"])
    return {
        "the idea": [number(paper.DELTA)],
        "the advice": [1, 2, number(widest), number(tight.samples["clustered"], 2)],
        "the experiment": [paper.H],
        "finding 1": [
            f"{int(search['candidates']['default']):,}",
            math.ceil(10 * factor) / 10,
            f"{ties.samples['normal', 'GJL, quickest']:,.0f}",
        ],
        "finding 2": [
            paper.EPSILON,
            draws.draw.nunique(),
            paper.EPSILON,
            *median_errors(),
            f"{number(100 * paper.DELTA)}%",
        ],
        "finding 3": [
            usual.draws[repair],
            number(paper.SQUARED_READING, 1),
            MARGIN,
            f"{lookahead.samples.iloc[0]:.0f}",
        ],
        "the limits": [
            paper.EPSILON,
            number(paper.SQUARED_READING),
            number(without_outliers.samples[repair], 1),
            f"{usual.samples[repair]:.0f}",
        ],
    }


def faults(page):
    """What the page lacks, as the numbers that it should quote."""
    rows = tables(page)
    for cells in list(six_counts()), list(remedies()):
        if not any(all(under(t, row, column) == [x] for row, column, x in cells) for t in rows):
            yield f"a table with these rows, columns and cells: {cells}"

    claims = [row for table in rows for row in table if "#claim-" in "".join(row)]
    if len(claims) != len(CLAIMS):
        yield f"a row for each of {len(CLAIMS)} claims"
    for claim, (first, title, verdict) in zip(CLAIMS, claims):
        quoted = numbers(f"{claim['title']} {claim['gist']}")
        if not (
            first == str(claim["number"])
            and f"#claim-{claim['number']})" in title
            and verdict.startswith(f"**{claim['verdict'].capitalize()}.**")
            and numbers(title + verdict) == quoted
        ):
            yield f"claim {claim['number']}: {claim['verdict']}, with the numbers {quoted}"

    prose = re.sub(r"^.*#claim-.*$", "", page, flags=re.M)
    prose = re.sub(r"^(\|.*?)\| [\d,. ±|]+$", r"\1", prose, flags=re.M)  # the cells of results
    sections = [numbers(text) for text in re.split(r"^(?=##+ )", prose, flags=re.M)]
    needed = {name: list(map(str, values)) for name, values in quantities().items()}
    for name, quoted in needed.items():
        if quoted not in sections:
            yield f"a section on {name} with just the numbers {quoted}"
    for quoted in filter(None, sections):
        if quoted not in needed.values():
            yield f"a source for the section with the numbers {quoted}"


def test_the_readme_quotes_the_results():
    assert list(faults(README)) == []


def places_of_numbers():
    text = re.sub(NO_QUANTITY, lambda m: " " * len(m[0]), README, flags=re.S | re.M)
    places = [match.span() for match in re.finditer(NUMBER, text)]
    assert len(places) > 50
    return places


def test_two_swapped_numbers_would_be_noticed():
    for (a, b), (c, d) in pairwise(places_of_numbers()):
        swapped = README[:a] + README[c:d] + README[b:c] + README[a:b] + README[d:]
        assert swapped == README or any(faults(swapped)), README[a:d]


def test_any_other_number_would_be_noticed():
    for start, end in places_of_numbers():
        other = "11" if README[start:end] == "10" else "10"
        assert any(faults(README[:start] + other + README[end:])), README[start - 30 : end]


@pytest.mark.parametrize("other", ["Disagrees", "Not partly", "Undecided"])
def test_any_other_verdict_would_be_noticed(other):
    verdicts = list(re.finditer(r"(?<=\| \*\*)\w+", README))
    assert len(verdicts) == len(CLAIMS)
    for found in verdicts:
        assert any(faults(README[: found.start()] + other + README[found.end() :]))


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("GJL", "clustered"),
        ("unclustered", "clustered"),
        ("Normal", "Exponential"),
        ("Normal, the paper", "Exponential, the paper"),
        ("Normal, the paper", "Normal, fitted"),
        ("With one radius tuned", "With radius and threshold tuned"),
    ],
)
def test_swapped_labels_would_be_noticed(one, other):
    partner = {one: other, other: one}
    swapped, count = re.subn(rf"(?<=\| )({one}|{other})(?= \|)", lambda m: partner[m[0]], README)
    assert count == 2 and any(faults(swapped))


@pytest.mark.parametrize("word", ["samples", "draw", "test", "the"])
def test_other_words_would_do(word):
    reworded = re.sub(rf"(?<= ){word}(?=[ .,])", "other words", README)
    assert reworded != README and list(faults(reworded)) == []


def test_the_first_finding_has_a_single_fitted_draw():
    assert results("08_one_draw/one_draw").query("near and keeps_delta").draw.tolist() == [
        paper.FITTED_DRAW
    ]


def test_renumbered_the_fitted_draw_misses_delta_over_nine_times_in_ten():
    runs = results("08_one_draw/renumbered")
    assert exceeds(runs, "error", paper.DELTA).groupby(runs.family).mean().min() > 0.9


def test_unfitted_draws_are_as_quick_as_reported_and_never_keep_delta():
    runs = results("05_random_draws/draws").query("policy == 'clustered'")
    assert (runs.error > paper.DELTA).all()
    for family, median in runs.groupby("family").samples.median().items():
        assert 1 / 1.5 < median / paper.SAMPLES[family, "clustered"] < 1.5


def test_the_advice_has_its_evidence():
    spreads = results("06_baselines/spread").query("policy == 'certified, auto'")
    assert (spreads.error <= paper.DELTA).all()

    others = results("06_baselines/other_problems").set_index(["policy", "problem"])
    papers, repair, lookahead = (others.loc[p] for p in ("clustered", "certified", "lookahead"))
    missed = papers.error - MARGIN * papers.error_stderr > paper.DELTA
    assert missed.any() and (papers.error_bound[missed] > paper.DELTA).all()
    assert (repair.error <= paper.DELTA).all()
    assert (repair.samples / papers.samples).between(0.8, 1.25).all()
    assert (lookahead.cost + MARGIN * lookahead.cost_stderr < repair.cost).any()


def test_lookahead_may_often_miss_a_rare_hypothesis_and_by_hypothesis_shows_that():
    problem = mshst.Problem([mshst.Normal([0, 1, 2])], prior=[0.6, 5e-4, 0.3995])
    result = mshst.simulate(problem, mshst.Lookahead(), 1e-3, 2000)
    assert result.error.value < 1e-3 and result.by_hypothesis.error.iloc[1] > 0.1
    assert mshst.audit(problem, mshst.Lookahead(), 1e-3).by_hypothesis.error_bound.iloc[1] > 0.1


def test_the_advised_distance_is_quicker_on_every_exponential_draw_and_the_same_on_normal_ones():
    runs = results("05_random_draws/remedies").set_index(["policy", "family", "draw"]).samples
    ratio = runs["certified, auto, Fisher"] / runs["certified, auto"]
    assert (ratio["normal"] == 1).all() and (ratio["exponential"] < 1).all()
