"""From an Excel workbook to lines of values.

openpyxl reads the values. We first survey the sheet's XML ourselves, for what its quick, read-only
mode omits: where the values end, which cells are merged, and which formulas were calculated.
"""

import io
import posixpath
import zipfile
import zlib
from typing import Any, NamedTuple
from xml.etree import ElementTree

from .cells import Source, rows_of
from .numbers import has_values

SIGNATURE = b"PK\x03\x04"
# What the archive, the XML parser and openpyxl raise on a damaged file.
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    SyntaxError,
    LookupError,
    TypeError,
    ValueError,
)


class Survey(NamedTuple):
    """What a sheet's XML shows. Rows and columns count from 1."""

    filled: frozenset[int]  # the rows that hold anything
    listed: int  # how many rows the XML lists up to the last of those, formatted ones included
    columns: int  # up to the last cell that holds anything
    merged: list[tuple[int, int, int, int]]  # left, top, right and bottom
    uncalculated: frozenset[tuple[int, int]]


class _TooLarge(Exception):
    """A workbook that is sound, but over the limit."""


def from_workbook(data: bytes, sheet: str | int | None, max_bytes: float) -> Source:
    """The chosen sheet, or else the only visible one that holds numbers."""
    try:
        titles, sources = _read(data, sheet, max_bytes)
    except ImportError as error:
        cause = "reading .xlsx needs openpyxl, which is mshst's extra 'excel': pip install openpyxl"
        raise ImportError(cause) from error
    except _TooLarge as error:
        raise ValueError(f"{error}, over max_bytes={max_bytes:g}") from None
    except _DAMAGE as error:
        cause = f"the file is not a sound .xlsx workbook ({error}); save the sheet as CSV"
        raise ValueError(cause) from error
    if len(sources) > 1:
        sources = list(filter(_holds_values, sources))
    if len(sources) != 1:
        raise ValueError(f"sheet must name one of the workbook's sheets {titles}, but is {sheet!r}")
    return sources[0]


def _holds_values(source: Source) -> bool:
    rows = (row for line in source.lines for row in rows_of([line], None))
    return any(has_values([cell.text for cell in row[1:]]) for row in rows)


def _read(data: bytes, sheet: str | int | None, max_bytes: float) -> tuple[list[str], list[Source]]:
    """The titles of all the sheets, and the contents of those that `sheet` may mean."""
    from openpyxl import load_workbook

    archive = zipfile.ZipFile(io.BytesIO(data))
    if (size := sum(member.file_size for member in archive.infolist())) > max_bytes:
        raise _TooLarge(f"the workbook unpacks to {size:,} bytes")
    pages = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    if sheet is None:
        chosen = [page for page in pages if page.sheet_state == "visible"]
    else:
        chosen = [page for place, page in enumerate(pages) if sheet in (place, page.title)]

    book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
    paths, is_pending = _sheet_paths(archive, book), _awaits_calculation(book)
    surveys = [_survey(archive.read(paths[page.title]), is_pending) for page in chosen]
    sources = [_source(page, survey, max_bytes) for page, survey in zip(chosen, surveys)]
    return [page.title for page in pages], sources


def _sheet_paths(archive: zipfile.ZipFile, book: ElementTree.Element) -> dict[str, str]:
    """Where each sheet lies in the archive, by its title."""
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    return {
        sheet.get("name", ""): posixpath.normpath(posixpath.join("/xl", targets[link])).lstrip("/")
        for sheet in book.iterfind(".//{*}sheet")
        for key, link in sheet.items()
        if key.endswith("}id")
    }


def _awaits_calculation(book: ElementTree.Element) -> bool:
    """Whether the workbook says that its formulas were not calculated before it was saved."""
    return any(
        settings.get("fullCalcOnLoad") in ("1", "true")
        or not {"0", "false"}.isdisjoint(map(settings.get, ["calcOnSave", "calcCompleted"]))
        for settings in book.iterfind("{*}calcPr")
    )


def _survey(xml: bytes, is_pending: bool) -> Survey:
    """In a workbook that `is_pending`, a result of 0 is only its writer's placeholder."""
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    root = ElementTree.fromstring(xml)
    row = listed = columns = 0
    filled, uncalculated = set(), set()
    for count, line in enumerate(root.iterfind("{*}sheetData/{*}row"), 1):
        row, column = int(float(line.get("r", row + 1))), 0
        for cell in line:
            column = coordinate_to_tuple(place)[1] if (place := cell.get("r")) else column + 1
            if len(cell):  # a cell that is merely formatted has no content
                filled.add(row)
                listed, columns = count, max(columns, column)
            if (formula := cell.findtext("{*}f")) is not None:
                result = cell.findtext("{*}v") or ""
                may_be_text = '""' in formula or cell.get("t") == "str"
                if result in ("", "0", "0.0") if is_pending else not (result or may_be_text):
                    uncalculated.add((row, column))
    merged = [
        range_boundaries(m.attrib["ref"]) for m in root.iterfind("{*}mergeCells/{*}mergeCell")
    ]
    return Survey(frozenset(filled), listed, columns, merged, frozenset(uncalculated))


def _source(page: Any, survey: Survey, max_cells: float) -> Source:
    """The lines, with each merged cell's value throughout its range. A title stays one cell."""
    filled, listed, columns, merged, uncalculated = survey
    if not filled:
        return Source([])
    last = max(filled)
    merged = [
        (left, top, min(right, columns), min(bottom, last)) for left, top, right, bottom in merged
    ]
    spanned = columns * sum(bottom - top for _, top, _, bottom in merged if top < bottom)
    if max(listed * columns, spanned) > max_cells:
        raise _TooLarge(
            f"sheet {page.title} spans {last:,} rows of {columns:,} cells, merged or not"
        )

    page.reset_dimensions()  # some programs record a wrong size, which would cut the table short
    numbered = enumerate(page.iter_rows(1, last, 1, columns, values_only=True), 1)
    lines = {row: list(line) for row, line in numbered if row in filled}
    for row, column in uncalculated:
        lines[row][column - 1] = 0  # so that it counts as a value, until it is refused
    for left, top, right, bottom in merged:
        first = lines.get(top, [])
        is_title = left < right and len(first) - first.count(None) < 2
        if first and left <= right and not is_title:
            for row in range(top, bottom + 1):
                line = lines.setdefault(row, [None] * columns)
                line[left - 1 : right] = [first[left - 1]] * (right - left + 1)
    return Source(sorted(lines.items()), uncalculated=uncalculated)
