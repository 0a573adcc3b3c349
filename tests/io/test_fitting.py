import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st

from mshst import CertifiedMultiStage, Chernoff, PosteriorGreedy, fit_problem

Y = ["b", "b", "b", "a", "a", "a", None]
X = pd.DataFrame({"x": [1, 2, np.nan, 0, 0, 3, 99], "y": [1, 1, 0, 0, 0, pd.NA, 1]})


def test_normal_variances_shrink_towards_the_pooled_one():
    problem = fit_problem(X, Y)
    pooled = (6 + 0.5) / 3
    assert (problem.hypotheses, problem.actions) == (("a", "b"), ("x", "y"))
    assert problem.families[0].mean.tolist() == [1, 1.5]
    assert problem.families[0].sd ** 2 == pytest.approx([(6 + pooled) / 3, (0.5 + pooled) / 2])


def test_smoothing_of_the_other_families():
    counts, flags = fit_problem(X, Y, {"x": "poisson", "y": "bernoulli"}).families
    assert counts.rate == pytest.approx([(3 + 1.2) / 4, (3 + 1.2) / 3])
    assert flags.p == pytest.approx([1 / 4, 3 / 5])
    assert fit_problem(X, Y, "exponential").families[0].mean == pytest.approx(counts.rate)
    assert fit_problem(X, Y, "categorical").families[0].p[0] == pytest.approx(np.r_[3, 1, 1, 2] / 7)
    assert fit_problem(X[["y"]], Y, "bernoulli", smoothing=0).families[0].p[0] == 0


def test_a_constant_column_is_a_useless_action():
    assert fit_problem(X.assign(z=0.1), Y).families[2].kl(0, 1) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((X, Y[:3]), "7 rows, but y has 3"),
        ((X, ["a"] * 7), "at least 2 classes"),
        ((X, Y, "bernoulli"), "column x: 2, in row 1, is not a bernoulli"),
        ((X.assign(x=np.inf), Y), "column x: inf, in row 0"),
        ((X.assign(x="high"), Y), "column x: .*high"),
        ((X.assign(x=[1, 2, 3] + [np.nan] * 4), Y), "column x: class a has no measurement"),
        ((X.assign(x=[1, 1, 1, 2, 2, 2, 2]), Y), "column x: a class has no spread"),
        ((X.assign(x=list("123456?")[::-1]), Y, "auto"), r"column x: most values .* '\?'"),
        ((X.assign(x=["1,5", "2,5"] * 3 + [None]), Y, "auto"), "column x: most values"),
        ((X.assign(x=list("abcabca")), Y, "bernoulli"), "column x: 'a' is not a bernoulli"),
        ((X.assign(x=1j), Y), "column x: complex"),
        ((X, Y, {"ex": "poisson"}), "family names 'ex', which is not a column"),
        ((np.arange(2000), [0, 1] * 1000, "categorical"), "2,000 categories"),
        ((scipy.sparse.csr_array((7, 10**9)), Y), "a sparse X of shape"),
    ],
)
def test_bad_data_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        fit_problem(*arguments)


CLASSES = ["flu"] * 4 + ["cold"] * 2
FLAGS = np.array([1, 1, 1, 0, 0, 0])


def posterior_after(problem, observation):
    test = PosteriorGreedy().start(problem, delta=1e-6)
    test.observe(observation)
    return test.posterior


@pytest.mark.parametrize(
    "codes",
    [(0, 1), (100, 200), (-1, 1), (0.5, 2.5), (10**4, 10**6), ("no", "yes"), (False, True)],
    ids=str,
)
@pytest.mark.parametrize("dtype", [None, object, "category"])
def test_the_fit_does_not_depend_on_the_codes_and_observe_takes_them(codes, dtype):
    column = pd.Series([codes[flag] for flag in FLAGS], dtype=dtype)
    problem = fit_problem(column, CLASSES, "categorical")
    assert problem.families[0].p == pytest.approx(np.array([[3 / 4, 1 / 4], [2 / 6, 4 / 6]]))
    assert posterior_after(problem, codes[1]) == pytest.approx([3 / 11, 8 / 11])


