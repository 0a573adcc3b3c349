"""Charts with a dot for each draw of the means."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator

from mshst.plotting import POLICIES, Z95, palette_for

from .canvas import ACCENT
from .charts import LABELS
from .report import number

# Each cloud's label, and its distance in points from the middle of the cloud.
CLOUDS = {
    "GJL": ("GJL", (22, 14)),
    "unclustered": ("the paper's test, no clusters", (32, -5)),
    "clustered": ("the paper's test,\nε = {epsilon:g}", (20, 0)),
    "certified": ("our repair, ε = {epsilon:g}", (10, -17)),
    "certified, auto": ("our repair, at its own choice of ε", (4, -28)),
}
COLOURS = {
    **{name: colour for name, (colour, _) in POLICIES.items()},
    **dict.fromkeys(["tuned radius", "tuned radius and threshold", "largest mean"], ACCENT),
    "certified, auto, Fisher": POLICIES["certified, auto"][0],
}
PLANS = {"clustered": "the paper's test", "certified, auto": 'our repair, "auto"'}
DOTS: Any = {"fmt": ".", "ms": 4, "mew": 0, "alpha": 0.5, "elinewidth": 0.5}
STAR: Any = {"marker": "*", "ls": "", "mfc": "white", "mec": "black", "ms": 8, "mew": 0.7}


def clouds(
    table: pd.DataFrame, epsilon: float, delta: float, papers: Mapping[tuple[str, str], float]
) -> Figure:
    """Each test's error against its samples, with a line at δ and on it the paper's counts."""
    figure, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(4.4, 4.8))
    palette = palette_for(table["policy"])
    for ax, (family, rows) in zip(axes, table.groupby("family", sort=False)):
        ax.axhline(delta, color="black", ls=":")
        where: Any = {"transform": ax.get_yaxis_transform(), "ha": "right", "va": "bottom"}
        ax.text(1, 1.3 * delta, f"target δ = {number(delta)}", size=7, **where)
        for policy, own in rows.groupby("policy", sort=False):
            colour, (label, offset) = palette[policy][0], CLOUDS.get(policy, ("{name}", (20, 10)))
            ax.plot(own["samples"], own["error"], ".", color=colour, ms=3, mew=0, alpha=0.7)
            middle = own["samples"].median(), own["error"].median()
            line = {"arrowstyle": "-", "color": colour, "lw": 0.5, "relpos": (0, 0.5)}
            style: Any = {"textcoords": "offset points", "va": "center", "arrowprops": line}
            text = label.format(epsilon=epsilon, name=policy)
            ax.annotate(text, middle, offset, color=colour, parse_math=False, **style)
            if (family, policy) in papers:
                ax.plot(papers[family, policy], delta, **STAR | {"mec": colour, "mew": 0.9})
        ax.set(title=f"{family} samples", xscale="log", yscale="log", ylabel=LABELS["error"])
        ax.minorticks_off()
    axes[1].set(xlabel=LABELS["samples"], ylim=(min(table["error"].min(), delta) / 100, 2))
    if papers:
        axes[0].plot([], [], label="a count that the paper reports", **STAR)
        axes[0].legend(loc="upper right", handlelength=1)
    return figure


def by_test(table: pd.DataFrame, papers: Mapping[tuple[str, str], float]) -> Figure:
    """A row of dots for each test's samples, with a line at the paper's clustered count."""
    names = list(table["policy"].unique())
    figure, axes = plt.subplots(2, sharex=True, figsize=(4.4, 1 + 0.5 * len(names)))
    for ax, (family, rows) in zip(axes, table.groupby("family", sort=False)):
        for policy, own in rows.groupby("policy", sort=False):
            heights = names.index(policy) + np.linspace(-0.3, 0.3, len(own))
            colour = COLOURS.get(policy, "0.5")
            ax.plot(own["samples"], heights, ".", color=colour, ms=4, mew=0, alpha=0.8)
        if quoted := papers.get((family, "clustered")):
            ax.axvline(quoted, color="black", ls=":")
            ax.text(quoted, len(names) - 1, f" the paper's {quoted:g}", size=7, va="center")
        ax.set(title=family, xscale="log", yticks=range(len(names)), yticklabels=names)
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.minorticks_off()
    axes[1].set_xlabel(f"{LABELS['samples']} (a dot for each draw)")
    return figure


def by_spread(table: pd.DataFrame, delta: float) -> Figure:
    """The error and the cost as the groups widen: each problem's with 95% bars, and the median."""
    figure, axes = plt.subplots(2, 2, sharex=True, sharey="row", figsize=(4.4, 3.9))
    colours = {name: colour for name, (colour, _) in palette_for(table["policy"]).items()}
    for (upper, lower), (family, rows) in zip(axes.T, table.groupby("family", sort=False)):
        for policy, own in rows.groupby("policy", sort=False):
            for ax, y in (upper, "error"), (lower, "cost"):
                bars = Z95 * own[f"{y}_stderr"]
                ax.errorbar(own["spread"], own[y], bars, color=colours[policy], **DOTS)
                ax.plot(own.groupby("spread")[y].median(), color=colours[policy])
                ax.set_yscale("log")
                ax.minorticks_off()
        upper.axhline(delta, color="black", ls=":")
        upper.set_title(f"{family} samples")
        lower.set_xlabel("spread of the means")
    axes[0, 0].set_ylabel(LABELS["error"])
    axes[1, 0].set_ylabel("total cost, in samples")
    axes[1, 0].yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes[1, 0].yaxis.set_major_formatter(FuncFormatter(lambda cost, _: number(cost)))
    keys = [Line2D([], [], color=colours[name], label=PLANS.get(name, name)) for name in colours]
    keys.append(Line2D([], [], color="black", ls=":", label="target δ"))
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    return figure
