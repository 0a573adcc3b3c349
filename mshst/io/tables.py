"""Reading a problem from a table, in wide or long form. `docs/tables.md` shows both."""

import os
import re
import unicodedata
import warnings
from collections.abc import Callable, Mapping
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from .._support import checks
from .._support.labels import tidy
from .._support.work import MAX_WORK, affordable
from ..problem import Problem, check_size
from . import forms, numbers, priors, roles, workbooks
from .cells import Cell, Column, Source
from .frames import from_frame
from .laws import build_family
from .layout import Layout
from .text import from_text

_WORK_PER_PAIR = 1000  # building one law in Python takes as long as this many array operations
_OTHER_READINGS = (
    f"{forms.IF_TICKS}. "
    "If the cells are the outcomes that each hypothesis shows, as in an identification key, first "
    "make NaN of each cell that is not one certain outcome, such as u, Variable or 1+2. Then use "
    "fit_problem(X, y, 'categorical', smoothing=0, max_uses=1), with the cells in X and a name for "
    "each row in y, and test with Lookahead(). If the cells are the probabilities of one action's "
    "outcomes, use Problem([Categorical(p, categories=p.columns)], hypotheses=p.index), where the "
    "DataFrame p has a row per hypothesis that adds up to 1: transpose it if its columns do"
)


