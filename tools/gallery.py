"""The folder figures/: where each file goes, and the two pages made from the notebooks."""

import html
import tempfile
from pathlib import Path

from . import files, ledger, links

PAPERS_FIGURE = "abr_vs_delta"
AT_THE_TOP = PAPERS_FIGURE, "fitted_means"
HEAD = """# The figures

`make figures` writes this folder. [The ledger](claims.md) has the verdicts, and
[fitted_means.csv](fitted_means.csv) has the means of the draw that was fitted to the paper.
"""


def place(notebook: Path, name: str) -> Path:
    """Where a file that a notebook wrote belongs, within figures/."""
    return Path(name) if Path(name).stem in AT_THE_TOP else Path(notebook.stem, name)


def render(notebooks: list[Path]) -> str:
    """Every saved picture, with its finding and its other files, under its notebook."""
    parts = [HEAD]
    for path in notebooks:
        parts.append(f"## [{links.title(path)}](../notebooks/{path.name})\n")
        for output in ledger.outputs(path):
            if names := output.get("metadata", {}).get("files"):
                picture, *others = (place(path, name) for name in names)
                sources = ", ".join(f"[{f.suffix[1:].upper()}]({f.as_posix()})" for f in others)
                parts.append(f"{output.metadata.finding} ({sources})\n")
                alt = html.escape(output.metadata["image/png"].alt)
                parts.append(f'<img src="{picture.as_posix()}" width="420" alt="{alt}">\n')
    return "\n".join(parts)


def write_pages(root: Path) -> None:
    """Replace the gallery and the ledger, each in one step."""
    notebooks = links.in_reading_order(root)
    claims = ledger.render(ledger.read(notebooks), "../notebooks")
    with tempfile.TemporaryDirectory() as folder:
        for name, page in ("README.md", render(notebooks)), ("claims.md", claims):
            Path(folder, name).write_text(page, "utf-8")
        files.place({path: root / "figures" / path.name for path in Path(folder).iterdir()})


if __name__ == "__main__":
    write_pages(Path())
    print("figures/ is up to date. The verdicts are in figures/claims.md")
