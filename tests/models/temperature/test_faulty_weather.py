"""Every function that takes weather meets a faulty one in the same way."""

import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from tests.models.temperature.known import known_weather

GOOD = known_weather(10)
EXTREMES = ("tasmax", "tasmin")


def converted(convert, **attributes):
    return GOOD.assign({name: convert(GOOD[name]).assign_attrs(attributes) for name in EXTREMES})


def with_value(weather, name, value):
    spoiled = weather.copy(deep=True)
    spoiled[name][..., 200, 1] = value
    return spoiled


TAKERS = {
    "evaporation": lambda weather, path: rg.potential_evaporation(weather),
    "lazy evaporation": lambda weather, path: rg.potential_evaporation(weather.chunk(station=1)),
    "fit_temperature": lambda weather, path: rg.fit_temperature(weather, backend="python"),
    "the record of evaluate": lambda weather, path: rg.evaluate(weather, GOOD),
    "the ensemble of evaluate": lambda weather, path: rg.evaluate(GOOD, weather),
    "change_factors": lambda weather, path: rg.change_factors(weather, (1971, 1975), (1976, 1980)),
    "areal_mean": lambda weather, path: rg.areal_mean(weather),
    "lazy areal_mean": lambda weather, path: rg.areal_mean(weather.chunk(station=1)),
    "write": lambda weather, path: rg.write(weather, path),
    "lazy write": lambda weather, path: rg.write(weather.expand_dims("realization").chunk(), path),
}
OTHER_UNITS = {
    "kelvin": converted(lambda t: t + 273.15),
    "Fahrenheit": converted(lambda t: 1.8 * t + 32),
    "tenths": converted(lambda t: 10 * t),
    "kelvin called Celsius": converted(lambda t: t + 273.15, units="degC"),
    "Celsius called kelvin": converted(lambda t: t, units="K"),
    "one station in kelvin": converted(lambda t: t + 273.15 * (t["station"] == "B")),
    "one year in kelvin": converted(lambda t: t + 273.15 * (t["time.year"] == 1975)),
}


@pytest.mark.parametrize("taker", TAKERS)
def test_kelvin_with_no_units_is_refused_at_once(taker, tmp_path):
    with pytest.raises(
        rg.RaingenError, match=r"beyond any air's temperature in °C.*Give its units"
    ):
        TAKERS[taker](OTHER_UNITS["kelvin"], tmp_path / "weather.nc")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("chunks", [None, {"station": 1}], ids=["in memory", "lazy"])
@pytest.mark.parametrize("units", OTHER_UNITS)
def test_other_units_are_not_turned_into_evaporation(units, chunks):
    weather = OTHER_UNITS[units].chunk(chunks) if chunks else OTHER_UNITS[units]
    with pytest.raises(rg.RaingenError, match="beyond any air's temperature"):
        rg.potential_evaporation(weather).compute()


@pytest.mark.parametrize("chunks", [None, {"time": 150, "station": 1}], ids=["in memory", "lazy"])
@pytest.mark.parametrize(
    ("weather", "name", "value"),
    [
        (GOOD, "tasmax", 999.9),
        (GOOD, "tasmax", np.inf),
        (GOOD, "tasmin", -99),
        (GOOD, "tasmin", 55),
        (converted(lambda t: t + 273.15, units="K"), "tasmin", 0),
        (converted(lambda t: 1.8 * t + 32, units="degF"), "tasmin", -99),
    ],
    ids=["999.9", "infinity", "-99", "above the maximum", "0 K", "-99 F"],
)
def test_a_day_that_cannot_be_has_no_evaporation_and_is_named(weather, name, value, chunks):
    spoiled = with_value(weather, name, value)
    expected = rg.potential_evaporation(GOOD)
    expected[200, 1] = np.nan
    with pytest.warns(rg.RaingenWarning, match="B: 1 day with"):
        found = rg.potential_evaporation(spoiled.chunk(chunks) if chunks else spoiled).compute()
    xr.testing.assert_allclose(found, expected)
    assert spoiled[name][200, 1] == value


def test_a_code_that_fills_most_of_a_series_is_no_unit():
    weather = GOOD.assign(tasmax=GOOD["tasmax"].where(GOOD["time.year"] > 1978, 999.9))
    assert int(rg.potential_evaporation(weather).count()) == 2 * 731


@pytest.mark.parametrize("chunks", [None, {"station": 1}], ids=["in memory", "lazy"])
def test_a_code_does_not_enter_the_areal_mean(chunks):
    spoiled = with_value(converted(lambda t: t + 273.15, units="K"), "tasmax", 5)
    expected = GOOD["tasmax"].values @ [0.75, 0.25]
    expected[200] = GOOD["tasmax"][200, 0]
    given = spoiled.chunk(chunks) if chunks else spoiled
    with pytest.warns(rg.RaingenWarning, match="B: 1 day with"):
        mean = rg.areal_mean(given, {"A": 3, "B": 1}).compute()
    np.testing.assert_allclose(mean["tasmax"][:, 0], expected, atol=1e-8)
    assert mean["tasmax"].attrs["units"] == "degC"


def test_codes_are_not_written(tmp_path):
    rg.write(with_value(with_value(GOOD, "tasmax", 999.9), "pr", -999), tmp_path / "weather.nc")
    with xr.open_dataset(tmp_path / "weather.nc") as written:
        assert [int(written[name].isnull().sum()) for name in GOOD] == [1, 1, 0]


def test_a_file_that_is_read_lazily_is_checked_too(tmp_path):
    ensemble = converted(lambda t: t, units="degC").expand_dims(realization=2)
    with_value(ensemble, "tasmax", 88).to_netcdf(tmp_path / "theirs.nc")
    lazy = rg.read_weather(tmp_path / "theirs.nc", lazy=True)
    assert lazy.chunks
    assert np.argwhere(np.isnan(lazy["tasmax"].values)).tolist() == [[0, 200, 1], [1, 200, 1]]


def test_a_code_in_the_rain_is_a_missing_day_to_the_temperature(temperature):
    coded, missing = (with_value(GOOD, "pr", value) for value in (9999, np.nan))
    xr.testing.assert_equal(*(temperature.simulate(rain, seed=1) for rain in (coded, missing)))
