"""One year's climate. The truth is a steady record, whose amounts are scaled by a known trend."""

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.testing.changes import statistics
from raingen_r.testing.records import climate_index, gauges
from tests.evaluation.browser import assert_clean
from tests.processes import raingen

STEADY = gauges(years=30)
# The amounts double from the start of 1981 to the end of 2010.
RISING = STEADY.mul(2 ** np.linspace(0, 1, len(STEADY)), axis=0).round(1)
QUICK = {"durations": [1], "return_periods": [10], "years": 600}
FIT = {"backend": "python", "check": False}


def fitted(record, covariates="year", model="latent-gaussian", **options):
    return rg.fit(model, record, covariates, **FIT, **options)


def depth(fit, **arguments):
    return rg.design(fit, **QUICK | arguments)["depth"].item()


def driest(table):
    return table.drought.set_index("event").loc["lowest 12-month total", "value"]


@pytest.fixture(scope="module")
def fit():
    return fitted(RISING)


@pytest.fixture(scope="module")
def table(fit):
    return rg.design(fit, **QUICK)


def test_a_years_depths_and_droughts_follow_the_trend(fit, table):
    plain = fitted(STEADY)
    for year in (1981, 2010):
        own, base = (rg.design(one, **QUICK, covariates={"year": year}) for one in (fit, plain))
        factor = 2 ** ((year - 1980.5) / 30)
        assert own["depth"].item() / base["depth"].item() == pytest.approx(factor, rel=0.04)
        assert driest(own) / driest(base) == pytest.approx(factor, rel=0.04)
    pd.testing.assert_frame_equal(own.table, table.table)


def test_the_interval_widens_away_from_the_middle_of_the_record(fit, whole_runs):
    def width(year):
        own = rg.design(fit, **QUICK, covariates={"year": year}).drought
        own = own.set_index("event").loc["lowest 60-month total"]
        return (own["upper"] - own["lower"]) / own["value"]

    with pytest.warns(
        rg.RaingenWarning, match="asked for at 2040, but was fitted from 1981 to 2010"
    ):
        assert width(2040) > 2 * width(1995)


def test_a_trend_in_the_heavy_days_alone_moves_the_rare_depths_more_than_the_totals():
    time = np.linspace(0, 1, len(STEADY))[:, None]
    own = fitted(STEADY + time * np.maximum(STEADY - 15, 0))
    first, last = (rg.design(own, **QUICK, covariates={"year": year}) for year in (1981, 2010))
    assert last["depth"].item() / first["depth"].item() > 1.15 * driest(last) / driest(first)


def test_a_slopes_standard_error_allows_for_wet_and_dry_years():
    swings = np.random.default_rng(0).normal(0, 0.4, 30)
    record = STEADY.mul(np.exp(swings)[STEADY.index.year - 1981], axis=0)
    rows = fitted(record).parameters.query("term == 'covariate year'").set_index("component")
    of_regression = 0.4 / np.sqrt(30) / np.arange(30).std()
    assert 0.7 < rows.loc["log scale of amounts", "std_error"] / of_regression < 1.6


def test_resampled_years_keep_their_place_in_the_trend():
    def growth(record):
        own = fitted(record[:"1992"], bootstrap=2, workers=1)
        first, last = (own.simulate(50, 2, 1, covariates={"year": year}) for year in (1981, 1992))
        return float(last.sum() / first.sum())

    assert growth(RISING) / growth(STEADY) == pytest.approx(2 ** (11 / 30), rel=0.04)


def test_every_output_names_the_year_and_the_record_has_a_curve_of_its_own(fit, table):
    assert table.attrs["covariates"] == {"year": 2010}
    for text in (table.summary(), repr(table)):
        assert "for the climate of 2010" in " ".join(text.split())
    lines = {line.get_label(): line for line in table.plot().axes[1].lines}
    at = np.searchsorted(lines["Model for 2010"].get_xdata(), 10)
    assert lines["Model for 2010"].get_ydata()[at] == table["depth"].item()
    assert lines["Model, all years"].get_ydata()[at] == depth(fit, covariates={"year": None})
    assert not [one for one in table.warnings if "Fewer than" in one]


