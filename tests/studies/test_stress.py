"""Stress tests: the weather that a function gets, failures, workers, and the limits found."""

import inspect
import os
import signal
import threading
import warnings

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.studies.stress import schedule
from raingen_r.studies.stress.figures import _colour_levels
from raingen_r.studies.stress.grid import factor_names
from raingen_r.studies.stress.response import safe_spans
from raingen_r.testing.records import gauges
from tests.models.temperature.test_change_factors import PERIODS, twice
from tests.processes import local_cluster

pytestmark = pytest.mark.xdist_group("stress")


@pytest.fixture(scope="module")
def weather():
    both = rg.datasets.load_weather("trentino").sel(station=["T0129", "T0147"])
    return both.sel(time=slice("1971", "1982"))


@pytest.fixture(scope="module")
def fit(weather):
    return rg.fit("tpm", weather.sel(station=["T0129"]), backend="python")


@pytest.fixture(scope="module")
def temperature(weather):
    return rg.fit_temperature(weather.sel(station=["T0129"]), backend="python")


def stress(fit, impact, **arguments):
    return rg.stress_test(
        fit, impact, **({"years": 1, "realizations": 4, "workers": 1} | arguments)
    )


def words(test):
    return " ".join(test.summary().split())


def test_a_function_gets_the_weather_that_simulating_by_hand_gives(fit, temperature):
    seen = {}

    def keep(one):
        seen[one.attrs["mean"], one.attrs["warming"], int(one["realization"])] = one
        return {"rain": one["pr"].sum(), "heat": one["tasmax"].mean()}

    grid = {"warming": [3, 0], "mean": [0.8, 1], "wet_days": 0.9}
    run = {"years": 2, "realizations": 5, "seed": 7, "start": 2030}
    test = stress(fit, keep, temperature=temperature, climate_year=1980, **grid, **run)
    rain = fit.perturb(mean=0.8, wet_days=0.9).simulate(**run)
    both = temperature.perturb(3).simulate(rain, seed=7, year=1980).squeeze("station")
    both["pet"] = rg.potential_evaporation(both)
    for k in range(5):
        xr.testing.assert_equal(seen[0.8, 3, k], both.sel(realization=k))
    assert list(test.table) == ["warming", "mean", "wet_days", "realization", "figure", "value"]
    assert len(test.table) == 2 * len(seen) == 2 * 4 * 5
    own = test.table.query("mean == 0.8 and warming == 3 and figure == 'rain'")
    np.testing.assert_allclose(own["value"], rain.sum(["time", "station"]))


def test_a_network_keeps_its_stations_and_a_scenario_its_factors(weather):
    drier = rg.fit("tpm", weather, backend="python").perturb(mean=0.5)
    test = stress(drier, lambda rain: rain.sum("time").to_series(), mean=2, realizations=1)
    totals = drier.perturb(mean=2).simulate(1, seed=0).sum("time")[0].to_series()
    assert test.table.set_index("figure")["value"].to_dict() == pytest.approx(totals.to_dict())


def test_four_factors_act_on_one_year_of_a_trend_and_real_models_are_placed(weather, monkeypatch):
    monkeypatch.setattr("raingen_r.simulation.scenarios.runs._MOST_YEARS", 600)
    monkeypatch.setattr("raingen_r.simulation.scenarios.scenario._WET_DAYS", 20_000)
    rain = weather["pr"].sel(station=["T0129"]).to_pandas()
    rising = rain.mul(2 ** np.linspace(0, 1, len(rain)), axis=0)
    trend = rg.fit("latent-gaussian", rising, "year", backend="python", check=False)
    trend, run = trend.without_bootstrap(), {"years": 100, "covariates": {"year": 1982}}
    given = {
        name: twice(lambda w, factor=factor: w.assign(pr=factor * w["pr"]))["pr"]
        for name, factor in {"dry": 0.85, "wet": 1.1}.items()
    }
    models = rg.change_factors(given, *PERIODS)
    grid = {"mean": [0.8, 1.2], "variability": [1, 1.3], "wet_days": 0.95, "extremes": 1}
    test = stress(trend, lambda one: one.mean(), **grid, **run, climate_models=models)
    today = float(trend.simulate(realizations=4, seed=0, **run).mean())
    np.testing.assert_allclose(test.surface["average"] / today, test.surface["mean"], rtol=0.03)
    np.testing.assert_allclose(test.climate_models["average"] / today, [0.85, 1.1], rtol=0.03)


