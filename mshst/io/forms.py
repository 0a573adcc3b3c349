"""The two forms of a table, wide and long, read into a law for each hypothesis and action."""

import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from .._support.checks import listed
from .cells import TOTALS, Cell, Column
from .laws import Law, family_name
from .numbers import is_flag, is_words
from .priors import is_prior, may_be_prior, mentions_prior, split_prior
from .roles import IF_LONG, KEYWORDS, PARAMETERS, find, without_notes

_COST = r"\b(cost|price|fee)s? "
_COST_FILLER = r"((test|action|sample|unit|per|of|the|each|in|usd|eur|gbp|chf|dollar|euro)s? )*"
_COSTS = re.compile(_COST_FILLER + _COST + _COST_FILLER)
_RATE = re.compile(r"\b(rate|hazard|lambda|λ)s? ")
_SPREAD = re.compile(r"\b(variance|sigma|σ²?|s ?d|std|st(d|andard)? ?dev(iation)?)s? ")
_MEAN = re.compile(r"mean(?!der|ing|ou?r)")
_IF_A_SPREAD = (
    "If it is a spread, give the table the columns hypothesis, action, mean and sd, even "
    "for a single action. An sd is the square root of a variance"
)
_ONE_ROW = (
    "A hypothesis and an action take one row, and a categorical p takes a list in that row, as in "
    "0.2 0.8. docs/tables.md shows how to read a table with a row per outcome"
)
IF_TICKS = "If the cells are ticks and blanks, see Checklists in docs/tables.md"
_NAME_THEM = "pass family as a mapping of all the actions"


class Reading(NamedTuple):
    """The caller's arguments that say how to read either form."""

    family: Any
    prior: Any
    costs: Any
    named: set[str]  # the headings that any argument names
    list_mark: str | None  # the decimal mark within a list of numbers, if it is known
    unlisted: list[float]  # the parameters of a pair whose value is left empty, if any may be


@dataclass
class Table:
    """What a table says, still as text. The prior and the costs are columns of (names, values)."""

    prior: tuple[Column, Column] | None
    costs: tuple[Column, Column] | None
    laws: dict[tuple[str, str], Law] = field(default_factory=dict)  # by (hypothesis, action)
    possible_priors: list[Column] = field(default_factory=list)

    def add(self, hypothesis: str, action: str, law: Law, remedy: str = "") -> None:
        if (earlier := self.laws.setdefault((hypothesis, action), law).place) is not law.place:
            same_row = earlier.row == law.place.row
            where = f"column {earlier.column}" if same_row else f"row {earlier.row}"
            cause = f"hypothesis {hypothesis} under action {action} is in {where} too{remedy}"
            raise law.place.error(f"{cause}. {_ONE_ROW}" if law.family == "categorical" else cause)

    def numbers(self) -> list[Cell]:
        """Every cell that should hold a number."""
        extras = [pair[1].cells for pair in (self.prior, self.costs) if pair]
        parameters = [cells for law in self.laws.values() for cells in law.written.values()]
        return [cell for cells in extras + parameters for cell in cells]


def _transposed(columns: list[Column]) -> list[Column]:
    """Exchange rows and columns. Each cell keeps its place in the source."""
    lines = zip(*([column.head, *column.cells] for column in columns))
    return [Column(head, cells) for head, *cells in lines]


def _split_costs(columns: list[Column], costs: Any) -> tuple[Column | None, list[Column]]:
    """The column of costs, unless the caller gave the values, and the other columns."""
    if isinstance(costs, str):
        found = [find(columns, costs, "costs")]
    else:
        found = [column for column in columns if _COSTS.fullmatch(column.head.bare_words)]
    if costs is None and len(found) > 1:
        cause = f"this may be the cost, like {found[0].head.text}"
        raise found[1].head.error(f"{cause}: pass costs= for one, and ignore= for the other")
    rest = [column for column in columns if column not in found]
    return found[0] if found and isinstance(costs, str | None) else None, rest


def _refuse_stray_rows(columns: list[Column], named: set[str]) -> None:
    """Refuse a total, and a footnote or subheading, which `unlisted` would otherwise fill in."""
    if TOTALS.fullmatch((last := columns[0].cells[-1]).text) and last.text not in named:
        raise last.error("this row looks like a summary. Delete it, or rename it")
    for name, *values in zip(*(column.cells for column in columns)):
        if values and not any(cell.text for cell in values):
            raise name.error(
                f"this row has no value. {IF_TICKS}. If not, delete it, or give it one"
            )


