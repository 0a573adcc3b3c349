"""The plain implementation and the fast one are each other's witness."""

import ast
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mshst
from helpers import Z, assert_agrees, mean_of, run_live
from mshst import reference

each_family = pytest.mark.parametrize("family", ["normal", "exponential"])
RADII = st.sampled_from([0, 0.01, 0.1, 1, 5]) | st.floats(0, 0.5)  # 0.01 ties with the last action


def problem_of(means, family):
    return mshst.Problem(map(getattr(mshst, family.title()), means.T))


def small_means(seed):
    """Five hypotheses whose runs are short, with shared laws and tied actions."""
    rng = np.random.default_rng(seed)
    shared = rng.choice([0.5, 0.9, 1.0, 1.6, 2.9], (5, 3))
    return np.column_stack([shared, rng.permutation(5) * 0.3 + 0.5])


@given(st.integers(2, 20), st.integers(0, 10**6))
def test_the_same_means(size, draw):
    families = mshst.paper_problem("exponential", size, draw).families
    assert (reference.paper_means(size, draw) == np.transpose([f.mean for f in families])).all()


def test_the_fitted_draw_is_the_default_and_never_changes():
    assert reference.paper_means()[0, :3].tolist() == [3.0, 0.9300465369995357, 0.7130618079086316]


@pytest.mark.parametrize("size", [3, 7, 16])
@given(st.integers(0, 10**6), RADII)
def test_the_same_plan(size, draw, epsilon):
    means = reference.paper_means(size, draw)
    labels = reference.cluster(means, epsilon)
    plan = mshst.MultiStage(epsilon).plan(mshst.paper_problem("normal", size, draw))
    for action, own in enumerate(labels.T):
        for i in range(size):
            assert plan.equiv(i, action) == tuple(np.flatnonzero(own == own[i]))
    for stage in plan:
        alive = np.array(stage.alive)
        action, clusters = reference.choose_action(means, labels, alive)
        assert action == stage.action
        assert {tuple(alive[clusters[alive] == clusters[i]]) for i in alive} == set(stage.clusters)
        assert sorted(reference.representatives(alive, clusters)) == list(stage.representatives)


@each_family
@pytest.mark.parametrize("kind", [mshst.MultiStage, mshst.CertifiedMultiStage])
@given(seed=st.integers(0, 1000), epsilon=st.sampled_from([0, 0.15, 0.4, 5]))
def test_the_same_decision_and_count_on_the_same_samples(family, kind, seed, epsilon):
    means, rng, truth = small_means(seed), np.random.default_rng(seed), seed % 5
    problem, actions, samples = problem_of(means, family), [], []
    choose_action, run_stage = reference.choose_action, reference.run_stage

    def noting_the_action(*arguments):
        action, clusters = choose_action(*arguments)
        actions.append(action)
        return action, clusters

    def noting_the_samples(family, means, clusters, threshold, acquire):
        blocks = []
        winner, n = run_stage(
            family, means, clusters, threshold, lambda k: blocks.append(acquire(k)) or blocks[-1]
        )
        samples.extend((actions[-1], x) for x in np.concatenate(blocks)[:n].tolist())
        return winner, n

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reference, "choose_action", noting_the_action)
        patch.setattr(reference, "run_stage", noting_the_samples)
        labels, certified = reference.cluster(means, epsilon), kind is mshst.CertifiedMultiStage
        result = reference.multistage(means, labels, family, truth, 0.3, rng, certified)

    stream = iter(samples)
    test = run_live(kind(epsilon), problem, 0.3, lambda action: next(stream)[1])
    assert (test.decision, test.samples) == result
    assert test.history == samples


@each_family
@given(seed=st.integers(0, 1000))
def test_gjl_decides_alike_on_samples_with_the_same_average(family, seed):
    means, rng, averages = small_means(seed)[:, :3], np.random.default_rng(seed), []
    means = np.unique(means, axis=0)

    class Noting:
        def __getattr__(self, law):
            return lambda *given: averages.append(getattr(rng, law)(*given)) or averages[-1]

    result = reference.gjl(means, family, seed % len(means), 0.9, Noting())
    test = mshst.GJL().start(problem_of(means, family), 0.9)
    while test.decision is None:
        test.observe(averages[len(test.stages)])
    assert (test.decision, test.samples) == result


