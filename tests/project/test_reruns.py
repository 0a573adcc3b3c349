"""A rerun shows the results of its own parameters."""

import shutil

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import checkouts
from companion import baseline_charts, paper
from companion.report import estimate
from helpers import ROOT, assert_agrees, mean_of
from mshst import reference
from tools import ledger


def rerun(parent, name, parameters):
    """Rerun a stored notebook in a checkout of its own."""
    checkout = checkouts.create(parent)
    shutil.copy(ROOT / f"notebooks/{name}.ipynb", checkout / "notebooks")
    return checkouts.rerun(checkout, name, parameters)


@pytest.mark.parametrize(
    ("parameters", "draw"),
    [
        ("-p draw 3 -p deltas 1e-5", 3),
        ("-p draw 3 -p tuned_draw 0 -p deltas 0.01 -p n_hypotheses 4", 0),
    ],
)
def test_the_six_counts_are_those_of_the_runs_draw_and_radius(tmp_path, parameters, draw):
    options = f"{parameters} -p epsilon 0.316 -p trials 1000 -p n_jobs 1"
    folder, shown = rerun(tmp_path, "01_abr_figure", options)
    setting = f"draw {draw} at ε = 0.316, with the paper's H = 16 and δ = 1e-5"
    assert setting in shown.replace("\n", " ")
    assert "Picture: build/rerun/01_abr_figure/abr_vs_delta.png" in shown

    means, rng = reference.paper_means(16, draw), np.random.default_rng(0)
    labels, six = reference.cluster(means, 0.316), pd.read_csv(folder / "six_counts.csv")
    for family in paper.FAMILIES:
        row = six.set_index(["family", "policy"]).loc[family, "clustered"]
        runs = [reference.multistage(means, labels, family, h % 16, 1e-5, rng) for h in range(480)]
        expected = mean_of([samples for _, samples in runs])
        assert_agrees(estimate(row, "ours"), *expected)
        assert_agrees(estimate(row, "reference"), *expected)
        in_tables = [line for line in shown.splitlines() if str(estimate(row, "ours")) in line]
        assert len(in_tables) == 2
        assert all(str(estimate(row, "error")) in line for line in in_tables)


def test_the_tours_answer_says_whether_the_papers_test_kept_delta(tmp_path):
    _, shown = rerun(tmp_path, "00_tour", "-p family exponential -p draw 3")
    assert "so it misses δ = 1e-5" in shown.replace("\n", " ")
    assert "so it keeps δ = 1e-5" in str(ledger.outputs(ROOT / "notebooks/00_tour.ipynb"))


def test_a_readers_test_has_one_look_in_both_figures_of_the_baselines():
    runs, costs = (
        pd.read_csv(ROOT / f"figures/06_baselines/{name}.csv").replace("Chernoff", "mine")
        for name in ("baselines", "switching_cost")
    )
    looks = []
    for figure in baseline_charts.samples(runs), baseline_charts.costs(costs, runs.policy):
        plt.close(figure)
        looks += [text.get_color() for text in figure.axes[0].texts if text.get_text() == "mine"]
    assert looks[0] == looks[1]


def test_a_count_is_crossed_where_its_test_missed_delta():
    runs = pd.read_csv(ROOT / "figures/06_baselines/baselines.csv").assign(error=0.0)
    wrong = runs.eval("problem == 'tight groups' and policy == 'clustered' and delta < 0.001")
    runs.loc[wrong, "error"] = 0.85
    figure = baseline_charts.samples(runs)
    plt.close(figure)
    clean, (crosses,) = ([c for c in ax.lines if c.get_marker() == "x"] for ax in figure.axes)
    assert clean == [] and sorted(crosses.get_ydata()) == sorted(runs.samples[wrong])
    names = [text.get_text() for ax in figure.axes for text in ax.texts]
    assert [name for name in names if "misses" in name] == ["clustered (misses δ at ×)"]
