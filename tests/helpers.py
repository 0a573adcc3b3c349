"""Tolerances, small problems and plain loops that the tests share."""

import ast
import json
import re
import warnings
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st
from scipy import stats

import mshst

ROOT = Path(__file__).parent.parent
Z = 4  # standard errors: a correct program fails one comparison in 16,000
P_VALUE = 2 * stats.norm.sf(Z)

# Any other warning fails a test. Random problems rightly bring these, which are tested apart.
any_units = pytest.mark.filterwarnings("ignore:.*compares raw parameters")
even_if_flagged = pytest.mark.filterwarnings("ignore:.*standard error cannot be trusted")

POLICIES = [
    mshst.MultiStage(0),
    mshst.MultiStage(0.15),
    mshst.CertifiedMultiStage(0.15),
    mshst.CertifiedMultiStage("auto"),
    mshst.GJL(),
    mshst.Chernoff(),
    mshst.PosteriorGreedy(),
    mshst.Lookahead(),
]


def blocks(page):
    """A Markdown page's fenced blocks, as (language, file name, text)."""
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.S | re.M)


def assert_agrees(estimate, expected, stderr=0.0, *, precision=0.1):
    """Right, and with a standard error small enough to show it.

    That is at most `precision` of the expected value, if it is not 0, or about its own `stderr`.
    """
    value, own = estimate
    assert abs(value - expected) <= Z * np.hypot(own, stderr), (value, own, expected, stderr)
    assert expected == 0 or own <= max(precision * abs(expected), 2 * stderr), (own, expected)


def mean_of(values):
    return np.mean(values), stats.sem(np.asarray(values, dtype=float))


def assert_error_matches_count(result):
    """The paired test: on the same trials, the estimated error is the counted one."""
    wrong = result.trial_truths != result.trial_decisions
    p = result.error.value
    assert_agrees(result.error, wrong.mean(), np.sqrt(p * (1 - p) / len(wrong)))


def start(policy, problem, delta, **options):
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*does not guarantee")
        return policy.start(problem, delta, **options)


def run_live(policy, problem, delta, measure, **options):
    test = start(policy, problem, delta, **options)
    while test.decision is None:
        test.observe(measure(test.action))
    return test


def sampler(problem, truth, rng):
    return lambda action: problem.families[action].sample(rng, np.array([truth]))[0]


class Laplace(mshst.Family):
    """A user's family with no closed forms. Its parameters are a column of centres."""

    def log_density(self, x):
        return -np.abs(x - self.parameters[:, 0])

    def sample(self, rng, truth):
        return rng.laplace(self.parameters[truth, 0])


def rare_error_problem():
    return mshst.Problem([mshst.Normal([0, 0.09, 0.35, 3]), mshst.Normal([0, 0.2, 0.4, 0.6])])


FAMILY_MAKERS = {
    "normal": lambda u, rng: mshst.Normal(3 * u),
    "spread": lambda u, rng: mshst.Normal(3 * u, rng.uniform(0.7, 1.4, len(u))),
    "exponential": lambda u, rng: mshst.Exponential(np.exp(3 * u - 2)),
    "bernoulli": lambda u, rng: mshst.Bernoulli(u),
    "poisson": lambda u, rng: mshst.Poisson(4 * u),
    "categorical": lambda u, rng: mshst.Categorical(np.c_[u / 3, 2 * u / 3, 1 - u]),
}


@st.composite
def problems(draw):
    """Mixed families with shared laws, zero probabilities and an uneven prior."""
    count = draw(st.integers(2, 6))
    kinds = draw(st.lists(st.sampled_from(sorted(FAMILY_MAKERS)), min_size=1, max_size=3))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    grid = np.linspace(0, 1, 9)
    families = [
        FAMILY_MAKERS[kind](rng.choice(grid, count, replace=a > 0), rng)
        for a, kind in enumerate(kinds)
    ]
    return mshst.Problem(families, prior=rng.dirichlet(np.full(count, 3)))


def functions_of(notebook, *only, **variables):
    """The functions and classes that a notebook defines, without running the rest of it."""
    names = {"np": np, "mshst": mshst, "partial": partial, "pairwise": pairwise} | variables
    for cell in json.loads((ROOT / "notebooks" / f"{notebook}.ipynb").read_text("utf-8"))["cells"]:
        if cell["cell_type"] == "code":
            for node in ast.parse("".join(cell["source"])).body:
                is_defined = isinstance(node, ast.FunctionDef | ast.ClassDef)
                if is_defined and (not only or node.name in only):
                    exec(compile(ast.Module([node], []), notebook, "exec"), names)
    return names
