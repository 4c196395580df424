"""Hours and minutes in NetCDF, Zarr, CSV and Parquet, read back by us and by other libraries."""

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from tests.models.subdaily.known import storms, totals
from tests.processes import peak_bytes

NAMES = ["fine.nc", "fine.zarr", "fine.csv", "fine.parquet"]
HOURS = storms(years=2, stations=2).rename(columns={"A": "time", "B": "São Paulo"})
HOURS.iloc[100:130, 0] = np.nan


@pytest.fixture(scope="module")
def pattern():
    return rg.fit_subdaily(storms(6, stations=2, minutes=30), day_start=9, backend="python")


def days(calendar="standard", start="2003-12-01", count=120):
    rain = np.resize(totals(storms(1, stations=2, seed=3)).to_numpy(), (1, count, 2))
    rain[0, 5, 1] = np.nan
    time = xr.date_range(start, periods=count, calendar=calendar, unit="s")
    coordinates = {"time": time, "station": ["A", "B"], "latitude": ("station", [46.0, 46.1])}
    return xr.DataArray(rain, coordinates, ("realization", "time", "station"))


@pytest.fixture(scope="module")
def fine(pattern):
    return pattern.simulate(days(), seed=1, realizations=3)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("calendar", "start"), [("standard", "9990-02-01"), ("noleap", "2004"), ("360_day", "1850")]
)
def test_an_ensemble_reads_back_as_it_was(pattern, name, calendar, start, tmp_path):
    fine = pattern.simulate(days(calendar, start, 70), seed=1, realizations=2)
    rg.write(fine, tmp_path / name)
    back = rg.read_ensemble(tmp_path / name)
    xr.testing.assert_identical(back, fine)
    assert back.attrs["day_start"] == 9


@pytest.mark.parametrize(("name", "format"), [*((name, None) for name in NAMES), ("t.nc", "cdo")])
def test_a_lazy_ensemble_gives_the_same_file(pattern, fine, name, format, tmp_path):
    lazy = pattern.simulate(days().chunk(time=50), seed=1, realizations=3)
    rg.write(lazy, tmp_path / name, format)
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / name), fine)


@pytest.mark.parametrize(("name", "format"), [("big.nc", None), ("big", "swmm")])
def test_a_lazy_ensemble_is_never_held_whole(fine, name, format, tmp_path):
    one = fine[0].fillna(0).chunk().drop_vars("realization")
    big = one.expand_dims(realization=np.arange(200)).chunk(realization=4)
    assert peak_bytes(rg.write, big, tmp_path / name, format) < big.nbytes / 3


def test_other_libraries_find_depths_and_their_periods(fine, tmp_path):
    rg.write(fine, tmp_path / "fine.nc")
    with netCDF4.Dataset(tmp_path / "fine.nc") as file:
        rain, time = file["pr"], file["time"]
        assert (rain.units, rain.cell_methods) == ("mm", "time: sum")
        assert rain.standard_name == "lwe_thickness_of_precipitation_amount"
        bounds = netCDF4.num2date(file[time.bounds][0], time.units, time.calendar)
    assert list(map(str, bounds)) == ["2003-12-01 09:00:00", "2003-12-01 09:30:00"]
    assert (tmp_path / "fine.nc").stat().st_size < fine.nbytes / 3
    with xr.open_dataset(tmp_path / "fine.nc") as opened:
        np.testing.assert_array_equal(opened["time"], fine["time"])
    rg.write(fine, tmp_path / "fine.csv")
    table = pd.read_csv(tmp_path / "fine.csv", parse_dates=["time"], index_col=[0, 1])
    np.testing.assert_allclose(table.to_xarray()["B"], fine.sel(station="B"))


def test_csv_reads_back_without_its_description(fine, tmp_path):
    rg.write(fine, tmp_path / "fine.csv")
    (tmp_path / "fine.csv.meta.json").unlink()
    xr.testing.assert_equal(rg.read_ensemble(tmp_path / "fine.csv"), fine.drop_vars("latitude"))


@pytest.mark.parametrize("name", NAMES)
def test_a_record_reads_back_as_steps_and_as_days(name, tmp_path):
    rg.write(HOURS.drop(HOURS.index[500:510]).iloc[::-1], tmp_path / name)
    expected = HOURS.copy()
    expected.iloc[500:510] = np.nan
    back = rg.read_subdaily(tmp_path / name)
    assert list(back) == list(HOURS)
    np.testing.assert_array_equal(back.index, HOURS.index)
    np.testing.assert_allclose(back, expected)
    np.testing.assert_allclose(rg.read(tmp_path / name), totals(expected))
    with pytest.warns(rg.RaingenWarning, match="no temperatures"):
        np.testing.assert_allclose(rg.read_weather(tmp_path / name)["pr"], totals(expected))