def test_the_grids_changes_grow_with_the_fits_ramp(fit, temperature):
    def ends(one):
        years = one.groupby("time.year").mean()
        return {f"{v} {y}": years[v].sel(year=y) for v in ("pr", "tasmax") for y in (2021, 2023)}

    grid = {"mean": [1, 1.5], "warming": [0, 4], "temperature": temperature}
    test = stress(fit.perturb(ramp=(2021, 2023)), ends, **grid, years=None, realizations=1)
    values = test.table.set_index(["mean", "warming", "figure"])["value"]
    wetter, warmer = values[1.5, 0] / values[1, 0], values[1, 4] - values[1, 0]
    np.testing.assert_allclose(wetter[["pr 2021", "pr 2023"]], [1, 1.5], rtol=0.02)
    np.testing.assert_allclose(warmer[["tasmax 2021", "tasmax 2023"]], [0, 4], atol=0.01)


def test_a_models_change_is_not_counted_twice_on_generators_that_have_some(fit, temperature):
    def means(one):
        return {"rain": one["pr"].mean(), "heat": one["tasmax"].mean()}

    model = pd.DataFrame({"mean": [0.8], "warming": [3]})
    run = {"mean": [0.7, 1], "warming": [0, 4], "realizations": 2}
    plain = stress(fit, means, temperature=temperature, climate_models=model, **run)
    changed = stress(fit.perturb(mean=0.9), means, temperature=temperature.perturb(2), **run)
    placed = changed.against(climate_models=model).climate_models
    assert placed.loc[0, ["mean", "warming"]].tolist() == pytest.approx([0.8 / 0.9, 1])
    np.testing.assert_allclose(placed["average"], plain.climate_models["average"], rtol=0.005)
    assert "by mean=0.9, extremes=0.9, warming=2 over the year" in words(changed)


def test_a_model_is_placed_by_what_its_months_make_of_the_gauges_year(weather):
    """The model dries the summer, which is half of its own rain and most of the gauge's."""

    def scaled(one, summer, winter):
        return one.assign(
            pr=one["pr"] * xr.where(one["time.month"].isin(range(4, 10)), summer, winter)
        )

    monsoon = rg.fit("tpm", scaled(weather.sel(station=["T0129"]), 2, 0.3), backend="python")
    model = twice(lambda w: scaled(w, 0.6, 1.4))["pr"].sel(station="A")
    models = rg.change_factors({"one": model}, *PERIODS, record=monsoon)
    today, later = (f.simulate(200, seed=1) for f in (monsoon, monsoon.perturb(**models["one"])))
    test = stress(monsoon, lambda _: 1, mean=[0.6, 1], climate_models=models)
    placed = test.climate_models["mean"].item()
    assert placed == pytest.approx(float(later.mean() / today.mean()), abs=0.02)
    assert placed < models.factors["mean"].item() - 0.15
    unmatched = test.against(climate_models=rg.change_factors(model, *PERIODS))
    assert unmatched.climate_models["mean"].item() == pytest.approx(placed, abs=0.02)


