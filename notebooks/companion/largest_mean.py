"""Algorithm 1 with each cluster's largest mean as its representative, and when that is safe."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator

import mshst
from mshst import reference
from mshst.reference import Array

from . import paper
from .report import share


def run(
    means: Array,
    choose_action: Callable[[tuple[int, ...]], tuple[int, Array]],
    family: str,
    truth: int,
    delta: float,
    rng: Generator,
) -> tuple[int, int]:
    """One run's decision and count, from the steps of `mshst.reference`."""
    alive, samples, gamma = np.arange(len(means)), 0, np.log(len(means) / delta)
    while len(alive) >= 2:
        action, clusters = choose_action(tuple(alive))
        mu, labels = means[:, action], np.unique(clusters[alive])
        largest = np.array([mu[alive[clusters[alive] == label]].max() for label in labels])
        acquire = partial(reference.draw_samples, family, mu[truth], rng=rng)
        winner, n = reference.run_stage(family, largest, labels, gamma, acquire)
        alive, samples = alive[clusters[alive] == winner], samples + n
    return alive[0], samples


def is_guaranteed(problem: mshst.Problem, radius: float) -> bool:
    """Whether no truth lies on a rival's side of its representative, anywhere in the plan."""
    for stage in mshst.MultiStage(radius).plan(problem):
        mu = problem.families[stage.action].parameters[:, 0]
        representatives = [max(cluster, key=mu.item) for cluster in stage.clusters]
        for cluster, k in zip(stage.clusters, representatives):
            if any((mu[i] - mu[k]) * (mu[j] - mu[k]) > 0 for i in cluster for j in representatives):
                return False
    return True


def measure(
    means: Array, family: str, radius: float, delta: float, trials: int, rng: Generator
) -> pd.DataFrame:
    """A row with the mean count, the share of wrong decisions, and whether δ is `guaranteed`."""
    labels = reference.cluster(means, radius)
    choose_action = cache(lambda alive: reference.choose_action(means, labels, np.array(alive)))
    truths = rng.integers(len(means), size=trials)
    decisions, samples = np.transpose(
        [run(means, choose_action, family, truth, delta, rng) for truth in truths]
    )
    row: dict[str, Any] = {"family": family, "policy": "largest mean", "epsilon": radius}
    row["samples"], row["samples_stderr"] = samples.mean(), pd.Series(samples).sem()
    row["error"], row["error_stderr"] = share(decisions != truths)
    row["delta"], row["guaranteed"] = delta, is_guaranteed(paper.problem(family, means), radius)
    return pd.DataFrame([row])
