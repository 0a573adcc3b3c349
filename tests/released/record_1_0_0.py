"""The automatic radii of 1.0.0. Run on its commit, 3e531f4, this file writes the record."""

import json
from itertools import product
from pathlib import Path

import numpy as np

import mshst
from mshst.tuning import _radii

RECORD = Path(__file__).with_name("1_0_0.json")


def chosen_radii():
    """For draws of the paper's problem, and for smaller ones with an uneven prior."""
    problems = []
    for draw, family in product(range(20), ("normal", "exponential")):
        problems.append(mshst.paper_problem(family, draw=draw))
        small = mshst.paper_problem(family, 5, draw=draw)
        problems.append(mshst.Problem(small.families, np.array([1, 2, 4, 8, 85]) / 100))
    return [mshst.CertifiedMultiStage("auto").plan(problem).epsilon for problem in problems]


def tried_radii():
    """For problems so large that fewer radii are tried, and that choosing would take long."""
    problems = [mshst.paper_problem(n_hypotheses=count) for count in (400, 640)]
    return np.concatenate([_radii(problem, "parameters") for problem in problems]).tolist()


if __name__ == "__main__":
    RECORD.write_text(json.dumps({"chosen": chosen_radii(), "tried": tried_radii()}) + "\n")
