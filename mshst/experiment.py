"""Tables of results: any policies on any problem, and the paper's experiment (Section V)."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

import pandas as pd

from ._support import checks
from ._support.work import MAX_WORK
from .gjl import GJL
from .multistage import CertifiedMultiStage, MultiStage
from .policy import Policy
from .problem import Problem, paper_problem
from .simulation.driver import Run
from .simulation.workers import run_each
from .theory import bayes_risk

DELTAS = tuple(1 / 10**power for power in range(1, 11))


def compare(
    problem: Problem,
    policies: Mapping[str, Policy],
    deltas: float | Iterable[float],
    trials: int = 10_000,
    seed: int = 0,
    n_jobs: int | None = 1,
    *,
    progress: bool | None = None,
    max_work: float = MAX_WORK,
) -> pd.DataFrame:
    """Simulate each policy at each δ.

    Parameters
    ----------
    problem : Problem
    policies : mapping of name to Policy
    deltas : float or iterable of float
    trials, seed, n_jobs, progress, max_work
        As in `simulate`. Every row uses the same seed, so the rows' errors are correlated.

    Returns
    -------
    pandas.DataFrame
        A row per `policy` and `delta`, with `samples`, `error`, `abr`, `switches` and `cost`, each
        followed by its standard error (`samples_stderr` and so on).
    """
    grid = list(deltas) if isinstance(deltas, Iterable) else [deltas]
    if not isinstance(policies, Mapping) or not policies or not grid:
        raise ValueError("policies must map names to policies, and deltas must hold a δ")
    names = [name for name in policies for _ in grid]
    runs = []
    for policy, delta in product(policies.values(), grid):
        runs.append((Run(problem, policy, delta, trials, seed, max_work),))
    measured = run_each(_measure, runs, n_jobs, progress)
    for _, messages in measured:
        checks.warn(*messages)  # here, since a worker's warning would go unseen
    return pd.DataFrame({"policy": name} | row for name, (row, _) in zip(names, measured))


def _measure(run: Run) -> tuple[dict[str, Any], list[str]]:
    (result, found), row = run.measure(), {"delta": run.delta}
    for quantity in "samples", "error", "abr", "switches", "cost":
        row[quantity], row[f"{quantity}_stderr"] = getattr(result, quantity)
    return row, found


def paper_experiment(
    n_hypotheses: int = 16,
    draw: int = 14,
    epsilon: float = 0.1,
    deltas: float | Iterable[float] = DELTAS,
    **options: Any,
) -> pd.DataFrame:
    """Run the paper's three tests, and the certified one, on both of its families.

    Parameters
    ----------
    n_hypotheses : int
    draw : int
        Picks the random means, as in `paper_problem`.
    epsilon : float
    deltas : float or iterable of float
        By default 1e-1, 1e-2, ..., 1e-10.
    **options
        `trials`, `seed`, `n_jobs`, `progress` and `max_work`, as in `simulate`.

    Returns
    -------
    pandas.DataFrame
        The columns of `compare`, with `family` and with `abr_at_target`: the ABR if p_e were δ.
    """
    policies = {
        "GJL": GJL(),
        "unclustered": MultiStage(0),
        "clustered": MultiStage(epsilon),
        "certified": CertifiedMultiStage(epsilon),
    }
    grid = list(deltas) if isinstance(deltas, Iterable) else deltas
    tables, limit = [], options.get("max_work", MAX_WORK)
    for family in "normal", "exponential":
        problem = paper_problem(family, n_hypotheses, draw=draw, max_work=limit)
        tables.append(compare(problem, policies, grid, **options))
        tables[-1].insert(0, "family", family)
    table = pd.concat(tables, ignore_index=True)
    delta = table["delta"]
    table["abr_at_target"] = bayes_risk(n_hypotheses, delta, table["samples"], delta)
    table["abr_at_target_stderr"] = bayes_risk(n_hypotheses, delta, table["samples_stderr"], 0)
    return table
