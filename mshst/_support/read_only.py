"""Attributes that cannot change, so that whatever was derived from them stays true."""

from typing import Any

import numpy as np

FIXED = {  # what the docs name of problems and of the built-in families
    *("families", "n_hypotheses", "n_actions", "prior", "costs", "max_uses"),
    *("parameters", "mean", "sd", "rate", "p", "categories", "distributions"),
}


def locked(value: Any) -> Any:
    """The same value. If it is an array, it can no longer be edited."""
    if isinstance(value, np.ndarray):
        value.flags.writeable = False
    return value


class ReadOnly:
    """Each of those gets its value once. A user's own attributes and subclasses stay free."""

    def __setattr__(self, name: str, value: Any) -> None:
        is_ours = name in FIXED and type(self).__module__.startswith("mshst.")
        if is_ours and vars(self).get(name) is not None:
            raise AttributeError(f"{name} cannot be changed. Make a new {type(self).__name__}")
        super().__setattr__(name, locked(value) if is_ours else value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        for name, value in state.items():  # NumPy unlocks the arrays of a copy
            ReadOnly.__setattr__(self, name, value)
