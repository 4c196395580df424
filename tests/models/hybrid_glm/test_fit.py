import numpy as np
import pandas as pd
import pytest
from scipy import stats

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.hybrid_glm.search import stepwise
from raingen_r.models.hybrid_glm.simulate import Simulator
from raingen_r.models.hybrid_glm.terms import Vocabulary
from raingen_r.models.reference import run_reference
from raingen_r.models.registry import model_named
from raingen_r.models.tails import Tail
from raingen_r.testing.records import climate_index, gauges
from raingen_r.validation.replication.neykov.parameters import ihtiman

TERMS = ["wet_yesterday", "cos1", "sin1", "nao"]
OCCURRENCE = ihtiman("gamma").occurrence.terms
AMOUNT_TERMS = ihtiman("gamma").amounts.predictor.terms


def simulated(parameters, years, seed):
    days, simulator = Days.of_years(1960, years), Simulator(parameters)
    nao = climate_index(days.to_index())
    noise = np.random.default_rng(seed).random((1, len(days), 2))
    rain, _ = simulator.run(days, nao.to_numpy()[:, None], simulator.start(1), noise)
    return pd.Series(rain.ravel(), index=nao.index), nao, noise[0]


@pytest.mark.parametrize(
    ("family", "expected", "loglik"),
    [
        ("gamma", [2.34457, 0.24549, -0.22666, -0.16659, -0.00368, -0.4204], -14793.25),
        ("weibull", [2.12976, 0.25583, -0.21916, -0.16266, -0.00865, -0.30148], -14680.51),
    ],
)
def test_brenham_matches_plain_r(brenham, nao, family, expected, loglik):
    fixed = {"occurrence_terms": TERMS, "amount_terms": TERMS, "tail_threshold": None}
    fit = rg.fit("hybrid-glm", brenham, {"nao": nao}, amounts=family, **fixed)
    occurrence = [-1.44741, 1.28942, 0.17130, 0.07826, -0.03356]
    np.testing.assert_allclose(fit.parameters["estimate"], occurrence + expected, atol=1e-3)
    table = fit.tables[f"Candidates for {family} amounts"]
    assert table.query("verdict == 'chosen'")["loglik"].item() == pytest.approx(loglik, abs=0.01)


def test_the_defaults_reproduce_brenham(brenham):
    rain = rg.fit("hybrid-glm", brenham).simulate(realizations=100, seed=1)
    observed = brenham.iloc[:, 0].dropna()
    assert float(rain.mean()) == pytest.approx(observed.mean(), rel=0.04)
    assert float((rain > 0).mean()) == pytest.approx((observed > 0).mean(), rel=0.04)
    maxima = observed.groupby(observed.index.year).max().median()
    assert float(rain.groupby("time.year").max().median()) == pytest.approx(maxima, rel=0.12)


@pytest.mark.parametrize("family", ["gamma", "weibull"])
def test_the_papers_tables_are_recovered(family):
    paper = ihtiman(family)
    rain, nao, _ = simulated(paper, 48, seed=1)
    fixed = {"occurrence_terms": list(OCCURRENCE), "amount_terms": AMOUNT_TERMS}
    fit = rg.fit(
        "hybrid-glm",
        rain,
        {"nao": nao},
        wet_threshold=0,
        amounts=family,
        tail_threshold=None,
        **fixed,
    )
    truth = [
        *paper.occurrence.coefficients,
        *paper.amounts.predictor.coefficients,
        paper.amounts.log_shape,
    ]
    errors = (fit.parameters["estimate"] - truth) / fit.parameters["std_error"]
    assert errors.abs().max() < 3

    table = fit.tables["Candidates for occurrence"]
    size = np.array([1, 4, 5, 8])
    np.testing.assert_allclose(table["bic"], size * np.log(len(rain) - 1) - 2 * table["loglik"])
    expected = stats.chi2.sf(2 * np.diff(table["loglik"]), np.diff(size))
    np.testing.assert_allclose(table["p_value"][1:], expected)


def test_the_defaults_find_the_true_terms_and_a_heavy_tail():
    rain, nao, _ = simulated(ihtiman("gamma", Tail(10.0, 0.3)), 100, seed=2)
    noise = climate_index(nao.index, seed=9)
    covariates = {"nao": nao, "noise": noise}
    fit = rg.fit("hybrid-glm", rain, covariates, wet_threshold=0, backend="python")
    rows = fit.parameters.set_index(["component", "term"])
    assert set(rows.loc["occurrence"].index) == set(OCCURRENCE)
    assert {"cos1", "sin1"} <= set(rows.loc["amounts"].index) <= {*AMOUNT_TERMS, "log_shape"}
    assert rows.loc[("tail", "shape"), "estimate"] > 0.1


def test_the_tails_shape_is_recovered_at_its_threshold():
    rain, _, _ = simulated(ihtiman("gamma", Tail(10.0, 0.3)), 48, seed=2)
    fixed = {"occurrence_terms": [], "amount_terms": ["cos1", "sin1"], "tail_threshold": 10}
    shape = rg.fit("hybrid-glm", rain, amounts="gamma", **fixed).parameters.iloc[-1]
    assert abs(shape["estimate"] - 0.3) < 3 * shape["std_error"] < 0.15


def test_the_search_steps_over_a_useless_first_harmonic():
    def bic(terms):
        return len(terms) - 10 * ("cos2" in terms)

    chosen = stepwise(bic, [("intercept",)], Vocabulary((), 3, 1, 0))
    assert chosen == ("intercept", "cos1", "sin1", "cos2", "sin2")


@pytest.mark.parametrize("family", ["gamma", "weibull"])
@pytest.mark.parametrize("shape", [-0.2, 0.0, 0.3])
def test_every_term_and_tail_agrees_with_the_r_reference(family, shape):
    parameters = ihtiman(family, Tail(5.0, shape))
    parameters.fixed_wet_probability[6] = 0.95
    rain, nao, noise = simulated(parameters, 5, seed=3)
    days, model = Days.spanning(rain.index), model_named("hybrid-glm")
    theirs, _ = run_reference(model, parameters, days, nao.to_numpy()[:, None], noise)
    np.testing.assert_allclose(rain, theirs[:, 0], rtol=1e-6)


def test_a_heavy_tail_and_a_biased_mean_are_reported():
    rain, _, _ = simulated(ihtiman("gamma", Tail(6.0, 0.7)), 12, seed=4)
    fit = rg.fit("hybrid-glm", rain.clip(upper=1800), amounts="gamma", tail_threshold=6)
    text = " ".join(fit.warnings)
    assert "no finite variance" in text
    assert "off the record's" in text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"amounts": "lognormal"}, "amounts='lognormal'.*'gamma' or 'weibull'"),
        ({"tail_threshold": 500, "max_harmonics": 0}, "A: .*0 days above tail_threshold=500"),
        ({"tail_threshold": 0.05}, "above wet_threshold"),
        ({"occurrence_terms": "cos1,nao"}, "Unknown term 'nao'"),
        ({"covariates": {"cos1": climate_index(gauges().index)}}, "cannot be named 'cos1'"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit("hybrid-glm", gauges(), **options)