def read_problem(
    source: str | os.PathLike[str] | pd.DataFrame,
    family: Any = None,
    *,
    prior: Any = None,
    columns: Mapping[str, Any] | None = None,
    ignore: Any = (),
    actions_in_rows: bool = False,
    unlisted: ArrayLike | None = None,
    sheet: str | int | None = None,
    costs: Any = None,
    switch_cost: float = 0,
    max_uses: Any = None,
    merge_identical: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
    max_bytes: float = 32e6,
    max_work: float = MAX_WORK,
) -> Problem:
    """Read a problem from a CSV, TSV or .xlsx file, or a DataFrame.

    The wide form has a row per hypothesis, with its name first, and a column per action. The long
    form has a row per hypothesis and action, and then either parameters or some of mean, sd, p and
    rate.

    Parameters
    ----------
    source : path or pandas.DataFrame
    family : str or mapping, optional
        "normal", "exponential", "bernoulli", "poisson" or "categorical", or one of those by action
        name. Needed unless the table has a family column.
    prior : str, False, array_like or mapping, optional
        The heading of a column of weights, which are scaled to sum to 1; False if no column is the
        prior; or the prior itself, as in `Problem`. By default, a column with a heading such as
        prior or prevalence, and otherwise uniform.
    columns : mapping, optional
        Your own heading for a keyword, as in ``{"hypothesis": "fault", "action": "test"}``.
    ignore : str or list of str
        The headings of columns to leave out.
    actions_in_rows : bool
        Whether a wide table has a row per action and a column per hypothesis.
    unlisted : float or array_like, optional
        The parameters of each pair that the table omits or leaves empty. By default, an error.
    sheet : str or int, optional
        A workbook's sheet, by name or by position from 0. Needed if several hold numbers.
    costs : str, float, array_like or mapping, optional
        The heading of the table's costs, or the costs themselves, as in `Problem`. By default, a
        column named cost or price in a table with actions in its rows, and otherwise 1.
    switch_cost, max_uses, merge_identical, max_work
        As in `Problem`.
    encoding : str, optional
        Needed only for a file with non-ASCII text in a legacy code page.
    decimal : {".", ","}, optional
        Needed only if the numbers leave it open, as 1,234 does.
    max_bytes : float
        Refuse a larger file without reading it.

    Returns
    -------
    Problem

    Raises
    ------
    ValueError
        Naming the row, the column and the cause, if the table is wrong or ambiguous.
    ImportError
        If the file is a workbook and openpyxl is not installed.
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r}")
    if not isinstance(columns, Mapping | None):
        raise ValueError(f"columns must map keywords to your own headings, not {columns!r}")
    filler = [] if unlisted is None else [checks.number("unlisted", v) for v in np.ravel(unlisted)]
    max_bytes = checks.limit("max_bytes", max_bytes)

    loaded = _load(source, sheet, encoding, max_bytes)

    named = roles.named_in([None if isinstance(family, str) else family, prior, costs, max_uses])
    layout = Layout(columns or {}, ignore, actions_in_rows, named, decimal, max_bytes)
    layout.check_shape(loaded, max_work)
    list_mark = decimal or ("," if loaded.delimiter == ";" else None)  # what a comma may mean there
    reading = forms.Reading(family, prior, costs, named, list_mark, filler)
    options = {
        "switch_cost": switch_cost,
        "max_uses": _tidy_labels(max_uses),
        "merge_identical": merge_identical,
        "max_work": max_work,
    }
    read_with = partial(_problem, loaded, reading, options)
    try:
        return read_with(layout)
    except roles.UnknownOrder as question:
        raise _advice_on_order(question, layout, read_with) from None


def _load(source: Any, sheet: str | int | None, encoding: str | None, limit: float) -> Source:
    if not isinstance(source, str | os.PathLike | pd.DataFrame):
        raise ValueError(f"source must be a path or a DataFrame, not {type(source).__name__}")
    if not isinstance(source, pd.DataFrame):
        if not (path := Path(source)).is_file():
            raise FileNotFoundError(f"{path} is not a file")
        if (size := path.stat().st_size) > limit:
            raise ValueError(f"the file has {size:,} bytes, over the limit max_bytes={limit:g}")
        source = path.read_bytes()
        if source.startswith(workbooks.SIGNATURE):
            return workbooks.from_workbook(source, sheet, limit)
    if sheet is not None:
        raise ValueError(f"sheet is {sheet!r}, but the source is not a workbook")
    return from_text(source, encoding) if isinstance(source, bytes) else from_frame(source)


def _problem(
    source: Source, reading: forms.Reading, options: dict[str, Any], layout: Layout
) -> Problem:
    """The problem that a table describes. `options` are further arguments of `Problem`."""
    grid, is_long = layout.columns_of(source)
    table = forms.long(grid, reading) if is_long else forms.wide(grid, reading, layout.turn)
    mark = layout.decimal or numbers.decimal_mark(table.numbers(), source.delimiter)
    read = partial(numbers.read_number, mark=mark, declared=layout.decimal is not None)
    hypotheses, actions = _names(table, bool(reading.unlisted), options["max_work"])
    check_size(len(hypotheses), len(actions), options["max_work"])

    families = []
    for action in actions:
        laws = [table.laws.get((h, action)) for h in hypotheses]
        try:
            families.append(build_family(action, laws, reading.unlisted, read))
        except ValueError as error:
            if all(law.may_be_an_outcome for law in filter(None, laws)):
                raise ValueError(f"{error}. {_OTHER_READINGS}") from None
            raise
    for column in table.possible_priors:
        priors.question(column, read)

    prior, costs = reading.prior, reading.costs
    if table.prior:
        values = _one_each(*table.prior, hypotheses, "prior", read)
        prior = priors.probabilities(table.prior[1], values, weights=isinstance(prior, str))
    if table.costs:
        costs = [float(cost) for cost in _one_each(*table.costs, actions, "cost", read)]
    prior = None if prior is False else _tidy_labels(prior)
    return Problem(families, prior, hypotheses, actions, costs=_tidy_labels(costs), **options)


def _advice_on_order(
    question: roles.UnknownOrder, layout: Layout, read_with: Callable[[Layout], Problem]
) -> ValueError:
    """Advise a `columns=` only after reading the table with it."""
    causes = []
    for guess in question.guess, dict(zip(question.guess, reversed(question.guess.values()))):
        advised = layout._replace(headings={**layout.headings, **guess})
        try:
            with warnings.catch_warnings(action="ignore"):
                read_with(advised)
        except ValueError as error:
            causes.append(str(error).removesuffix(f". {_OTHER_READINGS}"))
        else:
            ask = "say which column names the hypotheses and which the actions"
            return question.place.error(f"{ask}: columns={advised.headings}")
    return question.place.error(
        "no column gives each row a name of its own. A long table would have to say which column "
        f"names the hypotheses and which the actions, but read so it fails too ({causes[0]}). "
        f"{_OTHER_READINGS}"
    )


def _names(table: forms.Table, sparse: bool, max_work: float) -> tuple[list[str], list[str]]:
    """The hypotheses and the actions, in order of appearance. Unless `sparse`, all pairs occur."""
    if not table.laws:
        raise ValueError("the table has no action")
    hypotheses, actions = (list(dict.fromkeys(names)) for names in zip(*table.laws))
    if len(table.laws) == (pairs := len(hypotheses) * len(actions)):
        return hypotheses, actions
    for names in hypotheses, actions:  # a second spelling would be taken for one more name
        spellings: dict[str, str] = {}
        for name in names:
            key = re.sub(r"[\s_]|\.$", "", unicodedata.normalize("NFKC", name).casefold())
            if spellings.setdefault(key, name) != name:
                raise ValueError(f"{spellings[key]!r} and {name!r} must be spelt alike or renamed")
    if not sparse:
        h, action = next((h, a) for a in actions for h in hypotheses if (h, a) not in table.laws)
        raise ValueError(
            f"no row gives hypothesis {h} under action {action}. To give every such pair one "
            "value, pass unlisted="
        )
    affordable(f"Filling in {pairs:,} pairs", pairs * _WORK_PER_PAIR, max_work)
    return hypotheses, actions


def _one_each(
    labels: Column, values: Column, names: list[str], what: str, read: Callable[[Cell], Decimal]
) -> list[Decimal]:
    """The one positive number that a column gives to each name, once or repeatedly."""
    found: dict[str, Decimal] = {}
    for name, cell in zip(labels.texts, values.cells):
        if name in names and not cell.missing:
            value = read(cell)
            if found.setdefault(name, value) != value or (what == "prior" and value <= 0):
                raise cell.error(f"{name} needs one {what}, which is positive")
    for name in names:
        if name not in found:
            raise values.cells[labels.texts.index(name)].error(f"the {what} of {name} is missing")
    return [found[name] for name in names]


def _tidy_labels(values: Any) -> Any:
    """Values by label, with the labels tidied as the table's names were."""
    if isinstance(values, pd.Series) and not pd.api.types.is_integer_dtype(values.index):
        return values.rename(tidy)
    return {tidy(k): v for k, v in values.items()} if isinstance(values, Mapping) else values