@given(st.lists(st.integers(0, 3), min_size=6, max_size=6), st.sets(st.integers(0, 2000)))
def test_any_recoding_gives_the_same_probabilities(values, others):
    codes = np.array(sorted(others | {5, 50, 500, 5000}))
    plain, recoded = (
        fit_problem(np.c_[column, FLAGS], CLASSES, "categorical").families[0].p
        for column in (values, codes[values])
    )
    assert np.array_equal(plain, recoded)


def test_a_skipped_code_is_no_evidence_and_a_strange_label_is_refused():
    problem = fit_problem(100 + 100 * FLAGS, CLASSES, "categorical")
    assert posterior_after(problem, 150) == pytest.approx([0.5, 0.5])
    with pytest.raises(ValueError, match="201"):
        posterior_after(problem, 201)


@pytest.mark.parametrize(("family", "observation"), [("categorical", 1), ("auto", "1")])
def test_codes_stored_as_text(family, observation):
    problem = fit_problem(FLAGS.astype(str), CLASSES, family)
    assert posterior_after(problem, observation) == pytest.approx([3 / 11, 8 / 11])


def test_two_labels_may_be_called_bernoulli():
    problem = fit_problem(np.where(FLAGS, "yes", "no"), CLASSES, "bernoulli")
    assert posterior_after(problem, "yes") == pytest.approx([3 / 11, 8 / 11])


def test_a_declared_category_is_an_outcome_even_if_never_seen():
    column = pd.Categorical(np.where(FLAGS, "high", "low"), ["low", "middle", "high"])
    problem = fit_problem(pd.DataFrame({"fever": column}), CLASSES, "auto")
    assert problem.families[0].p[1] == pytest.approx([2 / 7, 1 / 7, 4 / 7])
    assert posterior_after(problem, "middle") == pytest.approx([7 / 12, 5 / 12])


def test_auto_follows_the_types_and_a_mapping_gives_the_exceptions():
    frame = pd.DataFrame(
        {
            "size": [1.5, 2, 3, 4, 5, 7],
            "count": [1, 2, 3, 4, 5, 7],
            "flag": FLAGS,
            "truth": pd.array([True, None, True, False, False, False]),
            "colour": ["red", "", "red", None, "blue", "green"],
            "band": pd.cut([1, 2, 3, 4, 5, 7], 2),
        }
    )
    kinds = ["Normal", "Normal", "Bernoulli", "Bernoulli", "Categorical", "Categorical"]
    for data in frame, frame.to_numpy(), frame.convert_dtypes():
        families = fit_problem(data, CLASSES, "auto").families
        assert [type(family).__name__ for family in families] == kinds
        assert families[4].p[1] == pytest.approx([1 / 5, 1 / 5, 3 / 5])
    families = fit_problem(frame, CLASSES, {"count": "poisson"}).families
    assert [type(family).__name__ for family in families] == ["Normal", "Poisson", *kinds[2:]]


@pytest.mark.parametrize(
    ("family", "parameter", "expected"),
    [
        ("bernoulli", "p", 0.5),
        ("categorical", "p", [0.5, 0.5]),
        ("poisson", "rate", 0.75),
        ("exponential", "mean", 0.75),
    ],
)
def test_smoothing_answers_for_a_class_without_measurements(family, parameter, expected):
    frame = pd.DataFrame({"x": [1, 1, 1, 0, None, None], "flag": FLAGS})
    fitted = fit_problem(frame, CLASSES, {"x": family}).families[0]
    assert getattr(fitted, parameter)[0] == pytest.approx(expected)
    if parameter == "p":
        unsmoothed = fit_problem(frame, CLASSES, {"x": family}, smoothing=0).families[0]
        assert unsmoothed.p[0] == pytest.approx(expected)
        assert unsmoothed.sample_means[1] == 0.75
    else:
        with pytest.raises(ValueError, match="class cold has no measurement.*pass smoothing=1"):
            fit_problem(frame, CLASSES, {"x": family}, smoothing=0)


