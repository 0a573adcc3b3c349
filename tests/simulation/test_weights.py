"""The importance weights, summed over every short path of a small problem. Nothing is random.

All the runs of a batch are served the same path x, and the laws that they asked for are noted. The
estimate is unbiased if, for each x, the weight that a run gets, times the chance that a run takes
x, is the probability of x under each hypothesis for which it is an error.
"""

import math
from itertools import product

import numpy as np
import pytest

import mshst
from mshst import Categorical, CertifiedMultiStage, MultiStage, Problem
from mshst.simulation.adaptive import AdaptiveRuns
from mshst.simulation.rare_errors.sequential import run_twice
from mshst.simulation.staged import StageRuns

DELTA, LONGEST = 0.1, 3  # the longest path has this many samples
FAR_APART = [
    [0.9999889, 1e-5, 1e-7, 1e-6],
    [1e-5, 0.9998899, 1e-4, 1e-7],
    [0.01, 1e-6, 0.889999, 0.1],
]
WITH_A_ZERO = [
    [0.9898999, 0.01, 1e-4, 1e-7],
    [1e-5, 0.98989, 0.01, 1e-4],
    [1e-5, 0, 0.9999899, 1e-7],
]
CLUSTERED = [[0.9, 0.08, 0.02], [0.8, 0.15, 0.05], [0.1, 0.8, 0.1], [0.02, 0.08, 0.9]]
SHARES, TRUTH = np.array([1, 2, 3]) / 6, np.repeat([0, 1, 2], [12, 24, 36])


class Evenly:
    """Stands in for a generator: each `period` of its uniform numbers is spread evenly."""

    def __init__(self, period):
        self.period = period

    def random(self, count):
        return (np.arange(count) % self.period + 0.5) / self.period


class First(mshst.Adaptive):
    def choose(self, problem, loglik, rng):
        return np.zeros(len(loglik), dtype=int)


def decided_paths(table, contestants):
    """Each path of outcomes on which a cluster first leads the others, and that cluster."""
    for n in range(1, LONGEST + 1):
        for path in product(range(len(table[0])), repeat=n):
            for taken in range(1, n + 1):
                likelihood = np.array(table)[:, path[:taken]].prod(axis=1)
                scores = [max(likelihood[h] for h in cluster) for cluster in contestants]
                *_, second, best = sorted(scores)
                if best >= second * len(table) / DELTA:
                    break
            else:
                continue
            if taken == n and best > 0:
                yield path, int(np.argmax(scores))


def serve_to_a_stage(monkeypatch, path):
    """A stage draws four samples for each run at once. This list gets the runs' laws."""
    laws = []

    def draw_rows(family, rng, truth):
        laws.append(family.p[truth[: len(truth) // 4]])
        return np.repeat(np.resize(path, 4), len(truth) // 4)[:, None].astype(float)

    monkeypatch.setattr(Categorical, "draw_rows", draw_rows)
    return laws


def assert_unbiased(table, path, winner, trials, laws):
    """`trials` are what the batch gives if all its runs, which have these laws, take `path`."""
    assert set(trials.decision) == {winner} and set(trials.taken) == {len(path)}
    assert len(np.unique(laws, axis=0)) > 6  # so some truth has several proposals
    estimates = sum(trials.risk[h == TRUTH].mean(axis=0) for h in range(3))
    chance = laws[:, path].prod(axis=1).mean()
    expected = np.array(table)[:, path].prod(axis=1) * (np.arange(3) != winner)
    assert estimates * chance == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("table", [FAR_APART, WITH_A_ZERO], ids=["far apart", "with a zero"])
def test_a_stage_whose_runs_count_for_all_truths(table, monkeypatch):
    simulator = StageRuns(Problem([Categorical(table)]), MultiStage(0), DELTA, SHARES, False)
    for path, winner in decided_paths(table, [[0], [1], [2]]):
        laws = serve_to_a_stage(monkeypatch, path)
        assert_unbiased(table, path, winner, simulator.run(Evenly(12), TRUTH), laws[0])


@pytest.mark.parametrize("table", [FAR_APART, WITH_A_ZERO], ids=["far apart", "with a zero"])
def test_an_adaptive_policy(table, monkeypatch):
    problem = Problem([Categorical(table)])
    simulator = AdaptiveRuns(problem, First(), DELTA, SHARES)
    for path, winner in decided_paths(table, [[0], [1], [2]]):
        plain, tilted = [], []

        def draw_rows(family, rng, laws, path=path, plain=plain, tilted=tilted):
            (plain if family is problem.families[0] else tilted).append(family.p[laws])
            return np.full((len(laws), 1), float(path[len(plain) - 1]))

        monkeypatch.setattr(Categorical, "draw_rows", draw_rows)
        trials = simulator.run(Evenly(12), TRUTH)
        assert_unbiased(table, path, winner, trials, np.vstack([plain[0][: len(TRUTH)], tilted[0]]))


@pytest.mark.parametrize(
    ("table", "policy", "contestants"),
    [
        (CLUSTERED, MultiStage(0.2), [[0], [2], [3]]),
        (CLUSTERED, CertifiedMultiStage(0.2), [[0, 1], [2], [3]]),
        (WITH_A_ZERO, MultiStage(0), [[0], [1], [2]]),
    ],
    ids=["represented", "certified", "with a zero"],
)
def test_a_stage_that_is_run_twice(table, policy, contestants, monkeypatch):
    """A mixture's chances are uneven, so the even numbers match each only to 1 / count."""
    theory, count = policy.stages(Problem([Categorical(table)]))[tuple(range(len(table)))], 2000
    gamma = math.log(len(table) / DELTA)
    paths = list(decided_paths(table, contestants))
    for truth, own in enumerate(theory.cluster_of):
        found = expected = slack = 0
        for path, winner in paths:
            laws = serve_to_a_stage(monkeypatch, path)
            run = run_twice(theory, gamma, Evenly(count), np.full(count, truth))
            by_trial = np.bincount(run.mistakes.trial, run.mistakes.weight, count)
            assert np.ptp(by_trial) == 0 and set(run.mistakes.winner) <= {winner}
            chances = laws[0][:, path].prod(axis=1)
            found += by_trial[0] * chances.mean()
            slack += by_trial[0] * np.unique(chances).sum() / len(chances)
            expected += math.prod(table[truth][x] for x in path) * (winner != own)
        assert abs(found - expected) <= slack < 0.01 * expected