def _all_values(column: Column) -> bool:
    return all(is_flag(text) or not is_words(text) for text in column.texts)


def _is_spread(heading: Cell) -> bool:
    return bool(_SPREAD.search(heading.words)) or heading.text == "var"


def _question_means(heading: Cell, families: set[str], otherwise: str) -> None:
    """Warn if a column that is read as means is headed as a rate or a spread is."""
    if "exponential" in families and _RATE.search(heading.words):
        remedy = "If it is a rate, give each exponential law 1 / rate instead, and rename it"
    elif "normal" in families and _is_spread(heading):
        remedy = _IF_A_SPREAD
    else:
        return
    heading.warn(f"{heading.text} is read as a mean. {remedy}. If it is a mean, {otherwise}")


def _question_other_headings(normal: list[Cell], named: set[str]) -> None:
    """Warn if only some normal columns say "mean", unless a spread has brought a warning."""
    means = [heading for heading in normal if _MEAN.search(heading.words)]
    others = [heading for heading in normal if heading not in means and heading.text not in named]
    if means and others and not any(map(_is_spread, others)):
        others[0].warn(
            f"a value under {listed([h.text for h in others])} is read as a mean. "
            f"{_IF_A_SPREAD}. If it is a sample size, delete it. If it is a mean, {_NAME_THEM}"
        )


def _question_accuracies(headings: list[Cell]) -> None:
    """Warn of a diagnostic table, since a specificity is the chance of a negative result."""
    by_words = {heading.bare_words.strip(): heading for heading in headings}
    specificity = by_words.get("specificity")
    if "sensitivity" in by_words and specificity and not specificity.text.startswith("1"):  # 1 − it
        specificity.warn(
            "each cell must be the chance of a positive result, so the ill take the sensitivity "
            "and the healthy 1 − specificity, under the family 'bernoulli'. See Diagnostic tests "
            "in docs/tables.md"
        )


def wide(columns: list[Column], reading: Reading, turn: bool) -> Table:
    """Read a row per hypothesis and a column per action, or with `turn` the other way round."""
    if turn:
        _refuse_stray_rows(columns, reading.named)
    costs = None
    if turn or isinstance(reading.costs, str):
        labels, *others = columns if turn else _transposed(columns)
        prices, others = _split_costs(others, reading.costs)
        costs, columns = prices and (labels, prices), _transposed([labels, *others])
    if turn:  # the caller said that the rows are actions, so each row of values is one
        valued = {column.head.text for column in columns if _all_values(column)}
        columns = without_notes(columns, reading.named | valued, "To keep it, rename it")
    names, *actions = columns
    if not names.cells:
        raise ValueError("the table has no hypothesis")
    _refuse_stray_rows(columns, reading.named)
    for name in names.cells:
        if re.search(_COST, name.words) or mentions_prior(name):
            name.warn(
                f"{name.text!r} is read as a hypothesis. If it holds costs, pass "
                f"costs={name.text!r}; a prior needs one value per hypothesis"
            )
    prior, actions = split_prior(actions, reading.prior, reading.named)
    table, seen = Table(prior and (names, prior), costs), set()
    if_repeated = f". {IF_LONG}" if len(actions) > 1 and not turn else ""
    for column in actions:
        if (action := column.head.name("action")) in seen:
            raise column.head.error(f"action {action} appears twice")
        seen.add(action)
        if (kind := family_name(reading.family, action)) != "normal":
            _question_means(column.head, {kind}, "only rename it")
        elif action not in reading.named:
            _question_means(column.head, {kind}, _NAME_THEM)
        for name, cell in zip(names.cells, column.cells):
            law = Law(name, kind)
            if not (reading.unlisted and cell.missing):
                law.take(law.names[0], cell, reading.list_mark)
            table.add(name.name("hypothesis"), action, law, if_repeated)
        settled = prior or reading.prior is not None or column.head.text in reading.named
        if not settled and len(actions) > 1 and may_be_prior(column):
            table.possible_priors.append(column)
    normal = [c.head for c in actions if family_name(reading.family, c.head.text) == "normal"]
    _question_other_headings(normal, reading.named)
    if turn:
        kinds = {law.family for (_, a), law in table.laws.items() if a not in reading.named}
        for name in names.cells:  # these were the table's headings
            _question_means(name, kinds, _NAME_THEM)
        _question_other_headings(names.cells if "normal" in kinds else [], reading.named)
    _question_accuracies(names.cells + [column.head for column in actions])
    return table


