"""Gather the verdicts that executed notebooks have shown into the ledger, claims.md."""

from pathlib import Path
from typing import Any

import nbformat

HEAD = """# The paper's claims, checked

Code writes this page from the notebooks, where each verdict stands beside the condition that
decides it. A theorem is decided by an argument or a counterexample, on a fixed problem. An
experiment is decided by measurement, on our own *draws* of the random means, which the paper does
not publish. The *fitted* draw was chosen because it gives the paper's results, so it shows that
they are attainable and no more. The tour, notebook 00, explains the terms.

A claim **agrees** if all its parts hold, holds **partly** if some do, and **differs** if none does.
A ± is one standard error.
"""
TABLES = {
    "claim": "\n| | The paper's claim | Verdict | Why |\n|---|---|---|---|\n",
    "question": "\nThese questions are ours, so their answers are no verdict on the paper.\n\n"
    "| | Our question | Answer | Why |\n|---|---|---|---|\n",
}


def outputs(notebook: Path) -> list[Any]:
    """Everything that a notebook's cells have shown."""
    return [
        output for cell in nbformat.read(notebook, 4).cells for output in cell.get("outputs", [])
    ]


def read(notebooks: list[Path]) -> list[dict[str, Any]]:
    """The verdicts, in the order of their numbers."""
    rows = [
        output.metadata.ledger | {"notebook": path.name}
        for path in notebooks
        for output in outputs(path)
        if "ledger" in output.get("metadata", {})
    ]
    return sorted(rows, key=lambda row: row["number"])


def render(rows: list[dict[str, Any]], notebooks: str) -> str:
    """The ledger as Markdown, with links into the folder `notebooks`."""
    page = HEAD
    for kind, header in TABLES.items():
        lines = [
            "| {number} | [{title}]({0}/{notebook}) | **{verdict}** | {why} |\n".format(
                notebooks, **row
            )
            for row in rows
            if row["kind"] == kind
        ]
        page += header + "".join(lines) if lines else ""
    return page
