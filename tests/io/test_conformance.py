"""Written NetCDF against the requirements of CF 1.11 that bear on it, by their sections."""

import netCDF4
import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from tests.io import savers

# From the CF standard name table. A day and a second are both times, as CF asks of the units.
UNITS = {
    "precipitation_flux": "kg m-2 d-1",
    "water_potential_evaporation_flux": "kg m-2 d-1",
    "air_temperature": "degC",
    "latitude": "degrees_north",
    "longitude": "degrees_east",
    "surface_altitude": "m",
    "realization": "1",
    **dict.fromkeys(["platform_id", "platform_name", "status_flag"]),
}
RAIN = savers.ensemble()
WRITTEN = {
    "ensemble": RAIN,
    "noleap": savers.ensemble(calendar="noleap"),
    "table": savers.rain_table(),
    "weather": savers.weather(("tasmax", "tasmin", "tas", "pet")),
    "filled": RAIN.assign_coords(filled=(("time", "station"), RAIN[0].to_numpy() > 20)),
}


@pytest.fixture(
    scope="module",
    params=[(name, format) for name in WRITTEN for format in ("netcdf", "cdo")],
    ids="-".join,
)
def file(request, tmp_path_factory):
    name, format = request.param
    path = tmp_path_factory.mktemp("cf") / "out.nc"
    rg.write(WRITTEN[name], path, format)
    with netCDF4.Dataset(path) as opened:
        yield opened


def test_2_5_and_2_6_fill_values_and_conventions(file):
    assert file.Conventions == "CF-1.11"
    for variable in file.variables.values():
        if "_FillValue" in vars(variable):
            assert variable._FillValue.dtype == variable.dtype


def test_3_names_units_and_flags(file):
    for name, variable in file.variables.items():
        attributes = vars(variable)
        standard = attributes.get("standard_name")
        if standard not in (None, "time"):
            assert attributes.get("units") == UNITS[standard], name
        assert ("units_metadata" in attributes) == (standard == "air_temperature"), name
        if standard == "status_flag":
            assert variable.flag_values.dtype == variable.dtype
            assert len(variable.flag_values) == len(variable.flag_meanings.split())


def test_4_4_and_7_1_time_and_its_bounds(file):
    time, bounds = file["time"], file[file["time"].bounds]
    assert netCDF4.num2date(time[0], time.units, time.calendar).year == 1999
    assert (bounds.shape, vars(bounds)) == ((len(time), 2), {})
    np.testing.assert_array_equal(bounds[:], time[:][:, None] + [0, 1])


def test_5_and_6_1_coordinates_and_labels(file):
    for name, variable in file.variables.items():
        if variable.dimensions == (name,):
            assert (np.diff(variable[:]) > 0).all(), name
            assert "_FillValue" not in vars(variable)
        for key in ("coordinates", "ancillary_variables"):
            for other in vars(variable).get(key, "").split():
                # A label's last dimension counts its characters.
                spanned = file[other].dimensions[: -1 if file[other].dtype == "S1" else None]
                assert set(spanned) <= set(variable.dimensions)
    assert "station_id" in file["pr"].coordinates.split()


def test_xarray_selects_by_station(file):
    with xr.open_dataset(file.filepath()) as opened:
        assert list(opened.indexes["station"]) == ["Arco", "Malè"]


def test_the_layout_for_cdo_has_time_first_and_reads_back(tmp_path):
    rg.write(RAIN, tmp_path / "out.nc", "cdo")
    with netCDF4.Dataset(tmp_path / "out.nc") as opened:
        assert opened["pr"].dimensions == ("time", "realization", "station")
    assert rg.read_ensemble(tmp_path / "out.nc").identical(RAIN)


def test_realizations_out_of_order_are_named(tmp_path):
    with pytest.warns(rg.RaingenWarning, match="realizations in order"):
        rg.write(RAIN.isel(realization=[2, 0, 1]), tmp_path / "out.nc")
