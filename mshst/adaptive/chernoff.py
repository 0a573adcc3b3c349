"""Chernoff's test, which draws its actions from the best mixture for the likeliest hypothesis."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from .._support import Array, checks
from .._support.cache import remembered
from .._support.ties import first_likeliest
from ..families.categorical import pick
from ..problem import Problem
from .base import Adaptive
from .mixture import cheapest_mixture, rates
from .progress import Progress

# The program gives a near-perfect action a tiny share, as one sample of it would be plenty, and the
# test then waits for that sample. But evidence beyond a usual threshold is wasted. So if counting
# at most this many nats a sample shows a mixture to be this many times too slow, it is replaced.
USEFUL_NATS, TOO_SLOW = 10.0, 3.0


@dataclass(frozen=True)
class Chernoff(Adaptive):
    """Chernoff's test (1959), which is asymptotically optimal as δ → 0.

    It draws each action from the mixture that best separates the likeliest hypothesis from its
    nearest rival, and stops when one hypothesis leads all others by log(H/δ). If the actions have
    `costs`, the mixture gives the most evidence for its expected cost, after Vershinin, Cohen and
    Gurewitz (arXiv 2509.11632).

    Parameters
    ----------
    redraw : float
        The chance, above 0, of drawing a new action. Otherwise the last one is repeated, which
        saves switches. This is after Vaidhiyan and Sundaresan (arXiv 1505.02358).
    """

    redraw: float = field(default=1.0, kw_only=True)

    def __post_init__(self) -> None:
        if not 0 < checks.number("redraw", self.redraw) <= 1:
            raise ValueError(f"redraw must be above 0 and at most 1, not {self.redraw!r}")

    def __repr__(self) -> str:
        return f"{type(self).__name__}({'' if self.redraw == 1 else f'redraw={self.redraw:g}'})"

    def choose(self, problem: Problem, loglik: Array, rng: Generator) -> Array:
        leaders, which = np.unique(first_likeliest(loglik), return_inverse=True)
        mixtures = _mixtures(problem)
        for leader in set(leaders.tolist()) - mixtures.keys():
            mixtures[leader] = _mixture(problem, leader)
        return pick(rng, np.array([mixtures[leader] for leader in leaders]), which)

    def next_actions(self, problem: Problem, runs: Progress, delta: float, rng: Generator) -> Array:
        drawn = super().next_actions(problem, runs, delta, rng)
        if self.redraw == 1:
            return drawn
        stays = (runs.previous >= 0) & (rng.random(len(drawn)) >= self.redraw)
        return np.where(stays, runs.previous, drawn)


def _mixture(problem: Problem, leader: int) -> Array:
    table, costs = rates(problem, leader), problem.costs
    mixture, value = cheapest_mixture(table, costs)
    useful = np.minimum(table, USEFUL_NATS)
    achieved = (useful @ mixture).min()
    if TOO_SLOW * achieved >= value:
        return mixture
    other, possible = cheapest_mixture(useful, costs)
    is_slow = TOO_SLOW * achieved / (mixture @ costs) < possible / (other @ costs)
    return other if is_slow else mixture


@remembered
def _mixtures(problem: Problem) -> dict[int, Array]:
    """The mixtures that the test has drawn from so far, by the likeliest hypothesis."""
    return {}
