"""From the parameters written in cells to one action's family."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from .._support.labels import tidy
from ..families import Bernoulli, Categorical, Exponential, Family, Normal, Poisson
from .cells import Cell
from .numbers import FLAGS, is_flag, is_number, unrounded

# Each family's class, and the names of its parameters. The first parameter is required.
FAMILIES: dict[str, tuple[Callable[..., Family], tuple[str, ...]]] = {
    "normal": (Normal, ("mean", "sd")),
    "exponential": (Exponential, ("mean",)),
    "bernoulli": (Bernoulli, ("p",)),
    "poisson": (Poisson, ("rate",)),
    "categorical": (Categorical, ("p",)),
}
Parameters = dict[str, list[float]]


def family_name(family: Any, action: str, *others: str) -> str:
    """The key in FAMILIES, or one of `others`, from a name, a class, or a mapping by action."""
    if isinstance(family, Mapping):
        family = {tidy(key): value for key, value in family.items()}.get(tidy(action))
    name = str(getattr(family, "__name__", family)).strip().casefold()
    if name not in FAMILIES and name not in others:
        known = ", ".join([*FAMILIES, *others])
        raise ValueError(f"family must be one of {known}, but is {family!r} for action {action}")
    return name


@dataclass
class Law:
    """One hypothesis under one action, as written: each parameter's cells, or none at all."""

    place: Cell
    family: str
    written: dict[str, list[Cell]] = field(default_factory=dict)

    @property
    def names(self) -> tuple[str, ...]:
        return FAMILIES[self.family][1]

    @property
    def shape(self) -> dict[str, int]:
        return {name: len(cells) for name, cells in self.written.items()}

    @property
    def may_be_an_outcome(self) -> bool:
        """Whether this is written as a code or words, where probabilities belong."""
        cells = self.written.get("p", [])
        if self.family == "bernoulli":
            return all(len(cell.text) == 1 or not is_number(cell.text) for cell in cells)
        is_list = len(cells) > 1 and any(is_number(cell.text) for cell in cells)
        return self.family == "categorical" and not is_list

    def take(self, name: str, cell: Cell, mark: str | None) -> None:
        """Take in a cell that holds the parameter `name`, or several if that is 'parameters'."""
        if name != "parameters" and (name, self.family) != ("p", "categorical"):
            self._set(name, cell)
            return
        for position, item in enumerate(_items(cell, mark)):
            key, _, value = item.rpartition("=")
            by_position = self.names[min(position, len(self.names) - 1)]
            self._set(key.casefold() or by_position, cell._replace(text=value))

    def _set(self, name: str, cell: Cell) -> None:
        if name not in self.names or (name in self.written and self.family != "categorical"):
            is_rate = (name, self.family) == ("rate", "exponential")
            takes = "mean (1 / rate)" if is_rate else " and ".join(self.names)
            raise cell.error(
                f"the {self.family} law takes {takes}, so {name}={cell.text} is too many"
            )
        self.written.setdefault(name, []).append(cell)

    def parameters(self, read: Callable[[Cell], Decimal]) -> Parameters:
        """The numbers of each parameter."""
        if self.family == "categorical":
            return {"p": unrounded([read(cell) for cell in self.written["p"]])}
        if self.family == "bernoulli" and is_flag(text := self.written["p"][0].text):
            return {"p": [FLAGS[text.casefold()]]}
        return {name: [float(read(cells[0]))] for name, cells in self.written.items()}


def _items(cell: Cell, mark: str | None) -> list[str]:
    """Split a list such as '0 1', 'mean=0 sd=1' or '[0.2, 0.8]', under the given decimal mark."""
    text = " ".join(cell.text.strip("[]()").split()).replace(" %", "%")
    text = re.sub(" ?= ?", "=", text)
    if mark is None and re.search(r"\d,\d", text) and "." not in text:
        raise cell.error(f"{text!r} may be one number or several: pass decimal=")
    return re.split(r"(?:,?[\s;|])+" if mark == "," else r"[\s;|,]+", text)


def build_family(
    action: str, laws: list[Law | None], unlisted: list[float], read: Callable[[Cell], Decimal]
) -> Family:
    """One action's family, from a law per hypothesis. `unlisted` stands in for each empty one."""
    some = next(filter(None, laws))
    laws = [law if law and law.written else None for law in laws]
    first = next(filter(None, laws), some)
    for law in laws:
        if law and (law.family != first.family or law.shape != first.shape):
            cause = f"the family, and which parameters are given, differ from row {first.place.row}"
            raise law.written[law.names[0]][0].error(f"action {action}: {cause}")
    rows = [law.parameters(read) if law else _filler(action, first, unlisted) for law in laws]
    if first.family == "normal":
        _question_per_cents(action, [law for law in laws if law], read)
    try:
        return _make(first.family, rows)
    except ValueError:
        for law, row in zip(laws, rows):  # find the cell to blame
            try:
                _make(first.family, [row])
            except ValueError as error:
                cause = str(error).replace(" for hypothesis 0", "")
                if law is None:
                    raise ValueError(f"unlisted, under action {action}: {cause}") from None
                cells = law.written.get(cause.split()[0], law.written[law.names[0]])
                raise cells[0].error(f"action {action}: {cause}") from None
        raise


def _question_per_cents(action: str, laws: list[Law], read: Callable[[Cell], Decimal]) -> None:
    """Warn if only some of the numbers are per cents. A zero is the same either way."""
    cells = [cell for law in laws for (cell,) in law.written.values()]
    per_cents = [cell for cell in cells if cell.text.endswith("%") and read(cell)]
    if per_cents and any(read(cell) for cell in cells if not cell.text.endswith("%")):
        cell = per_cents[0]
        cause = f"mixes per cents and bare numbers, and {cell.text} is read as {read(cell)}"
        cell.warn(f"action {action} {cause}. Write each mean and sd in the same unit")


def _filler(action: str, model: Law, unlisted: list[float]) -> Parameters:
    """The parameters of an unlisted pair, in the shape of the action's listed ones."""
    needed = sum(model.shape.values())
    if needed and len(unlisted) != needed:
        given = " and ".join(name for name in model.names if name in model.written)
        raise ValueError(f"unlisted must hold {needed} number(s) for action {action}: its {given}")
    if model.family == "categorical":
        return {"p": unrounded([Decimal(str(value)) for value in unlisted])}
    return {name: [value] for name, value in zip(model.names, unlisted)}


def _make(family: str, rows: list[Parameters]) -> Family:
    if family == "categorical":
        return Categorical([row["p"] for row in rows])
    return FAMILIES[family][0](**{name: [row[name][0] for row in rows] for name in rows[0]})