def test_a_model_is_judged_by_its_full_change_and_its_origin_is_told(fit, temperature):
    """The model dries and warms the summer, which the year's change hardly shows."""

    def change(one):
        summer = one["time.month"].isin(range(5, 10))
        hotter = {name: one[name] + 6 * summer for name in ("tasmax", "tasmin")}
        return one.assign(pr=one["pr"] * xr.where(summer, 0.5, 1.4), **hotter)

    def july(one):
        own = one.sel(time=one["time.month"] == 7)
        return {"rain": own["pr"].mean(), "heat": own["tasmax"].mean()}

    far = twice(change).sel(station=["A"])
    far = far.assign_coords(latitude=("station", [0.0]), longitude=("station", [11.0]))
    factors, run = rg.change_factors(far, *PERIODS, record=fit), {"years": 5, "realizations": 3}
    rain = fit.perturb(**factors).simulate(**run, seed=0)
    by_hand = july(temperature.perturb(factors.warming).simulate(rain, seed=0))
    grid = {
        "mean": [0.8, 1.5],
        "warming": [0, 4],
        "at_least": {"rain": 1.3 * by_hand["rain"].item()},
    }
    # What the generators change already is no part of the model's change.
    generators = {"fit": fit.perturb(mean=0.9), "temperature": temperature.perturb(1)}
    test = stress(impact=july, **generators, **grid, **run, climate_models={"far": factors})
    np.testing.assert_allclose(test.climate_models["full_average"], list(by_hand.values()))
    assert "With the full change of the model, the threshold of rain is missed" in words(test)
    labels = [one.get_label() for one in test.plot().axes[0].collections]
    assert "Model's full change: missed on average" in labels
    placed = test.against(climate_models=factors)
    assert "At the point of the model, the threshold of rain is met" in words(placed)
    assert "full_average" not in placed.climate_models
    driest = f"{factors['mean'].min().item():.2f} in {factors['mean'].idxmin().item()}"
    for part in ["simulated for T0129", factors.periods, "nearest series is A, 5,", driest]:
        assert part in words(test)
        assert part in words(placed)


def test_a_latitude_can_be_given_without_a_new_fit(weather):
    bare = weather.sel(station=["T0129"]).reset_coords(drop=True).drop_attrs(deep=False)
    fit, heat = rg.fit("tpm", bare, backend="python"), rg.fit_temperature(bare, backend="python")
    run = {"impact": lambda one: one["pet"].sum(), "warming": 0, "temperature": heat}
    with pytest.raises(rg.RaingenError, match=r"^Your function uses pet.*with latitude=[^\n]*$"):
        stress(fit, **run)
    both = heat.simulate(fit.simulate(1, realizations=4, seed=0), seed=0)
    expected = rg.potential_evaporation(both, latitude=-30).sum(["time", "station"])
    np.testing.assert_allclose(stress(fit, **run, latitude=-30).table["value"], expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"climate_year": 2100}, "climate_year: .* over 30 years"),
        ({"climate_year": "1980"}, "climate_year: .* must be a year"),
        ({"latitude": 146}, "between -90 and 90"),
        ({"latitude": {"other": 46}}, "T0129 is unknown"),
        ({"climate_year": 1980, "temperature": None}, "climate_year needs temperature="),
        ({"latitude": 46, "temperature": None}, "latitude needs temperature="),
        ({"realisations": 3}, "Did you mean 'realizations'"),
    ],
)
def test_bad_weather_is_refused_before_the_calibration(
    fit, temperature, monkeypatch, arguments, message
):
    monkeypatch.delattr(schedule.Schedule, "calibrate")
    with pytest.raises(rg.RaingenError, match=message):
        stress(fit, lambda _: 1, mean=[0.9, 1], **({"temperature": temperature} | arguments))


def test_temperatures_that_give_no_evaporation_are_still_warmed(fit, weather):
    highs = rg.fit_temperature(weather[["pr", "tasmax"]].sel(station=["T0129"]), backend="python")
    test = stress(fit, lambda one: one["tasmax"].mean(), temperature=highs, warming=[0, 2])
    assert np.diff(test.surface["average"]) == pytest.approx(2)
    assert any("no evaporation" in one for one in test.warnings)


def test_every_factor_of_perturb_can_be_varied():
    arguments = inspect.signature(rg.Fit.perturb).parameters
    assert set(factor_names()) == {*arguments, "warming"} - {"self", "ramp"}


