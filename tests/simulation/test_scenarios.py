import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.models.base import Block
from raingen_r.records.covariates import History
from raingen_r.simulation.plan import Plan
from raingen_r.simulation.scenarios.factors import Factors
from raingen_r.testing.records import gauges
from tests.processes import NO_RPY2, python

WINTER_WETTER = [1.2, 1.2, 1.1, 1, 1, 0.8, 0.8, 0.8, 1, 1, 1.1, 1.2]


@pytest.fixture(autouse=True)
def shorter_calibration(monkeypatch):
    monkeypatch.setattr("raingen_r.simulation.scenarios.runs._MOST_YEARS", 200)


@pytest.fixture(scope="module")
def base(fit):
    return fit.simulate(20, 40, seed=1)


@pytest.fixture(scope="module")
def network():
    record = gauges(stations=3)
    record["C"] = gauges(seed=1)["A"]
    return rg.fit("chain-dependent", record, variant=1, corrections=0, power=0.25)


@pytest.fixture(scope="module")
def mixed(network):
    """Some months lose wet days, and others gain them."""
    return network.perturb(mean=1.1, wet_days=WINTER_WETTER, extremes=1.15)


def test_no_change_is_the_fit_itself(fit, base):
    np.testing.assert_allclose(fit.perturb().simulate(20, 40, seed=1), base, rtol=1e-9)


def test_without_extremes_they_follow_the_wet_days_mean(fit, base):
    scenario = fit.perturb(mean=1.1, wet_days=0.95)
    sim = scenario.simulate(20, 40, seed=1)
    assert float(sim.mean() / base.mean()) == pytest.approx(1.1, abs=0.015)
    assert float((sim > 0).mean() / (base > 0).mean()) == pytest.approx(0.95, abs=0.015)
    large = ((base > 40) & (sim > 0)).to_numpy()
    np.testing.assert_allclose(
        sim.to_numpy()[large] / base.to_numpy()[large], 1.1 / 0.95, atol=0.04
    )
    assert "No factor was given" in " ".join(scenario.summary().split())
    assert json.loads(sim.attrs["scenario"]) == {"mean": 1.1, "wet_days": 0.95}


def test_monthly_factors_act_on_their_months(fit, base):
    mean = np.array(WINTER_WETTER[::-1]) * 1.05
    scenario = fit.perturb(mean, WINTER_WETTER, mean / WINTER_WETTER + 0.05)
    sim = scenario.simulate(20, 40, seed=1)

    def change(of):
        return np.array([of(sim, month) / of(base, month) for month in range(1, 13)])

    def wet(rain, month):
        values = rain.to_numpy()[:, rain["time.month"] == month]
        return values[values > 0]

    np.testing.assert_allclose(change(lambda *at: wet(*at).sum()), mean, rtol=0.04)
    np.testing.assert_allclose(change(lambda *at: len(wet(*at))), WINTER_WETTER, rtol=0.03)
    extremes = change(lambda *at: np.quantile(wet(*at), 0.99))
    np.testing.assert_allclose(extremes, mean / WINTER_WETTER + 0.05, rtol=0.05)
    year = scenario.changes.query("period == 'year' and quantity == 'mean'").iloc[0]
    assert year["requested"] == pytest.approx(float(sim.mean() / base.mean()), abs=0.01)
    assert year["achieved"] == pytest.approx(year["requested"], abs=0.01)
    assert year["achieved"] != year["requested"]


