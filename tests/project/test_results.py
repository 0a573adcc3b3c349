"""The stored notebooks and figures/ tell the same story."""

import re

import nbformat
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mshst
from companion import paper
from helpers import ROOT, Z, assert_agrees, functions_of
from mshst import reference
from tools import gallery, ledger, links

FIGURES = ROOT / "figures"
NOTEBOOKS = links.in_reading_order(ROOT)


def test_the_gallery_shows_every_picture_and_the_top_holds_only_the_headline():
    page = (FIGURES / "README.md").read_text("utf-8")
    assert page == gallery.render(NOTEBOOKS)
    pictures = {path.relative_to(FIGURES).as_posix() for path in FIGURES.rglob("*.png")}
    assert set(re.findall('src="(.*?)"', page)) == pictures
    beside = {p.with_suffix(kind) for p in FIGURES.rglob("*.png") for kind in (".pdf", ".csv")}
    linked = {FIGURES / address for address in re.findall(r"\[(?:PDF|CSV)\]\((.*?)\)", page)}
    assert linked == {path for path in beside if path.exists()}
    top = {path.stem for path in FIGURES.glob("*.*")}
    assert top == {"README", "claims", "abr_vs_delta", "fitted_means"}


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_every_stored_picture_has_alt_text_and_every_table_is_narrow(path):
    outputs = [output for output in ledger.outputs(path) if "data" in output]
    pictures = [output for output in outputs if "image/png" in output.data]
    assert pictures and all(output.metadata["image/png"].get("alt") for output in pictures)
    assert all(output.metadata.finding for output in pictures if "files" in output.metadata)
    tables = [o.data["text/plain"] for o in outputs if "<table" in o.data.get("text/html", "")]
    assert all(len(line) <= 90 for table in tables for line in table.splitlines())


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda p: p.stem)
def test_every_parameter_is_used(path):
    first, *others = (c.source for c in nbformat.read(path, 4).cells if c.cell_type == "code")
    names = re.findall(r"^(\w+) =", first, re.M)
    assert [name for name in names if not re.search(rf"\b{name}\b", "\n".join(others))] == []


def test_the_list_of_notebooks_and_their_next_links_lead_the_same_way():
    page = (ROOT / "notebooks/README.md").read_text("utf-8")
    listed = re.findall(r"\((\w+\.ipynb)\)", page)
    assert listed == [path.name for path in NOTEBOOKS]
    following = [re.findall(r"Next: \[.*?\]\((.*?)\)", links.markdown(path)) for path in NOTEBOOKS]
    assert following == [*([name] for name in listed[1:]), []]


def test_the_fitted_draw_has_the_papers_order_at_every_delta():
    table = pd.read_csv(FIGURES / "abr_vs_delta.csv")
    risk = table.pivot(index=["family", "delta"], columns="policy", values="abr")
    assert ((risk.clustered < risk.unclustered) & (risk.unclustered < risk.GJL)).all()
    curves = risk.unstack("family")
    assert ((curves / curves.shift()).dropna() >= 2).all(axis=None)  # with each decade of δ


def test_the_published_means_are_exactly_those_of_the_fitted_draw():
    means = np.loadtxt(FIGURES / "fitted_means.csv", delimiter=",", skiprows=1)[:, 1:]
    assert (means == reference.paper_means()).all()


def test_the_six_counts_agree_with_the_reference_and_are_those_of_the_figure():
    six = pd.read_csv(FIGURES / "01_abr_figure/six_counts.csv")
    for row in six.itertuples():
        assert_agrees((row.ours, row.ours_stderr), row.reference, row.reference_stderr)
    drawn = pd.read_csv(FIGURES / "abr_vs_delta.csv").query("delta == 1e-5")
    assert drawn.samples.tolist() == six.ours.tolist()
    assert (six.ours / six.paper).between(1 / 1.5, 1.5).all()