@pytest.mark.usefixtures("whole_runs")
def test_one_worker_two_and_a_cluster_give_one_table_and_a_death_loses_one_run(fit, temperature):
    smooth = rg.r.call("stats::approxfun", [0, 2000], [0, 1])
    parent = os.getpid()

    def system(one):
        # The time goes to starting Python and R. The last run's second death starts no more.
        if (one.attrs["mean"], one.attrs["warming"], one["realization"]) == (1, 2, 4):
            assert os.getpid() != parent, "this process must not die"
            os.kill(os.getpid(), signal.SIGKILL)
        return {"R": smooth(rg.r.call("base::sum", one["pr"])), "pet": one["pet"].sum()}

    grid = {"mean": [0.9, 1], "warming": [0, 2], "temperature": temperature, "realizations": 5}
    tests = [stress(fit, system, **grid, workers=workers) for workers in (1, 2)]
    # Dask's own retries would take several more deaths to come to the same end.
    with dask.config.set({"distributed.scheduler.allowed-failures": 0}), local_cluster() as client:
        tests.append(stress(fit, system, **grid, workers=None, scheduler=client.scheduler.address))
    assert tests[0].table["value"].nunique() == 2 * 19 - 9
    for test in tests[1:]:
        pd.testing.assert_frame_equal(test.table, tests[0].table, check_exact=True)
        ((*run, cause, _),) = test.failures.itertuples(index=False)
        assert (run, cause[:16]) == ([1, 2, 4], "Its process died")


def test_each_kind_of_failure_is_reported_and_the_other_runs_stand(fit):
    total = rg.r.get("base::sum")

    def system(rain):
        match int(rain["realization"]):
            case 1:
                return 1 / 0
            case 2:
                return None
            case 3:
                return {"system": rain}
            case 4:
                raise SystemExit(3)
            case 5:
                rg.r.call("base::quit", "no")
            case 6:
                warnings.warn("low water", stacklevel=1)
                return np.nan
        return total(rain)

    test = stress(fit, system, mean=1, realizations=8)
    starts = ["ZeroDivisionError", "impact gave None", "The figure 'system' is a DataArray of 365"]
    starts += ["SystemExit: 3", "LostProcessError"]
    assert list(map(str.startswith, test.failures["cause"], starts)) == 5 * [True]
    assert "return 1 / 0" in test.failures["traceback"][0]
    assert test.table.dropna()["realization"].tolist() == [0, 7]
    said = " ".join(test.warnings)
    for part in ["5 of the 8 runs failed", "NaN or absent in 1 run", "warned in 1 run: low water"]:
        assert part in said


@pytest.mark.parametrize(
    ("gives", "arguments", "message"),
    [
        (lambda rain: rain.flow, {}, "(?s)first 6 runs.*AttributeError.*rain.flow"),
        (lambda rain: "high", {}, "gave a str"),
        (lambda rain: {"yield": 1}, {"at_least": {"yeild": 1}}, "Did you mean 'yield'"),
        (lambda rain: {"a": 1, "b": 2}, {"at_most": 1}, "Say which"),
    ],
)
def test_a_mistake_that_spoils_every_run_stops_the_test_early(fit, gives, arguments, message):
    calls = []
    with pytest.raises(rg.RaingenError, match=message):
        stress(fit, lambda x: calls.append(1) or gives(x), mean=1, realizations=99, **arguments)
    assert len(calls) == 6


