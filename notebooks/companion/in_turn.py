"""A test with no clusters, no stages and no choice."""

from typing import Any

import numpy as np

import mshst
from mshst.adaptive.progress import Progress


class InTurn(mshst.Adaptive):
    """Take the actions in turn, until one hypothesis leads all the others by log(H/δ)."""

    def choose(self, problem: mshst.Problem, loglik: Any, rng: Any) -> Any:
        return np.zeros(len(loglik), dtype=int)

    def next_actions(self, problem: mshst.Problem, runs: Progress, delta: float, rng: Any) -> Any:
        """The action after the previous one, which `choose` is not told."""
        return (runs.previous + 1) % problem.n_actions
