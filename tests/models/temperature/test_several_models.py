"""Several climate models at once, and a warming that grows."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.studies import steps
from tests.evaluation.browser import assert_clean
from tests.models.temperature.test_change_factors import PERIODS, gamma_rain, twice
from tests.processes import raingen

KNOWN = {"dry": (0.8, 4.0), "wet": (1.3, 2.0)}
FLAGS = (
    "--baseline 1971-2000 --future 2001-2030 --climate-model dry=dry.nc --climate-model wet=wet.nc"
)


@pytest.fixture(autouse=True)
def quicker(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("raingen_r.simulation.scenarios.runs._MOST_YEARS", 200)


def changed(factor, degrees):
    def change(w):
        return w.assign(
            pr=factor * w["pr"], tasmax=w["tasmax"] + degrees + 1, tasmin=w["tasmin"] + degrees - 1
        )

    return twice(change)


@pytest.fixture(scope="module")
def models():
    return {name: changed(*known) for name, known in KNOWN.items()}


def test_each_model_has_a_row_and_the_spread_is_theirs(models):
    found = rg.change_factors(models | {"rain only": models["wet"]["pr"]}, *PERIODS)
    expected = {
        "mean": [0.8, 1.3, 1.3],
        "extremes": [0.8, 1.3, 1.3],
        "variability": [1, 1, 1],
        "warming": [4, 2, np.nan],
    }
    for name, values in expected.items():
        np.testing.assert_allclose(found.factors[name], values, rtol=0.02)
    assert list(found.factors.index) == ["dry", "wet", "rain only"]
    assert list(found.factors) == ["mean", "wet_days", "extremes", "variability", "warming"]
    assert "variability" not in found["dry"]
    year = found.spread.query("station == 'A' and period == 'year'").set_index("quantity")
    columns = ["lowest", "mean", "highest", "models", "rising"]
    assert year.loc["mean", columns].tolist() == pytest.approx([0.8, 3.4 / 3, 1.3, 3, 2])
    assert year.loc["tasmax", columns].tolist() == pytest.approx([3, 4, 5, 2, 2])
    np.testing.assert_allclose(found.mean["mean"], 3.4 / 3)
    np.testing.assert_allclose(found.mean.warming["tasmin"], 2)


def test_a_change_of_variability_is_found_and_chance_seldom_passes_its_noise():
    def row(rain):
        return rg.change_factors(rain, *PERIODS).table.query("quantity == 'variability'").iloc[0]

    rain = gamma_rain(1971, 2030)
    totals = rain.groupby(rain.index.year).transform("sum")
    doubled = rain * (2 * totals - totals["2001":].mean()) / totals
    wider = row(rain.where(rain.index.year <= 2000, doubled))
    assert wider["change"] == pytest.approx(2 * row(rain)["change"], rel=0.02)
    assert wider["beyond_noise"]
    ratios = np.divide(*np.random.default_rng(1).normal(size=(2, 20_000, 29)).std(axis=-1))
    assert 1 + wider["noise"] == pytest.approx(np.quantile(ratios, 0.95), rel=0.01)


def test_a_wrong_model_is_named(models):
    with pytest.raises(rg.RaingenError, match=r"^short: future is 2001 to 2030"):
        rg.change_factors({"short": models["wet"].sel(time=slice(None, "2010"))}, *PERIODS)
    with pytest.raises(rg.RaingenError, match=r"one has A\. Give the fit as record="):
        rg.change_factors(models | {"one": models["wet"].sel(station=["A"])}, *PERIODS)
    with pytest.raises(rg.RaingenError, match="a name of its own"):
        rg.change_factors({}, *PERIODS)


def test_a_warming_grows_beside_rain_that_does(fit, temperature):
    """Half of the wet days go, which alone would warm the days."""
    ramp, run = (2021, 2025), {"years": 7, "realizations": 150, "seed": 1, "start": 2020}
    temperature.perturb(4, ramp=ramp).save("warmer.json")
    warmer, drier = rg.load("warmer.json"), fit.perturb(mean=0.5, wet_days=0.5, ramp=ramp)
    now = temperature.simulate(fit.simulate(**run), seed=1)
    then = warmer.simulate(drier.simulate(**run), seed=1)
    change = (then - now)["tasmax"].mean(["realization", "station"]).groupby("time.year").mean()
    np.testing.assert_allclose(change, [0, 0, 1, 2, 3, 4, 4], atol=0.06)
    with pytest.raises(rg.RaingenError, match="start=2021"):
        warmer.simulate(fit.simulate(1))
    with pytest.raises(rg.RaingenError, match="the same ramp"):
        warmer.perturb(1)


def test_simulate_writes_a_paired_ensemble_for_each_model(models, fit, temperature, capsys):
    for name, model in models.items():
        rg.write(model, f"{name}.nc")
    fit.save("fit.json")
    temperature.save("heat.json")
    command = f"simulate fit.json -o then.nc --years 20 --temperature heat.json {FLAGS}"
    status, out, err = raingen(capsys, *command.split())
    assert status == 0, err
    assert "(highest)" in out
    dry, wet = (rg.read_weather(f"then-{name}.nc") for name in KNOWN)
    assert float(wet["pr"].mean() / dry["pr"].mean()) == pytest.approx(1.3 / 0.8, rel=0.02)
    assert float((dry - wet)["tasmax"].mean()) == pytest.approx(2, abs=0.1)
    assert xr.corr(dry["pr"], wet["pr"]) > 0.95
    for more, message in {
        "--climate-model wet.nc": "has no name, and others have",
        "--climate-model ../up=wet.nc": "is no name for a model",
        "--climate-model WET=wet.nc": "differ only in case",
        "--climate-model wet=then-dry.nc": "is an input",
    }.items():
        status, _, err = raingen(capsys, *f"{command} {more}".split())
        assert (status, message in err) == (2, True)


@pytest.mark.parametrize("text", ["ssp245", "8.5", '{"name": "ssp245"}'])
def test_another_programs_scenario_is_only_a_label(fit, temperature, text):
    rain = fit.simulate(1, seed=1)
    labelled, plain = (
        temperature.simulate(one, seed=1) for one in (rain.assign_attrs(scenario=text), rain)
    )
    xr.testing.assert_equal(labelled, plain)


def test_design_sets_climate_models_side_by_side(models, weather, capsys):
    for name, model in models.items():
        rg.write(model, f"{name}.nc")
    fit = rg.fit("latent-gaussian", weather.sel(station=["A"]), backend="python")
    fit.save("fit.json")
    command = "design fit.json -o depths.csv --durations 1 --return-periods 2 --years 300"

    def depths(flags):
        status, _, err = raingen(capsys, *f"{command} {flags}".split())
        assert status == 0, err
        return pd.read_csv("depths.csv")

    today, each = depths(""), depths(FLAGS)
    assert each["model"].tolist() == list(KNOWN)
    np.testing.assert_allclose(each["depth"] / today["depth"].item(), [0.8, 1.3], rtol=0.02)
    one = depths(FLAGS.replace(" --climate-model dry=dry.nc", "").replace("wet=", ""))
    assert (list(one), one["depth"].item()) == (list(today), each["depth"][1])
    for flags, message in {
        f"{FLAGS} --mean 1.1": "not both",
        "--climate-model wet.nc": "go together",
        f"{FLAGS} --climate-model wet=depths.csv": "is an input",
    }.items():
        status, _, err = raingen(capsys, *f"{command} {flags}".split())
        assert (status, message in err) == (2, True)


def test_the_mean_change_lies_within_the_range_that_a_study_shows(weather, monkeypatch):
    """Two models dry opposite halves of the year, so their mean dries neither."""
    for step in ("_validate", "_grade"):
        monkeypatch.setattr(steps.Steps, step, lambda _: None)
    monkeypatch.setattr(steps, "design", partial(steps.design, years=300))

    def drying(months):
        def change(w):
            return w.assign(pr=w["pr"] * xr.where(w["time.month"].isin(months), 0.5, 1.5))

        return twice(change)["pr"].sel(station=["A"])

    given = {"spring": drying(range(1, 7)), "autumn": drying(range(7, 13))}
    study = rg.study(
        weather["pr"].sel(time=slice("1971", "1980"), station=["A"]).to_pandas(), "out",
        climate_model=given, baseline=PERIODS[0], future=PERIODS[1], durations=[1],
        return_periods=[2], realizations=20, backend="python", workers=1,
    )  # fmt: skip
    mean, each = (
        pd.read_csv(f"out/{at}-drought.csv").query("event == 'lowest 3-month total'")["value"]
        for at in ("future", "models")
    )
    assert mean.item() > 1.2 * each.max()
    assert f"{mean.item():.0f} (mean change)" in study.summary()


def test_a_study_gives_each_models_depths_beside_their_means(
    models, weather, monkeypatch, capsys, browser
):
    for step in ("_validate", "_grade"):
        monkeypatch.setattr(steps.Steps, step, lambda _: None)
    monkeypatch.setattr(steps, "design", partial(steps.design, years=300))
    for name, model in models.items():
        rg.write(model["pr"].sel(station="A").to_pandas().to_frame("A"), f"{name}.nc")
    rg.write(weather["pr"].sel(time=slice("1971", "1980"), station=["A"]).to_pandas(), "rain.csv")
    command = "study rain.csv -o out --durations 1 --return-periods 2 --realizations 20 --workers 1"
    status, out, err = raingen(capsys, *f"{command} --backend python {FLAGS}".split())
    assert status == 0, err
    today, mean, each = (pd.read_csv(f"out/{at}design.csv") for at in ("", "future-", "models-"))
    assert each["climate_model"].tolist() == list(KNOWN)
    np.testing.assert_allclose(each["depth"] / today["depth"].item(), [0.8, 1.3], rtol=0.03)
    assert mean["depth"].item() / today["depth"].item() == pytest.approx(1.05, rel=0.03)
    assert_clean(page := browser.visit("out/report.html"))
    for text in (out, page["text"]):
        assert f"{each['depth'][1]:.0f} (wet)" in text
