"""Each stage's predicted length and error bound, under each of its alive hypotheses."""

import numpy as np

from .._support import Array
from ..families import Exponential, Normal
from ..families.base import CHUNK
from ..gjl import FixedStage
from ..theory import StageTheory
from .gjl_error import exact_winners


def forecast_fixed(fixed: FixedStage, gamma: float) -> tuple[Array, Array]:
    """GJL's count, with its exact error, or 1 where no formula gives that."""
    n, each = fixed.size(gamma), np.ones(len(fixed.alive))
    wrong = exact_winners(fixed, n)
    bound = each if wrong is None else wrong.sum(axis=1)[fixed.cluster_of[fixed.alive]]
    return float(n) * each, bound


def forecast_sequential(theory: StageTheory, gamma: float) -> tuple[Array, Array]:
    """Theorem 1's length, but at least one sample, and at least the wait for a decisive one."""
    samples = theory.samples(gamma).clip(1)
    if not isinstance(theory.family, Normal | Exponential):  # their evidence comes steadily
        wait = np.maximum.reduceat(_waits(theory, gamma), theory.rivals.starts)
        samples = np.maximum(samples, wait)
    return samples, theory.error_bound(gamma)


def _waits(theory: StageTheory, gamma: float) -> Array:
    """For each rival, the mean time until one outcome beats it, or the others add up to that.

    Theorem 1 spreads the evidence evenly over the samples. It is far too hopeful when a rare
    outcome holds most of it, and predicts no samples at all when that outcome rules the rival out.
    """
    (i, j, k, *_), log_mass = theory.rivals, theory.family.log_node_masses
    waits = []
    for at in np.array_split(np.arange(len(i)), 1 + len(i) * log_mass.shape[1] // CHUNK):
        mass = np.exp(log_mass[i[at]])
        with np.errstate(all="ignore"):
            evidence = np.where(mass > 0, log_mass[k[at]] - log_mass[j[at]], 0)
            decisive = evidence >= gamma
            chance = (mass * decisive).sum(axis=1).clip(max=1)
            drift = (mass * np.where(decisive, 0, evidence)).sum(axis=1) / (1 - chance)
            steady = np.where(drift > 0, gamma / drift, np.inf).clip(1)  # less only by rounding
            waits.append(np.where(chance > 0, -np.expm1(steady * np.log1p(-chance)) / chance, 0))
    return np.concatenate(waits)
