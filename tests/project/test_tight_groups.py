"""Notebook 06's problem of tight groups, against plain loops."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import softmax

import mshst
from companion import paper
from companion.report import estimate
from companion.until_settled import UntilSettled
from helpers import ROOT, assert_agrees, functions_of, mean_of
from mshst import reference

code_words = functions_of("06_baselines", "code_words", paper=paper, n_hypotheses=16)["code_words"]


def means_of(problem):
    return np.transpose([family.mean for family in problem.families])


@pytest.mark.parametrize("spread", [0, 0.05, 0.3])
def test_the_spread_moves_the_same_words_by_up_to_that_much(spread):
    exact, moved = (means_of(code_words("normal", w, 7)) for w in (0, spread))
    assert set(exact.flat) == {1, 2}
    assert 0.9 * spread <= np.abs(moved - exact).max() <= spread


def test_the_stored_count_of_the_papers_test_is_the_references():
    means, rng = means_of(code_words("normal", 0.05, paper.FITTED_DRAW)), np.random.default_rng(0)
    labels = reference.cluster(means, 0.1)
    runs = [reference.multistage(means, labels, "normal", h % 16, 1e-5, rng) for h in range(800)]
    table = pd.read_csv(ROOT / "figures/06_baselines/switches.csv").set_index(["problem", "policy"])
    stored = estimate(table.loc["tight groups", "clustered"], "samples")
    assert_agrees(stored, *mean_of([samples for _, samples in runs]))


def test_keeping_to_an_action_until_it_is_settled_takes_as_long_as_a_plain_loop():
    problem, delta, rng = code_words("normal", 0.05, 0), 0.01, np.random.default_rng(0)
    means, runs = means_of(problem), []
    for truth in np.arange(480) % 16:
        loglik, actions = np.zeros(16), []
        while (posterior := softmax(loglik)).max() < 1 - delta:
            upper = posterior @ (means > 1.5)
            doubt = np.minimum(upper, 1 - upper)
            a = actions[-1] if actions and doubt[actions[-1]] > delta / 4 else doubt.argmax()
            loglik -= (rng.normal(means[truth, a]) - means[:, a]) ** 2 / 2
            actions.append(a)
        runs.append((len(actions), np.count_nonzero(np.diff(actions))))
    result = mshst.simulate(problem, UntilSettled(1.5), delta, 2000)
    for measured, plain in zip((result.samples, result.switches), np.transpose(runs)):
        assert_agrees(measured, *mean_of(plain))