def test_storms_and_a_scenario_are_of_that_year(fit, table):
    storms = table.storms(1, 10, count=3, days_before=0)
    np.testing.assert_allclose(storms.sum(["day", "station"]), table["depth"].item(), rtol=0.03)
    wetter = depth(fit.perturb(mean=1.2), covariates={"year": 2010})
    assert wetter / table["depth"].item() == pytest.approx(1.2, rel=0.02)


def test_another_model_follows_the_trend_or_says_that_it_does_not():
    model, options = "hybrid-glm", {"max_harmonics": 1}
    own = fitted(RISING, model=model, **options)
    assert depth(own) / depth(own, covariates={"year": 1981}) == pytest.approx(1.95, rel=0.15)
    with pytest.warns(rg.RaingenWarning, match="has no term in year"):
        depth(fitted(STEADY, model=model, **options))


def test_a_run_can_hold_the_year_and_leave_an_index_its_history():
    index = climate_index(STEADY.index)
    own = fitted(RISING, {"year": "year", "nao": index})
    held, free = (own.simulate(seed=1, covariates=one) for one in ({"year": 2010}, None))
    assert (held["covariate_year"] == 2010).all()
    np.testing.assert_allclose(held["covariate_nao"], index)
    assert held[:, :1500].sum() / free[:, :1500].sum() == pytest.approx(1.9, rel=0.15)
    carried = own.simulate(1, start=2015, covariates={"year": "year", "nao": 0})
    assert carried["covariate_year"].mean() == pytest.approx(2015)


def test_a_series_of_ones_own_is_held_only_when_it_is_named():
    own = fitted(RISING, {"year": pd.Series(RISING.index.year, RISING.index)})
    whole = rg.design(own, **QUICK)
    assert whole.attrs["covariates"] == {}
    assert depth(own, covariates={"year": 2010}) > 1.15 * whole["depth"].item()


