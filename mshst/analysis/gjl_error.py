"""The exact error of a stage of GJL, from the law of the sum of its samples."""

import numpy as np

from .._support import Array
from ..families.summable import Summable
from ..gjl import FixedStage

EXACT_COUNTS = 2.0**53  # up to here the tails are known, even of a sum that is too long to draw


def exact_winners(fixed: FixedStage, n: int) -> Array | None:
    """The chance that each wrong group wins, a row per true group; None if that is not known."""
    family = fixed.family
    if not isinstance(family, Summable) or not n < max(family.longest_sum, EXACT_COUNTS):
        return None
    order = fixed.means.argsort()
    means, groups = fixed.means[order], fixed.groups[order]
    # The sums where the winner changes, less the true group's mean sum, which would cost digits.
    sums = float(n) * (means - means[:, None])
    cuts = (sums[:, 1:] + sums[:, :-1]) / 2 + float(n) * fixed.nudge
    # A constant law lies at one end, and is ruled out unless every sample takes its value.
    if family.sample_variances[groups[0]] == 0:
        cuts[:, 0] = sums[:, 0] + 0.5
    if family.sample_variances[groups[-1]] == 0:
        cuts[:, -1] = sums[:, -1] - 0.5

    below, above = family.sum_tails(groups[:, None], float(n), cuts)
    lower = np.diff(below, prepend=0, append=1)  # each tail from its own end, for precision
    upper = -np.diff(above, prepend=1, append=0)
    rank = order.argsort()
    return (np.tril(lower, -1) + np.triu(upper, 1)).clip(0)[np.ix_(rank, rank)]
