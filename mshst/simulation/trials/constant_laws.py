"""The start of a stage in which a contestant's law is constant, such as a Bernoulli with p = 0.

While the samples all take that law's value the path is known, and so is when it would win. The
first other sample rules it out, and the stage goes on from there among the rest.
"""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...families.summable import Summable
from ...theory import StageTheory


def rule_out_constants(
    theory: StageTheory,
    constant: Array,
    rng: Generator,
    gamma: float,
    source: Summable,
    laws: Array,
) -> tuple[Array, Array, Array]:
    """Run until one of `constant` wins or all are ruled out: the samples, sum and any winner."""
    contestants = theory.contestants.hypotheses
    n, winner = np.ones(len(laws)), np.full(len(laws), -1)
    first = source.draw_sum(rng, laws, 1.0, len(laws))
    total = first.copy()
    for cluster in np.unique(theory.cluster_of[constant]):  # such a cluster holds a single law
        law = theory.representatives[cluster]
        value = theory.family.parameters[law, 0]
        rivals = contestants[theory.cluster_of[contestants] != cluster]
        gain = theory.family.kl(law, rivals).min()
        wins_at = max(1.0, np.ceil(gamma / gain))

        at = np.flatnonzero(first == value)
        log_again = source.log_density(np.array([[value]]))[0, laws[at]]
        with np.errstate(divide="ignore"):  # a geometric count, infinite if the source is constant
            streak = 1 + np.floor(rng.standard_exponential(len(at)) / np.abs(log_again))
        won, broken = at[streak >= wins_at], at[streak < wins_at]
        n[won], total[won], winner[won] = wins_at, wins_at * value, cluster
        n[broken] = streak[streak < wins_at] + 1
        total[broken] = (n[broken] - 1) * value + source.draw_unlike(rng, laws[broken], value)
    return n, total, winner
