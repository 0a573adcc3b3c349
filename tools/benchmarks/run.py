"""Measure speed, as ratios within one run.

Name benchmarks as arguments to run only those. The machine should be otherwise idle.
"""

import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from typing import Any

import numpy as np

import mshst

from .large import estimates, tables
from .timing import Rows, peak_bytes, seconds

DELTA, TRIALS = 1e-5, 16_000
LAWS = {"normal": mshst.Normal, "exponential": mshst.Exponential}


def unclustered(problem: mshst.Problem, trials: int = TRIALS, n_jobs: int = 1) -> Any:
    return mshst.simulate(problem, mshst.MultiStage(0), DELTA, trials, 0, n_jobs, progress=False)


def _fill(method: Any, buffer: Any) -> None:
    for _ in range(300):
        method(out=buffer)


def skip() -> Rows:
    rng, buffer = np.random.default_rng(0), np.empty(100_000)
    for name, law in LAWS.items():
        problem = mshst.paper_problem(name)
        closer = mshst.Problem([law(0.5 + 0.001 * np.arange(16))])
        draw = partial(_fill, getattr(rng, f"standard_{name}"), buffer)
        ours, slow, numpy = seconds(
            partial(unclustered, problem), partial(unclustered, closer), draw
        )
        ratio = unclustered(problem).samples.value * TRIALS / ours / (300 * len(buffer) / numpy)
        yield (
            f"Long stages (unclustered): samples a second over NumPy's draws, {name}",
            f"{ratio:.3g}×",
        )
        yield f"Time with means ten times closer, {name}", f"{slow / ours:.2f}×"


def short() -> Rows:
    problem, rng = mshst.paper_problem(), np.random.default_rng(0)
    run = partial(mshst.simulate, problem, mshst.MultiStage(0.1), DELTA, TRIALS, progress=False)
    ours, numpy = seconds(run, partial(_fill, rng.standard_normal, buffer := np.empty(100_000)))
    ratio = run().samples.value * TRIALS / ours / (300 * len(buffer) / numpy)
    what = "Short stages (clustered, ε = 0.1): samples a second over NumPy's draws, normal"
    yield what, f"{ratio:.2f}×"


def trials() -> Rows:
    calls = [partial(unclustered, mshst.paper_problem(), n) for n in (TRIALS, 10 * TRIALS)]
    few, many = seconds(*calls, repeats=3)
    yield "Time for ten times the trials", f"{many / few:.1f}×"
    peaks = []
    for call in calls:
        tracemalloc.start()
        call()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    extra = (peaks[1] - peaks[0]) / (9 * TRIALS)
    yield "Peak memory for each further trial", f"{extra:.0f} bytes"


def sweep() -> Rows:
    from companion.radii import plans  # only here, or Matplotlib would count in the peak memory

    radii = plans(mshst.paper_problem(draw=3))["epsilon"].tolist()

    def run() -> None:
        problem = mshst.paper_problem(draw=3)
        with warnings.catch_warnings(action="ignore"):  # that some errors rest on few trials
            for radius in radii:
                mshst.simulate(problem, mshst.MultiStage(radius), DELTA, 200, progress=False)

    (taken,) = seconds(run, repeats=3)
    yield f"A sweep: all {len(radii)} plans of draw 3, with 200 trials each", f"{taken:.1f} s"


def _large(count: int) -> tuple[float, float]:
    """Seconds and peak bytes, in a process of its own."""
    policy = mshst.CertifiedMultiStage(0.1)
    began = time.perf_counter()
    problem = mshst.paper_problem(n_hypotheses=count)
    mshst.audit(problem, policy, DELTA)
    mshst.simulate(problem, policy, DELTA, 2048, progress=False)
    return time.perf_counter() - began, peak_bytes()


def hypotheses() -> Rows:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (small, _), (large, memory) = pool.map(_large, (64, 1024))
    what = "H = 1,024, certified: plan, audit and 2,048 trials"
    yield what, f"{large:.0f} s, {memory / 1e6:.0f} MB"
    growth = f"{large / small:.0f}×, or H^{np.log(large / small) / np.log(16):.1f}"
    yield "Its time over that at H = 64", growth


def live() -> Rows:
    for name in LAWS:
        problem, rng = mshst.paper_problem(name), np.random.default_rng(0)
        samples = problem.families[-1].sample(rng, np.full(5000, 8)).tolist()

        def ours(problem: mshst.Problem = problem, samples: list[float] = samples) -> None:
            test = mshst.MultiStage(0).start(problem, DELTA)
            for x in samples:
                test.observe(x)

        means = problem.families[-1].parameters[:, 0]
        fast, slow = seconds(ours, partial(_reference_live, name, means, samples))
        what = f"Live observations a second over `mshst.reference` fed one at a time, {name}"
        yield what, f"{slow / fast:.1f}×"


def _reference_live(family: str, means: Any, samples: list[float]) -> None:
    remaining, threshold = iter(np.array(samples)[:, None]), np.log(len(means) / DELTA)
    try:
        mshst.reference.run_stage(
            family, means, np.arange(len(means)), threshold, lambda _: next(remaining)
        )
    except StopIteration:
        return
    raise RuntimeError("the test decided early, so the two timings would not be comparable")


def workers() -> Rows:
    run = partial(unclustered, mshst.paper_problem(), 1_000_000)
    one, two = seconds(partial(run, 1), partial(run, 2), repeats=2)
    yield f"Two workers over one, on a {one:.0f} s run", f"{one / two:.2f}×"


def _make(target: str) -> float:
    """The seconds that a target takes in a copy of the checkout, which is itself left alone."""
    with tempfile.TemporaryDirectory() as folder:
        ignored = shutil.ignore_patterns(".venv", ".*_cache", "build", "__pycache__")
        shutil.copytree(".", folder, ignore=ignored, dirs_exist_ok=True)
        command = ["make", "-s", target, "READY=", f'PY="{sys.executable}"']
        run = partial(subprocess.run, command, cwd=folder, check=True, stdout=sys.stderr)
        return seconds(run, repeats=1)[0]


def figures() -> Rows:
    taken = _make("figures")
    yield "All of `make figures`", f"{taken:.0f} s"


def tests() -> Rows:
    taken = _make("test")
    yield "All of `make test`", f"{taken:.0f} s"


def main(names: list[str]) -> None:
    every = skip, short, trials, sweep, hypotheses, tables, estimates, live, workers, figures, tests
    known = {f.__name__: f for f in every}
    if not set(names) <= known.keys():
        raise SystemExit(f"The benchmarks are {', '.join(known)}, not {' '.join(names)}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Benchmark | Measured |\n|---|---|")
    for name in names or known:
        for what, measured in known[name]():
            print(f"| {what} | {measured} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
