"""From one column of measurements to its family: a smoothed estimate of each class's law."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._support import Array, checks
from ..families import Bernoulli, Categorical, Family, Normal
from .laws import FAMILIES
from .numbers import is_number

_MAX_CATEGORIES = 1000
_MOST_GRADES = 10  # more distinct numbers than this are taken for measurements
_MOST_SEEN_ONCE = 0.05  # this share of a column estimates the chance that the next value is new
_NO_SPREAD = 1e-24  # a variance this small a share of the column's is rounding error


class Fit(NamedTuple):
    """A column's family, and its rows as samples of that family; NaN where one is missing."""

    family: Family
    x: Array


def fit_family(
    kind: str, column: pd.Series, truths: Array, classes: pd.Index, smoothing: float
) -> Fit:
    """Fit a column whose row r is of class `classes[truths[r]]`. `kind` may be "auto"."""
    seen, x = column.notna().to_numpy(), np.full(len(column), np.nan)
    column, truths = column[seen].infer_objects(), truths[seen]
    if kind == "categorical":
        column = _with_codes_as_numbers(column)
    kind = _kind_of(column) if kind == "auto" else kind
    if kind == "bernoulli" and _as_numbers(column).isna().all() and column.nunique() in (1, 2):
        kind = "categorical"  # the same estimate, and it keeps labels such as yes and no
    if column.empty and not (kind == "categorical" and len(_categories(column))):
        return Fit(_useless(kind, len(classes)), x)
    sizes = np.bincount(truths, minlength=len(classes))
    added = np.full(len(classes), float(smoothing))  # each class's pseudo-observations
    if kind in ("bernoulli", "categorical"):
        added[sizes + added == 0] = 1  # with no measurement, any smoothing gives equal chances
    elif not sizes.all() and (kind == "normal" or not smoothing):
        remedy = "bin it and fit it as 'categorical'" if kind == "normal" else "pass smoothing=1"
        raise ValueError(
            f"class {classes[sizes.argmin()]} has no measurement to give it a mean. Leave this "
            f"column out, or {remedy}"
        )
    if kind == "categorical":
        family = _categorical(column, truths, added)
        x[seen] = family.codes[_categories(column).get_indexer(column)]
        return Fit(family, x)
    x[seen] = _samples(kind, column)
    return Fit(_numeric(kind, x[seen], truths, sizes, added), x)


def _numeric(kind: str, x: Array, truths: Array, sizes: Array, smoothing: Array) -> Family:
    totals = np.bincount(truths, x, minlength=len(sizes))
    if kind == "normal":
        return _normal(x, truths, sizes, totals / sizes, smoothing)
    if kind == "bernoulli":
        return Bernoulli((totals + smoothing) / (sizes + 2 * smoothing))
    return FAMILIES[kind][0]((totals + smoothing * x.mean()) / (sizes + smoothing))


def _with_codes_as_numbers(column: pd.Series) -> pd.Series:
    """A column of text that spells codes, as those numbers. Declared ones stay declared."""
    if column.dtype != "category":
        return _as_numbers(column) if _spells_codes(column) else column
    if not _spells_codes(declared := pd.Series(column.cat.categories)):
        return column
    codes = np.unique(_as_numbers(declared))
    return _as_numbers(column.astype(object)).astype(pd.CategoricalDtype(codes))


def _as_numbers(column: pd.Series) -> pd.Series:
    """The column as floats, with NaN for each value that is not a number."""
    if column.dtype.kind == "c":
        raise ValueError("complex numbers fit no family; give each part a column of its own")
    return pd.to_numeric(column, errors="coerce").astype(float)


def _spells_codes(column: pd.Series) -> bool:
    """Whether a column is text that spells small whole numbers."""
    values = column.drop_duplicates()
    is_text = any(isinstance(value, str) for value in values)
    return is_text and bool(_as_numbers(values).isin(range(_MAX_CATEGORIES)).all())


