import numpy as np
import pytest
import xarray as xr
from scipy.stats import skew

import raingen_r as rg
from tests.models.temperature.known import (
    BETWEEN,
    LAG_ONE,
    TREND,
    WET_EFFECT,
    in_calendar,
    known_weather,
)
from tests.processes import NO_RPY2, python


def anomalies(degrees):
    """From the mean of each day of the year."""
    by_day = degrees.groupby("time.dayofyear")
    return by_day - by_day.mean(["realization", "time"])


def test_a_known_law_is_recovered(temperature, both):
    high, dry = anomalies(both["tasmax"]), both["pr"] == 0
    assert high.where(~dry).mean() - high.where(dry).mean() == pytest.approx(WET_EFFECT, abs=0.15)
    rest = high.where(dry)
    for month, sd in {1: 3, 7: 2}.items():
        assert rest.sel(time=rest["time.month"] == month).std() == pytest.approx(sd, rel=0.1)
    assert xr.corr(rest, rest.shift(time=1)) == pytest.approx(LAG_ONE, abs=0.03)
    assert xr.corr(rest[..., 0], rest[..., 1]) == pytest.approx(BETWEEN, abs=0.05)
    assert skew(rest.values[dry]) < -0.4
    trends = temperature.trends
    assert (abs(trends["trend"] - TREND) < 3 * trends["std_error"]).all()
    assert trends["std_error"].between(0.03, 0.15).all()


def test_the_monthly_means_and_spreads_are_the_records(weather, temperature, both):
    normals = temperature.monthly.query("station == 'B' and variable == 'tasmin'")["normal"][:12]
    observed = weather["tasmin"].sel(station="B").groupby("time.month").mean()
    np.testing.assert_allclose(normals, observed, atol=0.03)  # The table has no leap day.
    spreads = [one["tasmin"].groupby("time.month").std(...) for one in (both, weather)]
    np.testing.assert_allclose(*spreads, rtol=0.05)


def test_the_port_gives_the_estimates_of_r(weather, temperature, both):
    ported = rg.fit_temperature(weather, backend="python")
    estimates = [one.parameters["estimate"] for one in (ported, temperature)]
    np.testing.assert_allclose(*estimates, atol=1e-5)
    xr.testing.assert_allclose(
        ported.simulate(both["pr"][:1], seed=1), both.isel(realization=[0]), atol=1e-3
    )


def test_the_rain_is_untouched_and_the_minimum_stays_below_the_maximum(fit, both):
    assert both["pr"].identical(fit.simulate(realizations=20, seed=1))
    assert (both["tasmin"] <= both["tasmax"]).all()


def test_the_minimum_stays_below_a_maximum_that_is_cooled_onto_it(temperature, both):
    squeezed = temperature.perturb({"tasmax": -9, "tasmin": 0}).simulate(both["pr"][:1], seed=1)
    assert (squeezed["tasmin"] <= squeezed["tasmax"]).all()


def test_a_realization_depends_on_the_seed_and_its_number_alone(temperature, fit, both):
    chunks = {"realization": 2, "time": 500}
    lazy = temperature.simulate(fit.simulate(4, 3, seed=1, lazy=True, chunks=chunks), seed=1)
    assert lazy["tasmax"].chunks
    assert lazy.compute().equals(both.isel(realization=slice(3), time=slice(1461)))
    assert temperature.simulate(both["pr"][7], seed=1).equals(both.isel(realization=7))
    other = temperature.simulate(both["pr"][7], seed=2)
    assert (
        abs(xr.corr(*(one["tasmax"].diff("time") for one in (other, both.isel(realization=7)))))
        < 0.7
    )


def test_the_first_days_vary_as_later_years_do(temperature, fit):
    high = temperature.simulate(fit.simulate(2, 200, seed=1), seed=1)["tasmax"]
    assert high[:, 0].std() == pytest.approx(high[:, 365].std().item(), rel=0.2)


