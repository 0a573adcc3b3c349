"""Each contestant's stopping region, in the plane of (number of samples, their sum).

In a one-parameter exponential family a stage depends only on that point. The log-likelihood is
concave in the natural parameter. So a contestant leads all other clusters when it leads the nearest
contestant below its own cluster, and the nearest above: in a region between two lines.
"""

from typing import NamedTuple

import numpy as np

from ..._support import Array
from ...families.summable import Summable


class Margins(NamedTuple):
    """How far points lie below their region's floor and above its roof. Inside, neither is > 0."""

    below: Array
    above: Array

    def inside(self) -> Array:
        """Whether each point is in its region."""
        return np.maximum(self.below, self.above) <= 0

    def clearance(self, other: "Margins") -> Array:
        """How far the whole chord to another point stays outside one of the region's two lines."""
        return np.maximum(np.minimum(self.below, other.below), np.minimum(self.above, other.above))


class StoppingRegions:
    """The regions of a stage's contestants, in the order of their means."""

    def __init__(self, family: Summable, contestants: Array, clusters: Array, gamma: float) -> None:
        ranked = np.unique(family.natural_parameter[contestants], return_index=True)[1]
        members = contestants[ranked]
        self.family, self.clusters = family, clusters[ranked]
        self.variance = family.sample_variances[members]
        self.ties = self._line(members[1:], members[:-1], 0)[1]  # sample means where the lead turns

        is_first = np.append(True, self.clusters[1:] != self.clusters[:-1])  # in its cluster
        block, self.starts = is_first.cumsum(), np.flatnonzero(is_first)
        lower, upper = block.searchsorted(block, "left") - 1, block.searchsorted(block, "right")
        self.floor, self.floor_slope = np.full(len(block), -np.inf), np.zeros(len(block))
        self.roof, self.roof_slope = np.full(len(block), np.inf), np.zeros(len(block))
        at = lower >= 0
        self.floor[at], self.floor_slope[at] = self._line(members[at], members[lower[at]], gamma)
        at = upper < len(block)
        self.roof[at], self.roof_slope[at] = self._line(members[at], members[upper[at]], gamma)

    def _line(self, leader: Array, rival: Array, lead: float) -> tuple[Array, Array]:
        """The intercept and slope of the line on which `leader` has this lead over `rival`."""
        origin, step, drift = self.family.ratio_line(leader, rival)
        return lead / step, origin - drift / step

    def likeliest(self, mean: Array) -> Array:
        """The region of the likeliest contestant, given the sample mean. No other can have won."""
        return self.ties.searchsorted(mean)

    def margins(self, region: Array, n: Array, total: Array) -> Margins:
        """Where the points (n, total) lie against their regions."""
        below = self.floor.take(region) + self.floor_slope.take(region) * n - total
        above = total - self.roof.take(region) - self.roof_slope.take(region) * n
        return Margins(below, above)

    def intervals(self, n: Array) -> tuple[Array, Array]:
        """The least and greatest sums at which each cluster wins: a column of times for each."""
        floors = np.minimum.reduceat(self.floor + self.floor_slope * n[:, None], self.starts, 1)
        roofs = np.maximum.reduceat(self.roof + self.roof_slope * n[:, None], self.starts, 1)
        return floors.T[..., None], roofs.T[..., None]

    def duration(self, mean: Array) -> Array:
        """Roughly how long a stage lasts when samples have this mean: by drift or diffusion."""
        region = self.likeliest(mean)
        times = []
        for offset, slope in (self.floor, self.floor_slope), (self.roof, self.roof_slope):
            distance = np.abs(offset[region])
            distance[np.isinf(distance)] = 0  # an outermost contestant has only one line
            drift = np.abs(mean - slope[region])
            times.append(distance**2 / (drift * distance + self.variance[region]))
        return np.maximum(*times)
