"""A rate or a spread that is read as a mean brings a warning, whose remedy gives the right laws."""

import pytest

import mshst
from helpers import assert_agrees


@pytest.fixture
def read(tmp_path):
    def read_lines(lines, *arguments, **options):
        (path := tmp_path / "table.csv").write_text(lines.replace(" / ", "\n"), "utf-8")
        return mshst.read_problem(path, *arguments, **options)

    return read_lines


@pytest.mark.parametrize(
    ("lines", "options"),
    [
        ("hypothesis,mean,sd / idle,0,2 / busy,1,2", {}),
        ("hypothesis,mean,sd / idle,0,2 / busy,1,2", {"columns": {"mean": "mean", "sd": "sd"}}),
        ("state,level,noise / idle,0,2 / busy,1,2", {"columns": {"mean": "level", "sd": "noise"}}),
        ("state,Mean (V),Std. Dev. (V) / idle,0,2 / busy,1,2", {}),
        ("state,mean,StDev / idle,0,2 / busy,1,2", {}),
        ("state,mean,S.D. / idle,0,2 / busy,1,2", {}),
        ("state,mean,var / idle,0,2 / busy,1,2", {}),
        ("hypothesis,action,value / idle,mean,0 / idle,sd,2 / busy,mean,1 / busy,sd,2", {}),
        ("state,mu,sigma / idle,0,2 / busy,1,2", {}),
        ("state,load_mean,load_variance / idle,0,2 / busy,1,2", {}),
        ("test,idle,busy / mean,0,1 / sd,2,2", {"actions_in_rows": True}),
    ],
)
def test_a_table_of_one_measurement_opens_as_before_but_warns(read, lines, options):
    with pytest.warns(UserWarning, match="hypothesis, action, mean and sd") as caught:
        problem = read(lines, "normal", **options)
    assert [warning.filename for warning in caught] == [__file__]
    assert [family.mean.tolist() for family in problem.families] == [[0, 1], [2, 2]]


def test_a_column_for_the_action_gives_the_right_count(read):
    problem = read("hypothesis,action,mean,sd / idle,load,0,2 / busy,load,1,2", "normal")
    meant, policy = mshst.Problem([mshst.Normal([0, 1], 2)]), mshst.CertifiedMultiStage("auto")
    expected = mshst.simulate(meant, policy, 0.01, seed=1).samples
    assert_agrees(mshst.simulate(problem, policy, 0.01).samples, *expected)
    assert mshst.audit(problem, policy, 0.01).worst.drift == 1 / (2 * 2**2)


@pytest.mark.parametrize("heading", ["failure_rate", "Hazard (1/h)", "lambda", "λ", "ArrivalRates"])
@pytest.mark.parametrize("family", ["exponential", {"life": "exponential"}])
def test_a_rate_in_a_long_table_warns_unless_it_is_said_to_be_the_mean(read, heading, family):
    lines = f"hypothesis,action,{heading} / good,life,0.5 / bad,life,2"
    with pytest.warns(UserWarning, match="give each exponential law 1 / rate") as caught:
        warned = read(lines, family)
    assert f"columns={{'mean': {heading!r}}}" in str(caught[0].message)
    for problem in warned, read(lines, family, columns={"mean": heading}):
        assert problem.families[0].mean.tolist() == [0.5, 2]


def test_the_rates_reciprocals_name_the_right_hypothesis(read):
    problem = read("hypothesis,action,lifetime / good,life,2 / bad,life,0.5", "exponential")
    test = mshst.MultiStage(0).start(problem, 0.01)
    while test.decision is None:
        test.observe(1 / 0.5)  # the mean life at the good rate
    assert problem.hypotheses[test.decision] == "good"


@pytest.mark.parametrize(
    ("lines", "family"),
    [
        ("hypothesis,failure_rate / good,0.5 / bad,2", "exponential"),
        ("unit,hazard,hum / good,0.5,1 / bad,2,3", {"hazard": "exponential", "hum": "normal"}),
        ("hypothesis,action,family,hazard / good,a,exponential,0.5 / bad,a,exponential,2", None),
        ("hypothesis,action,value / good,failure_rate,0.5 / bad,failure_rate,2", "exponential"),
        ("hypothesis,action,variance / good,noise,0.5 / bad,noise,2", "normal"),
        ("hypothesis,action,sigma / good,noise,0.5 / bad,noise,2", "normal"),
    ],
)
def test_other_layouts_warn_too(read, lines, family):
    with pytest.warns(UserWarning, match="is read as a mean"):
        assert read(lines, family).families[0].mean.tolist() == [0.5, 2]


@pytest.mark.parametrize(
    ("heading", "family"),
    [
        ("failure_rate", "poisson"),
        ("heart_rate", "normal"),
        ("nitrate", "exponential"),
        ("covariances", "normal"),
        ("var1", "normal"),
        ("variance", {"variance": "normal"}),
    ],
)
def test_a_heading_that_is_right_as_it_is_brings_no_warning(read, heading, family):
    tables = [f"hypothesis,{heading} / good,0.5 / bad,2"]
    if isinstance(family, str):
        tables.append(f"hypothesis,action,{heading} / good,a,0.5 / bad,a,2")
    for lines in tables:
        assert read(lines, family).families[0].sample_means.tolist() == [0.5, 2]


def test_a_variance_that_is_given_as_the_sd_warns(read):
    lines = "hypothesis,action,mean,variance / idle,load,0,4 / busy,load,1,4"
    with pytest.warns(UserWarning, match="variance is read as an sd. Take its square root"):
        assert read(lines, "normal", columns={"sd": "variance"}).families[0].sd.tolist() == [4, 4]


def test_the_refusal_of_an_exponentials_rate_says_how_to_convert_it(read):
    with pytest.raises(ValueError, match=r"takes mean \(1 / rate\), so rate=0.5"):
        read("hypothesis,action,rate / good,life,0.5 / bad,life,2", "exponential")


@pytest.mark.parametrize(
    ("headings", "doubtful"),
    [
        ("MeanMass,SDMass,n", "SDMass, n"),
        ("flow_mean,flow_var,count", "flow_var, count"),
        ("Tmean,Mean (V),SE", "SE"),
        ("n,mean1,mean2", "n"),
        ("MEANMASS,SDMASS,N", "SDMASS, N"),
    ],
)
def test_a_table_in_which_only_some_headings_say_mean_warns(read, headings, doubtful):
    lines = f"alloy,{headings} / brass,10,4,12 / bronze,11,5,40"
    with pytest.warns(UserWarning, match=f"under {doubtful} is read as a mean") as caught:
        assert read(lines, "normal").n_actions == 3
    assert [warning.filename for warning in caught] == [__file__]
    assert read(lines, dict.fromkeys(headings.split(","), "normal")).n_actions == 3
    assert read(lines, "normal", ignore=doubtful.split(", ")).n_actions < 3


@pytest.mark.parametrize(
    ("headings", "family"),
    [("mean_a,mean_b", "normal"), ("meander,depth", "normal"), ("mean_life,wait", "exponential")],
)
def test_headings_that_agree_or_are_not_normal_bring_no_warning(read, headings, family):
    assert read(f"alloy,{headings} / brass,10,4 / bronze,11,5", family).n_actions == 2
