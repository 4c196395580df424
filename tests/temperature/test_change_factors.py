import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.temperature.known import TREND, in_calendar, known_weather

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
    monkeypatch.setattr("raingen_r.climate_models.changes._REPLICATES", 40)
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
