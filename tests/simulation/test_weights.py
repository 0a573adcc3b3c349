"""The importance weights, summed over every short path of a small problem. Nothing is random.

All the runs of a batch are served the same path x, and the laws that they asked for are noted. The
estimate is unbiased if, for each x, the weight that a run gets, times the chance that a run takes
x, is the probability of x under each hypothesis for which it is an error.
"""

import math
from itertools import product

import numpy as np
import pytest

import exact
import mshst
from mshst import GJL, Categorical, CertifiedMultiStage, MultiStage, Problem
from mshst.simulation.adaptive import AdaptiveRuns
from mshst.simulation.rare_errors.fixed import FixedRuns
from mshst.simulation.rare_errors.sequential import SequentialRuns
from mshst.simulation.staged import StageRuns

DELTA, LONGEST = 0.1, 3  # the longest path has this many samples
FAR_APART = [  # every outcome but the last decides at once
    [0.9999888, 1e-5, 1e-7, 1e-6, 1e-7],
    [1e-5, 0.9998897, 1e-4, 1e-7, 2e-7],
    [0.01, 1e-6, 0.8899986, 0.1, 4e-7],
]
WITH_A_ZERO = [
    [0.9898998, 0.01, 1e-4, 1e-7, 1e-7],
    [1e-5, 0.9898898, 0.01, 1e-4, 2e-7],
    [1e-5, 0, 0.9999895, 1e-7, 4e-7],
]
CLUSTERED = [[0.9, 0.08, 0.02], [0.8, 0.15, 0.05], [0.1, 0.8, 0.1], [0.02, 0.08, 0.9]]
SHARES, TRUTH = np.array([1, 2, 3]) / 6, np.repeat([0, 1, 2], [12, 24, 36])


class Evenly:
    """Stands in for a generator: each `period` of its uniform numbers is spread evenly."""

    def __init__(self, period):
        self.period = period

    def random(self, shape):
        return ((np.arange(np.prod(shape)) % self.period + 0.5) / self.period).reshape(shape)


class First(mshst.Adaptive):
    def choose(self, problem, loglik, rng):
        return np.zeros(len(loglik), dtype=int)


class Untilted(mshst.Family):
    """Categories as a user might write them, so that the proposals are the rivals' own laws."""

    sample = None  # the tests serve the samples

    def __init__(self, table):
        super().__init__(table, mean=table @ np.arange(len(table[0])))
        self.p = self.parameters

    def log_density(self, x):
        return np.log(self.p.T[x[:, 0].astype(int)])

    def integration_nodes(self):
        return np.arange(self.p.shape[1])[:, None], np.zeros(self.p.shape[1])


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


