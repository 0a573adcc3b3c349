"""Sharing work among joblib's workers, behind a progress bar."""

from collections.abc import Callable, Iterable
from typing import Any

from joblib import Parallel, delayed
from tqdm import tqdm

from .._support import checks


def run_each(
    task: Callable[..., Any],
    cases: list[tuple[Any, ...]],
    n_jobs: int | None,
    progress: bool | None,
) -> list[Any]:
    """Call a task on each tuple of arguments, on workers, and return the results in order."""
    results = []
    with bar(len(cases), "run", progress) as shown:
        for result in in_order(task, cases, check_jobs(n_jobs)):
            results.append(result)
            shown.update()
    return results


def check_jobs(n_jobs: int | None) -> int | None:
    """A number of workers, or None to leave that to joblib's `parallel_config`."""
    if n_jobs is None:
        return None
    if isinstance(n_jobs, bool) or checks.number("n_jobs", n_jobs) % 1 or n_jobs == 0:
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all cores, not {n_jobs!r}")
    return int(n_jobs)


def in_order(task: Callable[..., Any], cases: Iterable[Any], n_jobs: int | None) -> Iterable[Any]:
    """A task's results on each tuple of arguments: as they come, if joblib's backend allows."""
    try:
        workers = Parallel(n_jobs=n_jobs, return_as="generator")
    except ValueError:  # as for its "multiprocessing" backend
        workers = Parallel(n_jobs=n_jobs)
    return workers(delayed(task)(*case) for case in cases)


def bar(total: int, unit: str, progress: bool | None) -> tqdm:
    """A progress bar that appears only for long runs, and leaves nothing behind."""
    hidden = None if progress is None else not progress
    return tqdm(total=total, unit=unit, disable=hidden, delay=2, leave=False)
