"""What the notebooks share."""

import base64
import io
import re
from decimal import Decimal

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mshst
from companion import canvas, diagrams, paper, parameters, report
from mshst.simulation.results import Estimate

NAMES = ["$\\bad{$", "=1+1", "<b>"]


def test_parameters_arrive_as_text_and_leave_as_values():
    variables = {
        "trials": "1e4",
        "deltas": "[0.01, 1e-1]",
        "sizes": 8,
        "seed": str(2**60 + 1),
        "x": "1",
    }
    parameters.check(variables)
    assert variables == {
        "trials": 10_000,
        "deltas": [0.1, 0.01],
        "sizes": [8],
        "seed": 2**60 + 1,
        "x": "1",
    }


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("trials", 2.5),
        ("trials", True),
        ("delta", "1"),
        ("deltas", "[]"),
        ("epsilon", "nan"),
        ("family", 3),
        ("trials", "1e12"),
        ("draws", 1e9),
        ("candidates", "1e12"),
        ("sizes", "[4, 1e6]"),
    ],
)
def test_a_bad_parameter_is_named(name, value):
    with pytest.raises(ValueError, match=f"parameter {name} must be"):
        parameters.check({name: value})


def test_only_the_named_parameters_are_checked():
    parameters.check(variables := {"seed": "1", "table": 5}, "seed")
    assert variables == {"seed": 1, "table": 5}


def test_a_computed_delta_is_the_one_that_was_meant():
    parameters.check(variables := {"deltas": np.array([0.1**5, 9.999999999999999e-06, 0.01])})
    assert variables["deltas"] == [0.01, 1e-5]


def test_table_options_arrive_as_a_mapping():
    given = {"table_options": "{costs: cost, actions_in_rows: true}"}
    parameters.check(given)
    assert given == {"table_options": {"costs": "cost", "actions_in_rows": True}}
    parameters.check(given := {"table_options": "{unlisted: 1e-3, costs: [010, 08, 0x10]}"})
    assert given["table_options"] == {"unlisted": 0.001, "costs": [10, 8, 16]}


@pytest.mark.parametrize("text", ["-1e-3", "1e+12", "+2.5E3", "-.5", ".5e1", "1.e-05"])
def test_yaml_reads_a_number_as_python_does(text):
    assert parameters.read_yaml(f"{{a: {text}, b: {text}x}}") == {"a": float(text), "b": f"{text}x"}


@pytest.mark.parametrize(
    "text", ["costs=cost", "{max_uses=1}", "{max_uses:1}", "{maxuses: 1}", "{family: bernoulli}"]
)
def test_misspelt_table_options_are_shown_the_right_spelling(text):
    with pytest.raises(ValueError, match="table_options must be a mapping.*{max_uses: 1}"):
        parameters.check({"table_options": text})


@pytest.mark.parametrize(("given", "value"), [("", []), ("[]", []), ([], []), ("0.1", [0.1])])
def test_the_list_of_radii_may_be_empty(given, value):
    parameters.check(variables := {"epsilons": given})
    assert variables["epsilons"] == value


def test_names_stay_text_in_plots_tables_and_csv(tmp_path, monkeypatch):
    problem = mshst.Problem([mshst.Normal([0, 1, 2])], hypotheses=NAMES, actions=NAMES[:1])
    figure = diagrams.tree(mshst.MultiStage(0).plan(problem))
    figure.savefig(tmp_path / "plan.png")  # as mathematics, the first name cannot be drawn
    plt.close(figure)

    table, shown = pd.DataFrame({"name": NAMES, "value": -1.5}), []
    report.write_csv(table, tmp_path / "names.csv")
    assert (tmp_path / "names.csv").read_text().splitlines()[2] == "'=1+1,-1.5"
    monkeypatch.setattr(report, "display", lambda bundle, raw: shown.append(bundle["text/html"]))
    report.show(table)
    assert "&lt;b&gt;" in shown[0] and "<span>$</span>" in shown[0]


@pytest.fixture
def shown(monkeypatch):
    """What the notebook would display, as (bundle, metadata)."""
    outputs = []
    for module in report, canvas:
        monkeypatch.setattr(
            module, "display", lambda bundle, raw, metadata=None: outputs.append((bundle, metadata))
        )
    return outputs


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (424.83, 2.81, "424.8 ± 2.8"),
        (6.332e-302, 1.1e-304, "(6.332 ± 0.011)e-302"),
        (0, 0.005, "0.0000 ± 0.0050"),
        (3, float("inf"), "3 ± inf"),
        (4148, 140_000, "4,100 ± 140,000"),
        (-0.0123, 3.4, "-0.012 ± 3.4"),
        (2.5e-9, 3e-6, "(0.0025 ± 3.0)e-6"),
        (1e-200, 0.5, "1.0e-200 ± 0.50"),
    ],
)
def test_a_table_shows_an_estimate_as_the_module_prints_it(value, stderr, text, shown):
    report.show(pd.DataFrame({"x": [value], "x_stderr": stderr}))
    assert shown[0][0]["text/plain"].splitlines()[1].strip() == text == str(Estimate(value, stderr))


@pytest.mark.parametrize(("value", "text"), [(36_822_805, "36,822,805"), (0, "0")])
def test_a_table_shows_an_exact_number_with_no_standard_error(value, text, shown):
    report.show(pd.DataFrame({"x": [value], "x_stderr": 0.0}))
    assert shown[0][0]["text/plain"].splitlines()[1].strip() == text
    assert str(Estimate(value, 0)) == f"{text} ± 0"


@given(st.floats(-290, 15), st.floats(-8, 6))
def test_a_printed_estimate_is_true_to_its_error(size, relative):
    value, stderr = 10**size, 10 ** (size + relative)
    text = str(Estimate(value, stderr)).replace(",", "")
    inner, power = found.groups() if (found := re.fullmatch(r"\((.*)\)e(.*)", text)) else (text, 0)
    printed, error = (float(Decimal(x).scaleb(int(power))) for x in inner.split(" ± "))
    assert abs(printed - value) <= min(value, stderr) / 19
    assert error == pytest.approx(stderr, rel=0.06)


def test_a_picture_is_shown_with_its_alt_text(tmp_path, shown):
    canvas.save(plt.figure(), tmp_path / "empty", pd.DataFrame({"x": [1]}), alt="A blank\n  page.")
    ((bundle, metadata),) = shown
    assert metadata["image/png"]["alt"] == "A blank page." and bundle["image/png"]
    assert {path.suffix for path in tmp_path.iterdir()} == {".png", ".pdf", ".csv"}


def test_the_picture_that_is_shown_is_the_file_at_the_figures_own_size(tmp_path, shown):
    canvas.save(plt.figure(figsize=(2, 1), dpi=100, facecolor="red"), tmp_path / "red")
    picture = plt.imread(io.BytesIO(base64.b64decode(shown[0][0]["image/png"])))
    assert picture.shape == (100, 200, 3) and (picture == [1, 0, 0]).all()
    assert plt.imread(tmp_path / "red.png").shape[:2] == (300, 600)


@pytest.mark.parametrize(
    ("draw", "size", "is_fitted"), [(55929, 16, True), (55929, 8, False), (14, 16, False)]
)
def test_the_fitted_draw_is_called_so_and_no_other(draw, size, is_fitted):
    assert (
        ("fitted" in paper.caption(draw, size))
        == ("fitted" in paper.draw_name(draw, size))
        == is_fitted
    )
