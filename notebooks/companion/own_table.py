"""A reader's own table: what was made of it, and whether a test of it keeps δ."""

import warnings
from typing import Any

import pandas as pd

import mshst
from mshst.policy import Policy

from .claims import at_most, surely_at_most
from .report import number, show_text

MOST_ACTIONS, MOST_HYPOTHESES, MOST_OUTCOMES = 12, 5, 6  # of a large table, the first are shown


def show_as_read(problem: mshst.Problem) -> None:
    """Show each action's family and its laws, with the prior and any costs or limits."""
    hypotheses, actions = problem.hypotheses[:MOST_HYPOTHESES], problem.actions[:MOST_ACTIONS]
    rows = [
        [action, type(family).__name__, *(_law(family, h) for h in range(len(hypotheses)))]
        for action, family in zip(actions, problem.families)
    ]
    table = pd.DataFrame(rows, columns=["action", "family", *hypotheses])
    if (problem.costs != 1).any():
        table.insert(2, "cost", problem.costs[: len(actions)], allow_duplicates=True)
    if problem.is_limited:
        table.insert(2, "most uses", problem.max_uses[: len(actions)], allow_duplicates=True)

    print("Check that this is what you meant. It has a column for each hypothesis.")
    show_text(table.map(lambda cell: cell if isinstance(cell, str) else f"{cell:g}"))
    print("The prior:", ", ".join(f"{h} {p:.4g}" for h, p in zip(hypotheses, problem.prior)))
    if len(actions) < problem.n_actions:
        print(f"These are the first {len(actions)} of {problem.n_actions} actions.")
    if len(hypotheses) < problem.n_hypotheses:
        print(f"These are the first {len(hypotheses)} of {problem.n_hypotheses} hypotheses.")


def _law(family: Any, hypothesis: int) -> str:
    """One law's parameters, in the units of the table."""
    if isinstance(family, mshst.Categorical):
        shown = " ".join(f"{p:.4g}" for p in family.p[hypothesis, :MOST_OUTCOMES])
        return f"p {shown}" + " ..." * (len(family.categories) > MOST_OUTCOMES)
    names = [name for name in ("mean", "sd", "p", "rate") if hasattr(family, name)]
    return ", ".join(f"{name} {getattr(family, name)[hypothesis]:.10g}" for name in names)


def answer(
    problem: mshst.Problem, policy: Policy, delta: float, trials: int, seed: int, max_work: float
) -> str:
    """Whether the policy's error is within δ and, if not, why."""
    target = f"δ = {number(delta)}"
    try:
        with warnings.catch_warnings(action="ignore"):  # the comparison has shown them
            result = mshst.simulate(problem, policy, delta, trials, seed, max_work=max_work)
    except ValueError:
        found = "could not be simulated, for the reason given above"
        if problem.is_limited:
            return f"{found}. Its actions can run out, so its error may exceed {target}."
        return f"{found}. But its error is proved to be within {target}."

    samples, errs = (str(each).removesuffix(" ± 0") for each in (result.samples, result.error))
    found = f"takes {samples} samples on average, and errs {errs} of the time."
    row = {"error": result.error.value, "error_stderr": result.error.stderr}
    if not problem.is_limited:
        return f"{found} Its error is proved to be within {target}."
    if surely_at_most(row, "error", delta):
        return f"{found} That is within {target}, on average over the prior."
    if at_most(row, "error", delta):
        return f"{found} That is too near {target} to tell. Use more trials."
    return (
        f"{found} That is above {target}, because the actions can run out before they give enough "
        f"evidence. The test then names the likeliest hypothesis. That happens {result.exhausted} "
        "of the time."
    )
