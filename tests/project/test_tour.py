"""The tour's own Algorithm 1, and the pictures and measurements of notebooks 00 and 03."""

import io
import re
from functools import partial
from itertools import groupby

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import mshst
from companion import cluster_charts, diagrams, explorer, walks
from helpers import functions_of

pytestmark = pytest.mark.filterwarnings("ignore:.*(does not guarantee|compares raw parameters)")


TOUR = functions_of("00_tour", diagrams=diagrams, groupby=groupby)
Gauges, readings = TOUR["Gauges"], TOUR["readings"]
ERROR = functions_of("03_error_probability", "m", "rivalries", "largest_m")
LOG_DENSITY = {"normal": TOUR["log_normal"], "exponential": lambda x, m: -np.log(m) - x / m}
PUMP = [[1.0, 1.1, 2.1, 3.2], [0.5, 1.7, 1.1, 1.15], [1.0, 1.05, 1.8, 1.85]]


def finished(problem, epsilon, delta, gauges, policy=mshst.MultiStage):
    test = policy(epsilon).start(problem, delta)
    while test.decision is None:
        test.observe(gauges.read(test.action))
    return test


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    rows=st.lists(st.tuples(*[st.integers(1, 8)] * 3), min_size=2, max_size=5, unique=True),
    epsilon=st.sampled_from([0, 0.7, 1.4, 10]),  # gaps tie with each other and with ε
    family=st.sampled_from(["normal", "exponential"]),
    seed=st.integers(0, 1000),
)
def test_the_tours_algorithm_does_what_the_module_does(rows, epsilon, family, seed):
    theta = (0.7 * np.transpose(rows)).tolist()
    problem = mshst.Problem(map(getattr(mshst, family.title()), theta))
    ours, theirs = (Gauges(problem, seed % len(rows), seed) for _ in range(2))
    decision = TOUR["algorithm_1"](theta, epsilon, 0.1, ours.read, LOG_DENSITY[family])
    assert decision == finished(problem, epsilon, 0.1, theirs).decision
    assert ours.log == theirs.log


@pytest.mark.parametrize("epsilon", [0.2, 1])
@pytest.mark.parametrize(
    ("name", "policy"),
    [("algorithm_1", mshst.MultiStage), ("repaired_algorithm", mshst.CertifiedMultiStage)],
)
def test_both_versions_do_the_same_on_the_pump(name, policy, epsilon):
    pump = mshst.Problem(map(mshst.Normal, PUMP))
    for run in range(100):
        ours, theirs = (Gauges(pump, run % 4, run) for _ in range(2))
        decision = TOUR[name](PUMP, epsilon, 0.01, ours.read)
        assert decision == finished(pump, epsilon, 0.01, theirs, policy).decision
        assert ours.log == theirs.log


@pytest.mark.parametrize("family", LOG_DENSITY)
def test_both_versions_do_the_same_on_the_papers_problem(family):
    problem = mshst.paper_problem(family, draw=55929)
    theta = [law.mean.tolist() for law in problem.families]
    for truth in range(16):
        ours, theirs = (Gauges(problem, truth, truth) for _ in range(2))
        decision = TOUR["algorithm_1"](theta, 0.1, 1e-5, ours.read, LOG_DENSITY[family])
        assert decision == finished(problem, 0.1, 1e-5, theirs).decision
        assert ours.log == theirs.log


def listing(theta, epsilon, delta, read, line_4, line_6):
    """The paper's listing, with its matrix of ratios, and with either line of the repair."""
    H = len(theta[0])
    alive = set(range(H))
    while len(alive) >= 2:
        a = TOUR["best_action"](alive, theta, epsilon)
        equiv = {i: TOUR["equiv"](i, theta[a], epsilon) for i in alive}
        contestants = alive if line_4 else TOUR["representatives"](alive, theta[a], epsilon)
        rivals = {i: list(set(contestants) - (equiv[i] if line_6 else {i})) for i in contestants}
        L = np.zeros((H, H))
        while not (won := [i for i in contestants if L[i, rivals[i]].min() >= np.log(H / delta)]):
            log_f = -((read(a) - np.array(theta[a])) ** 2) / 2
            L += log_f[:, None] - log_f
        alive = alive & equiv[won[0]]
    return alive.pop()


@pytest.mark.parametrize("truth", [0, 1])
def test_the_repair_is_two_lines_of_the_papers_listing(truth):
    pump = mshst.Problem(map(mshst.Normal, PUMP))

    def log(**lines):
        listing(PUMP, 0.2, 0.01, (gauges := Gauges(pump, truth, 0)).read, **lines)
        return gauges.log

    papers, certified = (
        finished(pump, 0.2, 0.01, Gauges(pump, truth, 0), policy).history
        for policy in (mshst.MultiStage, mshst.CertifiedMultiStage)
    )
    assert log(line_4=False, line_6=False) == log(line_4=False, line_6=True) == list(papers)
    assert log(line_4=True, line_6=True) == list(certified)
    assert len(log(line_4=True, line_6=False)) > 10 * len(certified)


