"""Algorithm 1 as published, and a repair that keeps its error below δ for every ε."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from ._support import Array, checks
from ._support.labels import are_names, in_order, labels_of
from ._support.ties import SLACK
from .clusters import Hypotheses
from .plan import Contestants, Plan, clustered_plan
from .policy import LiveTest, Loop, StagePolicy, StageTest, accumulate
from .problem import Problem
from .theory import StageTheory, analyse, error_bounds, threshold
from .tuning import best_epsilon, rounding_warnings, unit_warnings


def algorithm_1(plan: Plan, gamma: float, members: Callable[[Hypotheses], Hypotheses]) -> Loop:
    """Run Algorithm 1 with the threshold γ = log(H/δ). The numbers are those of its lines.

    `members` picks those who compete for a cluster. `yield` pauses until the caller supplies a
    sample x and its log-density under every hypothesis. The listing's ratios L_ij are kept as the
    differences loglik[i] − loglik[j], which takes H numbers in place of H².

    Only live tests run this function, so editing it changes no figure. Those come from `simulate`,
    which shares the plan, the contestants and γ, but restates lines 5 to 9 for speed. A third
    version is in reference.py. docs/extending.md shows how to measure a variant.
    """
    alive = tuple(range(plan.problem.n_hypotheses))  # 1
    while len(alive) >= 2:  # 2
        stage = plan.stage(alive)  # 3: the action that best separates the alive clusters
        contestants = Contestants(stage, members)  # 4: their representatives
        loglik = np.zeros(len(contestants.hypotheses))  # 5
        winner = None
        while winner is None:  # 6
            x, log_f = yield stage  # 7: acquire a sample of the stage's action
            loglik = accumulate(loglik, log_f[contestants.hypotheses], x)  # 8
            winner = leader(contestants.scores(loglik), gamma)
        alive = stage.clusters[winner]  # 10, 11: only the winner's cluster survives
    return alive[0]  # 13


def leader(scores: Array, gamma: float) -> int | None:
    """Line 6: the cluster whose score leads every other by γ, if there is one."""
    values = scores.tolist()
    *_, second, first = sorted(values)
    return values.index(first) if first - second >= gamma - SLACK else None


@dataclass(frozen=True)
class Clustered(StagePolicy):
    """A policy that runs Algorithm 1 on clusters of radius ε."""

    epsilon: Any = 0.1
    distance: str = field(default="parameters", kw_only=True)
    _labels: tuple[str, ...] | None = field(default=None, init=False)  # of labelled radii
    _by_label_only: bool = field(default=False, init=False)  # a mapping has no order to go by

    def __post_init__(self) -> None:
        if self.distance not in ("parameters", "fisher"):
            raise ValueError(f"distance must be 'parameters' or 'fisher', not {self.distance!r}")
        epsilon = _checked_epsilon(self.epsilon, isinstance(self, CertifiedMultiStage))
        object.__setattr__(self, "_labels", labels_of(self.epsilon))
        object.__setattr__(self, "_by_label_only", isinstance(self.epsilon, Mapping))
        object.__setattr__(self, "epsilon", epsilon)

    def __repr__(self) -> str:
        distance = ", distance='fisher'" if self.distance == "fisher" else ""
        epsilon = dict(zip(self._labels, self.epsilon)) if self._labels else self.epsilon
        return f"{type(self).__name__}(epsilon={epsilon!r}{distance})"

    def plan(self, problem: Problem) -> Plan:
        epsilon = best_epsilon(problem, self.distance) if self.epsilon == "auto" else self.epsilon
        if self._labels and (self._by_label_only or are_names(self._labels, problem.actions)):
            by_name = dict(zip(self._labels, self.epsilon))
            epsilon = tuple(in_order("epsilon", by_name, problem.actions))
        return clustered_plan(problem, epsilon, self.distance)

    def stages(self, problem: Problem) -> dict[Hypotheses, StageTheory]:
        return analyse(problem, self)

    def plan_warnings(self, problem: Problem) -> list[str]:
        return rounding_warnings(problem, self) or unit_warnings(problem, self)

    def new_live_test(self, problem: Problem, delta: float, seed: int) -> LiveTest:
        loop = partial(algorithm_1, self.plan(problem), threshold(problem, delta), self.contestants)
        return StageTest(problem, self, loop)


class MultiStage(Clustered):
    """Algorithm 1 as published: each cluster competes through its lowest alive index.

    Its error is at most δ when ε is small enough (Lemma 1), and can be far larger otherwise.
    `audit` bounds it on average over the prior, and `start` warns when that exceeds δ.

    Parameters
    ----------
    epsilon : float, sequence or mapping
        DBSCAN's radius, a plain distance between parameter vectors: one for all actions, or one
        each, in order or by name. At 0, only identical laws share a cluster. Laws with different
        supports never share one, though two laws can be chained through a law of another support.
    distance : {"parameters", "fisher"}
        The paper compares each law's parameters. A normal's are in standard deviations, and so is
        its radius. Other laws' are as given, so their units affect the plan. "fisher" compares
        variance-stabilised parameters, which have no units.
    """

    def new_live_test(self, problem: Problem, delta: float, seed: int) -> LiveTest:
        bound = problem.prior @ error_bounds(problem, self, delta) if np.any(self.epsilon) else 0
        if bound > delta:
            checks.warn(
                f"{self!r} does not guarantee delta={delta:g} on this problem: its error "
                f"bound is {bound:.3g}. Use CertifiedMultiStage, or a smaller epsilon."
            )
        return super().new_live_test(problem, delta, seed)


class CertifiedMultiStage(Clustered):
    """Algorithm 1 with an error of at most δ(H − 1)/H for every ε. It is not in the paper.

    The plan is `MultiStage`'s, but a cluster's score is the largest log-likelihood among its alive
    members. To err, some j must then lead the truth itself by log(H/δ), which has probability at
    most δ/H, and each j meets the truth in only one stage.

    Parameters
    ----------
    epsilon : float, sequence, mapping or "auto"
        As for `MultiStage`. "auto" takes, of the radii that it tries, the one with the fewest
        predicted samples; ``policy.plan(problem).epsilon`` shows it.
    distance : {"parameters", "fisher"}
        As for `MultiStage`. Prefer "fisher" for a problem of your own.
    """

    def contestants(self, cluster: Hypotheses) -> Hypotheses:
        """Every member competes. This is the whole of the repair, to lines 4 and 6."""
        return cluster


def _checked_epsilon(value: Any, may_be_auto: bool) -> Any:
    """A radius, a tuple of one radius per action, or "auto"."""
    if isinstance(value, str):
        if value != "auto" or not may_be_auto:
            raise ValueError(
                "epsilon must be a number or one number per action, or 'auto' for "
                f"CertifiedMultiStage only, not {value!r}"
            )
        return value
    if isinstance(value, Iterable) and getattr(value, "shape", None) != ():
        radii = checks.array("epsilon", value, per="action")
        checks.require("epsilon", radii, radii >= 0, "not be negative", per="action")
        return tuple(radii.tolist())
    return checks.not_negative("epsilon", value)
