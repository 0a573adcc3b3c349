"""Convert and check a notebook's parameters, which a command line delivers as text."""

import inspect
import math
import os
import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

import yaml

import mshst

ROOT = Path(__file__).resolve().parents[2]
Rule = tuple[str, Callable[[Any], Any]]


def from_root(path: str | Path) -> Path:
    """A path that starts at the root of the checkout, or with ~ at the home folder."""
    return ROOT / Path(path).expanduser()


def _number(what: str, good: Callable[[float], bool], kind: type = float) -> Rule:
    def convert(value: Any) -> Any:
        x = float(value)
        if kind is float:
            x = float(f"{x:.12g}")  # a grid's 9.999999999999999e-06 is meant as 1e-5
        if isinstance(value, bool) or not math.isfinite(x) or not good(x):
            raise ValueError
        return kind(value if str(value).isdigit() else x)

    return what, convert


def _whole(least: int, most: float = math.inf) -> Rule:
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most:,}"
    return _number(f"a whole number {span}", lambda x: least <= x <= most and x % 1 == 0, int)


def _several(rule: Rule, reverse: bool = False) -> Rule:
    def convert(value: Any) -> list[Any]:
        if isinstance(value, str):
            value = value.strip("[]() ").replace(",", " ").split()
        values = list(value) if isinstance(value, Iterable) else [value]
        if not values:
            raise ValueError
        return sorted(set(map(rule[1], values)), reverse=reverse)

    return f"one or more values, each {rule[0]}", convert


def _optional(rule: Rule, empty: Any) -> Rule:
    def convert(value: Any) -> Any:
        return empty if str(value) in ("", str(empty)) else rule[1](value)

    return f"{empty}, or {rule[0]}", convert


def _choice(*options: str) -> Rule:
    return "one of " + ", ".join(map(repr, options)), lambda v: options[options.index(v.lower())]


class _Loader(yaml.SafeLoader):  # type: ignore[misc]
    """Plain YAML would read 014 in base 8, and 1e-3 as text."""

    def integer(self, node: yaml.ScalarNode) -> int:
        is_decimal = re.fullmatch(r"[-+]?\d+", node.value)
        return int(node.value) if is_decimal else self.construct_yaml_int(node)


_FLOAT = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$")
_Loader.add_constructor("tag:yaml.org,2002:int", _Loader.integer)
_Loader.add_implicit_resolver("tag:yaml.org,2002:int", re.compile(r"[-+]?\d+$"), None)
_Loader.add_implicit_resolver("tag:yaml.org,2002:float", _FLOAT, None)


def read_yaml(text: str | bytes) -> Any:
    """The value that a piece of YAML spells."""
    return yaml.load(text, _Loader)


def _table_options(value: Any) -> dict[str, Any]:
    try:
        options = dict((read_yaml(value) if isinstance(value, str) else value) or {})
    except yaml.YAMLError:
        raise ValueError from None
    keywords = inspect.getfullargspec(mshst.read_problem).kwonlyargs
    if options.keys() - keywords:  # YAML reads {max_uses=1} as one key with no value
        raise ValueError
    return options


_DELTA = _number("a number strictly between 0 and 1", lambda x: 0 < x < 1)
_EPSILON = _number("a number that is not negative", lambda x: x >= 0)
_PATH: Rule = "a path, from the root of the checkout", lambda value: value and from_root(value)
# Beyond these limits a notebook would run for many hours, or out of memory.
_SIZE, _TRIALS = _whole(2, 2048), _whole(2, 10**7)
RULES: dict[str, Rule] = {
    "n_hypotheses": _SIZE,
    "sizes": _several(_SIZE),
    "unclustered_sizes": _several(_SIZE),
    "draw": _whole(0),
    "tuned_draw": _optional(_whole(0), None),
    "unfitted_draw": _whole(0),
    "draws": _whole(2, 10**5),
    "remedy_draws": _whole(2, 10**4),
    "candidates": _whole(100, 10**7),
    "seed": _whole(0),
    "truth": _whole(0),
    "trials": _TRIALS,
    "rough_trials": _TRIALS,
    "sweep_trials": _TRIALS,
    "long_trials": _TRIALS,
    "n_jobs": _number("a number of workers, or -1", lambda x: x % 1 == 0 and x != 0, int),
    "delta": _DELTA,
    "deltas": _several(_DELTA, reverse=True),
    "epsilon": _EPSILON,
    "epsilons": _optional(_several(_number("a positive number", lambda x: x > 0)), []),
    "family": _choice("normal", "exponential", "bernoulli", "poisson", "categorical"),
    "decimal": _choice("", ".", ","),
    "encoding": ("the name of an encoding", str.strip),
    "table": _PATH,
    "table_options": (
        "a mapping of read_problem's keywords other than family, each followed by a colon and a "
        "space, such as {max_uses: 1} or {costs: cost, unlisted: 0.01}",
        _table_options,
    ),
    "output_dir": _PATH,
}


def check(variables: dict[str, Any], own: str = "") -> None:
    """Convert in place the parameters that `own` names, or else all that have a rule."""
    names = own.split() or [name for name in RULES if name in variables]
    for name in names:
        what, convert = RULES[name]
        try:
            variables[name] = convert(variables[name])
        except (AttributeError, TypeError, ValueError):
            raise ValueError(f"parameter {name} must be {what}, not {variables[name]!r}") from None
    if "n_jobs" in names and "MSHST_ONE_JOB" in os.environ:  # make test runs a notebook a core
        variables["n_jobs"] = 1


def require(entries: Mapping[str, Any], *names: str) -> None:
    """Refuse a list of tests or problems from which a reader has taken one that a cell needs."""
    for name in names:
        if name not in entries:
            raise ValueError(
                f"The notebook needs an entry named {name!r} in the list {list(entries)}. "
                "Put its line back. You may add others beside it"
            )
