"""The two families of the paper's experiment (Section V), in closed form."""

from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import ndtr

from .._support import Array, checks
from .._support.labels import in_order, labels_of
from .base import Family
from .gamma_tails import gamma_tails
from .summable import Summable

FAR_OUT = 1e5  # standard deviations, beyond which a log-density has lost the digits that matter


def excess(a: Array, b: Array) -> Array:
    """a/b − 1 − log(a/b), accurate even when a and b nearly agree."""
    u = (a - b) / b
    direct, close = np.asarray(u - np.log(a / b)), np.abs(u) <= 1e-4
    small = np.asarray(u)[close]  # here three terms of the series are good to 1e-12
    direct[close] = small**2 * (1 / 2 - small / 3 + small**2 / 4)
    return direct


def _require_moderate(name: str, scale: Array) -> None:
    """Squares of scales, and of their ratios, must fit in a float."""
    good = (scale > 1e-150) & (scale < 1e150) & (scale > 1e-150 * scale.max())
    checks.require(name, scale, good, "be within a factor of 1e150 of 1 and of the others")


class Normal(Summable):
    """Normal samples.

    The parameter vector is the mean, with the standard deviation if that varies by hypothesis.
    Both are measured in the pooled (root mean square) standard deviation, so units do not matter.

    Parameters
    ----------
    mean : array_like, shape (H,)
    sd : float or array_like, shape (H,)

    Examples
    --------
    With a common standard deviation, D(f_i ‖ f_j) = (μ_i − μ_j)² / 2σ²:

    >>> float(Normal(mean=[0, 3], sd=1.0).kl(0, 1))
    4.5
    """

    def __init__(self, mean: ArrayLike, sd: ArrayLike = 1.0) -> None:
        self.mean = checks.array("mean", mean)
        sd = in_order("sd", sd, labels_of(mean))
        scalar = np.isscalar(sd) or getattr(sd, "shape", None) == ()
        self.sd = checks.array("sd", [sd] * len(self.mean) if scalar else sd)
        if len(self.sd) != len(self.mean):
            raise ValueError(f"sd has {len(self.sd)} entries, but mean has {len(self.mean)}")
        checks.require("sd", self.sd, self.sd > 0, "be positive")
        _require_moderate("sd", self.sd)
        near = np.abs(self.mean / 2 - self.mean[0] / 2) / 1e100 < self.sd.min()
        checks.require("mean", self.mean, near, "be within 1e100 standard deviations of the others")
        reach = FAR_OUT * self.sd.min()
        self._usual = float(self.mean.min() - reach), float(self.mean.max() + reach)
        self.sample_variances = self.sd**2
        self._log_peak = -np.log(self.sd * np.sqrt(2 * np.pi))
        self._scale = np.sqrt(0.5) / self.sd
        if np.ptp(self.sd) == 0:
            super().__init__((self.mean / self.sd)[:, None], self.mean)
            self.natural_parameter = (self.mean - self.mean[0]) / self.sample_variances
        else:
            pooled = np.sqrt(self.sample_variances.mean())
            super().__init__(np.c_[self.mean, self.sd] / pooled, self.mean)
            self.natural_parameter = np.full(len(self), np.nan)  # the sum alone is not sufficient
        self.row_labels = labels_of(mean) or labels_of(sd)

    def log_density(self, x: Array) -> Array:
        z = (x - self.mean) * self._scale
        return self._log_peak - z * z

    def kl_from(self, source: Self, i: Any, j: Any) -> Array:
        shift = (source.mean[i] - self.mean[j]) / self.sd[j]
        if np.isfinite(self.natural_parameter[0]):  # a common variance, which tilting keeps
            return shift**2 / 2
        return (shift**2 + excess(source.sample_variances[i], self.sample_variances[j])) / 2

    def log_bhattacharyya(self, i: Array, j: Array) -> Array:
        one, other = self.sd[i], self.sd[j]
        shift = (self.mean[i] - self.mean[j]) / np.hypot(one, other)
        return -(shift**2) / 4 - np.log1p((one - other) / one * (one - other) / other / 2) / 2

    def weigh_observation(self, observation: Any) -> tuple[Any, Array]:
        if isinstance(observation, float) and self._usual[0] < observation < self._usual[1]:
            return super().weigh_observation(observation)
        x, log_f = Family.weigh_observation(self, observation)
        if self._usual[0] < x < self._usual[1] or np.isnan(self.natural_parameter[0]):
            return x, log_f
        with np.errstate(over="ignore"):  # so far out, only the ratios still have their digits
            return x, np.nan_to_num(self.natural_parameter * (x - (self.mean + self.mean[0]) / 2))

    def _tilt(self, i: Array, j: Array, k: Array, rho: Array) -> tuple[Array, Array, Array]:
        """(a, b, c) with f_i (f_j / f_k)^ρ = exp(−a z²/2 + b z + c) / √2π, for z standard in i."""
        if np.isfinite(self.natural_parameter[0]):  # a common variance, where this is simpler
            own, sd = self.mean[i], self.sd[0]
            zj, zk = (self.mean[j] - own) / sd, (self.mean[k] - own) / sd
            return np.ones_like(zj), rho * (zj - zk), rho * (zk**2 - zj**2) / 2
        sj, sk = self.sd[i] / self.sd[j], self.sd[i] / self.sd[k]
        zj, zk = ((self.mean[h] - self.mean[i]) / self.sd[h] for h in (j, k))
        c = np.log(sj / sk) - (zj**2 - zk**2) / 2
        a = np.where(sj == sk, 1, (1 - rho * sk**2) + rho * sj**2)
        return a, rho * (sj * zj - sk * zk), rho * c

    def log_ratio_moment(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        a, b, c = self._tilt(i, j, k, rho)
        with np.errstate(all="ignore"):
            return np.where(a > 0, c + b**2 / (2 * a) - np.log(a) / 2, np.inf)

    def tilted_laws(self, i: Array, j: Array, k: Array, theta: Array) -> Any:
        a, b, _ = self._tilt(i, j, k, theta)
        return Normal(self.mean[i] + self.sd[i] * b / a, self.sd[i] / np.sqrt(a))

    def stabilised_parameters(self) -> Array | None:
        return self.parameters if self.parameters.shape[1] == 1 else None

    def for_hypotheses(self, kept: Array) -> "Normal":
        return Normal(self.mean[kept], self.sd[kept])

    def draw_sum(self, rng: Generator, truth: Array, n: Array | float, size: Any) -> Array:
        return rng.standard_normal(size) * (np.sqrt(n) * self.sd[truth]) + n * self.mean[truth]

    def sum_tails(self, truth: Array, n: float, surplus: Array) -> tuple[Array, Array]:
        z = surplus / (np.sqrt(n) * self.sd[truth])
        return ndtr(z), ndtr(-z)

    def split_sum(self, rng: Generator, total: Array, n: float) -> Array:
        return 0.5 * total + (0.5 * np.sqrt(n) * self.sd[0]) * rng.standard_normal(len(total))

    def stray_band(self, total: Array, n: Array | float, level: float) -> Array:
        # A Brownian bridge strays w from its chord with probability exp(−2w² / nσ²).
        return np.sqrt(n * (self.sample_variances[0] * level / 2))


class Exponential(Summable):
    """Exponential samples.

    Parameters
    ----------
    mean : array_like, shape (H,)
        Positive. The mean, not the rate, is also the parameter that is clustered.
    """

    def __init__(self, mean: ArrayLike) -> None:
        self.mean = checks.array("mean", mean)
        checks.require("mean", self.mean, self.mean > 0, "be positive")
        _require_moderate("mean", self.mean)
        super().__init__(self.mean[:, None], self.mean)
        self.natural_parameter, self.sample_variances = -1 / self.mean, self.mean**2
        self._log_peak, self.row_labels = -np.log(self.mean), labels_of(mean)

    def log_density(self, x: Array) -> Array:
        value = self._log_peak + x * self.natural_parameter
        negative: Any = x < 0  # a plain False for a live observation, which then needs no masking
        return value if negative is False else np.where(negative, -np.inf, value)

    def kl_from(self, source: Self, i: Any, j: Any) -> Array:
        return excess(source.mean[i], self.mean[j])

    def _log_speedup(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        """The logarithm of what tilting multiplies the rate by; NaN if that is negative."""
        own = self.mean[i]
        change = rho * own * (self.natural_parameter[k] - self.natural_parameter[j])
        factor = (1 - rho * (own / self.mean[k])) + rho * (own / self.mean[j])  # exact near 0
        with np.errstate(all="ignore"):
            return np.where(change > -0.5, np.log1p(change), np.log(factor))

    def log_ratio_moment(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        growth = (self.mean[k] - self.mean[j]) / self.mean[j]
        with np.errstate(divide="ignore"):
            log_ratio = np.where(
                growth > -0.5, np.log1p(growth), self._log_peak[j] - self._log_peak[k]
            )
        moment = rho * log_ratio - self._log_speedup(i, j, k, rho)
        return np.where(np.isnan(moment), np.inf, moment)

    def tilted_laws(self, i: Array, j: Array, k: Array, theta: Array) -> Any:
        return Exponential(self.mean[i] * np.exp(-self._log_speedup(i, j, k, theta)))

    def stabilised_parameters(self) -> Array | None:
        return np.log(self.parameters)

    def for_hypotheses(self, kept: Array) -> "Exponential":
        return Exponential(self.mean[kept])

    def draw_sum(self, rng: Generator, truth: Array, n: Array | float, size: Any) -> Array:
        return self.mean[truth] * rng.standard_gamma(n, size)

    def sum_tails(self, truth: Array, n: float, surplus: Array) -> tuple[Array, Array]:
        scaled = surplus / self.mean[truth]
        return gamma_tails(n, (n + scaled).clip(0), scaled)  # rounding can take a cut below 0

    def split_sum(self, rng: Generator, total: Array, n: float) -> Array:
        # Beta(n/2, n/2) by Ulrich's (1984) formula, which is exact and quicker than two gammas.
        radius = np.sqrt(-np.expm1(-2 / (n - 1) * rng.standard_exponential(len(total))))
        return 0.5 * total * (1 + radius * np.cos(np.pi * rng.random(len(total))))

    def stray_band(self, total: Array, n: Array | float, level: float) -> Array:
        return total * np.sqrt(level / 2 / (n - 1))  # DKW, for n − 1 uniform order statistics
