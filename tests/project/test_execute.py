"""The options of `make rerun`, and what a run shows on a terminal."""

import io
import itertools
import shlex
from pathlib import Path
from unittest import mock

import pytest
from papermill import cli

from checkouts import add_notebook
from companion.parameters import check
from tools import execute
from tools.terminal import ERASE, Terminal

SETTINGS = "-f base.yaml", "-y 'seed: 2'", "-p seed 3", "-r seed 4", "--parameters seed 5"


@pytest.fixture
def notebook(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("notebooks").mkdir()
    Path("base.yaml").write_text("seed: 1\ntrials: 9")
    Path("empty.yaml").touch()
    return add_notebook(Path(), "00_tiny")


def test_options_take_precedence_as_in_papermill_itself(notebook):
    for settings in itertools.permutations(SETTINGS, 2):
        words = shlex.split(" ".join(settings))
        with mock.patch.object(cli, "execute_notebook") as called:
            cli.papermill.main([str(notebook), "out.ipynb", *words], standalone_mode=False)
        expected = called.call_args.kwargs["parameters"]
        assert int(execute.parse(words, notebook)["seed"]) == int(expected["seed"]), settings


def test_a_file_may_be_empty_or_in_the_home_folder(notebook):
    words = ["-f", "~/base.yaml", "-f", "empty.yaml"]
    assert execute.parse(words, notebook) == {"seed": 1, "trials": 9}


@pytest.mark.parametrize("option", ["-p seed 014", "-y 'seed: 014'", "-f zero.yaml"])
def test_a_leading_zero_does_not_make_a_number_octal(notebook, option):
    Path("zero.yaml").write_text("seed: 014")
    check(given := execute.parse(shlex.split(option), notebook))
    assert given == {"seed": 14}


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ("-p trails 5", r"no parameter 'trails'\. Did you mean trials\?"),
        ("-p trials", "PARAMS must be like"),
        ("-y '[1]'", "-y needs a YAML mapping"),
        ("-y '[[seed, 1]]'", "-y needs a YAML mapping"),
        ("-f missing.yaml", "-f needs a YAML mapping.*missing.yaml"),
        ("-p output_dir figures", "holds the committed results"),
        ("-p output_dir ~/notebooks", "holds the committed results"),
        ("-p output_dir base.yaml/x", "base.yaml is not a writable folder"),
        ("-p output_dir ~no-such-user/x", "must be the path of a folder"),
        ("-p output_dir ''", "must be the path of a folder"),
        ("-y 'output_dir:'", "must be the path of a folder"),
    ],
)
def test_bad_parameters_are_refused_before_the_run(notebook, parameters, message):
    with pytest.raises(SystemExit, match=message):
        execute.rerun(notebook, shlex.split(parameters), Path("scratch"))


def test_an_unknown_notebook_is_refused(notebook):
    with pytest.raises(SystemExit, match="NB must be one of 00_tiny"):
        execute.find("")


def test_two_notebooks_take_turns_to_show_a_bar(tmp_path, monkeypatch):
    screen = io.StringIO()
    screen.isatty = lambda: True
    monkeypatch.setattr("sys.stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("COLUMNS", "80")
    first, second = Terminal("a", tmp_path / "lock"), Terminal("b", tmp_path / "lock")
    first.draw("10%")
    second.draw("20%")
    second.warn("careful\n")
    first.close()
    second.draw("30%")
    second.close()
    assert screen.getvalue().split(ERASE) == ["", "  a 10%", "  b: careful\n", "", "  b 30%", ""]
