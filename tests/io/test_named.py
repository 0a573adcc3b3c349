"""What the user names beats any guess, no numbers vanish unsaid, and advice works when followed."""

import ast
import io

import numpy as np
import pandas as pd
import pytest

from mshst import fit_problem, read_problem
from mshst.io import layout


@pytest.mark.parametrize("name", ["units", "Note", "description", "id"])
def test_a_column_that_any_argument_names_is_an_action(read, name):
    text = f"part,{name},hum\nbolt,3,0.1\nnut,5,0.9\n"
    assert read(text, {name: "poisson", "hum": "bernoulli"}).actions == (name, "hum")
    assert read(text, costs={name: 2}).costs.tolist() == [2, 1]
    assert read(text, max_uses={name: 1}).actions == (name, "hum")


def test_a_prior_or_costs_may_be_headed_like_notes(read):
    assert read("part,units,hum\nbolt,3,0.1\nnut,1,0.9\n", prior="units").prior[0] == 0.75
    turned = read("test,a,b,units\nx,0,1,7\n", actions_in_rows=True, costs="units")
    assert turned.costs.tolist() == [7]


def test_numbers_that_are_left_out_as_notes_bring_a_warning_whose_advice_works(read):
    text = "part,units,hum\nbolt,3,0.1\nnut,5,0.9\n"
    with pytest.warns(UserWarning, match="units holds numbers.*ignore='units'") as caught:
        assert read(text).actions == ("hum",)
    assert caught[0].filename.endswith("conftest.py")
    assert read(text, ignore="units").actions == ("hum",)


@pytest.mark.parametrize("name", ["note", "Units", "comments"])
def test_a_row_of_numbers_is_an_action_and_a_row_of_remarks_is_not(read, name):
    text = f"test,a,b,c\nhum,0,1,2\n{name},{{}}\n".format
    assert read(text("3,4,5"), actions_in_rows=True).actions == ("hum", name)
    assert read(text("old,new,"), actions_in_rows=True).actions == ("hum",)
    with pytest.warns(UserWarning, match="holds numbers"):
        assert read(text("see,2,"), actions_in_rows=True).actions == ("hum",)


def test_a_named_action_is_no_summary(read):
    family = {"peak": "normal", "mean": "normal"}
    assert len(read("test,a,b\npeak,0,1\nmean,2,1\n", family, actions_in_rows=True).actions) == 2


@pytest.mark.parametrize(
    "text", ["t1,t2,t3\nu,u,1\nu,v,0\nv,u,0\nv,v,1\n", "x,y,sd,mean\nu,a,1,1\nu,b,1,2\n"]
)
def test_an_advised_columns_argument_reads_the_table(read, text):
    with pytest.raises(ValueError, match="columns=") as refusal:
        read(text)
    advice = ast.literal_eval(str(refusal.value).partition("columns=")[2])
    assert read(text, columns=advice).n_hypotheses == 2


@pytest.mark.parametrize(
    ("text", "family"),
    [
        ("t1,t2,t3\nu,u,1\nu,u,0\nv,u,0\n", "bernoulli"),
        ("t1,t2,t3\nu,u,1\nu,v,0\nv,u,2\nv,v,1\n", "categorical"),
        ("species,leaf,sap\nAlpha,1,2\nBeta,2,1\n", "categorical"),
        ("species,leaf,sap\nAlpha,round,dark red\nBeta,lobed,clear\n", "categorical"),
    ],
)
def test_an_identification_key_is_sent_to_fit_problem(read, text, family):
    with pytest.raises(ValueError, match=r"fit_problem\(X, y, 'categorical', smoothing=0") as no:
        read(text, family)
    assert "columns=" not in str(no.value)
    X = pd.read_csv(io.StringIO(text))
    y = X.pop("species") if "species" in X else X.index
    problem = fit_problem(X, y, "categorical", smoothing=0)
    assert problem.n_hypotheses == len(X) and set(problem.families[0].p.flat) == {0, 1}


def test_fit_problem_takes_the_max_work_that_it_advises():
    X, y = np.arange(10_200)[:, None] + 0.5, np.arange(10_200) // 2
    with pytest.raises(ValueError, match="larger max_work"):
        fit_problem(X, y)
    assert fit_problem(X, y, max_work=1e12).n_hypotheses == 5100


NAMES = [f"h{n}" for n in range(6000)]
LARGE = {
    "wide": (pd.DataFrame({"fault": NAMES, "x": 1.5}), {}),
    "long": (pd.DataFrame({"test": ["x", "y"] * 6000, "fault": np.repeat(NAMES, 2), "p": 1}), {}),
    "turned": (
        pd.DataFrame([["x", *range(6000)]], columns=["test", *NAMES]),
        {"actions_in_rows": True},
    ),
}


@pytest.mark.parametrize("form", LARGE)
def test_a_table_too_large_to_plan_for_is_refused_before_its_cells_are_read(
    read, form, monkeypatch
):
    (frame, options), rows_of = LARGE[form], layout.rows_of

    def only_a_sample(lines, decimal):
        assert sum(len(values) for _, values in lines) < 100
        return rows_of(lines, decimal)

    monkeypatch.setattr(layout, "rows_of", only_a_sample)
    for reader, source in (read_problem, frame), (read, frame.to_csv(index=False)):
        with pytest.raises(ValueError, match="hypotheses would take.*larger max_work"):
            reader(source, "normal", **options)


def test_many_rows_alone_are_no_reason_to_refuse(read):
    rows = [f"h{h},t{a},{h + a}" for a in range(300) for h in range(20)]
    assert read("\n".join(["fault,test,mean", *rows])).n_actions == 300


def test_many_rows_of_measurements_are_sent_to_fit_problem(read):
    with pytest.raises(ValueError, match="use fit_problem"):
        read("class,x\n" + "a,1\nb,2\n" * 1000)
