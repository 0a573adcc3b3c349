"""The clock and the memory gauge that the benchmarks share."""

import resource
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

Rows = Iterator[tuple[str, str]]  # what was measured, and the result


def seconds(*calls: Callable[[], Any], repeats: int = 5) -> list[float]:
    """The best time of each call. They take turns, so that a busy spell slows them all."""
    times = np.empty((repeats, len(calls)))
    for repeat, column in np.ndindex(times.shape):
        began = time.perf_counter()
        calls[column]()
        times[repeat, column] = time.perf_counter() - began
    return times.min(axis=0).tolist()


def peak_bytes() -> float:
    """The most memory that this process has held."""
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
