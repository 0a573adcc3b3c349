"""The tails of the gamma law, which are also those of exponential and Poisson sums."""

import numpy as np
from scipy.special import gammainc, gammaincc, hyp2f1, ndtr

from .._support import Array

LARGE_SHAPE = 1e5  # SciPy's series stops after 2,000 terms, which is too few for larger shapes


def gamma_tails(shape: Array | float, x: Array, surplus: Array) -> tuple[Array, Array]:
    """The chances that a standard gamma variable is below, and above, x = shape + surplus."""
    # Barndorff-Nielsen's saddlepoint formula: w + log(u/w)/w is a standard normal variable.
    gap = (surplus / shape).clip(-0.5, 0.5)  # further out, a large shape's tail underflows
    ratio = hyp2f1(1, 2, 3, -gap)  # (w/u)² = 2 (gap − log(1 + gap)) / gap², without cancelling
    w = gap * np.sqrt(shape * ratio)
    with np.errstate(all="ignore"):
        z = w + np.where(np.abs(w) > 1e-4, -np.log(ratio) / (2 * w), 1 / (3 * np.sqrt(shape)))
    large = shape > LARGE_SHAPE  # a small x has lost digits in surplus, and a small surplus in x
    below = np.where(large, ndtr(z), gammainc(shape, x))
    return below, np.where(large, ndtr(-z), gammaincc(shape, x))
