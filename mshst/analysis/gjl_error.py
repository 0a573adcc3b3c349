"""The exact error of a stage of GJL, from the law of the sum of its samples."""

import numpy as np

from .._support import Array
from ..families.summable import Summable
from ..gjl import FixedStage


def exact_winners(fixed: FixedStage, n: int) -> Array | None:
    """The chance that each wrong group wins, a row per true group; None if that is not known."""
    family = fixed.family
    if not isinstance(family, Summable) or not n < family.longest_sum:
        return None
    order = fixed.means.argsort()
    means, groups = fixed.means[order], fixed.groups[order]
    cuts = float(n) * (
        (means[1:] + means[:-1]) / 2 + fixed.nudge
    )  # the sums where the winner changes
    # A constant law lies at one end, and is ruled out unless every sample takes its value.
    if family.sample_variances[groups[0]] == 0:
        cuts[0] = n * means[0] + 0.5
    if family.sample_variances[groups[-1]] == 0:
        cuts[-1] = n * means[-1] - 0.5

    law = family.sum_law(groups[:, None], float(n))
    lower = np.diff(law.cdf(cuts), prepend=0, append=1)  # each tail from its own end, for precision
    upper = -np.diff(law.sf(cuts), prepend=1, append=0)
    rank = order.argsort()
    return (np.tril(lower, -1) + np.triu(upper, 1)).clip(0)[np.ix_(rank, rank)]
