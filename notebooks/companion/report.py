"""Sentences, tables and files. Every number that a notebook states passes through here."""

import base64
import html
import io
import math
import os
import string
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from pathlib import Path
from typing import Any, TextIO, cast

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure
from PIL import Image

from mshst.simulation.results import Estimate
from mshst.simulation.workers import run_each

from .bars import BarStream

PROSE_DIGITS = 3  # a table has room for one more
DPI = 300  # of the PNG files
HEADINGS = {
    "abr_at_target": "ABR if the error were δ",
    "gjl_error": "GJL's error",
    "alpha": "α",
    "beta": "β",
    "n_hypotheses": "H",
    "delta": "δ",
    "epsilon": "ε",
    "abr": "ABR",
    "gjl": "GJL",
}


def say(text: str) -> None:
    """Show a paragraph of Markdown."""
    text = " ".join(text.split())
    display({"text/markdown": text, "text/plain": text}, raw=True)


def number(value: float, digits: int = 3) -> str:
    """A number to a few significant digits.

    >>> number(36_822_805.0), number(0.012345), number(1e-5), number(2.346e-7)
    ('36,800,000', '0.0123', '1e-5', '2.35e-7')
    """
    rounded = float(f"{value:.{digits}g}")
    if 10 ** (digits - 1) <= abs(rounded) < 1e12:
        return f"{rounded:,.0f}"
    if not math.isfinite(rounded) or rounded == 0 or 1e-3 <= abs(rounded) < 1e12:
        return f"{rounded:.{digits}g}".replace("inf", "∞")
    mantissa, power = f"{rounded:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(power)}"


def with_error(value: float, stderr: float, digits: int = 4) -> str:
    """An estimate, to the first digit of its standard error, or the second if the first is 1.

    No more than `digits` are shown, and an error that is too small to reach them is left out.

    >>> with_error(358_590, 930), with_error(6.990e-7, 1.6e-9), with_error(5110.13749, 0.00019)
    ('358,600 ± 900', '(6.990 ± 0.016)e-7', '5,110')
    """
    if not (math.isfinite(value) and math.isfinite(stderr)):
        return number(value) + (" ± ∞" if math.isfinite(value) and stderr > 0 else "")
    if stderr <= 0:
        return number(value, digits)
    power = math.floor(math.log10(max(abs(value), stderr)))
    last = max(math.floor(math.log10(stderr / 1.95)), power + 1 - digits)  # as a power of ten
    shift = 0 if -4 < power < 12 else power
    value, stderr = (round(x / 10.0**shift, shift - last) + 0.0 for x in (value, stderr))
    if stderr == 0:
        return number(value * 10.0**shift, digits)
    text = " ± ".join(f"{x:,.{max(shift - last, 0)}f}" for x in (value, stderr))
    return f"({text})e{shift}" if shift else text


def pm(row: Any, column: str) -> Any:
    """A row's value with its standard error, for a sentence. For a table, a list of them."""
    if isinstance(row, pd.DataFrame):
        return [pm(each, column) for each in row.to_dict("records")]
    return with_error(row[column], row[f"{column}_stderr"], PROSE_DIGITS)


def listed(items: Iterable[Any]) -> str:
    """Items as they would stand in a sentence: "a, b and c", or "none"."""
    *others, last = [fill("{item}", item=item) for item in items] or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


class _Words(string.Formatter):
    def format_field(self, value: Any, spec: str) -> str:
        if isinstance(value, Estimate):
            return with_error(*value, PROSE_DIGITS)
        if isinstance(value, list | tuple | pd.Series | pd.Index | np.ndarray):
            return listed(self.format_field(item, spec) for item in value)
        if spec == "about":
            return number(value, 2)
        return number(value) if isinstance(value, float) and not spec else format(value, spec)


