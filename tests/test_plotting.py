"""The ABR figure."""

import matplotlib.pyplot as plt
import pandas as pd
import pytest
from scipy import stats

import mshst
from mshst import plotting


@pytest.fixture(scope="module")
def table():
    yield mshst.paper_experiment(deltas=[1e-2, 1e-5], trials=32)
    plt.close("all")


def test_a_band_is_the_95_percent_interval():
    figure, ax = plt.subplots()
    rows = pd.DataFrame({"x": [1, 2], "y": 10.0, "y_stderr": 1.0})
    plotting.curve(ax, rows, "x", "y", "GJL")
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx(stats.norm(10).interval(0.95), abs=1e-3)
    plt.close(figure)


def test_by_default_there_are_two_panels_and_no_marks(table):
    figure = mshst.plot_abr(table)
    assert [len(ax.lines) for ax in figure.axes] == [6, 8]
    assert figure.legends[0].get_title().get_text() == ""


def test_the_papers_figure_alone_has_six_curves_and_its_six_points(table):
    figure = mshst.plot_abr(table, panels="target", mark_paper=True, caption="Costs $1 or $\\bad{2")
    (ax,) = figure.axes
    *curves, marks = ax.lines
    assert len(curves) == 6
    assert list(marks.get_xdata()) == [1e-5] * 6
    quoted = [100e6, 500e3, 430, 15e6, 152e3, 125]  # Section V
    assert marks.get_ydata() == pytest.approx([1e-5 / 16**2 * n + 1e-5 for n in quoted])
    assert "certified" not in [text.get_text() for text in figure.legends[0].get_texts()]


def test_the_papers_points_are_refused_where_they_do_not_apply(table):
    other_size = mshst.paper_experiment(n_hypotheses=4, deltas=1e-5, trials=32)
    for other in other_size, table[table.delta > 1e-5]:
        with pytest.raises(ValueError, match="H = 16 that includes δ = 1e-5"):
            mshst.plot_abr(other, mark_paper=True)


def test_the_papers_points_are_marked_on_the_measured_panel_too(table):
    for given, panels in (table, "measured"), (table.drop(columns="abr_at_target"), "both"):
        (ax,) = mshst.plot_abr(given, panels=panels, mark_paper=True).axes
        assert len(ax.lines) == 9 and ax.lines[-1].get_marker() == "x"
        assert list(ax.lines[0].get_ydata()) == table.abr[:2].tolist()[::-1]


@pytest.mark.parametrize("families", [[None], ["normal"], ["wet", "dry", "normal"]])
def test_any_table_from_compare_is_drawn_with_its_own_names(families):
    names = ["clustered", "ε = 0.05", "_mine", "$\\bad{$", 7, *"abcdefg"]
    table = mshst.compare(
        mshst.Problem([mshst.Normal([0, 1])]), {"x": mshst.GJL()}, [0.1, 0.01], 32
    )
    table = pd.concat(table.assign(policy=name) for name in names)
    if families != [None]:
        table = pd.concat(table.assign(family=family) for family in families)
    figure = mshst.plot_abr(table)
    (ax,) = figure.axes
    looks = {(line.get_color(), line.get_marker(), line.get_linestyle()) for line in ax.lines}
    assert len(looks) == len(ax.lines) == len(names) * len(families)
    assert [text.get_text() for text in figure.legends[0].get_texts()][:3] == names[:3]
    with pytest.raises(ValueError, match="needs the column abr_at_target"):
        mshst.plot_abr(table, panels="target")
    plt.close(figure)


@pytest.fixture(scope="module")
def mine():
    problem = mshst.paper_problem("normal")
    return mshst.compare(problem, {"mine": mshst.PosteriorGreedy()}, [1e-2, 1e-5], trials=32)


def keys(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


@pytest.mark.parametrize("family", [{}, {"family": None}, {"family": "laplace"}])
@pytest.mark.parametrize("order", [1, -1])
def test_a_users_rows_are_drawn_beside_the_papers_which_keep_their_look(table, mine, family, order):
    joined = pd.concat([table, mine.assign(**family)][::order])
    figure = mshst.plot_abr(joined, panels="measured", mark_paper=True)
    styles = {tuple(line.get_ydata()): line.get_linestyle() for line in figure.axes[0].lines}
    assert styles[tuple(mine.abr[::-1])] == ":"
    for (name, _), rows in table.groupby(["family", "policy"]):
        assert styles[tuple(rows.abr[::-1])] == plotting.LINES[name]
    named = {*table.policy, *table.family, "mine", "the paper", *filter(None, family.values())}
    assert sorted(keys(figure)) == sorted(named)
    plt.close(figure)


@pytest.mark.parametrize(("panels", "curves"), [("both", [6, 9]), ("target", [6])])
def test_rows_that_a_panel_cannot_draw_are_named_with_what_they_lack(table, mine, panels, curves):
    with pytest.warns(UserWarning, match="target panel .* 'mine', which have no abr_at_target"):
        figure = mshst.plot_abr(pd.concat([table, mine]), panels=panels)
    assert [len(ax.lines) for ax in figure.axes] == curves
    assert ("mine" in keys(figure)) == (panels == "both")
    plt.close(figure)


def test_tables_may_be_joined_under_keys_and_then_cut_down(table, mine):
    joined = pd.concat({"a": table, "b": mine}, names=["family"]).query("policy == 'mine'")
    (ax,) = mshst.plot_abr(joined).axes
    assert list(ax.lines[0].get_ydata()) == mine.abr.tolist()[::-1]
    with pytest.raises(ValueError, match="needs the column abr_at_target"):
        mshst.plot_abr(joined, panels="target")
    with pytest.raises(ValueError, match="abr_stderr"):
        mshst.plot_abr(joined.drop(columns="abr_stderr"))


def test_two_results_under_one_name_bring_a_warning_whose_advice_parts_them(mine):
    with pytest.warns(UserWarning, match="share a policy, a family and a δ"):
        mshst.plot_abr(pd.concat([mine, mine]))
    for column in "policy", "family":
        figure = mshst.plot_abr(pd.concat([mine, mine.assign(**{column: "other"})]))
        assert len(figure.axes[0].lines) == 2


@pytest.mark.parametrize("option", [{"panels": "left"}, {"panels": ["target"]}, {"caption": 3}])
def test_a_bad_option_is_named(table, option):
    with pytest.raises(ValueError, match=f"{next(iter(option))} must be"):
        mshst.plot_abr(table, **option)
