"""Files written a chunk at a time, and what becomes of them when a run goes wrong."""

import os
import resource
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager

import numpy as np
import psutil
import pytest
import xarray as xr

import raingen_r as rg
from raingen_r.io.partial import partial_output
from raingen_r.simulation import tiles
from raingen_r.testing.records import gauges
from tests.processes import peak_bytes, raingen, wait_for

pytestmark = pytest.mark.xdist_group("scale")

SMALL = {"realization": 2, "time": 300}


def names(folder):
    return sorted(path.name for path in folder.iterdir())


@pytest.mark.parametrize("suffix", ["zarr", "nc"])
@pytest.mark.parametrize("chunks", [None, SMALL])
def test_a_streamed_file_is_the_one_that_write_makes(two_gauges, tmp_path, suffix, chunks):
    streamed, whole = tmp_path / f"streamed.{suffix}", tmp_path / f"whole.{suffix}"
    written = two_gauges.simulate_to(streamed, 2, 3, start="2261-03-05", chunks=chunks)
    rg.write(two_gauges.simulate(2, 3, written.seed, start="2261-03-05"), whole)
    with (
        xr.open_dataset(streamed, decode_cf=False) as ours,
        xr.open_dataset(whole, decode_cf=False) as expected,
    ):
        # Not assert_identical, to which an older xarray's fill value of NaN is unlike itself.
        xr.testing.assert_equal(ours, expected)
        np.testing.assert_equal(ours.to_dict(data=False), expected.to_dict(data=False))
    assert names(tmp_path) == [streamed.name, whole.name]


def test_another_calendar_streams(tmp_path):
    record = gauges(years=6).iloc[:2160]
    record.index = xr.date_range("1981", periods=2160, calendar="360_day", use_cftime=True)
    fit = rg.fit("hybrid-glm", record)
    fit.simulate_to(tmp_path / "rain.nc", 3, seed=1, chunks=SMALL)
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "rain.nc"), fit.simulate(3, seed=1))


