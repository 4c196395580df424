"""A real Dask cluster, on this machine's loopback interface."""

import socket
import sys
import threading

import dask
import psutil
import pytest
import xarray as xr
from distributed import Client

import raingen_r as rg
from tests.io.savers import weather
from tests.processes import local_cluster, raingen, wait_for

pytestmark = pytest.mark.xdist_group("scale")


@pytest.fixture(scope="module")
def client():
    """Its two workers cannot import rpy2."""
    with local_cluster() as client:
        client.run(lambda: sys.modules.update(rpy2=None))
        yield client


def test_a_lazy_ensemble_computes_on_a_cluster(two_gauges, client):
    lazy = two_gauges.simulate(3, 5, seed=1, lazy=True, chunks={"realization": 2, "time": 300})
    xr.testing.assert_identical(lazy.compute(scheduler=client), two_gauges.simulate(3, 5, seed=1))


@pytest.mark.parametrize("format", ["netcdf", "cdo"])
@pytest.mark.parametrize("default", ["configured", "client"])
def test_netcdf_is_written_while_a_cluster_is_the_default_scheduler(
    two_gauges, client, tmp_path, format, default
):
    lazy = two_gauges.simulate(3, 5, seed=1, lazy=True, chunks={"realization": 2, "time": 600})
    configured = default == "configured"
    with dask.config.set(scheduler=client) if configured else Client(client.scheduler.address):
        rg.write(lazy, tmp_path / "lazy.nc", format)
        two_gauges.simulate_to(tmp_path / "streamed.nc", years=3, realizations=5, seed=1)
    for name in ("lazy.nc", "streamed.nc"):
        xr.testing.assert_equal(
            rg.read_ensemble(tmp_path / name), two_gauges.simulate(3, 5, seed=1)
        )


@pytest.mark.parametrize("name", ["out.parquet", "out.nc"])
def test_weather_is_written_on_a_cluster_that_is_slow_to_forget(client, tmp_path, name):
    """The scheduler still knows each chunk's tasks when the next arrive, as it may by chance."""
    written, tasks, held = weather(realizations=3, years=1), {}, []
    lazy = written.chunk(realization=2, time=200)
    lazy["pet"] = rg.potential_evaporation(lazy, latitude=46)

    def compute(graph, keys):
        for key, task in (graph if isinstance(graph, dict) else graph.__dask_graph__()).items():
            # Caught here, since the cluster would hang as often as fail.
            assert tasks.setdefault(key, task.dependencies) == task.dependencies
        held.append(client.get(graph, keys, sync=False))
        return client.gather(held[-1])

    with dask.config.set(scheduler=compute):
        rg.write(lazy, tmp_path / name)
    written["pet"] = rg.potential_evaporation(written, latitude=46)
    xr.testing.assert_equal(rg.read_weather(tmp_path / name), written)


@pytest.mark.parametrize("name", ["out.parquet", "out.nc"])
def test_weather_that_a_cluster_holds_is_written(client, tmp_path, name):
    written = weather(("tas", "pet"), realizations=2, years=1)
    with Client(client.scheduler.address):
        rg.write(written.chunk(realization=1).persist(), tmp_path / name)
    xr.testing.assert_equal(rg.read_weather(tmp_path / name), written)


def test_workers_of_another_version_are_named(two_gauges, client, tmp_path, monkeypatch):
    monkeypatch.setattr("raingen_r.core.executors.__version__", "99")
    with pytest.raises(rg.RaingenError, match=r"needs raingen-r 99, but tcp://127\.0\.0\.1"):
        two_gauges.simulate_to(tmp_path / "rain.nc", scheduler=client.scheduler.address)


def test_the_command_gives_the_same_bits_even_if_a_worker_is_killed(
    two_gauges, fit_file, client, tmp_path, capsys
):
    out, killed = tmp_path / "rain.zarr", []
    victim = psutil.Process(client.cluster.workers[0].pid)

    def kill_one():
        wait_for(lambda: list(tmp_path.glob("*.partial/checkpoints/*-*")))
        victim.kill()
        killed.append(not out.exists())

    killer = threading.Thread(target=kill_one, daemon=True)
    killer.start()
    flags = [
        "--years",
        "8",
        "--realizations",
        "5",
        "--seed",
        "1",
        "--chunk-days",
        "300",
        "--chunk-realizations",
        "2",
    ]
    status, *_ = raingen(
        capsys, "simulate", fit_file, "-o", out, *flags, "--scheduler", client.scheduler.address
    )
    killer.join()
    assert (status, killed) == (0, [True])
    xr.testing.assert_identical(rg.read_ensemble(out), two_gauges.simulate(8, 5, seed=1))


def test_an_address_with_no_scheduler_is_a_clear_error(two_gauges, tmp_path):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(rg.RaingenError, match="Cannot reach a Dask scheduler"):
            two_gauges.simulate_to(
                tmp_path / "rain.zarr", scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
            )
    assert not any(tmp_path.iterdir())
