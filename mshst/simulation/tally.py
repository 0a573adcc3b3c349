"""Stratified sums: each hypothesis's trials are averaged alone, and the averages then added."""

from typing import NamedTuple

import numpy as np

from .._support import Array


class Tally(NamedTuple):
    """A summary of some trials, with a row per true hypothesis and a column per quantity.

    Spreads are kept as roots, since the square of an error of 1e-300 would underflow.
    """

    trials: Array  # a single column
    mean: Array
    spread: Array  # the root of the summed squared deviations from the mean

    @classmethod
    def of(cls, values: Array, truth: Array, n_hypotheses: int) -> "Tally":
        """Summarise non-negative values, a row per trial."""
        order = truth.argsort(kind="stable")
        present, starts, sizes = np.unique(truth[order], return_index=True, return_counts=True)
        values = values[order]
        peak = np.maximum.reduceat(values, starts)
        scale = np.where(peak > 0, peak, 1)
        values /= np.repeat(scale, sizes, axis=0)
        mean = np.add.reduceat(values, starts) / sizes[:, None]
        values -= np.repeat(mean, sizes, axis=0)
        spread = np.sqrt(np.add.reduceat(values * values, starts))

        tally = cls(np.zeros((n_hypotheses, 1)), *np.zeros((2, n_hypotheses, values.shape[1])))
        for whole, part in zip(tally, (sizes[:, None], mean * scale, spread * scale)):
            whole[present] = part
        return tally

    def merged(self, other: "Tally") -> "Tally":
        """The summary of both sets of trials."""
        count, shift = self.trials + other.trials, other.mean - self.mean
        share = other.trials / count.clip(1)
        spread = np.hypot(np.hypot(self.spread, other.spread), shift * np.sqrt(self.trials * share))
        return Tally(count, self.mean + shift * share, spread)

    def stderr(self) -> Array:
        """The standard error of each mean."""
        return self.spread / np.sqrt(self.trials * (self.trials - 1))

    def total(self, columns: slice | int, weights: Array) -> "Total":
        """The weighted sum of the hypotheses' means, for some columns."""
        weights = weights[:, None]
        mean, stderr = (weights * self.mean)[:, columns], (weights * self.stderr())[:, columns]
        size = np.hypot(self.spread / self.trials, self.mean / np.sqrt(self.trials))
        size = np.hypot.reduce((weights * size)[:, columns])  # of the trials' parts, as one vector
        value = mean.sum(axis=0)
        effective_size = (value / np.where(size > 0, size, 1)) ** 2
        return Total(value, np.hypot.reduce(stderr), effective_size)


class Total(NamedTuple):
    """A stratified estimate."""

    value: Array
    stderr: Array
    effective_size: Array  # Kish's effective sample size: how many trials carry it, in effect

    def one_trial(self) -> Array:
        """What one of those trials adds."""
        return self.value / self.effective_size.clip(1)

    def conservative_stderr(self) -> Array:
        """At least that much: even if all the trials agree, a rarer kind may not have been seen."""
        return np.maximum(self.stderr, self.one_trial())
