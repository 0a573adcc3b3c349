"""What the second 0.1.0 added. Run on its commit, 0f89acc, this file writes the record."""

import ast
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import record_0_1_0_first as record
from record_0_1_0_first import DELTA, SEED

import mshst

RECORD = Path(__file__).with_name("0_1_0_second.json")
NOTEBOOKS = sorted(Path(__file__).parents[2].glob("notebooks/[0-9]*.ipynb"))
STAGED = [
    mshst.MultiStage(0.3, distance="fisher"),
    mshst.CertifiedMultiStage("auto", distance="fisher"),
    mshst.GJL("dearest"),
]
POLICIES = [*STAGED, mshst.Chernoff(redraw=0.3), mshst.Lookahead()]
TABLES = {  # the text, and the arguments that go with it
    "prevalence": ("fault,prevalence,hum,notes\nrust,70%,0.1,old\nrot,30%,0.7,\n", {}),
    "sparse": (
        "disease,symptom,p,cost\nflu,fever,0.9,2\nflu,cough,0.6,1\ncold,cough,0.5,1\n",
        {"unlisted": 0.01, "max_uses": 1},
    ),
    "turned": (
        "test,rust,rot,Price (EUR),unit\nhum,0.1,0.7,5,dB\nsmell,0.6,0.9,0.5,\n",
        {"actions_in_rows": True, "max_uses": {"hum": 3}},
    ),
    "own headings": (
        "serial;pump;check;p;cases\n7;a;x;0,25;3\n8;b;x;0,5;1\n",
        {"columns": {"hypothesis": "pump", "action": "check"}, "ignore": "serial"}
        | {"prior": "cases"},
    ),
    "merged": ("fault,hum\nrust,0.1\nrot,0.7\nwear,0.1\n", {"merge_identical": True}),
    "workbook": ([["Pumps"], [], ["fault", "hum", "smell"], ["a", 0.1, "40%"], ["b", 1, 0]], {}),
}


def read(table, options):
    """All that a table says."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table")
        if isinstance(table, str):
            path.write_text(table, "utf-8")
        else:
            book = openpyxl.Workbook()
            for row in table:
                book.active.append(row)
            book.save(path)
        problem = mshst.read_problem(path, "bernoulli", **options)
    numbers = problem.prior, problem.costs, problem.max_uses, [f.p for f in problem.families]
    return [
        list(problem.hypotheses),
        list(problem.actions),
        *(np.array(n).tolist() for n in numbers),
    ]


def problems():
    """Problems with costs, and with fitted labels, grades and codes that never occur."""
    rng, y = np.random.default_rng(0), np.repeat([0, 1, 2], 40)
    X = pd.DataFrame(
        {
            "colour": np.take(["red", "grey", "brown", "blue"], y + rng.integers(2, size=120)),
            "grade": 2 * (y + rng.integers(3, size=120)) + 1,
            "hums": rng.random(120) < 0.2 + 0.3 * y,
        }
    )
    families = record.problems()["continuous"].families
    return {
        "priced": mshst.Problem(families, costs=[3, 1], switch_cost=2),
        "fitted": mshst.fit_problem(X, y, "auto"),
        "graded": mshst.fit_problem(X[["grade"]], y, "auto"),
    }


def runs(problem):
    """A live run of each policy that takes the problem."""
    scalar = all(family.sample_means is not None for family in problem.families)
    return {repr(p): record.run(problem, p) for p in POLICIES if scalar or p != STAGED[-1]}


def untidy():
    """Data whose fit has since been corrected: stray spaces, and a category that never occurs."""
    colours = ["r", "r ", "r", "r", "g", "g", "g", "r"]
    X = pd.DataFrame({"colour": colours, "grade": pd.Categorical(list("11122221"), list("123"))})
    return X, pd.Series(["a", "a ", "a", "a", "b", "b", "b", "b"])


def limited():
    return mshst.Problem(record.problems()["discrete"].families, max_uses=[2, 1, 3])


def run_with_a_skip():
    problem, rng = limited(), np.random.default_rng(0)
    test = mshst.Lookahead().start(problem, DELTA, seed=SEED)
    test.skip()
    while test.decision is None:
        test.observe(problem.families[test.action].sample(rng, np.array([1]))[0])
    return {"history": test.history, "decision": test.decision, "exhausted": test.exhausted}


def parameters(notebook):
    """Each parameter of a notebook, with its default."""
    cells = json.loads(notebook.read_text("utf-8"))["cells"]
    cell = next(c for c in cells if "parameters" in c["metadata"].get("tags", []))
    lines = ast.parse("".join(cell["source"])).body
    return {line.targets[0].id: ast.literal_eval(line.value) for line in lines}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    planned = record.planned()
    found = {
        "signatures": {name: record.signature(getattr(mshst, name)) for name in mshst.__all__},
        "tables": {name: read(*table) for name, table in TABLES.items()},
        "runs": {name: runs(problem) for name, problem in problems().items()},
        "untidy": runs(mshst.fit_problem(*untidy(), "categorical")),
        "skip": run_with_a_skip(),
        "plans": {
            name: [record.stages(s.plan(p)) for s in STAGED[:2]] for name, p in planned.items()
        },
        "notebooks": {path.stem: list(parameters(path)) for path in NOTEBOOKS},
    }
    RECORD.write_text(json.dumps(found) + "\n")
