"""Many runs of a policy that follows a plan, grouped by the stage that they have reached."""

from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from .._support import Array
from ..gjl import FixedStage
from ..plan import Stage
from ..problem import Problem
from ..theory import threshold
from .rare_errors.fixed import FixedRuns
from .rare_errors.sequential import SequentialRuns
from .rare_errors.weights import StageRun
from .results import Trials


class Arrivals(NamedTuple):
    """The runs that enter a stage."""

    trial: Array
    weight: Array  # how much what they spend counts in the trial's estimates
    real: Array  # False for the continuation after an error that is too rare to be seen
    switched: Array  # whether the stage before used another action


class StageRuns:
    """The simulator of one policy with a plan.

    `shares` is each truth's share of the runs. If it `continues`, each weighted error goes on
    through the later stages, and what it spends there counts with that weight.
    """

    def __init__(
        self, problem: Problem, stages: dict[Any, Any], delta: float, shares: Array, continues: bool
    ) -> None:
        self.problem, self.analysed = problem, stages
        self.shares, self._continues = shares, continues
        self._runners: dict[Stage, FixedRuns | SequentialRuns] = {}  # prepared once for all batches
        # A run counts for other truths too, where earlier stages have not told them apart.
        gamma, untouched = threshold(problem, delta), {next(iter(stages))}
        for alive, each in stages.items():
            if alive in untouched:
                laws = problem.law_labels[each.stage.action]
                untouched |= {c for c in each.stage.clusters if np.ptp(laws[list(c)]) == 0}
            if isinstance(each, FixedStage):
                self._runners[each.stage] = FixedRuns(each, gamma, shares)
            else:
                for_all = alive in untouched and each.is_exact.all() and not continues
                self._runners[each.stage] = SequentialRuns(each, gamma, shares, for_all)

    def run(self, rng: Generator, truth: Array) -> Trials:
        """Simulate one trial under each entry of `truth`."""
        count, everyone = len(truth), next(iter(self.analysed))
        spent, risk = np.zeros((3, count)), np.zeros((count, len(everyone)))
        trials = Trials(np.zeros(count), np.full(count, -1), spent, risk, np.zeros(count))
        real = np.ones(count, dtype=bool)
        waiting = {everyone: Arrivals(np.arange(count), np.ones(count), real, ~real)}
        for stage, runner in self._runners.items():  # each comes after the one that leads to it
            if (runs := waiting.pop(stage.alive, None)) is None:
                continue
            ended = runner.run(rng, truth[runs.trial])
            self._account(trials, stage, runs, ended, truth)
            runs, winner = self._leaving(stage, runs, ended, truth)
            for cluster in np.unique(winner[winner >= 0]):
                group = Arrivals(*(column[winner == cluster] for column in runs))
                survivors = stage.clusters[cluster]
                if len(survivors) > 1:
                    switched = self.analysed[survivors].stage.action != stage.action
                    waiting[survivors] = group._replace(switched=np.full(len(group.real), switched))
                else:
                    trials.decision[group.trial[group.real]] = survivors[0]
        return trials

    def _account(
        self, trials: Trials, stage: Stage, runs: Arrivals, ended: StageRun, truth: Array
    ) -> None:
        """Add a stage's samples, switches, cost and risk to its trials."""
        trials.taken[runs.trial[runs.real]] += ended.samples[runs.real]
        cost = ended.samples * self.problem.costs[stage.action]
        cost = cost + runs.switched * self.problem.switch_cost
        for total, spent in zip(trials.spent, (ended.samples, runs.switched, cost)):
            total += np.bincount(runs.trial, runs.weight * spent, len(total))
        erring = runs.trial[ended.mistakes.trial]
        np.add.at(trials.risk, (erring, truth[erring]), ended.mistakes.weight)
        if ended.risks is not None:
            alive = np.array(stage.alive)
            at = np.flatnonzero(np.isin(truth[runs.trial], alive))
            trial = runs.trial[at]
            trials.risk[np.ix_(trial, alive)] += ended.risks[at] * self.shares[truth[trial], None]

    def _leaving(
        self, stage: Stage, runs: Arrivals, ended: StageRun, truth: Array
    ) -> tuple[Arrivals, Array]:
        """The runs that go on, with their winners: the real ones, and any new continuations."""
        if not self._continues or ended.risks is not None:
            return runs, ended.winner
        own = self.analysed[stage.alive].cluster_of[truth[runs.trial]]
        erred = (own >= 0) & (own != ended.winner)  # its continuations now count in its place
        runs = runs._replace(weight=np.where(erred, 0, runs.weight))
        at, winner, weight = ended.mistakes
        continuations = Arrivals(runs.trial[at], weight, *np.zeros((2, len(at)), dtype=bool))
        return Arrivals(*map(np.concatenate, zip(runs, continuations))), np.r_[ended.winner, winner]
