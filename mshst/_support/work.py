"""The limit on work, by which a task that would take hours is refused before it starts."""

from typing import Any

from .checks import limit

WORK_PER_SECOND = 1e8  # work is counted in operations on one array element, about 10 ns each
MAX_WORK = 1e11  # about a quarter of an hour on one core


def affordable(task: str, work: float, max_work: Any) -> None:
    """Refuse a task whose predicted number of array operations is over the limit."""
    if work > limit("max_work", max_work):
        raise ValueError(
            f"{task} would take about {work:.1e} operations, roughly "
            f"{work / WORK_PER_SECOND / 3600:.2g} hours on one core. The limit is "
            f"max_work={max_work:g}; pass a larger max_work to go ahead"
        )
