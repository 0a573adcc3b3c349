"""Showing a verdict. The ledger is gathered from these outputs of the stored notebooks."""

from typing import Any

from .report import say

MARGIN = 3  # standard errors by which a measurement must miss before it counts against a claim


def at_most(rows: Any, column: str, limit: Any) -> Any:
    """Whether each measurement is at most the limit, allowing for its standard error."""
    return rows[column] - MARGIN * rows[f"{column}_stderr"] <= limit


def claim(number: int, title: str, holds: list[Any], why: str, applies: bool = True) -> None:
    """Show the verdict on a claim of the paper, given whether each of its parts holds."""
    verdict = "agrees" if all(holds) else "partly" if any(holds) else "differs"
    _show("claim", number, title, verdict if applies else "not tested", why)


def question(number: int, title: str, answer: bool, why: str) -> None:
    """Show the answer to a question of our own, which is no verdict on the paper."""
    _show("question", number, title, "yes" if answer else "no", why)


def _show(kind: str, number: int, title: str, verdict: str, why: str) -> None:
    why = " ".join(why.split())
    row = {"kind": kind, "number": number, "title": title, "verdict": verdict, "why": why}
    say(f"> **{kind.title()} {number}.** {title} **{verdict.capitalize()}.** {why}", ledger=row)
