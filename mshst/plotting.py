"""The paper's ABR figure, and the look that every figure of the project shares."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import chain, cycle
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ._support import checks
from .theory import bayes_risk

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

PAPER_H, PAPER_DELTA = 16, 1e-5

WIDTH = 3.5  # inches: one column of an IEEE paper
LEGEND_WIDTH = 66  # characters across that column, of which each key's line takes about 8
Z95 = 1.96  # bands and bars reach this many standard errors each way

# Okabe and Ito's colour-blind safe palette. The markers tell policies apart without colour.
POLICIES = {
    "GJL": ("#E69F00", "s"),
    "unclustered": ("#0072B2", "o"),
    "clustered": ("#009E73", "^"),
    "certified": ("#CC79A7", "D"),
    "certified, auto": ("#000000", "P"),
    "Chernoff": ("#56B4E9", "v"),
    "posterior greedy": ("#D55E00", "X"),
    "Chernoff, tuned": ("#332288", "<"),  # these two are from Paul Tol's muted palette
    "lookahead": ("#882255", "*"),
}
LINES = {"normal": "--", "exponential": "-"}
OTHER_LINES = "-", "--", ":", "-."
Palette = Mapping[Any, tuple[str, str]]  # a colour and a marker for each name
STYLE: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.6,
    "lines.linewidth": 1.0,
    "lines.markersize": 2.8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "0.92",
    "figure.constrained_layout.use": True,
    "figure.dpi": 200,
}
_PANELS = {
    "target": ("abr_at_target", "With the error taken as δ"),
    "measured": ("abr", "With the error measured"),
}


def palette_for(names: Iterable[Any]) -> Palette:
    """The usual look for each name that has one, and for the others those that are left over."""
    names = list(dict.fromkeys(names))
    spare = [look for name, look in reversed(POLICIES.items()) if name not in names]
    colours, markers = zip(*POLICIES.values())
    others = chain(spare, zip(cycle(colours), cycle(markers[1:])))
    return {name: POLICIES.get(name) or next(others) for name in names}


def curve(
    ax: "Axes",
    rows: pd.DataFrame,
    x: str,
    y: str,
    policy: Any,
    line: str = "-",
    palette: Palette = POLICIES,
) -> None:
    """Draw a policy's column `y` against `x`, with a 95% band from the column `y_stderr`."""
    colour, marker = palette[policy]
    rows = rows.sort_values(x)
    margin = Z95 * rows[f"{y}_stderr"]
    size = {"s": 3.8, "*": 4.5}.get(marker, 2.8)  # a square shows from under another curve
    ax.plot(rows[x], rows[y], color=colour, marker=marker, markersize=size, **_line_style(line))
    low = np.maximum(rows[y] - margin, rows[y] / 100)  # a band must stay on a logarithmic axis
    width = 1 if len(rows) == 1 else 0  # at a single point, the band's outline is an error bar
    ax.fill_between(rows[x], low, rows[y] + margin, color=colour, alpha=0.3, linewidth=width)


def _line_style(line: Any) -> dict[str, Any]:
    """Dashed curves get hollow markers, so that a single point still shows its family."""
    return {"linestyle": line, "mew": 0.7} | ({"mfc": "white"} if line == "--" else {})


