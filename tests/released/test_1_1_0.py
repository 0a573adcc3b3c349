"""Histories on SciPy's laws resume, under their own policy or as docs/upgrading.md says."""

import json

import pytest
import record_1_1_0 as cases

import mshst
from helpers import any_units

RELEASED = json.loads(cases.RECORD.read_text())
# These plans rested on an integral over several turns, or on telling a law from itself.
CORRECTED = "circle fisher", "equal auto"


@any_units
@pytest.mark.parametrize("case", RELEASED)
def test_a_history_resumes_whole(case):
    (name, policy), stored = case.split(), RELEASED[case]
    arguments = {"problem": cases.problem(name), "delta": cases.DELTA, "history": stored["history"]}
    if case in CORRECTED:
        with pytest.raises(ValueError, match="the plan calls for action"):
            cases.POLICIES[policy].start(**arguments)
        test = mshst.Chernoff().start(**arguments)
    else:
        test = cases.POLICIES[policy].start(**arguments)
        if case != "circle Chernoff":  # which draws its next action from a corrected mixture
            assert test.action == stored["action"]
    assert test.samples == len(stored["history"])
    assert test.posterior == pytest.approx(stored["posterior"])
