"""Families whose sums can be drawn and split directly, without drawing each sample."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from .._support import Array
from .base import label
from .tiltable import Tiltable


class Summable(Tiltable):
    """A family with a known law for a sum of samples.

    Where `natural_parameter` is finite, log f_i(x) is `natural_parameter[i] * x` plus terms in i or
    x alone. Then the sum is sufficient, and the path between two sums has one law under every
    hypothesis. An infinite one marks a constant law, such as a Bernoulli with p = 0.
    """

    sample_means: Array
    natural_parameter: Array
    sample_variances: Array
    longest_block = np.inf  # the most samples whose sum `split_sum` can split

    def sample(self, rng: Generator, truth: Array) -> Array:
        return self.draw_sum(rng, truth, 1.0, len(truth))

    @abstractmethod
    def draw_sum(self, rng: Generator, truth: Array, n: Array | float, size: Any) -> Array:
        """Sums of n samples, in an array of this `size`, to which `truth` and `n` broadcast."""

    @abstractmethod
    def sum_tails(self, truth: Array, n: float, surplus: Array) -> tuple[Array, Array]:
        """The chances that such a sum is at most, and is above, its mean plus `surplus`."""

    @abstractmethod
    def split_sum(self, rng: Generator, total: Array, n: float) -> Array:
        """The sum of the first half of n samples, given their total."""

    @abstractmethod
    def stray_band(self, total: Array, n: Array | float, level: float) -> Array:
        """How far the path strays to one side of its chord, except with probability e^-level.

        Most families use the Dvoretzky–Kiefer–Wolfowitz (DKW) inequality for this.
        """

    @property
    def longest_sum(self) -> float:
        """The most samples whose sum a float holds to about 1% of its standard deviation."""
        with np.errstate(all="ignore"):  # NaN, and so no sum, if a variance overflows
            return float(1e28 / np.max(self.sample_means**2 / self.sample_variances).clip(1e-100))

    def draw_unlike(self, rng: Generator, truth: Array, value: float) -> Array:
        """Samples that are known to differ from `value`, which one of the laws always takes."""
        raise NotImplementedError("no law of this family is constant")

    def sum_log_ratio(self, j: Array, k: Array, n: Array, total: Array) -> Array:
        """L_jk after n samples with this total."""
        origin, step, drift = self.ratio_line(j, k)
        surplus = total - n * origin
        with np.errstate(invalid="ignore"):  # a constant law has an infinite natural parameter
            return np.where(surplus == 0, 0, step * surplus) + n * drift

    def ratio_line(self, j: Array, k: Array) -> tuple[Array, Array, Array]:
        """(origin, step, drift) such that one sample adds step · (x − origin) + drift to L_jk.

        The origin is whichever of the two means has the smaller divergence to the other law. From
        the far one, the ratio would be a small difference of huge numbers.
        """
        forward, backward = self.kl(j, k), self.kl(k, j)
        from_j = forward < backward
        origin = np.where(from_j, self.sample_means[j], self.sample_means[k])
        with np.errstate(invalid="ignore"):
            step = self.natural_parameter[j] - self.natural_parameter[k]
        return origin, step, np.where(from_j, forward, -backward)

    def weigh_observation(self, observation: Any) -> tuple[Any, Array]:
        if not isinstance(observation, float) or not abs(observation) < 1e100:
            return super().weigh_observation(observation)
        x: Any = float(observation)
        return x, self.log_density(x)  # the formulas take a bare float, which is much quicker

    def extreme_pairs(self, hypotheses: Array) -> tuple[Array, Array]:
        if not np.isfinite(self.natural_parameter).all():
            return super().extreme_pairs(hypotheses)
        ranked = hypotheses[np.unique(self.sample_means[hypotheses], return_index=True)[1]]
        ring = ranked if len(ranked) > 1 else ranked[:0]  # neighbours, and the two ends
        before = np.roll(ring, 1)
        return np.concatenate([ring, before]), np.concatenate([before, ring])

    @cached_property
    def support_labels(self) -> Array:
        return label(np.where(np.isinf(self.natural_parameter), self.natural_parameter, 0))
