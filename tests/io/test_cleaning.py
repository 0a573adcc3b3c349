"""Labels as people type them, and fitted laws that their own data contradict."""

import io
import unicodedata

import pandas as pd
import pytest
from scipy.io import arff

import mshst
from mshst import fit_problem

Y = ["rust"] * 3 + ["wear"] * 3
COLOURS = ["red", "red", "grey", "grey", "grey", "red"]
SPELLINGS = {
    "spaces": lambda text: f" {text}\t",
    "no-break space": lambda text: f"{text}\u00a0",
    "zero width": lambda text: f"\ufeff{text}",
    "decomposed": lambda text: unicodedata.normalize("NFD", text),
    "bytes": str.encode,
}


@pytest.mark.parametrize("dtype", [object, "category"])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_that_look_alike_are_one_label(spelling, dtype):
    spell = SPELLINGS[spelling]
    colours, y = ([f"{text}é" for text in texts] for texts in (COLOURS, Y))
    clean = fit_problem(pd.DataFrame({"c": colours}), y, "auto")
    for texts in colours, y:
        texts[::2] = map(spell, texts[::2])
    X, prior = pd.DataFrame({"c": colours}, dtype=dtype), {spell("wearé"): 0.2, "rusté": 0.8}
    problem = fit_problem(X, pd.Series(y, dtype=object), "auto", prior=prior)
    assert (problem.hypotheses, problem.prior.tolist()) == (clean.hypotheses, [0.8, 0.2])
    red = problem.families[0].categories.index("redé")
    assert problem.families[0].p[:, red].tolist() == clean.families[0].p[:, 1].tolist()
    test = mshst.Lookahead().start(problem, 0.01)
    test.observe(spell("redé"))
    assert test.history == [(0, "redé")]


def test_an_arff_file_and_a_history_that_holds_its_labels_as_bytes_were_printed():
    rows = "\n".join(map(",".join, zip(COLOURS, Y)))
    text = f"@relation r\n@attribute c {{red,grey}}\n@attribute y {{rust,wear}}\n@data\n{rows}"
    data = pd.DataFrame(arff.loadarff(io.StringIO(text))[0])
    problem = fit_problem(data[["c"]], data.y, "auto")
    assert (problem.hypotheses, problem.families[0].categories) == (
        ("rust", "wear"),
        ("grey", "red"),
    )
    assert mshst.Lookahead().start(problem, 0.01, history=[(0, "b'red'")]).history == [(0, "red")]


def test_letter_case_is_kept_and_signs_alone_are_outcomes():
    X = pd.DataFrame({"gene": ["AA", "Aa", "aa"] * 2, "stain": list("++-+--")})
    genes, stains = fit_problem(X, Y, "auto").families
    assert (genes.categories, stains.categories) == (("AA", "Aa", "aa"), ("+", "-"))


@pytest.mark.parametrize("mark", ["?", "-", "..", "N/A", "null", " ?", b"?"])
def test_a_mark_among_words_brings_a_warning_whose_advice_works(mark):
    X = pd.DataFrame({"c": [*COLOURS[:-1], mark]})
    with pytest.warns(UserWarning, match="column c: .* is taken as a label of its own") as caught:
        fit_problem(X, Y, "auto")
    with pytest.warns(UserWarning, match="y: .* is taken as a label of its own"):
        fit_problem(pd.DataFrame({"c": COLOURS}), [mark, *Y[1:]], "auto")
    assert f".replace({[mark]}, " in str(caught[0].message)
    assert len(fit_problem(X.replace([mark], float("nan")), Y, "auto").families[0].categories) == 2


def test_bytes_in_another_encoding_bring_a_warning():
    X = pd.DataFrame({"c": [f"{text}é".encode("cp1252") for text in COLOURS]})
    with pytest.warns(UserWarning, match="not UTF-8"):
        fit_problem(X, Y, "auto")
    assert fit_problem(X.c.str.decode("cp1252"), Y, "auto").families[0].categories[1] == "redé"


@pytest.mark.parametrize("footer", [["Total"], ["Gesamt"], ["Sum", "Average"]])
def test_a_summary_row_brings_a_warning(footer):
    with pytest.warns(UserWarning, match="looks like a summary") as caught:
        fit_problem([1.0, 2, 3, 7, 8, 9, 30, 5][: 6 + len(footer)], Y + footer)
    assert len(caught) == len(footer)


@pytest.mark.parametrize("family", ["categorical", "auto"])
@pytest.mark.parametrize("declared", [["1", "2", "3"], ["3", "2", "1", "many"], [1, 2, 3]])
def test_a_declared_category_may_be_observed_though_it_never_occurred(family, declared):
    values = list(map(type(declared[0]), "112221"))
    problem = fit_problem(pd.DataFrame({"g": pd.Categorical(values, declared)}), Y, family)
    assert len(problem.families[0].categories) == len(declared)
    assert mshst.Lookahead().start(problem, 0.01, history=[(0, "3"), (0, 1.0)]).samples == 2


def test_gjl_leaves_a_code_that_is_no_evidence_out_of_its_mean():
    problem = fit_problem([8] * 9 + [9] * 10 + [8], ["a"] * 10 + ["b"] * 10, "categorical")
    for codes, decision in ([0, 9, 9, 9, 9], 1), ([0, 0, 3, 8, 0], 0), ([0] * 5, 0):
        test = mshst.GJL().start(problem, 0.01, history=[(0, code) for code in codes])
        assert test.decision == decision == test.posterior.argmax()
