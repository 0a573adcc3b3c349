"""Plumbing that has nothing to do with the paper, and that a reader may ignore."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
