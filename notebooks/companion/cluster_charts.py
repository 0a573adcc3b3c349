"""Pictures of the clusters under each action, and of the choice between actions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import mshst
from mshst.plotting import WIDTH

from .canvas import ACCENT, LITERAL, blank, panel

GREY, PALE = "0.8", "#8FD4C1"
REPRESENTATIVE: Any = {"marker": "o", "ms": 3, "mew": 0, "color": "black", "ls": ""}
MEMBER: Any = {"marker": "|", "ms": 4, "mew": 0.6, "color": "black", "ls": ""}
BELOW = 0.75  # inches under the rows, for the axis and the key


def means(problem: mshst.Problem, equiv: Callable[[int, int], Iterable[int]]) -> pd.DataFrame:
    """Each hypothesis's mean under each action, with the lowest index in its cluster."""
    rows = [
        (action, hypothesis, mean, min(equiv(hypothesis, action)))
        for action, family in enumerate(problem.families)
        for hypothesis, mean in enumerate(family.parameters[:, 0])
    ]
    return pd.DataFrame(rows, columns=["action", "hypothesis", "mean", "cluster"])


def spans(values: Iterable[float]) -> list[tuple[float, float]]:
    """The stretches of an axis to draw: two if a gap would leave over 40% of it empty."""
    points = np.unique(list(values))
    gaps, parts = np.diff(points), [points]
    if len(points) > 2 and gaps.max() > 0.4 * np.ptp(points):
        parts = np.split(points, [gaps.argmax() + 1])
    margin = 0.05 * sum(np.ptp(part) for part in parts)
    return [(part[0] - margin, part[-1] + margin) for part in parts]


def _strips(ax: Axes, table: pd.DataFrame, first: int | None, thickness: float) -> None:
    """A rounded bar for each cluster, which for a lone hypothesis is a disc, and its members."""
    ends = table.groupby(["action", "cluster"])["mean"].agg(["min", "max"]).reset_index()
    colours = [PALE if action == first else GREY for action in ends["action"]]
    bars = [[(low, a), (high, a)] for a, low, high in ends[["action", "min", "max"]].to_numpy()]
    ax.add_collection(LineCollection(bars, colors=colours, lw=thickness, capstyle="round"))
    ax.scatter(ends["min"], ends["action"], thickness**2, colours, lw=0)
    leads = table["hypothesis"] == table["cluster"]
    for rows, style in (table[leads], REPRESENTATIVE), (table[~leads], MEMBER):
        ax.plot(rows["mean"], rows["action"], **style)
    ax.set_ylim(table["action"].max() + 0.7, -0.7)
    ax.grid(False)


def _key(figure: Figure, centre: float, top: float, first: int | None) -> None:
    bar: Any = {"lw": 6, "solid_capstyle": "round"}
    keys = [
        Line2D([], [], label="representative", **REPRESENTATIVE),
        Line2D([], [], label="other member", **MEMBER),
        Line2D([], [], label="cluster", color=GREY, **bar),
    ]
    if first is not None:
        keys.append(Line2D([], [], label="cluster used in stage 1", color=PALE, **bar))
    across, down = figure.get_size_inches()
    place = centre / across, 1 - top / down
    columns = 3 if first is None else 2
    figure.legend(handles=keys, loc="upper center", bbox_to_anchor=place, ncols=columns)


def height(table: pd.DataFrame) -> float:
    """The inches that `draw` needs."""
    return min(0.15 * table["action"].nunique(), 9) + 0.25 + BELOW


