"""Choosing the proposals for a stage of Algorithm 1. A row is one of the stage's `rivals`."""

import numpy as np

from ..._support import Array
from ...families.tiltable import Tiltable
from ...theory import StageTheory
from .mixtures import Mixtures, TiltedLaws, normalised
from .tilts import NEAREST, Errors, Tilts, best_tilts
from .weights import NEVER

OUTWEIGHED = 5.0  # nats by which a tilt is dearer than the cheapest before it ceases to matter


def towards_every_rival(theory: StageTheory, gamma: float) -> tuple[Mixtures, TiltedLaws]:
    """Half of a truth's mixture is Lundberg's law for each rival, and half is the best tilts."""
    i, priority = theory.rivals.i, _log_priority(theory, gamma)
    rows, theta, log_weight = np.arange(len(i)), theory.exponent, normalised(priority, i)
    if isinstance(theory.family, Tiltable):
        nearest, tilts = _nearest_tilts(theory, theory.family, gamma, priority)
        # Halving the costs spreads the trials wider, as a cost is only a rough guide.
        by_cost = normalised(np.maximum(-tilts.cost / 2, NEVER), i[nearest])
        rows, theta = np.append(rows, nearest), np.append(theta, tilts.theta)
        log_weight = np.append(log_weight, np.where(tilts.cost < np.inf, by_cost, NEVER))
    return _proposals(theory, rows, theta, log_weight)


def unlike_any_rival(theory: StageTheory, gamma: float) -> tuple[Mixtures, TiltedLaws]:
    """Only the tilts that matter and that plain runs under the rivals would miss."""
    rows, theta = np.empty(0, dtype=int), np.empty(0)
    if isinstance(theory.family, Tiltable):
        nearest, tilts = _nearest_tilts(theory, theory.family, gamma, _log_priority(theory, gamma))
        truth, cheapest = theory.rivals.i[nearest], np.full(len(theory.family), np.inf)
        np.minimum.at(cheapest, truth, tilts.cost)
        needed = tilts.unlike_rival & (tilts.cost < cheapest[truth] + OUTWEIGHED)
        rows, theta = nearest[needed], tilts.theta[needed]
    return _proposals(theory, rows, theta, np.zeros(len(rows)))


def _proposals(
    theory: StageTheory, rows: Array, theta: Array, log_weight: Array
) -> tuple[Mixtures, TiltedLaws]:
    i, j, k = (column[rows] for column in theory.rivals[:3])
    return Mixtures(i, log_weight, len(theory.family)), TiltedLaws(theory.family, i, j, k, theta)


def _log_priority(theory: StageTheory, gamma: float) -> Array:
    """How much each rival seems to matter: likely winners and near rivals matter more."""
    *_, starts, counts = theory.rivals
    nearness = 1 / theory.rate
    nearness /= np.repeat(np.add.reduceat(nearness, starts) / counts, counts)  # by its truth's mean
    return np.log1p(nearness) - gamma * theory.exponent


def _nearest_tilts(
    theory: StageTheory, family: Tiltable, gamma: float, priority: Array
) -> tuple[Array, Tilts]:
    """The rows of each truth's few most promising rivals, and the best tilt towards each."""
    i, j, k, starts, counts = theory.rivals
    by_priority = np.lexsort((-priority, i))  # within each truth's rows
    ranks = np.minimum(np.arange(min(NEAREST, counts.max())), counts[:, None] - 1)
    nearest = by_priority[starts[:, None] + ranks]  # by alive truth; the last repeats if too few
    rows = np.unique(nearest)
    # To win, j must lead k, and also those who would be its own nearest rivals if it were true.
    others = np.column_stack([k[rows], j[nearest[theory.alive.searchsorted(j[rows])]]])
    leads = np.full(others.shape, gamma)
    errors = Errors(i[rows], j[rows], k[rows], theory.exponent[rows], others, leads)
    return rows, best_tilts(family, errors)
