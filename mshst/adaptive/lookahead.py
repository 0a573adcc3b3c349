"""A test that weighs what an action would tell against what it costs to get there and to stay."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from .._support import Array, checks
from .._support.ties import first_best
from ..problem import Problem
from .base import Bayesian
from .confusion import confusion, gains_of, roots_of
from .progress import Progress

LEAST_NEEDED = 0.1  # nats: until the test has stopped, some evidence is always still needed
TRACE = 1e-8  # of two actions that both promise enough, this prefers the one that promises more
TINIEST_DELTA = 1e-300
# Below this δ, rounding in the quick sum over outcomes could hide the only gain that is left.
QUICK_DELTA = 1e-20


@dataclass(frozen=True, repr=False)
class Lookahead(Bayesian):
    """Take the action that promises the most evidence for its cost. It is not in the paper.

    It honours a problem's `costs`, `switch_cost` and `max_uses`, and a live test's `skip()`. With
    the posterior π, F = Σ_{i<j} √(π_i π_j) bounds the error, and F(a, n) is its expectation after n
    more samples of action a. Each action, and each n = 1, 2, 4, ... within its uses, is scored by

        min(log(F / F(a, n)), log(F / √δ)) / (n · cost + any cost of switching to a).

    The test takes one sample of the best action, and scores again. It stops when the posterior
    error is at most δ. So its error is at most δ on average over the prior, unless the actions run
    out first.

    Parameters
    ----------
    max_bytes : float
        As for `PosteriorGreedy`.
    """

    max_bytes: float = field(default=1e9, kw_only=True)
    honours_limits = True

    def choose(self, problem: Problem, loglik: Array, rng: Generator) -> Array:
        """The choice of runs that have used no action yet, and are far from stopping."""
        runs = Progress.begin(problem, len(loglik))._replace(loglik=loglik)
        return self.next_actions(problem, runs, TINIEST_DELTA, rng)

    def next_actions(self, problem: Problem, runs: Progress, delta: float, rng: Generator) -> Array:
        gains = gains_of(problem, checks.limit("max_bytes", self.max_bytes))
        roots = roots_of(problem, runs.loglik)
        total = confusion(roots)[:, None]
        needed = np.log(total / (roots**2).sum(axis=1, keepdims=True)) - np.log(delta) / 2
        needed = needed.clip(LEAST_NEEDED)
        # The first action is charged a switch too, so that it is one worth staying with.
        moving = problem.switch_cost * (np.arange(problem.n_actions) != runs.previous[:, None])
        uses = runs.uses_left

        if delta < QUICK_DELTA and (uses < 1).any():
            evidence = _evidence(gains.given(roots, gains.separation), total)
        else:
            evidence = _evidence(gains.of_one_sample(roots), total)
        best = np.where(uses >= 1, _useful(evidence, needed) / (problem.costs + moving), -1)
        if problem.switch_cost == 0:  # each further sample tells less, so n = 1 scores best
            return first_best(best)

        at, n, separation = np.arange(len(roots)), 1.0, gains.separation
        while True:
            # Evidence grows no faster than n, which bounds the score of every longer stay.
            n, price = 2 * n, 2 * n * problem.costs
            hope = np.minimum(2 * evidence / price, needed[at] / (price + moving[at]))
            hope[uses[at] < n] = 0
            at = at[hope.max(axis=1) > best[at].max(axis=1)]
            if not len(at):
                return first_best(best)
            separation = separation * (2 - separation)  # 1 − BCⁿ, from its value at n/2
            evidence = _evidence(gains.given(roots[at], separation), total[at])
            score = _useful(evidence, needed[at]) / (price + moving[at])
            best[at] = np.maximum(best[at], np.where(uses[at] >= n, score, -1))


def _evidence(gain: Array, total: Array) -> Array:
    """log(F / F(a, n)); infinite if no confusion is left."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-np.minimum(gain / total, 1))


def _useful(evidence: Array, needed: Array) -> Array:
    """Evidence up to what is needed, with a trace of the surplus to settle ties."""
    return np.minimum(evidence, needed * (1 + TRACE * np.minimum(evidence, 50)))
