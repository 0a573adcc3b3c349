"""Checking fitted laws on the rows that they were fitted to.

Classify each row by its posterior. The laws expect to err with the probability 1 − max posterior.
If they err far more often than that, they do not describe the data, and δ and any simulated error
may not hold. Each column is tried alone, and then all together, which also shows up columns that
repeat one another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import softmax

from .._support import Array
from ..families.discrete import log
from .estimates import Fit

LARGE_GAP = 0.1  # a gap between the two error rates is large from this size,
LEAST_GAP, LARGE_RATIO = 0.01, 1.5  # and so is this one, if the rates are also in this ratio
FALSE_ALARM = 1e-3  # correct laws bring a warning with at most this probability
MOST_DENSITIES = 1e7  # a larger table of rows by classes is checked on a random part of its rows
COLUMNS_NAMED = 3


class ErrorRates(NamedTuple):
    """The error that the laws expect, the error that they make, and the p-value of the gap."""

    expected: float
    observed: float
    p_value: float
    weighting: str = ""

    def contradict(self, level: float) -> bool:
        """Whether the gap is large, and beyond chance at this level."""
        gap = self.observed - self.expected
        out_of_ratio = gap > LEAST_GAP and self.observed > LARGE_RATIO * self.expected
        return (gap > LARGE_GAP or out_of_ratio) and self.p_value < level

    def __str__(self) -> str:
        return f"expected {self.expected:.1%}, observed {self.observed:.1%}{self.weighting}"


def overconfidence(
    fits: Sequence[Fit], truths: Array, prior: Array, actions: Sequence[str]
) -> list[str]:
    """A warning, if any column or all of them together are far more confident than accurate."""
    rows = np.random.default_rng(0).permutation(len(truths))[: int(MOST_DENSITIES / len(prior))]
    total, alone = np.zeros((len(rows), len(prior))), {}
    level = FALSE_ALARM / (len(fits) + 1)
    for action, (family, x) in zip(actions, fits):
        if (seen := ~np.isnan(x[rows])).any():
            loglik = family.log_density(x[rows[seen], None])
            total[seen] += loglik
            alone[action] = _error_rates(loglik, truths[rows[seen]], prior, level)
    together = _error_rates(total, truths[rows], prior, level)
    wrong = [action for action, rates in alone.items() if rates.contradict(level)]
    if not wrong and not together.contradict(level):
        return []
    wrong.sort(key=lambda action: alone[action].expected - alone[action].observed)
    worst = "; ".join(f"{action} ({alone[action]})" for action in wrong[:COLUMNS_NAMED])
    cause = (
        f"The worst columns alone: {worst}. Cut such columns into a few bins of about equal "
        "counts, with any very common value such as 0 in a bin of its own. Fit the bins as "
        "'categorical', and bin each new measurement at the same edges"
        if wrong
        else "No column is at fault alone, so some may repeat one another. Keep one of each group "
        "that is strongly correlated within the classes"
    )
    return [
        "the fitted laws are more confident than accurate on their own rows. The error with all "
        f"columns: {together}. So a test of new cases may err more often than delta or simulate "
        f"says. {cause}"
    ]


def _error_rates(loglik: Array, truths: Array, prior: Array, level: float) -> ErrorRates:
    """Both rates, with each class weighted by its prior, unless that hides a gap among the rows."""
    sizes = np.bincount(truths, minlength=len(prior))
    weight = prior[truths] / sizes[truths] / prior[sizes > 0].sum()
    posterior = softmax(loglik + log(prior * (sizes > 0)), axis=1)
    decisions = posterior.argmax(axis=1)
    wrong = decisions != truths
    # The p-value counts every row once, or the large weights of a small class would swamp it.
    # Among these rows, a class is as likely beforehand as its size makes it.
    risk = 1 - softmax(loglik + log(sizes), axis=1)[np.arange(len(truths)), decisions]
    surplus = max(wrong.sum() - risk.sum(), 0)
    spread = risk @ (1 - risk) + surplus / 3  # Bernstein's inequality
    p_value = np.exp(-(surplus**2) / (2 * spread)) if surplus else 1.0
    by_prior = ErrorRates(weight @ (1 - posterior.max(axis=1)), weight @ wrong, p_value)
    by_row = ErrorRates(risk.mean(), wrong.mean(), p_value, " of the rows")
    return by_row if by_row.contradict(level) and not by_prior.contradict(level) else by_prior
