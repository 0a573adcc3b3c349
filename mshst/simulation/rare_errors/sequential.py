"""The chance that a stage of Algorithm 1 eliminates the truth, estimated far below 1/trials."""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...theory import StageTheory
from ..trials.sequential import Outcome, run_stage
from .stage_proposals import towards_every_rival, unlike_any_rival
from .weights import NO_MISTAKES, Mistakes, StageRun, balance_weights, weights_of_two


class SequentialRuns:
    """A stage and its proposals at one threshold. `shares` is each truth's share of the trials."""

    def __init__(self, theory: StageTheory, gamma: float, shares: Array, for_all: bool) -> None:
        self.theory, self.gamma, self.shares, self.for_all = theory, gamma, shares, for_all
        proposals = unlike_any_rival if for_all else towards_every_rival
        self.mixtures, self.laws = proposals(theory, gamma)

    def run(self, rng: Generator, truth: Array) -> StageRun:
        """Run each trial under its true law f, and again under that truth's mixture g, if any."""
        again, proposal = self.mixtures.draw(rng, truth)  # a truth that is eliminated has none
        outcome = run_stage(self.theory, rng, self.gamma, *self.laws.source(truth, proposal))
        weigh = self.for_all_truths if self.for_all else self.for_own_truth
        return weigh(outcome, truth, again)

    def for_own_truth(self, outcome: Outcome, truth: Array, again: Array) -> StageRun:
        """Count an error of either run with the weight f / (f + g), which is at most 1."""
        theory, mixtures, laws, count = self.theory, self.mixtures, self.laws, len(truth)
        trial = np.append(np.arange(count), again)  # that each run belongs to
        own, winner = theory.cluster_of[truth[trial]], outcome.winner
        wrong = np.flatnonzero((own >= 0) & (winner >= 0) & (winner != own))
        weight = weights_of_two(mixtures.log_ratio(laws, outcome, wrong, truth[trial[wrong]]))
        mistakes = Mistakes(trial[wrong], winner[wrong], weight)
        return StageRun(outcome.samples[:count], winner[:count], mistakes)

    def for_all_truths(self, outcome: Outcome, truth: Array, again: Array) -> StageRun:
        """Count each run as an error of every hypothesis that it eliminates.

        The rivals' own laws then serve as the proposals, so only a truth that needs others is run
        again. This suits a stage that all its truths enter alike, and where each stands for itself.
        """
        theory, mixtures, laws, shares = self.theory, self.mixtures, self.laws, self.shares
        # The likelihoods have a row per run, and are relative to that of the run's winner.
        runs, proposals = np.ogrid[: len(outcome.winner), : len(laws.i)]
        winners = theory.representatives[outcome.winner, None]
        with np.errstate(invalid="ignore"):  # a proposal has no outcome that its truth has not
            log_f = outcome.ratio(runs, theory.alive, winners)
            log_g = log_f[:, theory.alive.searchsorted(laws.i)]
            log_g += laws.log_ratio(outcome, runs, proposals)
        log_g[np.isnan(log_g)] = -np.inf

        sampled = [log_f + np.log(shares[theory.alive]), log_g + mixtures.log_shares(shares)]
        lost = theory.cluster_of[theory.alive] != outcome.winner[:, None]
        risks, count = np.where(lost, balance_weights(log_f, np.hstack(sampled)), 0), len(truth)
        risks[again] += risks[count:]  # a second run counts in its trial
        return StageRun(outcome.samples[:count], outcome.winner[:count], NO_MISTAKES, risks[:count])
