"""What a reader does in JupyterLab: runs a notebook twice, edits a cell, and runs only some."""

import ast
import re
import symtable
from itertools import pairwise

import matplotlib.pyplot as plt
import nbformat
import pandas as pd
import pytest

from checkouts import create, rerun
from companion import baseline_charts, parameters
from helpers import ROOT

NOTEBOOKS = sorted(path.stem for path in ROOT.glob("notebooks/[0-9]*.ipynb"))


def code_cells(name):
    cells = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


def place_of(cells, text):
    return next(place for place, source in enumerate(cells) if text in source)


def run_cells(parent, name, cells, options=""):
    """Run these cells in one kernel. Return the folder of the results, and each cell's text."""
    checkout = create(parent)
    notebook = nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4)
    notebook.cells = [nbformat.v4.new_code_cell(source) for source in cells]
    notebook.cells[0].metadata.tags = ["parameters"]
    nbformat.write(notebook, checkout / f"notebooks/{name}.ipynb")
    folder, _ = rerun(checkout, name, options)
    executed = nbformat.read(folder / f"{name}.ipynb", 4).cells
    return folder, [
        "\n".join(o.get("text") or o.data.get("text/plain", "") for o in cell.outputs)
        for cell in executed
        if cell.id != "injected"
    ]


def assigned(source):
    symbols = symtable.symtable(source, "cell", "exec").get_symbols()
    return {symbol.get_name() for symbol in symbols if symbol.is_assigned() or symbol.is_imported()}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_checks_its_own_parameters_and_uses_their_names_for_nothing_else(name):
    first, imports, *rest = code_cells(name)
    calls = [node for node in ast.walk(ast.parse(imports)) if isinstance(node, ast.Call)]
    (check,) = (call for call in calls if ast.unparse(call.func) == "parameters.check")
    assert set(check.args[1].value.split()) == assigned(first) <= parameters.RULES.keys()
    assert assigned(first) & assigned("\n".join([imports, *rest])) == set()


def test_the_tour_shows_the_same_when_it_is_run_twice(tmp_path):
    cells = code_cells("00_tour")
    cells[0] = cells[0].replace("n_hypotheses = 16", "n_hypotheses = 6")
    _, shown = run_cells(tmp_path, "00_tour", 2 * cells)
    assert shown[: len(cells)] == shown[len(cells) :]
    assert "a representative can lose" in shown[-1].lower()


def edited(name, last, *edits):
    """A notebook's cells up to the one that holds `last`, with each (old, new) edit made once."""
    cells = code_cells(name)
    cells = cells[: place_of(cells, last) + 1]
    for old, new in edits:
        place = place_of(cells, old)
        cells[place] = cells[place].replace(old, new)
    return cells


PUMP_ENDS = "report(try_out(repaired_algorithm))"
FEWER_RUNS = ("range(5000)", "range(500)"), ("run in range(500)", "run in range(20)")
EQUAL_MEANS = "[1.0, 1.1, 2.1, 3.2]", "[1.0, 1.1, 1.0, 3.2]"


@pytest.mark.parametrize(
    ("edits", "said"),
    [
        ([("pump_epsilon = 0.2", "pump_epsilon = 0.05")], "*clog*, which is itself a contestant"),
        ([("pump_epsilon = 0.2", "pump_epsilon = 1.1")], "the flow gauge has a single cluster"),
        ([EQUAL_MEANS, ("LEAK, WEAR, 6", "IMBALANCE, WEAR, 2")], "rightly name *imbalance*"),
        ([("wide_epsilon = 1", "wide_epsilon = 0.5")], "clusters by a radius of 0.5"),
    ],
)
def test_the_tour_follows_an_edit_of_the_pump(tmp_path, edits, said):
    _, shown = run_cells(tmp_path, "00_tour", edited("00_tour", PUMP_ENDS, *FEWER_RUNS, *edits))
    assert said in "\n".join(shown)


