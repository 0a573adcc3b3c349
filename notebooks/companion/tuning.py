"""Tuning the paper's test, unchanged, until it keeps δ: by its radius, and by its threshold too."""

import warnings
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

import mshst
from mshst.theory import error_bounds

from . import radii
from .claims import at_most

Problems = Mapping[str, mshst.Problem]  # the same means in each family
SMALLEST_DELTA = 1e-300  # a float holds little less


def predicted_samples(problems: Problems, delta: float) -> pd.DataFrame:
    """Theorem 1's count, with a row for each plan's radius and a column for each family."""
    epsilons = [*radii.plans(problems["normal"]).epsilon, 0.0]  # 0 is always safe
    counts = {
        family: [mshst.audit(problem, mshst.MultiStage(each), delta).samples for each in epsilons]
        for family, problem in problems.items()
    }
    return pd.DataFrame({"epsilon": epsilons} | counts)


def radius_alone(
    problems: Problems, epsilons: Iterable[float], delta: float, trials: tuple[int, int], seed: int
) -> pd.DataFrame:
    """The results of the first radius that keeps δ in both families, in a short and a long run."""

    def if_it_keeps_delta(radius: float, trials: int, seed: int) -> pd.DataFrame | None:
        rows, test = [], {"tuned radius": mshst.MultiStage(radius)}
        for family in "exponential", "normal":  # the first misses more often
            row = mshst.compare(problems[family], test, delta, trials, seed)
            if not at_most(row, "error", delta).all():
                return None
            rows.append(row.assign(family=family, epsilon=radius))
        return pd.concat(rows[::-1])

    short, long = trials
    for radius in epsilons:
        with warnings.catch_warnings(action="ignore"):  # that a short run may be far too low
            if if_it_keeps_delta(radius, short, seed) is None:
                continue
        if (rows := if_it_keeps_delta(radius, long, seed + 1)) is not None:
            return rows
    raise ValueError("no radius was measured to keep δ: ask for more trials")


def radius_and_threshold(
    problem: mshst.Problem, epsilons: Iterable[float], deltas: Sequence[float]
) -> dict[float, tuple[float, float]]:
    """For each δ, the radius and the nominal δ that guarantee it with the fewest predicted samples.

    `epsilons` must run from the quickest plan to the slowest. A higher threshold only adds samples,
    so the search ends at the first plan that is too slow even with the paper's threshold.
    """
    fewest, best = dict.fromkeys(deltas, np.inf), {delta: (0.0, delta) for delta in deltas}
    for radius in epsilons:
        test = mshst.MultiStage(radius)
        deltas = [d for d in deltas if mshst.audit(problem, test, d).samples < fewest[d]]
        if not deltas:
            break
        for delta in deltas:
            nominal = nominal_delta(problem, test, delta)
            if nominal and (samples := mshst.audit(problem, test, nominal).samples) < fewest[delta]:
                fewest[delta], best[delta] = samples, (radius, nominal)
    return best


def nominal_delta(problem: mshst.Problem, test: mshst.MultiStage, delta: float) -> float | None:
    """The largest δ′ ≤ δ at which the audit's bound on the error is within δ, if there is one."""
    candidates = np.geomspace(delta, min(delta, SMALLEST_DELTA), 2**13 - 1)  # 0.1 nats apart

    def is_safe(nominal: float) -> bool:
        return bool(problem.prior @ error_bounds(problem, test, nominal) <= delta)

    first_safe = bisect_left(candidates, True, key=is_safe)
    return float(candidates[first_safe]) if first_safe < len(candidates) else None
