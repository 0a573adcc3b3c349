"""How far some runs of an adaptive policy have come, and whether they can go any further."""

from typing import NamedTuple

import numpy as np

from .._support import Array
from .._support.ties import first_likeliest
from ..problem import Problem


class Progress(NamedTuple):
    """The state of independent runs, a row each."""

    loglik: Array
    previous: Array  # the last action; -1 before the first
    uses_left: Array  # of each action; infinite if it cannot run out

    @classmethod
    def begin(cls, problem: Problem, runs: int) -> "Progress":
        """Runs that have seen nothing."""
        uses = np.tile(problem.max_uses, (runs, 1))
        return cls(np.zeros((runs, problem.n_hypotheses)), np.full(runs, -1), uses)

    def rows(self, at: Array) -> "Progress":
        """A copy of some of the runs."""
        return Progress(*(column[at] for column in self))

    def use(self, at: Array, actions: Array) -> None:
        """Note that these runs have taken these actions."""
        self.previous[at] = actions
        self.uses_left[at, actions] -= 1

    def exhausted(self, problem: Problem, delta: float) -> Array:
        """Whether each run has no action left that could bring its posterior error down to δ.

        That is so if no action is left at all. It is also so if the remaining actions leave some
        hypotheses indistinguishable from the likeliest, and all others are as good as excluded.
        """
        done = np.zeros(len(self.loglik), dtype=bool)
        if (self.uses_left >= 1).all():
            return done
        weights, leaders = relative_posterior(problem, self.loglik), likeliest(problem, self.loglik)
        for leader in np.unique(leaders):
            at = np.flatnonzero(leaders == leader)
            differs = problem.law_labels != problem.law_labels[:, [leader]]
            separable = (self.uses_left[at] >= 1).astype(np.float32) @ differs > 0
            inseparable = ~separable & (np.arange(problem.n_hypotheses) != leader)
            alike, others = ((weights[at] * mask).sum(axis=1) for mask in (inseparable, separable))
            hopeless = alike >= delta * (1 + alike)
            done[at] = (others == 0) | (hopeless & (others <= delta * (1 + alike + others)))
        return done


def likeliest(problem: Problem, loglik: Array) -> Array:
    """Each run's most probable hypothesis."""
    return first_likeliest(loglik + np.log(problem.prior))


def relative_posterior(problem: Problem, loglik: Array) -> Array:
    """Each run's posterior, scaled so that the likeliest hypothesis has 1."""
    weights = loglik + np.log(problem.prior)
    return np.exp(weights - weights.max(axis=1, keepdims=True))


def posterior_error(problem: Problem, loglik: Array, decision: Array) -> Array:
    """1 − posterior(decision), summed over the others so that 1e-300 is not rounded to 0."""
    weights = relative_posterior(problem, loglik)
    total = weights.sum(axis=1)
    weights[np.arange(len(decision)), decision] = 0
    return weights.sum(axis=1) / total