def test_an_edit_of_the_tours_threshold_reaches_the_whole_example(tmp_path):
    lower = "return np.log(H / delta)", "return 2"
    cells = edited("00_tour", PUMP_ENDS, FEWER_RUNS[0], lower)
    assert "gamma" not in assigned("\n".join(cells))
    cells.append("runs = try_out(repaired_algorithm)\nprint(runs.wrong.mean())")
    _, shown = run_cells(tmp_path, "00_tour", cells)
    assert "the threshold is γ = 2.00" in "\n".join(shown)
    assert float(shown[-1]) > 0.05  # the usual threshold keeps it below δ = 0.01


def test_walds_test_gives_up_on_equal_means(tmp_path):
    with pytest.raises(AssertionError, match="means 1.0 and 1.0 are too close. Pick another pair"):
        run_cells(tmp_path, "00_tour", edited("00_tour", PUMP_ENDS, EQUAL_MEANS))


def test_a_readers_certified_test_is_the_same_in_both_figures(tmp_path):
    mine = '"GJL": mshst.GJL(),', '"certified": mshst.MultiStage(0.5),'
    options = "-p n_hypotheses 4 -p draw 14 -p deltas 0.01 -p trials 100 -p n_jobs 1"
    cells = edited("01_abr_figure", '"abr_unfitted"', mine)
    folder, _ = run_cells(tmp_path, "01_abr_figure", cells, options)
    assert (folder / "abr_unfitted.csv").read_text() == (folder / "abr_vs_delta.csv").read_text()


def test_the_falls_of_the_papers_tests_say_nothing_of_a_readers_curve(tmp_path):
    mine = '"GJL": mshst.GJL(),', '"GJL": mshst.GJL(), "wide": mshst.MultiStage(0.3),'
    options = "-p draw 14 -p deltas '[0.1, 1e-10]' -p trials 200 -p n_jobs 1"
    _, shown = run_cells(
        tmp_path, "01_abr_figure", edited("01_abr_figure", "claim(", mine), options
    )
    (falls,) = (text for text in shown if "GJL's risk falls by" in text)
    assert re.search(r"The standard errors are at most [\d.]+\.$", falls)
    assert "**Not tested.** This claim needs the fitted draw." in shown[-1]


def test_the_first_picture_of_the_error_speaks_of_its_own_truth(tmp_path):
    cells = edited("03_error_probability", '"idea"', ("]), 3, 2000", "]), 5, 50"))
    _, shown = run_cells(tmp_path, "03_error_probability", [*cells, "print(*results)"])
    assert re.match("F takes .* beat E. F's cluster .* E stands in for F, .* to A in", shown[-1])


def test_a_table_that_fails_to_load_leaves_no_problem_for_the_cells_below(tmp_path):
    *cells, load = edited("07_your_own_problem", "read_problem(table")
    again = f"table = 'missing.csv'\nget_ipython().run_cell({load!r}, silent=True)"
    quiet = "get_ipython().showtraceback = lambda *_, **__: None"
    below = code_cells("07_your_own_problem")
    cells += [load, quiet, again, "print(problem)", below[place_of(below, '"own_plan"')], below[-1]]
    shown = run_cells(tmp_path, "07_your_own_problem", cells)[1][-3:]
    assert shown == ["None\n", "No table was loaded, so there is no plan to draw.\n", ""]


def test_nor_does_a_parameter_that_is_refused(tmp_path):
    *cells, load = edited("07_your_own_problem", "read_problem(table")
    typo = "table, family = 'another.csv', 'bernouli'"
    again = f"get_ipython().run_cell({cells[1]!r}, silent=True);"
    quiet = "get_ipython().showtraceback = lambda *_, **__: None"
    cells += [load, quiet, typo, again, "print(problem)", code_cells("07_your_own_problem")[-1]]
    assert run_cells(tmp_path, "07_your_own_problem", cells)[1][-2:] == ["None\n", ""]


def test_the_closing_line_follows_a_readers_policy(tmp_path):
    (table := tmp_path / "mine.csv").write_text("fault,hum\nrust,0\nrot,1\nwear,2")
    mine = "mshst.Lookahead() if problem.is_limited else certified", "mshst.GJL()"
    cells = edited("07_your_own_problem", "own_table.answer", mine)
    _, shown = run_cells(tmp_path, "07_your_own_problem", cells, f"-p table {table} -p trials 200")
    assert re.search("are right, GJL takes .* That is above δ", " ".join(shown[-1].split()))