def draw(figure: Figure, table: pd.DataFrame, first: int, top: float = 0) -> None:
    """Draw a row per action at the left of a figure, on an axis that skips a wide empty gap."""
    stretches, actions = spans(table["mean"]), table["action"].nunique()
    tall, left, gap = height(table) - BELOW - 0.05, 0.45, 0.1
    scale = (WIDTH - left - gap * len(stretches)) / np.ptp(stretches, axis=1).sum()
    for number, (low, high) in enumerate(stretches):
        ax = panel(figure, left, top + 0.05, scale * (high - low), tall)
        _strips(ax, table, first, thickness=min(7, 50 * tall / actions))
        ax.set_xlim(low, high)
        if scale * (high - low) < 0.6:  # there is room for one tick
            ax.set_xticks([round((low + high) / 2, 2)])
        if number:
            ax.set_yticks([])
            ax.spines["left"].set_visible(False)
        else:
            ax.set(ylabel="action", yticks=range(0, actions, 1 + actions // 24))
        if len(stretches) > 1:  # a slash on each side of the break
            slash: Any = {"marker": [(-1, -2), (1, 2)], "ms": 6, "mew": 0.8, "color": "black"}
            ax.plot(1 - number, 0, transform=ax.transAxes, clip_on=False, **slash)
        left += scale * (high - low) + gap
    across, down = figure.get_size_inches()
    figure.text(1.9 / across, 1 - (top + tall + 0.4) / down, "mean of a sample", ha="center")
    _key(figure, 1.9, top + tall + 0.42, first)


def clusters(table: pd.DataFrame, first: int, caption: str = "") -> Figure:
    """The means and their clusters, with the first stage's action picked out."""
    figure = blank(WIDTH, height(table) + 0.05, caption)
    draw(figure, table, first)
    return figure


def named_clusters(problem: mshst.Problem, table: pd.DataFrame) -> Figure:
    """The same for a small problem, with each hypothesis's name beside its mean."""
    tall = 0.5 * problem.n_actions
    figure = blank(WIDTH, tall + BELOW)
    ax = panel(figure, 0.65, 0.05, WIDTH - 0.75, tall)
    _strips(ax, table, None, thickness=7)
    for action, rows in table.sort_values("mean").groupby("action"):
        for place, (hypothesis, mean) in enumerate(zip(rows["hypothesis"], rows["mean"])):
            name, offset = problem.hypotheses[hypothesis], (0, -11 if place % 2 else 6)
            where: Any = {"textcoords": "offset points", "ha": "center"}
            ax.annotate(name, (mean, action), offset, **where, **LITERAL)
    ax.set(xlabel="mean reading", xmargin=0.12)
    ax.set_yticks(range(problem.n_actions), problem.actions)
    _key(figure, WIDTH / 2, tall + 0.45, None)
    return figure


def numberings(problems: Mapping[str, mshst.Problem], radius: float) -> Figure:
    """A panel for each of some problems with four hypotheses, which are named in binary."""
    figure = blank(WIDTH, 1.15 * len(problems) + BELOW - 0.1)
    for number, (title, problem) in enumerate(problems.items()):
        ax = panel(figure, 0.85, 0.2 + 1.15 * number, WIDTH - 0.95, 0.7)
        table = means(problem, mshst.MultiStage(radius).plan(problem).equiv)
        _strips(ax, table, None, thickness=9)
        for _, pair in table.sort_values("mean").groupby(["action", "cluster"]):
            for row, side in zip(pair.itertuples(), (-1, 1)):
                weight = "bold" if row.hypothesis == row.cluster else "normal"
                where: Any = {"textcoords": "offset points", "ha": "center", "va": "center"}
                name, place = f"{row.hypothesis:02b}", (row.mean, row.action)
                ax.annotate(name, place, (12 * side, -0.5), weight=weight, **where)
        ax.set_xmargin(0.16)
        ax.set_yticks([0, 1], ["action for the\nright digit", "action for the\nleft digit"])
        ax.set_title(title, loc="left", weight="bold", pad=2)
    ax.set_xlabel("mean of a sample")
    _key(figure, WIDTH / 2, 1.15 * len(problems) + 0.2, None)
    return figure


def separations(actions: Sequence[str], cases: Mapping[str, Sequence[float]]) -> Figure:
    """A panel for each case, with a bar for each action's separation. The largest is coloured."""
    figure, width = blank(WIDTH, 1.45), (WIDTH - 0.65) / len(cases)
    for number, (title, values) in enumerate(cases.items()):
        ax = panel(figure, 0.65 + number * width, 0.35, width - 0.1, 0.8)
        colours = [ACCENT if a == np.argmax(values) else GREY for a in range(len(values))]
        ax.bar_label(ax.barh(range(len(values)), values, color=colours), padding=2, fontsize=7)
        ax.set(title=title, xticks=[], xlim=(0, 1.4 * max(map(max, cases.values()))))
        ax.set_yticks(*((range(len(actions)), actions) if number == 0 else ([], [])))
        ax.invert_yaxis()
        ax.grid(False)
    figure.supxlabel("separation (green: the gauge chosen)", fontsize=8, y=0.06)
    return figure
