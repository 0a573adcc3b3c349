"""The proposals for a stage of Algorithm 1: for each truth, a mixture of laws that mislead."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...families import Family
from ...families.tiltable import Tiltable
from ...theory import StageTheory
from ..trials.first_passage import ragged
from ..trials.sequential import Outcome
from .tilts import NEAREST, Errors, Tilts, best_tilts, usable_tilts
from .weights import NEVER, Mistakes, ProposalOwners, weights_of_two

OUTWEIGHED = 5.0  # nats by which a tilt is dearer than the cheapest before it ceases to matter
ENOUGH, LEAST_CHANCE = 0.1, 0.25  # a stage with this part of the bound always has a second run


class Components(NamedTuple):
    """The laws proportional to f_i (f_j / f_k)^θ that make up the mixtures, grouped by truth."""

    source: Family  # it begins with the laws of the hypotheses themselves
    law: Array  # each one's index in `source`
    j: Array
    k: Array
    theta: Array
    log_moment: Array
    log_share: Array
    starts: Array
    counts: Array

    def log_ratio(self, outcome: Outcome, run: Array, row: Array) -> Array:
        """The log-likelihood of these runs under these components, less that under their truths."""
        with np.errstate(invalid="ignore"):
            tilt = self.theta[row] * outcome.ratio(run, self.j[row], self.k[row])
        return np.where(self.theta[row] > 0, tilt, 0) - outcome.samples[run] * self.log_moment[row]


class Mixtures:
    """Each alive truth's mixture g: half for its nearest rivals' tilts, half for all rivals."""

    def __init__(self, theory: StageTheory, gamma: float, bounds: Array) -> None:
        self.theory, self.gamma, laws = theory, gamma, theory.family.law_labels
        # Whether every truth is stood for by a contestant with its own law.
        self.is_exact = bool((laws[theory.rivals.i] == laws[theory.rivals.k]).all())
        # The chance of a second run, by truth. It is lower where this stage has little of `bounds`,
        # the bound over all of that truth's stages.
        self.chance = np.zeros(len(laws))
        part = theory.error_bound(gamma) / bounds[theory.alive].clip(np.finfo(float).tiny)
        self.chance[theory.alive] = np.clip(part / ENOUGH, LEAST_CHANCE, 1)

    @cached_property
    def _log_priority(self) -> Array:
        """How much each rival seems to matter: likely winners and near rivals matter more."""
        *_, starts, counts = self.theory.rivals
        nearness = 1 / self.theory.rate
        nearness /= np.repeat(np.add.reduceat(nearness, starts) / counts, counts)
        return np.log1p(nearness) - self.gamma * self.theory.exponent

    @cached_property
    def _nearest(self) -> Array:
        """The rows of each truth's most promising rivals, with the last repeated if too few."""
        i, *_, starts, counts = self.theory.rivals
        order = np.lexsort((-self._log_priority, i))
        ranks = np.minimum(np.arange(min(NEAREST, counts.max())), counts[:, None] - 1)
        return order[starts[:, None] + ranks]

    @cached_property
    def _tilts(self) -> tuple[Array, Tilts] | None:
        """Those rows, once each, and their tilts. None if the family has no tilted laws."""
        theory, (i, j, k, *_) = self.theory, self.theory.rivals
        if not isinstance(theory.family, Tiltable):
            return None
        rows = np.unique(self._nearest)
        neighbours = j[self._nearest[theory.alive.searchsorted(j[rows])]]
        others = np.column_stack([k[rows], neighbours])
        leads = np.full(others.shape, self.gamma)
        errors = Errors(i[rows], j[rows], k[rows], theory.exponent[rows], others, leads)
        return rows, best_tilts(theory.family, errors)

    @cached_property
    def proposals(self) -> tuple[ProposalOwners, Components]:
        """Only the tilts that matter and that plain runs under the rivals would miss."""
        theory, (i, *_) = self.theory, self.theory.rivals
        rows, theta = np.empty(0, dtype=int), np.empty(0)
        if self._tilts is not None:
            rows, tilts = self._tilts
            own = theory.alive.searchsorted(i[rows])
            cheapest = np.minimum.reduceat(tilts.cost, own.searchsorted(np.unique(own)))[own]
            needed = tilts.unlike_rival & (tilts.cost < cheapest + OUTWEIGHED)
            rows, theta = rows[needed], tilts.theta[needed]
        owners = ProposalOwners(i[rows], np.bincount(i[rows], minlength=len(theory.family)))
        return owners, self._components(rows, theta, np.zeros(len(rows)))

    @cached_property
    def components(self) -> Components:
        """Every rival's law, tilted by ρ if the family allows, and then the best tilts."""
        theory, (i, *_, starts, counts) = self.theory, self.theory.rivals
        rows, theta = np.arange(len(i)), theory.exponent
        log_share = _normalised(self._log_priority, starts, counts)
        if self._tilts is None:
            return self._components(rows, theta, log_share)
        nearest, tilts = self._tilts
        found = np.bincount(theory.alive.searchsorted(i[nearest]))
        # Halving the costs spreads the trials wider, as a cost is only a rough guide.
        tilt_share = _normalised(np.maximum(-tilts.cost / 2, NEVER), found.cumsum() - found, found)
        tilt_share[np.isinf(tilts.cost)] = NEVER

        rows = np.concatenate([rows, nearest])
        order, counts = i[rows].argsort(kind="stable"), counts + found
        log_share = np.concatenate([log_share, tilt_share])[order]
        log_share = _normalised(log_share, counts.cumsum() - counts, counts)
        return self._components(rows[order], np.concatenate([theta, tilts.theta])[order], log_share)

    def _components(self, rows: Array, theta: Array, log_share: Array) -> Components:
        family, (i, j, k) = self.theory.family, (column[rows] for column in self.theory.rivals[:3])
        counts = np.bincount(i, minlength=len(family))[self.theory.alive]
        groups = log_share, counts.cumsum() - counts, counts
        if not isinstance(family, Tiltable) or not len(rows):  # the rival's own law has to serve
            return Components(family, j, j, i, np.ones(len(i)), np.zeros(len(i)), *groups)
        theta, moment = usable_tilts(family, i, j, k, theta)
        plain = np.arange(len(family))  # untilted, so that one call can simulate both runs
        own, rival, stand_in = (np.concatenate([plain, column]) for column in (i, j, k))
        source = family.tilted_laws(own, rival, stand_in, np.concatenate([0 * plain, theta]))
        return Components(source, len(plain) + np.arange(len(i)), j, k, theta, moment, *groups)

    def pick(self, rng: Generator, truth: Array) -> Array:
        """A law of `components.source`, drawn from each truth's mixture."""
        parts, own = self.components, self.theory.alive.searchsorted(truth)
        picked = self._edges.searchsorted(own + rng.random(len(own)), "right")
        return parts.law[picked.clip(parts.starts[own], parts.starts[own] + parts.counts[own] - 1)]

    @cached_property
    def _edges(self) -> Array:
        return np.exp(self.components.log_share).cumsum()  # each truth's shares add up to 1

    def mistakes(self, outcome: Outcome, trial: Array, truth: Array) -> Mistakes:
        """Weigh the runs that eliminated their truth. Each belongs to a trial."""
        parts, home, winner = self.components, self.theory.cluster_of[truth], outcome.winner
        wrong = np.flatnonzero((home >= 0) & (winner != home) & (winner >= 0))
        own = self.theory.alive.searchsorted(truth[wrong])
        sizes = parts.counts[own]
        row, owner = ragged(parts.starts[own], sizes)  # every component, for each wrong run

        log_parts = parts.log_share[row] + parts.log_ratio(outcome, wrong[owner], row)
        log_parts[np.isnan(log_parts)] = np.inf  # the path is impossible under the truth
        log_g_over_f = np.logaddexp.reduceat(log_parts, sizes.cumsum() - sizes)
        log_g_over_f += np.log(self.chance[truth[wrong]])
        return Mistakes(trial[wrong], winner[wrong], weights_of_two(log_g_over_f))


def _normalised(log_weights: Array, starts: Array, counts: Array) -> Array:
    """Log-weights that add up to 1 within each group."""
    return log_weights - np.repeat(np.logaddexp.reduceat(log_weights, starts), counts)
