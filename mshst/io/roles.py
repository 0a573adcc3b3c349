"""What each column means: row numbers, notes, names, the prior or an action's parameters.

A column that may mean two things brings an error or a warning, with the argument that settles it.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from .._support.labels import labels_of, tidy
from .cells import UNNAMED, Cell, Column
from .numbers import has_numbers, has_values, is_flag, is_number, is_whole, is_words

PARAMETERS = ("parameters", "mean", "sd", "p", "rate")
_NAMES = ("hypothesis", "action")
_VALUES = ("family", *PARAMETERS, "prior", "cost")
KEYWORDS = _NAMES + _VALUES
HYPOTHESIS_WORDS = re.compile(
    r"(hypothes[ie]s|name|class(es)?|diagnos[ie]s|species|label|fault|failure|defect|disease"
    r"|disorder|illness|condition|cause|animal|plant|organism|compound|substance)s?([ _]name)?"
)
ACTION_WORDS = re.compile(
    r"(action|test|symptom|sign|question|feature|sensor|measurement|assay|reagent|trait|finding"
    r"|attribute|probe)s?([ _]name)?"
)
NOTES = re.compile(r"(note|comment|remark|description|unit)s?")
IF_LONG = (
    "If the table has a row per hypothesis and action, name both of those columns, with "
    "columns={'hypothesis': ..., 'action': ...}"
)
_CORNERS = ("", "hypothesis", "hypotheses", "name")
_ROW_NUMBERS = re.compile(r"|#|index|row(names)?|no\.|nr\.?|level_0|\.\.\.1")
_CODES = re.compile(rf"({HYPOTHESIS_WORDS.pattern} ?)?(id|code) ")
_LABELS = r"id|code|dos(e|age)s?|year|type|group|model|batch"
_COUNTERS = r"index|number|no"  # these also head measurements, such as a refractive index
_MOST_SHOWN = 30  # headings in an error message
_LEAST_CODE = 10  # whole numbers below this, among other whole numbers, are taken for parameters


class UnknownOrder(ValueError):
    """Two columns may name the hypotheses and the actions, and no heading says which is which."""

    def __init__(self, place: Cell, guess: dict[str, str]) -> None:
        super().__init__(place, guess)
        self.place, self.guess = place, guess


def has_long_keywords(headings: Iterable[str]) -> bool:
    """Whether a header announces the long form."""
    return len({text.casefold() for text in headings} & {*_NAMES, "family", "parameters"}) >= 2


def names_an_identifier(heading: str) -> bool:
    """Whether a heading is that of an id or of row numbers."""
    is_id = not {"id", "code"}.isdisjoint(Cell(heading, 0, 0).words.split())
    return is_id or bool(UNNAMED.fullmatch(heading) or _ROW_NUMBERS.fullmatch(heading.casefold()))


def without(columns: list[Column], ignore: Any) -> list[Column]:
    """The columns, less the one or several that the caller named."""
    listed = isinstance(ignore, Iterable) and not isinstance(ignore, str)
    ignored = [find(columns, name, "ignore") for name in (ignore if listed else [ignore])]
    if not (kept := [column for column in columns if column not in ignored]):
        raise ValueError("ignore leaves no column")
    return kept


def renamed(columns: list[Column], own_names: Mapping[str, Any]) -> list[Column]:
    """The columns, with each of the user's own headings replaced by its keyword."""
    result = list(columns)
    for keyword, name in own_names.items():
        if keyword not in KEYWORDS:
            raise ValueError(f"columns has the key {keyword!r}, not one of {', '.join(KEYWORDS)}")
        column = find(columns, name, f"columns[{keyword!r}]")
        if keyword == "sd" and "variance " in column.head.words:
            column.head.warn(f"{name} is read as an sd. Take its square root, and rename it")
        result[columns.index(column)] = column.renamed(keyword)
    return result


def find(columns: list[Column], heading: Any, argument: str) -> Column:
    """The column that an argument names, exactly or else in any letter case."""
    found = [column for column in columns if column.head.text == tidy(heading)]
    found = found or [column for column in columns if column.key == tidy(heading).casefold()]
    if len(found) != 1:
        headings = [column.head.text for column in columns[:_MOST_SHOWN]]
        raise ValueError(f"{argument} must be one of the headings {headings}, not {heading!r}")
    return found[0]


