"""The cells of a table. Each keeps its place in the source, so that an error can point to it."""

import re
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

import pandas as pd

from .._support.checks import warn
from .._support.labels import tidy

TOTALS = re.compile(r"(?i)(grand )?totals?|sum|mean|average")
UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?")  # no heading, or what pandas writes for none


class Cell(NamedTuple):
    """A cell's text, and its row and column, counted from 1."""

    text: str
    row: int
    column: int

    def error(self, cause: str) -> ValueError:
        return ValueError(f"row {self.row}, column {self.column}: {cause}")

    def warn(self, message: str) -> None:
        warn(f"row {self.row}, column {self.column}: {message}")

    @property
    def words(self) -> str:
        """The lowercase words, each followed by a space: 'PriorProb (%)' is 'prior prob '."""
        spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", self.text).casefold()
        return "".join(f"{word} " for word in re.findall(r"[^\W\d_]+", spaced))

    @property
    def bare_words(self) -> str:
        """The words before any bracket, which may hold a unit."""
        return self._replace(text=re.split(r"[(\[]", self.text)[0]).words

    def name(self, what: str) -> str:
        """The text, as the name of a hypothesis or an action."""
        if not self.text:
            raise self.error(f"the name of the {what} is missing")
        return self.text

    @property
    def missing(self) -> bool:
        """Whether the cell holds no value. R writes NA for that."""
        return self.text in ("", "NA")


class Column(NamedTuple):
    """A cell of the header, and the cells below it."""

    head: Cell
    cells: list[Cell]

    @property
    def key(self) -> str:
        """The heading, to compare with keywords."""
        return self.head.text.casefold()

    @property
    def texts(self) -> list[str]:
        return [cell.text for cell in self.cells]

    @property
    def repeats(self) -> bool:
        return len(set(self.texts)) < len(self.cells)

    def renamed(self, heading: str) -> "Column":
        return Column(self.head._replace(text=heading), self.cells)


Row = list[Cell]


Line = tuple[int, Sequence[Any]]  # a row's number in the source, and its values as they were stored


class Source(NamedTuple):
    """A table as it was loaded, before any time is spent on its cells."""

    lines: list[Line]
    delimiter: str = ""
    names_first: bool = False  # whether the first column is known to hold the names
    uncalculated: frozenset[tuple[int, int]] = frozenset()  # the places of such formulas


def rows_of(lines: Iterable[Line], decimal: str | None) -> list[Row]:
    """The lines that are not blank, each up to its last filled cell."""
    rows = []
    for number, values in lines:
        row = [Cell(_text(v, decimal), number, column) for column, v in enumerate(values, 1)]
        while row and not row[-1].text:
            row.pop()
        if row:
            rows.append(row)
    return rows


def _text(value: Any, decimal: str | None) -> str:
    """A value as a file with this decimal mark would hold it."""
    if isinstance(value, str | bytes):
        return tidy(value)
    if pd.api.types.is_list_like(value):
        return " ".join(_text(item, decimal) for item in value)
    if pd.isna(value):
        return ""
    return str(value).replace(".", decimal or ".") if isinstance(value, Real) else tidy(value)
