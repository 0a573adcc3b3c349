"""Stored histories depend on the automatic radius, so it stays as it was in release 1.0.0."""

import json

import pytest
import record_1_0_0 as cases

RELEASED = json.loads(cases.RECORD.read_text())


def test_the_radii_that_are_chosen():
    assert cases.chosen_radii() == pytest.approx(RELEASED["chosen"], rel=1e-12)


def test_the_radii_that_are_tried_on_large_problems():
    assert cases.tried_radii() == pytest.approx(RELEASED["tried"], rel=1e-12)
