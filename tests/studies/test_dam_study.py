"""What a design table gives by default, and its seasons, water years and storms."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import raingen_r as rg
from raingen_r.models.latent_gaussian.draws import draws
from raingen_r.testing.records import gauges
from tests.models.latent import fit_to, with_parameters

pytestmark = pytest.mark.xdist_group("dam-study")
SMALL = {"durations": [1, 3], "return_periods": [2, 50], "years": 3000}


@pytest.fixture(scope="module")
def fit():
    return fit_to(gauges(25, 2))


@pytest.fixture(scope="module")
def table(fit):
    return rg.design(fit, **SMALL)


def test_the_table_is_that_of_the_fits_own_ensemble(fit, table):
    ensemble = fit.simulate(26, 120, seed=0).sel(time=slice("1982", None))
    read = rg.design(ensemble, [1], [2, 50])
    assert list(read) == ["station", "duration", "return_period", "depth"]
    assert "lower" not in read.drought
    assert read.attrs["parameter_uncertainty"] is False
    np.testing.assert_allclose(read["depth"], table.query("duration == 1")["depth"], rtol=1e-6)
    both = rg.design({"fit": fit, "file": ensemble}, 1, 10, years=300)
    assert both["upper"].isna().tolist() == (both["model"] == "file").tolist()


def test_the_interval_is_that_of_long_runs_of_the_draws(whole_runs):
    fit = fit_to(gauges(25))
    table, depths = rg.design(fit, 1, 20), []
    assert table.attrs["years"] == 20_000
    for seed, one in enumerate(draws(fit.contents.parameter_sets[0], True)):
        drawn = with_parameters(fit, one)
        maxima = drawn.simulate(50, 20, seed=seed).groupby("time.year").max()
        depths.append(np.log(float(maxima.quantile(0.95))))
    bounds = np.exp(np.mean(depths) + 1.645 * np.std(depths) * np.array([-1, 1]))
    np.testing.assert_allclose(table[["lower", "upper"]].iloc[0], bounds, rtol=0.04)


def test_a_longer_record_narrows_the_interval_and_more_simulation_hardly_does(whole_runs):
    def widths(years, simulated):
        found = rg.design(fit_to(gauges(years)), 1, 10, years=simulated)
        dry = found.drought.query("event == 'lowest 12-month total'")
        return np.array([np.log(one["upper"] / one["lower"]).item() for one in (found, dry)])

    short = widths(10, 2000)
    assert (widths(80, 2000) < 0.7 * short).all()
    np.testing.assert_allclose(widths(10, 8000), short, rtol=0.12)


@pytest.mark.parametrize(
    ("months", "year_start", "last_month"),
    [([11, 12, 1, 2], None, "OCT"), ([6, 7], None, "DEC"), (None, 10, "SEP"), ([1, 7], 4, "MAR")],
)
def test_seasons_and_water_years_are_those_of_pandas(fit, months, year_start, last_month):
    def maxima(rain):
        rain = rain[rain.index.month.isin(months or range(1, 13))]
        by_year = rain.groupby(rain.index.to_period(f"Y-{last_month}").year)
        return by_year.max()[by_year.size() >= 0.8 * by_year.size().max()]

    table = rg.design(fit, 1, 5, years=3000, months=months, year_start=year_start)
    found = table.maxima.query("station == 'A'").set_index("year")["depth"]
    assert found.to_dict() == maxima(fit.record["A"]).to_dict()
    ensemble = fit.simulate(40, 66, seed=3)
    simulated = pd.concat([maxima(one.sel(station="A").to_pandas()) for one in ensemble])
    assert table["depth"][0] == pytest.approx(simulated.quantile(0.8), rel=0.05)
    read = rg.design(ensemble, 1, 5, months=months, year_start=year_start)
    assert read["depth"][0] == pytest.approx(simulated.quantile(0.8), rel=0.002)


def test_a_fit_of_one_season_has_that_seasons_depths():
    fit = rg.fit("chain-dependent", gauges(12, 2), variant=1, corrections=0, season="JJA")
    with pytest.raises(rg.RaingenError, match=r"Give design months=\[6, 7, 8\]"):
        rg.design(fit, 1, 5, years=500)
    table = rg.design(fit, 1, 5, years=500, months=[6, 7, 8])
    assert ((table["lower"] < table["depth"]) & (table["depth"] < table["upper"])).all()


@pytest.mark.parametrize("subject", ["fit", "ensemble"])
def test_storms_are_those_behind_the_depth(fit, table, subject):
    if subject == "ensemble":
        table = rg.design(fit.simulate(30, 100, seed=2), [1, 3], [2, 50], year_start=10)
    for station in (None, "B"):
        storms = pickle.loads(pickle.dumps(table)).storms(3, 50, 6, 20, station=station)
        assert storms.sizes == {"storm": 6, "day": 23, "station": 2}
        assert storms["day"].values.tolist() == list(range(-20, 3))
        rain = storms.sel(station=station) if station else storms.mean("station")
        np.testing.assert_allclose(rain.sel(day=[0, 1, 2]).sum("day"), storms["depth"], rtol=1e-6)
        wanted = table.query("duration == 3 and return_period == 50").set_index("station")["depth"]
        assert storms["depth"].min() < wanted[station or "areal mean"] < storms["depth"].max()
        np.testing.assert_allclose(storms["return_period"], 50, rtol=0.07)
        assert float(storms.sel(day=slice(-20, -1)).mean()) > 0


def test_long_storms_are_found_at_the_ends_of_a_realization_too():
    storms = rg.design(fit_to(gauges(25)), 90, 2, years=100).storms(90, 2, 100, days_before=0)
    np.testing.assert_allclose(storms.sum(["day", "station"]), storms["depth"], rtol=1e-6)


def test_storms_that_cannot_be_given_are_refused(table):
    for arguments, message in [
        ((2, 50), "has the durations 1, 3, and not 2"),
        ((1, 5000), "at most 1,000 years"),
        ((1, 50, 0), "count must be"),
        ((1, 50, 5, 400), "days_before must be"),
    ]:
        with pytest.raises(rg.RaingenError, match=message):
            table.storms(*arguments)


def test_the_records_gev_does_not_fall_with_duration_and_a_wide_gap_is_named():
    record = gauges(20)
    for day, mm in [("1985-06-10", 150.0), ("1991-07-02", 120.0), ("1997-03-05", 95.0)]:
        record.loc[day] = mm
    table = rg.design(fit_to(record), [1, 10], [10, 500], years=5000)
    maxima = table.maxima.pivot(index="year", columns="duration", values="depth")
    apart = [rg.estimators.gev_fit(maxima[n], backend="python").return_level(500) for n in (1, 10)]
    assert apart[0] > 1.05 * apart[1]
    depths = table.gev.query("return_period == 500")["depth"]
    np.testing.assert_allclose(depths, apart[0], rtol=1e-3)
    assert "most in the 500-year 1-day total at A" in " ".join(table.warnings)


def test_an_earlier_fit_is_to_be_fitted_again_and_still_gets_an_interval(fit):
    old = replace(fit.contents.parameter_sets[0], doubts=(), carry_over=0.0)
    table = rg.design(rg.Fit(replace(fit.contents, parameter_sets=(old,))), 1, 10, years=500)
    assert "Fit the record again" in " ".join(table.warnings)
    assert (table["upper"] > 1.05 * table["lower"]).all()


def test_months_with_no_rain_do_not_widen_the_interval():
    record = gauges(20)
    summer = record.mul(record.index.month.isin([6, 7, 8, 9]), axis=0)
    alone, within = (
        rg.design(fit_to(one), 1, 2, years=1000, months=[6, 7, 8, 9]) for one in (summer, record)
    )
    widths = [np.log(one["upper"] / one["lower"]).item() for one in (alone, within)]
    assert widths[0] < 2 * widths[1]


def test_an_ensembles_broken_years_do_not_count(fit):
    ensemble = fit.simulate(3, 40, seed=1)
    assert rg.design(ensemble, 1, 2, year_start=11).attrs["years"] == 2 * 40
    assert rg.design(ensemble, 1, 2, year_start=11, months=[6]).attrs["years"] == 3 * 40