def test_an_impossible_climate_is_named_before_any_run_and_left_blank(fit):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", rg.RaingenWarning)
        said = lambda _: any("wet_days=3.9" in str(one.message) for one in caught)  # noqa: E731
        test = stress(fit, said, wet_days=[1, 3.9], at_least=1)
    np.testing.assert_array_equal(test.surface["average"], [1, np.nan])
    assert test.failures["wet_days"].tolist() == 4 * [3.9]
    assert "(unknown at 3.9)" in " ".join(test.summary().split())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "Give levels"),
        ({"means": [1]}, "Did you mean 'mean'"),
        ({"mean": [-10, 0, 10]}, "0.8 is a fall of 20%"),
        ({"mean": [1, np.nan]}, "list of levels"),
        ({"mean": [[1] * 12]}, "by month"),
        ({"mean": pd.Series(np.linspace(0.9, 1.1, 12), range(1, 13))}, "by month"),
        ({"mean": [1, 1.0]}, "twice"),
        ({"wet_days": [3.8, 3.9]}, "No climate of the grid"),
        ({"warming": [0, 2]}, "needs temperature="),
        ({"mean": 1, "at_least": "high"}, "at_least must be a number"),
        ({"mean": 1, "climate_models": pd.DataFrame({"rain": [1]})}, "columns are: rain"),
        ({"mean": 1, "climate_models": pd.DataFrame({"mean": [-5]})}, "is a factor"),
        ({"mean": 1, "realizations": 10**12}, "of memory"),
        ({"mean": 1, "workers": 2}, "cannot be sent.*lock.*workers=1"),
    ],
)
def test_a_bad_request_is_refused_before_any_run(fit, arguments, message):
    lock = threading.Lock()
    with pytest.raises(rg.RaingenError, match=message):
        stress(fit, lambda _: lock.acquire(blocking=False), **arguments)
    assert not lock.locked()


def test_no_more_realizations_are_held_than_fit_a_tile(fit, monkeypatch):
    sizes, weather = [], schedule.Job._weather
    monkeypatch.setattr(schedule, "TILE_VALUES", 3 * 365)
    spy = lambda job, batch: sizes.append(len(batch.realizations)) or weather(job, batch)  # noqa: E731
    monkeypatch.setattr(schedule.Job, "_weather", spy)
    stress(fit, lambda _: 1, mean=1, realizations=20)
    assert (max(sizes), sum(sizes)) == (3, 20)


MODELS = pd.DataFrame(
    {"mean": [0.9, 1.1, 0.5], "warming": [3, 1, 1]}, ["dry", "wet", r"$\far$ <b>"]
)


@pytest.fixture(scope="module")
def plane(fit, temperature):
    """The supply of realization k is 100 mean - 5 warming + k - 4.5."""

    def system(one):
        supply = 100 * one.attrs["mean"] - 5 * one.attrs["warming"] + one["realization"] - 4.5
        return {"supply": supply, "cost": np.inf if one.attrs["warming"] > 3 else 1}

    grid = {"mean": [0.8, 1, 1.2], "warming": [0, 4], "temperature": temperature}
    judged = {"at_least": {"supply": 85}, "climate_models": MODELS}
    return stress(fit, system, **grid, **judged, realizations=10)


def test_the_limits_and_the_models_are_where_a_known_plane_puts_them(plane):
    limits = plane.limits.query("factor == 'mean'")
    np.testing.assert_allclose(limits["lowest"], [0.85, 1.05, 0.885, 1.085])
    assert limits["warming"].tolist() == [0, 4, 0, 4]
    warming = plane.limits.query("factor == 'warming' and measure == 'on average'")
    np.testing.assert_allclose(warming["highest"], [np.nan, 3, 4])
    today = plane.surface.query("figure == 'supply' and mean == 1 and warming == 0").iloc[0]
    expected = [100, np.std(range(10), ddof=1) / np.sqrt(10), 96.5, 103.5, 0, 10]
    assert today["average":].tolist() == pytest.approx(expected)
    np.testing.assert_allclose(plane.climate_models["average"][:3], [75, 105, np.nan])
    summary = " ".join(plane.summary().split())
    assert (
        "at a factor of 0.85 or more. It is met in 9 of 10 realizations at a factor of 0.89 or"
        in summary
    )
    assert (
        "warming of 3 °C or less. It is met in 9 of 10 realizations at a warming of 2.3 °C"
        in summary
    )
    assert "At the point of dry, the threshold of supply is missed. At the point of wet" in summary
    assert "beyond the grid. At the nearest edge, the threshold of supply is missed." in summary


