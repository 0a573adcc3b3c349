"""Every radius at once: the few different plans that one draw of the paper's means can have."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import mshst
from mshst import reference

MOST_HYPOTHESES = 48  # with more, measuring every plan takes too long, and a grid stands in
GRID = np.geomspace(0.001, 1, 10).tolist()


def gaps(n_hypotheses: int, draw: int) -> NDArray[np.float64]:
    """The gaps between neighbouring means, a row per action. Only at those do clusters change."""
    return np.diff(np.sort(reference.paper_means(n_hypotheses, draw).T))


def plans(n_hypotheses: int, draw: int, given: Sequence[float] = ()) -> pd.DataFrame:
    """A row for each plan, which holds for the radii `epsilon_from` ≤ ε < `epsilon_to`.

    `epsilon` is the middle of that range. Past the last range no action splits the hypotheses, and
    the first plan returns. Radii that are `given` replace the list, and have no range.
    """
    if given or n_hypotheses > MOST_HYPOTHESES:
        return pd.DataFrame({"epsilon": given or GRID, "epsilon_from": None, "epsilon_to": None})

    distinct = np.unique(gaps(n_hypotheses, draw).round(12))  # equal but for rounding, they are one
    between_gaps = pairwise([0, *distinct])
    problem = mshst.paper_problem(n_hypotheses=n_hypotheses, draw=draw)

    rows = []
    for _, alike in groupby(
        between_gaps, lambda ends: list(mshst.MultiStage(sum(ends) / 2).plan(problem))
    ):
        starts, ends = zip(*alike)
        rows.append(((starts[0] + ends[-1]) / 2, starts[0], ends[-1]))
    return pd.DataFrame(rows, columns=["epsilon", "epsilon_from", "epsilon_to"])
