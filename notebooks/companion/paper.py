"""The paper's setting and reported counts, and the draw of its means that was fitted to them."""

from mshst.plotting import PAPER_DELTA, PAPER_EPSILON, PAPER_H, PAPER_SAMPLES

H, DELTA, EPSILON, SAMPLES = PAPER_H, PAPER_DELTA, PAPER_EPSILON, PAPER_SAMPLES
FAMILIES = "normal", "exponential"
FITTED_DRAW = 55929  # notebook 08 finds it


def draw_name(draw: int, n_hypotheses: int = H) -> str:
    """A draw as a sentence names it, with the word "fitted" where that is true."""
    return f"{'the fitted ' if (draw, n_hypotheses) == (FITTED_DRAW, H) else ''}draw {draw}"


def caption(draw: int, n_hypotheses: int = H) -> str:
    """Say under a figure which draw it shows, and whether that was fitted."""
    if (draw, n_hypotheses) == (FITTED_DRAW, H):
        return f"Draw {draw} of the means, fitted to the paper's results."
    return f"Draw {draw} of the means, with H = {n_hypotheses}."
