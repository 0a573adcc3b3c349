"""Notebook 07 on a reader's table."""

import re
import shutil

import numpy as np
import pytest

import mshst
from checkouts import create, rerun
from companion import own_table
from helpers import ROOT, assert_agrees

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


def test_a_large_table_shows_its_first_rows_and_columns(monkeypatch, capsys):
    monkeypatch.setattr(own_table, "show_text", (shown := []).append)
    families = [mshst.Categorical(np.eye(30)), *[mshst.Poisson(np.arange(30))] * 39]
    own_table.show_as_read(mshst.Problem(families, costs=2.5))
    assert shown[0].iloc[:2, :5].to_numpy().tolist() == [
        ["0", "Categorical", "2.5", "p 1 0 0 0 0 0 ...", "p 0 1 0 0 0 0 ..."],
        ["1", "Poisson", "2.5", "rate 0", "rate 1"],
    ]
    assert re.findall(r"first (\d+ of \d+)", capsys.readouterr().out) == ["12 of 40", "5 of 30"]
