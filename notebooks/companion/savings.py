"""How many times fewer samples than GJL a test takes, on the fitted draw and on many others."""

import numpy as np
import pandas as pd

import mshst

from . import medians, paper
from .paper import FAMILIES


def as_published(family: str, trials: int, seed: int) -> pd.DataFrame:
    """The paper's test on the fitted draw, with GJL's exact count over its own as `saving`."""
    problem = mshst.paper_problem(family, paper.H, draw=paper.FITTED_DRAW)
    test = {"clustered": mshst.MultiStage(paper.EPSILON)}
    row = mshst.compare(problem, test, paper.DELTA, trials, seed).assign(family=family)
    saving = mshst.audit(problem, mshst.GJL(), paper.DELTA).samples / row.samples
    return row.assign(saving=saving, saving_stderr=saving * row.samples_stderr / row.samples)


def tie_breaks(family: str, trials: int, seed: int) -> pd.DataFrame:
    """GJL under each of its tie-breaks on the fitted draw, beside the unclustered test."""
    tests = {
        "GJL, lowest-numbered": mshst.GJL("lowest"),
        "GJL, slowest": mshst.GJL("dearest"),
        "GJL, quickest": mshst.GJL("cheapest"),
        "unclustered": mshst.MultiStage(0),
    }
    problem = mshst.paper_problem(family, paper.H, draw=paper.FITTED_DRAW)
    return mshst.compare(problem, tests, paper.DELTA, trials, seed).assign(family=family)


def gjl_samples_per_nat(family: str, n_hypotheses: int, draw: int) -> pd.DataFrame:
    """GJL has one stage here, whose count is log(H/δ) times this. A column for each choice of tie.

    All of the experiment's actions tie under GJL's rule, and the paper does not say which it takes.
    """
    problem = mshst.paper_problem(family, n_hypotheses, draw=draw)
    pairs, row = np.nonzero(~np.eye(n_hypotheses, dtype=bool)), {}
    for tie_break in "lowest", "cheapest":
        law = problem.families[mshst.GJL(tie_break).plan(problem).root.action]
        row[tie_break] = 1 / law.kl(*pairs).min()
    return pd.DataFrame([row]).assign(family=family, draw=draw)


def table(runs: pd.DataFrame, gjl: pd.DataFrame, n_hypotheses: int, seed: int) -> pd.DataFrame:
    """GJL's median count over each test's, with a row for each test and δ and a column a family."""
    rows = []
    for policy, own in runs.groupby("policy", sort=False):
        for delta, at_delta in reversed(list(own.groupby("delta"))):
            row = {"policy": policy, "delta": delta} | dict.fromkeys(FAMILIES, "")
            for family, ours in at_delta.groupby("family").samples:
                theirs = np.ceil(np.log(n_hypotheses / delta) * gjl.lowest[gjl.family == family])
                row[family] = medians.ratio(theirs, ours, seed)
            rows.append(row)
    return pd.DataFrame(rows)


def by_draw(runs: pd.DataFrame, gjl: pd.DataFrame) -> pd.DataFrame:
    """GJL's count over one test's on the same draw, with a row a draw and a column a family."""
    theirs, ours = (t.pivot(index="draw", columns="family", values="samples") for t in (gjl, runs))
    return theirs.loc[ours.index] / ours
