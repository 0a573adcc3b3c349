"""Estimating a problem from labelled measurements."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import scipy.sparse

from .._support import checks
from .._support.labels import tidy
from .._support.work import MAX_WORK
from ..problem import Problem, check_size, checked_prior
from .calibration import overconfidence
from .cleaning import clean, cleaned, identifiers, odd_labels, summary_row, ticks
from .estimates import fit_family
from .laws import family_name

_MAX_DENSE_CELLS = 1e8  # a sparse X of this size fills 800 MB once its zeros are written out


def fit_problem(
    X: Any,
    y: Any,
    family: Any = "normal",
    *,
    smoothing: float = 1.0,
    prior: Any = None,
    costs: Any = 1,
    switch_cost: float = 0,
    max_uses: Any = None,
    merge_identical: bool = False,
    max_work: float = MAX_WORK,
) -> Problem:
    """Fit a law to each class and column, so that classes are hypotheses and columns actions.

    Missing values and rows without a label are skipped. Labels are cleaned as in `read_problem`,
    of outer spaces, Unicode variants and bytes. Any guarantee on the result holds only as
    far as the fitted laws do, and as far as measurements are independent given the class. If a
    second look would only repeat the first, as with a patient's record, pass ``max_uses=1``.

    Parameters
    ----------
    X : array_like, sparse matrix or pandas.DataFrame, shape (n, actions)
    y : array_like, shape (n,)
        Class labels. The hypotheses are these, sorted. They are matched to the rows of X by
        position, unless both have the same index labels in different orders, and neither index is
        0, 1, 2, ...
    family : str or mapping
        "normal", "exponential", "bernoulli", "poisson", "categorical" or "auto", or one of those
        by column, with "auto" for the columns left out. "auto" is Bernoulli for booleans and for
        0 and 1, categorical for text, categories and a few repeated whole numbers, and otherwise
        normal.
    smoothing : float
        Pseudo-observations added to each class: s of every outcome (Bernoulli, categorical), s at
        the column's mean (exponential, Poisson), or s at its pooled within-class variance (normal).
        A class with no Bernoulli or categorical measurement gets equal probabilities, even at 0.
    prior : array_like or mapping, optional
        As in `Problem`: uniform by default, whatever the sizes of the classes.
    costs, switch_cost, max_uses, merge_identical, max_work
        As in `Problem`.

    Returns
    -------
    Problem

    Warns
    -----
    UserWarning
        If the fitted laws are far more confident than they are accurate on these very rows, or if
        a label may be no class or outcome at all, as "?" and a last row named Total.
    """
    checks.not_negative("smoothing", smoothing)
    try:
        table, labels = pd.DataFrame(_dense(X)), pd.Series(y)
    except (TypeError, ValueError) as error:
        raise ValueError(f"X must be a table, and y a list of labels: {error}") from None
    if len(table) != len(labels):
        raise ValueError(f"X has {len(table)} rows, but y has {len(labels)} labels")
    if isinstance(X, pd.DataFrame | pd.Series) and isinstance(y, pd.Series | Mapping):
        labels = _in_order_of(table.index, labels)
    truths, classes = pd.factorize(cleaned(labels), sort=True)
    if len(classes) < 2 or not table.size:
        raise ValueError("X must have a column, and y at least 2 classes")
    check_size(len(classes), table.shape[1], max_work)
    table, truths = table[truths >= 0], truths[truths >= 0]
    checks.warn(*(f"y: {text}" for text in [*odd_labels(labels), *summary_row(classes, truths)]))

    fits = []
    for kind, (action, column) in zip(_kinds(family, table.columns), table.items()):
        values = cleaned(column)
        checks.warn(*(f"X, column {action}: {text}" for text in ticks(column, values)))
        try:
            fits.append(fit_family(kind, values, truths, classes, smoothing))
        except (TypeError, ValueError) as error:
            raise ValueError(f"X, column {action}: {error}") from None
        for text in *odd_labels(column), *identifiers(column, fits[-1], len(classes)):
            checks.warn(f"X, column {action}: {text}")

    families, prior = [fit.family for fit in fits], _by_class(prior, classes)
    problem = Problem(
        families,
        prior,
        classes,
        table.columns,
        costs=costs,
        switch_cost=switch_cost,
        max_uses=max_uses,
        merge_identical=merge_identical,
        max_work=max_work,
    )
    names = tuple(map(str, classes))
    chances = checked_prior(prior, names, [names])
    checks.warn(*overconfidence(fits, truths, chances, problem.actions))
    return problem


def _dense(X: Any) -> Any:
    """X with the zeros of a sparse matrix written out, since each is a measurement."""
    if not scipy.sparse.issparse(X):
        return X
    if np.prod(X.shape, dtype=float) > _MAX_DENSE_CELLS:
        raise ValueError(f"a sparse X of shape {X.shape} is too large; keep fewer columns")
    return X.toarray()


def _in_order_of(index: pd.Index, labels: pd.Series) -> pd.Series:
    """The labels in the order of X's rows. Indexes that say nothing of each other are ignored."""
    shared = index.isin(labels.index)
    if index.equals(labels.index) or not shared.any():
        return labels
    # An index of 0, 1, 2, ... may be real labels, or may have been reset on one side only.
    reset = any(side.equals(pd.RangeIndex(len(side))) for side in (index, labels.index))
    reordered = shared.all() and labels.index.isin(index).all()
    if reordered and not reset and index.is_unique:
        return labels.loc[index]
    if reordered or not reset:
        checks.warn(
            "the index of y differs from that of X, and their rows are matched by position. If row "
            "n of X belongs with entry n of y, pass y.to_numpy() to say so; if equal index labels "
            "belong together, pass y.reindex(X.index), with each label once in y"
        )
    return labels


def _kinds(family: Any, actions: pd.Index) -> list[str]:
    """Each column's family by name, or "auto"."""
    if not isinstance(family, Mapping):
        return [family_name(family, action, "auto") for action in actions]
    given, names = {tidy(key): kind for key, kind in family.items()}, list(map(tidy, actions))
    if (unknown := given.keys() - names) and set(names) - given.keys():  # likely a misspelling
        raise ValueError(f"family names {min(unknown)!r}, which is not a column of X")
    return [family_name(given.get(name, "auto"), name, "auto") for name in names]


def _by_class(prior: Any, classes: pd.Index) -> Any:
    """A labelled prior under the classes' own spelling (1.0 for 1), less any absent class's 0."""
    if not isinstance(prior, Mapping | pd.Series):
        return prior
    own = {label: label for label in classes}
    kept: dict[Any, Any] = {}
    for label, p in prior.items():
        if (label := clean(label)) in own or p != 0:  # two spellings of a class add up
            kept[own.get(label, label)] = kept[label] + p if label in kept else p
    return prior if kept.keys() != own.keys() else kept
