"""The list of every radius, and the largest mean as a representative."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mshst
from companion import largest_mean, paper, radii
from helpers import ROOT
from mshst import reference


def plain_plan(means, radius):
    """Each stage's action and clusters, by the reference's DBSCAN."""
    labels, pending, stages = reference.cluster(means, radius), [np.arange(len(means))], set()
    while pending:
        alive = pending.pop()
        action, clusters = reference.choose_action(means, labels, alive)
        parts = [alive[clusters[alive] == label] for label in np.unique(clusters[alive])]
        stages.add((action, frozenset(map(tuple, parts))))
        pending += [part for part in parts if len(part) > 1]
    return stages


@settings(max_examples=8, deadline=None, derandomize=True)
@given(size=st.integers(2, 5), draw=st.integers(0, 10**6))
def test_a_plan_holds_from_one_end_of_its_range_to_the_other_and_no_further(size, draw):
    means = reference.paper_means(size, draw)
    plans = radii.plans(paper.problem("normal", means))
    assert plans.epsilon_from.tolist() == [0, *plans.epsilon_to[:-1]]
    before = None
    for middle, low, high in plans.itertuples(index=False):
        plan = plain_plan(means, middle)
        assert plain_plan(means, low + 1e-7) == plan == plain_plan(means, high - 1e-7) != before
        before = plan
    assert plain_plan(means, high + 1e-7) == plain_plan(means, 0)


def test_given_radii_replace_the_list_and_a_large_problem_gets_a_grid():
    listed = radii.plans(mshst.paper_problem(), [0.1, 0.2])
    assert listed.epsilon.tolist() == [0.1, 0.2] and listed.epsilon_to.isna().all()
    assert len(radii.plans(mshst.paper_problem(n_hypotheses=100))) == 10


def test_the_figures_table_has_a_row_for_each_plan_and_test():
    table = pd.read_csv(ROOT / "figures/03_error_probability/error_vs_epsilon.csv")
    sizes = table.groupby(["draw", "family", "policy"]).size()
    assert sizes["draw 14"].tolist() == [len(radii.plans(mshst.paper_problem(draw=14)))] * 4


@pytest.mark.parametrize("family", ["normal", "exponential"])
def test_the_largest_mean_is_algorithm_1_with_the_hypotheses_numbered_downwards(family):
    means = np.array([[3, 2.9], [2.8, 1.2], [1.5, 1.1], [1.4, 0.5], [0.5, 0.4]])
    labels = reference.cluster(means, 0.25)

    def choose_action(alive):
        return reference.choose_action(means, labels, np.array(alive))

    for truth in range(len(means)):
        ours = partial(largest_mean.run, means, choose_action)
        theirs = partial(reference.multistage, means, labels)
        one, other = (
            run(family, truth, 1e-3, np.random.default_rng(truth)) for run in (ours, theirs)
        )
        assert one == other


@settings(max_examples=30, deadline=None, derandomize=True)
@given(size=st.integers(3, 6), draw=st.integers(0, 10**6), radius=st.sampled_from([0.1, 0.3]))
def test_the_guarantee_is_lundbergs_exponent_of_at_least_1(size, draw, radius):
    problem, exponents = mshst.paper_problem("normal", size, draw=draw), []
    for stage in mshst.MultiStage(radius).plan(problem):
        clusters = [problem.families[stage.action].mean[list(c)] for c in stage.clusters]
        for own in clusters:
            k, rivals = own.max(), [other.max() for other in clusters if other is not own]
            exponents += [(j + k - 2 * i) / (j - k) for i in own for j in rivals]
    assert largest_mean.is_guaranteed(problem, radius) == (min(exponents) > 1 - 1e-9)
