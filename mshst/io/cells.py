"""The cells of a table. Each keeps its place in the source, so that an error can point to it."""

import re
import unicodedata
import warnings
from collections.abc import Iterable
from typing import NamedTuple

UNNAMED = re.compile(r"|Unnamed: \d+(\.\d+)?")  # no heading, or what pandas writes for none
_INVISIBLE = re.compile("[\ufeff\u200b\u2060]")
_NO_BREAK_SPACE = re.compile("[\u00a0\u2007\u202f]")


class Cell(NamedTuple):
    """A cell's text, and its row and column, counted from 1."""

    text: str
    row: int
    column: int

    def error(self, cause: str) -> ValueError:
        return ValueError(f"row {self.row}, column {self.column}: {cause}")

    def warn(self, message: str) -> None:
        """Warn the caller of `read_problem`, from a function that it calls directly."""
        warnings.warn(f"row {self.row}, column {self.column}: {message}", stacklevel=4)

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


def tidy(value: object) -> str:
    """Text without the differences that cannot be seen on a screen."""
    text = str(value)
    if not text.isascii():
        text = unicodedata.normalize("NFC", _NO_BREAK_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    return text.strip()


def rows_of(lines: Iterable[tuple[int, Iterable[str]]]) -> list[Row]:
    """The numbered lines that are not blank, each up to its last filled cell."""
    rows = []
    for number, texts in lines:
        row = [Cell(tidy(text), number, column) for column, text in enumerate(texts, 1)]
        while row and not row[-1].text:
            row.pop()
        if row:
            rows.append(row)
    return rows
