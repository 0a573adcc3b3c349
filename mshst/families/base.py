"""What the algorithms need to know about one action: its law under each hypothesis (Section II-B).

A family states a log-density and a sampler. Divergences and moments follow from those two by
numerical integration, and a subclass that has closed forms overrides them. Logarithms are natural.

Users subclass `Family` and name their attributes freely. So the methods that the rest of the module
relies on have long names, which such an attribute is unlikely to hide.
"""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy.special import logsumexp

from .._support import Array, checks
from .._support.labels import labels_of
from .._support.read_only import ReadOnly

LEAST_RATE = 1e-200  # stands in for a divergence that rounds to 0, so that γ over it stays finite
GREATEST_RATE = 1e6  # beyond this a divergence no longer says how long the evidence takes to come
DRAWS = 2**15  # integration by sampling uses this many points: good to a few percent
LOG_RHO = -24.0, 12.0  # ρ is sought between e^-24, which bounds nothing, and e^12, which is ample
PROBES = 300  # values of ρ that take little longer to try than one does
CHUNK = 2**20  # elements in a temporary array: 8 MB


def label(rows: Array) -> Array:
    """Number the distinct rows, so that equal rows get equal labels."""
    if rows.ndim == 1 or rows.shape[1] == 1:
        return np.unique(rows.ravel(), return_inverse=True)[1]
    seen: dict[bytes, int] = {}
    return np.array([seen.setdefault(row.tobytes(), len(seen)) for row in rows + 0])  # -0.0 is 0.0


