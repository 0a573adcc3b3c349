"""The search for a draw that gives the paper's six counts."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mshst
from companion import search
from companion.paper import DELTA, FAMILIES, FITTED_DRAW, SAMPLES
from helpers import ROOT, Z, functions_of


@settings(max_examples=10)
@given(st.integers(0, 10**9))
def test_the_formulas_give_what_the_module_does(draw):
    row = search.by_formula(range(draw, draw + 1)).iloc[0]
    for family in FAMILIES:
        problem = mshst.paper_problem(family, draw=draw)
        for name, policy in ("GJL", mshst.GJL()), ("unclustered", mshst.MultiStage(0)):
            expected = mshst.audit(problem, policy, DELTA).samples
            assert row[f"{family} {name}"] == pytest.approx(expected, rel=1e-6, abs=1)
        assert row.evenly_spaced == (mshst.MultiStage(0).plan(problem).root.action == 16)


def test_the_search_yields_the_fitted_draw_and_fresh_trials_bear_it_out():
    found = pd.read_csv(ROOT / "figures/08_one_draw/one_draw.csv")
    assert found.draw[found.near & found.keeps_delta].tolist() == [FITTED_DRAW]
    for family in FAMILIES:
        problem = mshst.paper_problem(family, draw=FITTED_DRAW)
        result = mshst.simulate(problem, mshst.MultiStage(0.1), DELTA, 4000, seed=5)
        assert result.error.value + Z * result.error.stderr < DELTA
        assert 1 / 1.5 < result.samples.value / SAMPLES[family, "clustered"] < 1.5


def test_the_factor_treats_too_many_and_too_few_alike():
    quoted = pd.Series({"normal GJL": 100.0, "normal clustered": 10.0, "unknown so far": 1.0})
    factor = functions_of("08_one_draw", "factor", QUOTED=quoted)["factor"]
    table = pd.DataFrame({"normal GJL": [200, 100], "normal clustered": [10 / 3, 10], "draw": 7})
    assert factor(table).tolist() == pytest.approx([3, 1])
