"""The Make targets that run notebooks, on a checkout with one tiny notebook."""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest

from checkouts import CLEAN, THIS_PYTHON, add_notebook, create, make, run
from helpers import ROOT

# It does each thing that could make two runs differ.
TINY = [
    """
import os, sys, threading, warnings
from unittest import mock

import ipywidgets
import matplotlib.pyplot as plt
from matplotlib import font_manager
from tqdm import tqdm

from companion import parameters
from companion.canvas import save
from companion.workers import progress

parameters.check(globals())
print("twice is", 2 * trials)
""",
    """
with mock.patch("threading.Timer", lambda seconds, call: mock.Mock(start=call)):
    font_manager.FontManager()  # as on a machine where listing the fonts is slow
""",
    """
with progress() as visible:
    print("before the bar")
    for step in tqdm(range(3), disable=not visible, mininterval=0, leave=False):
        if step == 1:
            warnings.showwarning("too few trials", UserWarning, "here", 1, line="")
""",
    """
figure, ax = plt.subplots(figsize=(1, 1))
ax.plot([0, trials])
save(figure, output_dir / "line", alt="A rising line", finding="It rises.")
(output_dir / "result.csv").write_text(f"{trials} {seed}")
display(ipywidgets.IntSlider())
""",
]
WAITING = """
import os, pathlib, time, warnings
pathlib.Path(output_dir, "result.csv").write_text("half done")
pathlib.Path("../started", str(os.getpid())).touch()
try:
    time.sleep(500)
finally:
    warnings.warn("work was cancelled")
"""


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    folder = create(tmp_path_factory.mktemp("first"))
    add_notebook(folder, "00_tiny", *TINY)
    done = make(folder, "figures")
    assert done.returncode == 0, done.stdout
    return folder, done.stdout


@pytest.fixture
def checkout(first_run, tmp_path):
    """A copy of the checkout after `make figures`."""
    return shutil.copytree(first_run[0], tmp_path / "my checkout")


@pytest.fixture
def other_machine(tmp_path):
    """The environment of a user whose settings would each change or break a run."""
    home = tmp_path / "home"
    kernel = {"argv": ["false", "{connection_file}"], "display_name": "", "language": "python"}
    files = {
        ".config/matplotlib/matplotlibrc": "axes.facecolor: red",
        "matplotlibrc": "font.family: serif\nno.such.key: 1",
        ".ipython/profile_default/ipython_config.py": "c.InlineBackend.figure_formats = {'svg'}",
        ".ipython/profile_default/startup/mine.py": "print = len",
        "startup.py": "print = len",
        "jupyter/kernels/python3/kernel.json": json.dumps(kernel),
        ".local/share/jupyter/kernels/python3/kernel.json": json.dumps(kernel),
    }
    for name, text in files.items():
        (home / name).parent.mkdir(parents=True, exist_ok=True)
        (home / name).write_text(text)
    return {
        "HOME": str(home),
        "MATPLOTLIBRC": str(home / "matplotlibrc"),
        "MPLBACKEND": "svg",
        "MPLCONFIGDIR": str(home / ".config/matplotlib"),
        "IPYTHONDIR": str(home / ".ipython"),
        "JUPYTER_PATH": str(home / "jupyter"),
        "PYTHONSTARTUP": str(home / "startup.py"),
        "PYTHONWARNINGS": "error",
        "PYTHONSAFEPATH": "1",
    }


def results(folder):
    paths = [*folder.glob("figures/**/*.*"), *folder.glob("notebooks/*.ipynb")]
    return {path.name: path.read_bytes() for path in paths}


def is_stale(folder):
    return "publish 00_tiny" in make(folder, "-n", "figures").stdout


def test_a_stored_notebook_has_its_results_and_warnings_and_nothing_else(first_run):
    cells = nbformat.read(first_run[0] / "notebooks/00_tiny.ipynb", 4).cells
    _, printed, fonts, bar, (picture, slider) = (cell.outputs for cell in cells)
    assert [output.text for output in printed] == ["twice is 42\n"]
    assert fonts == []
    assert [o.text for o in bar] == ["before the bar\n", "here:1: UserWarning: too few trials\n"]
    assert picture.metadata["image/png"]["alt"] == "A rising line"
    assert list(slider.data) == ["text/plain"]


def test_a_log_has_the_warnings_and_no_progress_bars(first_run):
    lines = re.sub(r"\d+ s", "N s", first_run[1]).split("\n")
    assert [line for line in lines if "font cache" not in line][:-2] == [
        "Running 00_tiny",
        "  00_tiny: here:1: UserWarning: too few trials",
        "  00_tiny done in N s",
    ]


def test_a_users_settings_change_no_byte(checkout, other_machine):
    before = results(checkout)
    (checkout / "notebooks/matplotlibrc").write_text("lines.color: red\naxes.linewidth: 5")
    (checkout / "figures/00_tiny/line.png").unlink()
    done = make(checkout, "figures", **other_machine)
    assert done.returncode == 0, done.stdout
    assert results(checkout) == before


