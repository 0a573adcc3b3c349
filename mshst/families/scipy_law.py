"""One `scipy.stats` distribution, frozen or new-style, with its numerical quirks mended."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator

from .._support import Array

MULTIVARIATE = ("mean", "cov", "loc", "shape", "df", "alpha", "n", "p", "mu", "kappa", "m")
NEGLIGIBLE = 1e-12  # the mass that integration leaves out of each tail
MOST_COUNTS = 100_000  # a discrete law that spreads wider than this is integrated over draws
LATTICE_SLACK = 1e-9  # an observation this near a shifted whole number is that number

# Where scipy computes a density and then its logarithm, that is exact down to about −700 and then
# −inf. A density that drops to 0 from above e^−200 has met a true gap in the support instead.
LAST_EXACT, SURELY_UNDERFLOW = -700.0, -200.0


class ScipyLaw:
    """A law of numbers or vectors. Building it raises if `law` is anything else."""

    def __init__(self, law: Any) -> None:
        self.law, self._shift = law, 0.0
        self._new_style = hasattr(law, "icdf")
        self.univariate = self._new_style or hasattr(law, "ppf")
        if self._new_style:
            self.discrete = any(c.__name__ == "DiscreteDistribution" for c in type(law).__mro__)
        else:
            self.discrete = hasattr(law, "logpmf")
        self.kind, self.arguments = self._describe()
        if self.discrete and hasattr(law, "dist") and self.arguments["loc"] % 1:
            # scipy rounds the draws of such a law to whole numbers, so we shift them ourselves.
            shapes = {k: v for k, v in self.arguments.items() if k not in ("loc", "scale")}
            self.law, self._shift = law.dist(**shapes), float(self.arguments["loc"])

        probe = np.asarray(self._draw(np.random.default_rng(0), 5), dtype=float)
        too_wide = probe.ndim > (1 if self.univariate else 2)
        has_density = hasattr(self.law, "logpmf" if self.discrete else "logpdf")
        if too_wide or not has_density or not np.isfinite(probe).all():
            raise ValueError("not a law of a number or a vector, with a density")
        self.probe = probe.reshape(5, -1) + self._shift
        self.low, self.high = -np.inf, np.inf
        if self.univariate:
            self.low, self.high = np.add(self.law.support(), self._shift)

    def _describe(self) -> tuple[str, dict[str, Any]]:
        """The kind of law, and its arguments by name."""
        law = self.law
        if self._new_style:  # these have no public list of arguments, and a mixture has none
            given = dict(getattr(law, "_parameters", {}))
            if type(law).__name__ in ("Normal", "StandardNormal"):
                return "Normal", {"mu": law.mu, "sigma": law.sigma}
            return str(law).partition("(")[0].rpartition("*")[2], given or {
                "deciles": law.icdf(np.linspace(0.1, 0.9, 9))
            }
        if hasattr(law, "dist") and hasattr(law, "args"):
            order = [*(law.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
            return law.dist.name, {"loc": 0, "scale": 1, **dict(zip(order, law.args)), **law.kwds}
        given = {name: getattr(law, name) for name in MULTIVARIATE if hasattr(law, name)}
        return type(law).__name__, {k: v for k, v in given.items() if not callable(v)}

    def _draw(self, rng: Generator, n: int) -> Any:
        if self._new_style:
            return self.law.sample(n, rng=rng)
        return self.law.rvs(size=n, random_state=rng)

    def sample(self, rng: Generator, n: int) -> Array:
        """n samples, a row each."""
        with np.errstate(over="ignore"):
            return np.reshape(self._draw(rng, n), (n, -1)) + self._shift

    def mean(self) -> float:
        """The mean; NaN for a vector."""
        with np.errstate(all="ignore"):
            return float(self.law.mean()) + self._shift if self.univariate else np.nan

    def quantiles(self, levels: Array) -> Array:
        """Of a continuous law only: scipy's search for a discrete one can exhaust the memory."""
        with np.errstate(over="ignore"):
            x = self.law.icdf(levels) if self._new_style else self.law.ppf(levels)
        if self.kind != "vonmises":
            return x
        # Its density repeats along the whole line. Keep to the turn around 0, as its draws do.
        half = np.pi * self.arguments["scale"]
        return np.where(
            np.isinf(x), np.sign(x) * half, (np.nan_to_num(x) + half) % (2 * half) - half
        )

    def log_density(self, x: Array) -> Array:
        """The log-density of each row of x."""
        with np.errstate(all="ignore"):
            if not self.univariate:
                return np.reshape(self._of_vectors(x), len(x))
            value = self._of_numbers(x[:, 0])
            lost = np.flatnonzero(value == -np.inf)
            lost = lost[(self.low < x[lost, 0]) & (x[lost, 0] < self.high)]
            if self.discrete:
                lost = lost[self._unshifted(x[lost, 0]) % 1 == 0]
            if len(lost):
                value[lost] = self._continue_tails(x[lost, 0])
            return value

    def underflows_at(self, x: Any) -> bool:
        """Whether scipy's own density is 0 at a live observation that is within the support."""
        with np.errstate(all="ignore"):
            return self.univariate and self.low < x < self.high and self._of_numbers(x) == -np.inf

    def _of_vectors(self, x: Array) -> Array:
        if not self.discrete:
            return self.law.logpdf(x.T if hasattr(self.law, "alpha") else x)
        return np.where((x % 1 == 0).all(axis=1), self.law.logpmf(x.astype(int)), -np.inf)

    def _of_numbers(self, x: Array) -> Array:
        value = self.law.logpmf(self._unshifted(x)) if self.discrete else self.law.logpdf(x)
        return np.array(value, dtype=float)

    def _unshifted(self, x: Array) -> Array:
        if not self._shift:
            return x
        whole = np.round(x - self._shift)
        return np.where(np.abs(x - self._shift - whole) < LATTICE_SLACK, whole, x - self._shift)

    def _continue_tails(self, x: Array) -> Array:
        """Where scipy has underflowed, carry the log-density on in a straight line."""
        value = np.full(len(x), -np.inf)
        for side, edge, height, slope in self._underflows:
            beyond = side * (x - edge) > 0
            value[beyond] = height + slope * (x[beyond] - edge)
        return value

    @cached_property
    def _underflows(self) -> list[tuple[int, float, float, float]]:
        """For each tail that underflows: its side, last exact point, log-density and slope."""
        centre, found = float(np.median(self.probe)), []
        growth = 2.0 ** (np.arange(1, 16 * 200) / 16)  # fine steps, over 60 decades
        for side, end in (-1, self.low), (1, self.high):
            scale = np.ptp(self.probe) / 16 or 1.0
            x = centre + side * scale * growth if np.isinf(end) else end + (centre - end) / growth
            if self.discrete:
                x = side * np.unique(side * (np.round(x - self._shift) + self._shift))
            value = self._of_numbers(x)
            exact = np.flatnonzero(value > LAST_EXACT)
            if len(exact) > 1 and value[exact[-1]] < SURELY_UNDERFLOW:
                before, last = exact[-2:]
                slope = (value[last] - value[before]) / (x[last] - x[before])
                found.append((side, x[last], value[last], slope))
        return found

    def poles(self) -> list[float]:
        """Where the density is infinite, of the ends of the support and the law's location."""
        if self.discrete or not self.univariate:
            return []
        x = np.array([self.low, self.high, self.arguments.get("loc", 0)], dtype=float)
        x = x[np.isfinite(x)]
        return x[self.log_density(x[:, None]) == np.inf].tolist()

    def log_mass_near(self, x: float) -> float:
        """The log-probability of a draw so near x that it rounds to x."""
        below, above = np.clip(np.nextafter(x, [-np.inf, np.inf]), self.low, self.high)
        upper_tail = self.law.ccdf if self._new_style else self.law.sf
        with np.errstate(all="ignore"):
            mass = (
                upper_tail(below) if x == self.high else self.law.cdf(above) - self.law.cdf(below)
            )
            if x in self.poles() and mass > 0:
                return float(np.log(mass))
            inside = np.array([[above if x == self.low else below]])
            return float(self.log_density(inside)[0] + np.log(above - below))

    def outcomes(self) -> Array | None:
        """A discrete law's outcomes, but for negligible tails; None if there are too many."""
        if listed := np.size(values := getattr(getattr(self.law, "dist", None), "xk", ())):
            return values + self.arguments["loc"] if listed <= MOST_COUNTS else None
        centre, reach = float(np.median(self.probe)), 32
        while True:
            low = self.low if np.isfinite(self.low) else centre - reach
            high = self.high if np.isfinite(self.high) else centre + reach
            if high - low > MOST_COUNTS:
                return None
            x = low + np.arange(round(high - low) + 1)
            mass = np.exp(self.log_density(x[:, None]))
            rim = np.abs(x - centre) > reach / 2
            rim &= np.isinf(np.where(x < centre, self.low, self.high))
            if mass[rim].sum() < NEGLIGIBLE:
                return x
            reach *= 2
