"""The picture that explains clustering: a few means on a line, and three ways to hold a stage."""

from collections.abc import Sequence
from string import ascii_uppercase as NAMES
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mshst.plotting import WIDTH

from .canvas import TRUTH, blank, panel
from .cluster_charts import PALE

ROW = 0.98  # inches for each way
LABEL_WIDTH = 0.2  # of "D (true)", on the axis of means


def picture(
    means: Any, truth: int, stages: Sequence[tuple[str, Any, Any, str]], caption: str
) -> Figure:
    """A row for each (title, contestants, each hypothesis's cluster, result), on one axis."""
    figure = blank(WIDTH, ROW * len(stages) + 0.62, caption)
    for number, (title, contestants, clusters, result) in enumerate(stages):
        ax = panel(figure, 0.1, 0.2 + ROW * number, WIDTH - 0.2, ROW - 0.25)
        _means(ax, means, truth, contestants, clusters)
        ax.set_title(title, loc="left", weight="bold", pad=2)
        ax.text(0, 0.12, result, transform=ax.transAxes, color="0.15")
        ax.set(xlim=(means.min() - 0.06, means.max() + 0.06), ylim=(-1.3, 1), yticks=[])
        ax.spines["left"].set_visible(False)
        ax.grid(False)
        if number < len(stages) - 1:
            ax.set_axis_off()
    ax.set_xlabel("mean of a sample under each hypothesis\n(filled: competes; hollow: does not)")
    return figure


def _means(ax: Axes, means: Any, truth: int, contestants: Any, clusters: Any) -> None:
    ax.axhline(0, color="0.7", lw=0.6, zorder=0)
    for label in np.unique(clusters):
        if len(own := means[clusters == label]) > 1:
            ax.plot([own.min(), own.max()], [0, 0], color=PALE, lw=13, solid_capstyle="round")
    for h, mean in enumerate(means):
        colour = TRUTH if h == truth else "black"
        ax.plot(mean, 0, "o", ms=5.5, color=colour, mfc=colour if h in contestants else "white")
        has_room = mean < means.max() and means[means > mean].min() - mean > LABEL_WIDTH
        name = NAMES[h] + " (true)" * bool(h == truth and has_room)  # its colour marks it too
        ax.annotate(name, (mean, 0), (-3, 9), textcoords="offset points", color=colour)
