"""The test that takes the action which the posterior expects most from."""

from dataclasses import dataclass

from numpy.random import Generator

from .._support import Array, checks
from .._support.ties import first_best
from ..problem import Problem
from .base import Bayesian
from .confusion import gains_of, roots_of


@dataclass(frozen=True, repr=False)
class PosteriorGreedy(Bayesian):
    """Take the action that maximises Σ_ij √(π_i π_j) (1 − BC_ij(a)).

    Here π is the posterior and BC the Bhattacharyya coefficient. The test stops when the posterior
    error is at most δ, so its guarantee holds on average over the prior, not under each hypothesis.

    Parameters
    ----------
    max_bytes : float
        The most memory to spend on the table of coefficients, which takes 8 H² bytes an action.
        Bernoulli and categorical actions need no such table.
    """

    max_bytes: float = 1e9

    def choose(self, problem: Problem, loglik: Array, rng: Generator) -> Array:
        gains = gains_of(problem, checks.limit("max_bytes", self.max_bytes))
        return first_best(gains.of_one_sample(roots_of(problem, loglik)))
