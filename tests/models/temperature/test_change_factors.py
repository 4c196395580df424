from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.models.temperature.known import TREND, in_calendar, known_weather

PERIODS = (1971, 2000), (2001, 2030)


def twice(change, calendar="noleap", today=None):
    """A model whose future is its baseline, day for day, after a `change`."""
    today = in_calendar(known_weather() if today is None else today, calendar)
    later = xr.date_range("2001", periods=len(today["time"]), calendar=calendar)
    return xr.concat([today, change(today).assign_coords(time=later)], "time", "minimal")


def changes(factors, quantity, column="change"):
    return factors.table.query("station == 'A' and quantity == @quantity")[column].to_numpy()


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_a_known_change_is_found_in_any_calendar(calendar):
    model = twice(lambda w: w.assign(pr=1.3 * w["pr"], tasmax=w["tasmax"] + 4), calendar)
    factors = rg.change_factors(model.sel(station=["A"]), *PERIODS)
    for quantity, truth in {
        "mean": 1.3,
        "wet_days": 1,
        "extremes": 1.3,
        "tasmax": 4,
        "tasmin": 0,
    }.items():
        np.testing.assert_allclose(changes(factors, quantity), truth, atol=1e-9)
    beyond = factors.table.query("period == 'year'").set_index("quantity")["beyond_noise"]
    assert list(beyond.index[beyond]) == ["mean", "extremes", "tasmax"]
    assert isinstance(factors["mean"], pd.Series)
    assert len(factors.plot().axes) == 5


