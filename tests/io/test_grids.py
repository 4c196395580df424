"""A gridded record comes back as a grid, whichever way it goes in and out."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.checking.records import network
from tests.processes import raingen

pytestmark = pytest.mark.filterwarnings("ignore:.*single-site model")

RAIN = network(6, years=6)
MASKED = np.array([[True, False, False], [False, False, True]])
VALUES = np.where(MASKED, np.nan, RAIN.to_numpy().reshape(-1, 2, 3))
NORTH, EAST = {"units": "degrees_north"}, {"units": "degrees_east"}
CONIC = {"grid_mapping_name": "lambert_conformal_conic", "standard_parallel": [45.0, 47.0]}


def regular():
    """Longitude comes first, and latitude falls."""
    lat = np.array([46.2, 46.1, 46.0], np.float32)
    return xr.Dataset(
        {
            "pr": (("time", "lon", "lat"), VALUES, {"units": "mm"}),
            "lat_bnds": (("lat", "nv"), np.column_stack([lat + 0.05, lat - 0.05])),
        },
        {
            "time": RAIN.index.to_numpy(),
            "lon": ("lon", [11.0, 11.1], EAST | {"axis": "X"}),
            "lat": ("lat", lat, NORTH | {"bounds": "lat_bnds"}),
        },
    )


def projected():
    steps = np.arange(6).reshape(2, 3)
    return xr.Dataset(
        {
            "pr": (("time", "y", "x"), VALUES, {"units": "mm", "grid_mapping": "crs"}),
            "crs": ((), np.int32(0), CONIC),
            "orog": (
                ("y", "x"),
                100.0 * steps,
                {"standard_name": "surface_altitude", "units": "m"},
            ),
        },
        {
            "time": RAIN.index.to_numpy(),
            "y": ("y", [0, 5000], {"standard_name": "projection_y_coordinate", "units": "m"}),
            "x": (
                "x",
                [0, 5000, 10_000],
                {"standard_name": "projection_x_coordinate", "units": "m"},
            ),
            "lat": (("y", "x"), 46 + steps / 100, NORTH),
            "lon": (("y", "x"), 11 + steps / 50, EAST),
        },
    )


def fitted(record, **arguments):
    return rg.fit("tpm", record, backend="python", workers=1, check=False, **arguments)


@pytest.fixture(scope="module", params=[regular, projected])
def given(request):
    return request.param()


@pytest.fixture(scope="module")
def file(given, tmp_path_factory):
    given.to_netcdf(path := tmp_path_factory.mktemp("grid") / "record.nc")
    return path


@pytest.fixture(scope="module")
def fit(file):
    fitted(rg.read(file)).save(file.with_name("fit.json"))
    return rg.load(file.with_name("fit.json"))


@pytest.fixture(scope="module")
def sim(fit):
    return fit.simulate(2, 3, seed=1)


def assert_on_the_grid(path, given, sim):
    with xr.open_dataset(path) as written:
        rain = written["pr"].transpose("realization", ...)
        assert rain.dims == ("realization", *given["pr"].dims)
        np.testing.assert_array_equal(rain.to_numpy()[:, :, ~MASKED], sim)
        assert np.isnan(rain.to_numpy()[:, :, MASKED]).all()
        assert rain.attrs.get("grid_mapping") == given["pr"].attrs.get("grid_mapping")
        for name in set(given.variables) - {"time", "pr"}:
            np.testing.assert_array_equal(written[name], given[name], strict=True)
            np.testing.assert_equal(written[name].attrs, given[name].attrs)
    for lazy in (False, True):
        xr.testing.assert_identical(rg.read_ensemble(path, lazy=lazy), sim)


def test_the_cells_with_values_are_the_stations_and_have_their_places(given, fit):
    np.testing.assert_array_equal(fit.record, VALUES[:, ~MASKED])
    for fact, name in {"latitude": "lat", "longitude": "lon", "elevation": "orog"}.items():
        if name in given.variables:
            expected = given[name].broadcast_like(given["pr"][0]).to_numpy()[~MASKED]
            np.testing.assert_array_equal(fit.places[fact], expected)


@pytest.mark.parametrize(("name", "format"), [("a.nc", None), ("a.zarr", None), ("a.nc", "cdo")])
def test_an_ensemble_is_written_on_the_records_grid(given, fit, sim, tmp_path, name, format):
    rg.write(sim, tmp_path / name, format)
    assert_on_the_grid(tmp_path / name, given, sim)
    chunks = {"realization": 2, "time": 300}
    fit.simulate_to(tmp_path / f"b{name}", 2, 3, seed=1, format=format, chunks=chunks)
    assert_on_the_grid(tmp_path / f"b{name}", given, sim)


def test_the_file_follows_cf(sim, tmp_path):
    rg.write(sim, tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        rain = file["pr"]
        assert not {"coordinates", "cell_grid"} & {*vars(file)}
        assert "cell_grid" not in vars(rain)
        for name in rain.dimensions:
            assert "_FillValue" not in vars(file[name])
        if "crs" in file.variables:
            assert sorted(rain.coordinates.split()) == ["lat", "lon"]
            assert vars(file[rain.grid_mapping]).keys() == CONIC.keys()
        else:
            assert "coordinates" not in vars(rain)
            assert file[file["lat"].bounds].dimensions[0] == "lat"


def test_a_dataset_gives_what_its_file_does(given, sim):
    xr.testing.assert_identical(fitted(given).simulate(2, 3, seed=1).drop_attrs(), sim.drop_attrs())
    assert rg.check(given, backend="python").record.attrs["cell_grid"] == sim.attrs["cell_grid"]


def test_a_grid_mapping_that_an_array_has_left_behind_is_named():
    with pytest.warns(rg.RaingenWarning, match="The grid mapping crs does not come"):
        rg.check(projected()["pr"], backend="python")
    record = rg.check(projected().set_coords("crs")["pr"], backend="python").record
    assert rg.as_grid(record)["crs"].attrs == CONIC


def test_as_grid_stays_lazy_and_is_taken_as_an_ensemble(given, fit, sim):
    grid = rg.as_grid(fit.simulate(2, 3, seed=1, lazy=True))
    assert grid.chunks
    assert grid.dims == ("realization", *given["pr"].dims)
    xr.testing.assert_identical(grid, rg.as_grid(sim))
    np.testing.assert_array_equal(grid.to_numpy()[:, :, ~MASKED], sim)
    long = fit.simulate(40, 1, seed=1)
    asked = {"durations": [1], "return_periods": [2], "backend": "python"}
    pd.testing.assert_frame_equal(
        rg.design(rg.as_grid(long), **asked).table, rg.design(long, **asked).table
    )


def test_the_commands_give_a_grid(given, file, fit, capsys, monkeypatch):
    monkeypatch.chdir(file.parent)
    line = "simulate fit.json --years 1 --seed 2 --mean 1.1 -o out.nc"
    assert raingen(capsys, *line.split())[0] == 0
    assert_on_the_grid("out.nc", given, fit.perturb(mean=1.1).simulate(1, seed=2))


def test_a_table_keeps_the_grid_for_later(given, sim, tmp_path):
    rg.write(sim, tmp_path / "out.parquet")
    rg.write(rg.read_ensemble(tmp_path / "out.parquet"), tmp_path / "out.nc")
    assert_on_the_grid(tmp_path / "out.nc", given, sim)


def test_a_selection_stays_on_the_grid_and_other_names_leave_it(sim, tmp_path):
    grid = rg.as_grid(sim.isel(station=[3, 0])).to_numpy()
    np.testing.assert_array_equal(grid[:, :, ~MASKED][..., [3, 0]], sim[..., [3, 0]])
    assert np.isfinite(grid).any(axis=(0, 1)).sum() == 2
    with pytest.warns(rg.RaingenWarning, match="no cell named a, b, c"):
        rg.write(sim.assign_coords(station=list("abcd")), tmp_path / "out.nc")
    assert list(rg.read_ensemble(tmp_path / "out.nc")["station"]) == list("abcd")
    with pytest.raises(rg.RaingenError, match="two or more cells"):
        rg.as_grid(sim.isel(station=0))


def test_files_of_years_with_masks_of_their_own_are_one_grid(given, tmp_path):
    whole = given.copy(deep=True)
    whole["pr"][:1096, 0, 1] = np.nan
    whole.isel(time=slice(1096)).to_netcdf(tmp_path / "1971.nc")
    whole.isel(time=slice(1096, None)).to_netcdf(tmp_path / "1974.nc")
    np.testing.assert_array_equal(rg.as_grid(rg.read(tmp_path)), whole["pr"])


def test_only_the_cells_with_values_count_towards_the_limit(file, monkeypatch):
    monkeypatch.setattr("raingen_r.io.chunked.LAZY_ABOVE_VALUES", 1000)
    monkeypatch.setattr("raingen_r.io.limits.STATION_DAYS", 4 * len(RAIN))
    np.testing.assert_array_equal(rg.read(file), VALUES[:, ~MASKED])


def test_hours_on_a_grid_give_days_on_it(tmp_path):
    days = regular().isel(time=slice(60))
    shares = np.random.default_rng(0).dirichlet([0.3] * 4, 60).reshape(-1, 1, 1)
    hours = days["pr"].to_numpy().repeat(4, axis=0) * shares
    stamps = pd.date_range("1971", periods=len(hours), freq="6h")
    steps = days.drop_dims("time").assign(pr=(days["pr"].dims, hours, {"units": "mm"}))
    steps.assign_coords(time=stamps).to_netcdf(tmp_path / "steps.nc")
    np.testing.assert_allclose(
        rg.as_grid(rg.read(tmp_path / "steps.nc", stamp="start")), days["pr"]
    )


def test_weather_and_filled_days_are_on_the_grid_too(given, tmp_path):
    warmth = np.where([[0, 1, 0], [0, 0, 0]], np.nan, 10 + np.nan_to_num(VALUES) / 10)
    given.assign(tas=(given["pr"].dims, warmth, {"units": "degC"})).to_netcdf(tmp_path / "in.nc")
    weather = rg.read_weather(tmp_path / "in.nc")
    weather.coords["filled"] = weather["pr"].variable > 20
    rg.write(weather, tmp_path / "out.nc")
    with xr.open_dataset(tmp_path / "out.nc") as written:
        np.testing.assert_array_equal(written["tas"], np.where(MASKED, np.nan, warmth))
        np.testing.assert_array_equal(written["filled"], VALUES > 20)
    xr.testing.assert_equal(rg.read_weather(tmp_path / "out.nc"), weather)


def test_places_that_are_given_to_a_grid_with_none_are_written(tmp_path):
    bare = projected().drop_vars(["lat", "lon", "orog"])["pr"].drop_attrs()
    bare = bare.copy(data=RAIN.to_numpy().reshape(bare.shape))
    places = pd.DataFrame({"latitude": 46 + np.arange(6) / 9, "longitude": 11}, list("012345"))
    sim = fitted(bare, places=places).simulate(1, seed=1)
    rg.write(sim, tmp_path / "out.nc")
    xr.testing.assert_equal(rg.read_ensemble(tmp_path / "out.nc"), sim)


def test_axes_that_had_only_their_names_get_the_units_that_cf_knows_them_by(tmp_path):
    rg.write(regular()["pr"].drop_attrs(), tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        assert (file["lat"].units, file["lon"].units) == ("degrees_north", "degrees_east")


def test_a_variable_that_is_not_on_the_rains_dimensions_is_refused_and_not_lost(tmp_path):
    weather = regular()
    warmth = xr.full_like(weather["pr"], 10).assign_attrs(units="degC")
    for tas in (warmth.expand_dims(height=[2]), warmth[:, 0, 0].drop_vars(["lat", "lon"])):
        with pytest.raises(rg.RaingenError, match="tas must have the dimensions of pr"):
            rg.write(weather.assign(tas=tas), tmp_path / "out.nc")


def test_a_gridded_file_is_written_again_as_xarray_opens_it(sim, tmp_path):
    rg.write(sim, tmp_path / "first.nc")
    with xr.open_dataset(tmp_path / "first.nc") as opened:
        rg.write(opened, tmp_path / "second.nc")
    xr.testing.assert_equal(rg.read_ensemble(tmp_path / "second.nc"), sim)


def test_numbered_cells_keep_their_temperatures_whose_axes_are_in_another_order(tmp_path):
    rain = xr.DataArray(RAIN.to_numpy().reshape(-1, 2, 3), dims=("time", "y", "x"))
    rain = rain.assign_coords(time=RAIN.index.to_numpy()).assign_attrs(units="mm")
    warmth = (rain / 10 + np.arange(6).reshape(2, 3)).assign_attrs(units="degC")
    weather = xr.Dataset({"tas": warmth.transpose("time", "x", "y"), "pr": rain})
    weather.to_netcdf(tmp_path / "theirs.nc")
    rg.write(weather, tmp_path / "ours.nc")
    for name in ("theirs.nc", "ours.nc"):
        np.testing.assert_allclose(rg.as_grid(rg.read_weather(tmp_path / name))["tas"], warmth)


def test_members_are_not_taken_for_the_rows_of_a_grid(sim):
    theirs = xr.DataArray(sim.to_numpy(), {"time": sim["time"]}, ("member", "time", "basin"))
    with pytest.raises(rg.RaingenError, match="Rename them to realization"):
        rg.design(theirs)


def test_as_grid_takes_names_of_any_type_and_refuses_a_cell_twice(sim):
    named = sim.assign_coords(station_name=("station", np.array(list("abcd"), object)))
    assert rg.as_grid(named)["station_name"].values.tolist() == [["", "a", "b"], ["c", "d", ""]]
    with pytest.raises(rg.RaingenError, match="there twice"):
        rg.as_grid(sim.isel(station=[0, 0, 1]))
