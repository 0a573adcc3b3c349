"""Argument checks. Each returns the value in a plain form, or raises a ValueError naming it."""

import inspect
import math
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

import numpy as np

from . import Array
from .read_only import locked

UNIT_SUM = 1.000001e-6  # probabilities must add up to 1 within 1e-6, give or take a float's error
MOST_LISTED = 20  # names in one list of an error message


def warn(*messages: str) -> None:
    """Warn the user's own line, however deep in the module we are."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("mshst."):
        level, frame = level + 1, frame.f_back
    for message in messages:
        warnings.warn(message, stacklevel=level)


def _is_no_number(values: Any) -> bool:
    """Whether NumPy would silently turn a masked entry, a date or a duration into a float."""
    kind = getattr(getattr(values, "dtype", None), "kind", "O")
    if kind == "O" and isinstance(values, list | tuple):
        return any(not isinstance(v, int | float) and _is_no_number(v) for v in values)
    return kind in "mMc" or isinstance(values, complex) or np.ma.is_masked(values)


def number(name: str, value: Any) -> float:
    """A finite real number."""
    if not _is_no_number(value):
        plain = value.item() if isinstance(value, np.ndarray) and value.size == 1 else value
        with suppress(OverflowError):  # a huge integer
            if isinstance(plain, Real | np.bool_) and math.isfinite(plain):
                return float(plain)
    raise ValueError(f"{name} must be a finite number, not {value!r}")


def whole(name: str, value: Any, least: int) -> int:
    """A whole number; 1e4 counts as one, True does not."""
    if isinstance(value, bool) or number(name, value) % 1 or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def delta(value: Any) -> float:
    """A target error probability."""
    if not 0 < number("delta", value) < 1:
        raise ValueError(f"delta must lie strictly between 0 and 1, not {value!r}")
    return float(value)


def array(name: str, values: Any, ndim: int = 1, per: str = "hypothesis") -> Array:
    """A read-only copy, as finite floats, with one entry or row per hypothesis."""
    shape = f"one number per {per}" if ndim == 1 else f"one row of numbers per {per}, all as long"
    if isinstance(values, Mapping):  # the caller keeps its labels
        values = list(values.values())
    if _is_no_number(values):
        raise ValueError(f"{name} must hold {shape}, and none masked, complex, a date or a time")
    try:
        result = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError) as error:
        raise ValueError(f"{name} must hold {shape}") from error
    if result.ndim != ndim or not result.size:
        raise ValueError(f"{name} must hold {shape}, but has shape {result.shape}")
    require(name, result, np.isfinite(result), "be finite", per)
    return locked(result)


def require(name: str, values: Array, good: Array, rule: str, per: str = "hypothesis") -> None:
    """Name the first hypothesis whose value breaks a rule."""
    if not good.all():
        at = tuple(np.argwhere(~good)[0])
        raise ValueError(f"{name} must {rule}, but is {values[at]:g} for {per} {at[0]}")


def scaled_to_one(name: str, p: Array) -> Array:
    """Probabilities, or a row of them per hypothesis, which must already all but sum to 1."""
    total = p.sum(axis=-1, keepdims=True)
    if (wrong := np.abs(total - 1) > UNIT_SUM).any():
        where = f" for hypothesis {wrong.argmax()}" if p.ndim > 1 else ""
        raise ValueError(
            f"{name} must sum to 1, but sums to {total[wrong][0]:.8g}{where}. If these are rounded "
            "probabilities, percentages or counts, divide them by their sum"
        )
    return p / total


def names(name: str, values: Iterable[Any] | None, count: int) -> tuple[str, ...]:
    """Distinct names, as text; the indices if none are given."""
    if values is None:
        values = range(count)
    if isinstance(values, str) or not isinstance(values, Iterable):
        raise ValueError(f"{name} must be a list of {count} names, not {values!r}")
    result = tuple(map(str, values))
    if len(result) != count:
        raise ValueError(f"{name} must hold {count} names, not {len(result)}")
    commonest, times = Counter(result).most_common(1)[0]
    if times > 1:
        raise ValueError(f"{name} must be distinct, but {commonest!r} appears {times} times")
    return result


def counted(count: int, noun: str) -> str:
    """Such as "1 action" or "2 actions"."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def listed(items: list[str]) -> str:
    """Items for an error message, cut short if they are very many."""
    rest = f" and {len(items) - MOST_LISTED} more" if len(items) > MOST_LISTED else ""
    return ", ".join(items[:MOST_LISTED]) + rest


def not_negative(name: str, value: Any) -> float:
    """A finite number that is at least 0."""
    if number(name, value) < 0:
        raise ValueError(f"{name} must not be negative, but is {value}")
    return number(name, value)


def limit(name: str, value: Any) -> float:
    """A limit on size or work, which may be infinite."""
    return math.inf if value == math.inf else number(name, value)
