"""A Monte Carlo estimate with its standard error, and the result of a simulation."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._support import Array, checks
from ..problem import Problem
from ..theory import bayes_risk
from .tally import Tally

SAMPLES, SWITCHES, COST, ERROR, ABR, EXHAUSTED = range(6)  # the columns of a tally
RISKS = slice(6, None)  # and after those, one for each hypothesis


class Estimate(NamedTuple):
    """A Monte Carlo mean and its standard error. Each prints to at least two digits.

    >>> Estimate(358_997.9, 937.7), Estimate(7.0051e-7, 1.6e-9), f"{Estimate(4.53, 1.08):.1f}"
    (359,000 ± 940, (7.005 ± 0.016)e-7, '4.5 ± 1.1')
    """

    value: float
    stderr: float

    def __format__(self, spec: str) -> str:
        value, stderr = self
        if spec:
            return f"{value:{spec}} ± {stderr:{spec}}"
        if not 1e-9 * abs(value) < stderr < np.inf:  # exact, or from a single trial
            exact = f"{value:,.0f}" if 1e4 <= value < 1e15 else f"{value:.4g}"
            return f"{exact} ± {stderr if stderr == np.inf else 0}"
        power = math.floor(math.log10(max(abs(value), stderr)))
        if not -4 < power < 9:
            return f"({Estimate(value / 10.0**power, stderr / 10.0**power)})e{power}"
        return f"{_rounded(value, min(abs(value) or stderr, stderr))} ± {_rounded(stderr, stderr)}"

    def __repr__(self) -> str:
        return format(self)


def _rounded(x: float, scale: float) -> str:
    """A number, to the place of the second significant digit of `scale`."""
    digits = 1 - math.floor(math.log10(scale))
    return f"{round(x, digits):,.{max(digits, 0)}f}" if digits < 15 else f"{x:.1e}"


@dataclass(frozen=True, eq=False)
class Result:
    """What `simulate` measured.

    Attributes
    ----------
    samples, error, abr, switches, cost : Estimate
        E[N]; the error probability p_e, averaged over the prior; the average Bayes risk
        δ/H² · E[N] + p_e of equation (1); the number of changes of action; and what the samples and
        those changes cost. Each has `value` and `stderr`.
    exhausted : Estimate
        The probability that the actions run out before δ is reached, averaged over the prior. δ
        does not hold for those runs. It is 0 for a problem without `max_uses`.
    trial_samples : ndarray of float
        Each trial's N. Floats cannot overflow, and are exact up to 2⁵³.
    trial_truths, trial_decisions : ndarray of int
        The truths are independent draws from the prior. The decision is -1 if the truth was
        eliminated and no survivor could then win.
    """

    samples: Estimate
    error: Estimate
    abr: Estimate
    switches: Estimate
    cost: Estimate
    exhausted: Estimate
    trial_samples: Array = field(repr=False)
    trial_truths: Array = field(repr=False)
    trial_decisions: Array = field(repr=False)
    _rows: pd.DataFrame = field(repr=False)
    _row_warnings: list[str] = field(repr=False)

    @property
    def by_hypothesis(self) -> pd.DataFrame:
        """The `error` and `samples` when each hypothesis is true, each with its `_stderr`."""
        checks.warn(*self._row_warnings)
        return self._rows.copy()


class Trials(NamedTuple):
    """A batch of simulated trials."""

    taken: Array  # the samples that each trial took
    decision: Array
    spent: Array  # rows of samples, switches and cost, each unbiased for the trial's truth
    # A column per hypothesis. Average it over each truth's trials, and add up those averages, for
    # an unbiased estimate of that hypothesis's error.
    risk: Array
    exhausted: Array  # the same, for the chance that the actions run out, averaged over the prior


def quantities(problem: Problem, delta: float, trials: Trials, truth: Array) -> Array:
    """The values to tally, a row per trial. The error and the ABR already include the prior."""
    error = trials.risk @ problem.prior
    abr = bayes_risk(
        problem.n_hypotheses, delta, trials.spent[SAMPLES] * problem.prior[truth], error
    )
    return np.column_stack([*trials.spent, error, abr, trials.exhausted, trials.risk])


def summarise(
    problem: Problem,
    tally: Tally,
    samples: Array,
    truths: Array,
    decisions: Array,
    row_warnings: list[str],
) -> Result:
    """The result of a tally of `quantities`, with the trials that were drawn from the prior."""

    def spent(column: int) -> Estimate:
        total, means = tally.total(column, problem.prior), tally.mean[:, column]
        return Estimate(float(total.value.clip(means.min(), means.max())), float(total.stderr))

    each = np.ones(problem.n_hypotheses)
    error, abr, ran_out, risks = (tally.total(at, each) for at in (ERROR, ABR, EXHAUSTED, RISKS))
    rows = {
        "error": risks.value.clip(max=1),
        "error_stderr": risks.conservative_stderr(),
        "samples": tally.mean[:, SAMPLES],
        "samples_stderr": tally.stderr()[:, SAMPLES],
    }
    return Result(
        samples=spent(SAMPLES),
        error=Estimate(float(error.value), float(error.conservative_stderr())),
        abr=Estimate(float(abr.value), float(max(abr.stderr, error.one_trial()))),
        switches=spent(SWITCHES),
        cost=spent(COST),
        exhausted=Estimate(min(float(ran_out.value), 1.0), float(ran_out.conservative_stderr())),
        trial_samples=samples,
        trial_truths=truths,
        trial_decisions=decisions,
        _rows=pd.DataFrame(rows, index=pd.Index(problem.hypotheses, name="hypothesis")),
        _row_warnings=row_warnings,
    )