@pytest.mark.parametrize("name", ["fine.nc", "fine.csv"])
@pytest.mark.parametrize("reader", [rg.read, rg.read_subdaily, rg.read_weather])
def test_the_readers_of_records_refuse_an_ensemble(fine, name, reader, tmp_path):
    rg.write(fine, tmp_path / name)
    with pytest.raises(rg.RaingenError, match=r"Read it with raingen_r\.read_ensemble"):
        reader(tmp_path / name)


def test_another_programs_rates_stamped_at_their_ends(tmp_path):
    ends = np.arange(1, 97) / 2
    flux = np.resize([0, 1e-3, 0], (96, 2))
    units = {"units": "hours since 2000-01-01", "bounds": "edges"}
    xr.Dataset(
        {
            "precip": (("time", "member"), flux, {"units": "kg m-2 s-1"}),
            "edges": (("time", "two"), np.column_stack([ends - 0.5, ends])),
        },
        {"time": ("time", ends, units)},
    ).to_netcdf(tmp_path / "other.nc")
    for lazy in (False, True):
        back = rg.read_ensemble(tmp_path / "other.nc", lazy=lazy)
        assert str(back.indexes["time"][0]) == "2000-01-01 00:00:00"
        np.testing.assert_allclose(back[..., 0].T, 1800 * flux)


def test_a_selection_is_written_with_its_gaps(fine, tmp_path):
    chosen = fine.sel(time=fine["time"].dt.month != 1, station="A")[1]
    rg.write(chosen, tmp_path / "part.nc")
    back = rg.read_ensemble(tmp_path / "part.nc").squeeze()
    assert back.sel(time="2004-01").isnull().all()
    np.testing.assert_array_equal(back.dropna("time"), chosen)


def test_evaluate_takes_the_file(pattern, tmp_path):
    record = storms(3, stations=2, minutes=30, seed=5)
    fine = pattern.simulate(totals(record, 9), seed=1, realizations=20)
    rg.write(fine, tmp_path / "fine.nc")
    from_file = rg.evaluate(record, tmp_path / "fine.nc")
    pd.testing.assert_frame_equal(from_file.table, rg.evaluate(record, fine).table)


@pytest.mark.parametrize(
    ("name", "format"),
    [("out", "swatplus"), ("out", "apsim"), ("out", "dssat"), ("a.met", None), ("a.WTH", None)],
)
def test_daily_programs_refuse_steps(fine, name, format, tmp_path):
    for rain in (fine[0, :, 0], HOURS["time"], fine[0, :, 0].to_dataset()):
        with pytest.raises(rg.RaingenError, match="written for days, and this rain is in steps"):
            rg.write(rain, tmp_path / name, format)
    assert list(tmp_path.iterdir()) == []


def test_what_is_no_depth_in_regular_steps_is_refused(fine, tmp_path):
    late = HOURS.index.where(HOURS.index != HOURS.index[9], HOURS.index[9] + pd.Timedelta("7min"))
    for rain, cause in [
        (fine.assign_attrs(units="mm d-1"), "each one's depth"),
        (fine.assign_attrs(units="inches"), "each one's depth"),
        (xr.Dataset({"pr": fine, "tas": fine}), "Only the rain"),
        (HOURS.set_axis(late), "2001-01-01 09:07 is out of turn"),
        (pd.concat([HOURS, HOURS[-1:]]), "2002-12-31 23:00 is given more than once"),
        (HOURS.tz_localize("UTC").tz_convert("Europe/Rome"), "whose clock changes"),
        (-HOURS, "is negative"),
    ]:
        with pytest.raises(rg.RaingenError, match=cause):
            rg.write(rain, tmp_path / "out.nc")


def test_the_areal_mean_of_steps(fine):
    with pytest.warns(rg.RaingenWarning, match="missing on 30 steps"):
        mean = rg.areal_mean(HOURS, {"time": 3, "São Paulo": 1})
    np.testing.assert_allclose(mean["areal mean"], HOURS @ [0.75, 0.25])
    np.testing.assert_allclose(rg.areal_mean(fine)[:, :48, 0], fine[:, :48].mean("station"))


def test_a_days_evaporation_is_not_given_for_each_step(fine):
    weather = xr.Dataset({"pr": fine, "tas": fine.assign_attrs(units="degC")})
    with pytest.raises(rg.RaingenError, match="formulas are for days"):
        rg.potential_evaporation(weather)
