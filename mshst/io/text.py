"""From a saved CSV or TSV file to lines of values.

Whatever the file marks (its byte order, its delimiter) is detected. Whatever it leaves open is an
error that names the cell and the argument that settles it.
"""

import codecs
import csv
import io
import re

from .cells import Cell, Line, Source
from .numbers import has_numbers

_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_OLD_WORKBOOK_OR_GZIP = (b"\xd0\xcf\x11\xe0", b"\x1f\x8b")
_SEP_LINE = re.compile(r'(?i)"?sep=([^\r\n])"?[,;\t]*(?=[\r\n])')
_KEYWORDS = re.compile(r'(?i)hypothesis"? *([\t;|,]) *"?action"? *\1')
_UNDECODED = re.compile("[\udc80-\udcff]")
_DELIMITERS = "\t;|,"  # a comma is last: it may be a decimal mark, or in a title
_SAMPLE_CHARACTERS, _SAMPLE_LINES = 2**20, 200  # how much of the file shows the delimiter


def from_text(data: bytes, encoding: str | None) -> Source:
    """The lines of a text table, and its delimiter."""
    text = _decode(data, encoding)
    if declared := _SEP_LINE.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = _delimiter(text)
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        lines: list[Line] = [(reader.line_num, tuple(line)) for line in reader if any(line)]
    except csv.Error as error:
        raise ValueError(f"row {reader.line_num}: {error}; is a quote left open?") from None
    if _UNDECODED.search(text):
        cells = (Cell(v.strip(), n, at) for n, line in lines for at, v in enumerate(line, 1))
        cell = next(cell for cell in cells if _UNDECODED.search(cell.text))
        guess = cell.text.encode(errors="surrogateescape").decode("cp1252", "replace")
        raise cell.error(
            "the text is not UTF-8, and a file does not say which code page it uses. If this cell "
            f"should read {guess!r}, pass encoding='cp1252'; otherwise name its encoding"
        )
    return Source(lines, delimiter)


def _delimiter(text: str) -> str:
    """The mark between two keywords of a header, or else the one that shows the most numbers."""
    lines = text.lstrip()[:_SAMPLE_CHARACTERS].splitlines()[:_SAMPLE_LINES]
    if keywords := next(filter(None, map(_KEYWORDS.search, lines)), None):
        return keywords[1]
    quoted = text.lstrip().startswith('"')
    lines = [re.sub(r'"[^"]*"', "0", line) for line in lines]  # no mark inside quotes counts
    scores = [sum(has_numbers(line.split(mark)[1:]) for line in lines) for mark in _DELIMITERS]
    if not any(scores):
        scores = [sum(mark in line for line in lines) for mark in _DELIMITERS]
    if quoted and not any(scores):
        return " "  # R's write.table, whose quotes show where each name ends
    enough = max(min(2, max(scores)), max(scores) - 1)  # a later mark must win by two rows
    return next(mark for mark, score in zip(_DELIMITERS, scores) if score >= enough)


def _decode(data: bytes, encoding: str | None) -> str:
    """Bytes that are not UTF-8 come back as surrogates, so that their cell can be named."""
    if data.startswith(_OLD_WORKBOOK_OR_GZIP):
        raise ValueError(
            "the file is an old workbook or an archive; save the sheet as CSV or .xlsx"
        )
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), encoding)
    start = data[:1000]
    if encoding is None and start.count(0) > len(start) / 8:  # UTF-16 pads ASCII with zero bytes
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    try:
        text = data.decode(encoding) if encoding else data.decode(errors="surrogateescape")
    except (LookupError, UnicodeDecodeError) as error:
        raise ValueError(f"the file cannot be read with encoding={encoding!r}: {error}") from None
    if "\0" in text:
        raise ValueError("the file is not a text table: it holds NUL characters")
    return text.lstrip("\ufeff").rstrip("\x1a")
