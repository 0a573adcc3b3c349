"""Charts of measured tables. All are one journal column wide, with 95% bands or bars."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import scipy  # loads scipy.stats on first use, which spares most notebooks a second
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from mshst.plotting import LINES, POLICIES, WIDTH, Z95, curve, legend, palette_for

from .report import number

LABELS = {
    "delta": "target error δ",
    "decades": "log₁₀(1/δ)",
    "epsilon": "radius ε",
    "n_hypotheses": "hypotheses $H$",
    "samples": "mean samples",
    "error": "error probability",
    "abr": "average Bayes risk",
    "over_bound": "risk / bound",
    "ratio": "measured / predicted",
    "versus_gjl": "samples / GJL's",
    "switch_cost": "samples a switch costs",
    "cost": "total cost (samples)",
}


class Panels:
    """A column of panels for each value of `by`, and a row for each quantity in `ys`."""

    def __init__(
        self, table: pd.DataFrame, x: str, ys: str, by: str = "family", sharey: bool = True
    ) -> None:
        self.table, self.by, self.x = table, by, x
        self.keys: dict[str, Any] = {}
        quantities, groups = ys.split(), list(table.groupby(by, sort=False))
        self.palette = palette_for(table["policy"])
        size = WIDTH, 0.7 + 1.5 * len(quantities)
        self.figure, self.axes = plt.subplots(
            len(quantities),
            len(groups),
            sharex=True,
            sharey="row" if sharey else False,
            squeeze=False,
            figsize=size,
        )
        for row, y in zip(self.axes, quantities):
            row[0].set_ylabel(LABELS.get(y, y.replace("_", " ")))
            for ax, (name, rows) in zip(row, groups):
                for policy, own in rows.groupby("policy", sort=False):
                    curve(ax, own, x, y, policy, LINES.get(name, "-"), self.palette)
                values = (table if sharey else rows)[y]
                ax.set(xscale="log", yscale="log" if values.max() > 20 * values.min() else "linear")
                ax.xaxis.set_major_locator(LogLocator(numticks=4))
                ax.minorticks_off()  # they are slow to lay out, and add little
        for top, bottom, (name, _) in zip(self.axes[0], self.axes[-1], groups):
            top.set_title(name)
            bottom.set_xlabel(LABELS.get(x, x.replace("_", " ")))

    def guide(self, y: str | float, label: str, line: Any = ":", *, row: int = 0) -> None:
        """Add a reference line to a row of panels: a column of the table, or a constant."""
        self.keys[label] = line
        for ax, (_, rows) in zip(self.axes[row], self.table.groupby(self.by, sort=False)):
            if isinstance(y, str):
                points = rows.dropna(subset=y).drop_duplicates(self.x).sort_values(self.x)
                marker = "_" if len(points) == 1 else ""
                ax.plot(points[self.x], points[y], color="0.3", ls=line, marker=marker, ms=12)
            else:
                ax.axhline(y, color="0.3", ls=line)
                ax.autoscale(axis="y")  # so that the line does not fall on the frame

    def done(self) -> Figure:
        """The figure, with its key."""
        legend(self.figure, self.palette, self.keys)
        return self.figure


def by_action(table: pd.DataFrame) -> Figure:
    """The unclustered test's samples as a share of GJL's, on each action taken alone."""
    figure, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(WIDTH, 3.0))
    last = table["action"].max()
    for ax, (family, rows) in zip(axes, table.groupby("family", sort=False)):
        bars = Z95 * rows["versus_gjl_stderr"]
        ax.bar(rows["action"], rows["versus_gjl"], yerr=bars, color=POLICIES["unclustered"][0])
        ax.axhline(1, color="0.3", ls=":")
        ax.text(0, 1.02, "as many as GJL", va="bottom", size=7)
        ax.set(title=family, ylabel=LABELS["versus_gjl"])
        ax.grid(False, axis="x")
    axes[0].set_ylim(0, 1.1 * max(1.1, table["versus_gjl"].max()))
    axes[1].set_xticks(np.unique(np.linspace(0, last, min(last + 1, 17)).round().astype(int)))
    axes[1].set_xlabel(f"action ({last} is the evenly spaced one)")
    return figure


def fits(table: pd.DataFrame, near: float, delta: float) -> Figure:
    """Each draw's `error` against the `factor` by which it misses the six counts."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.8))
    low, right = min(delta, table["error"].min()) / 5, max(2, table["factor"].max() * 1.05)
    ax.fill_between([1, near], low, delta, color="#F0E442", alpha=0.4, lw=0)
    ax.axvline(near, color="0.3", ls="-.", lw=0.7, label=f"a factor of {near:g}")
    ax.axhline(delta, color="0.3", ls=":", label="δ")
    colour = POLICIES["clustered"][0]
    ax.plot(table["factor"], table["error"], ".", color=colour, ms=5, mew=0, label="a draw")
    ax.set(
        xscale="log", xlim=(1, right), xlabel="largest factor between its counts and the paper's"
    )
    ax.set(yscale="log", ylim=(low, 1.5), ylabel="clustered error, the worse family")
    ticks = [t for t in (1, 1.5, 2, 3, 5) if t <= right] if right < 6 else np.geomspace(1, right, 4)
    ax.set_xticks(ticks, [number(tick, 2) for tick in ticks])
    ax.minorticks_off()
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def spread(
    table: pd.DataFrame,
    quantity: str,
    target: float | None = None,
    stars: Mapping[tuple[str, str], float] | None = None,
) -> Figure:
    """A dot per draw for each family and policy, with the paper's counts or a target marked."""
    figure, axes = plt.subplots(
        2, sharex=True, figsize=(WIDTH, 1 + 0.55 * table["policy"].nunique())
    )
    palette = palette_for(table["policy"])
    for ax, (family, rows) in zip(axes, table.groupby("family", sort=False)):
        for level, (policy, own) in enumerate(rows.groupby("policy", sort=False)):
            heights = level + np.linspace(-0.3, 0.3, len(own))
            dot: Any = {"color": palette[policy][0], "ms": 2.5 if len(own) > 50 else 4.5, "mew": 0}
            ax.plot(own[quantity], heights, ".", alpha=0.8, **dot)
            if stars and (family, policy) in stars:
                star: Any = {"mfc": "white", "mec": "black", "ms": 8, "mew": 0.7}
                ax.plot(stars[family, policy], level, "*", **star)
        if target is not None:
            ax.axvline(target, color="black", lw=1)
        names = rows["policy"].unique()
        ax.set(title=family, xscale="log", yticks=range(len(names)), yticklabels=names)
        ax.set_ylim(len(names) - 0.5, -0.5)
        ax.minorticks_off()
    marked = "; star: the paper" * bool(stars) + "; line: δ" * (target is not None)
    axes[1].set_xlabel(f"{LABELS[quantity]}\n(a dot per unfitted draw{marked})")
    return figure


def trade(table: pd.DataFrame) -> Figure:
    """The held-out error against the assays taken, with Wilson's 95% bars. The last uses all."""
    figure, ax = plt.subplots(figsize=(WIDTH, 2.4))
    tests = map(scipy.stats.binomtest, table["wrong"], table["runs"])
    low, high = 100 * np.array([test.proportion_ci(method="wilson") for test in tests]).T
    error, colour = 100 * table["error"], POLICIES["lookahead"][0]
    bars = (error - low).clip(0), (high - error).clip(0)
    ax.errorbar(table["samples"], error, bars, fmt="o-", color=colour, elinewidth=0.6)
    ax.axhline(error.iloc[-1], color="0.3", ls=":", label="naive Bayes on every assay")
    labels = [*(f"δ = {number(delta)}" for delta in table["delta"][:-1]), "every assay"]
    for samples, top, label in zip(table["samples"], high, labels):
        ax.text(samples, top, f" {label}", rotation=90, ha="center", size=6)
    ax.set(xlabel="mean assays taken", ylabel="held-out error (%), with 95% bars")
    ax.set(xlim=(0, None), ylim=(0, 1.35 * high.max()))
    ax.legend(loc="upper right")
    return figure
