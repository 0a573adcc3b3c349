"""The one rule for ties: values that differ only by rounding are equal, and the first one wins."""

import numpy as np

from . import Array

SLACK = 1e-9  # quantities this close, relatively, are equal


def first_best(scores: Array) -> Array:
    """The lowest index of the largest non-negative score, along the last axis."""
    return np.argmax(scores >= scores.max(axis=-1, keepdims=True) * (1 - SLACK), axis=-1)


def first_likeliest(loglik: Array) -> Array:
    """The lowest index of the largest log-likelihood in each row."""
    best = loglik[np.arange(len(loglik)), loglik.argmax(axis=1)]  # quicker than max on short rows
    return np.argmax(loglik >= best[:, None] - SLACK, axis=1)