def fill(template: str, /, **values: Any) -> str:
    """`str.format` for prose: it rounds floats and estimates, and lists a sequence's items.

    A Series counts as a list, so `{n[0]}` is its first item. `{x:about}` keeps two digits.

    >>> fill("It takes {n} samples, or {share:.0%}.", n=[424.83, 127.4], share=0.25)
    'It takes 425 and 127 samples, or 25%.'
    """
    values = {key: list(v) if isinstance(v, pd.Series) else v for key, v in values.items()}
    return " ".join(_Words().format(template, **values).split())


def share(hits: Any) -> Estimate:
    """The share of true entries. Its binomial error adds a hit and a miss, so is never 0."""
    count, n = float(sum(hits)), len(hits)
    p = (count + 1) / (n + 2)
    return Estimate(count / n, (p * (1 - p) / n) ** 0.5)


def show(table: pd.DataFrame, columns: str = "") -> None:
    """Show a table, or the named columns of it, each with its standard error if it has one."""

    def text(row: Any, column: str) -> str:
        if f"{column}_stderr" in row:
            return with_error(row[column], row[f"{column}_stderr"])
        if isinstance(value := row[column], float):
            return "" if math.isnan(value) else number(value)
        return ("yes" if value else "no") if isinstance(value, bool) else str(value)

    names = columns.split() or [name for name in table if not name.endswith("_stderr")]
    cells = [[text(row, name) for name in names] for row in table.to_dict("records")]
    shown = pd.DataFrame(
        cells, columns=[HEADINGS.get(name, name.replace("_", " ")) for name in names]
    )
    safe = shown.map(lambda cell: html.escape(cell).replace("$", "<span>$</span>"))  # not maths
    page = safe.to_html(index=False, escape=False, border=0)
    display({"text/html": page, "text/plain": shown.to_string(index=False)}, raw=True)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table so that a spreadsheet takes no name for a formula."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell

    path.parent.mkdir(parents=True, exist_ok=True)
    table.map(inert).to_csv(path, index=False, float_format="%.8g", lineterminator="\n")


def save(figure: Figure, path: Path, table: pd.DataFrame | None = None, *, alt: str = "") -> None:
    """Write a figure as PNG and PDF, with the table behind it as CSV, and show it.

    `alt` describes the picture for a reader who cannot see it.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    if table is not None:
        write_csv(table, path.with_suffix(".csv"))
    figure.savefig(path.with_suffix(".png"), dpi=DPI)
    figure.set_layout_engine("none")  # keep this layout, which is slow to work out again
    with plt.rc_context({"pdf.fonttype": 42}):  # IEEE refuses Type 3 fonts
        figure.savefig(path.with_suffix(".pdf"), metadata={"CreationDate": None})
    picture = _scaled(path.with_suffix(".png"), figure.dpi / DPI)
    plt.close(figure)
    alt = " ".join(alt.split())
    bundle = {"image/png": base64.b64encode(picture).decode(), "text/plain": alt}
    display(bundle, metadata={"image/png": {"alt": alt}}, raw=True)


def _scaled(path: Path, factor: float) -> bytes:
    """A smaller copy of a PNG file, which is quicker to make than to draw the figure again."""
    with Image.open(path) as image:
        size = round(factor * image.width), round(factor * image.height)
        small = image.convert("RGB").resize(size, Image.Resampling.HAMMING)
    small.save(picture := io.BytesIO(), "png")
    return picture.getvalue()


@contextmanager
def progress() -> Iterator[bool]:
    """Say whether to show a progress bar, and give it its own display. nbval would compare it."""
    with redirect_stderr(cast(TextIO, BarStream(sys.stderr))):
        yield "PYTEST_VERSION" not in os.environ


def gather(task: Callable[..., Any], cases: Iterable[tuple[Any, ...]], n_jobs: int) -> pd.DataFrame:
    """Run a task that returns a table on each tuple of arguments, and join the tables."""
    with progress() as visible:
        return pd.concat(run_each(task, list(cases), n_jobs, visible), ignore_index=True)