def test_a_prior_that_decides_at_once_runs_to_the_closing_line(tmp_path):
    (table := tmp_path / "rare.csv").write_text("state,prior,rapid\nill,5e-4,0.95\nwell,0.9995,0.3")
    options = f"-p table {table} -p family bernoulli -p table_options '{{max_uses: 1}}'"
    _, shown = run_cells(
        tmp_path, "07_your_own_problem", code_cells("07_your_own_problem"), options
    )
    assert "Lookahead takes 0 samples" in shown[-1]


def test_a_changed_parameter_needs_only_the_cells_that_use_it(tmp_path):
    first, imports, *rest = code_cells("01_abr_figure")
    tests, figure = rest[place_of(rest, "tests = {")], rest[place_of(rest, '"abr_vs_delta"')]
    small = "\ntrials, n_jobs, deltas = 200, 1, [1e-3, 9.999999999999999e-06]"
    cells = [first + small, imports, tests, figure, f"{first}{small}\ndraw = 3", tests, figure]
    cells.append("print(caption, has_paper_points)")
    folder, shown = run_cells(tmp_path, "01_abr_figure", cells)
    assert "draw 3" in shown[-1].lower() and shown[-1].endswith("True\n")
    again = pd.read_csv(folder.parents[1] / "scratch/abr_vs_delta.csv")
    assert set(again.samples).isdisjoint(pd.read_csv(folder / "abr_vs_delta.csv").samples)


def test_the_baselines_take_any_policies(tmp_path):
    cells = code_cells("06_baselines")
    cells[place_of(cells, "policies = {")] = """policies = {
        "certified, 0.3": mshst.CertifiedMultiStage(0.3),
        "lookahead": mshst.PosteriorGreedy(),
        "Chernoff, tuned": mshst.Chernoff(redraw=0.3),
        "unclustered": mshst.MultiStage(0),
    }"""
    options = "-p n_hypotheses 4 -p trials 40 -p deltas 0.01 -p delta 0.001 -p n_jobs 1"
    folder, _ = run_cells(tmp_path, "06_baselines", cells, options)
    runs, switches, costs, spread = (
        pd.read_csv(folder / f"{name}.csv")
        for name in ("baselines", "switches", "switching_cost", "spread")
    )
    assert set(runs.policy) == {"certified, 0.3", "lookahead", "Chernoff, tuned", "unclustered"}
    assert not switches.duplicated(["problem", "policy"]).any()
    assert set(costs.policy) == {*runs.policy, "lookahead (ours)", "Chernoff, tuned (ours)"}
    both = costs.merge(runs[runs.delta == 0.001], on=["problem", "policy"])
    assert len(both) == 2 * 4 * 9 and (both.samples_x == both.samples_y).all()
    assert not costs.duplicated(["problem", "policy", "switch_cost"]).any()
    assert set(spread.policy) == {"clustered", "certified, auto"}


@pytest.mark.parametrize("decades", [1, 2.5, 3.6, 4, 7, 10])
def test_an_axis_of_the_baselines_has_numbers_that_do_not_overlap(decades):
    rows = [
        {"problem": problem, "policy": policy, "delta": delta, "samples": samples}
        for problem in "ab"
        for policy, samples in [("Chernoff", 7), ("GJL", 7 * 10**decades)]
        for delta in (0.1, 0.01)
    ]
    table = pd.DataFrame(rows).assign(samples_stderr=0, error=0, error_stderr=0)
    figure = baseline_charts.samples(table)
    figure.draw_without_rendering()
    for ax in figure.axes:
        low, high = ax.get_ylim()
        labels = [text for text in ax.get_yticklabels() if low <= text.get_position()[1] <= high]
        boxes = [text.get_window_extent() for text in labels]
        assert len(boxes) >= 3 and not any(a.overlaps(b) for a, b in pairwise(boxes))
    plt.close(figure)


