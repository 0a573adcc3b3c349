"""Trials of an adaptive policy, with their weighted errors.

Every run says something of the error under every hypothesis, through its likelihoods. A trial whose
truth has proposals is run a second time, on samples from one of them.
"""

import numpy as np
from numpy.random import Generator

from .._support import Array
from ..adaptive.base import Adaptive
from ..problem import Problem
from .rare_errors.adaptive_proposals import Proposals
from .rare_errors.weights import balance_weights
from .results import Trials
from .trials.adaptive import play
from .workload import adaptive_durations

# A run is given up after this many samples, plus this many times what it would need if it spread
# its samples evenly over the actions. A policy that slow has stalled.
SPARE_SAMPLES, SPARE_FACTOR = 10_000, 100
# A proposal may lead to no decision, so the truth takes over after this many predicted runs.
PROPOSAL_LENGTH = 20


class AdaptiveRuns:
    """The simulator of one adaptive policy. `shares` is each truth's share of the trials."""

    def __init__(self, problem: Problem, policy: Adaptive, delta: float, shares: Array) -> None:
        self.problem, self.policy, self.delta, self.shares = problem, policy, delta, shares
        self.proposals = Proposals(problem, policy, delta)
        longest = adaptive_durations(problem, policy, delta, longest=True).max()
        self.patience = SPARE_SAMPLES + SPARE_FACTOR * problem.n_actions * longest
        self.proposal_length = PROPOSAL_LENGTH * longest

    def run(self, rng: Generator, truth: Array) -> Trials:
        """Simulate one trial under each entry of `truth`."""
        count, mixtures = len(truth), self.proposals.mixtures
        again, proposal = mixtures.draw(rng, truth)
        truths, proposal = np.append(truth, truth[again]), np.append(np.full(count, -1), proposal)
        log_g = np.zeros((len(truths), len(mixtures.truth)))  # the likelihoods under the proposals

        def observe(action: int, runs: Array, steps: int) -> Array:
            log_f, under_proposals = self._draw(rng, action, truths[runs], proposal[runs], steps)
            if log_g.size:
                log_g[runs] += under_proposals
            return log_f

        played = play(
            self.problem, self.policy, self.delta, rng, len(truths), observe, self.patience
        )
        if (stalled := played.decision < 0).any():
            name = self.problem.hypotheses[truths[stalled][0]]
            raise RuntimeError(
                f"{self.policy!r} has not decided after {self.patience:,.0f} samples: its actions "
                f"too seldom tell hypothesis {name} from the rest"
            )

        sampled = [played.loglik + np.log(self.shares), log_g + mixtures.log_shares(self.shares)]
        weights = balance_weights(played.loglik, np.hstack(sampled))
        lost = np.arange(len(self.shares)) != played.decision[:, None]
        ran_out = np.where(played.exhausted, weights @ self.problem.prior, 0)
        events = np.column_stack([ran_out, np.where(lost, weights, 0)])
        events[again] += events[count:]
        events = events[:count] * self.shares[truth, None]
        spent = played.spent[:, :count]
        return Trials(spent[0], played.decision[:count], spent, events[:, 1:], events[:, 0])

    def _draw(
        self, rng: Generator, action: int, truth: Array, proposal: Array, steps: int
    ) -> tuple[Array, Array]:
        """Draw a sample for each run, and weigh it under the hypotheses and the proposals."""
        family, (source, laws) = self.problem.families[action], self.proposals.laws[action]
        x = family.draw_rows(rng, truth)
        if not len(laws) or steps >= self.proposal_length:
            log_f = family.log_density(x)
            return log_f, log_f[:, self.proposals.mixtures.truth]
        if len(second := np.flatnonzero(proposal >= 0)):
            x[second] = source.draw_rows(rng, laws[proposal[second]])
        log_f = family.log_density(x)
        return log_f, (log_f if source is family else source.log_density(x))[:, laws]
