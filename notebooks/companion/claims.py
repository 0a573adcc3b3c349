"""Showing a verdict. The ledger is gathered from these outputs of the stored notebooks.

A verdict and its reason are words, and words do not follow the numbers. So each comes with the
`evidence` that it rests on, as named conditions, and is shown only if this run met every one.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .report import say

MARGIN = 3  # standard errors by which a measurement must miss before it counts against a claim


def at_most(rows: Any, column: str, limit: Any) -> Any:
    """Whether each measurement is at most the limit, allowing for its standard error."""
    return rows[column] - MARGIN * rows[f"{column}_stderr"] <= limit


def surely_at_most(rows: Any, column: str, limit: Any) -> Any:
    """Whether each measurement is below the limit by more than its standard error can explain."""
    return rows[column] + MARGIN * rows[f"{column}_stderr"] <= limit


def exceeds(rows: Any, column: str, limit: Any) -> Any:
    """Whether each measurement is above the limit by more than its standard error allows."""
    return rows[column] - MARGIN * rows[f"{column}_stderr"] > limit


def claim(
    number: int,
    title: str,
    *,
    where: str,
    evidence: Mapping[str, Any],
    verdict: str,
    gist: str,
    why: str,
    setting: Mapping[str, Any] | None = None,
) -> None:
    """Show the verdict on a claim, which the paper makes `where`.

    `gist` says in one line how much the finding matters. `setting` names the conditions under which
    the paper makes the claim, if a notebook's parameters can leave them.
    """
    finding = _supported(evidence, verdict, gist, why)
    if missing := _unmet(setting or {}):
        finding = "not tested", f"This claim needs {missing}.", ""
    _show({"kind": "claim", "number": number, "title": title, "where": where}, *finding)


def question(
    number: int, title: str, *, evidence: Mapping[str, Any], answer: str, gist: str, why: str
) -> None:
    """Show the answer to a question of our own, which is no verdict on the paper."""
    finding = _supported(evidence, answer, gist, why)
    _show({"kind": "question", "number": number, "title": title}, *finding)


def _supported(evidence: Mapping[str, Any], *finding: str) -> tuple[str, ...]:
    """The finding, or else what it lacks. A counterexample that fails proves nothing either way."""
    if missing := _unmet(evidence):
        return "undecided", f"This run did not show that {missing}.", ""
    return finding


def _unmet(conditions: Mapping[str, Any]) -> str:
    """The names of the conditions that fail anywhere, or that have nothing to hold for."""
    failed = [name for name, holds in conditions.items() if not (np.size(holds) and np.all(holds))]
    return "; ".join(failed)


def _show(row: dict[str, Any], verdict: str, gist: str, why: str) -> None:
    paragraphs = [" ".join(text.split()) for text in why.split("\n\n")]
    row |= {"verdict": verdict, "gist": " ".join(gist.split()), "why": "\n\n".join(paragraphs)}
    heading = f"**{row['kind'].title()} {row['number']}.** {row['title']}"
    say(f"> {heading} **{verdict.capitalize()}.** {gist}", ledger=row)
    for paragraph in filter(None, paragraphs):
        say(f"> {paragraph}")