def serve_to_a_stage(monkeypatch, path, steps=4):
    """A stage draws this many samples for each run at once. The list gets the runs' laws."""
    laws = []

    def draw_rows(family, rng, truth):
        laws.append(family.p[truth[: len(truth) // steps]])
        return np.repeat(np.resize(path, steps), len(truth) // steps)[:, None].astype(float)

    for kind in Categorical, Untilted:
        monkeypatch.setattr(kind, "draw_rows", draw_rows)
    return laws


def assert_unbiased(table, path, winner, trials, laws):
    """`trials` are what the batch gives if all its runs take `path`. `laws` has each step's."""
    assert set(trials.decision) == {winner} and set(trials.taken) == {len(path)}
    estimates = sum(trials.risk[h == TRUTH].mean(axis=0) for h in range(3))
    chance = np.prod([step[:, x] for step, x in zip(laws, path)], axis=0).mean()
    expected = np.array(table)[:, path].prod(axis=1) * (np.arange(3) != winner)
    assert estimates * chance == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("table", [FAR_APART, WITH_A_ZERO], ids=["far apart", "with a zero"])
def test_a_stage_whose_runs_count_for_all_truths(table, monkeypatch):
    problem = Problem([Categorical(table)])
    simulator = StageRuns(problem, MultiStage(0).stages(problem), DELTA, SHARES, False)
    for path, winner in decided_paths(table, [[0], [1], [2]]):
        laws = serve_to_a_stage(monkeypatch, path)
        assert_unbiased(table, path, winner, simulator.run(Evenly(12), TRUTH), laws * len(path))
    assert len(np.unique(laws[0], axis=0)) > 6  # so some truth has several proposals


@pytest.mark.parametrize("table", [FAR_APART, WITH_A_ZERO], ids=["far apart", "with a zero"])
@pytest.mark.parametrize("proposal_length", [1, LONGEST])  # after which the truth takes over
def test_an_adaptive_policy(table, proposal_length, monkeypatch):
    problem = Problem([Categorical(table)])
    simulator = AdaptiveRuns(problem, First(), DELTA, SHARES)
    simulator.proposal_length = proposal_length
    for path, winner in decided_paths(table, [[0], [1], [2]]):
        laws = []

        def draw_rows(family, rng, truth, path=path, laws=laws):
            if family is problem.families[0]:
                laws.append(family.p[truth])
            else:  # the second runs' samples are drawn again
                laws[-1][len(TRUTH) :] = family.p[truth]
            return np.full((len(truth), 1), float(path[len(laws) - 1]))

        monkeypatch.setattr(Categorical, "draw_rows", draw_rows)
        assert_unbiased(table, path, winner, simulator.run(Evenly(12), TRUTH), laws)
    assert len(np.unique(laws[0], axis=0)) > 6


@pytest.mark.parametrize(
    ("family", "policy", "contestants"),
    [
        (Categorical(CLUSTERED), MultiStage(0.2), [[0], [2], [3]]),
        (Untilted(CLUSTERED), MultiStage(0.2), [[0], [2], [3]]),
        (Categorical(CLUSTERED), CertifiedMultiStage(0.2), [[0, 1], [2], [3]]),
        (Categorical(WITH_A_ZERO), MultiStage(0), [[0], [1], [2]]),
    ],
    ids=["represented", "untilted", "certified", "with a zero"],
)
def test_a_stage_that_is_run_twice(family, policy, contestants, monkeypatch):
    """A mixture's chances are uneven, so the even numbers match each only to 1 / count."""
    table, count = family.p, 2000
    theory = policy.stages(Problem([family]))[tuple(range(len(table)))]
    gamma = math.log(len(table) / DELTA)
    paths = list(decided_paths(table, contestants))
    runs = SequentialRuns(theory, gamma, SHARES, for_all=False)
    for truth, own in enumerate(theory.cluster_of):
        found = expected = slack = 0
        for path, winner in paths:
            laws = serve_to_a_stage(monkeypatch, path)
            run = runs.run(Evenly(count), np.full(count, truth))
            by_trial = np.bincount(run.mistakes.trial, run.mistakes.weight, count)
            assert np.ptp(by_trial) == 0 and set(run.mistakes.winner) <= {winner}
            chances = laws[0][:, path].prod(axis=1)
            found += by_trial[0] * chances.mean()
            slack += by_trial[0] * np.unique(chances).sum() / len(chances)
            expected += math.prod(table[truth][x] for x in path) * (winner != own)
        assert abs(found - expected) <= slack < 0.01 * expected


def test_gjl_without_proposals(monkeypatch):
    table = np.array([[0.9, 0.07, 0.03], [0.1, 0.8, 0.1], [0.02, 0.08, 0.9]])
    problem = Problem([Untilted(table)])
    simulator = StageRuns(problem, GJL().stages(problem), DELTA, SHARES, False)
    for path in product(range(3), repeat=2):  # γ / D_min is 3.4 / 1.7
        winner = np.abs(table @ [0, 1, 2] - np.mean(path)).argmin()
        laws = serve_to_a_stage(monkeypatch, path, steps=2)
        assert_unbiased(table, path, winner, simulator.run(Evenly(12), TRUTH), laws * 2)


def test_gjl_on_categories():
    """Here a path is the counts of the categories, which are drawn from the generator."""
    table, count = np.array([[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.1, 0.25, 0.65]]), 2000
    runs = FixedRuns(GJL().stages(Problem([Categorical(table)]))[0, 1, 2], 1.2, SHARES)
    every = [counts for counts in product(range(runs.n + 1), repeat=3) if sum(counts) == runs.n]
    for truth, expected in enumerate(exact.table_gjl(table, runs.n)):
        found = slack = 0
        for counts in every:
            rng, chances = Evenly(count), []

            def multinomial(n, laws, counts=counts, chances=chances):
                ways = math.factorial(n) / math.prod(map(math.factorial, counts))
                chances.extend(ways * (laws**counts).prod(axis=1))
                return np.tile(counts, (len(laws), 1))

            rng.multinomial = multinomial
            estimate = runs.run(rng, np.full(count, truth)).mistakes.weight.sum() / count
            found += estimate * np.mean(chances)
            slack += estimate * np.unique(chances).sum() / len(chances)
        assert abs(found - expected) <= slack < 0.01 * expected
