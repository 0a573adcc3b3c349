"""A test with no plan, made for a problem whose means form two groups under each action."""

import numpy as np
from numpy.random import Generator
from scipy.special import softmax

import mshst
from mshst.adaptive.base import Bayesian
from mshst.adaptive.progress import Progress
from mshst.reference import Array


class UntilSettled(Bayesian):
    """Keep to one action until the posterior says which of its two groups holds the truth.

    Then turn to the action whose group is most in doubt. Stop at a posterior error of δ, of which
    each of the log₂ H answers that name a hypothesis may use an equal share.
    """

    def __init__(self, boundary: float) -> None:
        self.boundary = boundary  # a mean that lies between the two groups

    def doubt(self, problem: mshst.Problem, loglik: Array) -> Array:
        """The posterior of each action's less likely group, with a row for each run."""
        means = np.array([family.sample_means for family in problem.families]).T
        posterior = softmax(loglik + np.log(problem.prior), axis=1)
        return np.minimum(posterior @ (means > self.boundary), posterior @ (means <= self.boundary))

    def choose(self, problem: mshst.Problem, loglik: Array, rng: Generator) -> Array:
        return self.doubt(problem, loglik).argmax(axis=1)

    def next_actions(
        self, problem: mshst.Problem, runs: Progress, delta: float, rng: Generator
    ) -> Array:
        doubt = self.doubt(problem, runs.loglik)
        left = doubt[np.arange(len(doubt)), runs.previous]
        stays = (runs.previous >= 0) & (left > delta / np.log2(problem.n_hypotheses))
        return np.where(stays, runs.previous, doubt.argmax(axis=1))
