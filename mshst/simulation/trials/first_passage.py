"""First passage by bisection: simulating a long stage without drawing each sample.

A stage ends when its path of (samples, sum) first enters a stopping region. First we draw the sums
of long blocks, until one ends inside a region. That is a win, but the path may have entered one
before. So each block is then examined: it is dismissed if its path could have touched a region only
with negligible probability, and otherwise split at a midpoint drawn given its two ends, down to
single samples. All trials advance together, as arrays.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...families.summable import Summable
from .regions import Margins, StoppingRegions
from .short import step_together

TOLERANCE = 1e-18  # the chance, at most, that a dismissed block did touch a given region
LEVEL = float(-np.log(TOLERANCE))
SHORT = 400  # below this many samples, drawing each one is quicker than splitting blocks
FEW_IN_ALL = 100_000  # so it is for this many in all the trials, as splitting has a fixed cost
MOST_CLUSTERS = 40  # and `step_together` checks each sample against every cluster
TOGETHER = 2048  # trials whose blocks are split at one time, so that they stay in the cache
BLOCKS_A_STAGE = 3  # a block is at most this many times shorter than the expected stage
FEWEST_BLOCKS, MOST_BLOCKS = 4, 128  # blocks that a trial draws in one round
CALL_SIZE = 1000  # drawing this many more numbers costs no more than another round of calls
RESOLUTION = 2.0**-50  # a float cannot count samples more finely than this share of their number


class Stretches(NamedTuple):
    """Parts of paths, of which only the two ends are known."""

    trial: Array
    start: Array
    length: Array
    before: Array  # the sum at the start
    total: Array  # what the stretch adds to it


class Blocks(NamedTuple):
    """Equally long stretches, each paired with a region that it may touch."""

    fresh: Array  # False if the row above is the same stretch, paired with another region
    trial: Array
    region: Array
    start: Array
    before: Array
    total: Array


def ragged(starts: Array, counts: Array) -> tuple[Array, Array]:
    """Concatenated ranges [start, start + count), and which range each item came from."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return np.arange(len(owner)) + (starts - counts.cumsum() + counts)[owner], owner