def test_the_year_chooses_the_climate(temperature, both):
    early, late = (temperature.simulate(both["pr"][:1], seed=1, year=y) for y in (1975, 1995))
    trend = temperature.trends.query("variable == 'tasmax'")["trend"].to_numpy()
    warmed = (late - early)["tasmax"].mean(["realization", "time"])
    np.testing.assert_allclose(warmed, 2 * trend, atol=0.02)
    with pytest.raises(rg.RaingenError, match="over 30 years from the record's 1971 to 2000"):
        temperature.simulate(both["pr"][:1], year=2100)


def test_a_warming_is_met_beside_drier_rain(temperature, fit, both):
    drier = fit.perturb(mean=0.6, wet_days=0.6).simulate(realizations=20, seed=1)
    warming = {"A": np.linspace(1, 4, 12), "B": 2}
    future = temperature.perturb(warming).simulate(drier, seed=1)
    change = (future - both)["tasmax"].groupby("time.month").mean(["realization", "time"])
    np.testing.assert_allclose(change, np.c_[warming["A"], np.full(12, 2)], atol=0.1)


@pytest.mark.usefixtures("whole_runs")
def test_the_mean_stays_where_higher_extremes_make_the_other_days_lighter(weather, fit, both):
    cooled = weather.assign(tasmax=weather["tasmax"] - 6 * (weather["pr"] >= 5))[["pr", "tasmax"]]
    model = rg.fit_temperature(cooled, wet_threshold=5, backend="python")
    today, future = both["pr"][:5], fit.perturb(extremes=1.5).simulate(realizations=5, seed=1)
    assert (future >= 5).mean() < (today >= 5).mean() - 0.02
    change = model.simulate(future, seed=1) - model.simulate(today, seed=1)
    assert abs(change["tasmax"].mean()) < 0.03


def test_a_saved_model_simulates_the_same_without_r(temperature, both, tmp_path):
    warmer = temperature.perturb(1.5)
    warmer.save(tmp_path / "temperature.json")
    rg.write(both["pr"][:1], tmp_path / "rain.nc")
    script = "import raingen_r as rg; both = rg.load('temperature.json').simulate('rain.nc', 1)"
    mean = python(f"{NO_RPY2}{script}; print(both['tasmin'].mean().item())", tmp_path)
    assert float(mean) == pytest.approx(both["tasmin"][0].mean().item() + 1.5, abs=1e-6)


def test_an_edited_file_is_refused(temperature, tmp_path):
    temperature.save(path := tmp_path / "temperature.json")
    path.write_text(path.read_text().replace('"wet_threshold": 1.0', '"wet_threshold": 2.0'))
    with pytest.raises(rg.RaingenError, match="edited or damaged"):
        rg.load(path)


