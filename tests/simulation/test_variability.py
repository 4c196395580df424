"""Swings between years, changes that grow, and the report of what a factor did."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.processes import raingen

RAMP = (2021, 2031)


@pytest.fixture(scope="module", autouse=True)
def shorter_runs():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("raingen_r.simulation.scenarios.runs._MOST_YEARS", 3_000)
        patch.setattr("raingen_r.simulation.scenarios.scenario._WET_DAYS_BY_MONTH", 100_000)
        yield


@pytest.fixture(scope="module")
def base(fit):
    return fit.simulate(30, 100, seed=1)


@pytest.fixture(scope="module")
def growing(fit):
    return fit.perturb(mean=1.5, wet_days=0.7, variability=1.4, ramp=RAMP)


def variation(sim, years="YS"):
    totals = sim.to_series().unstack(["realization", "station"]).resample(years).sum()[1:-1]
    by_station = totals.stack("realization")
    return (by_station.std() / by_station.mean()).to_numpy()


def extreme(sim):
    return np.quantile(sim.to_numpy()[sim.to_numpy() > 0], 0.99)


@pytest.mark.parametrize("factor", [0.9, 1.3])
def test_years_swing_as_asked_with_the_same_days_and_amounts(fit, base, factor):
    sim = fit.perturb(variability=factor).simulate(30, 100, seed=1)
    for years in ("YS", "YS-OCT"):
        assert variation(sim, years) / variation(base, years) == pytest.approx(factor, rel=0.03)
    assert np.array_equal(sim >= 1, base > 0)
    months = [one.mean("realization").groupby("time.month").mean() for one in (sim, base)]
    np.testing.assert_allclose(*months, rtol=0.01)
    assert extreme(sim) == pytest.approx(extreme(base), rel=0.01)
    several = variation(sim, "3YS") / variation(base, "3YS")
    assert np.log(several) / np.log(factor) > 1


def test_it_is_met_beside_other_factors_that_would_raise_it(fit, base):
    others = {"mean": 0.9, "wet_days": 0.7, "extremes": 1.4}
    free, held = (fit.perturb(**others, variability=v).simulate(30, 100, seed=1) for v in (None, 1))
    assert variation(free) / variation(base) > 1.1
    assert variation(held) / variation(base) == pytest.approx(1, abs=0.03)
    assert float(held.mean() / base.mean()) == pytest.approx(0.9, rel=0.01)
    assert extreme(held) / extreme(base) == pytest.approx(1.4, rel=0.02)


def test_stations_take_their_own_factors_and_one_season_stays_one():
    fit = rg.fit("chain-dependent", gauges(stations=2), variant=1, season="JJA", corrections=0)
    scenario = fit.perturb(variability={"A": 1.3, "B": 0.9})
    before, after = (one.simulate(30, 60, seed=1) for one in (fit, scenario))
    assert np.array_equal(before.isnull(), after.isnull())
    np.testing.assert_allclose(variation(after) / variation(before), [1.3, 0.9], rtol=0.03)
    year = scenario.changes.query("period == 'year'")
    assert year["achieved"].notna().all()
    assert year.query("quantity == 'variability'")["requested"].tolist() == [1.3, 0.9]


@pytest.mark.parametrize("ramp", [None, RAMP])
def test_the_rain_is_the_same_however_it_is_cut_and_once_saved(fit, growing, ramp, tmp_path):
    scenario = growing if ramp else fit.perturb(wet_days=1.1, variability=0.9)
    run = {"seed": 2, "start": "2024-03-17"}
    whole = scenario.simulate(3, 3, **run)
    lazy = scenario.simulate(3, 3, lazy=True, chunks={"realization": 2, "time": 15}, **run)
    xr.testing.assert_identical(lazy.compute(), whole)
    np.testing.assert_array_equal(scenario.simulate(1, 2, **run), whole[:2, :365])
    scenario.save(tmp_path / "fit.json")
    loaded = rg.load(tmp_path / "fit.json")
    loaded.simulate_to(tmp_path / "rain.zarr", 3, 3, chunks={"time": 400}, **run)
    np.testing.assert_array_equal(rg.read_ensemble(tmp_path / "rain.zarr"), whole)


def test_a_ramp_leads_in_a_straight_line_from_today_to_the_full_change(fit, growing):
    sim = growing.simulate(realizations=1500, seed=1)
    assert sim["time.year"].to_numpy()[[0, -1]].tolist() == list(RAMP)
    today = fit.simulate(11, 1500, seed=1, start=2021)
    np.testing.assert_array_equal(sim[:, :365], today[:, :365])
    assert float(sim.where(sim > 0).min()) >= 1

    def by_year(rain):
        new_years = np.flatnonzero(rain["time.dayofyear"] == 1)
        each = rain.to_numpy()[..., 0], rain.to_numpy()[..., 0] > 0
        totals, wet = (np.add.reduceat(x, new_years, axis=1, dtype=float) for x in each)
        return np.array([totals.mean(0), wet.mean(0), totals.std(0) / totals.mean(0)])

    mean, wet_days, swings = by_year(sim) / by_year(today)
    np.testing.assert_allclose(mean, np.linspace(1, 1.5, 11), rtol=0.015)
    np.testing.assert_allclose(wet_days, np.linspace(1, 0.7, 11), rtol=0.015)
    np.testing.assert_allclose(swings, np.linspace(1, 1.4, 11), rtol=0.05)
    late = [one.simulate(2, seed=1, start=2040) for one in (growing, growing.in_year(2040))]
    np.testing.assert_allclose(*late, rtol=1e-9)


def test_design_takes_one_years_climate_and_no_mixture(fit, growing):
    for subject in (growing, growing.simulate(11, 20, seed=1), {"a": fit, "b": growing}):
        with pytest.raises(rg.RaingenError, match=r"one climate.*in_year\(2031\)"):
            rg.design(subject, [1], [2])
    assert len(rg.design(growing.simulate(11, 20, seed=1, start=2031), [1], [2])) == 1
    halfway = json.loads(growing.in_year(2026).simulate(1).attrs["scenario"])
    assert halfway == pytest.approx({"mean": 1.25, "wet_days": 0.85, "variability": 1.2})
    np.testing.assert_array_equal(*(f.simulate(1, seed=1) for f in (growing.in_year(2000), fit)))


def test_two_changes_multiply_only_if_they_grow_alike(fit, growing):
    again = growing.perturb(variability=0.8, ramp=RAMP)
    assert "variability x 1.12, growing from 2021 to 2031" in repr(again)
    with pytest.raises(
        rg.RaingenError, match=r"growing from 2021 to 2031, and the new one is steady"
    ):
        growing.perturb(mean=1.1)
    with pytest.raises(rg.RaingenError, match="same climate in every year"):
        fit.in_year(2050)
    with pytest.warns(rg.RaingenWarning, match="ends in 1990, and so has none"):
        growing.simulate(10, start=1981)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"variability": 0.3}, r"out of reach at A, where the least is about 0\.[5-8]"),
        ({"variability": 0}, "variability must be one factor above zero"),
        ({"variability": [1.1] * 11 + [1.2]}, "cannot differ by month"),
        ({"ramp": 2050}, r"as \(2025, 2085\)"),
        ({"ramp": (2050, 2050)}, "must end after it begins"),
        ({"ramp": (2020.5, 2050)}, "A year of ramp"),
    ],
)
def test_refusals(fit, request_, message):
    with pytest.raises(rg.RaingenError, match=message):
        fit.perturb(**request_)


def test_changes_has_what_an_independent_run_shows():
    fit = rg.fit("tpm", gauges(years=20), wet_threshold=0.1)
    scenario = fit.perturb(extremes=1.31)

    def statistics(one):
        rain = one.simulate(40, 50, seed=3).isel(station=0).to_pandas().T
        years, count = rain.groupby(rain.index.year), (rain < 1).cumsum()
        spells = count - count.where(rain >= 1).ffill().fillna(0)
        totals = years.sum().to_numpy()
        found = {
            f"max_{days}d": rain.rolling(days).sum().groupby(rain.index.year).max().mean(axis=None)
            for days in (1, 3, 10)
        }
        return pd.Series(
            found
            | {
                "days_1mm": (rain >= 1).mean(axis=None),
                "dry_spell": spells.groupby(rain.index.year).max().mean(axis=None),
                "annual_sd": totals.std(),
                "variability": totals.std() / totals.mean(),
            }
        )

    expected = statistics(scenario) / statistics(fit)
    year = scenario.changes.query("period == 'year'").set_index("quantity")["achieved"]
    np.testing.assert_allclose(year[expected.index], expected, rtol=0.015)
    assert year["days_1mm"] < 0.95
    assert year["max_10d"] < 1.2 < year["max_1d"]
    assert f"{year['max_10d']:.3f}" in scenario.summary()


def test_the_commands_give_what_python_does(fit, growing, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fit.save("fit.json")
    command = "simulate fit.json -o out.nc --seed 1 --ramp 2021-2031"
    status, _, err = raingen(capsys, *command.split())
    assert (status, "needs a change that grows" in err) == (2, True)
    command += " --mean 1.5 --wet-days 0.7 --variability 1.4"
    status, out, err = raingen(capsys, *command.split())
    assert status == 0, err
    assert "(1.400)" in out
    np.testing.assert_array_equal(rg.read_ensemble("out.nc"), growing.simulate(seed=1))


def test_a_fitted_trend_is_kept_and_the_swings_about_it_are_widened(tmp_path):
    steady = gauges(years=20)
    rising = steady.mul(1.5 ** np.linspace(0, 1, len(steady)), axis=0).round(1)
    today = rg.fit("latent-gaussian", rising, "year", backend="python", check=False)
    today.perturb(variability=1.3).save(tmp_path / "fit.json")
    fits = [one.without_bootstrap() for one in (today, rg.load(tmp_path / "fit.json"))]
    for year in (1981, 2000):
        base, sim = (one.simulate(50, 20, seed=1, covariates={"year": year}) for one in fits)
        assert float(sim.mean() / base.mean()) == pytest.approx(1, abs=0.015)
        assert variation(sim) / variation(base) == pytest.approx(1.3, rel=0.03)
