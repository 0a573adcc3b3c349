"""One stage of Algorithm 1, for many trials at once: from sums, or else from every sample."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ..._support import Array
from ..._support.ties import SLACK
from ...families import Family
from ...families.summable import Summable
from ...theory import StageTheory
from .constant_laws import rule_out_constants
from .first_passage import FirstPassage
from .regions import StoppingRegions
from .scan import scan


class Outcome(NamedTuple):
    """How each trial of a stage ended."""

    samples: Array
    winner: Array  # a cluster, or -1 if none can win
    ratio: Callable[[Array, Array, Array], Array]  # (trial, j, k) -> L_jk at the stop


def summable_family(theory: StageTheory, gamma: float) -> Summable | None:
    """The stage's family, if its sums alone decide the stage and can be drawn accurately."""
    family = theory.family
    if not isinstance(family, Summable) or np.isnan(family.natural_parameter[0]):
        return None
    return family if theory.duration(gamma).max() < family.longest_sum else None


def run_stage(
    theory: StageTheory, rng: Generator, gamma: float, source: Family, laws: Array
) -> Outcome:
    """Run the stage once for each entry of `laws`, on samples from that law of `source`."""
    family, lead = summable_family(theory, gamma), gamma - SLACK
    if family is None or not isinstance(source, Summable):
        n, winner, loglik = scan(theory, rng, lead, source, laws)
        place = theory.alive.searchsorted
        return Outcome(n, winner, lambda t, j, k: loglik[t, place(j)] - loglik[t, place(k)])

    contestants = theory.contestants.hypotheses
    constant = family.sample_variances[contestants] == 0
    n, total, winner = np.zeros(len(laws)), np.zeros(len(laws)), np.full(len(laws), -1)
    if constant.any():
        n, total, winner = rule_out_constants(
            theory, contestants[constant], rng, lead, source, laws
        )
    if not constant.all():
        at = np.flatnonzero(winner < 0)
        varying = contestants[~constant]
        regions = StoppingRegions(family, varying, theory.cluster_of[varying], lead)
        passage = FirstPassage(regions, rng, n[at], total[at])
        winner[at] = passage.run(source, laws[at])
        n[at], total[at] = passage.n, passage.total
    return Outcome(n, winner, lambda t, j, k: family.sum_log_ratio(j, k, n[t], total[t]))
