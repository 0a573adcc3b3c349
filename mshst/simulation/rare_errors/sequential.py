"""The chance that a stage of Algorithm 1 eliminates the truth, estimated far below 1/trials."""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ...theory import StageTheory
from ..trials.sequential import run_stage
from .stage_proposals import StageProposals
from .weights import NO_MISTAKES, Mistakes, StageRun, balance_weights, weights_of_two


def run_twice(
    theory: StageTheory, gamma: float, proposals: StageProposals, rng: Generator, truth: Array
) -> StageRun:
    """Run each trial under its true law f, and again under that truth's mixture g.

    Either run counts an error with the weight f / (f + g), which is at most 1.
    """
    mixtures, laws = proposals
    again, proposal = mixtures.draw(rng, truth)  # all but those whose truth is already eliminated
    outcome = run_stage(theory, rng, gamma, *laws.source(truth, proposal))

    count = len(truth)
    trial = np.append(np.arange(count), again)  # that each run belongs to
    own, winner = theory.cluster_of[truth[trial]], outcome.winner
    wrong = np.flatnonzero((own >= 0) & (winner >= 0) & (winner != own))
    weight = weights_of_two(mixtures.log_ratio(laws, outcome, wrong, truth[trial[wrong]]))
    mistakes = Mistakes(trial[wrong], winner[wrong], weight)
    return StageRun(outcome.samples[:count], winner[:count], mistakes)


def run_for_all_truths(
    theory: StageTheory,
    gamma: float,
    proposals: StageProposals,
    shares: Array,
    rng: Generator,
    truth: Array,
) -> StageRun:
    """Count each run as an error of every hypothesis that it eliminates.

    The rivals' own laws then serve as the proposals, so only a truth that needs others is run
    again. This suits a stage that all its truths enter alike, and in which each stands for itself.
    """
    mixtures, laws = proposals
    again, proposal = mixtures.draw(rng, truth)
    outcome = run_stage(theory, rng, gamma, *laws.source(truth, proposal))

    # The likelihoods have a row per run, and are relative to that of the run's winner.
    runs, columns = np.ogrid[: len(outcome.winner), : len(laws.i)]
    winners = np.array(theory.stage.representatives)[outcome.winner, None]
    with np.errstate(invalid="ignore"):  # a proposal has no outcome that its truth has not
        log_f = outcome.ratio(runs, theory.alive, winners)
        log_g = log_f[:, theory.alive.searchsorted(laws.i)]
        log_g += laws.log_ratio(outcome, runs, columns)
    log_g[np.isnan(log_g)] = -np.inf

    sampled = [log_f + np.log(shares[theory.alive]), log_g + mixtures.log_shares(shares)]
    lost = theory.cluster_of[theory.alive] != outcome.winner[:, None]
    risks, count = np.where(lost, balance_weights(log_f, np.hstack(sampled)), 0), len(truth)
    risks[again] += risks[count:]  # a second run counts in its trial
    return StageRun(outcome.samples[:count], outcome.winner[:count], NO_MISTAKES, risks[:count])
