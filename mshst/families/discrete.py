"""Families of yes-or-no answers and of counts. A probability or rate of zero means just that."""

from typing import Any, Self

import numpy as np
import scipy  # loads scipy.stats on first use, which spares most workers the wait
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import gammaln, xlogy

from .._support import Array, checks
from .._support.labels import labels_of
from .base import Family
from .continuous import excess
from .gamma_tails import gamma_tails
from .summable import Summable
from .tiltable import tilted_table

LARGEST_RATE = 1e12  # NumPy's sampler drifts for larger means
LARGEST_COUNT = 10_000  # a Poisson family with larger counts is integrated over draws
FAR_APART = 700  # past this logarithm, a ratio or its inverse does not fit in a float


def share_of_divergence(p: Array, q: Array) -> Array:
    """p log(p/q) − p + q: Poisson's divergence, and one outcome's share of a categorical one."""
    with np.errstate(all="ignore"):
        log_ratio = np.log(p) - np.log(q)
        share = np.where(np.abs(log_ratio) < FAR_APART, p * excess(q, p), p * (log_ratio - 1) + q)
        return np.where(p > 0, share, q)


def log(p: Array) -> Array:
    """The logarithm, which is −inf at 0 without a warning."""
    with np.errstate(divide="ignore"):
        return np.log(p)