def test_equal_logs_would_notice_a_wrong_threshold():
    theta = [[0.0, 0.2]]
    problem = mshst.Problem(map(mshst.Normal, theta))
    ours, theirs = Gauges(problem, 0, 0), Gauges(problem, 0, 0)
    TOUR["algorithm_1"](theta, 0, 0.02, ours.read)
    finished(problem, 0, 0.01, theirs)
    assert len(ours.log) < len(theirs.log)


@pytest.mark.parametrize("family", ["normal", "exponential"])
@pytest.mark.parametrize("means", [(0.95, 1, 2), (1, 0.95, 2), (0.6, 0.7, 0.3), (0.5, 0.5, 3)])
def test_the_mean_ratio_is_its_integral(family, means):
    law, low = (stats.norm, -np.inf) if family == "normal" else (partial(stats.expon, 0), 0)
    i, k, j = (law(mean).logpdf for mean in means)
    value = integrate.quad(lambda x: np.exp(i(x) + j(x) - k(x)), low, np.inf)[0]
    assert ERROR["m"](family, *means) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("family", ["normal", "exponential"])
@given(draw=st.integers(0, 1000), radius=st.sampled_from([0, 0.05, 0.3]))
def test_a_mean_ratio_of_at_most_one_is_an_exponent_of_at_least_one(family, draw, radius):
    problem = mshst.paper_problem(family, 4, draw=draw)
    rho = mshst.audit(problem, mshst.MultiStage(radius), 1e-5).worst.exponent
    assert (ERROR["largest_m"](family, problem, radius) <= 1) == (rho >= 1)


def test_a_positive_drift_does_not_keep_the_mean_ratio_below_one():
    problem = mshst.paper_problem("normal", 16, draw=14)
    worst = mshst.audit(problem, mshst.MultiStage(0.1), 1e-5).worst
    means = problem.families[worst.action].mean[[worst.truth, worst.representative, worst.rival]]
    assert worst.drift > 0
    assert ERROR["m"]("normal", *means) == pytest.approx(1.16, abs=0.005)


def test_each_stage_of_a_run_ends_at_the_threshold():
    problem = mshst.paper_problem()
    test = finished(problem, 0.1, 1e-5, Gauges(problem, 1, 0))
    table = walks.leads_of_test(problem, test)
    assert table["stage"].max() == len(test.stages) > 1
    for _, rows in table.groupby("stage"):
        lowest = rows.groupby("n")["ratio"].min()
        assert lowest.iloc[:-1].max() < np.log(16 / 1e-5) <= lowest.iloc[-1]
    log = [(3, 0.0), (3, 0.0), (1, 0.0)]
    assert readings(problem, log) == "2 samples of action 3 and 1 sample of action 1"


def test_the_axis_breaks_only_at_a_wide_gap():
    (_, end), (start, _) = cluster_charts.spans([0, 0.5, 1, 3])
    assert 1 < end < start < 3
    assert len(cluster_charts.spans([0, 1, 2, 3])) == 1


@pytest.mark.parametrize("count", [6, 150])
def test_long_names_stay_inside_the_plans_picture(count):
    names = [f"{'a very long name of a fault, ' * 3}number {i}" for i in range(count)]
    families = [mshst.Normal(np.arange(count) // 3), mshst.Normal(np.arange(count) % 3 / 2)]
    problem = mshst.Problem(families, hypotheses=names, actions=["W" * 40, "two\nlines"])
    figure = diagrams.tree(mshst.MultiStage(0).plan(problem))
    texts = figure.axes[0].texts
    for text in texts:
        assert all(figure.bbox.contains(*corner) for corner in text.get_window_extent().corners())
    decisions = {text.get_text() for text in texts if text.get_text().startswith("decide")}
    assert len(decisions) == count or texts[-1].get_text().endswith("are not drawn.")
    plt.close(figure)


def test_the_slider_redraws_the_picture_and_its_numbers():
    problem = mshst.paper_problem("normal", 4)
    slider, frame = explorer.controls(problem, 1e-5, start=0.02).children
    before = frame.value.partition("src=")[2]
    slider.value = 0.5
    words, _, picture = frame.value.partition("src=")
    assert picture != before
    samples = mshst.audit(problem, mshst.MultiStage(0.5), 1e-5).samples
    assert f"At ε = 0.5 the test is predicted to take {samples:.3g} samples." in words


def test_the_sliders_picture_keeps_its_scale_when_the_plan_grows_wide():
    problem, scales = mshst.paper_problem(n_hypotheses=12), []
    slider, frame = explorer.controls(problem, 1e-5, start=0.02).children
    for radius in 0.02, 0.3:
        slider.value = radius
        picture = plt.imread(io.BytesIO(explorer.still(problem, slider.value, 1e-5)[0]))
        scales.append(int(re.search(r'width="(\d+)"', frame.value)[1]) / picture.shape[1])
    assert scales[0] == pytest.approx(scales[1], rel=1e-2)
