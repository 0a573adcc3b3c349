"""Section III-A: under each action, the hypotheses whose parameters lie close form a cluster.

A cluster is what steps of at most ε can reach, as DBSCAN finds it with MinPts = 1. That is also a
piece of the single-linkage tree cut at the height ε, which is how it is found here, because one
tree serves every ε. `reference.py` calls DBSCAN itself, and the tests compare the two.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.cluster.hierarchy import cophenet, leaves_list, linkage
from scipy.spatial.distance import cdist, squareform

from ._support import Array
from ._support.cache import remembered
from ._support.ties import SLACK
from .families.base import Family
from .problem import Problem

MOST_STORED = 2**25  # distances between all pairs are stored until they fill 270 MB
SQUARED_RANGE = 1e-30, 1e6  # distinct laws stay apart, and those that never overlap stay finite

Hypotheses = tuple[int, ...]
Radii = float | tuple[float, ...]


def cluster_labels(problem: Problem, epsilon: Radii, distance: str) -> Array:
    """A row of labels per action, which are equal for the hypotheses of one cluster.

    There is one ε, or one per action. Where it is 0, only identical laws share a cluster.
    """
    radii = np.reshape(epsilon, (-1, 1))
    if isinstance(epsilon, tuple) and len(radii) != problem.n_actions:
        raise ValueError(f"epsilon has {len(radii)} entries for {problem.n_actions} actions")
    if not radii.any():
        return problem.law_labels
    joined = distances_of(problem, distance).clusters(radii * (1 + SLACK))
    return np.where(radii > 0, joined, problem.law_labels)


def equiv(hypothesis: int, labels: Array) -> Hypotheses:
    """The paper's equiv(i, a): the hypotheses in i's cluster, given an action's labels."""
    return tuple(np.flatnonzero(labels == labels[hypothesis]).tolist())


def alive_clusters(alive: Hypotheses, labels: Array) -> tuple[Hypotheses, ...]:
    """An action's clusters, cut down to the alive hypotheses."""
    clusters: dict[int, list[int]] = {}
    for hypothesis, label in zip(alive, labels.take(alive).tolist()):
        clusters.setdefault(label, []).append(hypothesis)
    return tuple(map(tuple, clusters.values()))


def representatives(clusters: tuple[Hypotheses, ...]) -> Hypotheses:
    """The paper's repr(alive, a): the lowest index in each of the alive clusters."""
    return tuple(members[0] for members in clusters)


class Distances:
    """The distances ‖θ_i(a) − θ_j(a)‖, between families' parameters or variance-stabilised ones.

    Most actions have one parameter. Their laws lie `on_line`, where only neighbours matter, so they
    are kept sorted. For the actions `off_line`, every pair counts.
    """

    def __init__(self, families: Sequence[Family], fisher: bool) -> None:
        self._points, self._squares = {}, {}  # by action: its points, and any stored distances
        for action, family in enumerate(families):
            points = family.stabilised_parameters() if fisher else family.parameters
            if points is None:
                self._squares[action] = _fisher_distances(family)
            else:
                self._points[action] = points
                if points.shape[1] > 1 and len(self._squares) * len(points) ** 2 < MOST_STORED:
                    self._squares[action] = cdist(points, points)
        self._supports = np.array([family.support_labels for family in families])
        self.count = len(families[0])
        scalar = np.zeros(len(families), dtype=bool)
        scalar[list(self._points)] = [points.shape[1] == 1 for points in self._points.values()]
        self.on_line, self.off_line = np.flatnonzero(scalar), np.flatnonzero(~scalar)
        values = np.array([self._points[a] for a in self.on_line.tolist()]).reshape(-1, self.count)
        self.order = values.argsort(axis=1)
        self.sorted_values = np.take_along_axis(values, self.order, axis=1)

    def clusters(self, radius: float | Array) -> Array:
        """Label the hypotheses that steps of at most `radius` join, with a row per action.

        Laws with different supports never share a cluster. But the steps are taken among all the
        laws, so two of one support can be joined through a law of another.
        """
        places, heights = self.joins
        cuts = (heights > np.reshape(radius, (-1, 1))).cumsum(axis=1)
        return np.take_along_axis(cuts, places, axis=1) * self.count + self._supports

    @cached_property
    def joins(self) -> tuple[Array, Array]:
        """Each hypothesis's place in a row, and the radius at which a place joins the one before.

        The row is the order of the single-linkage tree's leaves, so it serves for every radius.
        """
        order, heights = np.zeros_like(self._supports), np.zeros(self._supports.shape)
        order[self.on_line], heights[self.on_line, 1:] = self.order, np.diff(self.sorted_values)
        for action in self.off_line.tolist():
            tree = linkage(squareform(self.among(action, np.arange(self.count))), "single")
            order[action] = leaves = leaves_list(tree)
            heights[action, 1:] = squareform(cophenet(tree))[leaves[:-1], leaves[1:]]
        return order.argsort(axis=1), heights

    def among(self, action: int, alive: Array) -> Array:
        """The square of distances among `alive`, for an action off the line."""
        if action in self._squares:
            return self._squares[action].take(alive, axis=0).take(alive, axis=1)
        return cdist(self._points[action][alive], self._points[action][alive])


@remembered
def distances_of(problem: Problem, distance: str) -> Distances:
    """The distances between a problem's laws."""
    return Distances(problem.families, fisher=distance == "fisher")


def _fisher_distances(family: Family) -> Array:
    """√(−8 log of the Bhattacharyya coefficient), which is Fisher's distance for close laws."""
    i, j = np.nonzero(np.triu(family.law_labels[:, None] != family.law_labels))
    distances = np.zeros((len(family),) * 2)
    if len(i):
        distances[i, j] = np.sqrt((-8 * family.log_bhattacharyya(i, j)).clip(*SQUARED_RANGE))
    return distances + distances.T
