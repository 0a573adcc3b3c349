"""The counts of notebook 08's search that follow from a draw's means, for many draws at once."""

import math

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mshst.problem import means_by_action

from .paper import DELTA, FAMILIES, H

Array = NDArray[np.float64]


def by_formula(draws: range) -> pd.DataFrame:
    """A row per draw: GJL's exact counts, the unclustered test's action, and Theorem 1's counts.

    Under one action no two hypotheses share a mean, so both tests end after a single stage. GJL
    takes the first action, and the unclustered test the one whose nearest means are farthest apart.
    """
    means = np.sort([means_by_action(H, draw) for draw in draws])  # by draw and action, rising
    gamma = math.log(H / DELTA)
    action = np.diff(means).min(axis=-1).argmax(axis=-1)
    table = pd.DataFrame({"draw": draws, "evenly_spaced": action == H})
    for family in FAMILIES:
        table[f"{family} GJL"] = np.ceil(
            gamma / _nearest_divergence(family, means[:, 0]).min(axis=-1)
        )
        chosen = _nearest_divergence(family, means[np.arange(len(draws)), action])
        table[f"{family} unclustered"] = (gamma / chosen).mean(axis=-1)
    return table


def _nearest_divergence(family: str, means: Array) -> Array:
    """Each law's least divergence to another, which is to a neighbour among the sorted means."""

    def divergence(true: Array, rival: Array) -> Array:
        excess = true / rival - 1
        return (true - rival) ** 2 / 2 if family == "normal" else excess - np.log1p(excess)

    lower, upper, nobody = means[:, :-1], means[:, 1:], np.full(len(means), np.inf)
    upwards, downwards = divergence(lower, upper), divergence(upper, lower)
    return np.minimum(np.c_[upwards, nobody], np.c_[nobody, downwards])
