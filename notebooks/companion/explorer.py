"""A slider for ε that redraws the clusters and the plan, with the audit's two numbers."""

import base64
import io
import math
from collections.abc import Sequence
from functools import lru_cache

import ipywidgets
from IPython import get_ipython
from matplotlib.figure import Figure
from PIL import Image

import mshst
from mshst.plotting import WIDTH

from . import cluster_charts
from .canvas import blank, display_png, png
from .diagrams import Tree
from .report import number

RADII = 0, 0.001, 0.003, 0.01, 0.02, 0.03, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5, 1
SCALE = 0.6  # CSS pixels for each pixel of the picture
WIDGET = "application/vnd.jupyter.widget-view+json"


def headline(problem: mshst.Problem, epsilon: float, delta: float) -> list[str]:
    """What the audit predicts at one radius, in two sentences."""
    audit = mshst.audit(problem, mshst.MultiStage(epsilon), delta)
    samples = (
        f"the test is predicted to take {number(audit.samples)} samples"
        if math.isfinite(audit.samples)
        else "there is no predicted count, as some representative is expected to lose"
    )
    side = "within" if audit.error_bound <= delta else "above"
    return [
        f"At ε = {epsilon:g} {samples}.",
        f"The bound on its error, averaged over the hypotheses, is {number(audit.error_bound, 2)}, "
        f"which is {side} δ = {number(delta)}.",
    ]


def view(problem: mshst.Problem, epsilon: float, sentences: Sequence[str]) -> Figure:
    """The clusters beside the plan, under some sentences."""
    plan, top = mshst.MultiStage(epsilon).plan(problem), 0.5
    table, tree = cluster_charts.means(problem, plan.equiv), Tree(plan)
    height = top + max(cluster_charts.height(table), tree.height) + 0.05
    figure = blank(WIDTH + max(tree.width, 2.3), height)
    figure.text(0.015, 1 - 0.08 / height, "\n".join(sentences), va="top", linespacing=1.5)
    cluster_charts.draw(figure, table, plan.root.action, top)
    tree.draw(figure, WIDTH, top)
    return figure


@lru_cache(maxsize=2 * len(RADII))
def still(problem: mshst.Problem, epsilon: float, delta: float) -> tuple[bytes, str]:
    """The picture at one radius, with its alt text."""
    sentences = headline(problem, epsilon, delta)
    alt = " ".join(["The clusters of every action, beside the plan of stages.", *sentences])
    return png(view(problem, epsilon, sentences)), alt


def controls(problem: mshst.Problem, delta: float, start: float) -> ipywidgets.VBox:
    """The slider, and the picture that follows it."""
    options = [(f"{radius:g}", radius) for radius in sorted({*RADII, start})]
    slider = ipywidgets.SelectionSlider(
        options=options, value=start, description="radius ε", continuous_update=False
    )
    frame = ipywidgets.HTML()  # an Image widget cannot carry alt text

    def redraw(_: object = None) -> None:
        picture, alt = still(problem, slider.value, delta)
        source = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
        # A wide plan scrolls, so that the clusters keep their size from one radius to the next.
        width = round(SCALE * Image.open(io.BytesIO(picture)).width)
        image = f'<img alt="{alt}" src="{source}" width="{width}" style="max-width: none">'
        frame.value = f'<div style="overflow-x: auto">{image}</div>'

    slider.observe(redraw, "value")
    redraw()
    return ipywidgets.VBox([slider, frame])


def someone_is_watching() -> bool:
    """Whether a person ran this cell. Batch runners tell the kernel that nobody can type."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel is not None and bool(kernel.get_parent()["content"].get("allow_stdin"))


def explore(problem: mshst.Problem, delta: float, start: float) -> None:
    """Show the explorer. A batch run stores only its first picture, which needs no kernel."""
    box = controls(problem, delta, start)
    live = {WIDGET: {"version_major": 2, "version_minor": 0, "model_id": box.model_id}}
    display_png(*still(problem, start, delta), live if someone_is_watching() else None)
