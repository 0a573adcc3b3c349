"""The family of samples that fall into one of several categories."""

import math
from collections.abc import Iterable, Mapping
from functools import cached_property
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from .._support import Array, checks
from .._support.labels import is_pandas, labels_of, tidy
from .discrete import log, share_of_divergence
from .tiltable import Tiltable, tilted_table

SMALL_DIVERGENCE = 1e-4  # below this a difference of two entropies has lost too many digits


def pick(rng: Generator, p: Array, rows: Array) -> Array:
    """Draw a column of the probabilities `p` for each of `rows`, never one of probability zero."""
    edges = p.cumsum(axis=1)[rows] if len(p) < len(rows) else p[rows].cumsum(axis=1)
    return (rng.random((len(rows), 1)) >= edges / edges[:, -1:]).sum(axis=1)


class Categorical(Tiltable):
    """Samples that are one of K categories.

    Parameters
    ----------
    p : array_like, shape (H, K)
        A row of probabilities per hypothesis, which sums to 1 within 1e-6.
    categories : iterable, optional
        The K categories, as numbers or text. They are 0, 1, ..., K − 1 by default. If the
        columns of `p` have labels, they are matched with these.
    uninformative : iterable of numbers, optional
        Further codes that a live test accepts, and takes as no evidence either way.
    """

    def __init__(
        self,
        p: ArrayLike,
        *,
        categories: Iterable[Any] | None = None,
        uninformative: Iterable[float] = (),
    ) -> None:
        row_labels = labels_of(p)
        p, categories = _aligned(list(p.values()) if isinstance(p, Mapping) else p, categories)
        rows = checks.array("p", p, ndim=2)
        checks.require("p", rows, rows >= 0, "not be negative")
        rows = checks.scaled_to_one("p", rows)
        self.categories = _checked(categories, rows.shape[1])
        self._numeric = not any(isinstance(category, str) for category in self.categories)
        # Inside a simulation a sample is a code: the category if it is a number, or else its place.
        self.codes = np.array(self.categories if self._numeric else range(rows.shape[1]), float)
        super().__init__(rows, (rows * self.codes).sum(axis=1) if self._numeric else None)
        self.p, self.log_p, self.row_labels = self.parameters, log(rows), row_labels

        self._uninformative = [checks.number("uninformative", code) for code in uninformative]
        self._known, first = np.unique(np.r_[self.codes, self._uninformative], return_index=True)
        neutral = np.zeros((len(self._uninformative), len(rows)))
        self._log_table = np.vstack([np.r_[self.log_p.T, neutral][first], log(np.zeros(len(rows)))])

    def log_density(self, x: Array) -> Array:
        labelled = x.dtype.kind in "OU"
        code = np.array(list(map(self._code, x[:, 0]))) if labelled else x[:, 0]
        place = self._known.searchsorted(code)
        known = self._known.take(place, mode="clip") == code
        return self._log_table[np.where(known, place, -1)]  # the last row is for no such category

    def sample(self, rng: Generator, truth: Array) -> Array:
        categories = np.array(self.categories, dtype=None if self._numeric else object)
        return categories[pick(rng, self.p, truth)]

    def draw_rows(self, rng: Generator, truth: Array) -> Array:
        if self._numeric:
            return super().draw_rows(rng, truth)
        return self.codes[pick(rng, self.p, truth), None]

    def weigh_observation(self, observation: Any) -> tuple[Any, Array]:
        if self._numeric and not isinstance(observation, str | bytes):
            code = checks.number("observation", observation)
        else:
            code = self._code(observation)
        if code not in self._known:
            raise ValueError(
                f"observation {observation!r} is impossible under every hypothesis: "
                f"the categories are {checks.listed(list(map(repr, self.categories)))}"
            )
        x = float(code) if self._numeric else self.categories[int(code)]
        return x, self.log_density(np.array([[code]]))[0]

    def is_no_evidence(self, x: Any) -> bool:
        return x in self._uninformative and x not in self.categories

    def _code(self, label: Any) -> float:
        """The code of a category, as it is or as a table's cell may spell it; otherwise NaN."""
        if isinstance(label, str | Real | np.bool_) and label in self.categories:
            return self.codes[self.categories.index(label)]
        return self._spellings.get(_spelling(label), np.nan)

    @cached_property
    def _spellings(self) -> dict[str, float]:
        labels = [*self.categories, *self._uninformative]
        spellings = dict(zip(map(_spelling, labels), [*self.codes, *self._uninformative]))
        # Histories from release 0.1.0 hold the label of a column of bytes as "b'red'".
        return {str(text.encode()): code for text, code in spellings.items()} | spellings

    def kl(self, i: Any, j: Any) -> Array:
        return self._divergences[i, j]

    def kl_from(self, source: Self, i: Any, j: Any) -> Array:
        p = source.p[i]
        with np.errstate(invalid="ignore"):
            return np.where(p > 0, p * (source.log_p[i] - self.log_p[j]), 0).sum(axis=-1)

    @cached_property
    def _divergences(self) -> Array:
        """All the divergences from one matrix product, with the small ones worked out anew."""
        cross = self.p @ np.where(self.p > 0, self.log_p, 0).T
        kl = np.diag(cross)[:, None] - cross
        kl[(self.p > 0).astype(float) @ (self.p == 0).T > 0] = np.inf
        i, j = np.nonzero(kl < SMALL_DIVERGENCE)
        kl[i, j] = share_of_divergence(self.p[i], self.p[j]).sum(axis=1)
        return kl

    def log_bhattacharyya(self, i: Array, j: Array) -> Array:
        return self._log_overlaps[i, j]

    @cached_property
    def _log_overlaps(self) -> Array:
        roots = np.sqrt(self.p)
        return np.minimum(log(roots @ roots.T), 0)

    def integration_nodes(self) -> tuple[Array, Array]:
        return self.codes[:, None], np.zeros(len(self.codes))

    def tilted_laws(self, i: Array, j: Array, k: Array, theta: Array) -> Any:
        return Categorical(tilted_table(self.log_p, i, j, k, theta), categories=self.codes)

    def stabilised_parameters(self) -> Array | None:
        return 2 * np.sqrt(self.p)

    def for_hypotheses(self, kept: Array) -> "Categorical":
        return Categorical(
            self.p[kept], categories=self.categories, uninformative=self._uninformative
        )