class Bernoulli(Summable):
    """Samples that are 0 or 1.

    Parameters
    ----------
    p : array_like, shape (H,)
        The probability of a 1.
    """

    longest_block = 2.0**29  # NumPy's hypergeometric sampler stops at 1e9
    longest_sum = 1e12
    extreme_pairs = Family.extreme_pairs  # the variance is not monotone: any pair may be one

    def __init__(self, p: ArrayLike) -> None:
        self.p = checks.array("p", p)
        checks.require("p", self.p, (self.p >= 0) & (self.p <= 1), "lie between 0 and 1")
        super().__init__(self.p[:, None], self.p)
        with np.errstate(divide="ignore"):
            self._log_one, self._log_zero = np.log(self.p), np.log1p(-self.p)
        self.row_labels = labels_of(p)
        self.natural_parameter = self._log_one - self._log_zero
        self.sample_variances = self.p * (1 - self.p)

    def log_density(self, x: Array) -> Array:
        return np.where(x == 1, self._log_one, np.where(x == 0, self._log_zero, -np.inf))

    def kl_from(self, source: Self, i: Any, j: Any) -> Array:
        p, q = source.p[i], self.p[j]
        return share_of_divergence(p, q) + share_of_divergence(1 - p, 1 - q)

    def log_ratio_moment(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        with np.errstate(invalid="ignore"):
            terms = [
                side[i] + rho * (side[j] - side[k]) for side in (self._log_zero, self._log_one)
            ]
        return np.logaddexp(*(np.where(np.isnan(term), -np.inf, term) for term in terms))

    def integration_nodes(self) -> tuple[Array, Array]:
        return np.array([[0.0], [1.0]]), np.zeros(2)

    def tilted_laws(self, i: Array, j: Array, k: Array, theta: Array) -> Any:
        return Bernoulli(tilted_table(self.log_node_masses, i, j, k, theta)[:, 1])

    def stabilised_parameters(self) -> Array | None:
        return 2 * np.arcsin(np.sqrt(self.parameters))

    def for_hypotheses(self, kept: Array) -> "Bernoulli":
        return Bernoulli(self.p[kept])

    def draw_unlike(self, rng: Generator, truth: Array, value: float) -> Array:
        return np.full(len(truth), 1 - value)

    def draw_sum(self, rng: Generator, truth: Array, n: Array | float, size: Any) -> Array:
        return np.asarray(rng.binomial(np.asarray(n, np.int64), self.p[truth], size), dtype=float)

    def sum_tails(self, truth: Array, n: float, surplus: Array) -> tuple[Array, Array]:
        p = self.p[truth]  # counting from the nearer end keeps rounding from moving the cut
        cut = np.where(p < 0.5, n * p + surplus, n + np.floor(surplus - n * (1 - p)))
        return scipy.stats.binom.cdf(cut, n, p), scipy.stats.binom.sf(cut, n, p)

    def split_sum(self, rng: Generator, total: Array, n: float) -> Array:
        ones, size = total.astype(np.int64), int(n)
        return np.asarray(rng.hypergeometric(ones, size - ones, size // 2), dtype=float)

    def stray_band(self, total: Array, n: Array | float, level: float) -> Array:
        # DKW for the places of the rarer outcome; drawing them without replacement costs a factor 3
        return np.sqrt(np.minimum(total, n - total) * (level + np.log(3)) / 2)


class Poisson(Summable):
    """Counts.

    Parameters
    ----------
    rate : array_like, shape (H,)
        The mean count, from 0 to 1e12.
    """

    def __init__(self, rate: ArrayLike) -> None:
        self.rate = checks.array("rate", rate)
        good = (self.rate >= 0) & (self.rate <= LARGEST_RATE)
        checks.require("rate", self.rate, good, "lie between 0 and 1e12")
        super().__init__(self.rate[:, None], self.rate)
        self.natural_parameter, self.sample_variances = log(self.rate), self.rate
        self.row_labels = labels_of(rate)

    def log_density(self, x: Array) -> Array:
        count = np.abs(x) // 1
        value = xlogy(count, self.rate) - self.rate - gammaln(count + 1)
        return np.where(x == count, value, -np.inf)

    def kl_from(self, source: Self, i: Any, j: Any) -> Array:
        return share_of_divergence(source.rate[i], self.rate[j])

    def integration_nodes(self) -> tuple[Array, Array]:
        top = self.rate.max() + 8 * np.sqrt(self.rate.max()) + 20  # leaves out less than 1e-14
        if top > LARGEST_COUNT:
            return super().integration_nodes()
        return np.arange(top // 1)[:, None], np.zeros(int(top))

    def _tilt(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        """What tilting adds to the rate."""
        with np.errstate(all="ignore"):
            growth = np.expm1(rho * (self.natural_parameter[j] - self.natural_parameter[k]))
            return np.where((self.rate[i] > 0) & (rho > 0), self.rate[i] * growth, 0)

    def log_ratio_moment(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        return self._tilt(i, j, k, rho) - rho * (self.rate[j] - self.rate[k])

    def tilted_laws(self, i: Array, j: Array, k: Array, theta: Array) -> Any:
        return Poisson((self.rate[i] + self._tilt(i, j, k, theta)).clip(0, LARGEST_RATE))

    def stabilised_parameters(self) -> Array | None:
        return 2 * np.sqrt(self.parameters)

    def for_hypotheses(self, kept: Array) -> "Poisson":
        return Poisson(self.rate[kept])

    def draw_unlike(self, rng: Generator, truth: Array, value: float) -> Array:
        rate = self.rate[truth]  # one event for certain, and then any in the time that is left
        used_up = -np.log1p(rng.random(len(rate)) * np.expm1(-rate))
        return 1.0 + rng.poisson((rate - used_up).clip(0))

    @property
    def longest_sum(self) -> float:
        return 1e13 / max(self.rate.max(), 1e-100)  # NumPy's sampler drifts for larger means

    def draw_sum(self, rng: Generator, truth: Array, n: Array | float, size: Any) -> Array:
        return np.asarray(rng.poisson(n * self.rate[truth], size), dtype=float)

    def sum_tails(self, truth: Array, n: float, surplus: Array) -> tuple[Array, Array]:
        mean = n * self.rate[truth]
        # The sum is above the cut if the first event past it comes in time.
        whole, fraction = np.divmod(mean + surplus, 1)
        return gamma_tails(whole + 1, mean, fraction - 1 - surplus)[::-1]

    def split_sum(self, rng: Generator, total: Array, n: float) -> Array:
        return np.asarray(rng.binomial(total.astype(np.int64), 0.5), dtype=float)

    def stray_band(self, total: Array, n: Array | float, level: float) -> Array:
        return np.sqrt(total * level / 2)  # DKW, for the uniform times of the events
