"""A family is not trusted until its samples are seen to follow its log-density."""

import numpy as np
import pytest

import mshst
from helpers import POLICIES, assert_error_matches_count
from mshst import Normal, Problem, simulate

SCALES, CENTRES = np.array([1.0, 2, 3]), np.array([0, 0.5, 1])


def family(log_density, sample, parameters=SCALES):
    members = {
        "log_density": lambda self, x: log_density(x),
        "sample": lambda self, rng, truth: sample(rng, truth),
    }
    return type("Mine", (mshst.Family,), members)(np.c_[parameters])


def laplace(log_density, scales=SCALES, **options):
    return family(log_density, lambda rng, truth: rng.laplace(0, scales[truth]), **options)


def right(x):
    return -np.abs(x) / SCALES - np.log(2 * SCALES)


class Heavier(Normal):
    def log_density(self, x):
        return -np.abs(x - self.mean)

    def sample(self, rng, truth):
        return rng.laplace(self.mean[truth])


WRONG = {
    "no normalising term": laplace(lambda x: -np.abs(x) / SCALES),
    "a density": laplace(lambda x: np.exp(right(x))),
    "a rate for a scale": laplace(right, 1 / SCALES),
    "logarithms to base 2": laplace(lambda x: right(x) / np.log(2)),
    "a forgotten half": family(lambda x: -((x - CENTRES) ** 2), lambda r, t: r.normal(CENTRES[t])),
    "one side only": laplace(lambda x: np.where(x > 0, right(x), -np.inf)),
    "undefined": laplace(lambda x: right(x) + 0 * np.log(x)),
    "a list": laplace(lambda x: right(x).tolist()),
    "samples as indices": laplace(lambda x: np.eye(3)[x[:, 0]]),
    "a little too wide": family(
        lambda x: -((x - 2 * CENTRES) ** 2) / 2, lambda r, t: r.normal(2 * CENTRES[t], 1.05)
    ),
    "transposed": laplace(lambda x: right(x).T),
    "equal parameters": laplace(right, parameters=[1, 1, 3]),
    "a built-in family with other laws": Heavier(CENTRES),
}


@pytest.mark.parametrize("fault", WRONG)
@pytest.mark.parametrize("call", [simulate, mshst.audit])
def test_a_wrong_family_is_refused_by_its_action(fault, call):
    problem = Problem([Normal([0, 1, 2]), WRONG[fault]], actions=["sound", "shake"])
    with pytest.raises(ValueError, match="^action shake looks wrong"):
        call(problem, mshst.CertifiedMultiStage("auto"), 1e-3)


def test_a_live_test_warns_and_still_opens_its_history():
    with pytest.warns(UserWarning, match="action 0 looks wrong"):
        test = mshst.MultiStage(0).start(Problem([WRONG["a density"]]), 0.01, history=[(0, 0.5)])
    assert test.samples == 1


@pytest.mark.parametrize("policy", [p for p in POLICIES if p != mshst.GJL()], ids=repr)
def test_a_constant_missing_from_every_law_is_harmless(policy):
    assert_error_matches_count(
        simulate(Problem([laplace(lambda x: right(x) + 7)]), policy, 0.2, 1000)
    )


def test_the_count_catches_what_the_check_is_too_short_to_see():
    centres = np.array([0, 0.008])
    overconfident = family(
        lambda x: -2 * (x - centres) ** 2, lambda r, t: r.normal(centres[t]), centres
    )
    problem = Problem([Normal([0, 0]), overconfident], actions=["idle", "fine"])
    assert mshst.audit(problem, mshst.MultiStage(0), 0.1).error_bound < 0.1
    with pytest.raises(ValueError, match="trials decided wrongly.*action fine look"):
        simulate(problem, mshst.MultiStage(0), 0.1, 400)


def test_the_audit_warns_of_a_wrong_formula_for_the_divergence():
    mine = laplace(right)
    type(mine).kl = lambda self, i, j: np.log(SCALES[j] / SCALES[i]) + SCALES[i] / SCALES[j] - 1
    mshst.audit(Problem([mine]), mshst.Chernoff(), 0.01)
    type(mine).kl = lambda self, i, j: (
        np.log2(SCALES[j] / SCALES[i]) + (SCALES[i] / SCALES[j] - 1) / np.log(2)
    )
    with pytest.warns(UserWarning, match="action 0: kl disagrees"):
        mshst.audit(Problem([mine]), mshst.Chernoff(), 0.01)


def test_merging_hypotheses_bypasses_no_check():
    class Bits(mshst.Normal):
        def kl(self, i, j):
            return super().kl(i, j) / np.log(2)

    class Shifted(mshst.Normal):
        def sample(self, rng, truth):
            return super().sample(rng, truth) + 1

    def audited(family):
        problem = mshst.Problem([family([0, 0, 1])], merge_identical=True)
        return mshst.audit(problem, mshst.MultiStage(0), 0.1)

    with pytest.warns(UserWarning, match="kl disagrees"):
        audited(Bits)
    with pytest.raises(ValueError, match="looks wrong"):
        audited(Shifted)
