"""Multiple importance sampling: how much a run that was drawn from one law counts for another.

The runs come from several laws g_1, g_2, ..., in the shares s_1, s_2, .... By the balance
heuristic, a run x counts for the law f with the weight f(x) / Σ_m s_m g_m(x), whichever law it came
from. This is unbiased if the likelihoods cover the whole of the run so far.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._support import Array

NEVER = -1e9  # the logarithm of a chance that is 0; finite, so that sums and differences are


def balance_weights(log_f: Array, log_sampled: Array) -> Array:
    """Those weights, with a row per run. `log_sampled` has a column log(s_m g_m) for each law."""
    top = log_sampled.max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):  # a run may be impossible under all, if its truth is gone
        return np.exp(log_f - top) / np.exp(log_sampled - top).sum(axis=1, keepdims=True)


def weights_of_two(log_g_over_f: Array) -> Array:
    """The weight f / (f + g), for trials that are run once under f and once under g."""
    log_sampled = np.column_stack([np.zeros(len(log_g_over_f)), np.fmin(log_g_over_f, -NEVER)])
    return balance_weights(log_sampled[:, :1], log_sampled)[:, 0]


class ProposalOwners(NamedTuple):
    """The truth that each proposal belongs to, in order."""

    truth: Array
    counts: Array  # how many proposals each hypothesis has

    def second_runs(self, rng: Generator, truth: Array) -> tuple[Array, Array]:
        """The trials whose truth has proposals, and one of those for each, all equally likely."""
        trials = np.flatnonzero(self.counts[truth])
        own = truth[trials]
        return trials, (self.counts.cumsum() - self.counts)[own] + rng.integers(self.counts[own])

    def log_shares(self, shares: Array) -> Array:
        """Each proposal's share of the runs, given each truth's."""
        return np.log(shares[self.truth] / self.counts[self.truth])


class Mistakes(NamedTuple):
    """Wrong winners of a stage. A trial's weights add up to an unbiased estimate of its error."""

    trial: Array
    winner: Array
    weight: Array


NO_MISTAKES = Mistakes(np.empty(0, dtype=int), np.empty(0, dtype=int), np.empty(0))


class StageRun(NamedTuple):
    """How a stage ended for each trial, with the weighted errors in one of two forms."""

    samples: Array
    winner: Array
    mistakes: Mistakes  # what each trial says of the error under its own truth
    risks: Array | None = None  # or else what it says of the error under each alive hypothesis