def test_notebook_02s_prediction_is_the_audits():
    problem, policy = mshst.paper_problem(draw=paper.FITTED_DRAW), mshst.MultiStage(0.1)
    predicted = functions_of("02_sample_counts", "predicted")["predicted"](problem, policy, 1e-30)
    assert predicted == pytest.approx(
        mshst.audit(problem, policy, 1e-30).by_hypothesis.samples.values
    )


def test_one_against_the_rest_follows_lundbergs_exponent():
    rows = pd.read_csv(FIGURES / "04_many_hypotheses/corollary_large_h.csv")
    normal = rows.query("family == 'normal' and policy == 'clustered'").set_index("n_hypotheses")
    rho = (1.05 - 2 * 0.05) / 1.05  # (μ_j + μ_k − 2 μ_i) / (μ_j − μ_k), for normal samples
    assert normal.rho[256] == pytest.approx(rho)
    assert normal.error.is_monotonic_increasing and normal.abr.min() > 1e-5
    assert normal.abr.loc[128:].is_monotonic_increasing


def test_the_last_slopes_of_the_risk_are_those_of_closed_forms():
    slopes = pd.read_csv(FIGURES / "01_abr_figure/slopes.csv").set_index(["family", "policy"])
    measured = slopes["1e-20 to 1e-30"]["normal"]
    deltas = np.array([1e-20, 1e-30])
    gamma = np.log(16 / deltas)
    risks = {"GJL": stats.norm.sf(np.sqrt(gamma / 2)), "unclustered": deltas * gamma}
    for policy, (loose, strict) in risks.items():
        assert measured[policy] == pytest.approx(np.log10(loose / strict) / 10, abs=1e-3)

    problem = mshst.paper_problem(draw=paper.FITTED_DRAW)
    _, action, i, k, j, *_ = mshst.audit(problem, mshst.MultiStage(0.1), 1e-30).worst
    mu = problem.families[action].mean
    rho = (mu[j] + mu[k] - 2 * mu[i]) / (mu[j] - mu[k])
    assert rho < measured["clustered"] < rho + 0.005  # the other rivalries fade only slowly


def test_the_slopes_on_unfitted_draws_are_those_of_the_worst_rivalry():
    slopes = pd.read_csv(FIGURES / "01_abr_figure/slopes_unfitted.csv")
    for row in slopes.query("policy == 'clustered'").itertuples():
        problem = mshst.paper_problem(row.family, draw=row.draw)
        worst = mshst.audit(problem, mshst.MultiStage(0.1), 1e-30).worst
        rho = worst.exponent if worst.drift > 0 else 0
        assert row.slope == pytest.approx(
            rho, abs=0.02 + Z * row.slope_stderr
        )  # others fade slowly


def test_gjls_counts_under_each_tie_break_are_those_of_the_closest_means():
    gaps = np.diff(np.sort(reference.paper_means(), axis=0), axis=0).min(axis=0)
    counts = np.ceil(2 * np.log(16 / 1e-5) / gaps**2)
    ties = pd.read_csv(FIGURES / "05_random_draws/tie_breaks.csv").query("family == 'normal'")
    assert ties.samples[:3].tolist() == [counts[0], counts.max(), counts.min()]


@pytest.mark.parametrize("seed", range(5))
def test_renumbering_the_hypotheses_changes_no_stage_but_for_its_representatives(seed):
    def stages(order):
        plan = mshst.MultiStage(0.1).plan(paper.problem("normal", reference.paper_means()[order]))
        return {(s.action, frozenset(order[list(c)])) for s in plan for c in s.clusters}

    assert stages(np.random.default_rng(seed).permutation(16)) == stages(np.arange(16))


def test_claim_10_agrees_with_the_table_of_switches_above_it():
    keys = ["problem", "policy", "samples", "switches"]
    contests = pd.read_csv(FIGURES / "06_baselines/elimination.csv").query("family == 'normal'")
    switches = pd.read_csv(FIGURES / "06_baselines/switches.csv")
    assert len(contests[keys].merge(switches[keys])) == 2 * 4
