"""Records in other programs' NetCDF files."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import raingen_r as rg

RAIN = np.array([0, 0.3, 12.5, np.nan])


def dataset(values=RAIN, units="mm", name="pr", time=range(4), **time_attributes):
    time = ("time", list(time), {"units": "days since 2000-02-27", **time_attributes})
    return xr.Dataset({name: ("time", values, {"units": units})}, {"time": time})


@pytest.fixture
def read(tmp_path):
    def saved_and_read(data, **arguments):
        data.to_netcdf(tmp_path / "rain.nc", engine="netcdf4")
        return rg.read(tmp_path / "rain.nc", **arguments)

    return saved_and_read


@pytest.mark.parametrize(
    ("units", "millimetres"),
    [
        ("kg m-2 s-1", 86400), ("kg/m^2/s", 86400), ("kg m**-2 s**-1", 86400), ("mm/s", 86400),
        ("m", 1000), ("m s-1", 86_400_000), ("mm/day", 1), ("kg m-2", 1), ("mm d-1", 1),
        ("mm hr-1", 24), ("inches", 25.4), ("0.1 mm", 0.1),
    ],
)  # fmt: skip
def test_units(read, units, millimetres):
    np.testing.assert_allclose(read(dataset(RAIN / millimetres, units))["pr"], RAIN, rtol=1e-7)


def test_single_precision_does_not_move_an_amount_across_a_threshold(read):
    np.testing.assert_array_equal(read(dataset(RAIN.astype(np.float32)))["pr"], RAIN)


@pytest.mark.parametrize(
    ("calendar", "last"), [("gregorian", "03-01"), ("365_day", "03-02"), ("360_day", "02-30")]
)
def test_calendars(read, calendar, last):
    table = read(dataset(time=np.arange(4) + 0.5, calendar=calendar))
    assert table.index[-1].strftime("%m-%d") == last


def test_a_mean_stamped_at_the_end_of_its_day(read):
    data = dataset(time=range(1, 5), bounds="edges")
    data["edges"] = (("time", "two"), [[day, day + 1] for day in range(4)])
    assert str(read(data).index[0].date()) == "2000-02-27"


@pytest.mark.parametrize(("stamp", "first"), [(0, "02-27"), (0.5, "02-27"), (1, "02-28")])
def test_a_day_from_nine_to_nine_has_the_date_of_its_stamp(read, stamp, first):
    starts = np.arange(4) + 9 / 24
    data = dataset(time=starts + stamp, bounds="edges")
    data["edges"] = (("time", "two"), np.column_stack([starts, starts + 1]))
    assert read(data).index[0].strftime("%m-%d") == first


@pytest.mark.parametrize(
    "limits", [{"valid_min": 0.0, "valid_max": 500.0}, {"valid_range": [0.0, 500.0]}]
)
def test_values_outside_the_valid_range_are_missing(read, limits):
    data = dataset(np.array([0, 888, 12.5, -1]))
    data["pr"].attrs |= limits
    with pytest.warns(rg.RaingenWarning, match="2 values outside its valid range"):
        np.testing.assert_array_equal(read(data)["pr"], [0, np.nan, 12.5, np.nan])


def test_the_valid_range_of_packed_values_is_in_stored_numbers(read):
    data = dataset(np.array([0, 8880, 125, 5000], np.int16))
    data["pr"].attrs |= {"scale_factor": 0.1, "valid_range": np.array([0, 5000], np.int16)}
    np.testing.assert_array_equal(read(data)["pr"], [0, np.nan, 12.5, 500])


@pytest.mark.usefixtures("quiet")
@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "u2", "i4"])
def test_what_was_never_written_is_missing(read, kind):
    data = dataset(np.array([0, 3, netCDF4.default_fillvals[kind], 12], kind))
    data["pr"].encoding["_FillValue"] = None
    np.testing.assert_array_equal(read(data)["pr"], [0, 3, np.nan, 12])


@pytest.mark.parametrize(("interval", "units"), [("1 hour", "mm/h"), ("3 hours", "mm/3h")])
def test_a_mean_of_shorter_depths_is_asked_about(read, interval, units):
    data = dataset(RAIN * int(interval[0]) / 24)
    data["pr"].attrs["cell_methods"] = f"time: mean (interval: {interval})"
    with pytest.raises(rg.RaingenError, match=f'units="{units}"'):
        read(data)
    np.testing.assert_allclose(read(data, units=units)["pr"], RAIN)


def test_stations_with_character_names_and_packed_values(read):
    data = (
        dataset()
        .expand_dims(n=2)
        .assign(
            code=("n", np.array([b"A1", b"B2"]), {"cf_role": "timeseries_id"}),
            lat=("n", [45.0, 46.0]),
        )
    )
    data["pr"].encoding = {"dtype": "int16", "scale_factor": 0.1, "_FillValue": -1}
    table = read(data)
    np.testing.assert_array_equal(table["B2"], RAIN)
    assert table.attrs["stations"] == {"A1": {"latitude": 45}, "B2": {"latitude": 46}}


def test_floats_with_a_scale_factor_are_not_rounded(read):
    data = dataset(RAIN / 86400, "kg m-2 s-1")
    data["pr"].encoding = {"scale_factor": 1.0}
    np.testing.assert_allclose(read(data)["pr"], RAIN)


def test_each_cell_of_a_grid_is_a_station(read):
    grid = dataset(name="tp").expand_dims(lat=[45.5, 46.0], lon=[11.0]) * xr.DataArray(
        [1, 2], dims="lat"
    )
    assert read(grid).sum().to_dict() == {"45.5N 11E": 12.8, "46N 11E": 25.6}


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (dataset(units="K", name="tas"), "none of its variables"),
        (dataset(units="K"), "no unit of rainfall"),
        (dataset(time=np.arange(4) / 4), "sub-daily"),
        (dataset(time=[0, 31, 60, 91]), "monthly"),
        (dataset(calendar="julian"), "calendar 'julian'"),
        (dataset().assign(rain=dataset()["pr"]), "pr, rain.*column="),
        (dataset().expand_dims(member=3), "read_ensemble"),
    ],
)
def test_refusals(read, data, message):
    with pytest.raises(rg.RaingenError, match=message):
        read(data)


@pytest.mark.parametrize("kind", ["NETCDF3_CLASSIC", "NETCDF4"])
def test_a_file_cut_short_is_refused(tmp_path, kind):
    path = tmp_path / "rain.nc"
    dataset(np.ones(5000), time=np.arange(5000.0)).to_netcdf(path, format=kind)
    assert rg.read(path)["pr"].sum() == 5000
    path.write_bytes(path.read_bytes()[:-10_000])
    with pytest.raises(rg.RaingenError, match="damaged or incomplete"):
        rg.read(path)
    with pytest.raises(rg.RaingenError, match="damaged or incomplete"):
        rg.read_ensemble(path, lazy=True)


def described(name, standard=None, long=None, times=1):
    data = dataset(times * RAIN, name=name)
    data[name].attrs |= {"standard_name": standard} if standard else {}
    data[name].attrs |= {"long_name": long} if long else {}
    return data


@pytest.mark.parametrize(
    "other",
    [
        ("prsn", "snowfall_flux"),
        ("prc", "convective_precipitation_flux", "Convective Precipitation"),
        ("pr", "stratiform_rainfall_amount"),
        ("rain", "solid_precipitation_flux"),
        ("pr_error", "precipitation_flux standard_error"),
        ("mrros", "surface_runoff_flux"),
        ("e", "lwe_thickness_of_water_evaporation_amount"),
        ("cp", "unknown", "Convective precipitation"),
        ("lsp", None, "Large-scale precipitation"),
        ("ro", None, "Runoff"),
        ("prsn",),
    ],
    ids=str,
)
def test_other_water_is_not_rain(read, other):
    with pytest.raises(rg.RaingenError, match=f"{other[0]}.*is the day's precipitation"):
        read(described(*other))
    beside = described(*other, times=2).merge(described("tp", None, "Total precipitation"))
    np.testing.assert_array_equal(read(beside).squeeze(), RAIN)


def test_snowfall_that_is_asked_for_is_read_with_a_warning(read):
    with pytest.warns(rg.RaingenWarning, match="the file says it is snowfall_flux"):
        table = read(described("prsn", "snowfall_flux"), column="prsn")
    np.testing.assert_array_equal(table["prsn"], RAIN)


@pytest.mark.parametrize(
    "standard",
    [
        "thickness_of_rainfall_amount", "rainfall_flux", "lwe_precipitation_rate", "unknown",
        "total_precipitation", "daily_rain", "Trento",
    ],
)  # fmt: skip
def test_standard_names_that_allow_rain(read, standard):
    np.testing.assert_array_equal(read(described("rr", standard))["rr"], RAIN)


def place(read, **coordinates):
    """What is known of the one point that has these coordinates."""
    dims = {dim for own in coordinates.values() for dim in np.atleast_1d(own[0]).tolist()}
    table = read(dataset().expand_dims(sorted(dims)).assign_coords(coordinates))
    return table.attrs.get("stations", {}).get(table.columns[0], {})


METRES = {"units": "m"}


@pytest.mark.parametrize(
    ("coordinates", "elevation"),
    [
        ({"height": ((), 2.0, METRES | {"standard_name": "height"})}, None),
        ({"height": ((), 2.0)}, None),
        ({"height": ("height", [2.0], METRES)}, None),
        ({"alt": ("n", [1.5], METRES | {"standard_name": "height"})}, None),
        ({"height": ("n", [520.0], METRES)}, 520),
        ({"height": ((), 520.0, {"long_name": "height above sea level"})}, 520),
        ({"height": ((), 2.0), "orog": ((), 520.0, {"standard_name": "surface_altitude"})}, 520),
        ({"elevation": ((), 1000, {"units": "ft"})}, 304.8),
        ({"elevation": ((), 5099.0, {"units": "m2 s-2"})}, None),
        ({"elevation": ((), -9999.0)}, None),
    ],
)
def test_the_elevation_is_that_of_the_ground_in_metres(read, coordinates, elevation):
    assert place(read, **coordinates).get("elevation") == pytest.approx(elevation)


def test_a_height_does_not_name_the_station(read):
    assert list(read(dataset().expand_dims(height=[2.0]))) == ["pr"]


@pytest.mark.parametrize(
    ("north", "east", "scale"),
    [
        ({"units": "degrees_north"}, {"units": "degrees_east"}, 1),
        ({"units": "degreeN"}, {"units": "degree_E"}, 1),
        ({"standard_name": "latitude"}, {"standard_name": "longitude"}, 1),
        (
            {"standard_name": "latitude", "units": "radian"},
            {"standard_name": "longitude", "units": "radian"},
            np.pi / 180,
        ),
    ],
)
def test_latitude_and_longitude_are_known_by_their_attributes(read, north, east, scale):
    found = place(read, y=("y", [46 * scale], north), x=("x", [11 * scale], east))
    assert found == pytest.approx({"latitude": 46, "longitude": 11})


@pytest.mark.parametrize(
    ("north", "east", "mapping"),
    [
        ({"standard_name": "grid_latitude"}, {"standard_name": "grid_longitude"}, ""),
        ({"long_name": "rotated latitude"}, {"long_name": "rotated longitude"}, ""),
        ({"units": "degrees"}, {"units": "degrees"}, "rotated_latitude_longitude"),
        ({"units": "km"}, {"units": "km"}, ""),
    ],
)
def test_the_axes_of_a_rotated_or_projected_grid_are_no_place(read, north, east, mapping):
    grid = {"lat": ("lat", [-4.5], north), "lon": ("lon", [-5.0], east)}
    grid["crs"] = (), 0, {"grid_mapping_name": mapping}
    assert place(read, **grid) == {}
    grid["true_y"] = ("lat", "lon"), [[46.0]], {"units": "degrees_north"}
    grid["true_x"] = ("lat", "lon"), [[11.0]], {"units": "degrees_east"}
    assert place(read, **grid) == {"latitude": 46, "longitude": 11}


def test_the_axes_of_a_grid_are_not_taken_for_realizations(tmp_path):
    data = dataset().expand_dims(j=2, i=3, draw_number=4)
    data.coords["j"] = "j", [45.0, 46.0], {"units": "degrees_north"}
    data.coords["i"] = "i", [1.0, 2.0, 3.0], {"standard_name": "grid_longitude"}
    data.to_netcdf(tmp_path / "grid.nc")
    assert rg.read_ensemble(tmp_path / "grid.nc").shape == (4, 4, 6)


@pytest.mark.parametrize(
    ("names", "second_start", "stations"),
    [
        (("historical", "ssp245"), 4, 1),
        (("historical", "ssp245"), 400, 1),
        (("pr_hist_r1_19500101-20051231", "pr_rcp8.5_r1_20710101-21001231"), 400, 1),
        (("first", "second"), 4, 1),
        (("ssp126", "ssp585"), 0, 2),
        (("Arco", "Ala"), 400, 2),
    ],
)
def test_the_parts_of_a_run_are_one_station(tmp_path, names, second_start, stations):
    paths = [tmp_path / f"{name}.nc" for name in names]
    for path, start in zip(paths, (0, second_start), strict=True):
        data = dataset(time=range(start, start + 4))
        data.assign(tasmax=("time", [280.0] * 4, {"units": "K"})).to_netcdf(path)
    table = rg.read(paths)
    assert (table.shape[1], table.count().sum()) == (stations, 6)
    if stations == 1:
        assert rg.read_weather(paths)["tasmax"].count() == 8


@pytest.mark.parametrize("names", [("historical", "ssp245"), ("first", "second")])
@pytest.mark.parametrize("members", [1, 3])
def test_the_parts_of_an_ensemble_are_joined_in_each_realization(tmp_path, names, members):
    paths, factors = [tmp_path / f"{name}.nc" for name in names], np.arange(1, members + 1)
    for path, start in zip(paths, (0, 4), strict=True):
        data = dataset(time=range(start, start + 4)).expand_dims(realization=factors)
        data.assign(pr=data["pr"].copy(data=np.outer(factors, RAIN))).to_netcdf(path)
    expected = np.outer(factors, np.tile(RAIN, 2))
    for rain in (rg.read_ensemble(paths), rg.read_weather(paths)["pr"]):
        np.testing.assert_array_equal(rain.squeeze("station"), expected.reshape(rain.shape[:-1]))
