"""From rows to columns: find the header, and line it up with the data."""

import re

from .cells import UNNAMED, Cell, Column, Row
from .numbers import has_values, is_number, is_whole, is_words
from .roles import HYPOTHESIS_WORDS, has_long_keywords


def _texts(row: Row) -> list[str]:
    return [cell.text for cell in row]


def columns_of(rows: list[Row], comma_is_ambiguous: bool, max_cells: float) -> list[Column]:
    """The columns that hold anything. An ambiguous comma may have cut a number in two."""
    start = next((at for at, pair in enumerate(zip(rows, rows[1:])) if _is_header(*pair)), None)
    if start is None:
        raise ValueError("the table needs a header, and rows split by commas, semicolons or tabs")
    header, body = rows[start], rows[start + 1 :]
    if _lacks_corner(header, body):
        if comma_is_ambiguous and all(map(_may_hold_cut_number, body)):
            raise body[0][-1].error(
                f"the header, row {header[0].row}, names only {len(header)} columns. If it has no "
                "cell above the names, pass decimal='.'; if numbers hold commas, put them in quotes"
            )
        header = [Cell("", header[0].row, 1), *header]
    if len(header) * len(body) > max_cells:
        raise ValueError(f"the table has more cells than the limit max_bytes={max_cells:g}")
    for row in body:
        if len(row) > len(header):
            cause = f"the header, row {header[0].row}, names only {len(header)} columns"
            raise row[len(header)].error(cause)
    columns = []
    for at, head in enumerate(header):
        cells = [row[at] if at < len(row) else Cell("", row[0].row, at + 1) for row in body]
        columns.append(Column(Cell("", *head[1:]) if UNNAMED.fullmatch(head.text) else head, cells))
    return [column for column in columns if column.key or any(column.texts)]


def _is_header(row: Row, below: Row) -> bool:
    """Tell a header from a title, which is text that is narrower than the row below."""
    if has_long_keywords(_texts(row)) or len(row) >= max(2, len(below)):
        return True
    if len(row) > 1:
        return has_values(_texts(below[1:]))
    # One heading above a name and a fraction is the header of a table with one action.
    fraction = len(below) == 2 and is_number(below[1].text) and not is_whole(below[1].text)
    return fraction and not HYPOTHESIS_WORDS.fullmatch(below[0].text.casefold() or "name")


def _lacks_corner(header: Row, body: list[Row]) -> bool:
    """Whether the header is one cell short because nothing stands above the rows' labels."""
    if any(len(row) != len(header) + 1 for row in body):
        return False
    if all(is_whole(row[0].text) and is_words(row[1].text) for row in body):
        return True  # row numbers, then names
    # A heading for the names, in the header or just below it, shows that something else is amiss.
    corners = (header[0].text.casefold(), body[0][0].text.casefold())
    if any(map(HYPOTHESIS_WORDS.fullmatch, corners)) or has_long_keywords(_texts(header)):
        return False
    return len({is_number(cell.text) for cell in header}) == 1  # a mix would be a row of data


def _may_hold_cut_number(row: Row) -> bool:
    """Whether two cells could be the halves of 0,25 or 1,234.5. Cells of 0 and 1 are flags."""
    values = ",".join(_texts(row[1:]))
    if re.search(r"(^|,)-?[1-9]\d{0,2},\d{3}\b", values):
        return True
    return bool(
        "." not in values and re.search(r"\d,\d", values) and re.search(r"[2-9]|\d\d", values)
    )
