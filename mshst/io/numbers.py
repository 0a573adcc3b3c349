"""Numbers as people write them: with either decimal mark, grouped digits or a percent sign."""

import re
from decimal import Decimal, InvalidOperation

from .cells import Cell

_PLAIN = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ’])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_FRACTION = re.compile(r"\d ?([/⁄:]|in|of|out of) ?\d|[¼-¾⅐-⅞]")
FLAGS = {"true": 1, "yes": 1, "false": 0, "no": 0}
_EXACT = 1e-6  # the gap from a sum of 1 that Problem and Categorical accept
_MOST_ROUNDING = 0.05  # a larger gap is likelier a slip or a lost entry


def _bare(text: str) -> str:
    """A number's text with plain spaces, a plain minus sign and no percent sign."""
    if not text.isascii():
        text = re.sub(r"\s", " ", text).replace("−", "-")
    return text[:-1].rstrip() if text.endswith("%") else text


def is_number(text: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return bool(_PLAIN.fullmatch(_bare(text).replace(",", ".")) or _GROUPED.fullmatch(_bare(text)))


def is_whole(text: str) -> bool:
    """Whether a cell is only digits, and few enough of them to be a code or a row number."""
    return bool(re.fullmatch(r"-?[0-9]{1,18}", text))


def is_flag(text: str) -> bool:
    """Whether a cell says true, false, yes or no."""
    return text.casefold() in FLAGS


def is_words(text: str) -> bool:
    """Whether a cell has letters, other than in an exponent, in NA, or in a key such as sd=."""
    return bool(re.search(r"[^\W\d]", re.sub(r"\b\w+ ?=|[\d.][eE][+-]?\d|^NA$", "", text)))


def has_numbers(texts: list[str]) -> bool:
    """Whether any of these cells is a number, or a list of numbers."""
    lists = (text.replace("%", " ").split() for text in texts)
    return any(items and all(map(is_number, items)) for items in lists)


def has_values(texts: list[str]) -> bool:
    """Whether any of these cells could be a parameter."""
    return has_numbers(texts) or any(map(is_flag, texts))


def decimal_mark(cells: list[Cell], delimiter: str) -> str | None:
    """The decimal mark of a table with these numbers, if they or the delimiter show it."""
    if shown := next(filter(None, (_shown_mark(_bare(cell.text)) for cell in cells)), None):
        return shown
    return (
        "." if delimiter in ("", " ", ",") and not any("," in cell.text for cell in cells) else None
    )


def _shown_mark(text: str) -> str | None:
    """The decimal mark that a number proves. 1,234 proves none, since it may be a thousand."""
    last = max(text.rfind("."), text.rfind(","))
    grouped = _GROUPED.fullmatch(text)
    if last < 0 or (grouped and grouped[1] == text[last]) or not is_number(text):
        return None
    return text[last]


def read_number(cell: Cell, mark: str | None, declared: bool) -> Decimal:
    """A cell's number with the digits it was printed to. `declared`: the user named the mark."""
    if cell.missing:
        raise cell.error("the value is missing. To fill every gap with one value, pass unlisted=")
    if not is_number(cell.text):
        hint = ". Write a fraction as a decimal, such as 0.5" if _FRACTION.search(cell.text) else ""
        raise cell.error(f"{cell.text[:40]!r} is not a number{hint}")
    text = _bare(cell.text)
    plain = text.replace(",", ".") if mark == "," else text
    if not _PLAIN.fullmatch(plain) or (mark != "." and "." in text):
        plain = _ungrouped(cell, mark, declared)
    if abs(float(plain)) == float("inf"):
        raise cell.error(f"{text[:40]!r} is too large")
    try:
        return Decimal(plain).scaleb(-2) if cell.text.endswith("%") else Decimal(plain)
    except InvalidOperation:
        raise cell.error(f"the exponent of {text[:40]!r} is out of range") from None


def _ungrouped(cell: Cell, mark: str | None, declared: bool) -> str:
    """A number without the marks between its thousands, if it is certain that they are that."""
    text = _bare(cell.text)
    grouped, shown = _GROUPED.fullmatch(text), _shown_mark(text)
    certain = grouped and (declared or shown or grouped[1] not in ".,")
    if grouped and certain and grouped[1] != mark and shown in (mark, None):
        return text.replace(grouped[1], "").replace(",", ".")
    raise cell.error(
        f"{text!r} is ambiguous, or uses another decimal mark than the other numbers. "
        "Use one mark throughout, and name it with decimal='.' or decimal=','"
    )


def sums_to_one(values: list[Decimal]) -> bool:
    """Whether these could be probabilities that sum to 1, rounded to the digits shown."""
    # Trailing zeros are often dropped, so each value is taken to be as precise as the longest one,
    # in decimal places or in significant digits, whichever is the coarser.
    finest_place = min(int(value.as_tuple().exponent) for value in values)
    most_digits = max(len(value.as_tuple().digits) for value in values)
    slack = 0.0
    for value in values:
        last_place = (
            max(finest_place, value.adjusted() + 1 - most_digits) if value else finest_place
        )
        slack += 10.0 ** min(last_place, 0) / 2
    return abs(float(sum(values)) - 1) <= min(slack, _MOST_ROUNDING) + _EXACT


def unrounded(values: list[Decimal]) -> list[float]:
    """Probabilities, scaled to sum to 1 if only their rounding keeps them from it."""
    total = float(sum(values))
    scale = total if abs(total - 1) > _EXACT / 2 and sums_to_one(values) else 1
    return [float(value) / scale for value in values]
