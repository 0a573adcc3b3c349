"""How much of the posterior's confusion an action is expected to remove.

With the posterior π, the confusion F = Σ_{i<j} √(π_i π_j) bounds the error. After n samples of an
action its expectation is Σ_{i<j} √(π_i π_j) BC_ijⁿ, where BC is the Bhattacharyya coefficient of
the two laws. The difference is the action's gain. Everything here takes the roots √π, up to a
factor for each run.
"""

from functools import cached_property

import numpy as np

from .._support import Array
from .._support.cache import remembered
from ..families import Bernoulli, Categorical
from ..families.base import CHUNK
from ..problem import Problem


def roots_of(problem: Problem, loglik: Array) -> Array:
    """√π for each run, scaled so that the likeliest hypothesis has 1."""
    weights = loglik + np.log(problem.prior)
    return np.exp((weights - weights.max(axis=1, keepdims=True)) / 2)


def confusion(roots: Array) -> Array:
    """F for each run, as a sum of positive terms, so that a tiny one keeps its digits."""
    return (roots[:, 1:] * roots[:, :-1].cumsum(axis=1)).sum(axis=1)


class Gains:
    """The gains of a problem's actions."""

    def __init__(self, problem: Problem, max_bytes: float) -> None:
        self._families, self._max_bytes = problem.families, max_bytes
        self._pairs = np.triu_indices(problem.n_hypotheses, 1)
        finite = np.array([isinstance(f, Bernoulli | Categorical) for f in problem.families])
        self._finite, self._others = np.flatnonzero(finite), np.flatnonzero(~finite)

    def of_one_sample(self, roots: Array) -> Array:
        """Each run's gain from one sample of each action."""
        gains = np.empty((len(roots), len(self._families)))
        if len(self._others):
            gains[:, self._others] = self.given(roots, self._separation_of_others)
        if len(self._finite):
            step = 1 + CHUNK // self._root_tables[0].shape[1]
            for at in range(0, len(roots), step):
                gains[at : at + step, self._finite] = self._by_outcomes(roots[at : at + step])
        return gains

    def given(self, roots: Array, separation: Array) -> Array:
        """Each run's gains, from 1 − BCⁿ with a row per pair and a column per action."""
        step = 1 + 4 * CHUNK // len(separation)
        (i, j), columns = self._pairs, np.ascontiguousarray(roots.T)  # whole rows are quick to pick
        parts = (columns[:, at : at + step] for at in range(0, len(roots), step))
        return np.concatenate([(part[i] * part[j]).T @ separation for part in parts])

    def _by_outcomes(self, roots: Array) -> Array:
        """The same for actions with few outcomes, where it takes H operations in place of H².

        As BC_ij = Σ_x √p_i(x) √p_j(x), the sum over pairs is a square for each outcome x. The
        likeliest hypothesis is kept out of that square, where it would swamp the others.
        """
        table, starts = self._root_tables
        leader, rest = roots.argmax(axis=1), roots.copy()
        rest[np.arange(len(rest)), leader] = 0
        mixed = rest @ table
        mixed *= table[leader] + mixed / 2
        after = np.add.reduceat(mixed, starts, axis=1) - (rest**2).sum(axis=1, keepdims=True) / 2
        return (confusion(roots)[:, None] - after).clip(0)

    @cached_property
    def _root_tables(self) -> tuple[Array, Array]:
        """√p_i(x) for the outcomes of all such actions side by side, and where each one's begin."""
        tables = [np.exp(self._families[a].log_node_masses / 2) for a in self._finite]
        return np.hstack(tables), np.cumsum([0, *(table.shape[1] for table in tables[:-1])])

    @cached_property
    def separation(self) -> Array:
        """1 − BC for each pair, under every action."""
        return self._separation(np.arange(len(self._families)))

    @cached_property
    def _separation_of_others(self) -> Array:
        return self._separation(self._others) if len(self._finite) else self.separation

    def _separation(self, actions: Array) -> Array:
        i, j = self._pairs
        size = 8.0 * len(actions) * len(i)
        if size >= self._max_bytes / 2:  # working on the table takes as much again
            raise ValueError(
                f"the table of pairs would need about {2 * size:.1e} bytes. The limit is "
                f"max_bytes={self._max_bytes:g}; pass a larger max_bytes to go ahead"
            )
        table = np.zeros((len(actions), len(i)))
        for row, action in zip(table, actions):
            family = self._families[action]
            differ = np.flatnonzero(family.law_labels[i] != family.law_labels[j])
            if len(differ):
                row[differ] = -np.expm1(family.log_bhattacharyya(i[differ], j[differ]))
        return table.T


@remembered
def gains_of(problem: Problem, max_bytes: float) -> Gains:
    """The gains of a problem's actions, whose tables are built once."""
    return Gains(problem, max_bytes)
