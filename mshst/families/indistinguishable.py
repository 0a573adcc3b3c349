"""Hypotheses that no action tells apart, which assumption (A3) forbids."""

from collections.abc import Sequence

import numpy as np

from .._support import Array, checks
from .base import Family, label


def distinguishable(
    families: Sequence[Family], prior: Array, names: tuple[str, ...], merge: bool
) -> tuple[tuple[Family, ...], Array, tuple[str, ...]]:
    """The same problem if it meets (A3). Otherwise merge each such group, or name them all."""
    kinds = label(np.column_stack([family.law_labels for family in families]))
    firsts = np.sort(np.unique(kinds, return_index=True)[1])
    if len(firsts) == len(names):
        return tuple(families), prior, names
    groups = [[names[h] for h in np.flatnonzero(kinds == kinds[first])] for first in firsts]
    if merge and len(groups) > 1:
        merged = checks.names("hypotheses", map(" or ".join, groups), len(groups))
        total = np.bincount(kinds, prior)[kinds[firsts]]
        return tuple(family.for_hypotheses(firsts) for family in families), total, merged
    alike = [group for group in groups if len(group) > 1]
    remedy = " Pass merge_identical=True to make each group one hypothesis." * (len(groups) > 1)
    raise ValueError(
        f"families: no action tells hypothesis {alike[0][0]} from hypothesis {alike[0][1]}, so no "
        "test could stop (assumption A3). The groups that look alike are "
        f"{'; '.join('{' + ', '.join(group) + '}' for group in alike)}.{remedy}"
    )