@pytest.mark.parametrize("suffix", ["zarr", "nc"])
def test_memory_does_not_grow_with_the_years(two_gauges, tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(tiles, "TILE_VALUES", 40_000)
    monkeypatch.setattr("raingen_r.io.stores._AXIS_STEP", 20_000)
    _, short, long = (
        peak_bytes(two_gauges.simulate_to, tmp_path / f"{years}.{suffix}", years)
        for years in (1, 108, 540)
    )
    assert long < 1.2 * short


def test_workers_give_the_same_netcdf(two_gauges, tmp_path):
    two_gauges.simulate_to(tmp_path / "rain.nc", 2, 5, seed=1, chunks=SMALL, workers=2)
    expected = two_gauges.simulate(2, 5, seed=1)
    xr.testing.assert_identical(rg.read_ensemble(tmp_path / "rain.nc"), expected)


def test_a_command_with_workers_ends_quietly(fit_file, tmp_path):
    flags = ["-o", tmp_path / "rain.zarr", "--realizations", "2", "--chunk-realizations", "1"]
    command = [sys.executable, "-m", "raingen_r", "simulate", fit_file, *flags, "--workers", "2"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert [line for line in done.stderr.splitlines() if not line.startswith("Simulating")] == []


def test_workers_give_the_same_zarr_even_if_one_is_killed(two_gauges, tmp_path):
    out, killed = tmp_path / "rain.zarr", []

    def workers():
        children = psutil.Process().children()
        return [child for child in children if "LokyProcess" in " ".join(child.cmdline())]

    def kill_one():
        wait_for(lambda: list(tmp_path.glob("*.partial/checkpoints/*-*")))
        killed.append(workers()[0])
        killed[0].kill()

    killer = threading.Thread(target=kill_one, daemon=True)
    killer.start()
    two_gauges.simulate_to(out, 8, 5, seed=1, chunks=SMALL, workers=2)
    killer.join()
    assert killed
    assert not workers()
    xr.testing.assert_identical(rg.read_ensemble(out), two_gauges.simulate(8, 5, seed=1))


def test_a_killed_command_leaves_no_dataset_and_resumes_with_its_own_seed(
    two_gauges, fit_file, tmp_path, capsys
):
    out = tmp_path / "rain.zarr"
    command = ["simulate", fit_file, "-o", out, "--years", "20", "--chunk-days", "200"]
    with subprocess.Popen([sys.executable, "-m", "raingen_r", *command]) as run:
        (first,) = wait_for(lambda: list(tmp_path.glob("*.partial/rain/pr/0.0.0")))
        wait_for(first.with_name("0.2.0").exists)
        run.kill()
    assert names(tmp_path) == ["rain.zarr.partial"]
    for leftover in (first.parents[1], first.parents[2]):
        with pytest.raises(rg.RaingenError):
            rg.read_ensemble(leftover)
    written_at = first.stat().st_mtime_ns

    status, _, said = raingen(capsys, *command, "--realizations", "2")
    assert status == 2
    assert "interrupted run that differs in its realizations" in said

    status, printed, said = raingen(capsys, *command)
    assert (status, names(tmp_path)) == (0, ["rain.zarr"])
    assert "Resuming" in said
    assert (out / "pr" / "0.0.0").stat().st_mtime_ns == written_at
    expected = two_gauges.simulate(20, seed=int(printed.split()[-1]))
    xr.testing.assert_identical(rg.read_ensemble(out), expected)


def test_a_terminated_command_leaves_no_netcdf(fit_file, tmp_path, capsys, monkeypatch):
    def terminate(*_):
        os.kill(os.getpid(), signal.SIGTERM)

    monkeypatch.setattr("raingen_r.io.stores.NetcdfStore.put", terminate)
    status, _, said = raingen(capsys, "simulate", fit_file, "-o", tmp_path / "rain.nc")
    assert (status, names(tmp_path)) == (130, [])
    assert "Nothing was written" in said


@contextmanager
def files_of_at_most(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("suffix", ["zarr", "nc"])
def test_a_full_disk_is_a_clear_error_and_the_run_can_be_repeated(two_gauges, tmp_path, suffix):
    out = tmp_path / f"rain.{suffix}"
    with pytest.raises(rg.RaingenError, match="Cannot write"), files_of_at_most(500_000):
        two_gauges.simulate_to(out, 10, 50, seed=1)
    assert not out.exists()
    two_gauges.simulate_to(out, 10, 50, seed=1)
    np.testing.assert_array_equal(rg.read_ensemble(out), two_gauges.simulate(10, 50, seed=1))
    assert names(tmp_path) == [out.name]


def test_a_partial_output_is_neither_shared_nor_made_of_a_strangers_folder(two_gauges, tmp_path):
    with partial_output(tmp_path / "a.zarr"), pytest.raises(rg.RaingenError, match="Another run"):
        two_gauges.simulate_to(tmp_path / "a.zarr")
    (tmp_path / "b.nc.partial").mkdir()
    (tmp_path / "b.nc.partial" / "thesis.tex").touch()
    with pytest.raises(rg.RaingenError, match="in the way"):
        two_gauges.simulate_to(tmp_path / "b.nc")
    assert names(tmp_path / "b.nc.partial") == ["thesis.tex"]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--workers", "0"], "workers must be a whole number"),
        (["--workers", "2", "--scheduler", "nowhere"], "not both"),
        (["--chunk-days", "0"], "size along time must be"),
        (["--realizations", str(10**15)], "of disk"),
        (["--realizations", str(10**400)], "of disk"),
        (["--years", str(10**30)], "more realizations of fewer years"),
    ],
)
def test_bad_requests_are_refused(fit_file, tmp_path, capsys, flags, said):
    status, _, error = raingen(capsys, "simulate", fit_file, "-o", tmp_path / "a.zarr", *flags)
    assert (status, names(tmp_path)) == (2, [])
    assert said in error