@pytest.mark.parametrize(
    "family", ["auto", "normal", "exponential", "bernoulli", "poisson", "categorical"]
)
@pytest.mark.parametrize(
    "empty", [np.nan, None, "", pd.NaT, pd.Categorical([None] * 6, ["a", "b"])], ids=repr
)
def test_an_empty_column_is_a_useless_action(family, empty):
    frame = pd.DataFrame({"x": empty, "flag": FLAGS})
    assert fit_problem(frame, CLASSES, {"x": family}, smoothing=0).families[0].kl(0, 1) == 0


@pytest.mark.parametrize("dtype", ["timedelta64[s]", "datetime64[s]"])
def test_a_missing_time_is_skipped_and_the_unit_is_named(dtype):
    times = np.array([1, 2, 6, "NaT", 10, 20], dtype=object).astype(dtype)
    with pytest.warns(UserWarning, match=r"column wait .*\[s\]"):
        problem = fit_problem(pd.DataFrame({"wait": times}), CLASSES)
    assert problem.families[0].mean.tolist() == [15, 3]


@pytest.mark.parametrize(
    "sparse",
    [
        scipy.sparse.csr_matrix,
        scipy.sparse.coo_array,
        lambda x: pd.DataFrame(x).astype(pd.SparseDtype(int, 0)),
    ],
)
def test_the_zeros_of_a_sparse_table_are_measurements(sparse):
    problem = fit_problem(sparse(FLAGS[:, None]), CLASSES, "auto")
    assert problem.families[0].p == pytest.approx([1 / 4, 4 / 6])


@pytest.mark.parametrize(
    "labels",
    [
        pd.Series(CLASSES),
        pd.Series([1, 1, 1, 1, 0, 0]),
        pd.Series([True] * 4 + [False] * 2),
        pd.Series(pd.Categorical(CLASSES, ["cold", "absent", "flu"])),
    ],
)
def test_a_labelled_prior_is_read_by_label(labels):
    shares = labels.value_counts(normalize=True)
    for prior in shares, shares.to_dict():
        assert fit_problem(FLAGS, labels, prior=prior).prior == pytest.approx([1 / 3, 2 / 3])


def test_a_prior_finds_whole_labels_that_a_missing_one_turned_into_floats():
    problem = fit_problem(FLAGS, [1, 1, None, 1, 0, 0], prior={1: 0.9, 0: 0.1})
    assert problem.prior == pytest.approx([0.1, 0.9])


def test_y_follows_the_index_of_x_or_else_its_position():
    def means(x_index, y):
        return fit_problem(pd.DataFrame(FLAGS, x_index), y).families[0].mean.tolist()

    names, shuffled = list("uvwxyz"), [5, 3, 1, 0, 2, 4]
    assert means(names, pd.Series(CLASSES, names)[::-1]) == [0, 0.75]
    assert means(shuffled, pd.Series(CLASSES, shuffled)[::-1]) == [0, 0.75]
    assert means(names, pd.Series(CLASSES)) == [0, 0.75]
    assert means(None, pd.Series(CLASSES, [9, 3, 7, 0, 12, 4])) == [0, 0.75]
    for x_index, y in [
        (None, pd.Series(CLASSES, shuffled)),
        (shuffled, pd.Series(CLASSES)),
        (names, pd.Series(CLASSES, list("vwxyza"))),
        (list("uuuvvv"), pd.Series(CLASSES, list("vvvuuu"))),
    ]:
        with pytest.warns(UserWarning, match=r"by position.*y.to_numpy.*y.reindex\(X.index\)"):
            assert means(x_index, y) == [0, 0.75]