def _kind_of(column: pd.Series) -> str:
    """The family that a column's type suggests."""
    if column.dtype == "category":
        return "categorical"
    values = column.drop_duplicates()
    if 0 < len(values) <= _MOST_GRADES and _spells_codes(values):
        return "categorical"
    numbers = _as_numbers(values)
    if numbers.notna().all():
        if len(values) and numbers.isin([0, 1]).all():
            return "bernoulli"
        few = 1 < len(values) <= _MOST_GRADES and column.dtype.kind not in "mM"
        repeated = (column.value_counts() == 1).sum() <= _MOST_SEEN_ONCE * len(column)
        return "categorical" if few and repeated and (numbers % 1 == 0).all() else "normal"
    if 2 * sum(is_number(str(value)) for value in values) > len(values):
        raise ValueError(
            f"most values look like numbers, but {values[numbers.isna()].iloc[0]!r} cannot be read "
            "as one. Correct it, or make it NaN if it marks a missing or uncertain value. If each "
            "value is one certain label, use the family 'categorical'"
        )
    return "categorical"


def _useless(kind: str, classes: int) -> Family:
    """One law for every class, which makes an action that no policy takes."""
    if kind == "categorical":
        return Categorical(np.ones((classes, 1)))
    return FAMILIES[kind][0](np.full(classes, 0.5))  # a parameter that every family allows


def _samples(kind: str, column: pd.Series) -> Array:
    """The column as floats, if each is a possible sample of the family."""
    if column.dtype.kind in "mM":
        checks.warn(
            f"column {column.name} is fitted, and must be observed, as a count of its type's unit "
            f"({column.dtype}). To choose the unit, convert it, as with .dt.total_seconds(), after "
            "subtracting one fixed date from any dates"
        )
    x = _as_numbers(column).to_numpy()
    if np.isnan(x).any():
        raise ValueError(
            f"{column.iloc[np.isnan(x).argmax()]!r} is not a {kind} sample. If it marks a missing "
            "or uncertain value, make it NaN. If the column holds labels, give it the family "
            "'categorical', or pass family='auto'"
        )
    possible = np.isfinite(x)
    if kind != "normal":
        possible &= x >= 0
    if kind in ("bernoulli", "poisson"):
        possible &= (x == np.floor(x)) & ((x <= 1) | (kind == "poisson"))
    if not possible.all():
        at = possible.argmin()
        raise ValueError(f"{x[at]:g}, in row {column.index[at]}, is not a {kind} sample")
    return x


def _normal(x: Array, truths: Array, sizes: Array, means: Array, smoothing: Array) -> Normal:
    if np.ptp(x) == 0:  # a constant column: a useless action, but no error
        return Normal(np.full(len(sizes), x[0]))
    squares = np.bincount(truths, (x - means[truths]) ** 2)
    pooled = squares.sum() / max(len(x) - len(sizes), 1)
    freedom = sizes - 1 + smoothing
    variance = (squares + smoothing * pooled) / np.where(freedom > 0, freedom, 1)
    if variance.min() <= _NO_SPREAD * x.var():
        remedy = (
            "use more smoothing"
            if pooled > _NO_SPREAD * x.var()
            else "give this column the family 'categorical' if it holds codes, or else leave it out"
        )
        raise ValueError(f"a class has no spread to fit a normal law to: {remedy}")
    return Normal(means, np.sqrt(variance))


def _categories(column: pd.Series) -> pd.Index:
    """The outcomes that are declared, or else those that occur, sorted."""
    if column.dtype == "category":
        return column.cat.categories
    return pd.factorize(column, sort=True)[1]


def _categorical(column: pd.Series, truths: Array, smoothing: Array) -> Categorical:
    categories = _categories(column)
    if len(categories) > _MAX_CATEGORIES:
        raise ValueError(f"it has {len(categories):,} categories; the most is {_MAX_CATEGORIES:,}")
    counts = np.outer(smoothing, np.ones(len(categories)))
    np.add.at(counts, (truths, categories.get_indexer(column)), 1)
    labels = [_label(category) for category in categories]
    return Categorical(
        counts / counts.sum(axis=1, keepdims=True),
        categories=labels,
        uninformative=_skipped_codes(labels),
    )


def _label(value: Any) -> Any:
    """A category as a plain boolean, number or text."""
    plain = value.item() if isinstance(value, np.bool_ | np.integer | np.floating) else value
    if isinstance(plain, float) and plain.is_integer():
        return int(plain)
    return plain if isinstance(plain, int | float) else str(plain)


def _skipped_codes(labels: list[Any]) -> list[int]:
    """The codes from 0 up to the largest that never occur. Observing one is no evidence."""
    if all(isinstance(label, int) and 0 <= label < _MAX_CATEGORIES for label in labels):
        return sorted(set(range(max(labels))) - set(labels))
    return []