def long(columns: list[Column], reading: Reading) -> Table:
    """Read a row per hypothesis and action."""
    prices, columns = _split_costs(columns, reading.costs)
    value = _value_column(columns, reading.prior)
    columns = [column.renamed("value") if column is value else column for column in columns]
    prior, columns = split_prior(columns, reading.prior, set())
    if reading.prior is False:
        columns = [column for column in columns if not is_prior(column)]
    named = _by_keyword(columns)
    if TOTALS.fullmatch((last := named["hypothesis"].cells[-1]).text):
        last.warn(f"{last.text} is read as a hypothesis. Delete a summary, or else rename it")
    table = Table(prior and (named["hypothesis"], prior), prices and (named["action"], prices))
    empty_sds: dict[str, Cell] = {}  # the first of each action
    for cells in zip(*(column.cells for column in columns)):
        row = dict(zip(named, cells))
        hypothesis, action = row["hypothesis"].name("hypothesis"), row["action"].name("action")
        law = _law(row, reading)
        if (needed := law.names[0]) not in law.written and (law.written or not reading.unlisted):
            place = row.get(needed, row.get("parameters", cells[-1]))
            remedy = "" if law.written else ", here or from unlisted="
            raise place.error(f"a {law.family} law needs its {needed}{remedy}")
        table.add(hypothesis, action, law)
        if "sd" in row and law.family == "normal" and list(law.written) == ["mean"]:
            empty_sds.setdefault(action, row["sd"])
    _question_empty_sds(empty_sds, table)
    if value:
        laws = {action: law for (_, action), law in table.laws.items()}.values()
        otherwise = f"pass columns={{'mean': {value.head.text!r}}}"
        _question_means(value.head, {law.family for law in laws}, otherwise)
        for law in laws:  # a wide table that was melted has its headings as the actions' names
            _question_means(law.place, {law.family}, otherwise)
    return table


def _question_empty_sds(empty: dict[str, Cell], table: Table) -> None:
    """Refuse an empty sd if its action has others, and warn if only another action has."""
    given = {action for (_, action), law in table.laws.items() if "sd" in law.written}
    for action, cell in empty.items():
        if action in given:
            raise cell.error(f"action {action}: this sd is empty, but others are given. Fill it in")
        if given:
            cell.warn(f"action {action}: each sd is empty, and so read as 1. Write each, even if 1")


def _value_column(columns: list[Column], prior: Any) -> Column | None:
    """If no heading is a parameter's, the one unexplained column holds the first parameter."""
    own = [column for column in columns if column.key not in KEYWORDS]
    if isinstance(prior, str):
        own = [column for column in own if column is not find(columns, prior, "prior")]
    if len(own) > 1:
        own = [column for column in own if not is_prior(column)]
    return own[0] if len(own) == 1 and not any(c.key in PARAMETERS for c in columns) else None


def _by_keyword(columns: list[Column]) -> dict[str, Column]:
    named: dict[str, Column] = {}
    pairs = list(zip(*(c.texts for c in columns if c.key in ("hypothesis", "action"))))
    by_outcome = len(set(pairs)) < len(pairs) and all(c.key != "mean" for c in columns)
    remedy = f". {_ONE_ROW}" if by_outcome else "; to leave it out, ignore="
    for column in columns:
        if column.key not in (*KEYWORDS, "value") or column.key in named:
            raise column.head.error(
                f"{column.key!r} is repeated, or is not one of {', '.join(KEYWORDS)}. "
                f"To say which it is, pass columns={remedy}"
            )
        named[column.key] = column
    return named


def _law(row: dict[str, Cell], reading: Reading) -> Law:
    """The law in one row of a long table."""
    filled = {key: cell for key, cell in row.items() if not cell.missing}
    try:
        given = filled["family"].text if "family" in filled else reading.family
        law = Law(row["action"], family_name(given, row["action"].text))
    except ValueError as error:
        raise row.get("family", row["action"]).error(str(error)) from None
    for key, cell in filled.items():
        if key in PARAMETERS or key == "value":
            law.take(law.names[0] if key == "value" else key, cell, reading.list_mark)
    return law
