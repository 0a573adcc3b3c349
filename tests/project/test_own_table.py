"""Notebook 07 on a reader's table."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest

import mshst
from checkouts import create, rerun
from companion import own_table
from helpers import ROOT, Z, assert_agrees

NAME = "07_your_own_problem"


def printed_for(parent, text, options=""):
    checkout = create(parent)
    shutil.copy(ROOT / f"notebooks/{NAME}.ipynb", checkout / "notebooks")
    (checkout / "mine.csv").write_text(text)
    folder, printed = rerun(checkout, NAME, f"-p table mine.csv -p trials 2000 {options}")
    assert "wine" not in printed.lower() and not list(folder.glob("wine*"))
    return " ".join(printed.split())


def test_a_table_of_measurements_is_shown_in_its_own_units(tmp_path):
    text = "hypothesis,action,mean,sd,prior\ngood,volts,200,10,0.9\nbad,volts,210,10.5,0.1"
    printed = printed_for(tmp_path, text)
    assert "good bad volts Normal mean 200, sd 10 mean 210, sd 10.5" in printed
    assert "The prior: good 0.9, bad 0.1" in printed
    assert re.search("mine.csv are right, the certified test .* proved to be within δ", printed)


def test_questions_that_run_out_end_with_the_tables_own_error_and_its_cause(tmp_path):
    p = np.array([[0.9, 0.2], [0.7, 0.9], [0.1, 0.6]])
    text = "illness,cough,fever\n" + "".join(f"h{h},{a},{b}\n" for h, (a, b) in enumerate(p))
    printed = printed_for(tmp_path, text, "-p family bernoulli -p table_options '{max_uses: 1}'")
    assert "cough Bernoulli 1 p 0.9 p 0.7 p 0.1" in printed
    error = re.search(r"errs (\S+) ± (\S+) of the time. That is above δ.*can run out", printed)
    answers = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])[:, None]
    likelihoods = np.where(answers, p, 1 - p).prod(axis=2)
    assert_agrees(tuple(map(float, error.groups())), 1 - likelihoods.max(axis=1).sum() / 3)


@pytest.mark.parametrize(
    ("limit", "max_work", "ending"),
    [
        (50, 1e9, "That is within δ = 0.01, on average over the prior."),
        (50, 1, "its error may exceed δ = 0.01."),
        (None, 1, "But its error is proved to be within δ = 0.01."),
    ],
)
def test_the_other_answers(limit, max_work, ending):
    problem = mshst.Problem([mshst.Bernoulli([0.1, 0.9])], max_uses=limit)
    policy = mshst.Lookahead() if limit else mshst.CertifiedMultiStage("auto")
    assert own_table.answer(problem, policy, 0.01, 1000, 0, max_work).endswith(ending)


def closing_line(problem, policy, delta=0.01):
    return own_table.answer(problem, policy, delta, 4000, 0, 1e9)


def quoted(line, before):
    """The estimate that follows some words, with its standard error."""
    value, stderr = re.search(rf"{before} ([\d.]+)(?: ± ([\d.]+))?", line).groups()
    return float(value), float(stderr or 0)


def test_the_samples_cost_and_error_are_those_of_the_gamblers_ruin():
    problem = mshst.Problem([mshst.Bernoulli([0.3, 0.7])], costs=2.5)
    line = closing_line(problem, mshst.CertifiedMultiStage("auto"), delta=0.1)
    lead = np.ceil(np.log(2 / 0.1) / np.log(7 / 3))
    error = 1 / (1 + (7 / 3) ** lead)
    samples = lead * (1 - 2 * error) / 0.4
    assert_agrees(quoted(line, "takes"), samples)
    assert_agrees(quoted(line, "at a cost of"), 2.5 * samples)
    assert_agrees(quoted(line, "errs"), error)


def test_the_chance_of_running_out_is_that_of_two_tosses():
    """Two heads or two tails reach δ = 0.1. After one of each, the test must guess."""
    problem = mshst.Problem([mshst.Bernoulli([0.2, 0.8])], max_uses=2)
    line = closing_line(problem, mshst.Lookahead(), delta=0.1)
    runs_out = 2 * 0.2 * 0.8
    assert quoted(line, "takes") == (2, 0) and "cost" not in line
    assert_agrees(quoted(line, "errs"), 0.2**2 + runs_out / 2)
    share = float(
        re.search(r"They run out in about (\d+)% of the runs, and the test then", line)[1]
    )
    rounding, stderr = 0.005, np.sqrt(runs_out * (1 - runs_out) / 4000)
    assert share / 100 == pytest.approx(runs_out, abs=Z * stderr + rounding)


@pytest.mark.parametrize(
    ("policy", "ending"),
    [
        (mshst.GJL(), "That is above δ = 0.01."),
        (mshst.MultiStage(1), "That is above δ = 0.01."),
        (mshst.Lookahead(), "proved to be within δ = 0.01, on average over the prior."),
        (mshst.CertifiedMultiStage(1), "proved to be within δ = 0.01."),
    ],
)
def test_a_proof_is_claimed_only_if_the_audit_has_one(policy, ending):
    problem = mshst.Problem([mshst.Normal([0, 1, 2.1]), mshst.Normal([0, 0.9, 0])])
    assert closing_line(problem, policy).endswith(ending)


def test_a_table_of_twenty_by_twenty_is_printed_whole_and_fits_a_terminal(tmp_path):
    p = np.random.default_rng(0).permutation(np.arange(101, 901, 2)).reshape(20, 20) / 1000
    table = pd.DataFrame(p).add_prefix("sign_").add_prefix("disease_", axis=0)
    checkout = create(tmp_path)
    shutil.copy(ROOT / f"notebooks/{NAME}.ipynb", checkout / "notebooks")
    table.to_csv(checkout / "notebooks/my_faults.csv")
    options = "-p table notebooks/my_faults.csv -p family bernoulli -p trials 40"
    shown = rerun(checkout, NAME, options)[1].partition("Check that")[2].partition("\n## ")[0]
    assert sorted(map(float, re.findall(r"\bp ([\d.]+)", shown))) == sorted(p.flat)
    assert "the first" not in shown and max(map(len, shown.splitlines())) <= 100


def test_a_larger_table_says_how_to_see_the_rest(monkeypatch, capsys):
    monkeypatch.setattr(own_table, "show_text", (shown := []).append)
    families = [mshst.Categorical(np.eye(30)), *[mshst.Poisson(np.arange(30))] * 39]
    problem = mshst.Problem(families, costs=2.5)
    own_table.show_as_read(problem, most=4)
    assert shown[0].iloc[:2, :5].to_numpy().tolist() == [
        ["0", "Categorical", "2.5", "p 1 0 0 0 ...", "p 0 1 0 0 ..."],
        ["1", "Poisson", "2.5", "rate 0", "rate 1"],
    ]
    printed = capsys.readouterr().out
    assert "first 4 of 40 actions and 4 of 30 hypotheses and 4 of 30 outcomes" in printed

    own_table.show_as_read(problem, most=int(re.search(r"most=(\d+)", printed)[1]))
    assert shown[1].shape == (40, 3 + 30) and "..." not in shown[1].to_string()
    assert "the first" not in capsys.readouterr().out


def test_a_readers_older_notebook_need_not_say_how_much_to_show(monkeypatch):
    monkeypatch.setattr(own_table, "show_text", (shown := []).append)
    own_table.show_as_read(mshst.Problem([mshst.Poisson([1, 2])]))
    assert shown[0].to_numpy().tolist() == [["0", "Poisson", "rate 1", "rate 2"]]
