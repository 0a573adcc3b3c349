"""What a multi-stage test spends after a wrong stage, and whether that must be simulated apart.

An error can be too rare to be seen, and still lead to a stage so long that it matters to the mean
number of samples. The weighted errors are then continued through the later stages. Where that would
take too long, the diagnostics are told what is missing.
"""

from typing import Any

import numpy as np

from ..._support import Array
from ...families import Exponential, Normal
from ...policy import StagePolicy
from ...problem import Problem
from ...theory import StageTheory, error_bounds, threshold
from ..trials.fixed import at_once
from ..trials.scan import patience
from ..trials.sequential import summable_family

LONG = 10  # a stage that spends this many times as much as a whole run can hide in a rare error
TOLERATED = 0.1  # a relative bias of this over √trials is well within a standard error
MOST_SCANNED = 1e8  # samples that the continuations of a stage may draw one by one
LOG_TINY = -700.0  # stands in for log 0 when contestants are ranked


def aftermath(
    problem: Problem, policy: StagePolicy, delta: float, trials: Array
) -> tuple[bool, Array]:
    """Whether to continue the errors of a simulation with so many trials of each hypothesis.

    Also, by truth, the samples of the longest later stage that matters and is not continued into.
    """
    gamma, count = threshold(problem, delta), problem.n_hypotheses
    usual, after = np.zeros((2, 3, count))  # rows of samples, switches and cost, by truth
    is_affordable = True
    for number, stage in enumerate(policy.stages(problem).values()):
        lengths, can_continue = _lengths(stage, policy, gamma, trials.sum())
        switches = np.full(count, float(number > 0))
        cost = lengths * problem.costs[stage.stage.action] + switches * problem.switch_cost
        spent, is_alive = np.array([lengths, switches, cost]), stage.cluster_of >= 0
        usual += np.where(is_alive, spent, 0)
        after = np.maximum(after, np.where(is_alive, 0, spent))
        is_affordable &= can_continue

    usual[1:] = usual[1:] @ problem.prior[:, None]  # these two are reported only as averages
    bounds = 1.0 if policy.fixed_sample_size else error_bounds(problem, policy, delta)
    shows = after > TOLERATED / np.sqrt(trials) * usual / np.maximum(bounds, 1e-200)
    matters = shows & (after > LONG * usual)
    if is_affordable:
        return bool(matters.any()), np.zeros(count)
    return False, np.where(matters[0], after[0], 0)


def _lengths(stage: Any, policy: StagePolicy, gamma: float, trials: float) -> tuple[Array, bool]:
    """A stage's rough length under every truth, and whether the eliminated ones can be run."""
    if policy.fixed_sample_size:
        n = stage.size(gamma)
        return np.full(len(stage.cluster_of), float(n)), at_once(stage, n)
    own = stage.duration(gamma)
    lengths, eliminated = np.zeros(len(stage.cluster_of)), np.flatnonzero(stage.cluster_of < 0)
    lengths[stage.alive] = own
    if not len(eliminated):
        return lengths, True
    lengths[eliminated] = np.maximum(_length_under(stage, eliminated, gamma), own.max())
    can_scan = bool(lengths.max() < min(MOST_SCANNED / trials, patience(stage, gamma)))
    return lengths, can_scan or summable_family(stage, gamma) is not None


def _length_under(theory: StageTheory, truths: Array, gamma: float) -> Array:
    """A stage's rough length on the samples of eliminated truths, which may favour nobody.

    Let L be the ratio between the two clusters that fit the samples best. The stage lasts about as
    long as the mean of exp(±L/γ) takes to reach e, whether L drifts, wanders or waits for a jump.
    """
    family = theory.family
    if isinstance(family, Normal | Exponential):
        rivals = theory.representatives
        k, j = rivals[family.kl(truths[:, None], rivals).argsort(axis=1)[:, :2]].T
        speed = family.log_ratio_moment(truths, k, j, np.full(len(truths), 1 / gamma))
    else:
        rivals, log_mass = theory.contestants.hypotheses, family.log_node_masses
        mass, clusters = np.exp(log_mass[truths]), theory.cluster_of[rivals]
        fit = mass @ log_mass[rivals].clip(LOG_TINY).T
        best = fit.argmax(axis=1)
        second = np.where(clusters != clusters[best, None], fit, -np.inf).argmax(axis=1)
        with np.errstate(invalid="ignore"):  # NaN if an outcome rules both out, which ends the race
            steps = (log_mass[rivals[best]] - log_mass[rivals[second]]) / gamma
        steps = np.nan_to_num(steps, nan=1).clip(-1, 1)
        speed = np.maximum(*((mass * np.expm1(sign * steps)).sum(axis=1) for sign in (1, -1)))
    return 1 / speed.clip(1e-100)