@pytest.mark.parametrize(
    "change",
    [
        lambda w: w[["pr", "tasmax"]].rename(tasmax="tas"),
        lambda w: w.assign(pr=0 * w["pr"]),
        lambda w: w.round(),
        lambda w: in_calendar(w, "360_day"),
        lambda w: w.isel(station=[0, 0]).assign_coords(station=["A", "copy"]),
        lambda w: w.where(np.random.default_rng(1).random(w["pr"].shape) > 0.3),
    ],
    ids=["mean alone", "no rain", "whole degrees", "360 days", "twins", "gaps"],
)
def test_an_awkward_record_keeps_its_mean_and_spread(change):
    weather = change(known_weather(years=6))
    rain = weather["pr"].expand_dims(realization=range(10))
    both = rg.fit_temperature(weather, backend="python").simulate(rain, seed=1)
    for name in set(weather) - {"pr"}:
        assert (both[name].isnull() == rain.isnull()).all()
        assert both[name].mean() == pytest.approx(weather[name].mean().item(), abs=0.3)
        assert both[name].std() == pytest.approx(weather[name].std().item(), rel=0.03)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda w: w["pr"].to_pandas(), "must be an xarray Dataset"),
        (lambda w: w[["pr"]], "needs pr and one of tasmax"),
        (lambda w: w.sel(time="1971"), "31 days in January"),
        (lambda w: w.assign(tasmax=w["tasmax"] + 273), "Give its units"),
        (lambda w: w.rename(tasmax="tasmin", tasmin="tasmax"), "Exchange their names"),
        (lambda w: w.where((w["time.year"] > 1973) == (w["station"] == "A")), "A and B share"),
    ],
)
def test_a_record_that_cannot_be_fitted_is_refused_with_the_cause(change, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.fit_temperature(change(known_weather(years=6)), backend="python")


def test_what_is_left_out_is_named_in_the_model_and_its_ensembles():
    weather = known_weather(years=6)
    weather["tasmin"][3, 0] = 40
    weather["tasmax"][:, 1] = weather["tasmin"][:, 1] = np.nan
    model = rg.fit_temperature(weather, backend="python")
    both = model.simulate(weather["pr"], seed=1)
    for words in ("minimum above the maximum, taken as missing: 1971-01-04", "B has no temp"):
        assert words in " ".join(model.warnings)
        assert words in both.attrs["temperature_warnings"]
    assert both["tasmax"].count("time").values.tolist() == [len(both["time"]), 0]


def test_rain_that_does_not_suit_the_model_is_named(temperature, both):
    assert "makes each station's rain on its own" in both.attrs["temperature_warnings"]
    with pytest.raises(rg.RaingenError, match="needs the rain of B"):
        temperature.simulate(both["pr"].sel(station=["A"]))
    with pytest.raises(rg.RaingenError, match="do not follow one another"):
        temperature.simulate(both["pr"].sel(time=both["time.month"] == 1))


def test_the_summary_and_the_figure_show_each_series(temperature):
    assert temperature.summary().count("Jul") == 4
    assert [text.get_text() for text in temperature.plot(station="B").legends[0].texts] == [
        "tasmax",
        "tasmin",
    ]


def test_a_real_network_keeps_its_persistence_and_correlations():
    weather = rg.datasets.load_weather("trentino").sel(
        time=slice("1971", "1990"), station=["T0001", "T0083", "T0129", "T0147", "T0367"]
    )
    model = rg.fit_temperature(weather, backend="python")
    both = model.simulate(weather["pr"].expand_dims(realization=range(5)), seed=1)
    assert model.warnings == []

    def correlations(degrees):
        own = degrees.groupby("time.month") - degrees.groupby("time.month").mean("time")
        others = own.shift(time=1), own.roll(station=1).assign_coords(station=own["station"])
        return np.array([xr.corr(own, other, "time") for other in others])

    for name in ("tasmax", "tasmin"):
        simulated = correlations(both[name]).mean(axis=1)
        np.testing.assert_allclose(simulated, correlations(weather[name]), atol=0.03)


def test_gauges_that_cover_different_years_are_fitted_with_a_warning():
    """Each pair is seen in years of its own: A is like B and like C, but B is unlike C."""
    weather = known_weather(years=9)[["pr", "tasmax"]].isel(station=[0, 0, 0])
    weather = weather.assign_coords(station=["A", "B", "C"]).copy(deep=True)
    high, third = weather["tasmax"].values, (weather["time.year"].values - 1971) // 3
    normal = weather["tasmax"][:, 0].groupby("time.month").mean().values[weather["time.month"] - 1]
    high[third == 2, 2] = (2 * normal - high[:, 1])[third == 2]
    high[third[:, None] == [2, 1, 0]] = np.nan
    model = rg.fit_temperature(weather, backend="python")
    assert "cannot all hold together" in " ".join(model.warnings)
    both = model.simulate(weather["pr"].expand_dims(realization=range(5)), seed=1)
    np.testing.assert_allclose(both["tasmax"].std(...), weather["tasmax"].std(), rtol=0.05)
