"""The paper's setting and reported counts, and the draw of its means that was fitted to them."""

import mshst
from mshst import reference
from mshst.plotting import PAPER_DELTA, PAPER_H
from mshst.problem import PaperProblem

from .report import number

H, DELTA, EPSILON = PAPER_H, PAPER_DELTA, 0.1
SAMPLES = {
    (family, test): float(count)
    for family, counts in reference.PAPER_COUNTS.items()
    for test, count in counts.items()
}
SQUARED_READING = EPSILON**0.5  # the radius, if ε bounds a squared distance as the paper defines it
FAMILIES = "normal", "exponential"
FITTED_DRAW = reference.FITTED_DRAW  # notebook 08 finds it


def problem(family: str, means: reference.Array) -> mshst.Problem:
    """A problem to be run as the paper's is, with these means: a row for each hypothesis."""
    return PaperProblem(map(mshst.Normal if family == "normal" else mshst.Exponential, means.T))


def draw_name(draw: int, n_hypotheses: int = H) -> str:
    """A draw as a sentence names it, with the word "fitted" where that is true."""
    if n_hypotheses != H:
        return f"draw {draw} with H = {n_hypotheses}"
    return f"the fitted draw {draw}" if draw == FITTED_DRAW else f"draw {draw}"


def caption(draw: int, n_hypotheses: int = H, delta: float | None = None) -> str:
    """Say which draw a figure shows, whether that was fitted, and its δ if it has only one."""
    target = "" if delta is None else f" δ = {number(delta)}."
    if (draw, n_hypotheses) == (FITTED_DRAW, H):
        return f"Draw {draw} of the means, fitted to the paper's results.{target}"
    return f"Draw {draw} of the means, with H = {n_hypotheses}.{target}"
