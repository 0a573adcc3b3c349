"""Reasons not to believe an estimate: few trials carry it, or the counted errors contradict it."""

from typing import Any

import numpy as np
from scipy.special import bdtr, bdtrc

from .._support import Array, checks
from ..families import Exponential, Normal
from ..families.checking import FALSE_REFUSAL, examine
from ..families.tiltable import Tiltable
from ..multistage import MultiStage
from ..policy import Policy, StagePolicy
from ..problem import Problem
from ..theory import analyse, threshold
from .rare_errors.adaptive_proposals import nearest_rivals, needed_leads
from .rare_errors.exhaustion import COMMON, exhaustion_tilts
from .results import ERROR, RISKS, SAMPLES, Result
from .tally import Tally, Total

FEW_TRIALS = 12  # with a smaller effective sample size, a standard error says little
FEW_FOR_A_ROW = 5  # the same for one hypothesis's error, of which there are many to check
WELL_COUNTED = 30  # wrong decisions, with which plain runs show what follows an error
NOTICEABLE = 10  # an error under this many times what the runs may have missed rests on the tilts
ENOUGH_TRIALS = 1000  # of a rival: what fewer miss is left to the effective sample size
JUMP = 3.0  # nats of evidence in a single outcome
WELL_SEEN = 500  # trials that must come near an error for its estimate to be sound without a tilt
BOUND_SLACK = 5  # the bounds on an error overstate it about this many times
LEEWAY = 6  # standard errors by which an estimate may be off before it is held against the count


def diagnose(
    problem: Problem,
    policy: Policy,
    delta: float,
    tally: Tally,
    trials: int,
    after_an_error: Array,
    undecided: Array,
) -> tuple[list[str], list[str]]:
    """What to warn of with a simulation's averages, and what with its `by_hypothesis`.

    By truth, `after_an_error` is the length of a stage that was not continued into, and `undecided`
    says whether any trial was given up.
    """
    each = np.ones(problem.n_hypotheses)
    error, risks = tally.total(ERROR, each), tally.total(RISKS, each)
    samples = tally.total(SAMPLES, problem.prior)
    totals, rows = _thinly_sampled(problem, policy, delta, trials, error, samples), []

    def name(hypotheses: Array) -> str:
        return checks.listed([problem.hypotheses[h] for h in np.flatnonzero(hypotheses)])

    if (few := (risks.value > 0) & (risks.effective_size < FEW_FOR_A_ROW)).any():
        rows.append(
            "only a few trials carry the error of these hypotheses, so its standard error cannot "
            f"be trusted: {name(few)}. Use more trials."
        )

    is_seen = (risks.value * tally.trials[:, 0] > WELL_COUNTED) & ~undecided
    for missed, row_stderr, total, cause in [
        (
            np.where(is_seen, 0, risks.value * after_an_error),
            tally.stderr()[:, SAMPLES],
            samples,
            "a rare wrong stage leads to a very long one, so the samples",
        ),
        (
            _errors_by_a_jump(problem, policy, delta, tally.trials[:, 0], risks.value),
            risks.conservative_stderr(),
            error,
            "one outcome can all but rule out a hypothesis, and the trials can miss the rare paths "
            "on which that lets a rival win. So the error",
        ),
    ]:
        warning = f"{cause} may be far too low, and the standard error cannot be trusted."
        if problem.prior @ missed > total.stderr:
            totals.append(warning)
        if (affected := missed > row_stderr).any():
            rows.append(f"under {name(affected)}, {warning}")
    return [f"{policy!r} at delta={delta:g}: {text}" for text in totals], rows


def _errors_by_a_jump(
    problem: Problem, policy: Policy, delta: float, trials: Array, errors: Array
) -> Array:
    """For each truth, how much error may lie on paths that neither runs nor tilts come near.

    A path on which j gains its lead over i is exp(lead) times likelier under j, so what the runs
    under j missed adds about exp(−lead) / trials at most. An estimate near or below that rests on
    the tilts. They follow the drifts, and can overlook how a jump takes j past a third hypothesis.
    """
    count, missed = len(errors), np.zeros(len(errors))
    is_steady = np.array([isinstance(family, Normal | Exponential) for family in problem.families])
    if (
        count < 3
        or is_steady.all()
        or (isinstance(policy, StagePolicy) and policy.fixed_sample_size)
    ):
        return missed
    unseen = np.exp(-needed_leads(problem, policy, delta).clip(0)) / trials.clip(ENOUGH_TRIALS)
    np.fill_diagonal(unseen, 0)
    steady_laws = problem.law_labels[is_steady]
    for i in np.flatnonzero(errors < NOTICEABLE * unseen.max(axis=1)):
        # The rivals that can gain on i together with another, and those that can jump.
        has_company = (steady_laws != steady_laws[:, [i]]).any(axis=0)
        can_jump = np.zeros(count, dtype=bool)
        for action in np.flatnonzero(~is_steady):
            log_mass = problem.families[action].log_node_masses
            log_mass = log_mass[:, log_mass[i] > -np.inf]  # the outcomes that i can give
            gains = log_mass > log_mass[i]
            has_company |= (gains & (gains.sum(axis=0) > 1)).any(axis=1)
            can_jump |= (log_mass > log_mass.min(axis=0) + JUMP).any(axis=1)
        missed[i] = unseen[i, has_company & can_jump].max(initial=0)
    return np.where(errors < NOTICEABLE * missed, missed, 0)


def _thinly_sampled(
    problem: Problem, policy: Policy, delta: float, trials: int, error: Total, samples: Total
) -> list[str]:
    """A warning for each average that rests on a few of the trials, or on none."""
    found = []
    for name, total in ("error", error), ("samples", samples):
        if total.value > 0 and total.effective_size < min(FEW_TRIALS, trials / 10):
            found.append(
                f"only about {total.effective_size:.0f} of the trials carry the "
                f"estimate of the {name}, so its standard error cannot be trusted, and it may be "
                "far too low. Use more trials, or audit for a bound."
            )
    untilted = (f for f in problem.families if not isinstance(f, Tiltable))
    if error.value == 0 and any(f.law_labels.max() > f.support_labels.max() for f in untilted):
        found.append(
            "no trial came near an error, so the estimate 0 and its standard error "
            "cannot be trusted. Use audit for a bound."
        )
    elif not found and _out_of_reach(problem, policy, delta, trials) > error.conservative_stderr():
        found.append(
            "the likeliest errors need samples unlike those of any hypothesis, which "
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
    if so_few > FALSE_REFUSAL and so_many > FALSE_REFUSAL:  # neither holds for NaN
        return
    findings = [examine(family).p_value for family in problem.given_families]
    raise ValueError(
        f"the likelihoods put the error at {value:.3g}, but {wrong:,} of {trials:,} trials decided "
        "wrongly. So some samples do not follow their log_density, and those of action "
        f"{problem.actions[int(np.argmin(findings))]} look the most wrong"
    )