class Family(ABC):
    """One action's law under every hypothesis. Subclass it to add a distribution.

    Parameters
    ----------
    parameters : array_like, shape (H, M)
        The paper's θ_i(a), a row per hypothesis. Clustering and the choice of action measure
        distances between these rows, and equal rows must mean equal laws.
    mean : array_like, shape (H,), optional
        The mean of a sample under each hypothesis. Only `GJL` needs it.
    """

    def __init__(self, parameters: ArrayLike, mean: ArrayLike | None = None) -> None:
        # A second call forgets what was derived from the old laws, but not what a subclass assigns.
        kept = {n for n in vars(self) if isinstance(getattr(type(self), n, None), cached_property)}
        for name in kept - vars(self).setdefault("_assigned_by_subclass", kept):
            del vars(self)[name]
        self.parameters = checks.array("parameters", parameters, ndim=2)
        self.row_labels = labels_of(parameters)  # the hypotheses, if they came labelled
        self.sample_means = None if mean is None else checks.array("mean", mean)

    @abstractmethod
    def log_density(self, x: Array) -> Array:
        """Return log f_i(x), shape (n, H), for samples `x` of shape (n, d); -inf if impossible.

        A scalar sample has d = 1, so `x` broadcasts against a vector of H parameters.
        """

    @abstractmethod
    def sample(self, rng: Generator, truth: Array) -> Array:
        """Draw one sample under each hypothesis index in `truth`: shape (n,) or (n, d)."""

    def kl(self, i: Any, j: Any) -> Array:
        """Return D(f_i ‖ f_j) in nats, for hypothesis indices that broadcast together."""
        return self._kl_matrix[i, j]

    def __len__(self) -> int:
        return len(self.parameters)

    def __repr__(self) -> str:
        noun = "hypothesis" if len(self) == 1 else "hypotheses"
        return f"<{type(self).__name__} family for {len(self)} {noun}>"

    def draw_rows(self, rng: Generator, truth: Array) -> Array:
        """Samples in the shape that `log_density` takes."""
        return np.asarray(self.sample(rng, truth), dtype=float).reshape(len(truth), -1)

    def weigh_observation(self, observation: Any) -> tuple[Any, Array]:
        """A live observation as plain Python, and its H log-densities."""
        if self._dimension == 1:
            x: Any = checks.number("observation", observation)
        else:
            x = checks.array("observation", observation, per="coordinate").tolist()
            if len(x) != self._dimension:
                raise ValueError(f"observation must have {self._dimension} coordinates: {x}")
        with np.errstate(all="ignore"):
            weights = self.log_density(np.reshape(x, (1, -1)))[0]
        if not (weights < np.inf).all():
            raise ValueError(f"observation {x} has an infinite or undefined density")
        return x, weights

    def is_no_evidence(self, x: Any) -> bool:
        """Whether a live observation is accepted, though it is no sample of any of the laws."""
        return False

    def underflowing_laws(self, x: Any) -> list[int]:
        """The hypotheses under which the log-density of a live observation is only a guess."""
        return []

    def log_ratio_moment(self, i: Array, j: Array, k: Array, rho: Array) -> Array:
        """log E_i[(f_j / f_k)^ρ] for flat arrays, where f_k has the support of f_i."""
        mass = self.log_node_masses
        parts = []
        for at in np.array_split(np.arange(len(i)), 1 + len(i) * mass.shape[1] // CHUNK):
            with np.errstate(invalid="ignore"):
                terms = mass[i[at]] + rho[at, None] * (mass[j[at]] - mass[k[at]])
            parts.append(logsumexp(np.where(np.isnan(terms), -np.inf, terms), axis=1))
        return np.concatenate(parts)

    def lundberg_root(self, i: Array, j: Array, k: Array) -> Array:
        """The ρ > 0 at which `log_ratio_moment` returns to 0, from below; 0 if there is none."""
        cuts = int(np.clip(PROBES // len(i), 1, 63))  # a bisection, with more cuts where cheap
        i, j, k = (np.repeat(column, cuts) for column in (i, j, k))
        low, width = np.full(len(i) // cuts, LOG_RHO[0]), LOG_RHO[1] - LOG_RHO[0]
        while width > 1e-9:
            width /= cuts + 1
            rho = np.exp(low[:, None] + width * np.arange(1, cuts + 1))
            below = self.log_ratio_moment(i, j, k, rho.ravel()).reshape(rho.shape) <= 0
            low += width * below.sum(axis=1)
        return np.where(low > LOG_RHO[0], np.exp(low), 0)

    def log_bhattacharyya(self, i: Array, j: Array) -> Array:
        """The logarithm of the Bhattacharyya coefficient, for flat arrays."""
        return np.minimum(self.log_ratio_moment(i, j, i, np.full(len(i), 0.5)), 0)

    def evidence_rate(self, i: Array, j: Array) -> Array:
        """Evidence a sample gives for i against j, as a finite number to budget with.

        This is the divergence, unless that is infinite or huge. The cause may be a rare
        outcome, and the wait for it long, so Rényi's divergence of order 1/2 stands in.
        """
        rate = np.array(self.kl(i, j))
        if (infinite := rate > GREATEST_RATE).any():
            rate[infinite] = -2 * self.log_bhattacharyya(i[infinite], j[infinite])
        return np.minimum(rate, GREATEST_RATE)

    def extreme_pairs(self, hypotheses: Array) -> tuple[Array, Array]:
        """Ordered pairs of distinct laws, among which are the closest and the farthest."""
        law = self.law_labels[hypotheses]
        i, j = np.nonzero(law[:, None] != law)
        return hypotheses[i], hypotheses[j]

    def integration_nodes(self) -> tuple[Array, Array]:
        """Points and log-weights to integrate with: by default, seeded draws from all the laws."""
        truths = np.repeat(np.arange(len(self)), max(256, DRAWS // len(self)))
        x = self.draw_rows(np.random.default_rng(0), truths)
        return x, -logsumexp(self.log_density(x), axis=1)

    @cached_property
    def log_node_masses(self) -> Array:
        """Each law as log-probabilities on the nodes, shape (H, nodes)."""
        x, log_weight = self.integration_nodes()
        with np.errstate(all="ignore"):
            mass = self.log_density(x).T + log_weight
        mass = mass[:, (mass < np.inf).all(axis=0)]  # a pole of a density has measure zero
        return mass - logsumexp(mass, axis=1, keepdims=True)

    def stabilised_parameters(self) -> Array | None:
        """Parameters in which one sample has a standard error of 1, if there is a formula."""
        return None

    def for_hypotheses(self, kept: Array) -> "Family":
        """The same action, for only some of the hypotheses."""
        return Subset(self, kept)

    def equal_where_parameters_are(self, log_f: Array) -> bool:
        """Whether hypotheses with equal parameters have equal columns of these log-densities."""
        first = np.unique(self.law_labels, return_index=True)[1][self.law_labels]
        return bool(np.allclose(log_f, log_f[:, first], rtol=1e-9))

    @cached_property
    def _kl_matrix(self) -> Array:
        rows = []
        for own in self.log_node_masses:
            possible = own > -np.inf
            gaps = own[possible] - self.log_node_masses[:, possible]
            finite = np.isfinite(gaps)
            terms = np.where(finite, gaps, 0) * np.exp(own[possible])
            rows.append(np.where(finite.all(axis=1), np.maximum(terms.sum(axis=1), 0), np.inf))
        return np.array(rows)

    @cached_property
    def law_labels(self) -> Array:
        """Labels that are equal where the laws are."""
        return label(self.parameters)

    @cached_property
    def support_labels(self) -> Array:
        """Labels that are equal where the same outcomes are possible."""
        return label(np.isfinite(self.log_node_masses))

    @cached_property
    def _dimension(self) -> int:
        return self.draw_rows(np.random.default_rng(0), np.zeros(1, dtype=int)).shape[1]


class Subset(Family, ReadOnly):
    """Any family, cut down to some of its hypotheses."""

    def __init__(self, whole: Family, kept: Array) -> None:
        means = whole.sample_means
        super().__init__(whole.parameters[kept], None if means is None else means[kept])
        self._whole, self._kept = whole, kept

    def log_density(self, x: Array) -> Array:
        return self._whole.log_density(x)[:, self._kept]

    def sample(self, rng: Generator, truth: Array) -> Array:
        return self._whole.sample(rng, self._kept[truth])

    def kl(self, i: Any, j: Any) -> Array:
        return self._whole.kl(self._kept[i], self._kept[j])

    def underflowing_laws(self, x: Any) -> list[int]:
        return np.flatnonzero(np.isin(self._kept, self._whole.underflowing_laws(x))).tolist()

    def integration_nodes(self) -> tuple[Array, Array]:
        return self._whole.integration_nodes()
