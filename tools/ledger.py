"""Gather the verdicts that executed notebooks have shown into the ledger, claims.md."""

from pathlib import Path
from typing import Any

import nbformat

HEAD = """# The paper's claims, checked

Code writes this page from the notebooks. A theorem is decided by an argument or a counterexample,
on a fixed problem. An experiment is decided by measurement. A claim **agrees** if all its parts
hold, and holds **partly** if only some do. A ± is one standard error.

A test must name the true one of H hypotheses, and *keeps δ* if its probability of error is at most
δ. It chooses which measurement, or *action*, to sample. Its *risk* is its error plus a price for
each sample. The paper's test, Algorithm 1, joins hypotheses whose means lie within a radius ε into
clusters, and each *stage* samples until one cluster wins. One *representative* competes for each
cluster, and those of the other clusters are its *rivals*.

The paper compares this with the same test without clusters, and with a test by Gan, Jia and Li
(GJL). Its experiment has two *families* of samples, normal and exponential. One action has
published, evenly spaced means. The others have random means, which are unpublished, so we use our
own *draws* of them. We picked the *fitted* one to match the paper's results. On that draw, the
unclustered counts come from the evenly spaced action.
"""


def outputs(notebook: Path) -> list[Any]:
    """Everything that a notebook's cells have shown."""
    return [
        output for cell in nbformat.read(notebook, 4).cells for output in cell.get("outputs", [])
    ]


def read(notebooks: list[Path]) -> list[dict[str, Any]]:
    """The verdicts on the claims and then the answers to the questions, each by its number."""
    rows = [
        output.metadata.ledger | {"notebook": path.name}
        for path in notebooks
        for output in outputs(path)
        if "ledger" in output.get("metadata", {})
    ]
    return sorted(rows, key=lambda row: (row["kind"], row["number"]))


def render(rows: list[dict[str, Any]], notebooks: str) -> str:
    """The ledger as Markdown, with links into the folder `notebooks`."""
    return "\n".join([HEAD, *(_section(row, notebooks) for row in rows)])


def _section(row: dict[str, Any], notebooks: str) -> str:
    source = "This question is ours, so its answer is no verdict on the paper."
    if row["kind"] == "claim":
        source = f"The paper says so in {row['where']}."
    link = f"[notebook {row['notebook'][:2]}]({notebooks}/{row['notebook']})"
    paragraphs = [
        f"## {row['kind'].title()} {row['number']}",
        f"*{row['title']}* {source}",
        f"**{row['verdict'].capitalize()}.** {row['gist']}",
        f"{row['why']} See {link}.".lstrip(),
    ]
    return "\n\n".join(paragraphs) + "\n"
