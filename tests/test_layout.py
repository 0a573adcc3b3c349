"""The module's layers, what a live test loads, and the private names."""

import ast
import subprocess
import sys
from importlib.util import resolve_name

import pytest

import mshst
from helpers import ROOT

LAYERS = [  # each may import from itself and from those before it
    "reference",
    "_support",
    "families",
    "problem",
    "clusters",
    "plan",
    "policy",
    "theory",
    "tuning",
    "multistage",
    "gjl",
    "io",
    "adaptive",
    "analysis",
    "simulation.trials",
    "simulation.rare_errors",
    "simulation",
    "experiment",
    "plotting",
    "__init__",
]
SOURCES = sorted(ROOT.glob("mshst/**/*.py"))
NAMED_TUPLE_METHODS = {"_replace", "_asdict", "_fields"}


def dotted(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def layer(module):
    name = module.removeprefix("mshst.") + "."
    return next(number for number, top in enumerate(LAYERS) if name.startswith(top + "."))


def nodes(path, kind):
    return [node for node in ast.walk(ast.parse(path.read_text("utf-8"))) if isinstance(node, kind)]


def is_private(name):
    return name.startswith("_") and not name.endswith("__")


@pytest.mark.parametrize("path", SOURCES, ids=dotted)
def test_imports_run_one_way(path):
    package = dotted(path).rpartition(".")[0]
    for node in nodes(path, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        if module.startswith("mshst"):
            for alias in node.names:
                assert layer(f"{module}.{alias.name}") <= layer(dotted(path)), alias.name


@pytest.mark.parametrize("path", [*SOURCES, *ROOT.glob("notebooks/companion/*.py")], ids=dotted)
def test_an_underscore_means_this_file_only(path):
    attributes = nodes(path, ast.Attribute)
    defined = {node.name for node in nodes(path, ast.FunctionDef)}
    defined |= {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    defined |= {node.id for node in nodes(path, ast.Name) if isinstance(node.ctx, ast.Store)}
    used = {node.attr for node in attributes}
    for node in nodes(path, ast.ImportFrom):
        used |= {alias.name for alias in node.names}
        if path not in SOURCES:
            used |= set((node.module or "").split("."))
    assert set(filter(is_private, used - defined - NAMED_TUPLE_METHODS)) == set()


LIVE = """
import sys, warnings
import mshst

warnings.simplefilter("ignore")
mixed = [mshst.Categorical([{"a": 1}, {"a": 0.2, "b": 0.8}], categories=["a", "b"])]
own = mshst.Problem([mshst.Poisson([1, 3]), mshst.Exponential([1, 2])], {"1": 0.4, "0": 0.6})
for problem in mshst.paper_problem(n_hypotheses=4), own:
    for policy in mshst.MultiStage(0.1), mshst.CertifiedMultiStage("auto"), mshst.GJL("cheapest"):
        test = policy.start(problem, 0.1)
        while test.decision is None:
            test.observe(1.0)
mshst.MultiStage(0).start(mshst.Problem(mixed), 0.1).observe("b")
print(*sys.modules)
"""


def test_a_live_test_loads_only_the_top_level_and_the_families():
    loaded = set(subprocess.check_output([sys.executable, "-c", LIVE], cwd=ROOT, text=True).split())
    assert "mshst.multistage" in loaded
    assert not loaded & {f"mshst.{name}" for name in ("simulation", "analysis", "adaptive", "io")}
    assert not loaded & {"pandas", "joblib", "matplotlib", "sklearn"}


def test_editors_see_the_names_that_load_on_first_use():
    imports = nodes(ROOT / "mshst/__init__.py", ast.ImportFrom)
    declared = {
        alias.name: node.module
        for node in imports
        if node.level and node.module
        for alias in node.names
    }
    assert sorted(declared) == sorted(mshst.__all__)
    for name, module in declared.items():
        assert getattr(mshst, name).__module__.startswith(f"mshst.{module}")
        assert name in dir(mshst)
    assert not hasattr(mshst, "simulated")
