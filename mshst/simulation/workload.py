"""Predicting a simulation's work, so that an absurd one is refused before it starts.

The constants are operations on one array element, about 10 ns each, set from timings on one core.
`make bench` compares the predictions with the time taken.
"""

from typing import NamedTuple

import numpy as np

from .._support import Array
from ..adaptive import Chernoff, Lookahead
from ..adaptive.base import Bayesian
from ..adaptive.mixture import best_rates
from ..analysis.floor import comparison_work
from ..families import Family, FromScipy
from ..families.base import LEAST_RATE
from ..gjl import FixedStage
from ..policy import Policy, StagePolicy
from ..problem import Problem
from ..theory import StageTheory, error_bounds, threshold
from .trials.first_passage import SHORT
from .trials.fixed import at_once
from .trials.sequential import summable_family

TRIAL = 1000  # keeping a trial's results; set high, so that the limit also bounds their memory
DRAW, DENSITY = 10, 1  # drawing a sample, and each of its H log-densities
SCIPY_DENSITY, SCIPY_CALL = 6, 2e4  # each of them through scipy, and each law's share of a call
SHORT_STEP, HALVING, BLOCK = 5, 60, 20  # by sums: a single sample, a level of bisection, a block
RIVAL = 5  # weighing an error against one rival's law
OVERHEAD, CALL = 2e4, 4e3  # Python's share of an adaptive policy's step, and of each action in it
ADAPTIVE_STEP, PER_HYPOTHESIS = 30, 3  # one run's share of that step
PRODUCTS = 200  # multiplications that a matrix product does in the time of one operation
STAYS = 6  # lengths of stay that Lookahead tries, on average, when a switch has a cost
STAY = 0.4  # the further samples that it then takes, for each sample that a switch costs
SLOWEST_RUN = 3  # a batch lasts as long as its slowest run, about this many times the prediction


class Workload(NamedTuple):
    """Roughly what a simulation takes."""

    samples: Array  # in a trial, under each hypothesis
    per_trial: Array  # operations, under each hypothesis
    errors: Array  # a bound under each hypothesis, or any constant where none is at hand
    per_batch: float = 0.0
    once: float = 0.0

    def work(self, trials: Array, batch: int) -> float:
        """The operations for this many trials of each hypothesis."""
        batches = np.ceil(trials.sum() / batch)
        return float(trials @ (self.per_trial + TRIAL) + batches * self.per_batch + self.once)


def predict(problem: Problem, policy: Policy, delta: float, max_work: float) -> Workload:
    """The workload of a policy. This builds its plan."""
    if not isinstance(policy, StagePolicy):
        return _adaptive(problem, policy, delta, once=comparison_work(problem, max_work))
    gamma, (samples, work) = threshold(problem, delta), np.zeros((2, problem.n_hypotheses))
    for stage in policy.stages(problem).values():
        length, operations = (_fixed if policy.fixed_sample_size else _sequential)(stage, gamma)
        samples[stage.alive] += length
        work[stage.alive] += operations
    if policy.fixed_sample_size:
        return Workload(samples, work, np.full(problem.n_hypotheses, delta))
    return Workload(samples, work, error_bounds(problem, policy, delta))


def _sample_work(family: Family) -> float:
    return DRAW + len(family) * (SCIPY_DENSITY if isinstance(family, FromScipy) else DENSITY)


def _fixed(fixed: FixedStage, gamma: float) -> tuple[Array, Array]:
    n = float(fixed.size(gamma))
    work = len(fixed.groups) if at_once(fixed, n) else n * _sample_work(fixed.family)
    return np.array(n), np.array(work)


def _sequential(theory: StageTheory, gamma: float) -> tuple[Array, Array]:
    duration = theory.duration(gamma)
    work = duration * (_sample_work(theory.family) + PER_HYPOTHESIS * len(theory.alive))
    if (family := summable_family(theory, gamma)) is not None:
        work = SHORT_STEP * np.minimum(duration, SHORT) + HALVING * np.log2(1 + duration / SHORT)
        work += BLOCK * duration / family.longest_block
    return duration, work + work.mean() + 2 * RIVAL * theory.rivals.counts  # with the second run


def _adaptive(problem: Problem, policy: Policy, delta: float, once: float) -> Workload:
    count, families = problem.n_hypotheses, problem.families
    samples = adaptive_durations(problem, policy, delta)
    step = ADAPTIVE_STEP + PER_HYPOTHESIS * count + problem.n_actions
    step += int(np.mean([_sample_work(family) for family in families]))
    if isinstance(policy, Bayesian):
        stays = STAYS if isinstance(policy, Lookahead) and problem.switch_cost else 1
        step += stays * problem.n_actions * (count**2 // (2 * PRODUCTS) + 3)
    calls = sum(SCIPY_CALL * count if isinstance(f, FromScipy) else CALL for f in families)
    per_batch = SLOWEST_RUN * samples.max() * (OVERHEAD + calls)
    return Workload(samples, samples * step, np.full(count, delta), per_batch, once)


def adaptive_durations(
    problem: Problem, policy: Policy, delta: float, longest: bool = False
) -> Array:
    """The samples each truth needs against its hardest rival, with the best action for that.

    With `longest`, allow for that action to run out before it has settled the matter.
    """
    if isinstance(policy, Bayesian) and policy.decides_unseen(problem, delta):
        return np.ones(problem.n_hypotheses)
    gamma = threshold(problem, delta)
    by_cost = isinstance(policy, Chernoff | Lookahead) and np.ptp(problem.costs) > 0
    pairs = gamma / (best_rates(problem, True) if by_cost else best_rates(problem))
    if problem.is_limited:  # the limited actions run out, and any others must finish the job
        uses, rate = (
            problem.max_uses[np.isfinite(problem.max_uses)].sum(),
            best_rates(problem, by_cost, True),
        )
        afterwards = uses + np.where(rate > LEAST_RATE, gamma / rate, 0)
        pairs = afterwards if longest else np.where(pairs <= uses, pairs, afterwards)
    if isinstance(policy, Bayesian) and not longest:  # the prior settles some pairs
        log_prior = np.log(problem.prior)
        pairs[np.abs(log_prior[:, None] - log_prior) > gamma] = 0
    np.fill_diagonal(pairs, 0)

    samples = 1 + pairs.max(axis=1)
    if isinstance(policy, Chernoff):
        samples += 1 / policy.redraw - 1
    if isinstance(policy, Lookahead):  # it stays with a weak action while that beats a switch
        samples += STAY * problem.switch_cost / problem.costs.mean()
    return np.minimum(samples, problem.max_uses.sum())
