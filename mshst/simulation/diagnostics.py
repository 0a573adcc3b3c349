"""Reasons not to believe an estimate: few trials carry it, or the counted errors contradict it."""

from typing import Any

import numpy as np
from scipy.special import bdtr, bdtrc

from ..families.checking import FALSE_ALARM, examine
from ..families.tiltable import Tiltable
from ..multistage import MultiStage
from ..policy import Policy
from ..problem import Problem
from ..theory import analyse, threshold
from .rare_errors.exhaustion import COMMON, exhaustion_tilts
from .rare_errors.proposals import nearest_rivals
from .results import ERROR, SAMPLES, Result
from .tally import Tally

FEW_TRIALS = 12  # with a smaller effective sample size, a standard error says little
WELL_SEEN = 500  # trials that must come near an error for its estimate to be sound without a tilt
BOUND_SLACK = 5  # the bounds on an error overstate it about this many times
LEEWAY = 6  # standard errors by which an estimate may be off before it is held against the count


def diagnose(
    problem: Problem, tally: Tally, policy: Policy, delta: float, trials: int
) -> list[str]:
    """A warning for each estimate that rests on a few of the trials."""
    error, found = tally.total(ERROR, np.ones(problem.n_hypotheses)), []
    subject = f"{policy!r} at delta={delta:g}"
    for name, total in ("error", error), ("samples", tally.total(SAMPLES, problem.prior)):
        if total.value > 0 and total.effective_size < min(FEW_TRIALS, trials / 10):
            found.append(
                f"{subject}: only about {total.effective_size:.0f} of the trials carry the "
                f"estimate of the {name}, so its standard error cannot be trusted, and it may be "
                "far too low. Use more trials, or audit for a bound."
            )
    untilted = (f for f in problem.families if not isinstance(f, Tiltable))
    if error.value == 0 and any(f.law_labels.max() > f.support_labels.max() for f in untilted):
        found.append(
            f"{subject}: no trial came near an error, so the estimate 0 and its standard error "
            "cannot be trusted. Use audit for a bound."
        )
    elif not found and _out_of_reach(problem, policy, delta, trials) > error.conservative_stderr():
        found.append(
            f"{subject}: the likeliest errors need samples unlike those of any hypothesis, which "
            "only the families with closed forms can draw. So the error may be far too low, and "
            "its standard error cannot be trusted."
        )
    return found


def _out_of_reach(problem: Problem, policy: Policy, delta: float, trials: int) -> float:
    """Roughly the error that is missed because some family has no tilted laws."""
    tilted = [isinstance(family, Tiltable) for family in problem.families]
    if all(tilted):
        return 0.0
    reach = max(np.log(trials / WELL_SEEN), COMMON)  # in nats
    missed: Any = 0.0
    if problem.is_limited:
        i, j = nearest_rivals(problem, np.zeros((problem.n_hypotheses,) * 2))
        cost = exhaustion_tilts(problem, i, j)[1]
        missed = problem.prior[i] @ np.where(cost > reach, np.exp(-cost.clip(0)), 0)
    elif isinstance(policy, MultiStage):
        gamma = threshold(problem, delta)
        for theory in analyse(problem, policy).values():
            if not tilted[theory.stage.action]:
                rho = theory.exponent.clip(1e-9)
                # How rare such samples are under the truth and the rival, as if they were normal.
                rarity = np.minimum(gamma * rho, gamma * (1 - rho) ** 2 / (4 * rho))
                missed += problem.prior[theory.rivals.i] @ np.where(
                    rarity > reach, np.exp(-gamma * rho), 0
                )
    return float(missed) / BOUND_SLACK


def check_against_count(problem: Problem, result: Result) -> None:
    """Refuse an estimate that is undefined, or that the trials' own decisions rule out."""
    trials = len(result.trial_truths)
    wrong = int(np.sum(result.trial_truths != result.trial_decisions))
    value, stderr = result.error
    low, high = np.clip([value - LEEWAY * stderr, value + LEEWAY * stderr], 0, 1)
    so_few, so_many = bdtr(wrong, trials, low), bdtrc(wrong - 1, trials, high) if wrong else 1
    if so_few > FALSE_ALARM and so_many > FALSE_ALARM:  # neither holds for NaN
        return
    findings = [examine(family).p_value for family in problem.families]
    raise ValueError(
        f"the likelihoods put the error at {value:.3g}, but {wrong:,} of {trials:,} trials decided "
        "wrongly. So some samples do not follow their log_density, and those of action "
        f"{problem.actions[int(np.argmin(findings))]} look the most wrong"
    )