@pytest.mark.parametrize("wet_days", [0.7, 1.4])
def test_persistence_and_the_stations_correlations_are_kept(network, wet_days):
    scenario = network.perturb(mean=wet_days, wet_days=wet_days)
    before, after = (fit.simulate(12, 25, seed=2) for fit in (network, scenario))

    def correlations(sim):
        """Of July's wet days: among the stations, today and yesterday."""
        wet, july = (sim > 0).to_numpy(), np.flatnonzero(sim["time.month"] == 7)
        return np.corrcoef(np.dstack([wet[:, july], wet[:, july - 1]]).reshape(-1, 6).T)

    assert correlations(before)[0, 1] > 0.3 > 0.1 > abs(correlations(before)[0, 2])
    np.testing.assert_allclose(correlations(after), correlations(before), atol=0.04)
    counts = [(sim > 0).sum(["realization", "time"]) for sim in (before, after)]
    np.testing.assert_allclose(counts[1] / counts[0], wet_days, rtol=0.015)
    fewer, more = (after, before) if wet_days < 1 else (before, after)
    assert not ((fewer > 0) & (more == 0)).any()
    both = ((before > 0) & (after > 0)).to_numpy()
    np.testing.assert_allclose(after.to_numpy()[both], before.to_numpy()[both], rtol=1e-9)
    assert float(after.where(after > 0).min()) >= 1.0


def test_the_rain_is_the_same_in_any_blocks(mixed):
    contents = mixed.contents
    record, (part,) = contents.record, contents.parts()

    def rain(block_uniforms, realizations):
        parts = (replace(part, block=Block(block_uniforms)),)
        return Plan(parts, record.days, History(record.days, {}), 4).rain(realizations)

    np.testing.assert_array_equal(rain(1, range(2, 3))[0], rain(2**24, range(5))[2])


def test_extreme_uniforms_give_ordinary_rain(mixed):
    (change,), days = mixed.contents.scenario.changes, mixed.contents.record.days[:365]
    for uniform in (0.0, 1 - 2**-53):
        noise = np.full((1, 365, change.noise_width), uniform)
        noise[..., 0], noise[..., 1:4] = 0.999, 0.0
        rain, _ = change.run(
            days, np.zeros((1, 365, 3)), change.start(1), noise, np.empty((365, 0))
        )
        assert np.isfinite(rain).all()
        assert rain[rain > 0].min() >= 1.0


def test_a_saved_scenario_is_simulated_and_changed_again_without_r(mixed, fit, tmp_path):
    mixed.save(tmp_path / "mixed.json")
    loaded = rg.load(tmp_path / "mixed.json")
    xr.testing.assert_identical(loaded.simulate(2, 2, seed=1), mixed.simulate(2, 2, seed=1))
    assert loaded.summary() == mixed.summary()
    fit.save(tmp_path / "fit.json")
    script = "import raingen_r as rg; print(rg.load('fit.json').perturb(1.1))"
    assert "mean x 1.1" in python(NO_RPY2 + script, cwd=tmp_path)


def test_two_scenarios_multiply(fit):
    twice = fit.perturb(mean=1.25, wet_days=0.8).perturb(wet_days=1.25, extremes=0.75)
    once = fit.perturb(mean=1.25, extremes=1.25 / 0.8 * 0.75)
    np.testing.assert_allclose(twice.simulate(2, seed=1), once.simulate(2, seed=1), rtol=1e-9)


@pytest.mark.parametrize("station", ["T0129", "7", "May"])
@pytest.mark.parametrize("kind", [dict, pd.Series])
def test_one_factor_may_be_labelled_by_its_station(kind, station):
    assert Factors.of(kind({station: 1.1}), stations=[station]).mean.tolist() == [1.1] * 12


def test_one_factor_with_another_label_holds_everywhere():
    assert Factors.of(pd.Series({"rain": 1.1}), stations=["A", "B"]).mean.tolist() == [1.1] * 12


def test_twelve_numbered_gauges_are_not_taken_for_the_months():
    factors = 1 + np.arange(1, 13) / 100
    stations = list(map(str, range(1, 13)))
    by_gauge, by_month = (
        Factors.of(dict(zip(labels, factors, strict=True)), stations=stations).mean
        for labels in (stations, range(1, 13))
    )
    np.testing.assert_array_equal(by_gauge, np.tile(factors, (12, 1)).T)
    np.testing.assert_array_equal(by_month, factors)


