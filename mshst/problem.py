"""Section II-B: H hypotheses, a prior, and one family of laws per action.

The paper assumes that different laws of an action have a divergence of at least α (A1), that it is
at most β and comparable to the squared distance of their parameters (A2), and that some action
tells any two hypotheses apart (A3). Only (A3) is required here. `audit` reports α and β.

`paper_problem`, at the end, is the instance that the paper's experiment uses.
"""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np

from ._support import Array, checks
from ._support.cache import RESULTS, remembered
from ._support.labels import are_counts_out_of_order, in_order, labels_of, per_action, row_labels
from ._support.read_only import ReadOnly
from ._support.work import MAX_WORK, affordable
from .families.base import Family
from .families.checking import FALSE_REFUSAL, examine
from .families.continuous import Exponential, Normal
from .families.indistinguishable import distinguishable

PAIR_WORK = 4000  # operations to analyse one pair of hypotheses, most of them for its exponent
SETTINGS = ("prior", "hypotheses", "actions", "costs", "switch_cost", "max_uses")


class Problem(ReadOnly):
    """A testing problem. Its prior, names, costs and limits can be assigned anew, and nothing else.

    Parameters
    ----------
    families : iterable of Family
        One per action, each with one entry per hypothesis. Kinds of family mix freely.
    prior : array_like, mapping or Series, optional
        Positive probabilities that sum to 1; uniform by default. Labels are matched with the names.
    hypotheses, actions : iterable of str, optional
        Names for reports. Code always refers to both by index, from 0.
    costs, max_uses : number, array_like, mapping or Series, optional
        What a sample costs, and how often an action may be used: one value, one per action, or
        some by name. By default a sample costs 1, and there is no limit.
    switch_cost : float
        What each change of action costs.
    merge_identical : bool
        Make one hypothesis of each group that no action tells apart, which is otherwise an error.
    max_work : float
        Refuse a problem whose plan could take more array operations than this.

    Examples
    --------
    >>> Problem([Normal(mean=[0, 1, 2]), Exponential(mean=[1, 1, 4])])
    <Problem: 3 hypotheses, 2 actions (Normal, Exponential), uniform prior>
    """

    def __init__(
        self,
        families: Iterable[Family],
        prior: Any = None,
        hypotheses: Iterable[Any] | None = None,
        actions: Iterable[Any] | None = None,
        *,
        costs: Any = 1.0,
        switch_cost: float = 0.0,
        max_uses: Any = None,
        merge_identical: bool = False,
        max_work: float = MAX_WORK,
    ) -> None:
        self._is_built = False  # until then, an assignment is an ordinary one
        families = tuple(families) if isinstance(families, Iterable) else ()
        if not families or not all(isinstance(f, Family) for f in families):
            raise ValueError("families must be a list with one family, such as Normal, per action")
        self.n_actions, count = len(families), len(families[0])
        self.actions = checks.names("actions", actions, self.n_actions)
        for action, family in zip(self.actions, families):
            if len(family) != count:
                raise ValueError(
                    f"families must all cover the same hypotheses, but action {action} has "
                    f"{len(family)} entries and action {self.actions[0]} has {count}"
                )
        if count < 2:
            raise ValueError("families must cover at least 2 hypotheses")
        widths = [family.parameters.shape[1] for family in families]
        # With several parameters every pair is compared, at about ten coordinates an operation.
        check_size(count, sum(1 if m == 1 else m * count / 10 for m in widths), max_work)

        self.given_families = families  # before any merging, which is how they are checked
        names = checks.names("hypotheses", hypotheses, count)
        labelled = {action: f.row_labels for action, f in zip(self.actions, families)}
        known = row_labels(None if hypotheses is None else names, labelled)
        self.families, self.prior, self.hypotheses = distinguishable(
            families, checked_prior(prior, names, known), names, merge_identical
        )
        self.n_hypotheses = len(self.hypotheses)
        self.law_labels = np.array([family.law_labels for family in self.families])

        self.costs = _costs(costs, self.actions)
        self.switch_cost = checks.not_negative("switch_cost", switch_cost)
        self.max_uses = _max_uses(max_uses, self.actions)
        self._is_built = True

    @property
    def is_limited(self) -> bool:
        """Whether any action can run out."""
        return bool(np.isfinite(self.max_uses).any())

    def __setattr__(self, name: str, value: Any) -> None:
        if name in SETTINGS:
            vars(self).pop(RESULTS, {}).clear()  # a shallow copy shares them, and they point here
        if name not in SETTINGS or not vars(self).get("_is_built"):
            return super().__setattr__(name, value)
        is_named = self.hypotheses != checks.names("hypotheses", None, self.n_hypotheses)
        given = {"hypotheses": self.hypotheses if is_named else None, "actions": self.actions}
        arguments: dict[str, Any] = given | {name: value, "max_work": math.inf}
        object.__setattr__(self, name, getattr(Problem(self.families, **arguments), name))

    def __repr__(self) -> str:
        kinds = ", ".join(dict.fromkeys(type(family).__name__ for family in self.families))
        prior = "uniform" if np.ptp(self.prior) == 0 else "given"
        size = f"{self.n_hypotheses} hypotheses, {checks.counted(self.n_actions, 'action')}"
        return f"<Problem: {size} ({kinds}), {prior} prior>"


