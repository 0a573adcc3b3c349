"""Exponential tilts: the likeliest way for a rare error to happen is the law to sample it from.

For a rival j to win under the truth i, the samples must look as if they came from another law.
Among the laws proportional to f_i (f_j / f_k)^θ we look for the cheapest that lets j win: n samples
that look like g have probability about exp(−n D(g ‖ f_i)), and that exponent is the tilt's cost.
The cheapest is usually Lundberg's law, θ = ρ, which is f_j itself when k is i. But it lies between
f_i and f_j if they are so far apart that one sample decides, or if j has a close neighbour that it
must also beat.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._support import Array
from ...families.tiltable import Tiltable

NEAREST = 4  # rivals of each truth whose tilts are sought: on a line, two to each side
WIDEST_TILT = 16.0  # θ may go this far past 1 when f_j has outcomes that f_i has not
NARROWED = 100  # the search narrows θ down by this factor
FLAT = 3.0  # or until the two cheapest tilts of each error are within this many nats
GRID_SIZE = 1500  # tilts tried at once, with from 4 to 24 for each error
BARELY_LONGER = 1.3  # neighbours that lengthen an error by less than this do not call for a search
MOMENT_SLACK = 1e-6  # the log-moment is 0 at ρ, but for this much
UNLIKE_RIVAL = 1.5  # nats by which a tilted law may differ from f_j before runs under f_j miss it


class Errors(NamedTuple):
    """Ways to err, a row each: with i true and stood for by k, j comes to lead all its `others`."""

    i: Array
    j: Array
    k: Array
    rho: Array  # Lundberg's exponent
    others: Array  # a few columns, of which the first is k
    leads: Array  # the lead that j needs over each of them

    def rows(self, at: Array) -> "Errors":
        """Some of the rows."""
        return Errors(*(column[at] for column in self))


class Tilts(NamedTuple):
    """A tilt for each way to err."""

    theta: Array
    cost: Array  # about −log of the error's probability; infinite if this tilt does not lead to it
    unlike_rival: Array  # whether runs under f_j would seldom err in this way
    settled: Array  # whether the lead over k alone takes several samples, and longer than the rest


def usable_tilts(
    family: Tiltable, i: Array, j: Array, k: Array, theta: Array
) -> tuple[Array, Array]:
    """θ and log E_i[(f_j / f_k)^θ], with 0 for both where no such law exists or θ is past ρ."""
    with np.errstate(all="ignore"):
        moment = family.log_ratio_moment(i, j, k, theta)
        usable = (theta > 0) & (moment > -np.inf) & (moment < MOMENT_SLACK)
    return np.where(usable, theta, 0), np.where(usable, moment, 0)


def best_tilts(family: Tiltable, errors: Errors) -> Tilts:
    """Lundberg's law where nothing stands in its way, and otherwise the best of a search."""
    best = _follow(family, errors, errors.rho)
    same_support = family.support_labels[errors.i] == family.support_labels[errors.j]
    differ = family.law_labels[errors.k] != family.law_labels[errors.j]
    open_rows = np.flatnonzero(differ & (errors.rho > 0) & ~(best.settled & same_support))
    if len(open_rows):
        highest = np.where(same_support, errors.rho, WIDEST_TILT)[open_rows]
        for found in _search(family, errors.rows(open_rows), highest):
            better = found.cost < best.cost[open_rows]
            for column, values in zip(best, found):
                column[open_rows[better]] = values[better]
    return best


def _search(family: Tiltable, errors: Errors, highest: Array) -> Iterator[Tilts]:
    """The cheapest tilts on a grid of θ up to `highest`, and on ever finer grids around those."""
    each, points = np.arange(len(highest)), int(np.clip(GRID_SIZE // len(highest), 4, 24))
    repeated = errors.rows(np.repeat(each, points))
    low, width = 0 * highest, highest
    while width[0] > highest[0] / NARROWED:
        step = width / points
        grid = low[:, None] + step[:, None] * np.arange(1, points + 1)  # a row for each error
        tilts = Tilts(*(c.reshape(grid.shape) for c in _follow(family, repeated, grid.ravel())))
        # With no error yet, close in on the largest θ that has a law, where j gains the fastest.
        errs = np.isfinite(tilts.cost).any(axis=1)
        at = np.where(errs, tilts.cost.argmin(axis=1), tilts.theta.argmax(axis=1))
        yield Tilts(*(column[each, at] for column in tilts))
        cheapest, second = np.sort(tilts.cost)[:, :2].T
        if (second < cheapest + FLAT).all():
            return
        low, width = grid[each, at] - step, 2 * step


def _follow(family: Tiltable, errors: Errors, theta: Array) -> Tilts:
    """Follow the mean path of the samples from each tilted law g, to see if and when j wins."""
    i, j, k, _, others, leads = errors
    theta = usable_tilts(family, i, j, k, theta)[0]
    g, each = family.tilted_laws(i, j, k, theta), np.arange(len(i))[:, None]
    with np.errstate(all="ignore"):
        divergences = family.kl_from(g, each, np.column_stack([i, j, others]))
        to_truth, to_rival, to_others = divergences[:, 0], divergences[:, 1], divergences[:, 2:]
        drift = to_others - to_rival[:, None]  # what j gains on each of the others in a sample
        waits = np.where(leads > 0, np.where(drift > 0, leads / drift, np.inf), 0)
        n = np.maximum(waits.max(axis=1), 1)  # the samples until it has every lead
        # A lead that is not positive is there from the start, and must not have been lost by then.
        wins = (n < np.inf) & ((leads > 0) | (n[:, None] * drift >= leads)).all(axis=1)
        cost = np.where(wins, n * np.maximum(to_truth, 0), np.inf)
        unlike_rival = wins & (n * to_rival > UNLIKE_RIVAL)
    settled = wins & (waits[:, 0] >= 2) & (n <= BARELY_LONGER * waits[:, 0])
    return Tilts(theta, cost, unlike_rival, settled)
