"""Keeping the latest results that were derived from a problem, such as its plans."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

KEPT = 8  # results per function: enough for a comparison of policies, while a sweep stays bounded
RESULTS = "_remembered"  # the attribute that holds them

Function = TypeVar("Function", bound=Callable[..., Any])


class Results(dict[Any, Any]):
    """What a problem keeps. A pickle leaves it out, so no task for a worker carries it."""

    def __reduce__(self) -> tuple[Any, ...]:
        return Results, ()


def remembered(function: Function) -> Function:
    """Like `functools.lru_cache`, but the results are kept by the function's first argument."""
    name = f"{function.__module__}.{function.__qualname__}"

    @wraps(function)
    def recall(owner: Any, /, *args: Any) -> Any:
        results = vars(owner).setdefault(RESULTS, Results()).setdefault(name, {})
        value = results.pop(args, None)
        if value is None:
            value = function(owner, *args)
        results[args] = value  # the most recently used comes last
        for stale in list(results)[:-KEPT]:
            results.pop(stale, None)
        return value

    return cast(Function, recall)
