"""The chance that a stage of Algorithm 1 eliminates the truth, estimated far below 1/trials."""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ..trials.sequential import run_stage
from .mixtures import Mixtures
from .weights import NO_MISTAKES, StageRun, balance_weights


def run_twice(mixtures: Mixtures, rng: Generator, truth: Array) -> StageRun:
    """Run each trial under its true law f, and again under that truth's mixture g.

    Either run counts an error with the weight f / (f + g), which is at most 1. If the second run is
    made only with probability q, then g is q times the mixture.
    """
    theory, count = mixtures.theory, len(truth)
    again = np.flatnonzero(rng.random(count) < mixtures.chance[truth])
    laws = np.append(truth, mixtures.pick(rng, truth[again]))
    trial = np.append(np.arange(count), again)
    outcome = run_stage(theory, rng, mixtures.gamma, mixtures.components.source, laws)
    mistakes = mixtures.mistakes(outcome, trial, truth[trial])
    return StageRun(outcome.samples[:count], outcome.winner[:count], mistakes)


def run_for_all_truths(mixtures: Mixtures, shares: Array, rng: Generator, truth: Array) -> StageRun:
    """Count each run as an error of every hypothesis that it eliminates.

    The rivals' own laws then serve as the proposals, so only a truth that needs others is run
    again. This suits a stage that all its truths enter alike, and in which each stands for itself.
    """
    theory, count, (owners, parts) = mixtures.theory, len(truth), mixtures.proposals
    again, proposal = owners.second_runs(rng, truth)
    laws = np.append(truth, parts.law[proposal])
    outcome = run_stage(theory, rng, mixtures.gamma, parts.source, laws)

    runs, rows = np.ogrid[: len(laws), : len(owners.truth)]
    winners = np.array(theory.stage.representatives)[outcome.winner, None]
    with np.errstate(invalid="ignore"):  # a proposal has no outcome that its truth has not
        log_f = outcome.ratio(runs, theory.alive, winners)  # relative to the winner's
        log_g = log_f[:, theory.alive.searchsorted(owners.truth)]
        log_g += parts.log_ratio(outcome, runs, rows) + owners.log_shares(shares)
    log_g[np.isnan(log_g)] = -np.inf

    weights = balance_weights(log_f, np.hstack([log_f + np.log(shares[theory.alive]), log_g]))
    risks = np.where(theory.cluster_of[theory.alive] != outcome.winner[:, None], weights, 0)
    risks[again] += risks[count:]
    return StageRun(outcome.samples[:count], outcome.winner[:count], NO_MISTAKES, risks[:count])
