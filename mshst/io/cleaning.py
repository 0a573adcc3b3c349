"""Labels as people type them: what is unambiguous is cleaned, and the rest brings a warning."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from .._support import Array
from .._support.labels import tidy
from ..families import Categorical
from .cells import TOTALS
from .estimates import Fit
from .roles import names_an_identifier

_NO = re.compile(
    r"(?i)(n|not?|not detected|none|nil|never|f|false|absent|neg(ative)?|off|unchecked)\.?|[-–—−]+"
)


def clean(value: Any) -> Any:
    """Text or bytes as tidy text, or None if nothing is left. Any other value is kept."""
    return tidy(value) or None if isinstance(value, str | bytes) else value


def cleaned(column: pd.Series) -> pd.Series:
    """The column with each value cleaned. Declared categories stay declared, and in order."""
    if column.dtype.kind not in "OSU":
        return column
    values = pd.Series(list(map(clean, column)), column.index, dtype=object, name=column.name)
    if column.dtype != "category":
        return values
    declared = dict.fromkeys(map(clean, column.cat.categories))
    return values.astype(pd.CategoricalDtype([each for each in declared if each is not None]))


def odd_labels(column: pd.Series) -> list[str]:
    """Warnings about labels that look like a missing value among words, or like undecoded bytes."""
    if column.dtype.kind not in "OSU":
        return []
    spellings: dict[str, list[Any]] = {}
    for value in column.drop_duplicates():
        if isinstance(text := clean(value), str):
            spellings.setdefault(text, []).append(value)
    found = [
        f"{text} is not UTF-8. Decode the column first, as with .str.decode('cp1252')"
        for text, values in spellings.items()
        if isinstance(values[0], bytes) and text == str(values[0])
    ][:1]
    if column.dtype != "category" and (words := _words(list(spellings))):
        found += [
            f"{text!r} is taken as a label of its own. If it marks a missing value, use "
            f".replace({values}, float('nan')) first; if not, use .astype('category')"
            for text, values in spellings.items()
            if text not in words
        ]
    return found


def ticks(column: pd.Series, values: pd.Series) -> list[str]:
    """A warning if a column's cleaned `values` are a tick and blanks, with no other declared."""
    outcomes = values.cat.categories if values.dtype == "category" else values.dropna().unique()
    if len(outcomes) != 1 or values.notna().all():
        return []
    text = str(outcomes[0])
    number = float(pd.to_numeric(text.replace(",", ".").rstrip("%"), errors="coerce"))
    if _NO.fullmatch(text) or number == 0 or number % 1 > 0:
        return []
    return [
        "it has one value and blanks, which are skipped as missing. If a blank means no, use "
        f".isin({column[values.notna()].unique().tolist()}) first; if not, leave the column out"
    ]


def identifiers(column: pd.Series, fit: Fit, classes: int) -> list[str]:
    """A warning if nearly every row has a value of its own, unless the table may be a key."""
    x = fit.x[~np.isnan(fit.x)]
    alone = (np.unique(x, return_counts=True)[1] == 1).sum()
    is_suspect = 10 * alone >= 9 * len(x)
    if not isinstance(fit.family, Categorical):  # measurements can all differ too
        are_whole = column.dtype.kind not in "mM" and (x % 1 == 0).all()
        is_headed = names_an_identifier(tidy(column.name))
        is_suspect = alone == len(x) and are_whole and (is_headed or (np.diff(x) > 0).all())
    if len(x) < max(10, 2 * classes) or not is_suspect:
        return []
    return [
        f"{alone} of {len(x)} rows hold a value that occurs only once, so the simulated error may "
        "be far too low. If they are identifiers, leave it out"
    ]


def _words(texts: list[str]) -> set[str]:
    """The texts that have a letter or a digit, less those that pandas reads as missing."""
    texts = [text for text in texts if any(map(str.isalnum, text))]
    if not texts:
        return set()
    read = pd.read_csv(io.StringIO(pd.Series(texts).to_csv(index=False)), dtype=str)
    return set(texts) & set(read.iloc[:, 0].dropna())


def summary_row(classes: pd.Index, truths: Array) -> list[str]:
    """A warning about each class of one row that is named as a total is, or stands alone last."""
    sizes = np.bincount(truths)
    alone = np.flatnonzero(sizes == 1)
    is_footer = alone.tolist() == [truths[-1]] and isinstance(classes[truths[-1]], str)
    return [
        f"{classes[number]!r} is taken as a class, but has a single row that looks like a summary. "
        "If it is one, leave that row out"
        for number in alone
        if is_footer or TOTALS.fullmatch(str(classes[number]))
    ]
