"""Benchmarks on tables of the size that people have, and on the predictions behind `max_work`."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np
from scipy import stats

import mshst
from mshst._support.work import WORK_PER_SECOND
from mshst.simulation.driver import Run

from .timing import Rows, peak_bytes, seconds

BAYESIAN = mshst.PosteriorGreedy(), mshst.Lookahead()


def categories() -> mshst.Problem:
    """160 hypotheses, and 170 actions with 50 outcomes each."""
    tables = np.random.default_rng(0).dirichlet(np.ones(50), (170, 160))
    return mshst.Problem(map(mshst.Categorical, tables))


def symptoms() -> mshst.Problem:
    """156 hypotheses, and 330 yes-or-no actions of which each hypothesis shows a few."""
    rng, shape = np.random.default_rng(0), (330, 156)
    table = np.where(rng.random(shape) < 0.07, rng.uniform(0.01, 0.5, shape), 0.001)
    return mshst.Problem(map(mshst.Bernoulli, table))


def _audit_and_simulate(policy: Any) -> tuple[float, float]:
    began, problem = time.perf_counter(), categories()
    mshst.audit(problem, policy, 1e-3)
    mshst.simulate(problem, policy, 1e-3, 2048, progress=False)
    return time.perf_counter() - began, peak_bytes()


def tables() -> Rows:
    policies = mshst.Chernoff(), *BAYESIAN, mshst.CertifiedMultiStage("auto")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for policy, (taken, memory) in zip(policies, pool.map(_audit_and_simulate, policies)):
            what = f"160 × 170 categorical, `{policy}`: audit and 2,048 trials"
            measured = f"{taken:.1f} s, {memory / 1e6:.0f} MB"
            yield what, measured
    for policy in BAYESIAN:
        run = partial(mshst.simulate, problem := symptoms(), policy, 0.01, 1000, progress=False)
        (taken,) = seconds(run, repeats=1)
        yield f"156 × 330 Bernoulli, `{policy}`: 1,000 trials", f"{taken:.1f} s"
        (step,) = seconds(partial(policy.start(problem, 0.01).observe, 0))
        yield "One live step of it", f"{1e3 * step:.2f} ms"


def estimates() -> Rows:
    def t_laws() -> mshst.Problem:
        return mshst.Problem([mshst.FromScipy([stats.t(5, 0.5 * h) for h in range(16)])])

    def vectors() -> mshst.Problem:
        return mshst.Problem(
            [mshst.FromScipy([stats.multivariate_normal([0, h / 4]) for h in range(4)])]
        )

    def priced() -> mshst.Problem:
        return mshst.Problem(mshst.paper_problem().families, switch_cost=100)

    certified, ratios = mshst.CertifiedMultiStage("auto"), []
    for make, policy, trials in [
        (t_laws, mshst.Chernoff(), 2000),
        (t_laws, certified, 2000),
        (t_laws, mshst.GJL(), 2000),
        (vectors, mshst.PosteriorGreedy(), 2000),
        (mshst.paper_problem, mshst.MultiStage(0), 50_000),
        (mshst.paper_problem, certified, 50_000),
        (mshst.paper_problem, mshst.Chernoff(), 50_000),
        (priced, mshst.Lookahead(), 4000),
        (symptoms, mshst.PosteriorGreedy(), 1000),
        (categories, mshst.Chernoff(), 2048),
    ]:
        run = Run(make(), policy, 1e-3, trials, 0, np.inf)
        ratios.append(seconds(run.measure, repeats=1)[0] * WORK_PER_SECOND / run.work)
    what = f"Time taken over the time that `max_work` predicts, in {len(ratios)} unlike runs"
    low, high = min(ratios), max(ratios)
    yield what, f"{low:.2f}× to {high:.1f}×"
