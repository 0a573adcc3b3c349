"""The interface of 1.2.1. Run from a checkout of its commit, 429ec84, this writes the record."""

import json
import re
from pathlib import Path

from record_0_1_0_first import signature
from record_0_1_0_second import parameters

import mshst
from mshst import reference

RECORD = Path(__file__).with_name("1_2_1.json")


def signatures():
    """Of the exported names, and of the methods and other functions that docs/api.md gives."""
    problem, policy = mshst.Problem([mshst.Normal([0, 1])]), mshst.MultiStage(0)
    owners = {
        "mshst": (mshst, " ".join(mshst.__all__)),
        "reference": (reference, "paper_means cluster multistage gjl"),
        "family": (problem.families[0], "log_density sample kl"),
        "policy": (policy, "start plan"),
        "plan": (policy.plan(problem), "equiv after"),
        "test": (mshst.Lookahead().start(problem, 0.1), "observe skip"),
    }
    return {
        f"{owner}.{name}": signature(getattr(thing, name))
        for owner, (thing, names) in owners.items()
        for name in names.split()
    }


def targets(root):
    return re.findall(r"^(\w+):.*## ", (root / "Makefile").read_text("utf-8"), re.M)


if __name__ == "__main__":
    assert mshst.__version__ == "1.2.1"
    found = {
        "signatures": signatures(),
        "targets": targets(Path()),
        "notebooks": {path.stem: parameters(path) for path in sorted(Path().glob("*/*.ipynb"))},
    }
    RECORD.write_text(json.dumps(found) + "\n")
