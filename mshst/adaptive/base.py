"""What the adaptive policies share: their two stopping rules, and their live test."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.random import Generator

from .._support import Array
from .._support.ties import SLACK
from ..policy import LiveTest, Policy, accumulate
from ..problem import Problem
from ..theory import threshold
from .progress import Progress, likeliest, posterior_error


class Adaptive(Policy):
    """A policy that picks each action from the evidence so far. Subclass it to add one.

    It stops when one hypothesis leads every other by log(H/δ). So whatever `choose` does, the error
    is at most δ(H − 1)/H, under each hypothesis.
    """

    @abstractmethod
    def choose(self, problem: Problem, loglik: Array, rng: Generator) -> Array:
        """Return the next action of each of several independent runs.

        Parameters
        ----------
        problem : Problem
        loglik : ndarray, shape (runs, H)
            Log-likelihoods so far, up to a constant in each row; -inf where ruled out.
        rng : numpy.random.Generator
            The only source of randomness to use.

        Returns
        -------
        ndarray of int, shape (runs,)
        """

    def __repr__(self) -> str:
        return f"{type(self).__name__}()"

    def decide_runs(self, problem: Problem, loglik: Array, delta: float) -> Array:
        """The stopping rule: each run's decision, or -1 to go on."""
        top = np.partition(loglik, -2, axis=1)
        leads = top[:, -1] - top[:, -2] >= threshold(problem, delta) - SLACK
        return np.where(leads, loglik.argmax(axis=1), -1)

    def decides_unseen(self, problem: Problem, delta: float) -> bool:
        """Whether the stopping rule is met before the first sample."""
        return bool(self.decide_runs(problem, np.zeros((1, problem.n_hypotheses)), delta)[0] >= 0)

    def next_actions(self, problem: Problem, runs: Progress, delta: float, rng: Generator) -> Array:
        """Call `choose`, which may be a user's, and check its answer."""
        actions = np.asarray(self.choose(problem, runs.loglik.copy(), rng))
        valid = actions.shape == runs.previous.shape and actions.dtype.kind in "iu"
        if not valid or actions.min() < 0 or actions.max() >= problem.n_actions:
            raise TypeError(f"{self!r}.choose must return one action index per row: {actions!r}")
        return actions

    def new_live_test(self, problem: Problem, delta: float, seed: int) -> LiveTest:
        return AdaptiveTest(self, problem, delta, np.random.default_rng(seed))


class Bayesian(Adaptive):
    """An adaptive policy that stops when the posterior error is at most δ."""

    def decide_runs(self, problem: Problem, loglik: Array, delta: float) -> Array:
        best = likeliest(problem, loglik)
        return np.where(posterior_error(problem, loglik, best) <= delta * (1 + SLACK), best, -1)


class AdaptiveTest(LiveTest):
    """A live test of an adaptive policy. A resumed history may hold any actions."""

    def __init__(self, policy: Adaptive, problem: Problem, delta: float, rng: Generator) -> None:
        super().__init__(problem)
        self._policy, self._delta, self._rng = policy, delta, rng
        self.can_skip = policy.honours_limits
        self._move_to(Progress.begin(problem, 1))

    def advance(self, action: int, x: Any, log_f: Array) -> None:
        run = self._run.rows(np.zeros(1, dtype=int))  # a copy, in case the observation is refused
        if run.uses_left[0, action] < 1:
            raise ValueError("it has been skipped, or used as often as max_uses allows")
        run.loglik[0] = accumulate(run.loglik[0], log_f, x)
        run.use(np.array([0]), np.array([action]))
        self._move_to(run)

    def may_go_on(self) -> bool:
        """Also if it stopped exactly at δ, where rounding let release 0.1.0 go on."""
        if self.action is not None or self.exhausted:
            return not self.exhausted
        stricter = self._delta * (1 - 2 * SLACK)
        return bool(self._policy.decide_runs(self.problem, self._run.loglik, stricter)[0] < 0)

    def set_aside(self, action: int) -> None:
        if not self.can_skip:
            return super().set_aside(action)
        run = self._run.rows(np.zeros(1, dtype=int))
        run.uses_left[0, action] = 0
        self._move_to(run)

    def _move_to(self, run: Progress) -> None:
        problem, delta, seen = self.problem, self._delta, run
        if isinstance(self._policy, Bayesian):  # cancel any change of the prior since the start
            shift = np.log(self.starting_prior) - np.log(problem.prior)
            seen = run._replace(loglik=run.loglik + shift)
        decision = int(self._policy.decide_runs(problem, seen.loglik, delta)[0])
        if decision >= 0:
            self.action, self.decision = None, decision
        elif seen.exhausted(problem, delta)[0]:
            self.action, self.exhausted = None, True
            self.decision = int(likeliest(problem, seen.loglik)[0])
        else:
            action = self._policy.next_actions(problem, seen, delta, self._rng)[0]
            self.action, self.decision = int(action), None
        self._run = run
