"""Choosing the proposals for an adaptive policy, for the errors that plain runs would miss."""

import numpy as np

from ..._support import Array
from ...adaptive.base import Adaptive, Bayesian
from ...adaptive.mixture import best_rates
from ...families import Family
from ...families.tiltable import Tiltable
from ...policy import Policy
from ...problem import Problem
from ...theory import threshold
from .exhaustion import COMMON, exhaustion_tilts
from .mixtures import Mixtures, TiltedLaws
from .tilts import NEAREST, Errors, best_tilts


class Proposals:
    """The pairs (truth, rival) that need a proposal, and each one's law under every action."""

    def __init__(self, problem: Problem, policy: Adaptive, delta: float) -> None:
        leads = needed_leads(problem, policy, delta)
        i, j = nearest_rivals(problem, leads)
        theta, needed = _to_a_lead(problem, i, j, leads)  # θ has a row per action
        i, j, theta = i[needed], j[needed], theta[:, needed]
        if problem.is_limited:
            own, rival = nearest_rivals(problem, np.zeros_like(leads))
            tilt, cost = exhaustion_tilts(problem, own, rival)
            rare = (cost > COMMON) & (cost < np.inf)
            i, j = np.append(i, own[rare]), np.append(j, rival[rare])
            theta = np.hstack([theta, np.tile(tilt[rare], (len(theta), 1))])

        self.mixtures = Mixtures(i, np.zeros(len(i)), problem.n_hypotheses)
        self.laws: list[tuple[Family, Array]] = [  # for each action, a family and indices in it
            TiltedLaws(family, i, j, i, tilts).source(i[:0], np.arange(len(i)))
            for family, tilts in zip(problem.families, theta)
        ]


def needed_leads(problem: Problem, policy: Policy, delta: float) -> Array:
    """The lead in log-likelihood that j needs over i, at [i, j]."""
    if isinstance(policy, Bayesian):
        return np.log(problem.prior)[:, None] - np.log(problem.prior) - np.log(delta)
    return np.full((problem.n_hypotheses,) * 2, threshold(problem, delta))


def nearest_rivals(problem: Problem, leads: Array) -> tuple[Array, Array]:
    """Each truth i, paired with the few rivals j that it is likeliest to be taken for."""
    rate, width = best_rates(problem), min(NEAREST, problem.n_hypotheses - 1)
    # About −log P(i is taken for j), as it would be for normal samples.
    cost = np.where(rate > leads, (leads + rate).clip(0) ** 2 / (4 * rate), leads)
    np.fill_diagonal(cost, np.inf)
    j = (cost + np.log1p(rate)).argsort(axis=1)[:, :width]
    return np.repeat(np.arange(len(j)), width), j.ravel()


def _to_a_lead(problem: Problem, i: Array, j: Array, leads: Array) -> tuple[Array, Array]:
    """The tilts by which j gains its lead, and whether any is unlike j's own law."""
    rate, count = best_rates(problem), problem.n_hypotheses
    neighbours = (rate + np.diag(np.full(count, np.inf))).argsort(axis=1)[j, : len(j) // count]
    rivals = np.broadcast_to(j[:, None], neighbours.shape)
    # A neighbour stands in j's way only if every action tells it from j far more slowly than i.
    close = rate[rivals, neighbours] < rate[j, i][:, None] / 2

    theta, needed = np.ones((problem.n_actions, len(i))), np.zeros(len(i), dtype=bool)
    for action, family in enumerate(problem.families):
        if isinstance(family, Tiltable):
            # An action must beat those neighbours that it is among the best against.
            in_the_way = close & (
                family.evidence_rate(rivals, neighbours) >= rate[rivals, neighbours] / 2
            )
            others = i[:, None]
            if in_the_way.any():
                others = np.hstack([others, np.where(in_the_way, neighbours, others)])
            errors = Errors(i, j, i, np.ones(len(i)), others, leads[others, j[:, None]])
            tilts = best_tilts(family, errors)
            theta[action], needed = tilts.theta, needed | tilts.unlike_rival
    return theta, needed