def named_in(arguments: Iterable[Any]) -> set[str]:
    """The headings to which the caller has given a meaning, by name or as the labels of values."""
    lists = ([each] if isinstance(each, str) else labels_of(each) or () for each in arguments)
    return {tidy(name) for names in lists for name in names}


def without_notes(columns: list[Column], named: set[str], remedy: str) -> list[Column]:
    """Drop what is headed as notes are, unless it is `named` and has values. Warn of numbers."""
    kept = columns[:1]
    for column in columns[1:]:
        name = column.head.text
        if not NOTES.fullmatch(column.key) or (name in named and has_values(column.texts)):
            kept.append(column)
        elif has_numbers(column.texts):
            column.head.warn(
                f"{name} holds numbers, but is left out as notes. {remedy.format(name)}"
            )
    return kept


def without_identifiers(columns: list[Column], named: set[str], turn: bool) -> list[Column]:
    """Drop the row numbers and codes that cannot be parameters."""
    keyed = any(column.key == "hypothesis" for column in columns)
    if keyed and not columns[0].key:
        columns = columns[1:]
    if not keyed and not any(map(_is_text, columns)) and not _headings_show_names(columns, turn):
        return columns
    long = not turn and (
        has_long_keywords(column.key for column in columns) or sum(map(_is_text, columns)) > 1
    )
    kept: list[Column] = []
    for at, column in enumerate(columns):
        row_numbers = not kept and _ROW_NUMBERS.fullmatch(column.key)
        codes = not column.repeats and _CODES.fullmatch(column.head.words)
        spare = (row_numbers or codes) and _is_whole(column) and column.head.text not in named
        name = column.head.text
        # If only the actions' names would be left, these numbers name a long table's hypotheses.
        if not spare or _only_actions(kept + columns[at + 1 :]):
            kept.append(column)
        elif name and not long and (kept or keyed):  # it stands where parameters may
            if maybe := codes and not codes[1]:
                kept.append(column)
            column.head.warn(
                f"{name} may be an identifier, and is {'kept' if maybe else 'left out'}. To drop "
                f"it, pass ignore={name!r}; to keep it, name it in a family mapping"
            )
    return kept


def _headings_show_names(columns: list[Column], turn: bool) -> bool:
    """Whether a turned table's actions, or a long table's two kinds of names, are headed so."""
    keys = [column.key for column in columns if not names_an_identifier(column.head.text)]
    if turn:
        return "action" in keys
    return all(any(map(words.fullmatch, keys[:3])) for words in (HYPOTHESIS_WORDS, ACTION_WORDS))


def _only_actions(columns: list[Column]) -> bool:
    names = [column.key for column in columns if column.key not in _VALUES]
    return len(names) == 1 and bool(ACTION_WORDS.fullmatch(names[0]))


def _is_whole(column: Column) -> bool:
    return all(map(is_whole, column.texts))


def _is_text(column: Column) -> bool:
    """Whether at least half of the cells are words, other than a column of yes and no."""
    flags = all(cell.missing or is_flag(cell.text) for cell in column.cells)
    return not flags and 2 * sum(map(is_words, column.texts)) >= len(column.cells)


def as_long(columns: list[Column]) -> list[Column] | None:
    """The columns of a long table, with its two kinds of names under keywords; None if wide."""
    if sum(map(_is_text, columns)) >= 2:
        columns = sorted(columns, key=_is_text, reverse=True)  # the names may stand anywhere
    keys = [column.key for column in columns]
    if not has_long_keywords(keys) and not _looks_long(columns):
        return None
    lacking = [keyword for keyword in _NAMES if keyword not in keys]
    own = [at for at, key in enumerate(keys) if key not in KEYWORDS][: len(lacking)]
    if len(own) < len(lacking):
        raise columns[-1].head.error(f"the long form needs a column named {lacking[0]}")
    if len(own) == 2:
        for_order, against = (_fits_order(*(keys[at] for at in way)) for way in (own, own[::-1]))
        if for_order == against:
            guess = {keyword: columns[at].head.text for keyword, at in zip(lacking, own)}
            raise UnknownOrder(columns[own[0]].head, guess)
        own = own if for_order else own[::-1]
    keywords = dict(zip(own, lacking))
    return [c.renamed(keywords[at]) if at in keywords else c for at, c in enumerate(columns)]


def _fits_order(hypothesis: str, action: str) -> bool:
    return bool(HYPOTHESIS_WORDS.fullmatch(hypothesis) or ACTION_WORDS.fullmatch(action))


