"""Programs, tables, histories and notebook parameters from the second 0.1.0 keep working."""

import json

import pytest
import record_0_1_0_first as record
import record_0_1_0_second as cases
from test_0_1_0_first import assert_extends, assert_resumes

import mshst
from helpers import ROOT, blocks

RELEASED = json.loads(cases.RECORD.read_text())


@pytest.mark.parametrize("name", RELEASED["signatures"])
def test_signatures(name):
    assert name in mshst.__all__
    assert_extends(record.signature(getattr(mshst, name)), RELEASED["signatures"][name])


def test_documented_attributes():
    problem, policy = cases.problems()["priced"], mshst.Lookahead()
    for thing, names in [
        (problem, "costs switch_cost max_uses"),
        (cases.problems()["fitted"].families[0], "categories"),
        (policy.start(problem, 0.1), "skip posterior exhausted"),
        (mshst.simulate(problem, policy, 0.1, 200), "cost by_hypothesis"),
        (mshst.audit(problem, policy, 0.1).by_hypothesis, "error_bound samples"),
        (mshst.compare(problem, {"it": policy}, 0.1, 200), "cost cost_stderr"),
    ]:
        assert [name for name in names.split() if not hasattr(thing, name)] == []


@pytest.mark.parametrize("name", cases.TABLES)
def test_tables(name):
    assert cases.read(*cases.TABLES[name]) == RELEASED["tables"][name]


@pytest.mark.parametrize("name", RELEASED["plans"])
def test_plans(name):
    problem = record.planned()[name]
    for policy, stages in zip(cases.STAGED, RELEASED["plans"][name]):
        assert record.stages(policy.plan(problem)) == stages


@pytest.mark.parametrize("name", RELEASED["runs"])
def test_histories_resume_and_go_on_as_they_did(name):
    problem, policies = cases.problems()[name], {repr(each): each for each in cases.POLICIES}
    for policy, run in RELEASED["runs"][name].items():
        assert_resumes(policies[policy], problem, run)


def test_histories_on_corrected_fits_resume_after_the_documented_steps():
    (_, _, steps), _ = blocks(ROOT / "docs/upgrading.md")
    exec(steps.rpartition("\n\n\n")[0], names := {})
    (X, y), kept_apart = cases.untidy(), names["kept_apart"]
    X = X.assign(colour=kept_apart(X.colour), grade=X.grade.cat.remove_unused_categories())
    problem = mshst.fit_problem(X, kept_apart(y), "categorical")
    policies = {repr(each): each for each in cases.POLICIES}
    for policy, run in RELEASED["untidy"].items():
        history = [[action, repr(x) if action == 0 else x] for action, x in run["history"]]
        assert_resumes(policies[policy], problem, run | {"history": history})


def test_a_history_with_a_skip():
    run = RELEASED["skip"]
    test = mshst.Lookahead().start(cases.limited(), record.DELTA, history=run["history"])
    assert (test.decision, test.exhausted) == (run["decision"], run["exhausted"])
    assert json.loads(json.dumps(cases.run_with_a_skip())) == run


@pytest.mark.parametrize("name", RELEASED["notebooks"])
def test_notebook_parameters(name):
    now = cases.parameters(ROOT / "notebooks" / f"{name}.ipynb")
    assert set(RELEASED["notebooks"][name]) <= set(now)
