"""The prior of a table: which column holds it, and what its numbers mean."""

import re
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from .cells import Cell, Column
from .numbers import is_number, sums_to_one, unrounded
from .roles import find

_PRIOR = r"priors?|a? ?priori|pr[eéä]val[ae]n(ces?|cia|za?)|base ?rates?|pre ?test prob\w*"
_SHARE = (
    r"prob(s|abilit(y|ies))?|freq(uenc(y|ies))?|weights?|shares?|proportions?|fractions?"
    r"|percent(age)?|pct|incidence|occurrence|likelihood|chance|belief|distribution"
)
_FILLER = r"p|pr|h|per|of|the|relative|initial|estimated|population|class|hypothesis|disease|fault"
_WHERE = r"in|for|from|among|at"
_HUNDRED = Decimal(100)


def is_prior(column: Column) -> bool:
    """Whether a heading can only mean the prior, as 'Base rate' does and 'prior surgery' not."""
    extras = f"(({_SHARE}|{_FILLER}) )*"
    return bool(re.fullmatch(f"{extras}({_PRIOR}) {extras}", column.head.words))


def mentions_prior(heading: Cell) -> bool:
    """Whether a heading has a word for the prior, as 'Prev.' has and 'prior surgery' has not."""
    earlier = re.match(f"(prior|prev) (?!({_WHERE}|{_SHARE}) ).", heading.bare_words)
    return not earlier and bool(re.search(f"\\b({_PRIOR}|prev|incidence) ", heading.words))


def may_be_prior(column: Column) -> bool:
    """Whether a heading, such as 'frequency' or 'P(fault)', may mean the prior or an action."""
    words = re.split(f"\\b(?:{_WHERE}) ", column.head.words)[0]
    if re.fullmatch(f"(({_SHARE}|{_FILLER}) )+", words):
        return len(words.split()) > 1 or bool(re.fullmatch(f"({_SHARE}) ", words))
    return mentions_prior(column.head)


def split_prior(
    columns: list[Column], prior: Any, named: set[str]
) -> tuple[Column | None, list[Column]]:
    """The prior's column, unless the caller gave the values, and the other columns."""
    if prior is False:
        return None, columns
    found = [c for c in columns if c.key == "prior" or (is_prior(c) and c.head.text not in named)]
    if any(c.head.words.endswith(" rate ") and c not in found for c in columns):
        found = [c for c in found if c.head.words != "base rate "]  # as beside a peak rate
    if isinstance(prior, str):
        found.insert(0, find(columns, prior, "prior"))
    elif prior is None and len(found) > 1:
        raise found[1].head.error(f"this may be the prior, like {found[0].head.text}: pass prior=")
    rest = [column for column in columns if column not in found]
    return found[0] if found and isinstance(prior, str | None) else None, rest


def question(column: Column, read: Callable[[Cell], Decimal]) -> None:
    """Refuse an action that adds up as a prior does, and warn of one that is only headed so."""
    if not all(map(is_number, column.texts)):
        return
    name, values = column.head.text, [read(cell) for cell in column.cells]
    remedy = f"If it is the prior, pass prior={name!r}; if it is an action, pass prior=False"
    physical = re.match(r"(freq(uency)?|weight)\b(?!.*%)", column.key)  # 40 Hz and 60 Hz make 100
    percentages = not physical and sums_to_one([value / _HUNDRED for value in values])
    if min(values) > 0 and (sums_to_one(values) or percentages):
        raise column.head.error(f"{name} adds up as a prior does. {remedy}")
    if mentions_prior(column.head):
        column.head.warn(f"{name} is read as an action. {remedy}")


def probabilities(column: Column, values: list[Decimal], weights: bool) -> list[float]:
    """The prior from probabilities or percentages, or from any positive numbers if `weights`."""
    if weights:
        return [float(value / sum(values)) for value in values]
    for shares in values, [value / _HUNDRED for value in values]:
        if sums_to_one(shares):
            return unrounded(shares)
    raise column.head.error(
        f"the prior must sum to 1, but sums to {sum(values):g}. To scale it, pass "
        f"prior={column.head.text!r}; if the table holds no prior, pass prior=False"
    )
