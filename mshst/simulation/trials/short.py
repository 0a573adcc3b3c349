"""Simulating a short stage on every sample, where its sum alone decides.

All trials take their samples in step, so at each time a cluster wins on one interval of sums, which
is the same for every trial. Checking a sample then costs far less than drawing it.
"""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...families.summable import Summable
from .regions import StoppingRegions

ROUND = 2**15  # samples drawn at a time, by all trials together: they stay in the cache
SHORTEST_ROUND = 8  # steps; with fewer, sorting out the finished trials would take the longest
CALLS = 2000  # drawing this many samples in vain costs no more than one more round


def step_together(
    regions: StoppingRegions,
    rng: Generator,
    source: Summable,
    laws: Array,
    expected: float,
    most: float,
) -> tuple[Array, Array]:
    """Each trial's samples and their sum: at its first win, or once it has taken `most`."""
    n, total = np.zeros(len(laws)), np.zeros(len(laws))
    running, taken = np.arange(len(laws)), 0
    while len(running) and taken < most:
        useful = max(expected, taken) / 4 + CALLS / len(running)
        steps = int(max(SHORTEST_ROUND, min(ROUND / len(running), useful)))
        sums = source.draw_sum(rng, laws[running], 1.0, (steps, len(running)))  # a row per step
        sums[0] += total[running]
        sums.cumsum(axis=0, out=sums)

        floors, roofs = regions.intervals(taken + np.arange(1.0, steps + 1))
        won = (sums <= roofs[0]) | (sums >= floors[-1])  # the outermost have only one side
        for floor, roof in zip(floors[1:-1], roofs[1:-1]):
            won |= (sums >= floor) & (sums <= roof)

        done = won.any(axis=0)
        ended, last = np.flatnonzero(done), won[:, done].argmax(axis=0)
        total[running], n[running] = sums[-1], taken + steps
        total[running[ended]], n[running[ended]] = sums[last, ended], taken + last + 1
        running, taken = running[~done], taken + steps
    return n, total
