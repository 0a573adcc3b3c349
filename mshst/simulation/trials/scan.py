"""Simulating a stage on every sample, a chunk at a time, for any family."""

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ..._support.ties import SLACK
from ...families import Family
from ...theory import StageTheory

DENSITIES_IN_HAND = 2**18  # at one time: 2 MB, which stays in the processor's cache
FEWEST_STEPS = 4  # samples that a trial draws in one round; it doubles while there is room

# Samples from an eliminated truth may be unable to separate the leaders, ever. A trial is dropped
# once its lead has stood still for this many samples, plus this many times the slowest contest.
IDLE_SAMPLES, IDLE_STAGES = 1000, 100


def patience(theory: StageTheory, gamma: float) -> float:
    """The samples for which a lead may stand still."""
    return float(IDLE_SAMPLES + IDLE_STAGES * gamma / theory.rate.min())


def scan(
    theory: StageTheory, rng: Generator, gamma: float, source: Family, laws: Array
) -> tuple[Array, Array, Array]:
    """Each trial's samples, its winner (-1 if none can win) and the alive log-likelihoods."""
    n, idle, winner = np.zeros(len(laws)), np.zeros(len(laws)), np.full(len(laws), -1)
    loglik = np.zeros((len(laws), len(theory.alive)))
    columns = theory.alive.searchsorted(theory.contestants.hypotheses)
    most_idle = patience(theory, gamma)
    running, steps = np.arange(len(laws)), FEWEST_STEPS
    while len(running):
        x = source.draw_rows(rng, np.tile(laws[running], steps))
        path = theory.family.log_density(x)[:, theory.alive].reshape(steps, len(running), -1)
        path[0] += loglik[running]
        scores = theory.contestants.scores(path.cumsum(axis=0, out=path)[..., columns])
        top = np.partition(scores, -2, axis=-1)
        with np.errstate(invalid="ignore"):
            lead = top[..., -1] - top[..., -2]  # NaN if every cluster is ruled out
            still = np.ptp(lead, axis=0) < SLACK

        over = ~(lead < gamma)
        done, each = over.any(axis=0), np.arange(len(running))
        last = np.where(done, over.argmax(axis=0), steps - 1)
        n[running] += last + 1
        loglik[running] = path[last, each]
        won = lead[last, each] >= gamma
        winner[running[won]] = scores[last, each].argmax(axis=-1)[won]

        idle[running] = np.where(still, idle[running] + steps, 0)
        running = running[~done & (idle[running] < most_idle)]
        room = DENSITIES_IN_HAND // (len(running) * len(theory.family) + 1)
        steps = max(FEWEST_STEPS, min(2 * steps, room))
    return n, winner, loglik
