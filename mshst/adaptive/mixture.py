"""The linear program behind Chernoff's test and the floor: which actions to mix, and how."""

import numpy as np
from scipy.optimize import linprog

from .._support import Array
from .._support.cache import remembered
from ..families.base import LEAST_RATE
from ..problem import Problem

EASIEST = 1e6  # the solver needs moderate numbers, and a rival this much easier hardly binds


def rates(problem: Problem, truth: int) -> Array:
    """The evidence a sample gives for `truth`: a row per other hypothesis, a column per action."""
    others = np.delete(np.arange(problem.n_hypotheses), truth)
    own = np.full(len(others), truth)
    return np.column_stack([family.evidence_rate(own, others) for family in problem.families])


@remembered
def best_rates(problem: Problem, by_cost: bool = False, unlimited: bool = False) -> Array:
    """The evidence a sample gives for i against j, under the best action.

    That may be the best for its cost, or the best of those that have no limit on their uses.
    """
    i, j = np.indices((problem.n_hypotheses,) * 2)
    best, value = np.zeros((2, *i.shape))
    for family, cost, uses in zip(problem.families, problem.costs, problem.max_uses):
        if np.isinf(uses) or not unlimited:
            rate = family.evidence_rate(i, j)
            worth = rate / cost if by_cost else rate
            best, value = np.where(worth > value, rate, best), np.maximum(worth, value)
    return best.clip(LEAST_RATE)


def cheapest_mixture(table: Array, costs: Array) -> tuple[Array, float]:
    """The shares q of the samples that give every row the most for their cost, and min(table q)."""
    unit = max(table.max(axis=1).min(), LEAST_RATE)
    # The cheapest samples of each action that give one unit of evidence against every rival.
    scaled = np.minimum(table / unit, EASIEST)
    solution = linprog(costs / costs.min(), -scaled, -np.ones(len(scaled)))
    if not solution.success:
        raise ValueError(
            f"problem: no mixture of actions separates all hypotheses ({solution.message})"
        )
    mixture = solution.x.clip(0) / solution.x.clip(0).sum()
    return mixture, float((table * mixture).sum(axis=1).min())
