"""Every radius at once: the few different plans that a problem like the paper's can have."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
import pandas as pd

import mshst

MOST_HYPOTHESES = 48  # with more, measuring every plan takes too long, and a grid stands in
GRID = np.geomspace(0.001, 1, 10).tolist()


def plans(problem: mshst.Problem, given: Sequence[float] = ()) -> pd.DataFrame:
    """A row for each plan, which holds for the radii `epsilon_from` ≤ ε < `epsilon_to`.

    `epsilon` is the middle of that range. Past the last range no action splits the hypotheses, and
    the first plan returns. Radii that are `given` replace the list, and have no range.
    """
    if len(given) or problem.n_hypotheses > MOST_HYPOTHESES:
        listed = sorted(given) or GRID
        return pd.DataFrame({"epsilon": listed, "epsilon_from": None, "epsilon_to": None})

    # Clusters change only where the radius passes the gap between two neighbouring means.
    gaps = np.diff(np.sort([family.parameters[:, 0] for family in problem.families]))
    distinct = np.unique(gaps.round(12))  # equal but for rounding, they are one

    rows = []
    for _, alike in groupby(
        pairwise([0, *distinct]), lambda ends: list(mshst.MultiStage(sum(ends) / 2).plan(problem))
    ):
        starts, ends = zip(*alike)
        rows.append(((starts[0] + ends[-1]) / 2, starts[0], ends[-1]))
    return pd.DataFrame(rows, columns=["epsilon", "epsilon_from", "epsilon_to"])
