"""What an executed notebook found, as text for a terminal."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

WIDTH = 100


def results(notebook: Any, folder: Path) -> Iterator[str]:
    """Each table, computed sentence, verdict and picture, under its section's heading."""
    heading: list[str] = []
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            heading = re.findall(r"^#+ .*", cell.source, re.M)[-1:] or heading
        for output in cell.get("outputs", []):
            if text := _text(output, folder):
                yield from heading
                yield text
                heading = []


def _text(output: Any, folder: Path) -> str:
    """One output as plain text. Warnings were printed during the run."""
    data = output.get("data", {})
    if files := output.get("metadata", {}).get("files"):
        return f"Picture: {folder / files[0]}"
    if "text/markdown" in data:
        plain = re.sub(r"\[([^]]*)\]\([^)]*\)", r"\1", data["text/markdown"])  # a link's words
        return textwrap.fill(plain.removeprefix("> ").replace("**", ""), WIDTH)
    if output.get("name") == "stdout":
        return str(output.text).rstrip()
    return "" if "image/png" in data else str(data.get("text/plain", ""))