def test_nbval_ignores_a_users_settings_and_fails_on_a_changed_number(checkout, other_machine):
    notebook = checkout / "notebooks/00_tiny.ipynb"
    notebook.write_text(notebook.read_text().replace("twice is 42", "twice is 43"))
    recipe = "nbval: ; $(PY) -m pytest -q --nbval --nbval-current-env $(NOTEBOOKS)"
    (checkout / "nbval.mk").write_text(recipe)
    printed = make(checkout, "-f", "Makefile", "-f", "nbval.mk", "nbval", **other_machine).stdout
    assert "00_tiny.ipynb::Cell 1" in printed and "1 failed, 4 passed" in printed


CHANGES = {
    "module edited": lambda folder: (folder / "mshst/plan.py").touch(),
    "subpackage edited": lambda folder: (folder / "mshst/families/base.py").write_text(""),
    "file deleted": lambda folder: (folder / "mshst/families/base.py").unlink(),
    "older file added": lambda folder: shutil.copytree(folder / "tools", folder / "mshst/a/b/c"),
    "data added": lambda folder: (folder / "mshst/io/some data.txt").write_text("1"),
    "companion edited": lambda folder: (folder / "notebooks/companion/report.py").touch(),
    "notebook edited": lambda folder: (folder / "notebooks/00_tiny.ipynb").touch(),
    "figure edited": lambda folder: (folder / "figures/00_tiny/result.csv").write_text("0"),
    "figure deleted": lambda folder: (folder / "figures/00_tiny/result.csv").unlink(),
}


@pytest.mark.parametrize("change", CHANGES)
def test_a_notebook_runs_again_after_a_change(checkout, change):
    (checkout / "mshst/io/__pycache__").mkdir(exist_ok=True)
    (checkout / "mshst/io/__pycache__/new.pyc").touch()
    (checkout / "mshst/.plan.py.swp").touch()
    assert not is_stale(checkout)
    CHANGES[change](checkout)
    assert is_stale(checkout)


def test_a_failure_changes_nothing_and_names_its_cause(checkout):
    write = "import os; open(output_dir + '/result.csv', 'w').close()"
    add_notebook(checkout, "00_tiny", write, "raise ValueError('no luck')")
    add_notebook(checkout, "01_dies", write, "os._exit(1)")
    add_notebook(checkout, "02_exits", write, "import sys; sys.exit()", "print('not reached')")
    before = results(checkout)
    done = make(checkout, "figures", "--keep-going")
    assert done.returncode != 0 and "Traceback" not in done.stdout
    assert "00_tiny failed, and nothing was changed.\nValueError: no luck" in done.stdout
    assert "01_dies failed, and nothing was changed.\nKernel died" in done.stdout
    assert "02_exits failed, and nothing was changed.\nA cell called sys.exit()" in done.stdout
    assert results(checkout) == before and is_stale(checkout)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM], ids=lambda stop: stop.name)
def test_two_notebooks_run_together_and_stop_cleanly(checkout, stop):
    (started := checkout / "started").mkdir()
    for name in "00_tiny", "01_other":
        add_notebook(checkout, name, WAITING)
    before = results(checkout)
    with subprocess.Popen(
        ["make", "figures", *THIS_PYTHON],
        cwd=checkout,
        env=CLEAN,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # as on a terminal
    ) as process:
        deadline = time.monotonic() + 300
        while len(kernels := os.listdir(started)) < 2 and time.monotonic() < deadline:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.1)
        os.killpg(process.pid, stop)
        printed = process.stderr.read()
    assert len(kernels) == 2 and not any(psutil.pid_exists(int(pid)) for pid in kernels)
    assert printed.count("Interrupted") == 2, printed
    assert "Traceback" not in printed and "cancelled" not in printed
    assert results(checkout) == before and is_stale(checkout)
    assert not list(checkout.glob("build/running-*"))


def test_rerun_writes_only_to_its_own_folder(checkout, other_machine, tmp_path):
    before = results(checkout)
    (checkout / "base.yaml").write_text("seed: 1\ntrials: 1e4\noutput_dir: ~/x")
    words = "rerun", "NB=00_tiny", "PARAMS=-p seed 5 -f base.yaml"
    printed = make(checkout, *words, **other_machine).stdout
    assert "twice is 20000" in printed and f"Picture: {tmp_path}/home/x/line.png" in printed
    assert (tmp_path / "home/x/result.csv").read_text() == "10000 5"
    assert "twice is 20000" in (tmp_path / "home/x/00_tiny.ipynb").read_text()
    assert results(checkout) == before and not (checkout / "~").exists()


def test_rerun_defaults_to_a_folder_in_build_and_names_a_bad_value(checkout):
    shutil.rmtree(checkout / "figures")
    (checkout / "notebooks/companion/__init__.py").write_text("")  # skip its slow imports
    check = "from companion import parameters; parameters.check(globals()); print(trials)"
    add_notebook(checkout, "00_tiny", check)
    assert make(checkout, "rerun", "NB=00_tiny", "PARAMS=-p trials 7").returncode == 0

    done = make(checkout, "rerun", "NB=00_tiny", "PARAMS=-p trials many")
    assert done.returncode != 0 and "parameter trials must be a whole number" in done.stdout
    cells = nbformat.read(checkout / "build/rerun/00_tiny/00_tiny.ipynb", 4).cells
    assert cells[-1].outputs[0].text == "7\n"
    assert not (checkout / "figures").exists()


