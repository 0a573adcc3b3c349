"""Fitted laws that their own rows contradict."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr
from sklearn.datasets import load_iris, load_wine

import mshst
from helpers import ROOT, Z, blocks
from mshst import fit_problem


def test_laws_that_their_own_rows_contradict():
    X = pd.DataFrame({"x": ([0] * 99 + [0.1]) * 10 + ([0] * 99 + [9.5]) * 10, "z": [0, 1] * 1000})
    with pytest.warns(UserWarning, match=r"expected 2.\d%, observed 50.0%.*alone: x \(") as caught:
        fit_problem(X, ["a"] * 1000 + ["b"] * 1000, "auto", max_uses=1)
    assert caught[0].filename == __file__ and " z " not in str(caught[0].message)


@pytest.mark.parametrize("distance", [1, 4])
def test_columns_that_repeat_one_another(distance):
    y = np.arange(2000) % 2
    x = np.random.default_rng(0).normal(distance * y)
    assert fit_problem(x, y).n_actions == 1
    with pytest.warns(UserWarning, match="repeat one another"):
        fit_problem(np.tile(x[:, None], 8), y)


@pytest.mark.parametrize("load", [load_iris, load_wine])
def test_sound_fits_stay_quiet(load):
    X, y = load(return_X_y=True)
    for rows, prior in (slice(None), None), (slice(None, None, 2), [0.8, 0.1, 0.1]):
        assert fit_problem(X[rows], y[rows], prior=prior).n_hypotheses == 3


@pytest.mark.parametrize(
    ("sizes", "means"),
    [
        ([1000, 1000, 3], [0, 1, 20]),
        ([1000, 1000, 3], [0, 1, 0.5]),
        ([1, 60, 60], [20, 0, 1]),
        ([3000, 15, 3], [0, 1, 20]),
        ([500, 500, *[2] * 10], [0, 1, *range(20, 220, 20)]),
        ([500, 500, *[2] * 60], [0, 1, *range(20, 1220, 20)]),
        ([500, 500, *[30] * 20], [0, 3, *range(20, 420, 20)]),
    ],
)
def test_small_classes_do_not_hide_columns_that_repeat_one_another(sizes, means):
    rng, y = np.random.default_rng(0), np.repeat(range(len(sizes)), sizes)
    X = rng.normal(np.take(means, y))[:, None] + rng.normal(0, 0.1, (len(y), 25))
    with pytest.warns(UserWarning, match="may err more often than delta.*repeat one another"):
        fit_problem(X, y)


def test_a_prior_does_not_hide_the_wrong_rows():
    rng, y = np.random.default_rng(0), np.arange(3000) % 3
    x = rng.normal(np.take([0, 1, 20], y))
    with pytest.warns(UserWarning, match="of the rows") as caught:
        fit_problem(np.tile(x[:, None], 25), y, prior=[0.001, 0.001, 0.998])
    observed = float(re.search(r"observed ([\d.]+)%", str(caught[0].message))[1]) / 100
    error = 2 / 3 * ndtr(-0.5)
    assert abs(observed - error) < Z * np.sqrt(error * (1 - error) / len(y))


@given(st.lists(st.sampled_from([1, 3, 30, 1000]), min_size=1, max_size=5), st.integers(0, 999))
def test_correct_laws_stay_quiet_whatever_the_sizes_and_the_prior(sizes, seed):
    rng, sizes = np.random.default_rng(seed), [100, *sizes]
    y, means = np.repeat(range(len(sizes)), sizes), rng.random((len(sizes), 6))
    prior = rng.dirichlet(np.ones(len(sizes)))
    for family, draw in ("normal", rng.normal), ("poisson", rng.poisson):
        assert fit_problem(draw(means[y]), y, family, prior=prior).n_hypotheses == len(sizes)


def test_the_recipe_for_binning_mends_the_fit_for_new_records_one_at_a_time():
    rng, y, new = np.random.default_rng(0), np.arange(4300) % 2, 300
    is_present = rng.random((len(y), 6)) < 0.1 + 0.3 * y[:, None]
    X = pd.DataFrame(is_present * rng.lognormal(2 * y[:, None], 1.5, is_present.shape))
    with pytest.warns(UserWarning, match="Cut such columns into a few bins.*at the same edges"):
        fit_problem(X[new:], y[new:], "auto", max_uses=1)

    recipe = next(code for *_, code in blocks(ROOT / "docs/tables.md") if "def binning" in code)
    exec(recipe.partition("\n\n\n")[0], names := {"pd": pd})
    binned = [names["binning"](X[new:][column]) for column in X]
    codes = X[new:].apply(lambda column: binned[column.name](column))
    problem, wrong = fit_problem(codes, y[new:], "categorical", max_uses=1), []
    for row, truth in zip(X[:new].to_numpy(), y):
        test = mshst.Lookahead().start(problem, 0.05)
        while test.decision is None:
            test.observe(binned[test.action]([row[test.action]])[0])
        wrong.append(test.decision != truth)
    error = mshst.simulate(problem, mshst.Lookahead(), 0.05).error.value
    assert abs(np.mean(wrong) - error) < Z * np.sqrt(error * (1 - error) / new)