def _looks_long(columns: list[Column]) -> bool:
    """Two of these three signs make a table long. No valid wide table shows more than one."""
    if len(columns) < 3:
        return False
    names = next((column for column in columns if column.key == "hypothesis"), columns[0])
    other = columns[1] if names is columns[0] else columns[0]
    headed = any(ACTION_WORDS.fullmatch(column.key) for column in (names, other))
    return names.repeats + _is_text(other) + headed >= 2


def names_first(columns: list[Column], what: str, known: bool, named: set[str]) -> list[Column]:
    """A wide table, led by the column that names each row's `what`. `known`: it is the first."""
    if (at := next((at for at, c in enumerate(columns) if c.key == what), None)) is not None:
        return [columns[at], *columns[:at], *columns[at + 1 :]]
    first, others = columns[0], columns[1:]
    headed_as_actions = ACTION_WORDS.fullmatch(first.key)
    if what == "hypothesis" and headed_as_actions:
        first.head.warn(
            f"the rows under {first.head.text!r} are read as hypotheses. If they are actions, pass "
            f"actions_in_rows=True; if not, columns={{'hypothesis': {first.head.text!r}}}"
        )
    if not known and first.key not in _CORNERS and not (what == "action" and headed_as_actions):
        if has_numbers([column.head.text for column in others]):
            cause = f"this row looks like data. Add a header, or name this column '{what}'"
            raise first.head.error(cause)
        flags = first.texts if first.repeats else first.texts + columns[-1].texts
        if all(map(is_number, filter(None, first.texts))) or all(map(is_flag, flags)):
            raise first.head.error(
                f"this column looks like data. Add a column of names, or name this one '{what}'. "
                f'If another column holds the names, give its heading as columns={{"{what}": ...}}'
            )
    rest = [column for column in others[1:] if column.key != "prior"]
    if known or first.key or not rest or not _is_whole(first):
        return columns
    second, name = others[0], others[0].head.text
    if name not in named:
        question = (
            f"column {name} may hold names or parameters. Pass columns={{{what!r}: {name!r}}} "
            f"if it holds the names, or columns={{{what!r}: ''}} if the row numbers are"
        )
        if _headed_as_names(second) and not second.repeats:
            raise second.head.error(question)
        if _may_be_names(first, second, rest, what):
            second.head.warn(f"{question}. It is read as parameters")
    return columns


def _headed_as_names(column: Column) -> bool:
    """Whether a heading ends in a word for names, or in such a word and a unit, as dose_mg does."""
    if HYPOTHESIS_WORDS.fullmatch(column.head.bare_words.strip()):
        return True
    labels = f"{_LABELS}|{_COUNTERS}" if _is_whole(column) else _LABELS
    units = r"((in|per|[mµμunkc]?([glm]|gy|mol)|ppm|iu) )*"
    return bool(re.search(rf"\b({labels}) {units}$", column.head.bare_words))


def _may_be_names(first: Column, second: Column, rest: list[Column], what: str) -> bool:
    """Whether the column after the row numbers gives some weaker sign of holding names."""
    if second.repeats:  # as a long table's hypotheses do, though no pair with an action does
        pairs_differ = len(set(zip(second.texts, rest[0].texts))) == len(second.cells)
        fits = ACTION_WORDS.fullmatch(rest[0].key) or rest[-1].key in ("value", *PARAMETERS)
        is_headed = bool(fits) or _headed_as_names(second)
        return len(rest) > 1 and rest[0].repeats and pairs_differ and is_headed
    if re.search(rf"\b({_LABELS}|{_COUNTERS}) ", second.head.words):
        return True
    if all(map(is_flag, second.texts)):
        return not all(map(is_flag, rest[0].texts))
    counts_rows = min(map(int, first.texts)) <= len(first.cells)
    turned = what == "action" and len(rest) > 1  # any numbers, such as wavelengths, name actions
    if not counts_rows or is_number(second.key) or not (turned or _is_whole(second)):
        return False
    if turned or not all(map(_is_whole, rest)):
        return True
    values = list(map(int, second.texts))  # among other whole numbers, names are those in order
    consecutive = values[-1] - values[0] == len(values) - 1 and values != [0, 1]
    return values == sorted(values) and (consecutive or values[-1] >= _LEAST_CODE)