def test_a_rerun_removes_the_earlier_runs_pictures_and_nothing_of_the_users(checkout):
    assert make(checkout, "rerun", "NB=00_tiny").returncode == 0
    shutil.copytree(folder := checkout / "build/rerun/00_tiny", checkout / "mine")
    (folder / "mine.png").touch()
    (folder / "result.csv").write_text("mine")
    os.utime(folder / "result.csv", (0, 0))  # as if it had been moved here
    add_notebook(checkout, "00_tiny")
    printed = make(checkout, "rerun", "NB=00_tiny").stdout
    assert "Removed build/rerun/00_tiny/line.png" in printed
    assert set(os.listdir(folder)) == {"00_tiny.ipynb", "mine.png", "result.csv"}

    before = set(os.listdir(checkout / "mine"))
    assert make(checkout, "rerun", "NB=00_tiny", "PARAMS=-p output_dir mine").returncode == 0
    assert set(os.listdir(checkout / "mine")) == before


def test_a_rerun_does_not_write_over_its_own_table(checkout):
    path = add_notebook(checkout, "00_tiny", "open(output_dir + '/plan.csv', 'w').close()")
    path.write_text(path.read_text().replace("seed = 0", "table = None"))
    (checkout / "plan.csv").write_text("mine")
    done = make(checkout, "rerun", "NB=00_tiny", "PARAMS=-p table plan.csv -p output_dir .")
    assert "would replace" in done.stdout and (checkout / "plan.csv").read_text() == "mine"


def test_a_run_leaves_a_gallery_and_removes_only_what_it_no_longer_writes(checkout):
    gallery = (checkout / "figures/README.md").read_text()
    assert "It rises." in gallery and 'src="00_tiny/line.png"' in gallery
    (checkout / "figures/00_tiny/h4").mkdir()
    for name in "h4/line.png", "notes.txt":
        (checkout / "figures/00_tiny" / name).touch()
    add_notebook(checkout, "00_tiny", "open(output_dir + '/abr_vs_delta.csv', 'w').close()")
    printed = make(checkout, "figures", "JOBS=1").stdout
    removed = re.findall("Removed figures/00_tiny/(.*),", printed)
    assert removed == ["line.pdf", "line.png", "result.csv"]
    left = {path.relative_to(checkout / "figures") for path in checkout.glob("figures/**/*.*")}
    assert set(map(str, left)) == {
        "abr_vs_delta.csv",
        "claims.md",
        "README.md",
        "00_tiny/h4/line.png",
        "00_tiny/notes.txt",
    }


def test_the_papers_figure_comes_first_and_is_announced_at_once(checkout):
    add_notebook(checkout, "01_figure", "open(output_dir + '/abr_vs_delta.png', 'w').close()")
    add_notebook(checkout, "05_longest")
    printed = make(checkout, "figures", "JOBS=1").stdout
    ready = printed.index("figure is ready: figures/abr_vs_delta.png")
    assert printed.index("01_figure done") < ready < printed.index("Running 05_longest")


def test_a_notebook_gets_a_worker_for_each_core_and_keeps_no_trace_of_it(checkout):
    path = add_notebook(checkout, "00_tiny", "open('../workers', 'w').write(str(n_jobs)) and None")
    path.write_text(path.read_text().replace("seed = 0", "n_jobs = 99"))
    assert make(checkout, "figures", LOKY_MAX_CPU_COUNT="1").returncode == 0
    assert (checkout / "workers").read_text() == "1"
    assert path.read_text().count("n_jobs = ") == 1


def test_a_refusal_advises_only_what_a_notebook_accepts(checkout):
    add_notebook(checkout, "00_tiny", "import mshst; mshst.paper_problem(n_hypotheses=10**5)")
    printed = make(checkout, "rerun", "NB=00_tiny").stdout
    assert "fewer trials or hypotheses" in printed and "max_work" not in printed


def test_plain_papermill_works_from_the_root(checkout, tmp_path):
    worker = "import joblib; from companion.report import share\n"
    worker += "assert joblib.Parallel(2)([joblib.delayed(share)([True])])[0].value == 1"
    notebook = add_notebook(checkout, "00_tiny", *TINY, worker)
    papermill = sys.executable, "-m", "papermill", notebook, tmp_path / "out.ipynb"
    settings = {
        "IPYTHONDIR": str(checkout / "build/settings/ipython"),
        "JUPYTER_PREFER_ENV_PATH": "1",
    }
    done = run(ROOT, *papermill, "-p", "trials", "4", "-p", "output_dir", tmp_path, **settings)
    assert done.returncode == 0, done.stdout
    assert (tmp_path / "result.csv").read_text() == "4 0"