def test_smoothing_spreads_a_months_change_and_keeps_the_years():
    model = twice(lambda w: w.assign(pr=w["pr"].where(w["time.month"] != 1, 2 * w["pr"])))
    rain = model["pr"].sel(station="A")
    factors = rg.change_factors(rain, *PERIODS)
    smoothed, baseline = changes(factors, "mean"), rain[: len(rain) // 2]
    np.testing.assert_allclose(smoothed[[11, 0, 1, 6]], [1.25, 1.5, 1.25, 1], atol=0.03)
    assert changes(factors, "mean", "unsmoothed")[0] == pytest.approx(2)
    future = rain.sum() - baseline.sum()
    assert smoothed[12] == pytest.approx(future / baseline.sum())
    assert baseline.groupby("time.month").sum().values @ smoothed[:12] == pytest.approx(future)
    with pytest.raises(rg.RaingenError, match="no temperatures"):
        _ = factors.warming


def test_the_noise_is_that_of_independent_years_if_they_are(monkeypatch):
    """Each estimate rests on a few blocks of years, so eight records are averaged.

    1.8 is the 95% point of Student's t for so few.
    """
    monkeypatch.setattr("raingen_r.simulation.climate_models.changes._REPLICATES", 40)
    models = [known_weather(60, seed).sel(station="A") for seed in range(8)]
    found = [rg.change_factors(model, *PERIODS) for model in models]
    years = xr.concat([model.groupby("time.year").mean() for model in models], "record")
    spreads = {
        "mean": years["pr"].std() / years["pr"].mean(),
        "tasmax": (years["tasmax"] - TREND * years["year"] / 10).std(),
    }
    for quantity, sd in spreads.items():
        noise = np.mean([changes(factors, quantity, "noise")[12] for factors in found])
        assert noise == pytest.approx(1.8 * float(sd) * np.sqrt(2 / 30), rel=0.2)


def test_drizzle_is_left_out_by_the_records_own_share_of_wet_days(weather):
    """The model's drizzle of 1 to 2 mm a day ends, and its real rain stays."""
    drizzle = np.random.default_rng(1).uniform(1, 2, weather["pr"].shape)
    drizzly = weather.assign(pr=(3 * weather["pr"]).where(weather["pr"] > 0, drizzle))
    model = twice(lambda w: w.assign(pr=w["pr"].where(w["pr"] > 2, 0)), today=drizzly)
    rain = model["pr"].sel(station=["A"])
    record = weather["pr"].sel(station=["A"]).to_pandas()
    assert changes(rg.change_factors(rain, *PERIODS), "wet_days")[12] < 0.35
    matched = rg.change_factors(rain, *PERIODS, record=record)
    np.testing.assert_allclose(matched["wet_days"], 1, atol=0.01)
    baseline = rain[: 30 * 365, 0]
    wet = baseline > matched.thresholds["A"].to_numpy()[baseline["time.month"] - 1]
    shares = (record["A"] >= 1).groupby(record.index.month).mean()
    np.testing.assert_allclose(wet.groupby("time.month").mean(), shares, atol=0.002)


def test_a_gauge_takes_the_nearest_series(weather):
    scale = xr.DataArray([1.1, 1.5], dims="station")
    cells = twice(lambda w: w.assign(pr=w["pr"] * scale))["pr"]
    cells = cells.assign_coords(station=["west", "east"], longitude=("station", [10.0, 12.0]))
    gauge = weather.sel(station=["A"])
    factors = rg.change_factors(
        cells, *PERIODS, record=gauge.assign_coords(longitude=("station", [11.8]))
    )
    np.testing.assert_allclose(factors["mean"]["A"], 1.5)
    assert "nearest series is east, 27 km away" in factors.summary()
    with pytest.raises(rg.RaingenError, match="neither a name nor a place"):
        rg.change_factors(cells, *PERIODS, record=gauge)


def test_a_rainless_season_takes_the_years_factor(weather):
    desert = weather.assign(pr=weather["pr"].where(weather["time.month"] < 4, 0))
    model = twice(lambda w: w.assign(pr=0.8 * w["pr"]), today=desert).sel(station="A")
    factors = rg.change_factors(model["pr"], *PERIODS)
    np.testing.assert_allclose(factors["mean"], 0.8)
    assert factors.table[["change", "noise"]].notna().all(axis=None)


@pytest.mark.parametrize(
    ("scale", "periods", "message"),
    [
        (1, ((1971, 2000), (2071, 2100)), "runs from 1971 to 2000"),
        (1, ((1971, 1990), (1981, 2000)), "share 10 years"),
        (1, ((1980, 1971), (1981, 2000)), "needs 5 years"),
        (1, (1971, 2000), "first and last year"),
        (1 / 86400, ((1971, 1985), (1986, 2000)), "in mm a day"),
    ],
)
def test_a_wrong_request_is_refused(weather, scale, periods, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.change_factors(scale * weather["pr"].to_pandas(), *periods)


def test_factors_by_station_are_achieved_and_saved(fit, tmp_path):
    future = fit.perturb(mean={"B": 0.8, "A": 1.2}, wet_days={"A": 1.1, "B": 0.9})
    future.save(tmp_path / "future.json")
    before, after = (f.simulate(100, 10, seed=1) for f in (fit, rg.load(tmp_path / "future.json")))
    each = ["realization", "time"]
    np.testing.assert_allclose(after.sum(each) / before.sum(each), [1.2, 0.8], atol=0.01)
    np.testing.assert_allclose(
        (after > 0).sum(each) / (before > 0).sum(each), [1.1, 0.9], atol=0.01
    )
    with pytest.raises(rg.RaingenError, match="not for B"):
        fit.perturb(mean={"A": 1.2, "C": 1})


def test_the_annual_changes_of_canesm2_are_those_measured_independently(shared):
    model = rg.read_weather(shared / "netcdf" / "CanESM2_1950-2100.nc").isel(station=[0, 1])
    table = rg.change_factors(model, (1981, 2010), (2071, 2100)).table.query("period == 'year'")
    year = table.pivot_table("change", "station", "quantity", sort=False)
    assert year[["mean", "wet_days"]].round(3).to_numpy().tolist() == [
        [1.021, 0.906],
        [1.264, 1.112],
    ]
    assert year["tasmax"].round(1).tolist() == [5.1, 4.1]


def test_a_series_that_repeats_another_is_named():
    rain = twice(lambda w: w)["pr"].sel(station="A").to_pandas()
    model = pd.DataFrame({"A": rain, "B": 2 * rain, "C": rain})
    summary = " ".join(rg.change_factors(model, *PERIODS).summary().split())
    assert "rain at C is the same as at A" in summary
    assert "rain at B" not in summary


def gamma_rain(first, last, seed=0):
    days, draw = pd.date_range(f"{first}", f"{last}-12-31"), np.random.default_rng(seed)
    return pd.Series(draw.gamma(0.7, 9, len(days)) * (draw.random(len(days)) < 0.35), days)


@pytest.mark.parametrize(
    ("absent", "named"),
    [
        (lambda days: (days.year > 2000) & (days.year < 2016), "2001 to 2015"),
        (lambda days: (days.year > 2000) & (days.year < 2029), "2001 to 2028"),
        (lambda days: (days.year > 1971) & (days.year < 2000), "1972 to 1999"),
        (lambda days: (days.year > 2020) & (days.month == 7), "July in 2021 to 2030"),
    ],
)
def test_a_period_that_is_not_all_there_is_refused_with_its_years(absent, named):
    rain = gamma_rain(1971, 2030)
    with pytest.raises(rg.RaingenError, match=f"lacks .*{named}"):
        rg.change_factors(rain[~absent(rain.index)], *PERIODS)


def test_one_absent_year_of_five_is_named_and_leaves_a_noise():
    rain = gamma_rain(1971, 1980)
    rain["1977"] = np.nan
    with pytest.warns(rg.RaingenWarning, match="lacks 1977"):
        factors = rg.change_factors(rain.rename("A"), (1971, 1975), (1976, 1980))
    assert factors.table[["change", "noise"]].notna().all(axis=None)
    expected = rain["1976":].mean() / rain[:"1975"].mean()
    assert changes(factors, "mean")[12] == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("scale", [25.4, 10, 1 / 24, 1 / 86400, 0])
@pytest.mark.parametrize("years", [(2001, 2030), (2015, 2030), (1971, 1980), (2011, 2020)], ids=str)
def test_years_in_other_units_are_refused_by_name(scale, years):
    rain = gamma_rain(1971, 2030)
    rain[str(years[0]) : str(years[1])] *= scale
    with pytest.raises(rg.RaingenError, match="{} to {}.*in mm a day".format(*years)):
        rg.change_factors(rain, *PERIODS)


def test_a_cold_future_in_fahrenheit_is_no_warming(weather):
    cold = weather[["pr", "tasmin"]].assign(tasmin=weather["tasmin"] - 15).sel(station=["A"])
    model = twice(lambda w: w.assign(tasmin=1.8 * w["tasmin"] + 32), today=cold)
    with pytest.raises(rg.RaingenError, match="both periods in °C"):
        rg.change_factors(model, *PERIODS)


@pytest.mark.parametrize("stray_days", [0, 3])
@pytest.mark.parametrize("wet_months", [range(5, 11), [12, 1], range(2, 13)], ids=str)
def test_a_gauges_dry_season_does_not_bend_the_factors(wet_months, stray_days):
    past = gamma_rain(1971, 1998, 7)
    model = pd.concat([past, (1.1 * past).set_axis(past.index + pd.DateOffset(years=28))])
    gauge = 3 * gamma_rain(1971, 1998)
    dry = np.flatnonzero(~gauge.index.month.isin(wet_months))
    gauge.iloc[dry] = 0
    gauge.iloc[dry[:stray_days]] = 5
    factors = rg.change_factors(model, (1971, 1998), (1999, 2026), record=gauge)
    for quantity, truth in {"mean": 1.1, "wet_days": 1, "extremes": 1.1}.items():
        np.testing.assert_allclose(factors[quantity], truth, atol=0.02)


def test_a_desert_gauge_does_not_turn_the_models_storms_into_drizzle():
    past = gamma_rain(1971, 1998, 7)
    model = pd.concat([past, (1.1 * past).set_axis(past.index + pd.DateOffset(years=28))])
    gauge = (gamma_rain(1971, 1998) - 15).clip(lower=0)
    with pytest.warns(rg.RaingenWarning, match="far wetter than the gauge"):
        factors = rg.change_factors(model, (1971, 1998), (1999, 2026), record=gauge)
    year = factors.table.query("period == 'year'").set_index("quantity")["change"]
    before, after = (rain[rain > 1 + 5] for rain in (past, 1.1 * past))
    assert year["wet_days"] == pytest.approx(len(after) / len(before), abs=0.002)
    assert year["extremes"] == pytest.approx(after.quantile(0.99) / before.quantile(0.99), abs=0.02)


def row_of_cells(names, scales):
    """Cells at 46°N, and at 0°, 10° and 11°E, whose rain changes by `scales`."""
    rain = twice(lambda w: w)["pr"].sel(station="A", drop=True)
    factor = xr.DataArray(scales, {"station": names})
    cells = rain * factor.where(rain["time.year"] > 2000, factor / factor)
    return cells.assign_coords(
        latitude=("station", [46.0] * 3), longitude=("station", [0.0, 10.0, 11.0])
    )


def gauge_called(name, weather):
    gauge = weather[["pr"]].sel(station=["A"])
    return gauge.assign_coords(station=[name], longitude=("station", [10.9]))


@pytest.mark.parametrize(
    ("names", "gauge", "expected"),
    [("123", "1", 1.2), ("123", "2", 1.2), ("ABC", "A", 1.2), ("ABC", "B", 0.9)],
    ids=["a far number", "a near number", "a far name", "a near name"],
)
def test_a_name_gives_way_to_the_places(weather, names, gauge, expected):
    cells = row_of_cells(list(names), [0.7, 0.9, 1.2])
    factors = rg.change_factors(cells, *PERIODS, record=gauge_called(gauge, weather))
    np.testing.assert_allclose(factors["mean"], expected)


def test_a_number_alone_does_not_choose_a_cell(weather):
    gauge = gauge_called("1", weather).drop_vars(["latitude", "longitude"])
    with pytest.raises(rg.RaingenError, match="Give the gauges' places"):
        rg.change_factors(row_of_cells(list("123"), [0.7, 0.9, 1.2]), *PERIODS, record=gauge)


def test_a_cell_of_the_sea_is_passed_over(weather):
    cells = row_of_cells(["far", "land", "sea"], [0.7, 0.9, np.nan])
    with pytest.warns(rg.RaingenWarning, match="nearest cell, sea, which may be sea"):
        factors = rg.change_factors(cells, *PERIODS, record=gauge_called("Port", weather))
    np.testing.assert_allclose(factors["mean"], 0.9)
    assert rg.change_factors(cells[:, 1:], *PERIODS).stations == ("land",)
    with pytest.raises(rg.RaingenError, match="take the cells around it"):
        rg.change_factors(cells[:, 2:], *PERIODS)


@pytest.mark.parametrize(
    ("first_day", "scenario"),
    [(0, {}), (273, {}), (0, {"wet_days": 0.6}), (0, {"mean": 0.9, "ramp": (2030, 2040)})],
    ids=["whole years", "from October", "perturbed", "with a ramp"],
)
def test_a_place_with_no_gauge_has_the_wet_days_of_its_fit(fit, first_day, scenario):
    contents = (fit.perturb(**scenario) if scenario else fit).contents
    days, rain = contents.record.days[first_day:], contents.record.rain[first_day:]
    record = replace(contents.record, days=days, rain=np.nan * rain)
    ungauged, model = rg.Fit(replace(contents, record=record)), gamma_rain(1971, 2030)
    place, gauge = (rg.change_factors(model, *PERIODS, record=one) for one in (ungauged, fit))
    np.testing.assert_allclose(place.thresholds.mean(), gauge.thresholds.mean(), atol=0.2)
    assert not any("no record" in one for one in place.warnings)


@pytest.mark.parametrize(
    ("years", "said"),
    [
        ((2001, 2020), "25 years between their middles is counted twice"),
        ((1951, 1980), "20 years between their middles is left out"),
        ((1981, 2010), None),
        ((1901, 2020), None),
    ],
)
def test_a_baseline_far_from_the_record_is_warned_of(years, said):
    factors = rg.change_factors(gamma_rain(1971, 2030), *PERIODS, record=gamma_rain(*years))
    found = [one for one in factors.warnings if "baseline" in one]
    assert [said in one for one in found] == [True] * bool(said)
