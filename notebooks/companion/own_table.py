"""A reader's own table: what was made of it, and whether a test of it keeps δ."""

import textwrap
import warnings
from typing import Any

import pandas as pd

import mshst
from mshst.analysis.report import Audit
from mshst.policy import Policy

from .claims import at_most, surely_at_most
from .report import WIDTH, number, show_text


def show_as_read(problem: mshst.Problem, most: int = 25) -> None:
    """Show each action's family and its laws, with the prior and any costs or limits.

    Only the first `most` actions, hypotheses and outcomes are shown.
    """
    hypotheses, actions = problem.hypotheses[:most], problem.actions[:most]
    rows = [
        [action, type(family).__name__, *(_law(family, h, most) for h in range(len(hypotheses)))]
        for action, family in zip(actions, problem.families)
    ]
    table = pd.DataFrame(rows, columns=["action", "family", *hypotheses])
    if (problem.costs != 1).any():
        table.insert(2, "cost", problem.costs[: len(actions)], allow_duplicates=True)
    if problem.is_limited:
        table.insert(2, "most uses", problem.max_uses[: len(actions)], allow_duplicates=True)

    print("Check that this is what you meant. It has a column for each hypothesis.")
    show_text(table.map(lambda cell: cell if isinstance(cell, str) else f"{cell:g}"))
    prior = ", ".join(f"{h} {p:.4g}" for h, p in zip(hypotheses, problem.prior))
    print(textwrap.fill(f"The prior: {prior}", WIDTH))
    outcomes = max(len(getattr(family, "categories", ())) for family in problem.families)
    sizes = {"actions": problem.n_actions, "hypotheses": problem.n_hypotheses, "outcomes": outcomes}
    if cut := [f"{most} of {size} {what}" for what, size in sizes.items() if size > most]:
        print(f"These are the first {' and '.join(cut)}.")
        print(f"To see all, give show_as_read most={max(sizes.values())} in the notebook's cell.")


def _law(family: Any, hypothesis: int, most: int) -> str:
    """One law's parameters, in the units of the table."""
    if isinstance(family, mshst.Categorical):
        shown = " ".join(f"{p:.4g}" for p in family.p[hypothesis, :most])
        return f"p {shown}" + " ..." * (len(family.categories) > most)
    names = [name for name in ("mean", "sd", "p", "rate") if hasattr(family, name)]
    return ", ".join(f"{name} {getattr(family, name)[hypothesis]:.10g}" for name in names)


def answer(
    problem: mshst.Problem, policy: Policy, delta: float, trials: int, seed: int, max_work: float
) -> str:
    """What the policy takes, whether its error is within δ and, if not, why."""
    target = f"δ = {number(delta)}"
    with warnings.catch_warnings(action="ignore"):  # the audit and the comparison have shown them
        proof = _proof(mshst.audit(problem, policy, delta), target)
        try:
            result = mshst.simulate(problem, policy, delta, trials, seed, max_work=max_work)
        except ValueError:
            found = "could not be simulated, for the reason given above."
            if proof:
                return f"{found} But its error is {proof}."
            return f"{found} The audit proves nothing, so its error may exceed {target}."

    samples, cost, errs = (
        str(each).removesuffix(" ± 0") for each in (result.samples, result.cost, result.error)
    )
    has_prices = (problem.costs != 1).any() or problem.switch_cost > 0
    at_cost = f" at a cost of {cost}," if has_prices else ""
    found = f"takes {samples} samples on average,{at_cost} and errs {errs} of the time."
    row = {"error": result.error.value, "error_stderr": result.error.stderr}
    if proof:
        return f"{found} Its error is {proof}."
    if surely_at_most(row, "error", delta):
        return f"{found} That is within {target}, on average over the prior."
    if at_most(row, "error", delta):
        return f"{found} That is too near {target} to tell. Use more trials."
    if not problem.is_limited:
        return f"{found} That is above {target}."
    return (
        f"{found} That is above {target}, because the actions can run out before they give enough "
        f"evidence. They run out in about {number(100 * result.exhausted.value, 2)}% of the runs, "
        "and the test then names the likeliest hypothesis."
    )


def _proof(audit: Audit, target: str) -> str:
    """What the audit's bounds prove of the error, if anything."""
    if audit.by_hypothesis.error_bound.max() <= audit.delta:
        return f"proved to be within {target}"
    if audit.error_bound <= audit.delta:
        return f"proved to be within {target}, on average over the prior"
    return ""
