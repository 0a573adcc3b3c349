"""Make under conda and Binder, tried on a stand-in environment."""

import subprocess
import sys
from pathlib import Path

import pytest

from checkouts import create, run

# Like a notebook's kernel, this starts outside the root of the checkout.
WHERE = """
where: ; @cd / && $(PY) -c 'import {0}; print({0}.__file__)'
"""
OURS = '{"env_vars": {"MSHST_CONDA": "1"}}'


def activated(prefix, state=OURS):
    """The variables of an active environment, for which conda has recorded this state."""
    (prefix / "conda-meta").mkdir(parents=True)
    if state:
        (prefix / "conda-meta/state").write_text(state)
    return {"CONDA_PREFIX": str(prefix)}


@pytest.mark.parametrize(
    ("state", "env", "used"),
    [
        (OURS, {"CONDA_DEFAULT_ENV": "mshst", "MSHST_CONDA": "1"}, True),
        (OURS, {"CONDA_DEFAULT_ENV": "mine", "MSHST_CONDA": "1"}, True),
        ("", {"CONDA_DEFAULT_ENV": "mshst"}, False),  # from conda create -n mshst python
        ('{"env_vars": {}}', {"CONDA_DEFAULT_ENV": "mshst", "MSHST_CONDA": "1"}, False),
        ("", {"CONDA_DEFAULT_ENV": "work", "MSHST_CONDA": "1"}, False),  # left over from ours
        ("", {"REPO_DIR": "."}, True),  # Binder
        ("", {"REPO_DIR": "/another/project"}, False),
    ],
)
def test_only_the_projects_conda_environment_replaces_the_venv(tmp_path, state, env, used):
    checkout, prefix = create(tmp_path), tmp_path / "my env"
    env = env | activated(prefix, state)
    if "REPO_DIR" in env:
        env["KERNEL_PYTHON_PREFIX"] = str(prefix)
    printed = run(checkout, "make", "-n", "test", **env).stdout
    assert (f'"{prefix}/bin/python"' in printed) == used
    assert ("install.sh" in printed) != used
    named = run(checkout, "make", "-n", "install", "PYTHON=python3", **env)
    assert ("conda environment is active" in named.stdout) == used


@pytest.fixture
def imported(tmp_path):
    """Where a module comes from without make and with it, in an environment like conda's.

    That has another clone installed in it, and sees the user's own packages.
    """
    checkout, prefix = create(tmp_path), tmp_path / "conda"
    venv = sys.executable, "-m", "venv", "--without-pip", "--system-site-packages", prefix
    subprocess.run(venv, check=True)
    packages = Path("lib/python{}.{}/site-packages".format(*sys.version_info))
    env = activated(prefix) | {"PYTHONPATH": ""}
    env["PYTHONUSERBASE"] = str(tmp_path / "local")
    files = {
        checkout / "mshst/__init__.py": "",
        checkout / "notebooks/companion/__init__.py": "",
        tmp_path / "other/mshst/__init__.py": "",
        tmp_path / "other/companion/__init__.py": "",
        prefix / packages / "installed.pth": str(tmp_path / "other"),
        tmp_path / "local" / packages / "own.py": "",
    }
    for path, text in files.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)

    def where(module):
        (checkout / "where.mk").write_text(WHERE.format(module))
        plain = run(checkout, "make", "-f", "where.mk", f'PY="{prefix}/bin/python"', **env)
        ours = run(checkout, "make", "-f", "Makefile", "-f", "where.mk", "where", **env)
        return plain.stdout, ours.stdout

    return where


@pytest.mark.parametrize("module", ["mshst", "companion"])
def test_a_second_clone_runs_its_own_code(imported, module):
    plain, ours = imported(module)
    assert f"/other/{module}/" in plain and "/my checkout/" in ours


@pytest.mark.skipif(bool(getattr(sys, "_framework", "")), reason="its user site is elsewhere")
def test_the_users_own_packages_are_not_seen(imported):
    plain, ours = imported("own")
    assert "/local/" in plain and "No module named 'own'" in ours