def legend(
    figure: "Figure",
    palette: Palette,
    lines: dict[Any, Any],
    *,
    note: str = "",
    marks: Sequence["Line2D"] = (),
) -> None:
    """Put a key to the policies' colours and the line styles, under any note, below a figure."""
    from matplotlib.lines import Line2D

    keys = [Line2D([], [], color=colour, marker=marker) for colour, marker in palette.values()]
    for name, line in lines.items():
        keys.append(Line2D([], [], color="0.3", marker="o" * (name in LINES), **_line_style(line)))
    names = [_literal(name) for name in (*palette, *lines, *(mark.get_label() for mark in marks))]
    columns = int(
        np.clip(LEGEND_WIDTH // (max(map(len, names)) + 8), 1, 2 if len(names) == 4 else 3)
    )
    where: Any = {"loc": "outside lower center", "ncols": columns}
    box = figure.legend([*keys, *marks], [""] * len(names), title=note, title_fontsize=7, **where)
    for text, name in zip(box.get_texts(), names):
        text.set_text(name)  # only now, since Matplotlib before 3.10 drops a name such as _mine
    rows = -(-len(names) // columns) + len(note.splitlines())
    figure.set_figheight(figure.get_figheight() + 0.14 * rows)


def _literal(text: Any) -> str:
    """Text that Matplotlib will not take for mathematics."""
    return str(text).replace("$", r"\$")


def plot_abr(
    table: pd.DataFrame, *, panels: str = "both", mark_paper: bool = False, caption: str = ""
) -> "Figure":
    """Draw the average Bayes risk against δ, with a curve for each policy and family.

    Parameters
    ----------
    table : pandas.DataFrame
        From `compare` or `paper_experiment`, or several such tables joined. A column `family`, if
        any, sets the line styles. A row that lacks a panel's risk is left out of it with a warning.
    panels : {"both", "target", "measured"}
        "measured" uses the error as measured. "target" takes p_e as δ, leaves out the certified
        test, and needs the column `abr_at_target`. Without that column, "both" means "measured".
    mark_paper : bool
        Mark the six sample counts that the paper quotes, as risks with p_e = δ. They are for
        H = 16, ε = 0.1 and δ = 1e-5, so a table with another H or without that δ is refused.
    caption : str
        Text to put under the panels.

    Returns
    -------
    matplotlib.figure.Figure
        One journal column wide, with 95% bands.
    """
    import matplotlib.pyplot as plt  # slow to import, and workers have no need of it

    names = _panel_names(table, panels)
    if not isinstance(caption, str):
        raise ValueError(f"caption must be text, not {caption!r}")
    if mark_paper:
        _check_paper_applies(table)
    table = table.reset_index(drop=True)
    family = table["family"].astype(object) if "family" in table else pd.Series("", table.index)
    table["family"] = family.where(family.notna(), "")
    if table.duplicated(["family", "policy", "delta"]).any():
        advice = "Give each its own policy name or family"
        checks.warn(f"some rows share a policy, a family and a δ. {advice}")
    palette, lines, drawn = palette_for(table["policy"]), _lines_for(table["family"]), set()
    with plt.rc_context(STYLE):
        size = WIDTH, 2.7
        figure, (axes,) = plt.subplots(1, len(names), sharey=True, squeeze=False, figsize=size)
        for ax, name in zip(axes, names):
            column, title = _PANELS[name]
            curves = _drawable(table, name).groupby(["family", "policy"], sort=False)
            for (group, policy), rows in curves:
                curve(ax, rows, "delta", column, policy, lines[group], palette)
                drawn.add(policy)
            ax.set(title=title, xscale="log", yscale="log", xlabel="target error δ")
            ax.tick_params(labelsize=STYLE["xtick.labelsize"])  # it sets the spacing when saved too
        axes[0].set_ylabel("average Bayes risk")
        legend(
            figure,
            {policy: look for policy, look in palette.items() if policy in drawn},
            {family: line for family, line in lines.items() if family != ""},
            note=textwrap.fill(_literal(caption), 64),
            marks=[_mark_paper(axes[0])] if mark_paper else [],
        )
        figure.draw_without_rendering()  # ticks are made lazily, and must be made in this style
    return figure


def _lines_for(families: Iterable[Any]) -> dict[Any, str]:
    """The usual line for each family that has one, and for the others those that are left over."""
    usual = {family: LINES.get(family) for family in families}
    spare = cycle(line for line in OTHER_LINES if line not in usual.values())
    return {family: line or next(spare) for family, line in usual.items()}


def _drawable(table: pd.DataFrame, panel: str) -> pd.DataFrame:
    """The rows that a panel can draw, with a warning that names what the others lack."""
    rows = table[table["policy"] != "certified"] if panel == "target" else table
    for column in "policy", "delta", _PANELS[panel][0]:
        if (missing := rows[column].isna()).any():
            names = ", ".join(map(repr, rows["policy"][missing].drop_duplicates()))
            checks.warn(f"the {panel} panel leaves out rows of {names}, which have no {column}")
            rows = rows[~missing]
    return rows


def _panel_names(table: pd.DataFrame, panels: str) -> list[str]:
    needed = ["policy", "delta", "abr", "abr_stderr"]
    if not set(needed) <= set(getattr(table, "columns", ())) or table.empty:
        raise ValueError(
            f"table must be the result of paper_experiment or of compare, or have {needed}"
        )
    has_target = "abr_at_target" in table and table["abr_at_target"].notna().any()
    if panels not in ("both", *_PANELS):
        raise ValueError(f"panels must be 'both', 'target' or 'measured', not {panels!r}")
    if panels == "both":
        return list(_PANELS) if has_target else ["measured"]
    if panels == "target" and not has_target:
        raise ValueError(
            "panels='target' needs the column abr_at_target, as paper_experiment gives"
        )
    return [panels]


def _check_paper_applies(table: pd.DataFrame) -> None:
    rows = table.reindex(columns=["delta", "abr", "samples", "error"]).dropna()
    rows = rows[np.isclose(rows["delta"], PAPER_DELTA, atol=0)]
    if rows.empty or not np.allclose(
        rows["abr"], bayes_risk(PAPER_H, PAPER_DELTA, rows["samples"], rows["error"]), 1e-6, 0
    ):
        raise ValueError("mark_paper needs a table for H = 16 that includes δ = 1e-5")


def _mark_paper(ax: "Axes") -> "Line2D":
    from .reference import PAPER_COUNTS  # only here, as scikit-learn is slow to import

    counts = np.array([n for family in PAPER_COUNTS.values() for n in family.values()])
    risks = bayes_risk(PAPER_H, PAPER_DELTA, counts, PAPER_DELTA)
    return ax.plot([PAPER_DELTA] * len(risks), risks, "kx", ms=5, mew=0.6, label="the paper")[0]
