"""A column of identifiers brings a warning when it is fitted, and one of measurements does not."""

import io

import numpy as np
import pandas as pd
import pytest

from mshst import fit_problem


def with_identifiers(rows, repeated, classes):
    """A table whose first `repeated` rows share one identifier, and its labels."""
    labels = np.arange(rows) % classes
    ids = [f"S{max(row, repeated - 1)}" for row in range(rows)]
    return pd.DataFrame({"sample_id": ids, "size": 9 * labels + np.cos(np.arange(rows))}), labels


@pytest.mark.parametrize("dtype", [object, "string", "category"])
@pytest.mark.parametrize("shape", [(10, 0, 2), (10, 0, 5), (20, 2, 2), (300, 0, 3)])
def test_a_column_of_identifiers_warns_and_is_still_an_action(shape, dtype):
    X, y = with_identifiers(*shape)
    with pytest.warns(
        UserWarning, match="column sample_id: .* identifiers, leave it out"
    ) as caught:
        problem = fit_problem(X.astype({"sample_id": dtype}), y, "auto")
    assert len(caught) == 1 and problem.actions == ("sample_id", "size")
    assert fit_problem(X.drop(columns="sample_id"), y, "auto").actions == ("size",)


@pytest.mark.parametrize("shape", [(9, 0, 2), (20, 3, 2), (11, 0, 6), (30, 0, 30)])
def test_few_rows_repeated_labels_and_keys_do_not(shape):
    X, y = with_identifiers(*shape)
    assert fit_problem(X.sample_id, y, "categorical", smoothing=0).n_actions == 1


def test_text_is_counted_over_the_rows_that_are_filled():
    X, y = with_identifiers(40, 0, 2)
    with pytest.warns(UserWarning, match="column sample_id: 20 of 20 rows"):
        fit_problem(X.sample_id[:20].reindex(X.index), y, "categorical")
    assert fit_problem(X.sample_id[:9].reindex(X.index), y, "categorical").n_actions == 1


Y = np.repeat(["a", "b", "c"], 10)
RISING = np.arange(1, 31)
SHUFFLED = np.random.default_rng(0).permutation(RISING)


@pytest.mark.parametrize("family", ["auto", "normal", "poisson"])
@pytest.mark.parametrize(
    ("heading", "values"),
    [
        *((heading, RISING) for heading in ("sample_id", "patient", 0)),
        *((h, SHUFFLED) for h in ("ID", "PassengerId", "rownames", "Unnamed: 0", "index", "No.")),
        ("ticket", 1000 + RISING**2),
        ("ticket", [f"{n:03}" for n in RISING]),
        ("ticket", np.where(RISING % 7, RISING, np.nan)),
        ("ticket", pd.array([None, *RISING[1:]], dtype="Int64")),
    ],
)
def test_whole_numbers_that_rise_or_are_headed_as_identifiers_warn(heading, values, family):
    with pytest.warns(UserWarning, match=f"column {heading}: .* identifiers, leave") as caught:
        fit_problem(pd.DataFrame({heading: values, "spots": RISING // 4}), Y, family)
    assert sum("identifiers" in str(warning.message) for warning in caught) == 1


def test_so_do_the_row_numbers_that_pandas_saves():
    saved = pd.DataFrame({"grams": 3000 + SHUFFLED}).to_csv()
    with pytest.warns(UserWarning, match="column Unnamed: 0: 30 of 30 rows"):
        fit_problem(pd.read_csv(io.StringIO(saved)), Y)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        *((h, 3000 + SHUFFLED) for h in ("grams", "acid", "body mass index", "number of cells", 0)),
        ("depth", RISING + 0.5),
        ("age", RISING // 2),
        ("id", SHUFFLED // 2),
    ],
)
def test_measurements_do_not(heading, values):
    assert fit_problem(pd.DataFrame({heading: values}), Y).n_actions == 1


@pytest.mark.parametrize(("rows", "classes"), [(9, 2), (11, 6)])
def test_nor_do_numbers_in_few_rows(rows, classes):
    labels = np.arange(rows) * classes // rows
    assert fit_problem(pd.DataFrame({"id": range(rows)}), labels).n_actions == 1