def test_costs_limits_and_merging_reach_the_problem():
    frame, labels = pd.DataFrame({"a": [0, 0, 1], "b": [1, 1, 0]}), ["cat", "dog", "eel"]
    with pytest.raises(ValueError, match="cat.*dog"):
        fit_problem(frame, labels, "auto")
    options = {"costs": {"b": 2, "a": 5}, "switch_cost": 3, "max_uses": 1}
    problem = fit_problem(frame, labels, "auto", merge_identical=True, **options)
    assert (list(problem.costs), list(problem.max_uses)) == ([5, 2], [1, 1])
    assert (problem.n_hypotheses, problem.switch_cost) == (2, 3)


@pytest.mark.parametrize("blank", ["", " \u00a0"])
@pytest.mark.parametrize("dtype", [None, object, "category"])
def test_a_row_with_a_blank_label_is_skipped(blank, dtype):
    problem = fit_problem([1, 2, 7, 8, 4.0], pd.Series([*"aabb", blank], dtype=dtype))
    assert (problem.hypotheses, problem.families[0].mean.tolist()) == (("a", "b"), [1.5, 7.5])


def test_smoothing_is_advised_only_if_it_gives_a_spread():
    with pytest.raises(ValueError, match="law to: give this column the family 'categorical'"):
        fit_problem([2, 2, 2, 4, 4, 4], list("aaabbb"), smoothing=100)
    with pytest.raises(ValueError, match="use more smoothing"):
        fit_problem([2, 2, 2, 4, 4, 5], list("aaabbb"), smoothing=0)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        ([2, 2, 4, 4], "Categorical"),
        ([-1.0, 0, 3, None] * 2, "Categorical"),
        ([0, 1] * 9 + [2, 1], "Categorical"),
        ([0, 1] * 9 + [2, 3], "Normal"),
        (list(range(10)) * 2, "Categorical"),
        (list(range(11)) * 2, "Normal"),
        ([0.5, 1, 2] * 2, "Normal"),
    ],
)
def test_auto_takes_a_few_repeated_whole_numbers_for_grades(values, kind):
    half = len(values) // 2
    frame = pd.DataFrame({"x": values, "size": np.arange(2 * half) / 3})
    assert type(fit_problem(frame, [0] * half + [1] * half, "auto").families[0]).__name__ == kind


# Recorded from the first 0.1.0, with delta=0.05 and seed=1: the actions, observations and decision.
RELEASED_RUNS = [
    (CertifiedMultiStage("auto"), [1] * 8 + [0] * 4, [1, 1, 2, 1, 1, 2, 1, 1, 3, 3, 2, 3], None),
    (PosteriorGreedy(), [1, 1, 0, 1, 0, 0], [1, 1, 3, 1, 2, 3], 1),
    (Chernoff(), [1, 1, 0, 1, 0, 0, 1], [1, 1, 3, 1, 2, 3, 1], 1),
]


@pytest.mark.parametrize(("policy", "actions", "observations", "decision"), RELEASED_RUNS)
def test_declaring_every_code_restores_a_released_fit(policy, actions, observations, decision):
    frame = pd.DataFrame({"c": [1, 1, 2, 3, 3, 2, 1, 3, 2], "d": [2, 1, 4, 1, 1, None, 2, 2, 2]})
    declared = frame.apply(lambda x: x.astype(pd.CategoricalDtype(range(int(x.max()) + 1))))
    problem = fit_problem(declared, list("aaabbbccc"), "categorical")
    c, d = (family.p for family in problem.families)
    assert c == pytest.approx(np.array([[1, 3, 2, 1], [1, 1, 2, 3], [1, 2, 2, 2]]) / 7, abs=1e-15)
    counts = np.array([[1, 2, 2, 1, 2], [1, 3, 1, 1, 1], [1, 1, 4, 1, 1]])
    assert d == pytest.approx(counts / [[8], [7], [8]], abs=1e-15)
    test = policy.start(problem, 0.05, seed=1, history=list(zip(actions, observations)))
    assert (test.decision, test.samples) == (decision, len(actions))
