"""Many runs of an adaptive policy, which advance together a sample at a time."""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...adaptive.base import Adaptive
from ...adaptive.progress import Progress, likeliest
from ...problem import Problem

# (action, runs, samples so far) -> the H log-densities of a new sample for each of those runs
Observer = Callable[[int, Array, int], Array]


class Played(NamedTuple):
    """How each run ended."""

    spent: Array  # rows of samples, switches and cost
    decision: Array  # -1 for a run that had not decided when patience ran out
    loglik: Array
    exhausted: Array  # whether its actions ran out


def play(
    problem: Problem,
    policy: Adaptive,
    delta: float,
    rng: Generator,
    count: int,
    observe: Observer,
    patience: float,
) -> Played:
    """Take this many runs to their decisions, or to `patience` samples."""
    runs, spent = Progress.begin(problem, count), np.zeros((3, count))
    decision, running, steps = np.full(count, -1), np.arange(count), 0
    exhausted = np.zeros(count, dtype=bool)
    while True:
        now = runs.rows(running)
        decision[running] = policy.decide_runs(problem, now.loglik, delta)
        stuck = (decision[running] < 0) & now.exhausted(problem, delta)
        decision[running[stuck]] = likeliest(problem, now.loglik[stuck])
        exhausted[running[stuck]] = True
        going = decision[running] < 0
        running, now = running[going], now.rows(going)
        if not len(running) or steps > patience:
            return Played(spent, decision, runs.loglik, exhausted)

        actions = policy.next_actions(problem, now, delta, rng)
        switched = (now.previous != actions) & (now.previous >= 0)
        spent[0, running] += 1
        spent[1, running] += switched
        spent[2, running] += problem.costs[actions] + switched * problem.switch_cost
        runs.use(running, actions)

        order = actions.argsort(kind="stable")
        running, actions = running[order], actions[order]
        ends = np.flatnonzero(np.diff(actions, prepend=-1, append=-1))  # of each action's runs
        seen = [observe(actions[a], running[a:b], steps) for a, b in pairwise(ends)]
        runs.loglik[running] += np.concatenate(seen)
        steps += 1
