"""What is written reads back as it was, here and in other programs."""

import csv

import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io import FORMATS, columnar, output_format
from tests.io.savers import assert_same, ensemble, rain_table

AWKWARD = ("<script>", "=1+1", 'a"b', "../x", "Ōhau", "ohau", "date", "a,b", "temperature", "CON")


@pytest.mark.parametrize("format", [name for name in FORMATS if name not in ("apsim", "dssat")])
@pytest.mark.parametrize(
    "options",
    [
        {"stations": AWKWARD},
        {"year": 2262},
        {"year": 9999},
        {"year": 101_959},
        {"calendar": "noleap"},
    ],
    ids=str,
)
def test_an_ensemble_reads_back_identical(tmp_path, format, options):
    written = ensemble(**options)
    written[0, 5, 0], written[1, 6, 0] = np.nan, 2500.0
    rg.write(written, tmp_path / "out", format=format)
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "out"), written)


@pytest.mark.parametrize("name", ["out.csv", "out.parquet", "out.nc", "out.zarr"])
def test_a_360_day_ensemble_in_many_blocks(tmp_path, monkeypatch, name):
    monkeypatch.setattr(columnar, "_BLOCK_VALUES", 500)
    written = ensemble(calendar="360_day")
    rg.write(written, tmp_path / name)
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / name), written)


@pytest.mark.parametrize("format", [name for name in FORMATS if name != "dssat"])
def test_a_daily_table_reads_back_with_its_places(tmp_path, format):
    table = rain_table(AWKWARD) / 100
    table.attrs["stations"] = {
        "Ōhau": {"name": "Lake Ōhau", "latitude": -44.25, "longitude": 169.9}
    }
    rg.write(table, tmp_path / "out", format=format)
    found = rg.read(tmp_path / "out")
    assert_same(found, table)
    assert found.attrs == table.attrs


def test_a_selection_is_written_as_an_ensemble(tmp_path):
    whole = ensemble()
    rg.write(whole.isel(realization=2, station=0), tmp_path / "one.nc")
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "one.nc"), whole[2:, :, :1])


def test_csv_is_a_plain_table_in_which_names_stay_text(tmp_path):
    written = ensemble(("=1+1", 'a"b'))
    rg.write(written, tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["realization", "date", "'=1+1", 'a"b']
    assert rows[-1][:2] == ["2", "2000-12-31"]
    assert [float(row[3]) for row in rows] == written[:, :, 1].values.ravel().tolist()


@pytest.mark.parametrize("stations", [("Arco", "Ala"), ("=1+1", 'a"b')])
@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_csv_parted_from_its_description_keeps_its_values(tmp_path, stations, calendar):
    written = ensemble(stations, calendar=calendar)
    rg.write(written, tmp_path / "out.csv")
    (tmp_path / "out.csv.meta.json").unlink()
    xr.testing.assert_equal(rg.read_ensemble(tmp_path / "out.csv"), written.reset_coords(drop=True))


def test_csv_whose_rows_were_sorted_is_read_by_its_labels(tmp_path):
    written, path = ensemble(), tmp_path / "out.csv"
    rg.write(written, path)
    pd.read_csv(path, dtype=str).sort_values("date").to_csv(path, index=False)
    np.testing.assert_array_equal(rg.read_ensemble(path), written)


def test_netcdf_follows_the_cf_conventions(tmp_path):
    written = ensemble()
    rg.write(written, tmp_path / "out.nc")
    with netCDF4.Dataset(tmp_path / "out.nc") as file:
        rain, time = file["pr"], file["time"]
        assert rain.dimensions == ("realization", "time", "station")
        assert (rain.standard_name, rain.units, rain.cell_methods) == (
            "precipitation_flux",
            "kg m-2 d-1",
            "time: mean",
        )
        assert (file.model, file.seed, file.versions) == ("tpm", 2**62 + 1, '{"R": "4.5"}')
        assert (
            str(netCDF4.num2date(file[time.bounds][-1, 1], time.units, time.calendar))
            == "2001-01-01 00:00:00"
        )
        assert file["latitude"].units == "degrees_north"
    with xr.open_dataset(tmp_path / "out.nc") as opened:
        np.testing.assert_array_equal(
            opened["pr"].sel(station="Malè", time="2000"), written[:, 365:, 1]
        )


def test_swat_plus_gets_sorted_safe_names_and_every_day(tmp_path):
    written = ensemble(("b", "../x", "Z", "B"), calendar="noleap")
    written[0, 0, 0] = np.nan
    rg.write(written, tmp_path / "swat", format="swat+")
    folder = tmp_path / "swat" / "realization_0000"
    title, _, *files = (folder / "pcp.cli").read_text().splitlines()
    assert files == ["B_2.pcp", "Z.pcp", "b.pcp", "x.pcp"]
    assert f"model tpm, seed {2**62 + 1}" in title
    assert (folder / "b.pcp").read_text().splitlines()[2] == "2 0 -44.25 169.9 520.0"
    days = np.loadtxt(folder / "b.pcp", skiprows=3)
    assert len(days) == 365 + 366
    assert days[days[:, 2] <= -97, :2].tolist() == [[1999, 1], [2000, 60]]
    assert [path.name for path in tmp_path.iterdir()] == ["swat"]


@pytest.mark.parametrize(
    ("name", "format", "message"),
    [
        ("out.txt", None, "does not show the format"),
        ("out.nc", "netcfd", "Did you mean 'netcdf'"),
        ("absent/out.nc", None, "does not exist"),
        ("full", "zarr", "it exists"),
    ],
)
def test_a_wrong_output_is_refused_before_any_work(save, tmp_path, name, format, message):
    save("precious", "full/file")
    with pytest.raises(rg.RaingenError, match=message):
        output_format(tmp_path / name, format)


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(rg.RaingenError, match="no 360-day calendar"):
        rg.write(ensemble(calendar="360_day"), tmp_path / "swat", format="swatplus")
    assert not list(tmp_path.iterdir())


def test_an_empty_folder_is_filled_through_a_link_and_outlasts_a_failure(tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "link").symlink_to("empty")
    with pytest.raises(rg.RaingenError, match="no 360-day calendar"):
        rg.write(ensemble(calendar="360_day"), tmp_path / "empty", format="swatplus")
    assert (tmp_path / "empty").is_dir()
    rg.write(ensemble(), tmp_path / "link", format="swatplus")
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "empty"), ensemble())


@pytest.mark.parametrize("format", ["swatplus", "zarr"])
def test_the_working_folder_is_not_replaced(tmp_path, monkeypatch, format):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(rg.RaingenError, match="working folder"):
        rg.write(ensemble(), ".", format=format)


def test_swat_plus_stations_named_like_other_weather_read_back(tmp_path):
    written = ensemble(("TMP1", "SLR", "WND01"), realizations=1)
    rg.write(written, tmp_path / "swat", format="swatplus")
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "swat"), written)
