"""The adapter that makes a family from `scipy.stats` distributions."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import expit

from .._support import Array, checks
from .._support.labels import labels_of
from .._support.read_only import ReadOnly
from .._support.ties import SLACK
from .base import Family
from .scipy_law import NEGLIGIBLE, ScipyLaw

# Quadrature cuts the line at these quantiles of every law. The ends of the support count too: a
# law that reaches further has outcomes that rule out the others.
LEVELS = np.r_[0, 1, NEGLIGIBLE, 1 - NEGLIGIBLE, expit(np.linspace(-27, 27, 73))]
WIDEST_STEP = 100  # quadrature fails on a cell whose ends differ this much in distance to a pole
CUTS_TO_A_POLE = 500  # each four times nearer than the last, down to the smallest floats
POINTS_A_CELL = 5  # Gauss–Legendre points between two cuts, exact for polynomials of degree 9
MASS_SLACK = 0.03  # nodes that miss a law's mass of 1 by more than this are worse than draws


class FromScipy(Family, ReadOnly):
    """Samples from `scipy.stats` distributions, univariate or of vectors.

    Divergences are integrated numerically: by quadrature or summation for univariate laws, and
    over fixed draws (good to a few percent) for multivariate or very widely spread discrete ones.

    Parameters
    ----------
    distributions : iterable
        One per hypothesis: frozen, as ``scipy.stats.gamma(2, scale=3)``, or new-style, as
        ``scipy.stats.Normal(mu=1, sigma=2)``.
    parameters : array_like, shape (H, M), optional
        The vectors to cluster. By default, those arguments of the distributions that vary.
    """

    def __init__(self, distributions: Iterable[Any], parameters: ArrayLike | None = None) -> None:
        given = distributions.values() if isinstance(distributions, Mapping) else distributions
        self.distributions = tuple(given) if isinstance(given, Iterable) else ()
        if not self.distributions:
            raise ValueError("distributions must be a list with one entry per hypothesis")
        self._laws = laws = [_adapt(law, h) for h, law in enumerate(self.distributions)]
        kinds = [(law.discrete, law.probe.shape[1]) for law in laws]
        if len(set(kinds)) > 1:
            odd = next(h for h, kind in enumerate(kinds) if kind != kinds[0])
            raise ValueError(
                "distributions must be all discrete or all continuous, and of one dimension, "
                f"but hypothesis {odd} differs from hypothesis 0"
            )
        self._univariate = all(law.univariate for law in laws)
        self.has_discrete_laws = laws[0].discrete
        mean = np.array([law.mean() for law in laws])
        vectors = _varying_arguments(laws) if parameters is None else parameters
        vectors = checks.array("parameters", vectors, ndim=2)
        if len(vectors) != len(laws):
            raise ValueError(f"parameters has {len(vectors)} rows for {len(laws)} distributions")

        # Draws can round onto a pole of a density. Such a point is then an outcome of its own.
        poles = {pole for law in laws for pole in law.poles()}
        self._atoms = {pole: [law.log_mass_near(pole) for law in laws] for pole in sorted(poles)}
        try:
            density = self.log_density(np.concatenate([law.probe for law in laws]))
        except (TypeError, ValueError) as error:
            raise ValueError(f"distributions: scipy cannot weigh its own draws: {error}") from None
        rows = self._first_of_each_law(density, vectors)
        super().__init__(vectors[rows], mean[rows] if np.isfinite(mean).all() else None)
        self.row_labels = labels_of(distributions)
        if not self.equal_where_parameters_are(density):
            raise ValueError(
                "distributions differ where their parameters do not: pass parameters=, with a row "
                "of numbers that tells each law from the others, such as its mean and variance"
            )

    def __len__(self) -> int:
        return len(self._laws)

    def _first_of_each_law(self, density: Array, vectors: Array) -> Array:
        """Each hypothesis, or an earlier one with the same law, as at the angles −π and π."""
        first, agree = np.arange(len(self)), partial(np.isclose, rtol=SLACK, atol=SLACK)
        log_f = None  # at the nodes of integration, which few families need here
        for h, own in enumerate(np.split(density, len(self))):  # at its few draws, to begin with
            differ = (vectors[:h] != vectors[h]).any(axis=1) & (first[:h] == range(h))
            for other in np.flatnonzero(differ & agree(own[:, :h], own[:, [h]]).all(axis=0)):
                if log_f is None:
                    x = self.integration_nodes()[0]  # less the poles, whose masses rest on rounding
                    log_f = self.log_density(x[~np.isin(x[:, 0], list(self._atoms))])
                if agree(log_f[:, other], log_f[:, h]).all():
                    first[h] = other
        return first

    def underflowing_laws(self, x: Any) -> list[int]:
        return [h for h, law in enumerate(self._laws) if law.underflows_at(x)]

    def log_density(self, x: Array) -> Array:
        value = np.column_stack([law.log_density(x) for law in self._laws])
        for pole, log_mass in self._atoms.items():
            value[x[:, 0] == pole] = log_mass
        return value

    def sample(self, rng: Generator, truth: Array) -> Array:
        samples = np.empty((len(truth), self._laws[0].probe.shape[1]))
        for h in np.unique(truth):
            at = np.flatnonzero(truth == h)
            samples[at] = self._laws[h].sample(rng, len(at))
        if not (finite := np.isfinite(samples).all(axis=1)).all():
            raise ValueError(f"the draws of hypothesis {truth[finite.argmin()]} overflow a float")
        return samples[:, 0] if self._univariate else samples

    def integration_nodes(self) -> tuple[Array, Array]:
        if self._univariate and (nodes := self._quadrature()):
            mass = self.log_density(nodes[0]) + nodes[1][:, None]
            if np.allclose(np.exp(mass).sum(axis=0, where=mass < np.inf), 1, atol=MASS_SLACK):
                return nodes
        return super().integration_nodes()

    def _quadrature(self) -> tuple[Array, Array] | None:
        """Points and log-weights for univariate laws; None if there are too many outcomes."""
        if self.has_discrete_laws:
            outcomes = [law.outcomes() for law in self._laws]
            listed = [each for each in outcomes if each is not None]
            if len(listed) < len(outcomes):
                return None
            x = np.unique(np.concatenate(listed))
            return x[:, None], np.zeros(len(x))
        ends = np.unique([law.quantiles(LEVELS) for law in self._laws])
        ends = ends[np.isfinite(ends)]
        for pole in self._atoms:
            ends = _closing_in(ends, pole)
        roots, weights = np.polynomial.legendre.leggauss(POINTS_A_CELL)
        half = np.diff(ends)[:, None] / 2
        x, poles = (ends[:-1, None] + half * (1 + roots)).ravel(), list(self._atoms)
        with np.errstate(divide="ignore"):
            log_weights = np.log(half * weights).ravel()
        return np.r_[x, poles][:, None], np.r_[log_weights, np.zeros(len(poles))]


def _closing_in(ends: Array, pole: float) -> Array:
    """More cuts around a pole, unless the quantiles already approach it in small enough steps."""
    away = np.sort(np.abs(ends[ends != pole] - pole))
    if pole in ends[[0, -1]] and (away[1:] / WIDEST_STEP < away[:-1]).all():
        return ends
    return np.union1d(ends, pole + (ends[[0, -1], None] - pole) * 0.25 ** np.arange(CUTS_TO_A_POLE))


def _adapt(law: Any, hypothesis: int) -> ScipyLaw:
    if hasattr(law, "freeze"):
        raise ValueError(
            f"distributions: the entry for hypothesis {hypothesis} is not frozen. Call it with its "
            "arguments, as in norm(0, 1), or with none, as in rv_histogram(histogram)()"
        )
    try:
        return ScipyLaw(law)
    except (AttributeError, TypeError, ValueError, NotImplementedError) as error:
        raise ValueError(
            "distributions must be frozen scipy.stats laws of a number or a vector, with valid "
            f"arguments, such as norm(0, 1); the entry for hypothesis {hypothesis} is not"
        ) from error


def _varying_arguments(laws: list[ScipyLaw]) -> Array:
    """The arguments that vary between the laws, as columns. Each kind of law has its own."""
    rows = []
    for law in laws:
        row = {(law.kind, "", 0): 1.0}
        for name, value in law.arguments.items():
            row |= {(law.kind, name, n): float(v) for n, v in enumerate(np.ravel(value))}
        rows.append(row)
    keys = sorted({key for row in rows for key in row})
    table = np.array([[row.get(key, 0.0) for key in keys] for row in rows])
    varies = (table != table[0]).any(axis=0)
    return table[:, varies] if varies.any() else table[:, :1]
