"""The errors of runs that use up their actions, and then decide on the likeliest hypothesis.

Such a run needs no lead, only enough evidence to outweigh the prior. Chernoff's bound on its
probability is exp(Σ_a uses_a · log E_i[(f_j / f_i)^θ] − θ log(π_i / π_j)), and the θ that makes
this least is the tilt that leads to the error.
"""

import numpy as np

from ..._support import Array
from ...problem import Problem

TILTS = np.arange(1, 48) / 48  # fine enough for any error above about 1e-200
COMMON = 3.0  # an error that costs fewer nats than this is seen in plain runs


def exhaustion_tilts(problem: Problem, i: Array, j: Array) -> tuple[Array, Array]:
    """For each pair, θ and the cost in nats; infinite if an unlimited action tells them apart."""
    differs = problem.law_labels[:, i] != problem.law_labels[:, j]
    can_run_out = ~differs[np.isinf(problem.max_uses)].any(axis=0)
    log_bound = np.log(problem.prior[j] / problem.prior[i])[:, None] * TILTS
    for family, uses, separates in zip(problem.families, problem.max_uses, differs):
        if len(at := np.flatnonzero(separates & can_run_out)):
            own, rival = np.repeat(i[at], len(TILTS)), np.repeat(j[at], len(TILTS))
            moment = family.log_ratio_moment(own, rival, own, np.tile(TILTS, len(at)))
            log_bound[at] += uses * moment.reshape(len(at), -1)
    return TILTS[log_bound.argmin(axis=1)], np.where(can_run_out, -log_bound.min(axis=1), np.inf)
