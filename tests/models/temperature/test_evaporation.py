import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg

DATES = pd.date_range("2000", "2001-12-31")


def constant(dates=DATES, **degrees):
    own = {name: ("time", np.full(len(dates), float(value))) for name, value in degrees.items()}
    return xr.Dataset(own, {"time": dates})


@pytest.mark.parametrize("latitude", [-80, -35, 0, 48, 67.8, 89])
def test_oudins_is_that_of_airgr(latitude):
    degrees = np.random.default_rng(1).uniform(-10, 30, len(DATES))
    day = DATES.dayofyear.to_numpy(float)
    expected = rg.r.call("airGR::PE_Oudin", day, degrees, float(latitude), LatUnit="deg")
    weather = xr.Dataset({"tas": ("time", degrees)}, {"time": DATES})
    np.testing.assert_allclose(rg.potential_evaporation(weather, latitude=latitude), expected, 1e-6)


def test_hargreavess_is_that_of_fao_56():
    """Its example 8 has 32.2 MJ/m² at 20°S on 3 September, and example 20 has 5.0 mm at Lyon."""
    weather = constant(tasmax=26.6, tasmin=14.8)
    south, lyon = (
        rg.potential_evaporation(weather, "hargreaves", latitude=y) for y in (-20, 45.72)
    )
    expected = 0.0023 * (20.7 + 17.8) * np.sqrt(11.8) * 0.408 * 32.2
    assert south.sel(time="2001-09-03").item() == pytest.approx(expected, rel=0.002)
    assert lyon.sel(time="2001-07-15").item() == pytest.approx(5.0, abs=0.05)


def test_hargreavess_in_polar_night_and_day_is_that_of_the_suns_height_over_the_day():
    pet = rg.potential_evaporation(constant(tasmax=6, tasmin=2), "hargreaves", latitude=78)
    angle, phi = 2 * np.pi * DATES.dayofyear.to_numpy() / 365, np.radians(78)
    sun, hour = 0.409 * np.sin(angle - 1.39)[:, None], np.linspace(0, 2 * np.pi, 4000, False)
    height = (np.sin(phi) * np.sin(sun) + np.cos(phi) * np.cos(sun) * np.cos(hour)).clip(0)
    radiation = 0.082 * 1440 * (1 + 0.033 * np.cos(angle)) * height.mean(axis=1)
    np.testing.assert_allclose(pet, 0.0023 * 21.8 * 2 * 0.408 * radiation, atol=1e-5)
    assert (pet.sel(time="2000-12") == 0).all()


def test_a_lazy_ensemble_stays_lazy_and_takes_each_stations_latitude(both):
    some = both.isel(realization=[0, 1], time=slice(400))
    pet = rg.potential_evaporation(some.chunk(time=100))
    assert pet.chunks
    assert pet.dims == some["pr"].dims
    alone = rg.potential_evaporation(some.sel(station="B").drop_vars("latitude"), latitude=46.2)
    np.testing.assert_allclose(pet.sel(station="B"), alone)


def test_kelvin_and_a_360_day_year_give_the_same_daily_mean():
    short = constant(xr.date_range("2000", periods=720, calendar="360_day"), tas=288.15)
    short["tas"].attrs["units"] = "K"
    means = [
        rg.potential_evaporation(w, latitude=50).mean().item() for w in (short, constant(tas=15))
    ]
    assert means[0] == pytest.approx(means[1], rel=0.003)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "needs the latitude"),
        ({"latitude": 120}, "between -90 and 90"),
        ({"method": "hargreaves", "latitude": 0}, "tasmax and tasmin"),
        ({"method": "penman"}, "Unknown method"),
    ],
)
def test_what_is_missing_is_named(arguments, message):
    with pytest.raises(rg.RaingenError, match=message):
        rg.potential_evaporation(constant(tas=10), **arguments)
