"""What an audit found, and how it is displayed."""

import html
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._support.checks import counted
from ..policy import Policy
from ..problem import Problem

STAGES_SHOWN = 8


class Rivalry(NamedTuple):
    """In a stage (numbered from 1), `representative` stands for `truth` against `rival`."""

    stage: int
    action: int
    truth: int
    representative: int
    rival: int
    drift: float  # ΔD of equation (2), in nats a sample
    exponent: float  # ρ: the rival wins with probability at most (δ/H)^ρ


@dataclass(frozen=True, eq=False, repr=False)
class Audit:
    """What `audit` found. It displays as a short report.

    Attributes
    ----------
    error_bound : float
        An upper bound on the error probability, averaged over the prior.
    samples : float
        The leading term of E[N]: Theorem 1's for a multi-stage test (infinite if a drift is not
        positive), and the exact count without errors for GJL. For an adaptive policy it is a floor
        below which no test with the same guarantee can go, such as kl(δ, 1 − δ)/D*.
    by_hypothesis : pandas.DataFrame
        The `error_bound` and `samples` when each hypothesis is true.
    stages : pandas.DataFrame
        The `samples` and `error_bound` of each `stage` (with its `action`) and alive `truth`.
    worst : Rivalry or None
        The rivalry with the least exponent, and of those the least drift. Multi-stage tests only.
    alpha, beta, c1, c2 : float
        The tightest constants for (A1) and (A2): over all actions and pairs of distinct laws,
        α ≤ D ≤ β and c₁ D ≤ ‖θ_i − θ_j‖² ≤ c₂ D.
    """

    problem: Problem
    policy: Policy
    delta: float
    error_bound: float
    samples: float
    stages: pd.DataFrame
    worst: Rivalry | None
    alpha: float
    beta: float
    c1: float
    c2: float
    by_hypothesis: pd.DataFrame

    def __repr__(self) -> str:
        names, actions = self.problem.hypotheses, self.problem.actions
        verdict = "within δ" if self.error_bound <= self.delta else "δ is NOT guaranteed"
        bounds = self.by_hypothesis["error_bound"]
        kind = "predicted        " if len(self.stages) else "floor            "
        lines = [
            f"Audit of {self.policy!r} at δ = {self.delta:g}",
            f"  error bound        {self.error_bound:.4g} on average over the prior ({verdict})",
            f"                     at most {bounds.max():.4g} under any one hypothesis",
            f"  {kind}  {_count(self.samples)}",
        ]
        if self.worst:
            stage, _, truth, representative, rival, drift, exponent = self.worst
            lines += [
                f"  worst rivalry      stage {stage}: truth {names[truth]}, represented by "
                f"{names[representative]}, against {names[rival]}",
                f"                     drift ΔD = {drift:.4g}, exponent ρ = {exponent:.4g}",
            ]
        elif self.problem.is_limited:
            lines += ["                     (the actions may run out before δ: simulate it)"]
        elif self.error_bound >= 1:
            lines += ["                     (no formula bounds this test here: simulate it)"]
        lines += [
            f"  (A1), (A2)         α = {self.alpha:.3g}, β = {self.beta:.3g}, "
            f"c₁ = {self.c1:.3g}, c₂ = {self.c2:.3g}"
        ]
        for stage, rows in self.stages[self.stages["stage"] <= STAGES_SHOWN].groupby("stage"):
            mean = np.average(rows["samples"], weights=self.problem.prior[rows["truth"]])
            action = actions[rows["action"].iloc[0]]
            lines += [f"  stage {stage:<12} action {action}, {len(rows)} alive: {_count(mean)}"]
        if (rest := self.stages["stage"].nunique() - STAGES_SHOWN) > 0:
            lines += [f"  and {counted(rest, 'more stage')}, in .stages"]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _count(samples: float) -> str:
    return f"{samples:,.1f} samples" if samples < np.inf else "none, as a drift is not positive"
