"""Which Python make installs with, tried on stand-ins that only claim a version."""

import shutil
import sys

import pytest

from checkouts import create, run

# A Python that runs -c with a false version, copies itself for -m venv, and logs what pip installs.
FAKE = """#!{real} -S
import os, shutil, sys

sys.version_info, sys.version, sys._base_executable = (3, {minor}, 0), "3.{minor}", sys.argv[0]
if sys.argv[1] == "-c":
    sys.modules.update(dict.fromkeys(["ensurepip", "venv"], os if {venv} else None))
    exec(sys.argv[2])
elif sys.argv[2] == "venv":
    shutil.rmtree(".venv", ignore_errors=True)
    os.makedirs(".venv/bin")
    shutil.copy(sys.argv[0], ".venv/bin/python")
elif "-r" in sys.argv:
    print("pins installed with", sys.version)
"""
COMMANDS = ["make", "sh", "find", "touch", "sort", "cksum"]


@pytest.fixture
def machine(tmp_path):
    """Run `make install` with only the given Pythons on the path."""
    checkout, folder = create(tmp_path), tmp_path / "bin"
    folder.mkdir()
    for command in COMMANDS:
        (folder / command).symlink_to(shutil.which(command))

    def install(pythons, *words, without_venv=(), **env):
        for name, minor in pythons.items():
            fields = {"minor": minor, "venv": name not in without_venv}
            (folder / name).write_text(FAKE.format(real=sys._base_executable, **fields))
            (folder / name).chmod(0o755)
        return run(checkout, "make", "install", *words, PATH=str(folder), **env)

    return install


@pytest.mark.parametrize(
    ("pythons", "without_venv", "chosen"),
    [
        ({"python3": 13, "python3.11": 11}, [], "3.13"),
        ({"python3": 15}, [], "3.15"),
        ({"python3": 16, "python3.14": 14}, [], "3.14"),
        ({"python3": 10, "python3.12": 12}, [], "3.12"),
        ({"python3": 11, "python3.12": 12}, ["python3"], "3.12"),
    ],
)
def test_a_python_that_the_pins_support_is_preferred(machine, pythons, without_venv, chosen):
    assert f"installed with {chosen}" in machine(pythons, without_venv=without_venv).stdout


@pytest.mark.parametrize(
    ("pythons", "without_venv", "message"),
    [
        ({}, [], "needs Python 3.11 to 3.15"),
        ({"python3": 10}, [], "needs Python 3.11 to 3.15"),
        ({"python3": 16}, [], "needs Python 3.11 to 3.15"),
        ({"python3": 11}, ["python3"], "apt install python3-venv"),
    ],
)
def test_an_unfit_python_is_told_what_to_install(machine, pythons, without_venv, message):
    done = machine(pythons, without_venv=without_venv)
    assert done.returncode != 0
    assert message in done.stdout


def test_a_named_python_replaces_an_existing_venv_only_if_it_differs(machine):
    assert "installed with 3.11" in machine({"python3": 11, "old": 10, "new": 16}).stdout
    assert "old is older or missing" in machine({}, "PYTHON=old").stdout
    assert "missing is older or missing" in machine({}, PYTHON="missing").stdout
    assert machine({}, "PYTHON=python3").stdout == ""

    printed = machine({}, "PYTHON=new").stdout
    assert "wheels for Python 3.11 to 3.15" in printed and "installed with 3.16" in printed
    assert "installed" not in machine({}).stdout
