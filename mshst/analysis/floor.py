"""A lower bound on the samples that any test with a given error takes.

Under the truth i, the samples must hold enough evidence against each rival j. If n_a is the mean
number of samples of action a, then Σ_a n_a D_a(i ‖ j) ≥ kl(P_i(decide i), P_j(decide i)), where kl
is the divergence between two coins. If every error is at most δ, the least total is kl(δ, 1 − δ)/D*
(Garivier and Kaufmann, 2016).
"""

import numpy as np

from .._support import Array
from .._support.work import affordable
from ..adaptive.mixture import cheapest_mixture
from ..families.base import GREATEST_RATE
from ..problem import Problem

COMPARISON_WORK = 40  # operations for one pair under one action, with its part of a program


def comparison_work(problem: Problem, max_work: float) -> float:
    """The operations for a linear program or a table of pairs per hypothesis, unless too many."""
    work = float(COMPARISON_WORK) * problem.n_actions * problem.n_hypotheses**2
    affordable("Comparing each pair of hypotheses under each action", work, max_work)
    return work


def floor(problem: Problem, errors: Array, confusions: Array) -> Array:
    """Under each hypothesis, the least mean samples of a test that errs no more than this.

    `errors[i]` bounds the error under i, and `confusions[i, j]` the chance of deciding i under j.
    """
    return np.array([_floor(problem, i, own, confusions[i]) for i, own in enumerate(errors)])


def _floor(problem: Problem, truth: int, own: float, confusions: Array) -> float:
    others = np.delete(np.arange(problem.n_hypotheses), truth)
    table = np.column_stack([family.kl(truth, others) for family in problem.families])
    theirs = confusions[others]
    # A rival sets no floor if the errors allow a guess, or if one sample may rule it out.
    binds = (own + theirs < 1) & (table.max(axis=1) <= GREATEST_RATE)
    if not binds.any():
        return 0.0
    theirs = theirs[binds]
    needed = (1 - own) * (np.log1p(-own) - np.log(theirs)) + own * (np.log(own) - np.log1p(-theirs))
    return 1 / cheapest_mixture(table[binds] / needed[:, None], np.ones(problem.n_actions))[1]
