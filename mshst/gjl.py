"""The paper's baseline, after Gan, Jia and Li: a fixed number of samples in each stage.

This follows the description in Sections I and IV of the paper. Gan, Jia and Li's own listing was
not at hand, and may differ.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ._support import Array
from ._support.cache import remembered
from ._support.ties import SLACK, first_best
from .clusters import Hypotheses
from .families.base import LEAST_RATE, Family
from .plan import Plan, Stage
from .policy import LiveTest, Loop, StagePolicy, StageTest, accumulate
from .problem import Problem
from .theory import threshold

SAME_MEAN = 1e-14  # means that agree to this relative precision differ only by rounding


class FixedStage:
    """One stage of GJL, whose clusters are the groups of identical laws."""

    def __init__(self, problem: Problem, stage: Stage) -> None:
        self.stage, self.family = stage, problem.families[stage.action]
        self.alive, self.groups = np.array(stage.alive), np.array(stage.representatives)
        self.cluster_of = stage.cluster_numbers(problem.n_hypotheses)
        self.means = _distinct_means(problem, stage.action, self.groups)
        self.nudge = SLACK * np.diff(np.sort(self.means)).min()  # a tie goes to the lower mean
        self.least_divergence = _least_divergence(self.family, self.groups)

    def size(self, gamma: float) -> int:
        """The paper's τ_GJL = γ / D_min, rounded up."""
        return max(1, math.ceil(gamma / self.least_divergence))

    def nearest(self, loglik: Array, mean: Array) -> Array:
        """The group with the nearest mean, of those not ruled out; -1 if all are."""
        distance = np.abs(mean[..., None] - self.nudge - self.means)
        distance = np.where(loglik > -np.inf, distance, np.inf)
        return np.where(distance.min(axis=-1) < np.inf, distance.argmin(axis=-1), -1)


def gjl(stages: dict[Hypotheses, FixedStage], gamma: float) -> Loop:
    """Run GJL: take a stage's samples, and keep the group whose mean is nearest to theirs."""
    alive = next(iter(stages))
    while len(alive) >= 2:
        fixed = stages[alive]
        total, counted, loglik = 0.0, 0, np.zeros(len(fixed.groups))
        for _ in range(fixed.size(gamma)):
            x, log_f = yield fixed.stage
            loglik = accumulate(loglik, log_f[fixed.groups], x)  # only to see who is ruled out
            if not fixed.family.is_no_evidence(x):
                total, counted = total + x, counted + 1
        # If nothing counted, the groups tie and the first one wins.
        winner = int(fixed.nearest(loglik, np.array(total / counted))) if counted else 0
        alive = fixed.stage.clusters[winner]
    return alive[0]


class GreedyPlan(Plan):
    """GJL's plan: take the action whose largest group of identical alive laws is smallest."""

    def __init__(self, problem: Problem, tie_break: str) -> None:
        super().__init__(problem, problem.law_labels)
        self._tie_break = tie_break

    def choose(self, alive: Hypotheses) -> Stage:
        members = np.array(alive)
        largest = np.array([np.bincount(laws).max() for laws in self.labels[:, members]])
        tied = np.flatnonzero(largest == largest.min())
        action = tied[0]
        if self._tie_break != "lowest":
            least = np.array([_least_divergence(self.problem.families[a], members) for a in tied])
            action = tied[first_best(least if self._tie_break == "cheapest" else 1 / least)]
        return self.split(alive, int(action))


@dataclass(frozen=True)
class GJL(StagePolicy):
    """Take ⌈log(H/δ) / D_min⌉ samples a stage, and keep the laws with the nearest mean.

    The action is the one whose largest group of identical alive laws is smallest, and D_min is its
    least divergence between two groups. The groups must have distinct means. As described, the
    test does not keep its error below δ.

    Parameters
    ----------
    tie_break : {"lowest", "cheapest", "dearest"}
        Among equally good actions, take the lowest index, or the one that needs the fewest or the
        most samples. The choice can move the count by orders of magnitude.
    """

    tie_break: str = "lowest"
    fixed_sample_size = True

    def __post_init__(self) -> None:
        if self.tie_break not in ("lowest", "cheapest", "dearest"):
            raise ValueError(
                f"tie_break must be 'lowest', 'cheapest' or 'dearest', not {self.tie_break!r}"
            )

    def plan(self, problem: Problem) -> Plan:
        return GreedyPlan(problem, self.tie_break)

    def stages(self, problem: Problem) -> dict[Hypotheses, FixedStage]:
        return _fixed_stages(problem, self)

    def new_live_test(self, problem: Problem, delta: float, seed: int) -> LiveTest:
        stages = self.stages(problem)  # refuses equal means now, not halfway through
        return StageTest(problem, self, partial(gjl, stages, threshold(problem, delta)))


@remembered
def _fixed_stages(problem: Problem, policy: GJL) -> dict[Hypotheses, FixedStage]:
    return {stage.alive: FixedStage(problem, stage) for stage in policy.plan(problem)}


def _least_divergence(family: Family, alive: Array) -> float:
    return max(float(family.evidence_rate(*family.extreme_pairs(alive)).min()), LEAST_RATE)


def _distinct_means(problem: Problem, action: int, groups: Array) -> Array:
    name, known = problem.actions[action], problem.families[action].sample_means
    if known is None:
        raise ValueError(
            f"GJL compares scalar means, and those of action {name} are unknown: a mean is not "
            "finite or overflows in scipy, or the samples are not numbers. Use another policy"
        )
    ranked = groups[known[groups].argsort()]
    equal = np.diff(known[ranked]) <= SAME_MEAN * np.abs(known[ranked[1:]])
    if equal.any():
        one, other = (problem.hypotheses[h] for h in ranked[equal.argmax() :][:2])
        raise ValueError(
            f"GJL needs distinct means, but under action {name} hypotheses {one} and {other} "
            "have different laws with the same mean. If they should be one law, rounding is the "
            "likely cause, so round the parameters. Otherwise use another policy"
        )
    return known[groups]