def test_the_share_that_fails_is_that_of_the_plane_between_the_climates_too(plane):
    """At 87, realizations 0 to 2 lie below 85. At the climates around it, all or none do."""
    points = pd.DataFrame({"mean": [0.87, 0.89, 0.97], "warming": [0, 0, 2]})
    judged = plane.against(climate_models=points)
    assert judged.climate_models["failing"][:3].tolist() == [0.3, 0.1, 0.3]
    assert "each of 2 models (0, 2), the threshold of supply is met on average, but not" in words(
        judged
    )
    colours, _, dashed, *_ = plane.plot("supply failing").axes[0].collections
    mean, warming = dashed.get_paths()[0].vertices.T
    np.testing.assert_allclose(100 * mean - 5 * warming, 88.5)
    mean, warming = colours.get_paths()[0].vertices.T
    assert min(100 * mean - 5 * warming) == pytest.approx(88.5, abs=0.3)


def test_luck_is_not_averaged_away_between_the_climates(fit):
    """One realization of two fails in each climate, but not the same one."""

    def luck(rain):
        return 3 if rain["realization"] == (rain.attrs["mean"] == 1) else -1

    middle = pd.DataFrame({"mean": [0.9]})
    test = stress(fit, luck, mean=[0.8, 1], realizations=2, climate_models=middle)
    for threshold in ({"at_least": 0}, {"at_most": 2}):
        assert test.against(**threshold).climate_models["failing"].item() == 0.5


@pytest.mark.parametrize("least", [0.312, 0.93, 1])
def test_the_colours_of_a_share_end_at_one(least):
    levels = _colour_levels(np.array([least, 1.0]))
    assert levels[0] <= least
    assert levels[-1] == pytest.approx(1)


def test_the_runs_can_be_judged_anew(plane):
    judged = plane.against(at_most={"supply": 100, "cost": 2})
    assert judged.surface["failing"].tolist() == [0, 0, 0.5, 0, 1, 0.5, *3 * [0, 1]]
    assert "All the thresholds are met on average in 2 of 6 climates" in words(judged)
    assert plane.surface["failing"][0] == 1
    with pytest.warns(rg.RaingenWarning, match="no warming for the climate model dry"):
        judged = plane.against(climate_models=MODELS[:1][["mean"]])
    assert judged.climate_models["average"][0] == pytest.approx(90)


def test_the_figure_has_the_threshold_as_a_line_and_the_models_as_points(plane):
    panel = plane.plot().axes[0]
    _, average, *_ = panel.collections
    mean, warming = average.get_paths()[0].vertices.T
    np.testing.assert_allclose(100 * mean - 5 * warming, 85)
    assert set(warming) >= {0, 4}
    (models,) = (one for one in panel.collections if one.get_label() == "Climate models")
    np.testing.assert_array_equal(models.get_offsets(), MODELS)
    assert panel.get_xlim()[0] < 0.5
    assert plane.plots == ("supply", "cost", "supply failing", "supply spread", "cost spread")
    for name in plane.plots[1:]:
        plane.plot(name).draw_without_rendering()


def test_a_third_factor_has_a_panel_for_each_level_and_a_model_is_in_the_nearest(fit, temperature):
    grid = {"mean": [0.9, 1], "wet_days": [0.9, 1], "warming": [0, 4], "temperature": temperature}
    test = stress(fit, lambda one: 1, **grid, realizations=1, climate_models=MODELS[:2])
    shown = {one.get_title(): [text.get_text() for text in one.texts] for one in test.plot().axes}
    assert shown == {"warming=0": ["wet"], "warming=4": ["dry"], "": []}


def test_a_system_may_fail_on_both_sides_and_between():
    margin = np.array([-1, 1, -3, 1, np.nan, 2, -np.inf])
    assert safe_spans(np.arange(7.0), margin) == [(0.5, 1.25), (2.75, 3), (5, 5)]


def test_a_figure_for_each_gauge_is_refused_with_the_cure():
    fit = rg.fit("tpm", gauges(stations=2), backend="python")
    with pytest.raises(rg.RaingenError, match=r"of 2 values.*rg\.areal_mean makes one series"):
        rg.stress_test(fit, lambda rain: rain.sum("time"), mean=[1, 1.1], years=2, workers=1)
