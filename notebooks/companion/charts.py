"""Charts of measured tables. All are one journal column wide, with 95% bands or bars."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import scipy  # loads scipy.stats on first use, which spares most notebooks a second
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from mshst.plotting import LINES, POLICIES, WIDTH, Z95, curve, legend, palette_for, plot_abr

from .paper import draw_name
from .report import number

SHADE = "#F0E442"
LABELS = {
    "delta": "target error δ",
    "decades": "target error δ",
    "epsilon": "radius ε",
    "n_hypotheses": "hypotheses $H$",
    "samples": "mean samples",
    "error": "error probability",
    "abr": "average Bayes risk",
    "over_bound": "risk / Corollary 1's bound",
    "ratio": "measured / predicted",
    "versus_gjl": "samples / GJL's",
}


class Panels:
    """A column of panels for each family, and a row for each quantity in `ys`."""

    def __init__(self, table: pd.DataFrame, x: str, ys: str) -> None:
        self.table, self.x = table, x
        self.keys: dict[str, Any] = {}
        quantities, groups = ys.split(), list(table.groupby("family", sort=False))
        self.palette = palette_for(table["policy"])
        size = WIDTH, 0.7 + 1.5 * len(quantities)
        self.figure, self.axes = plt.subplots(
            len(quantities),
            len(groups),
            sharex=True,
            sharey="row",
            squeeze=False,
            figsize=size,
        )
        for row, y in zip(self.axes, quantities):
            row[0].set_ylabel(LABELS.get(y, y.replace("_", " ")))
            for ax, (name, rows) in zip(row, groups):
                for policy, own in rows.groupby("policy", sort=False):
                    curve(ax, own, x, y, policy, LINES[name], self.palette)
                values = table[y]
                ax.set(xscale="log", yscale="log" if values.max() > 20 * values.min() else "linear")
                ax.xaxis.set_major_locator(LogLocator(numticks=4))
                ax.minorticks_off()  # they are slow to lay out, and add little
        for top, bottom, (name, _) in zip(self.axes[0], self.axes[-1], groups):
            top.set_title(name)
            bottom.set_xlabel(LABELS.get(x, x.replace("_", " ")))

    def guide(self, y: str | float, label: str, line: Any = ":", *, row: int = 0) -> None:
        """Add a reference line to a row of panels: a column of the table, or a constant."""
        self.keys[label] = line
        for ax, (_, rows) in zip(self.axes[row], self.table.groupby("family", sort=False)):
            if isinstance(y, str):
                points = rows.dropna(subset=y).drop_duplicates(self.x).sort_values(self.x)
                marker = "_" if len(points) == 1 else ""
                ax.plot(points[self.x], points[y], color="0.3", ls=line, marker=marker, ms=12)
            else:
                ax.axhline(y, color="0.3", ls=line)
                ax.autoscale(axis="y")  # so that the line does not fall on the frame

    def shade_above(self, level: float, label: str) -> None:
        """Shade the first row of panels above a level, and say there what that means."""
        top = 3 * max(10 * level, self.axes[0, 0].get_ylim()[1])
        for ax in self.axes[0]:
            ax.axhspan(level, top, color=SHADE, alpha=0.4, lw=0)
            ax.text(0.97, 0.97, label, ha="right", va="top", size=7, transform=ax.transAxes)
            ax.set(yscale="log", ylim=(None, top))

    def done(self) -> Figure:
        """The figure, with its key."""
        legend(self.figure, self.palette, self.keys)
        return self.figure


def risks(table: pd.DataFrame, caption: str, mark_paper: bool = False) -> Figure:
    """The paper's figure, under a title that says what the risk is."""
    figure = plot_abr(table, mark_paper=mark_paper, caption=caption)
    figure.axes[0].set_title("Risk: the error plus a price for samples")
    return figure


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
    low, right = min(delta, table["error"].min()) / 15, max(2, table["factor"].max() * 1.05)
    ax.fill_between([1, near], low, delta, color=SHADE, alpha=0.4, lw=0)
    ax.text(1.01, 1.2 * low, "counts near,\nand δ kept", size=7, va="bottom")
    ax.axhline(delta, color="0.3", ls=":")
    ax.text(right, 1.2 * delta, "target δ", size=7, ha="right", va="bottom")
    ax.plot(table["factor"], table["error"], ".", color=POLICIES["clustered"][0], ms=5, mew=0)
    for row in table[(table["factor"] <= near) & (table["error"] <= delta)].itertuples():
        line = {"arrowstyle": "-", "lw": 0.5}
        where: Any = {"textcoords": "offset points", "va": "center", "arrowprops": line}
        name = draw_name(row.draw)
        ax.annotate(name, (row.factor, row.error), (20, -5), size=7, **where)
    ax.set(
        xscale="log", xlim=(1, right), xlabel="largest factor between its counts and the paper's"
    )
    ax.set(yscale="log", ylim=(low, 1.5), ylabel="clustered error, the worse family")
    ticks = [t for t in (1, 1.5, 2, 3, 5) if t <= right] if right < 6 else np.geomspace(1, right, 4)
    ax.set_xticks(ticks, [number(tick, 2) for tick in ticks])
    ax.minorticks_off()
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
