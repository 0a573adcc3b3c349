"""Measurements that `mshst.simulate` does not report, most of them from inside a stage."""

import warnings
from collections.abc import Callable
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import mshst
from mshst.plan import Plan
from mshst.policy import StagePolicy
from mshst.simulation.trials.sequential import run_stage
from mshst.theory import analyse, threshold


def source(problem: mshst.Problem, truth: int, rng: np.random.Generator) -> Callable[[int], Any]:
    """An experiment to measure: a function from an action to a sample under `truth`."""
    return lambda action: problem.families[action].sample(rng, np.array([truth]))[0]


def stage_lengths(
    problem: mshst.Problem, policy: StagePolicy, delta: float, trials: int, seed: int
) -> pd.DataFrame:
    """Run each stage alone, sharing its trials among the alive truths, beside the prediction."""
    rng, measured = np.random.default_rng(seed), []
    for stage in analyse(problem, policy).values():
        each = max(2, trials // problem.n_hypotheses)
        truths = np.repeat(stage.alive, each)
        n = run_stage(stage, rng, threshold(problem, delta), stage.family, truths).samples
        n = n.reshape(-1, each)
        measured.append(np.c_[n.mean(axis=1), n.std(axis=1, ddof=1) / np.sqrt(each)])
    rows = mshst.audit(problem, policy, delta).stages.rename(columns={"samples": "predicted"})
    rows[["samples", "samples_stderr"]] = np.concatenate(measured)
    return rows.drop(columns="error_bound").assign(delta=delta)


def noting_doubts(task: Callable[..., pd.DataFrame]) -> Callable[..., pd.DataFrame]:
    """The task, with a column `doubtful` in place of warnings that few trials carry an estimate."""

    def run(*arguments: Any) -> pd.DataFrame:
        with warnings.catch_warnings(record=True, action="always") as caught:
            table = task(*arguments)
        others = [w for w in caught if "trials carry" not in str(w.message)]
        for other in others:
            warnings.warn(other.message, stacklevel=2)
        return table.assign(doubtful=len(others) < len(caught))

    return run


def once(task: Callable[..., pd.DataFrame]) -> Callable[..., pd.DataFrame]:
    """The task, remembering its tables. Unlike `functools.cache`, it can be sent to a worker."""
    tables: dict[tuple[Any, ...], pd.DataFrame] = {}

    def run(*arguments: Any) -> pd.DataFrame:
        if arguments not in tables:
            tables[arguments] = task(*arguments)
        return tables[arguments]

    return run


def always_splits(plan: Plan) -> bool:
    """Whether every stage has clusters to tell apart, so that none falls back to no clustering."""
    return not any(set(s.alive) <= set(plan.equiv(s.alive[0], s.action)) for s in plan)


def log_likelihoods(problem: mshst.Problem, test: Any) -> list[NDArray[Any]]:
    """For each stage of a live test, its contestants' log-likelihoods after every sample."""
    x, paths, first = np.array([[x] for _, x in test.history]), [], 0
    for stage in test.stages:
        samples, first = x[first : first + stage.samples], first + stage.samples
        representatives = [members[0] for members in stage.clusters]
        paths.append(problem.families[stage.action].log_density(samples)[:, representatives])
    return [path.cumsum(axis=0) for path in paths]


def winners(problem: mshst.Problem, policy: StagePolicy, delta: float, seed: int) -> list[int]:
    """How many contestants meet line 6 when a stage ends, over 50,000 samples of live tests."""
    rng, found, spent = np.random.default_rng(seed), [], 0
    for run in count():
        if spent >= 50_000:
            break
        with warnings.catch_warnings(action="ignore"):  # the caller is measuring this very test
            test = policy.start(problem, delta)
        measure = source(problem, run % problem.n_hypotheses, rng)
        while test.action is not None:
            test.observe(measure(test.action))
        spent += test.samples
        for path in log_likelihoods(problem, test):
            beats = path[-1][:, None] - path[-1] >= threshold(problem, delta)
            found.append(int((beats.sum(axis=1) == len(beats) - 1).sum()))
    return found
