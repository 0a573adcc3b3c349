"""Keeping the latest results that were derived from a problem, such as its plans."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, TypeVar

KEPT = 8  # results per function: enough for a comparison of policies, while a sweep stays bounded


class Memory:
    """An object that carries such results, so that they reach workers with it and die with it."""

    def __init__(self, kept: int = KEPT) -> None:
        self._kept = kept
        self._results: dict[str, dict[Any, Any]] = {}


Owner = TypeVar("Owner", bound=Memory)
Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")


def remembered(
    function: Callable[Concatenate[Owner, Arguments], Value],
) -> Callable[Concatenate[Owner, Arguments], Value]:
    """Like `functools.lru_cache`, but the results are kept by the function's first argument."""
    name = _name(function)

    @wraps(function)
    def recall(owner: Owner, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        results, key = owner._results.setdefault(name, {}), (*args, *kwargs.items())
        value = results.pop(key, None)
        if value is None:
            value = function(owner, *args, **kwargs)
        results[key] = value  # the most recently used comes last
        for stale in list(results)[::-1][owner._kept :]:
            results.pop(stale, None)
        return value

    return recall


def latest(owner: Memory, function: Callable[..., Value]) -> list[Value]:
    """The results of a `remembered` function that this owner still keeps."""
    return list(owner._results.get(_name(function), {}).values())


def _name(function: Callable[..., Any]) -> str:
    return f"{function.__module__}.{function.__qualname__}"