def test_a_series_is_read_by_its_months(fit):
    shuffled = pd.Series(WINTER_WETTER, index=range(1, 13)).sample(frac=1, random_state=0)
    requested = fit.perturb(shuffled).changes.query("quantity == 'mean'")["requested"]
    assert requested[:12].tolist() == WINTER_WETTER


@pytest.mark.parametrize(
    "label",
    [
        lambda dates: dates.month_name(),
        lambda dates: dates.month_name().str[:3].str.upper(),
        lambda dates: dates.month.astype(str),
        lambda dates: dates.to_period("M"),
    ],
)
def test_months_are_known_by_name_or_date_in_any_order(label):
    water_year = pd.date_range("2000-10-01", "2001-09-30")
    factors = pd.Series(1 + water_year.month / 100).groupby(label(water_year)).first()
    for given in (factors, factors.to_dict()):
        np.testing.assert_array_equal(Factors.of(given, 1, None).mean, 1 + np.arange(1, 13) / 100)


@pytest.mark.parametrize("labels", [list("abcdefghijkl"), ["July"], [7], ["May"] * 12])
def test_other_labels_are_refused(labels):
    with pytest.raises(rg.RaingenError, match=r"wet_days is labelled .* not the twelve months"):
        Factors.of(1, pd.Series(1.1, labels), None)


def test_a_rainless_month_stays_so():
    record = gauges()
    record[record.index.month.isin([6, 7])] = 0.0
    scenario = rg.fit("tpm", record).perturb(mean=1.1, wet_days=1.2, extremes=1.0)
    sim = scenario.simulate(12, 10, seed=1)
    assert (sim.sel(time=sim["time.month"] == 7) > 0).mean() < 0.005
    year = scenario.changes.query("period == 'year'").dropna()
    assert len(year) == 3
    np.testing.assert_allclose(year["achieved"], year["requested"], atol=0.02)


def test_a_fit_to_one_season_keeps_the_others_missing():
    fit = rg.fit("chain-dependent", gauges(stations=2), variant=1, season="JJA", corrections=0)
    before, after = (one.simulate(12, 40, seed=1) for one in (fit, fit.perturb(1.1, 1.1)))
    assert np.array_equal(before.isnull(), after.isnull())
    assert float(after.mean() / before.mean()) == pytest.approx(1.1, abs=0.02)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"wet_days": 3.5}, "wet_days=3.5 is impossible in .* at A are wet already"),
        ({"mean": 0.3, "wet_days": 2.4}, "the average wet day would have"),
        ({"mean": 0.5, "extremes": 3}, "impossible together in January at A.*Lower extremes"),
        ({"mean": 3, "extremes": 0.5}, "impossible together.*Raise extremes"),
        ({"extremes": 0.01}, "below the wet threshold"),
        ({"mean": -0.1}, "A rise of 10% is 1.1"),
        ({"mean": [1, 1, 1]}, "twelve from January"),
        ({"mean": "1.1"}, "mean must be"),
        ({"wet_days": np.nan}, "wet_days must be"),
        ({"extremes": [[1], [1, 2]]}, "extremes must be"),
    ],
)
def test_refusals(fit, factors, message):
    with pytest.raises(rg.RaingenError, match=message):
        fit.perturb(**factors)


def test_a_percentage_is_questioned(fit):
    with pytest.warns(rg.RaingenWarning, match=r"mean=10 is a factor: a change of \+900%"):
        fit.perturb(mean=10)


def test_twelve_factors_on_the_extremes_ask_for_one_on_the_year():
    fit = rg.fit("cmc-h", gauges(), backend="python")
    changes = fit.perturb(mean=1.1, extremes=[1.1] * 6 + [1.2] * 6).changes
    asked = changes.query("quantity in ['mean', 'wet_days', 'extremes']")
    assert asked["requested"].notna().all()
    year = changes.query("period == 'year' and quantity == 'extremes'").iloc[0]
    assert 1.1 < year["requested"] < 1.2
    assert year["achieved"] == pytest.approx(year["requested"], abs=0.02)