def test_a_readers_test_joins_the_draws(tmp_path):
    mine = '"GJL": mshst.GJL(),', '"GJL": mshst.GJL(), "mine, $ {x}": mshst.MultiStage(0.3),'
    cells = [*edited("05_random_draws", "draw_medians.csv", mine), "print(*set(published.policy))"]
    options = "-p n_hypotheses 4 -p draws 2 -p trials 50 -p n_jobs 1"
    folder, shown = run_cells(tmp_path, "05_random_draws", cells, options)
    assert "mine, $ {x}" in set(pd.read_csv(folder / "draws.csv").policy)
    assert shown[-1] == "clustered\n"


SMALL = {
    "03_error_probability": "-p n_hypotheses 4 -p epsilons 0.1 -p sweep_trials 50 -p draws 2",
    "04_many_hypotheses": "-p sizes 4 -p unclustered_sizes 4 -p deltas 0.1",
    "05_random_draws": "-p n_hypotheses 4 -p draws 2 -p sweep_trials 50 -p long_trials 100",
    "06_baselines": "-p n_hypotheses 4 -p deltas 0.01 -p delta 0.01",
}
LISTS = r"\b(\w*tests?|policies|simpler|contenders|plans|three) = \{"


@pytest.mark.parametrize("name", SMALL)
def test_a_line_may_be_added_at_the_top_of_each_list_of_tests(tmp_path, name):
    mine = r'\1 = {"my \1": mshst.CertifiedMultiStage(0.3), '
    cells = [re.sub(LISTS, mine, source) for source in code_cells(name)]
    assert "".join(cells).count('"my ') >= 1
    _, shown = run_cells(tmp_path, name, cells, f"{SMALL[name]} -p trials 40 -p n_jobs 1")
    assert "my " in "".join(shown)


@pytest.mark.parametrize(
    ("name", "line", "entry"),
    [
        ("03_error_probability", '"clustered": mshst.MultiStage(radius),', "clustered"),
        ("04_many_hypotheses", '"clustered": mshst.MultiStage(RADIUS),', "clustered"),
        ("05_random_draws", '"GJL": mshst.GJL(),', "GJL"),
        ("06_baselines", '"actions in turn": InTurn(),\n', "actions in turn"),
    ],
)
def test_a_line_that_is_needed_is_asked_for_by_name(tmp_path, name, line, entry):
    cells = [source.replace(line, "") for source in code_cells(name)]
    with pytest.raises(AssertionError, match=f"needs an entry named '{entry}'"):
        run_cells(tmp_path, name, cells, f"{SMALL[name]} -p trials 40 -p n_jobs 1")


def test_too_few_trials_call_no_radius_safe(tmp_path):
    cells = code_cells("03_error_probability")
    options = "-p sweep_trials 10 -p trials 100 -p draws 2 -p deltas 0.01 -p n_jobs 1"
    _, shown = run_cells(tmp_path, "03_error_probability", cells, options)
    around = shown[place_of(cells, "which radii around")]
    assert "too few to tell which radii" in around and "run only from" not in around
    assert "keeps δ" not in shown[place_of(cells, "largest error")]
    assert "keeps δ in all of them. At one" in shown[-1]


def test_a_table_whose_actions_run_out_goes_on_with_lookahead(tmp_path):
    table = tmp_path / "symptoms.csv"
    table.write_text("illness,cough,fever,rash\ncold,0.9,0.2,0.1\nflu,0.7,0.9,0.1\npox,0.1,0.6,0.9")
    cells = code_cells("07_your_own_problem")
    cells = [*cells[: place_of(cells, "def gauge") + 1], "print(test.history)"]
    options = f"-p table {table} -p family bernoulli -p table_options '{{max_uses: 1}}'"
    folder, shown = run_cells(tmp_path, "07_your_own_problem", cells, f"{options} -p trials 200")
    assert pd.read_csv(folder / "own_policies.csv").policy.tolist() == ["lookahead"]
    assert sorted(action for action, _ in ast.literal_eval(shown[-1])) == [0, 1, 2]
