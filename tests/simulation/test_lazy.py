"""Lazy ensembles, and requests that are too large for memory."""

import dask
import numpy as np
import pandas as pd
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.core import memory
from raingen_r.io import chunked
from raingen_r.simulation.tiles import Tiling
from tests.processes import peak_bytes

pytestmark = pytest.mark.xdist_group("scale")


@pytest.fixture
def simulated(monkeypatch):
    """The tiles that have been simulated."""
    run, seen = Tiling.run, []
    monkeypatch.setattr(Tiling, "run", lambda *given: seen.append(given[1]) or run(*given))
    return seen


def test_only_the_chunks_that_are_used_are_simulated(two_gauges, simulated):
    lazy = two_gauges.simulate(10, 10**6, seed=1, lazy=True)
    assert (lazy.nbytes > 5e10, simulated) == (True, [])
    assert lazy.chunks[1:] == ((3652,), (2,))
    xr.testing.assert_identical(lazy[:3].compute(), two_gauges.simulate(10, 3, seed=1))
    assert len(simulated) == 1


def test_a_long_run_read_in_order_is_simulated_once(two_gauges, simulated):
    lazy = two_gauges.simulate(10, seed=1, lazy=True, chunks={"time": 500})
    for first in range(0, lazy.sizes["time"], 500):
        lazy[:, first : first + 500].compute()
    assert len(simulated) == lazy.data.npartitions


@pytest.mark.parametrize("chunks", [7, {"realization": 7, "time": 1000}])
def test_a_lazy_ensemble_gets_the_same_grades(two_gauges, chunks):
    lazy = two_gauges.simulate(6, 20, seed=1, lazy=True, chunks=chunks)
    ours, expected = (rg.evaluate(two_gauges.record, sim).table for sim in (lazy, lazy.compute()))
    pd.testing.assert_frame_equal(ours, expected)


@pytest.mark.parametrize("format", ["zarr", "netcdf", "csv", "parquet", "swatplus"])
@pytest.mark.parametrize("chunks", [2, {"realization": 1, "time": 300}])
def test_a_lazy_selection_is_written_like_any(two_gauges, tmp_path, format, chunks):
    lazy = two_gauges.simulate(2, 4, seed=1, lazy=True, chunks=chunks)[1:, 50:]
    rg.write(lazy, tmp_path / "rain", format)
    expected = two_gauges.simulate(2, 4, seed=1)[1:, 50:]
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "rain"), expected)


@pytest.mark.parametrize("suffix", ["zarr", "nc", "parquet"])
def test_writing_a_lazy_ensemble_never_holds_it(two_gauges, tmp_path, suffix):
    rg.write(two_gauges.simulate(1, lazy=True), tmp_path / f"first.{suffix}")
    lazy = two_gauges.simulate(20, 120, seed=1, lazy=True, chunks=5)
    with dask.config.set(scheduler="synchronous"):
        assert peak_bytes(rg.write, lazy, tmp_path / f"rain.{suffix}") < lazy.nbytes / 2


def test_swat_says_that_it_cannot_stream_in_time(two_gauges, tmp_path, monkeypatch):
    lazy = two_gauges.simulate(100, lazy=True)
    monkeypatch.setattr(memory, "_ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "_free_bytes", lambda: 10**5)
    with pytest.raises(rg.RaingenError, match=r"1\.2 MB of memory.*cannot be streamed in time"):
        rg.write(lazy, tmp_path / "swat", "swatplus")


@pytest.mark.parametrize("suffix", ["zarr", "nc"])
def test_a_large_file_is_read_lazily(two_gauges, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(chunked, "LAZY_ABOVE_VALUES", 10_000)
    monkeypatch.setattr(chunked, "_CHUNK_VALUES", 10_000)
    two_gauges.simulate_to(tmp_path / f"rain.{suffix}", 3, 9, seed=1, chunks=2)
    lazy = rg.read_ensemble(tmp_path / f"rain.{suffix}")
    assert lazy.chunks == ((4, 4, 1), (1095,), (2,))
    xr.testing.assert_identical(lazy.compute(), two_gauges.simulate(3, 9, seed=1))


def test_a_strangers_file_read_lazily_is_converted_and_screened(tmp_path):
    flux = np.full((400, 3), 2 / 86400)
    flux[7, 1] = -1
    dates = pd.date_range("2001", periods=400)
    rain = xr.DataArray(flux, {"time": dates}, ("time", "member"), "pr", {"units": "kg m-2 s-1"})
    rain.to_netcdf(tmp_path / "theirs.nc")
    lazy = rg.read_ensemble(tmp_path / "theirs.nc", lazy=True)
    with pytest.warns(rg.RaingenWarning, match="cannot be rain"):
        values = lazy.to_numpy()
    assert lazy.chunks
    np.testing.assert_allclose(values[:, :, 0], np.where(flux.T < 0, np.nan, 2))


def test_a_damaged_chunk_is_a_clear_error_when_it_is_reached(two_gauges, tmp_path, monkeypatch):
    monkeypatch.setattr(chunked, "_CHUNK_VALUES", 1000)
    two_gauges.simulate_to(tmp_path / "rain.zarr", 1, 2, chunks=1)
    (tmp_path / "rain.zarr" / "pr" / "1.0.0").write_bytes(b"damaged" * 9)
    lazy = rg.read_ensemble(tmp_path / "rain.zarr", lazy=True)
    with pytest.raises(rg.RaingenError, match="cannot be read"):
        lazy.compute()


@pytest.mark.parametrize(
    ("years", "realizations", "size"),
    [(100_000, 10_000, "5.8 TB"), (1, 10**12, "5.8 PB"), (10**30, 1, "e\\+34 bytes")],
)
def test_a_request_that_cannot_fit_is_refused_with_its_size_and_the_cure(
    two_gauges, years, realizations, size
):
    with pytest.raises(rg.RaingenError, match=f"{size} of memory.*lazy=True.*raingen simulate"):
        two_gauges.simulate(years, realizations)
    assert (
        peak_bytes(pytest.raises, rg.RaingenError, two_gauges.simulate, years, realizations) < 1e6
    )


def test_a_lazy_request_whose_labels_cannot_fit_is_refused(two_gauges):
    with pytest.raises(rg.RaingenError, match=r"labels alone.*simulate_to"):
        two_gauges.simulate(1, 10**14, lazy=True)


@pytest.mark.parametrize("chunks", [0, "auto", {"station": 1}, {"time": 0.5}])
def test_bad_chunks_are_refused(two_gauges, chunks):
    with pytest.raises(rg.RaingenError, match="chunk"):
        two_gauges.simulate(lazy=True, chunks=chunks)


def test_a_chunk_that_fails_is_not_blamed_on_the_disk(two_gauges, tmp_path):
    def failing(chunk):
        raise RuntimeError("the user's own step failed")

    lazy = two_gauges.simulate(1, 2, seed=1, lazy=True)
    broken = lazy.copy(data=lazy.data.map_blocks(failing, meta=lazy.data._meta))
    with pytest.raises(RuntimeError, match=r"own step failed$"):
        rg.write(broken, tmp_path / "rain.nc")
    assert not list(tmp_path.iterdir())
