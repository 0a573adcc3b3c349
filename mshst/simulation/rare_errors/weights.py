"""Multiple importance sampling: how much a run that was drawn from one law counts for another.

The runs come from several laws g_1, g_2, ..., in the shares s_1, s_2, .... By the balance
heuristic, a run x counts for the law f with the weight f(x) / Σ_m s_m g_m(x), whichever law it came
from. This is unbiased if the likelihoods cover the whole of the run so far.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..._support import Array

NEVER = -1e9  # the logarithm of a chance that is 0; finite, so that sums and differences are


def balance_weights(log_f: Array, log_sampled: Array) -> Array:
    """Those weights, with a row per run. `log_sampled` has a column log(s_m g_m) for each law."""
    top = log_sampled.max(axis=1, keepdims=True)
    with np.errstate(invalid="ignore"):  # a run may be impossible under all, if its truth is gone
        return np.exp(log_f - top) / np.exp(log_sampled - top).sum(axis=1, keepdims=True)


def weights_of_two(log_g_over_f: Array) -> Array:
    """The weight f / (f + g), for trials that are run once under f and once under g."""
    return np.where(np.isnan(log_g_over_f), 0, expit(-log_g_over_f))  # NaN if f and g are both 0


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
