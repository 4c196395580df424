"""One NetCDF file, opened again and again. A crash ends the process, so each has its own."""

import cloudpickle
import netCDF4
import numpy as np
import pytest
import xarray as xr

import raingen_r as rg
from tests.io import savers
from tests.package.saved import RELEASED
from tests.processes import python

# These files hold variable-length strings.
START = f"""
from pathlib import Path
import xarray as xr
import raingen_r as rg

paths = sorted(path for path in Path({str(RELEASED)!r}).glob("*/*.nc") if path.stem != "steps")
assert paths
"""


def test_lazy_and_eager_reads_follow_one_another_beside_the_users_own_handle():
    script = """
for path in paths:
    own = xr.open_dataset(path)
    held = []
    for lazy in (True, True, False, True, False, False, True):
        for rain in (rg.read_ensemble(path, lazy=lazy), rg.read_weather(path, lazy=lazy)["pr"]):
            held.append(rain)
            assert (rain.to_numpy() == own["pr"].to_numpy()).all()
"""
    python(START + script)


def test_threads_read_and_write_at_once(tmp_path):
    script = """
from concurrent.futures import ThreadPoolExecutor

def copied(number):
    rain = rg.read_ensemble(paths[0], lazy=number % 2 == 0)
    rg.write(rain.compute(), f"{number}.nc")
    return rg.read_ensemble(f"{number}.nc").identical(rain)

with ThreadPoolExecutor(4) as pool:
    assert all(pool.map(copied, range(24)))
"""
    python(START + script, cwd=tmp_path)


@pytest.mark.parametrize("format", ["netcdf", "cdo"])
def test_new_files_have_no_variable_length_strings(tmp_path, format):
    written = savers.ensemble().assign_coords(station_name=("station", ["", "Malè in Sole"]))
    rg.write(written, tmp_path / "rain.nc", format)
    with netCDF4.Dataset(tmp_path / "rain.nc") as file:
        assert [name for name, own in file.variables.items() if own.dtype is str] == []
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "rain.nc"), written)


def test_a_lazy_read_is_quietly_copied_from_another_folder(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    rg.write(savers.ensemble(), "rain.nc")
    lazy = rg.read_ensemble("rain.nc", lazy=True)
    monkeypatch.chdir(tmp_path.parent)
    rg.write(lazy, tmp_path / "copy.nc")
    np.testing.assert_array_equal(rg.read_ensemble(tmp_path / "copy.nc"), savers.ensemble())
    assert "HDF5" not in capfd.readouterr().err


def test_a_lazy_read_never_gives_the_values_of_the_file_that_replaced_its_own(tmp_path):
    rg.write(savers.ensemble(), tmp_path / "rain.nc")
    lazy = rg.read_ensemble(tmp_path / "rain.nc", lazy=True)
    rg.write(2 * savers.ensemble(), tmp_path / "other.nc")
    (tmp_path / "other.nc").replace(tmp_path / "rain.nc")
    with pytest.raises(rg.RaingenError, match="has changed since it was opened"):
        lazy.compute()


def test_a_lazy_read_can_be_sent_to_a_worker(tmp_path):
    rg.write(savers.ensemble(), tmp_path / "rain.nc")
    sent = cloudpickle.dumps(rg.read_ensemble(tmp_path / "rain.nc", lazy=True))
    np.testing.assert_array_equal(cloudpickle.loads(sent), savers.ensemble())
