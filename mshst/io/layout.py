"""From a source's lines to the columns that matter, with the one that holds the names first."""

import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from ..problem import check_size
from . import header, roles
from .cells import Column, Source, rows_of

_SAMPLE = 20  # the first lines, which show how a large table is laid out
_MANY = 1000  # with fewer rows and columns than this, no table is refused for its shape


class Layout(NamedTuple):
    """The caller's arguments that say which column is which."""

    headings: Mapping[str, Any]
    ignore: Any
    turn: bool  # whether the rows are actions
    named: set[str]  # the headings that any argument names
    decimal: str | None
    max_cells: float

    def columns_of(self, source: Source) -> tuple[list[Column], bool]:
        """The columns, and whether they are those of the long form."""
        comma_is_ambiguous = source.delimiter == "," and self.decimal != "."
        rows = rows_of(source.lines, self.decimal)
        grid = header.columns_of(rows, comma_is_ambiguous, self.max_cells)
        grid = roles.renamed(roles.without(grid, self.ignore), self.headings)
        keep = "a hypothesis, rename it" if self.turn else "an action, add it to a family mapping"
        remedy = f"If it is {keep}; if not, pass ignore={{!r}}"
        grid = roles.without_notes(grid, self.named, remedy)
        if source.uncalculated:
            _refuse_uncalculated(grid, source)
        grid = roles.without_identifiers(grid, self.named, self.turn)
        if not self.turn and (long := roles.as_long(grid)):
            return long, True
        what = "action" if self.turn else "hypothesis"
        return roles.names_first(grid, what, source.names_first, self.named), False

    def check_shape(self, source: Source, max_work: float) -> None:
        """Refuse a table that is too large to plan for, before its cells are read one by one."""
        sample, count = source.lines[:_SAMPLE], len(source.lines)
        if self.turn:  # the header names the hypotheses, but for a few columns and the ignored
            width = max((len(set(map(str, values))) for _, values in sample), default=0)
            if width > _MANY:
                check_size(width - _SAMPLE - np.size(self.ignore), count, max_work)
        elif count > _MANY:
            try:
                with warnings.catch_warnings(action="ignore"):
                    grid, is_long = self.columns_of(source._replace(lines=sample))
            except ValueError:
                return  # the whole table will show what is wrong
            if not is_long and grid[0].repeats:
                raise grid[0].head.error(
                    "a name appears twice in this column, but a hypothesis has one row. If the "
                    f"rows are labelled measurements, use fit_problem. {roles.IF_LONG}"
                )
            by_key = {column.key: column for column in grid}
            hypotheses = _distinct(by_key["hypothesis"] if is_long else grid[0], source)
            actions = _distinct(by_key["action"], source) if is_long else len(grid) - 1
            check_size(hypotheses, actions, max_work)


def _distinct(column: Column, source: Source) -> int:
    """How many different values a column has in the whole source, below its heading."""
    _, row, at = column.cells[0]
    return len(
        {str(line[at - 1]) for number, line in source.lines if number >= row and len(line) >= at}
    )


def _refuse_uncalculated(grid: list[Column], source: Source) -> None:
    for cell in (cell for column in grid for cell in [column.head, *column.cells]):
        if (cell.row, cell.column) in source.uncalculated:
            raise cell.error(
                "the formula has no stored result. Open the workbook, recalculate it and save "
                "it, or replace the formula with its value"
            )
