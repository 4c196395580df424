"""Neykov's general model: longer lags, earlier amounts, smooth terms and varying shapes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.core.calendars import Days
from raingen_r.models.hybrid_glm.fit import fit as fit_parameters
from raingen_r.models.hybrid_glm.options import Options
from raingen_r.models.hybrid_glm.parameters import Amounts, Parameters, Predictor, Smooth
from raingen_r.models.hybrid_glm.simulate import Simulator
from raingen_r.models.reference import run_reference
from raingen_r.models.registry import model_named
from raingen_r.models.tails import Tail
from raingen_r.records.record import Record
from raingen_r.stats import splines
from raingen_r.testing.records import climate_index, gauges
from raingen_r.testing.simulation import assert_no_legend_covers_a_curve
from tests.processes import raingen


def curve(variable, function, least, most):
    grid = np.linspace(least, most, 100)
    coefficients = np.linalg.lstsq(splines.basis(grid, least, most), function(grid))[0]
    return Smooth(variable, least, most, coefficients, np.zeros((10, 10)), 4.0)


def predictor(terms, *smooths, bounds=None):
    values = np.array(list(terms.values()), float)
    return Predictor(tuple(terms), values, np.zeros(len(terms)), smooths, bounds)


def general(family, tail=None):
    occurrence = {
        "intercept": -1.3,
        "wet_yesterday": 0.8,
        "cos1": -0.3,
        "sin1": 0.2,
        "wet_lag2": 0.6,
        "wet_lag3": 0.3,
        "rain_yesterday": 0.3,
        "wet_lag2:wet_yesterday": -0.5,
    }
    bell = curve("nao", lambda x: 0.7 * np.cos(x), -4, 4)
    bend = curve("rain_yesterday", lambda x: 0.3 * (x - 1.5) ** 2 / (1 + x), 0, 6)
    level = predictor({"intercept": 1.4, "wet_yesterday": -0.2, "nao": -0.1}, bend)
    shape = predictor(
        {"intercept": -0.2, "cos1": 0.15, "sin1": 0.0, "nao": 0.1}, bounds=(-0.5, 0.2)
    )
    varying = tail and predictor({"intercept": 0.1, "nao": 0.1, "rain_lag2": 0.02}, bounds=(0, 0.3))
    amounts = Amounts(family, level, -0.2, np.nan, shape)
    first = Parameters(0.0, ("nao",), predictor(occurrence, bell), amounts, tail)
    return replace(first, varying_tail=varying, largest_rain=20.0 if tail else np.inf)


def terms_of(true):
    return [*true.terms, *(f"s({smooth.variable})" for smooth in true.smooths)]


def simulated(parameters, years, seed):
    days, simulator = Days.of_years(1960, years), Simulator(parameters)
    nao = climate_index(days.to_index())
    noise = np.random.default_rng(seed).random((1, len(days), 2))
    rain, _ = simulator.run(days, nao.to_numpy()[:, None], simulator.start(1), noise)
    return pd.Series(rain.ravel(), index=nao.index), nao, noise[0]


def estimated(rain, nao, backend, **options):
    """The parameters alone, without the long run that checks a fit."""
    asked = Options(wet_threshold=0, **options)
    return fit_parameters(Record.of(rain, {"nao": nao}), asked, backend)


def errors_in_se(true, fitted):
    """Those of the slopes, and of each curve's shape. An intercept takes up a curve's mean."""
    assert fitted.terms == true.terms
    errors = list(((fitted.coefficients - true.coefficients) / fitted.std_errors)[1:])
    for ours, known in zip(fitted.smooths, true.smooths, strict=True):
        grid = np.linspace(ours.least, ours.most, 12)[1:-1]
        gap, weights = ours.at(grid) - known.at(grid), ours.std_errors(grid) ** -2
        errors += list((gap - np.average(gap, weights=weights)) * np.sqrt(weights))
    return np.abs(errors)


@pytest.mark.parametrize("family", ["gamma", "weibull"])
def test_known_parameters_are_recovered(family):
    true = general(family)
    rain, nao, _ = simulated(true, 60, seed=1)
    fitted = estimated(
        rain,
        nao,
        "r",
        amounts=family,
        tail_threshold=None,
        max_harmonics=0,
        occurrence_terms=terms_of(true.occurrence),
        amount_terms=terms_of(true.amounts.predictor),
        shape_terms=terms_of(true.amounts.varying_shape),
        smooth_df=5,
    )
    for component, known in true.predictors.items():
        assert errors_in_se(known, fitted.predictors[component]).max() < 3, component
    assert fitted.amounts.varying_shape.coefficients[0] == pytest.approx(-0.2, abs=0.04)
    assert simulated(fitted, 60, seed=7)[0].mean() == pytest.approx(rain.mean(), rel=0.05)
    straight = replace(true.occurrence, smooths=(curve("nao", np.zeros_like, -4, 4),))
    assert errors_in_se(straight, fitted.occurrence).max() > 10


def test_bic_finds_the_true_terms_and_no_others():
    true = general("weibull")
    rain, nao, _ = simulated(true, 60, seed=2)
    reach = {"max_lag": 4, "max_rain_lag": 1, "smooth": True, "shape_terms": "auto"}
    fixed = {"amounts": "weibull", "tail_threshold": None, "max_harmonics": 1}
    fitted = estimated(rain, nao, "python", **reach, **fixed)
    for component, known in true.predictors.items():
        assert set(terms_of(fitted.predictors[component])) == set(terms_of(known)), component
    (count,) = (one.parameter_count for one in fitted.candidates["occurrence"] if one.chosen)
    assert count == pytest.approx(len(true.occurrence.terms) + 4, abs=0.3)


@pytest.mark.parametrize("asked", [["nao"], "auto"])
def test_a_tail_shape_that_follows_a_covariate_is_recovered(asked):
    true = Parameters(
        0.0,
        ("nao",),
        predictor({"intercept": 0}),
        Amounts("gamma", predictor({"intercept": 1.2}), 0.0),
        Tail(4.0, 0.0),
        varying_tail=predictor({"intercept": -0.05, "nao": 0.07}),
    )
    rain, nao, _ = simulated(true, 60, seed=3)
    fixed = {"occurrence_terms": [], "amount_terms": [], "max_harmonics": 0, "tail_threshold": 4}
    fit = rg.fit("hybrid-glm", rain, {"nao": nao}, amounts="gamma", tail_terms=asked, **fixed)
    rows = fit.parameters.query("component == 'tail shape'")
    assert rows["term"].tolist() == ["intercept", "nao"]
    assert (abs(rows["estimate"] - [-0.05, 0.07]) < 3 * rows["std_error"]).all()
    assert rows["std_error"].max() < 0.02


@pytest.mark.parametrize("family", ["gamma", "weibull"])
@pytest.mark.parametrize("remembers", [True, False])
def test_the_simulator_agrees_with_its_twin_day_for_day(family, remembers):
    parameters = general(family, Tail(8.0, 0.1))
    if not remembers:
        parameters = replace(
            parameters,
            occurrence=predictor(
                {"intercept": -1, "wet_yesterday": 1}, *parameters.occurrence.smooths
            ),
            amounts=replace(parameters.amounts, predictor=predictor({"intercept": 2})),
            varying_tail=predictor({"intercept": 0.1, "wet_yesterday": -0.2, "nao": 0.1}),
        )
    parameters.fixed_wet_probability[6] = 0.95
    rain, nao, noise = simulated(parameters, 10, seed=4)
    days, model = Days.spanning(rain.index), model_named("hybrid-glm")
    theirs, _ = run_reference(model, parameters, days, nao.to_numpy()[:, None], noise)
    assert rain.max() > parameters.largest_rain
    np.testing.assert_allclose(rain, theirs[:, 0], rtol=1e-6)


@pytest.mark.parametrize("family", ["gamma", "weibull"])
def test_any_split_gives_the_same_bits(family):
    simulator, days = Simulator(general(family, Tail(8.0, 0.1))), Days.of_years(1960, 2)
    nao = climate_index(days.to_index()).to_numpy()[:, None]
    noise = np.random.default_rng(5).random((5, len(days), 2))
    noise[0, ::3], noise[1, ::5, 1] = 0, np.nextafter(1, 0)
    whole, _ = simulator.run(days, nao, simulator.start(5), noise)
    assert np.isfinite(whole).all()
    edges = [0, 1, 2, 9, 100, 101, 366, len(days)]
    for rows in (slice(0, 1), slice(1, 5)):
        state = simulator.start(len(noise[rows]))
        for span in map(slice, edges, edges[1:]):
            block, state = simulator.run(days[span], nao[span], state, noise[rows, span])
            np.testing.assert_array_equal(block, whole[rows, span])


def test_a_feedback_from_yesterdays_rain_cannot_run_away():
    level = predictor({"intercept": 0.5, "rain_yesterday": 1.2})
    free = Parameters(0.1, ("nao",), predictor({"intercept": 3}), Amounts("gamma", level, 0.0))
    with np.errstate(over="ignore"):
        assert simulated(free, 2, seed=6)[0].max() > 1e9
    highest_mean = np.exp(0.5) * (1 + 20) ** 1.2
    assert simulated(replace(free, largest_rain=20.0), 2, seed=6)[0].max() < 10 * highest_mean


GENERAL = {
    "amounts": "weibull",
    "tail_threshold": 10,
    "max_harmonics": 0,
    "occurrence_terms": "wet_yesterday,wet_lag2,s(rain_yesterday)",
    "amount_terms": "wet_yesterday,s(nao),rain_lag2",
    "shape_terms": "s(nao)",
    "tail_terms": "wet_yesterday",
}


@pytest.fixture(scope="module")
def record(trentino):
    return trentino.loc["1961":"1975", ["T0129"]]


@pytest.fixture(scope="module")
def fitted(record):
    covariates = {"nao": climate_index(record.index)}
    return rg.fit("hybrid-glm", record, covariates, bootstrap=2, workers=1, **GENERAL)


def test_r_and_the_ports_agree(record):
    result = rg.crosscheck(
        record, "hybrid-glm", covariates={"nao": climate_index(record.index)}, **GENERAL
    )
    assert result.problems == []
    assert result.table["term"].str.startswith("s(").sum() == 3 * splines.SIZE
    assert set(result.table["verdict"]) == {"agrees"}


def test_a_saved_fit_gives_the_same_rain(fitted, tmp_path):
    fitted.save(tmp_path / "fit.json")
    loaded = rg.load(tmp_path / "fit.json")
    assert loaded.summary() == fitted.summary()
    np.testing.assert_array_equal(loaded.simulate(3, 3, seed=1), fitted.simulate(3, 3, seed=1))


def test_replicates_keep_the_terms(fitted):
    (own,) = fitted.contents.parameter_sets
    assert len(own.predictors) == 4
    for (replicate,) in fitted.contents.bootstrap.replicates:
        for component, kept in replicate.predictors.items():
            assert terms_of(kept) == terms_of(own.predictors[component])
            assert (kept.coefficients != own.predictors[component].coefficients).all()


def test_a_scenario_achieves_its_factors(fitted):
    before, after = (
        one.simulate(200, 4, seed=1) for one in (fitted, fitted.perturb(mean=0.8, wet_days=0.9))
    )
    assert float(after.mean() / before.mean()) == pytest.approx(0.8, abs=0.02)
    assert float((after > 0).mean() / (before > 0).mean()) == pytest.approx(0.9, abs=0.02)


def test_every_figure_draws(fitted):
    for name in fitted.plots:
        assert_no_legend_covers_a_curve(fitted.plot(name))
    labels = [panel.get_xlabel() for panel in fitted.plot("effects").axes]
    assert (labels.count("nao"), labels.count("rain_yesterday (mm)")) == (2, 1)


def test_a_gap_breaks_every_lag(record):
    gappy = record.copy()
    gappy.iloc[100::100] = np.nan
    fixed = {"occurrence_terms": "wet_lag3", "amount_terms": [], "tail_threshold": None}
    fit = rg.fit("hybrid-glm", gappy, backend="python", max_harmonics=0, **fixed)
    known = gappy.notna().rolling(4).sum().eq(4).sum().item()
    assert fit.contents.parameter_sets[0].candidates["occurrence"][0].observations == known


def test_the_command_line_takes_the_options(record, tmp_path, capsys):
    record.to_csv(tmp_path / "rain.csv")
    settings = ["max_rain_lag=1", "smooth=true", "smooth_df=3", "shape_terms=cos1,sin1"]
    flags = [word for one in [*settings, "max_harmonics=0"] for word in ("--set", one)]
    files = [tmp_path / "rain.csv", "-o", tmp_path / "fit.json"]
    status, out, _ = raingen(capsys, "fit", "hybrid-glm", *files, "--backend", "python", *flags)
    assert status == 0
    assert "s(rain_yesterday)" in out
    assert "log shape" in set(rg.load(tmp_path / "fit.json").parameters["component"])


def test_a_covariate_keeps_the_name_of_a_lag_that_is_not_in_use():
    rain = gauges()
    fixed = {"amount_terms": [], "tail_threshold": None, "backend": "python", "max_harmonics": 0}
    runs = [
        rg.fit(
            "hybrid-glm", rain, {name: climate_index(rain.index)}, occurrence_terms=name, **fixed
        )
        for name in ("index", "rain_yesterday")
    ]
    np.testing.assert_array_equal(*(fit.simulate(3, seed=1) for fit in runs))


INDEX = climate_index(gauges().index)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_lag": 11}, "max_lag=11.*less than or equal to 10"),
        ({"smooth_df": 1}, "smooth_df=1"),
        ({"shape_terms": "s(cos1)"}, r"Unknown term 's\(cos1\)'"),
        ({"tail_terms": "s(rain_yesterday)"}, "write 'rain_yesterday'"),
        ({"tail_terms": "auto", "tail_threshold": None}, "tail_terms need a tail"),
        ({"tail_terms": "cos1,sin1,cos2,sin2", "tail_threshold": 35}, "need at least 75"),
        ({"covariates": {"wet_lag2": INDEX}, "max_lag": 2}, "cannot be named 'wet_lag2'"),
        ({"covariates": {"x": np.sign(INDEX)}, "amount_terms": "s(x)"}, "'x' has 2 different"),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit("hybrid-glm", gauges(), max_harmonics=0, backend="python", **options)


def test_smooth_with_nothing_to_bend_is_a_warning():
    quick = {"max_harmonics": 0, "tail_threshold": None, "backend": "python"}
    assert "no variable to try" in rg.fit("hybrid-glm", gauges(), smooth=True, **quick).warnings[0]


def test_lags_that_are_not_chosen_cost_a_record_with_gaps_no_days():
    draw = np.random.default_rng(0)
    record = gauges(years=12).pipe(lambda one: one.apply(draw.permutation))
    record = record.mask(draw.random(record.shape) < 0.15)
    simple = {"amounts": "gamma", "tail_threshold": None, "max_harmonics": 0, "backend": "python"}
    usual, longer = (rg.fit("hybrid-glm", record, max_lag=lag, **simple) for lag in (1, 10))
    pd.testing.assert_frame_equal(longer.parameters, usual.parameters)
    with pytest.warns(rg.RaingenWarning, match="only if the 8 before it are known"):
        rg.fit("hybrid-glm", record, occurrence_terms=["wet_lag8"], **simple)
