"""The chance that a stage of GJL eliminates the truth."""

import numpy as np
from numpy.random import Generator
from scipy.special import logsumexp, softmax

from ..._support import Array
from ...analysis.gjl_error import exact_winners
from ...families import Categorical
from ...families.categorical import pick
from ...families.summable import Summable
from ...gjl import FixedStage
from ..trials.fixed import at_once, by_counts, by_samples, by_sums, count_loglik
from .weights import NEVER, NO_MISTAKES, Mistakes, StageRun, balance_weights, weights_of_two

STEEPEST = 1e3  # the largest tilt of a category, per gap between the two closest codes
BISECTIONS = 50  # these find the tilt to a float's precision


class FixedRuns:
    """A stage of GJL at one threshold. `shares` is each truth's share of the trials."""

    def __init__(self, fixed: FixedStage, gamma: float, shares: Array) -> None:
        self.fixed, self.n, self.shares = fixed, fixed.size(gamma), shares
        self._chances = exact_winners(fixed, self.n)

    def run(self, rng: Generator, truth: Array) -> StageRun:
        """Run the stage for each of these truths, in the quickest way that its family allows."""
        fixed, samples = self.fixed, np.full(len(truth), float(self.n))
        if isinstance(fixed.family, Categorical) and at_once(fixed, self.n):
            return StageRun(samples, *self._run_twice(fixed.family, rng, truth))
        if isinstance(fixed.family, Summable) and at_once(fixed, self.n):
            winner = by_sums(fixed, float(self.n), fixed.family, rng, truth)
        else:
            winner, log_f = by_samples(fixed, self.n, rng, truth)
        if self._chances is not None:  # always so for by_sums
            return StageRun(samples, winner, self._exact_mistakes(self._chances, rng, truth))
        weights = balance_weights(log_f, log_f + np.log(self.shares[fixed.alive]))
        lost = fixed.cluster_of[fixed.alive] != winner[:, None]
        return StageRun(samples, winner, NO_MISTAKES, np.where(lost, weights, 0))

    def _exact_mistakes(self, chances: Array, rng: Generator, truth: Array) -> Mistakes:
        """Each trial's exact error, which goes to a wrong winner drawn at random."""
        own, error = self.fixed.cluster_of[truth], chances.sum(axis=1)
        trials = np.flatnonzero((own >= 0) & (error[own] > 0))
        return Mistakes(trials, pick(rng, chances, own[trials]), error[own[trials]])

    def _run_twice(
        self, family: Categorical, rng: Generator, truth: Array
    ) -> tuple[Array, Mistakes]:
        """The winners, and the errors of those runs and of second ones under proposals."""
        fixed, counts = self.fixed, rng.multinomial(self.n, family.p[truth])
        own, found = fixed.cluster_of[truth], [NO_MISTAKES]
        for group in np.unique(own[own >= 0]):
            trials, log_f = np.flatnonzero(own == group), family.log_p[fixed.groups[group]]
            laws, log_share = self._towards_rivals(family, group)
            picked = pick(rng, np.exp(log_share)[None], np.zeros(len(trials), dtype=int))
            both = np.vstack([counts[trials], rng.multinomial(self.n, laws[picked])])
            with np.errstate(divide="ignore"):
                log_g = logsumexp(count_loglik(both, np.log(laws)) + log_share, axis=1)
            weight = weights_of_two(log_g - count_loglik(both, log_f[None])[:, 0])
            winners = by_counts(fixed, self.n, family, both)
            wrong = winners != group
            found.append(Mistakes(np.tile(trials, 2)[wrong], winners[wrong], weight[wrong]))
        return by_counts(fixed, self.n, family, counts), Mistakes(*map(np.concatenate, zip(*found)))

    def _towards_rivals(self, family: Categorical, group: int) -> tuple[Array, Array]:
        """For each rival, the law nearest to the truth under which it wins, and its log-share.

        That law avoids the outcomes which rule the rival out, and is tilted by exp(θx) until its
        mean is halfway to the rival's.
        """
        fixed, log_f = self.fixed, family.log_p[self.fixed.groups[group]]
        rivals = np.delete(np.arange(len(fixed.groups)), group)
        side = np.sign(fixed.means[rivals] - fixed.means[group])[:, None]
        past_half = side * (family.codes - (fixed.means[rivals, None] + fixed.means[group]) / 2)
        allowed = np.where(family.p[fixed.groups[rivals]] > 0, log_f, -np.inf)
        reachable = ((allowed > -np.inf) & (past_half >= -fixed.nudge)).any(axis=1)
        allowed[~reachable] = log_f

        low, width = np.zeros((len(rivals), 1)), STEEPEST / np.diff(np.sort(family.codes)).min()
        for _ in range(BISECTIONS):
            width /= 2
            laws = softmax(allowed + (low + width) * past_half, axis=1)
            low += width * ((laws * past_half).sum(axis=1, keepdims=True) < 0)
        with np.errstate(all="ignore"):
            cost = self.n * np.where(laws > 0, laws * (np.log(laws) - log_f), 0).sum(axis=1)
        log_share = np.where(reachable, -cost / 2, NEVER)
        return laws, log_share - logsumexp(log_share)
