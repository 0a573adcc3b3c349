"""Laying out, showing and saving a figure."""

import base64
import io
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from mshst.plotting import POLICIES

from .parameters import from_root
from .report import write_csv

DPI = 300  # of the PNG files
ACCENT = POLICIES["clustered"][0]
TRUTH = POLICIES["posterior greedy"][0]
LITERAL: Any = {"fontsize": 7, "parse_math": False}  # a user's name is never mathematics


def blank(width: float, height: float, caption: str = "") -> Figure:
    """An empty figure, for panels that are placed with `panel`. A caption adds a line below."""
    height += 0.18 * bool(caption)
    figure = plt.figure(figsize=(width, height), layout="none")
    figure.text(0.5, 0.06 / height, caption, ha="center", **LITERAL)
    return figure


def headed(figure: Figure, caption: str) -> Figure:
    """Put a caption above a figure that lays itself out."""
    figure.set_figheight(figure.get_figheight() + 0.18 + 0.12 * caption.count("\n"))
    figure.suptitle(caption, **LITERAL)
    return figure


def panel(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """Add axes, measured in inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    return figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )


def png(figure: Figure) -> bytes:
    """Render a figure, and close it."""
    figure.savefig(picture := io.BytesIO(), format="png", metadata={"Software": None})
    plt.close(figure)
    return picture.getvalue()


def display_png(
    picture: bytes, alt: str, preferred: dict[str, Any] | None = None, **for_gallery: Any
) -> None:
    """Show a picture with its alt text. A viewer that can show `preferred` shows that instead.

    The gallery, figures/README.md, lists each picture that has a `finding` and names its `files`,
    the PNG first.
    """
    alt = " ".join(alt.split())
    bundle = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
    metadata = {"image/png": {"alt": alt}} | for_gallery
    display(bundle | (preferred or {}), metadata=metadata, raw=True)


def sketch(figure: Figure, *, alt: str) -> None:
    """Show a figure that belongs to its notebook alone, and so is written to no file."""
    display_png(png(figure), alt)


def save(
    figure: Figure,
    path: Path,
    table: pd.DataFrame | None = None,
    *,
    alt: str = "",
    finding: str = "",
) -> None:
    """Write a figure as PNG and PDF, with the table behind it as CSV, and show it.

    `alt` describes the picture for a reader who cannot see it. `finding` says what it shows with
    the default parameters, and appears only in the gallery.
    """
    path = from_root(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    if table is not None:
        write_csv(table, path.with_suffix(".csv"))
    figure.savefig(path.with_suffix(".png"), dpi=DPI)
    figure.set_layout_engine("none")  # keep this layout, which is slow to work out again
    with plt.rc_context({"pdf.fonttype": 42}):  # IEEE refuses Type 3 fonts
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
    picture = _scaled(path.with_suffix(".png"), figure.dpi / DPI)
    plt.close(figure)
    kinds = ["png", "pdf"] if table is None else ["png", "pdf", "csv"]
    files = [f"{path.name}.{kind}" for kind in kinds]
    display_png(picture, alt, files=files, finding=" ".join(finding.split()))


def _scaled(path: Path, factor: float) -> bytes:
    """A smaller copy of a PNG file, which is quicker to make than to draw the figure again."""
    with Image.open(path) as image:
        size = round(factor * image.width), round(factor * image.height)
        small = image.convert("RGB").resize(size, Image.Resampling.HAMMING)
    small.save(picture := io.BytesIO(), "png")
    return picture.getvalue()