@each_family
@pytest.mark.parametrize(
    ("policy", "size", "runs"),
    [
        (mshst.GJL(), 16, 640),
        (mshst.MultiStage(0), 4, 640),
        (mshst.MultiStage(0.1), 16, 640),
        (mshst.CertifiedMultiStage(0.1), 16, 640),
    ],
    ids=repr,
)
def test_the_same_means_within_standard_errors(family, policy, size, runs):
    means, rng, delta = reference.paper_means(size, 14), np.random.default_rng(0), 0.3
    truths = rng.integers(size, size=runs)
    if isinstance(policy, mshst.GJL):
        results = [reference.gjl(means, family, truth, delta, rng) for truth in truths]
    else:
        labels = reference.cluster(means, policy.epsilon)
        certified = isinstance(policy, mshst.CertifiedMultiStage)
        results = [
            reference.multistage(means, labels, family, truth, delta, rng, certified)
            for truth in truths
        ]
    decisions, samples = np.transpose(results)
    fast = mshst.simulate(mshst.paper_problem(family, size, 14), policy, delta)
    assert_agrees(fast.samples, *mean_of(samples))
    p = fast.error.value
    assert_agrees(fast.error, np.mean(decisions != truths), np.sqrt(p * (1 - p) / runs))


def test_hypotheses_that_nothing_tells_apart_and_unknown_families_are_refused():
    alike, rng = np.array([[1.0], [1.0]]), np.random.default_rng(0)
    with pytest.raises(ValueError, match="A3"):
        reference.multistage(alike, reference.cluster(alike, 0), "normal", 0, 0.1, rng)
    with pytest.raises(ValueError, match="A3"):
        reference.gjl(alike, "normal", 0, 0.1, rng)
    with pytest.raises(ValueError, match="family must be"):
        reference.gjl(reference.paper_means(), "Normal", 0, 0.1, rng)


def test_alone_in_an_empty_folder_it_shows_the_error_and_the_repair(tmp_path):
    source = shutil.copy(reference.__file__, tmp_path)
    with open(source, encoding="utf-8") as file:
        tree = ast.walk(ast.parse(file.read()))
    imports = [node for node in tree if isinstance(node, ast.Import | ast.ImportFrom)]
    names = {(getattr(n, "module", None) or n.names[0].name).split(".")[0] for n in imports}
    assert names - sys.stdlib_module_names <= {"numpy", "scipy", "sklearn"}

    command = sys.executable, "-I", "reference.py", "--draw", "14", "--trials", "300"
    printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
    wrong = dict(re.findall(r"^exponential +(\w+) .* (\d+) of 300$", printed, re.M))
    assert "fitted" not in printed
    assert abs(int(wrong["clustered"]) - 300 * 0.064) < Z * (300 * 0.064) ** 0.5
    assert wrong["certified"] == "0"


def test_the_command_says_that_its_draw_is_fitted_and_quotes_the_paper(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["reference", "--trials", "2", "--delta", "0.1"])
    reference.main()
    printed = capsys.readouterr().out
    for text in "55929", "fitted", "100,000,000", "500,000", "430", "15,000,000", "152,000", "125":
        assert text in printed


def test_a_standard_error_is_never_printed_as_zero(capsys):
    reference.experiment(draw=14, delta=0.5, epsilon=0.4, trials=2, seed=0)
    lines = capsys.readouterr().out.splitlines()[1:]
    assert ["±" in line for line in lines] == ["GJL" not in line for line in lines]
    assert not any("± 0" in line for line in lines)


@pytest.mark.parametrize(
    "option",
    ["--draw -1", "--delta 1", "--delta nan", "--epsilon inf", "--trials 1", "--seed x", "--x 1"],
)
def test_a_bad_value_gets_one_line(option, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["reference", *option.split()])
    with pytest.raises(SystemExit, match="2"):
        reference.main()
    (line,) = capsys.readouterr().err.splitlines()
    assert option.split()[0] in line
