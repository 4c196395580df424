"""Splitting days as a user does: totals, labels, seeds, chunks, gauges and files."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import raingen_r as rg
from raingen_r.models.subdaily.draws import of_station
from raingen_r.simulation import conditioned
from raingen_r.simulation.subdaily import Splitter
from raingen_r.testing.records import gauges
from tests.models.subdaily.known import by_day, storms, totals
from tests.package.saved import RELEASED

DAYS = gauges(years=3, stations=3)


@pytest.fixture(scope="module")
def sim(network):
    return rg.load(RELEASED / "format-2" / "latent-gaussian.fit.json").simulate(3, 3, seed=1)


def adds_up(fine, rain):
    rain = np.asarray(rain).reshape(-1, *np.shape(rain)[-2:])
    summed = by_day(fine, rain[0]).sum(axis=2)
    np.testing.assert_allclose(summed, np.broadcast_to(rain, summed.shape), rtol=1e-12)
    assert not (fine < 0).any()


@pytest.mark.parametrize("name", [*rg.MODELS, "scenario"])
def test_every_generators_days_are_split(network, name):
    sim = rg.load(RELEASED / "format-2" / f"{name}.fit.json").simulate(years=1, seed=1)[:2]
    fine = network.simulate(sim, seed=1)
    adds_up(fine, sim)
    assert (fine.attrs["model"], fine.attrs["units"]) == (sim.attrs["model"], "mm")


def test_a_missing_day_stays_missing_and_the_least_rain_is_kept(network):
    days = DAYS.copy()
    days.iloc[::5, 0], days.iloc[100:130], days.iloc[200] = np.nan, np.nan, [1e-9, 0, 0]
    fine = network.simulate(days, realizations=2, seed=1)
    adds_up(fine, days)
    assert (np.isnan(by_day(fine, days)) == days.isna().to_numpy()[:, None]).all()
    assert not fine[0].equals(fine[1])


@pytest.mark.parametrize(("minutes", "day_start"), [(60, 9), (45, 0), (5, 8.5), (1, -15)])
def test_any_step_and_any_start_of_the_day(minutes, day_start):
    record = storms(1, minutes=minutes)
    pattern = rg.fit_subdaily(record, day_start=day_start, backend="python")
    days = totals(record, day_start)
    np.testing.assert_allclose(pattern.contents.fitted.record.rain, days)
    fine = pattern.simulate(days, seed=1)
    adds_up(fine, days)
    first = days.index[0] + pd.Timedelta(hours=day_start)
    stamps = pd.date_range(first, periods=fine.sizes["time"], freq=pattern.step)
    assert (fine.indexes["time"] == stamps).all()


def test_a_climate_models_calendar_is_kept(pattern):
    dates = xr.date_range("2001", periods=360, calendar="360_day", use_cftime=True)
    rain = xr.DataArray(DAYS["A"].to_numpy()[:360], {"time": dates})
    assert str(pattern.simulate(rain, seed=1).indexes["time"][-1]) == "2001-12-30 23:00:00"


def test_the_bits_depend_on_the_seed_and_the_realization_alone(network, sim, monkeypatch):
    whole = network.simulate(sim, seed=1)
    assert not whole.equals(network.simulate(sim, seed=2))
    xr.testing.assert_identical(network.simulate(sim[[2]], seed=1), whole[[2]])
    # A run's last two days cannot know the rain that follows them.
    shorter = network.simulate(sim[:, :500], seed=1)
    np.testing.assert_array_equal(shorter[:, : 24 * 498], whole[:, : 24 * 498])
    lazy = network.simulate(sim.chunk(realization=2, time=101), seed=1)
    assert lazy.chunks is not None
    xr.testing.assert_identical(lazy.compute(), whole)

    monkeypatch.setattr(conditioned, "_BLOCK_VALUES", 48 * 77)
    splitter = Splitter.of(network.contents.recipe(), "latent-gaussian", ["A", "B"])
    days = rg.toolkit.Days.spanning(sim.indexes["time"])
    blocks = [own for _, own in splitter.blocks(days, sim[2].to_numpy(), 2, seed=1)]
    assert len(blocks) > 10
    np.testing.assert_array_equal(np.concatenate(blocks, axis=1).reshape(2, -1).T, whole[2])


def test_a_lazy_runs_chunks_stay_small(pattern):
    fit = rg.load(RELEASED / "format-2" / "tpm.fit.json")
    fine = pattern.simulate(fit.simulate(years=100, realizations=100, seed=1, lazy=True))
    assert np.prod(fine.data.chunksize) <= 2**22


def test_a_nearby_gauge_stands_for_a_station(pattern, network):
    town = DAYS["A"].rename("town")
    fine = pattern.simulate(town, seed=1)
    assert fine["station"].to_numpy().tolist() == ["town"]
    np.testing.assert_array_equal(fine, pattern.simulate(DAYS["A"], seed=1))
    np.testing.assert_array_equal(
        network.simulate(town, seed=1, gauges={"town": "B"}),
        network.simulate(town.rename("B"), seed=1),
    )
    with pytest.warns(rg.RaingenWarning, match="Several stations take their timing from A"):
        adds_up(pattern.simulate(DAYS, seed=1), DAYS)


def test_stations_that_were_simulated_apart_are_split_apart(pattern):
    sim = rg.fit("tpm", DAYS, backend="python").simulate(years=1, realizations=1, seed=1)
    alone = pattern.simulate(sim.sel(station=["B"]), seed=1)
    np.testing.assert_array_equal(pattern.simulate(sim, seed=1).sel(station=["B"]), alone)
    equal = sim.copy(data=np.repeat(sim.to_numpy()[..., :1], 3, axis=2))
    fine = by_day(pattern.simulate(equal, seed=1), sim["time"])[0][equal[0, :, 0] > 1]
    other_seed = by_day(pattern.simulate(equal, seed=2), sim["time"])[0][equal[0, :, 0] > 1]
    # Two stations take the same day as seldom as two seeds do.
    assert (fine[..., 0] == fine[..., 1]).all(axis=1).mean() < 0.2
    between = [np.corrcoef(fine[..., 0].flat, own[..., 1].flat)[0, 1] for own in (fine, other_seed)]
    assert between[0] == pytest.approx(between[1], abs=0.15)


def test_each_stations_uniforms_are_uniform_and_independent():
    shared = np.random.default_rng(1).random(20_000)
    first, second = (of_station(shared, name) for name in ("A", "B"))
    for pair in [(first, second), (first, shared)]:
        counts, *_ = np.histogram2d(*pair, bins=10, range=[(0, 1)] * 2)
        assert stats.chisquare(counts.ravel()).pvalue > 0.001


@pytest.mark.parametrize("factor", [25.4, 1 / 25.4, 10])
def test_days_in_another_unit_are_refused(pattern, factor):
    with pytest.raises(rg.RaingenError, match="in another unit"):
        pattern.simulate(totals(storms(3, seed=1)) * factor)


def test_rain_beyond_the_record_is_warned_of(pattern):
    days = totals(storms(3, seed=1))
    assert pattern.simulate(days).attrs["subdaily_warnings"] == "[]"
    with pytest.warns(rg.RaingenWarning, match="of A's rain falls in days larger than any"):
        fine = pattern.simulate(4 * days)
    assert "extrapolated" in fine.attrs["subdaily_warnings"]


def test_days_that_were_read_at_another_hour_are_warned_of(pattern):
    days = totals(storms(1, seed=1))
    read = days.shift(freq="9h")
    for given in (read, xr.DataArray(read["A"].rename_axis("time"))):
        with pytest.warns(rg.RaingenWarning, match="stamped 09:00.*day_start=-15.*day_start=9"):
            pattern.simulate(given)
    suited = rg.fit_subdaily(storms(2), day_start=-15, backend="python")
    for fine in (suited.simulate(read), pattern.simulate(days.shift(freq="12h"))):
        assert "stamped" not in fine.attrs["subdaily_warnings"]


@pytest.mark.parametrize(
    ("rain", "keywords", "message"),
    [
        (DAYS.add_suffix("2"), {}, r"no gauge named A2, B2, C2.*gauges=\{'A2': 'A'\}"),
        (DAYS, {"gauges": {"A": "Z"}}, "Unknown gauge of the sub-daily fit 'Z'"),
        (DAYS, {"gauges": {"Z": "A"}}, "Unknown station of the daily rain 'Z'"),
        (DAYS, {"gauges": "A"}, "gauges must be a dict"),
        (DAYS, {"realizations": 0}, "realizations must be a whole number"),
        (storms(1), {}, "hourly or otherwise sub-daily"),
        ([1.0, 2.0], {}, "must be a DataArray"),
    ],
)
def test_what_cannot_be_split_is_refused(network, rain, keywords, message):
    with pytest.raises(rg.RaingenError, match=message):
        network.simulate(rain, **keywords)


def test_an_ensembles_realizations_are_its_own(network, sim):
    with pytest.raises(rg.RaingenError, match="has 3 realizations, and each is split once"):
        network.simulate(sim, realizations=5)


def test_a_saved_model_gives_the_same_bits(network, sim, tmp_path):
    warmer = network.perturb(bursts=1.1)
    warmer.save(tmp_path / "pattern.json")
    again = rg.load(tmp_path / "pattern.json")
    xr.testing.assert_identical(again.simulate(sim, seed=1), warmer.simulate(sim, seed=1))
    assert again.summary() == warmer.summary()


def test_a_design_table_refuses_days_in_another_unit():
    fit = rg.load(RELEASED / "format-2" / "tpm.fit.json")
    sim = fit.simulate(years=100, realizations=10, seed=1)
    inches = rg.fit_subdaily(storms(2) / 25.4, backend="python")
    for subject in (fit, sim):
        with pytest.raises(rg.RaingenError, match="in another unit"):
            rg.design(subject, subdaily=inches)
