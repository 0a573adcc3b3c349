"""The signatures, Make targets and notebook parameters of release 1.2.1 are all still there."""

import json

import pytest
import record_1_2_1 as cases
from test_0_1_0_first import assert_extends

from helpers import ROOT

RELEASED = json.loads(cases.RECORD.read_text())


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_signatures(name):
    assert_extends(cases.signatures()[name], RELEASED["signatures"][name])


def test_make_targets():
    assert set(RELEASED["targets"]) <= set(cases.targets(ROOT))


@pytest.mark.parametrize("name", RELEASED["notebooks"])
def test_notebook_parameters_and_their_defaults(name):
    now = cases.parameters(ROOT / "notebooks" / f"{name}.ipynb")
    assert RELEASED["notebooks"][name].items() <= now.items()
