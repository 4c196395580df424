import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.fitting import ungauged
from raingen_r.stats.distributions.kriging import Kriging, Sites
from raingen_r.testing.records import gauges

pytestmark = pytest.mark.xdist_group("ungauged")
GAUGES, LEFT_OUT = ["T0001", "T0014", "T0021", "T0083", "T0147", "T0367"], "T0129"


def place(name, latitude=46.07, longitude=11.14, elevation=312):
    facts = {"latitude": latitude, "longitude": longitude, "elevation": elevation}
    return pd.DataFrame(facts, [name])


@pytest.fixture(scope="module")
def record(trentino):
    return trentino.loc["1961":"1975", [*GAUGES, LEFT_OUT]]


@pytest.fixture(scope="module")
def fit(record):
    return rg.fit("latent-gaussian", record[GAUGES])


@pytest.fixture(scope="module")
def mixed(fit):
    return fit.at(pd.concat([fit.places, place(LEFT_OUT)]))


def test_a_place_has_the_rain_and_the_correlations_of_the_gauge_left_out_there(record, mixed):
    sim = mixed.simulate(realizations=10, seed=1)
    rain = pd.DataFrame(sim.values.reshape(-1, 7), columns=mixed.stations)
    assert rain[GAUGES].mean().to_numpy() == pytest.approx(record[GAUGES].mean(), rel=0.04)
    assert rain[LEFT_OUT].mean() == pytest.approx(record[LEFT_OUT].mean(), rel=0.15)
    assert (rain.corr() - record.corr())[LEFT_OUT].abs().mean() < 0.06
    assert float(sim["latitude"].sel(station=LEFT_OUT)) == 46.07


def test_it_is_saved_summarised_and_designed_like_any_other(mixed, tmp_path):
    mixed.save(tmp_path / "fit.json")
    again = rg.load(tmp_path / "fit.json")
    assert again.simulate(years=2, seed=1).identical(mixed.simulate(years=2, seed=1))
    pd.testing.assert_frame_equal(again.leave_one_out, mixed.leave_one_out)
    assert set(again.leave_one_out["station"]) == set(GAUGES)
    assert "Left out in turn" in again.summary()
    table = rg.design(again, [1], [10], years=200)
    assert table.set_index("station")["depth"].between(50, 150).all()
    assert LEFT_OUT in set(table["station"]) - set(table.gev["station"])


def test_places_beyond_the_network_are_named(fit):
    beyond = pd.concat([place("far", longitude=13), place("peak", elevation=3500), place("near")])
    text = " ".join(fit.at(beyond).warnings)
    assert re.search(r"reach, being further .* far \(\d+ km\)", text)
    assert "peak (3,500 m)" in text
    assert "near (" not in text


def test_what_cannot_be_moved_is_refused(fit):
    with pytest.raises(rg.RaingenError, match="T0001 is the name of a gauge"):
        fit.at(place("T0001"))
    with pytest.raises(rg.RaingenError, match="lacks latitude or longitude"):
        fit.at(place("new", latitude=np.nan))
    with pytest.raises(rg.RaingenError, match="at least 5 gauges"):
        rg.fit("latent-gaussian", gauges(2, 1)).at(place("new"))
    with pytest.raises(rg.RaingenError, match="latitude and longitude, and those of A"):
        rg.fit("latent-gaussian", gauges(2, 5)).at(place("new"))


def test_the_short_cut_for_left_out_gauges_agrees_with_moving_the_fit_there_and_back(fit, mixed):
    model = replace(fit.contents.model, left_out=None)
    slow, quick = ungauged.fit_at(replace(fit.contents, model=model), fit.places), mixed.contents
    for name, values in slow.transfer.values.items():
        assert quick.transfer.values[name] == pytest.approx(values)
    errors = slow.transfer.correlation_errors
    assert quick.transfer.correlation_errors == pytest.approx(errors, abs=0.01)


def test_some_of_the_gauges_keep_their_correlations_and_a_sample_is_left_out(fit, monkeypatch):
    monkeypatch.setattr(ungauged, "MOST_LEFT_OUT", 3)
    chosen = np.array([4, 0, 2])
    fewer = fit.at(fit.places.iloc[chosen])
    (own,), (whole,) = fewer.contents.parameter_sets, fit.contents.parameter_sets
    change = np.abs(own.field.correlations() - whole.field.correlations(chosen))
    # The field is found anew, which can move the small correlations of days further apart.
    assert change[:, 0].max() < 1e-4
    assert change.max() < 0.02
    assert fewer.leave_one_out["station"].nunique() == 3
    assert "3 of the 6 gauges" in ungauged.skill_in_words(fewer.contents.transfer)