class PaperProblem(Problem):
    """The problem of the paper's experiment. It is run as published, with no check of its units."""


@remembered
def misfits(problem: Problem) -> list[str]:
    """What is wrong with each action whose samples contradict its log-density."""
    found = zip(problem.actions, map(examine, problem.given_families))
    return [f"action {a} looks wrong: {cause}" for a, (p, cause) in found if p < FALSE_REFUSAL]


def check_size(hypotheses: float, actions: float, max_work: float) -> None:
    """Up to H stages each scan every action, and each pair of hypotheses is analysed once."""
    work = hypotheses * hypotheses * (actions + PAIR_WORK)
    affordable(f"Planning for {hypotheses:,.0f} hypotheses", work, max_work)


def checked_prior(values: Any, names: tuple[str, ...], known: list[tuple[str, ...]]) -> Array:
    """Probabilities of the hypotheses. Any labels must be the names, or others that are `known`."""
    count, keys = len(names), labels_of(values)
    if values is None:
        values = np.full(count, 1 / count)
    indices = tuple(map(str, range(count)))
    fitting = [each for each in [*known, names] if set(each) == set(keys or ())]
    if keys == indices:  # the hypotheses' own numbers, in order
        fitting.append(indices)
    order = next(iter(fitting or known), names if isinstance(values, Mapping) else None)
    if order is None and are_counts_out_of_order(values):
        checks.warn(
            f"prior is labelled {checks.listed(list(keys or ()))}, but is read by position, as the "
            "hypotheses have no names. Name them, or pass a plain list in their order"
        )
    result = checks.array("prior", in_order("prior", values, order))
    if len(result) != count:
        raise ValueError(f"prior has {len(result)} entries for {count} hypotheses")
    checks.require("prior", result, result > 0, "be positive")
    return checks.scaled_to_one("prior", result)


def _costs(values: Any, actions: tuple[str, ...]) -> Array:
    """What a sample of each action costs."""
    given = [checks.number("costs", cost) for cost in per_action("costs", values, actions, 1.0)]
    if min(given) <= 0:
        action = actions[given.index(min(given))]
        raise ValueError(
            f"costs must be positive, however small, but is {min(given):g} for action {action}"
        )
    return checks.array("costs", given, per="action")


def _max_uses(values: Any, actions: tuple[str, ...]) -> Array:
    """How often each action may be used; infinite for no limit."""
    given = per_action("max_uses", values, actions, math.inf)
    unlimited = [isinstance(n, Real) and n == math.inf for n in given]
    uses = [n if free else checks.whole("max_uses", n, 1) for n, free in zip(given, unlimited)]
    return np.array(uses, float)


def paper_problem(
    family: str = "normal",
    n_hypotheses: int = 16,
    seed: int = 14,
    *,
    draw: int | None = None,
    max_work: float = MAX_WORK,
) -> Problem:
    """Build the problem of the paper's experiment (Section V), with H + 1 actions.

    Action a < H has mean 3 under hypothesis a, and a mean drawn from U(0, 1) under each other one.
    The last action has the evenly spaced means 0.5 + 0.01 i.

    Parameters
    ----------
    family : {"normal", "exponential"}
        Both use the same means. The normal has unit variance.
    n_hypotheses : int
    seed : int
        Another name for `draw`, which is clearer beside the seed of a simulation.
    draw : int
        Picks the random means, which the paper does not publish. The default, 14, is not fitted to
        the paper's results: it is the first on which the unclustered test takes the last action.
        Draw 55929 is the fitted one.
    max_work : float
        As in `Problem`.

    Returns
    -------
    Problem
    """
    if family not in ("normal", "exponential"):
        raise ValueError(f"family must be 'normal' or 'exponential', not {family!r}")
    count = checks.whole("n_hypotheses", n_hypotheses, 2)
    check_size(float(count), count + 1, max_work)
    if draw is not None and seed not in (14, draw):
        raise ValueError(f"seed is another name for draw, so pass only one: not {seed} and {draw}")
    number = checks.whole("seed", seed, 0) if draw is None else checks.whole("draw", draw, 0)
    law = Normal if family == "normal" else Exponential
    return PaperProblem(map(law, means_by_action(count, number)), max_work=max_work)


def means_by_action(count: int, draw: int) -> Array:
    """The means of `paper_problem` with this many hypotheses, a row per action."""
    # NumPy promises to keep the raw bits of PCG64, but not what Generator.uniform makes of them.
    means = (np.random.PCG64(draw).random_raw((count, count)) >> 11) * 2.0**-53
    np.fill_diagonal(means, 3)
    return np.vstack([means.T, 0.5 + 0.01 * np.arange(count)])
