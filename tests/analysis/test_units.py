"""The distance without units."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import mshst
from helpers import assert_agrees
from mshst import CertifiedMultiStage, Exponential, MultiStage, Normal, Problem

FISHER = CertifiedMultiStage("auto", distance="fisher")


def in_units(scale):
    return Problem([Normal([0, 3]), Exponential([scale, 1.02 * scale])])


@given(st.floats(1e-6, 1e6), st.integers(0, 99))
def test_units_do_not_change_the_plan(scale, seed):
    means = np.random.default_rng(seed).uniform(0.5, 3, (3, 5))

    def plan(unit):
        gammas = mshst.FromScipy([stats.gamma(2, scale=unit * m) for m in means[2]])
        return list(FISHER.plan(Problem([Normal(means[0]), Exponential(unit * means[1]), gammas])))

    assert plan(scale) == plan(1)


@pytest.mark.parametrize(
    "call", [mshst.simulate, mshst.audit, lambda p, policy, d: policy.start(p, d)]
)
@pytest.mark.parametrize("policy", [CertifiedMultiStage("auto"), MultiStage(0)], ids=repr)
def test_a_plan_spoilt_by_units_stays_but_warns(call, policy):
    with pytest.warns(UserWarning, match="distance='fisher'.* times fewer samples"):
        call(in_units(1000), policy, 1e-3)
    assert policy.plan(in_units(1000)).root.action == 1


def test_the_fisher_plan_needs_no_warning():
    expected = mshst.simulate(in_units(1), CertifiedMultiStage("auto"), 1e-3, seed=1).samples
    assert_agrees(mshst.simulate(in_units(1000), FISHER, 1e-3).samples, *expected)


@pytest.mark.parametrize(
    ("family", "distance"),
    [
        (Normal([0, 0.02], 2), 0.01),
        (Normal([0, 0], [1, 1.01]), 2**0.5 * np.log(1.01)),
        (Exponential([5, 5.05]), np.log(1.01)),
        (mshst.Poisson([4, 4.04]), 0.04 / 4.02**0.5),
        (mshst.Bernoulli([0.2, 0.201]), 0.001 / 0.4),
        (mshst.Categorical([[0.2, 0.8], [0.201, 0.799]]), 0.001 / 0.4),
        (mshst.FromScipy([stats.expon(scale=5), stats.expon(scale=5.05)]), np.log(1.01)),
    ],
    ids=repr,
)
def test_close_laws_are_their_fisher_distance_apart(family, distance):
    for radius, cluster in (0.99 * distance, (0,)), (1.01 * distance, (0, 1)):
        assert MultiStage(radius, distance="fisher").plan(Problem([family])).equiv(0, 0) == cluster
