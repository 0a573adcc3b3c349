"""Medians over the draws, with errors from resampling the draws (the bootstrap)."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator

from mshst.simulation.results import Estimate

from .claims import at_most
from .paper import FAMILIES
from .report import number

RESAMPLES = 4000


class Ratio(NamedTuple):
    """A ratio, with the ends of its 95% interval."""

    value: float
    low: float
    high: float

    def __str__(self) -> str:
        return "{} ({} to {})".format(*(number(each, 2) for each in self))


def _resampled(values: Any, rng: Generator) -> Any:
    return np.median(rng.choice(values, (RESAMPLES, len(values))), axis=1)


def median(values: Any, seed: int) -> Estimate:
    """A median, with its standard error."""
    return Estimate(np.median(values), _resampled(values, np.random.default_rng(seed)).std(ddof=1))


def ratio(above: Any, below: Any, seed: int) -> Ratio:
    """One median over another. The interval takes the two to be independent."""
    rng = np.random.default_rng(seed)
    ratios = _resampled(above, rng) / _resampled(below, rng)
    low, high = np.percentile(ratios, [2.5, 97.5])
    return Ratio(np.median(above) / np.median(below), low, high)


def table(runs: pd.DataFrame, seed: int) -> pd.DataFrame:
    """For each family and test, the median samples and error, and the draws that keep δ."""
    rows = []
    for (family, policy), own in runs.groupby(["family", "policy"], sort=False):
        row = {"family": family, "policy": policy, "draws": len(own)}
        for quantity in "samples", "error":
            row[quantity], row[f"{quantity}_stderr"] = median(own[quantity], seed)
        rows.append(row | {"keeps_δ": at_most(own, "error", own.delta).sum()})
    return pd.DataFrame(rows).sort_values("family", ascending=False, kind="stable")


def samples_by_family(medians: pd.DataFrame) -> pd.DataFrame:
    """The samples of such a table, with a row for each test and a column for each family."""
    samples: dict[str, dict[str, str]] = {}
    for row in medians.itertuples():
        samples.setdefault(row.policy, dict.fromkeys(FAMILIES, ""))
        samples[row.policy][row.family] = str(Estimate(row.samples, row.samples_stderr))
    return pd.DataFrame(samples).T.reset_index(names="policy")


def in_words(runs: pd.DataFrame, quantity: str = "samples") -> str:
    """The median of each family, as a sentence gives them."""
    by_family = runs.groupby("family")[quantity].median()
    return " or ".join(f"{number(by_family[f], 2)} ({f})" for f in FAMILIES if f in by_family)