def _aligned(p: Any, categories: Any) -> tuple[Any, Any]:
    """Put labelled outcomes in the order of the categories, where their labels say what that is."""
    if is_pandas(p, "DataFrame"):
        labels = list(p.columns)
    elif isinstance(p, list | tuple) and p and all(map(_is_labelled, p)):
        rows = [dict(row) for row in p]
        labels = list(dict.fromkeys(key for row in rows for key in row))
    else:
        return p, categories
    order, places = labels, list(range(len(labels)))
    if isinstance(categories, Iterable) and not isinstance(categories, str):
        categories = list(categories)
        if set(labels) <= set(categories):
            order = categories
        elif labels != places:
            raise ValueError(f"p has the columns {labels}, but the categories are {categories}")
    elif set(labels) == set(places) and not isinstance(labels[0], bool):
        order = places
    elif (spelt := list(map(str, labels))) != list(map(str, places)) and (
        spelt == ["True", "False"] or all(map(str.isdecimal, spelt))
    ):
        checks.warn(
            f"the columns of p are labelled {labels}, but samples are 0, 1, ... by position. "
            f"Pass categories={labels} to observe the labels themselves."
        )
    if is_pandas(p, "DataFrame"):
        return p if order is labels else p.reindex(columns=order, fill_value=0.0), categories
    return [[row.get(key, 0.0) for key in order] for row in rows], categories


def _spelling(label: Any) -> str:
    """A label as clean text, in which 3.0 is 3."""
    return tidy(int(label) if isinstance(label, float) and label.is_integer() else label)


def _is_labelled(row: Any) -> bool:
    return isinstance(row, dict) or is_pandas(row, "Series")


def _checked(categories: Iterable[Any] | None, count: int) -> tuple[Any, ...]:
    """The categories in plain Python, so that a history can store them."""
    if categories is None:
        return tuple(range(count))
    if isinstance(categories, str) or not isinstance(categories, Iterable):
        raise ValueError(f"categories must be a list of {count} labels, not {categories!r}")
    plain = tuple(c.item() if isinstance(c, np.generic) else c for c in categories)
    if not all(isinstance(c, str) or (isinstance(c, Real) and math.isfinite(c)) for c in plain):
        raise ValueError(f"categories must be text or finite numbers, not {plain!r}")
    if len(plain) != count or len(set(plain)) != count:
        raise ValueError(f"categories must be {count} distinct labels, one per column of p")
    return plain