class FirstPassage:
    """A batch of trials of one stage, which move on from (n, total) to their first wins."""

    def __init__(self, regions: StoppingRegions, rng: Generator, n: Array, total: Array) -> None:
        self.regions, self.family, self.rng = regions, regions.family, rng
        self.n, self.total = n, total

    def run(self, source: Summable, laws: Array) -> Array:
        """Sample each trial from its law in `source`, and return its winning cluster."""
        expected = self.regions.duration(source.sample_means[laws])
        short = np.flatnonzero(
            (self.n == 0) & (expected < max(SHORT, FEW_IN_ALL / (len(laws) + 1)))
        )
        if len(short) and 1 < len(self.regions.starts) <= MOST_CLUSTERS:
            typical, most = expected[short].mean(), max(2 * SHORT, FEW_IN_ALL)
            self.n[short], self.total[short] = step_together(
                self.regions, self.rng, source, laws[short], typical, most
            )
        region = self.regions.likeliest(self.total / self.n.clip(1))
        won = (self.n > 0) & self.regions.margins(region, self.n, self.total).inside()
        pending = np.flatnonzero(~won)
        for first in range(0, len(pending), TOGETHER):
            stretches = self._reach_a_region(
                source, laws, expected, pending[first : first + TOGETHER]
            )
            if len(stretches.trial):
                self._find_earlier_wins(*self._pair_with_regions(stretches))
        return self.regions.clusters[self.regions.likeliest(self.total / self.n)]

    def _reach_a_region(
        self, source: Summable, laws: Array, expected: Array, running: Array
    ) -> Stretches:
        """Draw blocks until every trial ends one inside a region. Return the long ones."""
        found = []
        while len(running):
            length, count = self._next_blocks(expected[running], self.n[running])
            steps = source.draw_sum(self.rng, laws[running], length, (count, len(running)))
            sums = self.total[running] + steps.cumsum(axis=0)  # a row per block
            times = self.n[running] + length * np.arange(1, count + 1)[:, None]

            won = self.regions.margins(self.regions.likeliest(sums / times), times, sums).inside()
            done, columns = won.any(axis=0), np.arange(len(running))
            last = np.where(done, won.argmax(axis=0), count - 1)
            self.n[running], self.total[running] = times[last, columns], sums[last, columns]

            used = np.nonzero((np.arange(count)[:, None] <= last) & (length > 1))
            size, step = length[used[1]], steps[used]
            found.append((running[used[1]], times[used] - size, size, sums[used] - step, step))
            running = running[~done]
        return Stretches(*map(np.concatenate, zip(*found)))

    def _next_blocks(self, expected: Array, n: Array) -> tuple[Array, int]:
        """Each trial's length of block, a power of 2, and how many blocks all of them draw."""
        scale = np.maximum(expected, n)
        if not scale.max() < np.inf:
            raise ValueError(
                "the laws of a stage are too extreme to be simulated in floating point"
            )
        length = np.where(scale < SHORT, 1, 2 ** np.floor(np.log2(scale / BLOCKS_A_STAGE + 1)))
        length = np.minimum(length, self.family.longest_block)
        needed = np.mean((expected - n).clip(0) / length)
        return length, int(np.clip(needed + CALL_SIZE / len(n), FEWEST_BLOCKS, MOST_BLOCKS))

    def _pair_with_regions(self, stretches: Stretches) -> tuple[Array, Blocks]:
        """Pair each stretch with the regions that its path may touch. Return the lengths too."""
        trial, start, length, before, total = stretches
        band = self.family.stray_band(total, length, LEVEL)
        first, last = start + 1, start + length
        early, late = before + total / length, before + total  # the chord, at `first` and `last`
        lowest = self.regions.likeliest(np.minimum((early - band) / first, (late - band) / last))
        highest = self.regions.likeliest(np.maximum((early + band) / first, (late + band) / last))
        region, row = ragged(lowest, highest - lowest + 1)

        left = self.regions.margins(region, start[row], before[row])
        right = self.regions.margins(region, last[row], late[row])
        near = np.flatnonzero(left.clearance(right) <= band[row])
        region, row = region[near], row[near]
        fresh = np.diff(row, prepend=-1) > 0
        return length[row], Blocks(fresh, trial[row], region, start[row], before[row], total[row])

    def _find_earlier_wins(self, lengths: Array, waiting: Blocks) -> None:
        """Halve the longest blocks, let the next longest join them, and so on down."""
        blocks, length = Blocks(*(column[:0] for column in waiting)), lengths.max(initial=1)
        while length > 1:
            if len(joining := np.flatnonzero(lengths == length)):
                blocks = Blocks(*(np.append(a, b[joining]) for a, b in zip(blocks, waiting)))
            if len(blocks.trial):
                blocks = self.halve(blocks, length)
            length /= 2

    def halve(self, blocks: Blocks, length: float) -> Blocks:
        """Draw each block's midpoint, note any win there, and keep the halves that may hold one."""
        stretch = None if blocks.fresh.all() else blocks.fresh.cumsum() - 1
        if stretch is None:
            first = self.family.split_sum(self.rng, blocks.total, length)
        else:  # the rows of one stretch share a midpoint
            first = self.family.split_sum(self.rng, blocks.total[blocks.fresh], length)[stretch]
        half = length / 2
        left = blocks._replace(total=first)
        right = blocks._replace(
            start=blocks.start + half, before=blocks.before + first, total=blocks.total - first
        )
        middle = self.regions.margins(blocks.region, right.start, right.before)
        self._note_wins(right, np.flatnonzero(middle.inside()))
        if half == 1:
            return blocks
        return _join(left, right, self._unsettled(left, right, middle, half), stretch)

    def _note_wins(self, blocks: Blocks, won: Array) -> None:
        """Move each trial's stop back to the earliest of these blocks' starts."""
        np.minimum.at(self.n, blocks.trial[won], blocks.start[won])
        earliest = won[self.n[blocks.trial[won]] == blocks.start[won]]
        self.total[blocks.trial[earliest]] = blocks.before[earliest]

    def _unsettled(self, left: Blocks, right: Blocks, middle: Margins, half: float) -> list[Array]:
        """The rows of each half that begin before the trial's stop, and pass near their region."""
        stop = self.n.take(left.trial)
        if half < self.n.max() * RESOLUTION:
            stop[half < stop * RESOLUTION] = 0
        start = self.regions.margins(left.region, left.start, left.before)
        end = self.regions.margins(left.region, right.start + half, right.before + right.total)
        rows = []
        for part, outer in (left, start), (right, end):
            near = outer.clearance(middle) <= self.family.stray_band(part.total, half, LEVEL)
            rows.append(np.flatnonzero(near & (part.start < stop)))
        return rows


def _join(left: Blocks, right: Blocks, rows: list[Array], stretch: Array | None) -> Blocks:
    """The chosen rows of the left halves, followed by those of the right halves."""
    lefts, rights = rows
    fresh = np.ones(len(lefts) + len(rights), dtype=bool)
    if stretch is not None:
        halves = np.append(2 * stretch[lefts], 2 * stretch[rights] + 1)  # a number for each
        fresh[1:] = halves[1:] != halves[:-1]
    pairs = zip(left[1:], right[1:])
    return Blocks(fresh, *(np.append(one.take(lefts), other.take(rights)) for one, other in pairs))
