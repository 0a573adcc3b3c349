"""The pins, the conda file and the wheel."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

import mshst
from helpers import ROOT, blocks

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def read_pins(name):
    lines = (ROOT / name).read_text().splitlines()
    return dict(line.split()[0].split("==") for line in lines if not line.startswith("#"))


def test_the_conda_file_and_the_pins_agree_with_pyproject():
    python, *_, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    *named, lock, project = pip["pip"]
    assert (lock, project) == ("-r requirements.lock", "-e .")
    pins = read_pins("requirements.lock")
    assert named and set(named) <= pins.keys()  # bare names, so that the lock gives each version
    for needs in PROJECT["dependencies"], *PROJECT["optional-dependencies"].values():
        for need in map(Requirement, needs):
            assert pins[need.name] in need.specifier


@pytest.mark.parametrize("minor", range(11, 16))
def test_each_python_has_one_pin_of_a_package_and_only_3_15_has_the_later_ones(minor):
    lines = (ROOT / "requirements.lock").read_text().splitlines()
    python = {"python_full_version": f"3.{minor}.0"}
    needs = [Requirement(line) for line in lines if not line.startswith("#")]
    pins = [need for need in needs if not need.marker or need.marker.evaluate(python)]
    versions = {pin.name: pin.specifier for pin in pins}
    assert len(versions) == len(pins)
    earlier = {need.name: need.specifier for need in reversed(needs)}
    later = {name for name in versions if versions[name] != earlier[name]}
    assert later == ({"contourpy", "numpy", "scipy"} if minor == 15 else set())


def test_the_sites_packages_are_pinned_apart_and_move_no_other_pin():
    pins, site = read_pins("requirements.lock"), read_pins("docs/site/requirements.lock")
    lines = (ROOT / "docs/site/requirements.in").read_text().splitlines()
    assert {line.split()[0] for line in lines if line[0].isalpha()} <= site.keys() - pins.keys()
    assert [name for name in site.keys() & pins.keys() if site[name] != pins[name]] == []


def test_the_wheel_runs_outside_the_checkout_without_jupyter(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(ROOT / "mshst", source / "mshst")
    shutil.copytree(ROOT / "notebooks/companion", source / "notebooks/companion")
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, source)
    offline = ["--quiet", "--no-index", "--no-deps", "--no-build-isolation"]
    subprocess.run(
        [sys.executable, "-m", "pip", "install", *offline, "--target", site, source], check=True
    )
    assert (site / "mshst/py.typed").exists()
    assert [path.name for path in site.iterdir() if path.suffix != ".dist-info"] == ["mshst"]

    example = [code for kind, _, code in blocks(ROOT / "docs/api.md") if "plot_abr" in code][0]
    script = (
        "import sys; sys.modules.update(dict.fromkeys(['IPython', 'papermill', 'distributed']))\n"
        f"import mshst; print(mshst.__file__)\n{example}"
    )
    env = os.environ | {"PYTHONPATH": str(site), "MPLBACKEND": "agg"}
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=env, text=True
    )
    assert printed.startswith(str(site))
    assert (tmp_path / "abr.png").read_bytes().startswith(b"\x89PNG")
    pdf = (tmp_path / "abr.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    command = sys.executable, "-m", "mshst.reference", "--trials", "2", "--delta", "0.1"
    assert b"certified" in subprocess.check_output(command, cwd=tmp_path, env=env)
    assert (site / f"mshst-{mshst.__version__}.dist-info").is_dir()


def test_a_clone_named_mshst_does_not_hide_the_module_from_the_folder_above(tmp_path):
    (tmp_path / "mshst/mshst").mkdir(parents=True)
    subprocess.run([sys.executable, "-c", "from mshst import GJL"], cwd=tmp_path, check=True)
