"""Small checkouts in which the tests run make."""

import os
import shutil
import subprocess
import sys

import nbformat

from helpers import ROOT

# What an enclosing make, pytest, conda or Binder would pass down.
INHERITED = "MAKE", "MFLAGS", "CONDA", "MSHST", "PYTEST", "PYTHON", "MPL", "IPYTHON", "JUPYTER"
INHERITED += "KERNEL_PYTHON_PREFIX", "REPO_DIR"
CLEAN = {name: value for name, value in os.environ.items() if not name.startswith(INHERITED)}
CLEAN["PYTHONPATH"] = os.environ.get("PYTHONPATH", "")
THIS_PYTHON = "READY=", f'PY="{sys.executable}"'


def create(parent):
    """The project without its notebooks, in a folder whose name has a space."""
    folder = parent / "my checkout"
    for name in "tools", "mshst", "notebooks/companion":
        shutil.copytree(ROOT / name, folder / name)
    for name in "Makefile", "requirements.lock", "pyproject.toml", "notebooks/README.md":
        shutil.copy(ROOT / name, folder / name)
    return folder


def add_notebook(folder, name, *sources):
    """Write a notebook with the parameters trials, seed and output_dir, and then these cells."""
    defaults = 'trials = 21\nseed = 0\noutput_dir = "build/scratch"'
    cells = [nbformat.v4.new_code_cell(source) for source in (defaults, *sources)]
    cells[0].metadata.tags = ["parameters"]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    path = folder / "notebooks" / f"{name}.ipynb"
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


def run(folder, *command, **env):
    """Run a command, with all that it prints in `stdout`, carriage returns included."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    done = subprocess.run(command, cwd=folder, env=CLEAN | env, timeout=600, **pipes)
    done.stdout = done.stdout.decode()
    return done


def make(folder, *words, **env):
    """Run make with the Python of the tests in place of .venv."""
    return run(folder, "make", *words, *THIS_PYTHON, **env)


def rerun(checkout, name, parameters):
    """The folder that `make rerun` writes, and what it prints."""
    done = make(checkout, "rerun", f"NB={name}", f"PARAMS={parameters}")
    assert done.returncode == 0, done.stdout
    return checkout / "build/rerun" / name, done.stdout
