"""Charts against the radius. Results are constant within a plan, so they are drawn as steps."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator

from mshst.plotting import POLICIES, WIDTH, Z95, palette_for

from . import paper
from .report import number

NAMES = {"clustered": "the paper's test", "certified": "our repair (certified)"}
GUIDE: Any = {"color": "0.2", "lw": 0.7}
DOT: Any = {"marker": "o", "ms": 4, "color": "black", "mfc": "white", "zorder": 3}
MARKED_RADII = {
    paper.EPSILON: ("--", f"the paper's ε = {paper.EPSILON}"),
    paper.SQUARED_READING: ("-.", f"ε = √{paper.EPSILON} = {paper.SQUARED_READING:.3f}"),
}


def span(table: pd.DataFrame) -> tuple[float, float]:
    """The ends of an axis of radii. The first plan reaches down to 0, which it cannot show."""
    ends = table["epsilon_to"].astype(float).fillna(table["epsilon"])
    return min(ends.min() / 2, 0.005), 1.3 * max(ends.max(), 1)


def steps(ax: Axes, rows: pd.DataFrame, y: str) -> None:
    """Draw each test's column `y`, with 95% bands. Radii without a range stay single points."""
    palette = palette_for(rows["policy"])
    for name, own in rows.groupby("policy", sort=False):
        colour, marker = palette[name]
        width = 1.2 if name == "clustered" else 0.9  # it shows from under the repair
        value, margin = own[y].to_numpy(), Z95 * own[f"{y}_stderr"].to_numpy()
        low = np.maximum(value - margin, value / 100)  # a band must stay on a logarithmic axis
        if own["epsilon_to"].isna().any():
            ax.errorbar(own["epsilon"], value, (value - low, margin), fmt=marker, color=colour)
        else:
            edges = [span(rows)[0], *own["epsilon_to"]]
            ax.stairs(value + margin, edges, baseline=low, fill=True, color=colour, alpha=0.3)
            ax.stairs(value, edges, baseline=None, color=colour, lw=width, zorder=2)
    ax.use_sticky_edges = False  # or the lowest step would lie on the frame
    ax.set(xscale="log", yscale="log", xlim=span(rows))
    ax.xaxis.set_major_locator(LogLocator(10 if span(rows)[0] > 1e-4 else 100, numticks=12))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda radius, _: number(radius)))
    ax.minorticks_off()


def error_and_count(table: pd.DataFrame, title: str) -> Figure:
    """The error above the count, in a column of panels for each draw and family."""
    groups = list(table.groupby(["draw", "family"], sort=False))
    figure, axes = plt.subplots(
        2, len(groups), sharex="col", sharey="row", squeeze=False, figsize=(7.2, 3.9)
    )
    for (upper, lower), (names, rows) in zip(axes.T, groups):
        steps(upper, rows, "error")
        steps(lower, rows, "samples")
        upper.axhline(rows["delta"].iloc[0], ls=":", color="black")
        holds = (rows["epsilon_from"] <= paper.EPSILON) & (rows["epsilon_to"] > paper.EPSILON)
        for error in rows["error"][holds & (rows["policy"] == "clustered")]:
            upper.plot(paper.EPSILON, error, **DOT)
        for ax in upper, lower:
            for radius, (line, _) in MARKED_RADII.items():
                ax.axvline(radius, ls=line, **GUIDE)
        upper.set_title("\n".join(names) + " samples")
        lower.set_xlabel("radius ε")
    axes[0, 0].set_ylabel("error probability")
    axes[1, 0].set_ylabel("mean samples")
    keys = [
        Line2D([], [], color=colour, lw=1.5, label=NAMES.get(name, name))
        for name, (colour, _) in palette_for(table["policy"]).items()
    ]
    keys.append(Line2D([], [], ls=":", color="black", label="target error δ"))
    keys += [Line2D([], [], ls=line, label=label, **GUIDE) for line, label in MARKED_RADII.values()]
    keys.append(Line2D([], [], ls="", label=f"its error at ε = {paper.EPSILON}", **DOT))
    figure.legend(handles=keys, loc="outside lower center", ncols=3)
    figure.suptitle(title, fontsize=7.5)
    return figure


def count_and_bounds(table: pd.DataFrame, upper: float) -> Figure:
    """The count of each family, between its column `lower` and the curve `upper`/ε²."""
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(WIDTH, 2.5))
    radii = np.array(span(table))
    for ax, (family, rows) in zip(axes, table.groupby("family", sort=False)):
        steps(ax, rows, "samples")
        (above,) = ax.plot(radii, upper / radii**2, ls="-.", label="upper bound", **GUIDE)
        below = ax.axhline(rows["lower"].iloc[0], ls=":", label="lower bound", **GUIDE)
        ax.autoscale(axis="y")
        ax.set(title=family, xlabel="radius ε")
    axes[0].set_ylabel("mean samples")
    count = Line2D([], [], color=POLICIES["clustered"][0], label="clustered")
    figure.legend(handles=[count, above, below], loc="outside lower center", ncols=3)
    return figure