@pytest.mark.parametrize(
    ("covariates", "message"),
    [
        ({"yaer": 2000}, "Unknown covariate 'yaer'. Did you mean 'year'"),
        ({"year": 2070}, "fitted from 1981 to 2010.*more than 50 beyond"),
        ({"year": 25}, "asked for at 25"),
        ({"year": "2000"}, "one number, and not at '2000'"),
        ({"year": [2000, 2010]}, "one number, and not at a list"),
        ({"year": np.nan}, "one number"),
        (2025, "must map names to numbers"),
    ],
)
def test_a_bad_value_is_refused(fit, covariates, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.design(fit, covariates=covariates)


def test_what_has_no_trend_or_cannot_have_one_is_refused(fit):
    with pytest.raises(rg.RaingenError, match='Fit the record again with covariates="year"'):
        rg.design(fitted(STEADY, None, "tpm"), covariates={"year": 2000})
    with pytest.raises(rg.RaingenError, match="as they were simulated"):
        rg.design(fit.simulate(2), covariates={"year": 2000})
    with pytest.raises(rg.RaingenError, match="is for design and simulate"):
        fitted(RISING, {"year": 2000})
    with pytest.raises(rg.RaingenError, match="more than 50 beyond"):
        fit.simulate(500, covariates="year")
    for record in (RISING[:"1988"], RISING.assign(B=RISING["A"][:"1992"])):
        with pytest.raises(rg.RaingenError, match=f"That fails at {record.columns[-1]}"):
            fitted(record)


def test_the_commands_fit_a_trend_and_write_the_year(fit, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    RISING.to_csv("rain.csv", index_label="date")
    for command in (
        "fit latent-gaussian rain.csv --covariate year --backend python --no-check -o fit.json",
        "design fit.json --covariate year=2005 --durations 1 --return-periods 10 --years 600 "
        "-o d.csv",
    ):
        status, _, err = raingen(capsys, *command.split())
        assert status == 0, err
    (row,) = pd.read_csv("d.csv").itertuples()
    assert row.covariate_year == 2005
    assert row.depth == pytest.approx(depth(fit, covariates={"year": 2005}), abs=0.1)
    status, _, err = raingen(capsys, "design", "fit.json", "--covariate", "year")
    assert (status, "NAME=NUMBER" in err) == (2, True)


def test_a_study_sets_the_last_year_beside_the_whole_record(browser, tmp_path):
    study = rg.study(
        RISING, tmp_path, realizations=20, durations=[1], return_periods=[10], backend="python"
    )
    assert study.failures == {}
    assert study.trends.set_index("measure").loc["annual rain", "clear"]
    steady, last = study.table["depth"].item(), study.last_year_design["depth"].item()
    assert last > 1.15 * steady
    assert "The record has a trend" in study.uses.loc["water supply", "reason"]
    first_screen = (tmp_path / "report.html").read_text().split("<h2")[0]
    for words in (
        "has a clear trend: from 1981 to 2010",
        f"<td>{last:.0f}</td>",
        "climate of 2010",
    ):
        assert words in first_screen
    assert pd.read_csv(tmp_path / "last-year-design.csv")["covariate_year"].item() == 2010
    assert_clean(browser.visit(tmp_path / "report.html"))
    assert len(study.plot("trend").axes) == 6


def test_among_several_fits_a_warning_names_its_fit_once(fit):
    fits = {"steady": fitted(STEADY, None), "trend": fit}
    said = rg.design(fits, **QUICK, covariates={"year": 2000}).warnings
    assert "steady: This fit has no covariate year, so its levels ignore that." in said


@pytest.fixture(scope="module")
def scenario(fit):
    return fit.without_bootstrap().perturb(mean=1.1, extremes=1.3)


def test_a_scenario_is_never_added_to_a_year_that_was_not_named(fit, scenario, tmp_path, capsys):
    growing = fit.perturb(mean=1.1, ramp=(1981, 2010))
    for refused in (
        lambda: rg.design({"today": fit, "later": scenario}),
        lambda: rg.design(growing.in_year(2000)),
        lambda: scenario.simulate(start=2071),
        lambda: scenario.simulate(5),
        lambda: scenario.simulate_to(tmp_path / "rain.zarr", 100),
        lambda: growing.simulate(),
        lambda: rg.stress_test(fit, np.mean, mean=[0.8, 1], years=100),
    ):
        with pytest.raises(rg.RaingenError, match=r'twice\. Give covariates={"year": YEAR}'):
            refused()
    fit.save(path := tmp_path / "fit.json")
    for command in (["design"], ["simulate", "--start", 2071, "-o", tmp_path / "rain.nc"]):
        status, out, err = raingen(capsys, *command, path, "--mean", 1.1)
        assert (status, out, "year=YEAR" in err) == (2, "", True)


def test_a_scenario_may_be_of_the_records_years_together(fit, scenario):
    fits = fit.without_bootstrap(), scenario
    before, after = (one.simulate(realizations=20, seed=1) for one in fits)
    assert float(after.mean() / before.mean()) == pytest.approx(1.1, abs=0.01)
    before, after = (depth(one, covariates={"year": None}) for one in fits)
    assert after / before == pytest.approx(1.3, abs=0.01)


@pytest.mark.parametrize("year", [1981, 2010])
def test_a_scenarios_factors_are_met_in_the_year_that_is_held(fit, scenario, year):
    run = {"years": 50, "realizations": 20, "seed": 1, "covariates": {"year": year}}
    before, after = (one.simulate(**run) for one in (fit.without_bootstrap(), scenario))
    factors = statistics(after) / statistics(before)
    np.testing.assert_allclose(factors[0], [1.1, 1, 1.3], atol=0.015)


def test_a_stress_test_and_a_file_have_the_rain_that_simulate_gives(fit, scenario, tmp_path):
    run = {"years": 2, "realizations": 1, "seed": 1, "covariates": {"year": 2010}}
    total = float(scenario.simulate(**run).sum())
    grid = {"mean": 1.1, "extremes": 1.3, "workers": 1}
    test = rg.stress_test(fit.without_bootstrap(), lambda rain: rain.sum(), **grid, **run)
    assert test.table["value"].item() == pytest.approx(total)
    scenario.simulate_to(tmp_path / "rain.nc", **run)
    assert float(rg.read_ensemble(tmp_path / "rain.nc").sum()) == pytest.approx(total, rel=1e-4)
