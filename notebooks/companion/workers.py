"""Sharing a notebook's work among processes, behind a progress bar that leaves no trace."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stderr
from typing import Any, TextIO, cast

import pandas as pd
from IPython.display import DisplayHandle

from mshst.simulation.workers import run_each


class BarStream:
    """A stand-in for stderr that draws tqdm's bars in a display, and passes all else on."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream
        self.handle: DisplayHandle | None = None

    def write(self, text: str) -> int:
        if text.startswith("\r"):  # tqdm starts each redraw so, and ends with a blank one
            self.draw(text.strip())
        elif text:
            self.stream.write(text)
        return len(text)

    def draw(self, bar: str) -> None:
        """Replace the bar. The metadata tells tools/kernel.py to keep it out of the notebook."""
        first = self.handle is None
        self.handle = self.handle or DisplayHandle()
        send = self.handle.display if first else self.handle.update
        send({"text/plain": bar} if bar else {}, raw=True, metadata={"progress": True})

    def __getattr__(self, name: str) -> Any:
        return getattr(self.stream, name)


@contextmanager
def progress() -> Iterator[bool]:
    """Say whether to show a progress bar, and give it its own display. nbval would compare it."""
    with redirect_stderr(cast(TextIO, BarStream(sys.stderr))):
        yield "PYTEST_VERSION" not in os.environ


def gather(task: Callable[..., Any], cases: Iterable[tuple[Any, ...]], n_jobs: int) -> pd.DataFrame:
    """Run a task that returns a table on each tuple of arguments, and join the tables."""
    with progress() as visible:
        return pd.concat(run_each(task, list(cases), n_jobs, visible), ignore_index=True)
