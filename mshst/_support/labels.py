"""Labels: cleaning them, and matching labelled values with hypotheses and actions."""

import re
import sys
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from numbers import Real
from typing import Any

from .checks import listed

_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
_NO_BREAK_SPACE = re.compile("[\u00a0\u2007\u202f]")


def tidy(value: object) -> str:
    """Text without the differences that cannot be seen on a screen. Letter case is kept."""
    if isinstance(value, bytes):
        with suppress(UnicodeDecodeError):  # bytes in another encoding stay as Python prints them
            value = value.decode()
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", _NO_BREAK_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return text.strip()


def is_pandas(value: Any, *kinds: str) -> bool:
    """Whether a value is of one of these classes of pandas, which is not loaded just to ask."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def _are_counts(values: Any) -> bool:
    return is_pandas(values, "Series") and values.name in ("count", "proportion")


def _may_be_row_numbers(values: Any) -> bool:
    """Whether an index is of whole numbers, with no name, and not the result of `value_counts`."""
    return values.index.dtype.kind in "iu" and values.index.name is None and not _are_counts(values)


def are_counts_out_of_order(values: Any) -> bool:
    """Whether True comes before False, or counts have labels other than rising numbers."""
    labels = values.index.get_level_values(0).tolist() if _are_counts(values) else []
    are_rising = all(isinstance(label, Real) for label in labels) and labels == sorted(labels)
    return not are_rising or [key.lower() for key in labels_of(values) or ()] == ["true", "false"]


def labels_of(values: Any) -> tuple[str, ...] | None:
    """The keys of a mapping, or the index of a Series or DataFrame unless it just counts rows."""
    if isinstance(values, Mapping):
        return tuple(map(str, values))
    if not is_pandas(values, "Series", "DataFrame"):
        return None
    index = values.index
    counts_rows = is_pandas(index, "RangeIndex") and list(index) == list(range(len(index)))
    return None if counts_rows and _may_be_row_numbers(values) else tuple(map(str, index))


def are_names(keys: tuple[str, ...], names: tuple[str, ...]) -> bool:
    """Whether labels are meant as these names: they are the same, or neither are mere numbers."""
    return set(keys) == set(names) or not any("".join(each).isdecimal() for each in (keys, names))


def in_order(name: str, values: Any, names: tuple[str, ...] | None, default: Any = None) -> Any:
    """Labelled values in the order of `names`, with any default filled in; others as they are."""
    keys = labels_of(values)
    if keys is None or names is None:
        return values
    is_mapping = isinstance(values, Mapping)
    given = dict(zip(keys, values.values() if is_mapping else values.to_numpy()))
    unknown = [key for key in keys if key not in names]
    if unknown and not is_mapping and _may_be_row_numbers(values):
        return values  # the row numbers that are left when a table has been sorted or filtered
    if unknown or len(given) < len(keys):
        cause = f"has the label {unknown[0]!r}" if unknown else "repeats a label"
        raise ValueError(
            f"{name} {cause}, but the names are {listed(list(names))}. "
            "Relabel it, or pass a plain list in the order of the names"
        )
    if default is None and (lacking := [key for key in names if key not in given]):
        raise ValueError(f"{name} has no value for {listed(lacking)}")
    return [given.get(key, default) for key in names]


def row_labels(
    given: tuple[str, ...] | None, labelled: Mapping[str, tuple[str, ...] | None]
) -> list[tuple[str, ...]]:
    """The hypotheses' names and each action's labels, none of which may be another reordered."""
    known = [] if given is None else [given]
    for action, found in labelled.items():
        if found is None or found in known:
            continue
        for other in known:
            if set(found) == set(other):
                raise ValueError(
                    f"the parameters of action {action} are labelled {listed(list(found))}, but "
                    f"the hypotheses are in the order {listed(list(other))}. Reorder them with .loc"
                )
        known.append(found)
    return known


def per_action(name: str, values: Any, actions: tuple[str, ...], default: float) -> list[Any]:
    """One value for all actions, one each, or some by name, as a list. None is the default."""
    values = in_order(name, values, actions, default)
    if (
        isinstance(values, str)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        values = [values] * len(actions)
    if len(values := list(values)) != len(actions):
        raise ValueError(f"{name} has {len(values)} entries for {len(actions)} actions")
    return [default if value is None else value for value in values]
