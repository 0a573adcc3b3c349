"""Comparing plans by their predicted samples, to choose ε or to notice a needlessly slow plan.

None of this is in the paper. Stored histories resume only under the plan that made them, so the
constants behind `best_epsilon` must not change.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ._support import Array
from ._support.cache import remembered
from ._support.ties import SLACK
from .clusters import distances_of
from .families import Family, Normal
from .families.tiltable import Tiltable
from .plan import ClusteredPlan, Contestants, Plan, Stage
from .problem import PaperProblem, Problem
from .theory import StageTheory, threshold

REFERENCE_DELTA = 1e-5  # a plan may not depend on δ, which only weighs the overshoot here
SAME_HEIGHT = 1e-6  # clusters that merge at radii this close, relatively, merge together
SEARCH_WORK = 2e9  # operations to spend on all the radii, at actions × H² for each
FEWEST_RADII, MOST_RADII = 8, 64

NO_DIVERGENCE = 1e-13  # numerical integration cannot tell less than this from 0
TOO_DEAR = 4.0  # times the samples of the other plan
# A second plan is too slow to build unasked for more hypotheses than these.
MOST_WITH_FORMULAS, MOST_WITHOUT = 256, 32


@remembered
def best_epsilon(problem: Problem, distance: str) -> float:
    """The radius with the least predicted cost: Theorem 1's count, plus a sample a stage."""
    gamma, best, least = threshold(problem, REFERENCE_DELTA), 0.0, np.inf
    known: dict[Stage, float] = {}  # nearby radii share most of their stages
    for radius in _radii(problem, distance)[::-1].tolist():
        cost = 0.0
        for stage in ClusteredPlan(problem, radius, distance):
            if stage not in known:
                theory = StageTheory(problem, stage, Contestants(stage, lambda members: members))
                known[stage] = problem.prior[theory.alive] @ theory.duration(gamma)
            cost += known[stage]
            if cost > least:
                break
        else:
            best, least = radius, cost
    return best


def _radii(problem: Problem, distance: str) -> Array:
    """A radius for each distinct clustering, or for as many of them as we can afford."""
    heights = np.unique(distances_of(problem, distance).joins[1])
    heights = heights[np.r_[np.diff(heights) > SAME_HEIGHT * heights[1:], True]]
    radii = np.r_[0, (heights[1:-1] + heights[2:]) / 2]
    work = problem.n_actions * problem.n_hypotheses**2
    affordable = int(np.clip(SEARCH_WORK / work, FEWEST_RADII, MOST_RADII))
    if len(radii) <= affordable:
        return radii
    by_rank = np.linspace(0, len(radii) - 1, affordable // 2).astype(int)
    by_size = radii.searchsorted(np.linspace(0, radii[-1], affordable // 2))
    return radii[np.union1d(by_rank, by_size)]


@remembered
def unit_warnings(problem: Problem, policy: Any) -> list[str]:
    """A warning if a clustered policy would take far fewer samples with distance="fisher"."""
    families = problem.families
    most = MOST_WITH_FORMULAS if all(isinstance(f, Tiltable) for f in families) else MOST_WITHOUT
    if (
        policy.distance == "fisher"
        or isinstance(problem, PaperProblem)  # which is there to be run as published
        or problem.n_hypotheses > most
        or all(isinstance(f, Normal) and f.parameters.shape[1] == 1 for f in families)
    ):
        return []
    gain = _gain(problem, policy, replace(policy, distance="fisher").plan(problem))
    if gain <= TOO_DEAR:
        return []
    return [
        f"{policy!r} compares raw parameters, whose units differ between actions. With "
        f"distance='fisher' it is predicted to take {gain:,.0f} times fewer samples here."
    ]


@remembered
def rounding_warnings(problem: Problem, policy: Any) -> list[str]:
    """A warning if a radius of 0 takes far more samples than one that merges what rounds alike."""
    epsilon = policy.plan(problem).epsilon
    if np.all(epsilon):
        return []
    places, gaps = distances_of(problem, policy.distance).joins
    is_real = gaps > SLACK
    if policy.distance != "fisher":
        is_real = np.array(list(map(_real_gaps, problem.families, places.argsort(axis=1), gaps)))
    if (is_real.sum(axis=1) >= problem.law_labels.max(axis=1)).all():  # no two laws would merge
        return []
    least, most = 2 * gaps[~is_real].max(), gaps[is_real].min(initial=np.inf) / 2
    radius = float(f"{np.clip(SLACK, least, most):.0e}")  # between the two kinds of gap
    radii = tuple(each or radius for each in epsilon) if np.ndim(epsilon) else radius
    if (gain := _gain(problem, policy, ClusteredPlan(problem, radii, policy.distance))) <= TOO_DEAR:
        return []
    return [
        f"{policy!r} tells apart laws whose parameters differ only by rounding. With "
        f"epsilon={radius:g} in place of 0 it is predicted to take {gain:.3g} times fewer samples."
    ]


def _real_gaps(family: Family, order: Array, gaps: Array) -> Array:
    """Whether each law in this order is more than a rounding error away from the one before."""
    before, sizes = np.roll(order, 1), np.abs(family.parameters).max(axis=1)
    unit = 1 if isinstance(family, Normal) else np.maximum(sizes[order], sizes[before])
    is_real = gaps > SLACK * unit
    # Two tiny parameters may be scales that differ, or locations such as sin(π) that are both 0.
    if not isinstance(family, Tiltable) and (tiny := is_real & (gaps < SLACK * sizes.max())).any():
        is_real[tiny] = family.kl(order[tiny], before[tiny]) > NO_DIVERGENCE
    return is_real


def _gain(problem: Problem, policy: Any, other: Plan) -> float:
    """How many times fewer samples a policy is predicted to take if it follows another plan."""
    gamma, samples = threshold(problem, REFERENCE_DELTA), []
    theirs = (StageTheory(problem, s, Contestants(s, policy.contestants)) for s in other)
    for stages in policy.stages(problem).values(), theirs:
        samples.append(sum(problem.prior[stage.alive] @ stage.duration(gamma) for stage in stages))
    return samples[0] / samples[1]
