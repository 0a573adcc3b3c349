"""What Section IV says of a stage of Algorithm 1: its drift, its length and its error.

Let i be true, k the contestant that stands for i, and j a rival from another cluster. Then L_kj
drifts up by ΔD_ijk a sample (equation 2), so the stage lasts about γ / min ΔD_ijk (Theorem 1). By
Lundberg's inequality j ever leads k by γ with probability at most exp(−γρ), where ρ > 0 solves
E_i[(f_j / f_k)^ρ] = 1. Lemma 1 is the case ρ ≥ 1. `analysis/audit.py` reports all this, with the
constants of the assumptions (A1) and (A2).
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ._support import Array
from ._support.cache import remembered
from .clusters import Hypotheses
from .families.base import LEAST_RATE
from .plan import Contestants, Stage
from .policy import StagePolicy
from .problem import Problem


def threshold(problem: Problem, delta: float) -> float:
    """The paper's γ = log(H/δ), in nats."""
    return math.log(problem.n_hypotheses) - math.log(delta)


def bayes_risk(n_hypotheses: float, delta: Any, samples: Any, error: Any) -> Any:
    """Equation (1), the average Bayes risk (ABR): δ/H² · E[N] + p_e."""
    return delta * (samples / n_hypotheses**2) + error


class Rivals(NamedTuple):
    """A row for each truth i and rival j of a stage, grouped by truth, with i's stand-in k."""

    i: Array
    j: Array
    k: Array
    starts: Array  # where each alive truth's rows begin
    counts: Array  # and how many it has


class StageTheory:
    """One stage, analysed under each alive hypothesis as the truth, in the order of `alive`."""

    def __init__(self, problem: Problem, stage: Stage, contestants: Contestants) -> None:
        self.stage, self.contestants = stage, contestants
        self.family, self.alive = problem.families[stage.action], np.array(stage.alive)
        self.cluster_of = stage.cluster_numbers(problem.n_hypotheses)
        self.representatives = contestants.hypotheses[contestants.starts]  # the policy's own

    @cached_property
    def rivals(self) -> Rivals:
        """Every triple (i, j, k). A truth that is a contestant stands for itself."""
        contestants, own = self.contestants.hypotheses, self.cluster_of[self.alive]
        stand_in = self.representatives[self.cluster_of]
        stand_in[contestants] = contestants
        truths, rivals = np.nonzero(own[:, None] != self.cluster_of[contestants])
        i, j = self.alive[truths].astype(np.int32), contestants[rivals].astype(np.int32)
        counts = np.bincount(truths)
        return Rivals(i, j, stand_in[i].astype(np.int32), counts.cumsum() - counts, counts)

    @cached_property
    def drift(self) -> Array:
        """Equation (2): ΔD_ijk = D(i ‖ j) − D(i ‖ k), for each row of `rivals`."""
        i, j, k, *_ = self.rivals
        return self.family.kl(i, j) - self.family.kl(i, k)

    @cached_property
    def is_exact(self) -> Array:
        """Whether k has i's own law, for each row."""
        return self.family.law_labels[self.rivals.i] == self.family.law_labels[self.rivals.k]

    @cached_property
    def exponent(self) -> Array:
        """Lundberg's ρ for each row: 1 if k has i's law, and 0 if there is no upward drift."""
        i, j, k, *_ = self.rivals
        rho = self.is_exact.astype(float)
        if (at := ~self.is_exact & (self.drift > 0)).any():
            rho[at] = self.family.lundberg_root(i[at], j[at], k[at])
        return rho

    @cached_property
    def rate(self) -> Array:
        """The finite rate at which k and j are told apart, for each row."""
        return np.maximum(self.family.evidence_rate(self.rivals.k, self.rivals.j), LEAST_RATE)

    def samples(self, gamma: float) -> Array:
        """Theorem 1's length of the stage; infinite where a drift is not positive."""
        slowest = np.minimum.reduceat(self.drift, self.rivals.starts)
        with np.errstate(all="ignore"):
            return np.where(slowest > 0, gamma / slowest, np.inf)

    def duration(self, gamma: float) -> Array:
        """A rough length that is always finite: without a drift, the ratio diffuses to ±γ."""
        drift = np.where(np.isfinite(self.drift), np.abs(self.drift), self.rate)
        speed = np.maximum(drift, self.rate / max(gamma, 1))
        return gamma / np.minimum.reduceat(speed, self.rivals.starts) + 1

    def error_bound(self, gamma: float) -> Array:
        """Lundberg's bound on the chance that the truth is eliminated, summed over its rivals."""
        return np.add.reduceat(np.exp(-gamma * self.exponent), self.rivals.starts)


@remembered
def analyse(problem: Problem, policy: StagePolicy) -> dict[Hypotheses, StageTheory]:
    """The theory of each stage of Algorithm 1's plan, in order, by its alive hypotheses."""
    return {
        stage.alive: StageTheory(problem, stage, Contestants(stage, policy.contestants))
        for stage in policy.plan(problem)
    }


def error_bounds(problem: Problem, policy: StagePolicy, delta: float) -> Array:
    """A bound on the error under each hypothesis: the sum of the bounds along its path."""
    bounds = np.zeros(problem.n_hypotheses)
    for stage in analyse(problem, policy).values():
        bounds[stage.alive] += stage.error_bound(threshold(problem, delta))
    return np.minimum(bounds, 1)
