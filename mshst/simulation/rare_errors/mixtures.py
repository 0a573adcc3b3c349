"""Proposals: how one is drawn for a trial, and how likely a run is under it."""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...families import Family
from ...families.tiltable import Tiltable
from ..trials.first_passage import ragged
from ..trials.sequential import Outcome
from .tilts import usable_tilts


class TiltedLaws:
    """Proposals g(x) = f_i(x) (f_j(x) / f_k(x))^θ / M, where M makes g integrate to 1.

    Each array has an entry per proposal. A family that cannot be tilted has g = f_j.
    """

    def __init__(self, family: Family, i: Array, j: Array, k: Array, theta: Array) -> None:
        self.family, self.i, self.j = family, i, j
        if isinstance(family, Tiltable):
            self.k, (self.theta, self.log_m) = k, usable_tilts(family, i, j, k, theta)
        else:
            self.k, self.theta, self.log_m = i, np.ones(len(i)), np.zeros(len(i))

    def source(self, truth: Array, proposal: Array) -> tuple[Family, Array]:
        """A family to draw from, and the indices in it of these truths and then these proposals."""
        if not isinstance(self.family, Tiltable) or not len(proposal):
            return self.family, np.append(truth, self.j[proposal])
        own = np.arange(truth.max(initial=-1) + 1)  # with θ = 0, the truths' own laws come first
        i, j, k = (np.append(own, column[proposal]) for column in (self.i, self.j, self.k))
        source = self.family.tilted_laws(i, j, k, np.append(0 * own, self.theta[proposal]))
        return source, np.append(truth, np.arange(len(own), len(source)))

    def log_ratio(self, outcome: Outcome, run: Array, proposal: Array) -> Array:
        """log(g / f_i) over all n samples of a run, which is θ L_jk − n log M."""
        theta = self.theta[proposal]
        with np.errstate(invalid="ignore"):  # θ = 0 is no tilt, even if L_jk is infinite
            tilt = theta * outcome.ratio(run, self.j[proposal], self.k[proposal])
        return np.where(theta > 0, tilt, 0) - outcome.samples[run] * self.log_m[proposal]


class Mixtures:
    """For each truth, a random choice among the proposals that belong to it.

    `truth` and `log_chance` have an entry per proposal. Each truth's chances add up to 1.
    """

    def __init__(self, truth: Array, log_weight: Array, n_hypotheses: int) -> None:
        self.truth, self.log_chance = truth, normalised(log_weight, truth)
        self._by_truth = truth.argsort(kind="stable")
        self._counts = np.bincount(truth, minlength=n_hypotheses)
        self._starts = self._counts.cumsum() - self._counts  # in `_by_truth`

    def draw(self, rng: Generator, truth: Array) -> tuple[Array, Array]:
        """The trials whose truth has proposals, and a proposal for the second run of each."""
        trials = np.flatnonzero(self._counts[truth])
        first, count = self._starts[truth[trials]], self._counts[truth[trials]]
        # Laid end to end, the chances of each truth's proposals fill an interval of length 1.
        edges = np.append(0, np.exp(self.log_chance[self._by_truth]).cumsum())
        place = edges.searchsorted(edges[first] + rng.random(len(trials)), "right") - 1
        return trials, self._by_truth[np.minimum(place, first + count - 1)]

    def log_shares(self, shares: Array) -> Array:
        """Each proposal's share of the runs, given each truth's share of the trials."""
        return np.log(shares[self.truth]) + self.log_chance

    def log_ratio(self, laws: TiltedLaws, outcome: Outcome, runs: Array, truth: Array) -> Array:
        """log(g / f) for each of these runs, where f is its truth and g is that truth's mixture."""
        counts = self._counts[truth]
        place, owner = ragged(self._starts[truth], counts)  # each run, with each of its proposals
        proposal = self._by_truth[place]
        terms = self.log_chance[proposal] + laws.log_ratio(outcome, runs[owner], proposal)
        terms[np.isnan(terms)] = np.inf  # the run is impossible under its truth
        return np.logaddexp.reduceat(terms, counts.cumsum() - counts)


def normalised(log_weight: Array, truth: Array) -> Array:
    """The logarithms of weights that are scaled to add up to 1 for each truth."""
    log_total = np.full(truth.max(initial=0) + 1, -np.inf)
    np.logaddexp.at(log_total, truth, log_weight)
    return log_weight - log_total[truth]
