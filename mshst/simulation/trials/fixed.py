"""One stage of GJL, for many trials at once. Each function returns the groups that win."""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...families import Categorical
from ...families.summable import Summable
from ...gjl import FixedStage
from .scan import DENSITIES_IN_HAND

LONGEST_COUNT = 1e12  # the most samples that NumPy's multinomial sampler is trusted with


def at_once(fixed: FixedStage, n: float) -> bool:
    """Whether n samples can be drawn in one step, as their sum or as counts."""
    if isinstance(fixed.family, Summable):
        return n < fixed.family.longest_sum
    return isinstance(fixed.family, Categorical) and n < LONGEST_COUNT


def by_sums(fixed: FixedStage, n: float, family: Summable, rng: Generator, truth: Array) -> Array:
    """Draw the sum of each trial's n samples."""
    total = family.draw_sum(rng, truth, n, len(truth))
    constant = family.sample_variances[fixed.groups] == 0
    ruled_out = constant & (total[:, None] != n * fixed.means)
    return fixed.nearest(np.where(ruled_out, -np.inf, 0), total / n)


def by_counts(fixed: FixedStage, n: int, family: Categorical, counts: Array) -> Array:
    """Decide from the number of samples in each category."""
    return fixed.nearest(
        count_loglik(counts, family.log_p[fixed.groups]), counts @ family.codes / n
    )


def by_samples(fixed: FixedStage, n: int, rng: Generator, truth: Array) -> tuple[Array, Array]:
    """Draw every sample. This also returns the log-likelihoods of the alive hypotheses."""
    family = fixed.family
    total, loglik = np.zeros(len(truth)), np.zeros((len(truth), len(family)))
    steps = max(1, DENSITIES_IN_HAND // loglik.size)
    for taken in range(0, n, steps):
        x = family.draw_rows(rng, np.tile(truth, min(steps, n - taken)))
        total += x.reshape(-1, len(truth)).sum(axis=0)
        loglik += family.log_density(x).reshape(-1, *loglik.shape).sum(axis=0)
    return fixed.nearest(loglik[:, fixed.groups], total / n), loglik[:, fixed.alive]


def count_loglik(counts: Array, log_p: Array) -> Array:
    """The log-likelihood of each row of counts under each row of log-probabilities."""
    impossible = np.isinf(log_p)
    return np.where(counts @ impossible.T > 0, -np.inf, counts @ np.where(impossible, 0, log_p).T)