def test_the_gauges_keep_their_correlations_beside_a_new_place(fit, mixed):
    (own,), (whole,) = mixed.contents.parameter_sets, fit.contents.parameter_sets
    kept = own.field.correlations(np.arange(len(GAUGES)))
    assert kept == pytest.approx(whole.field.correlations(), abs=0.01)


def test_a_masked_grid_of_elevations_gives_grids_of_smooth_rain(fit, tmp_path):
    axes = {"lat": 46 + np.arange(8) / 200, "lon": 11.1 + np.arange(9) / 200}
    elevation = xr.DataArray(np.full((8, 9), 500.0), axes)
    elevation[0, :2] = np.nan
    fit.at(elevation).save(tmp_path / "fit.json")
    rg.write(rg.load(tmp_path / "fit.json").simulate(years=10, seed=1), tmp_path / "rain.nc")
    with xr.open_dataset(tmp_path / "rain.nc") as file:
        rain = file["pr"].squeeze().load()
    assert (rain.notnull().all("time") == elevation.notnull()).all()
    assert float(xr.corr(rain[:, 3], rain[:, 4], "time").min()) > 0.9
    for wrong, cause in [
        (elevation.fillna(-9999), "No elevation on Earth is -9999"),
        (elevation.drop_vars("lat"), "coordinates of latitude and longitude"),
        (elevation.expand_dims(time=2), "has 2 times"),
        (elevation > 0, "must be numbers"),
        (xr.DataArray(np.ones((60, 60))), "at most 3,000"),
    ]:
        with pytest.raises(rg.RaingenError, match=cause):
            fit.at(wrong)


def sites(count, seed):
    generator = np.random.default_rng(seed)
    return Sites(generator.uniform(10, 11, (count, 2)), generator.uniform(0, 2000, count))


def test_a_climate_follows_height():
    known, wanted = sites(100, 1), sites(5, 2)
    found = Kriging(known, wanted, np.full(5, -1)).climate(known.heights / 1000)
    assert found == pytest.approx(wanted.heights / 1000, abs=0.05)


def test_a_badly_read_gauge_does_not_lower_a_place_s_correlations_with_the_rest():
    known, wanted, quality = sites(12, 1), sites(3, 2), np.r_[0.5, np.full(11, 0.95)]
    among = np.outer(quality, quality) * np.exp(-known.km_to(known) / 200)
    np.fill_diagonal(among, 1)
    weights = Kriging(known, wanted, np.full(3, -1)).field(among).weights
    true = 0.95 * quality * np.exp(-wanted.km_to(known) / 200)
    assert weights @ among == pytest.approx(true, abs=0.015)


def test_a_gauge_that_reports_no_light_rain_does_not_take_it_from_the_places_around(fit):
    (whole,) = fit.contents.parameter_sets
    gauge = whole.margins[GAUGES.index("T0147")]
    record = fit.record[["T0147"]]
    (coarse,) = rg.fit("latent-gaussian", record.mask(record < 1, 0)).contents.parameter_sets
    margins = tuple(coarse.margins[0] if one is gauge else one for one in whole.margins)
    contents = replace(fit.contents, parameter_sets=(replace(whole, margins=margins),))
    rain = rg.Fit(contents).at(place("new", 46.0, 11.1)).simulate(years=30, seed=1)
    others = fit.record.drop(columns="T0147")
    light_days = ((others > 0) & (others < 1)).sum() / others.count()
    assert 0.9 * light_days.min() < float(((rain > 0) & (rain < 1)).mean()) < light_days.max()


def test_an_areal_mean_has_the_error_of_the_places_that_it_weights(mixed):
    table = rg.design(mixed, [1], [10], years=200, weights=dict.fromkeys(GAUGES, 0) | {LEFT_OUT: 1})
    bounds = table.set_index("station")[["lower", "upper"]]
    assert bounds.iloc[-1].tolist() == pytest.approx(bounds.loc[LEFT_OUT].tolist())


def test_places_keep_their_names_and_the_heights_that_they_are_given(fit):
    table = pd.concat([fit.places[:1], place("dam")]).rename_axis("station")
    assert fit.at(table.reset_index()).stations == (GAUGES[0], "dam")
    with pytest.raises(rg.RaingenError, match="A place has no name"):
        fit.at(place(" "))
    heights = xr.DataArray([[400.0, 900.0]], {"lat": [46.0], "lon": [11.0, 11.1]})
    smooth = (heights / 2).assign_attrs(standard_name="surface_altitude")
    assert fit.at(heights.assign_coords(orog=smooth)).places["elevation"].tolist() == [400, 900]
