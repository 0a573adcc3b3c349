"""Families that contain their own tilted laws, under which a rare error becomes likely."""

from abc import abstractmethod
from typing import Any, Self

import numpy as np
from scipy.special import softmax

from .._support import Array
from .._support.read_only import ReadOnly
from .base import Family


class Tiltable(Family, ReadOnly):
    """A family with closed forms, in which a law proportional to f_i (f_j / f_k)^θ is a member."""

    @abstractmethod
    def tilted_laws(self, i: Array, j: Array, k: Array, theta: Array) -> Self:
        """Those laws, for flat arrays whose `log_ratio_moment` is finite. θ = 0 gives f_i."""

    @abstractmethod
    def kl_from(self, source: Self, i: Any, j: Any) -> Array:
        """D(g_i ‖ f_j) for the laws g of `source`, which is this family or a tilted one."""

    def kl(self, i: Any, j: Any) -> Array:
        return self.kl_from(self, i, j)


def tilted_table(log_p: Array, i: Array, j: Array, k: Array, theta: Array) -> Array:
    """Rows of probabilities proportional to p_i (p_j / p_k)^θ, from a table of logarithms."""
    own, matters = log_p[i], theta[:, None] > 0
    with np.errstate(invalid="ignore"):
        tilt = np.where(matters & (own > -np.inf), theta[:, None] * (log_p[j] - log_p[k]), 0)
    return softmax(own + tilt, axis=1)
