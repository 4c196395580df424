"""Estimation and design on a real Dask cluster, on this machine's loopback interface."""

import shlex
import socket
import threading
from pathlib import Path

import dask
import pandas as pd
import psutil
import pytest

import raingen_r as rg
from raingen_r.testing.records import gauges
from tests.processes import local_cluster, raingen, wait_for

pytestmark = pytest.mark.xdist_group("scale")
RECORD = gauges(years=10)


@pytest.fixture(scope="module")
def client():
    with local_cluster(threads=2) as client:
        yield client


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    RECORD.to_csv("rain.csv", index_label="date")


def tasks_during(client, work):
    """The result of `work`, and the tasks that it took: one for each item, and one for each map."""

    def count():
        return sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values())

    before, result = count(), work()
    return result, count() - before


def test_a_bootstrap_gives_the_serial_replicates_even_if_a_worker_is_killed(client, capsys):
    victim, killed = psutil.Process(client.cluster.workers[0].pid), []

    def kill_one():
        # The victim has started an R, and so is at work on a replicate.
        wait_for(victim.children)
        victim.kill()
        killed.append(not Path("fit.json").exists())

    killer = threading.Thread(target=kill_one, daemon=True)
    killer.start()
    command = ["fit", "cmc-h", "rain.csv", "--bootstrap", "8", "-o"]
    status, *_ = raingen(capsys, *command, "fit.json", "--scheduler", client.scheduler.address)
    killer.join()
    assert (status, killed) == (0, [True])
    raingen(capsys, *command, "serial.json", "--workers", "1")
    assert Path("fit.json").read_bytes() == Path("serial.json").read_bytes()


def test_cross_validation_gives_the_serial_ranking(client, capsys):
    command = shlex.split("compare rain.csv --model tpm --model cmc-h --folds 2 --realizations 20")
    flags = ["--table", "shared.csv", "--scheduler", client.scheduler.address]
    (status, *_), tasks = tasks_during(client, lambda: raingen(capsys, *command, *flags))
    assert (status, tasks) == (0, 4 + 1)
    raingen(capsys, *command, "--table", "serial.csv", "--workers", "1")
    assert Path("shared.csv").read_text() == Path("serial.csv").read_text()


def test_design_gives_the_serial_tables(client, capsys):
    rg.fit("tpm", RECORD, bootstrap=2, workers=1, save_to="fit.json")
    command = shlex.split("design fit.json --durations 1,3 --return-periods 10 --years 1000 -o")
    flags = ["shared.csv", "--scheduler", client.scheduler.address]
    (status, *_), tasks = tasks_during(client, lambda: raingen(capsys, *command, *flags))
    # At least the runs of the two replicates, and of the 32 draws behind the interval.
    assert (status, tasks > 2 + 32) == (0, True)
    raingen(capsys, *command, "serial.csv", "--workers", "1")
    assert Path("shared.csv").read_text() == Path("serial.csv").read_text()


def test_a_study_gives_the_serial_results(client):
    quick = {"bootstrap": 2, "realizations": 20, "durations": [1], "return_periods": [10]}
    shared, tasks = tasks_during(
        client, lambda: rg.study(RECORD, scheduler=client.scheduler.address, **quick)
    )
    serial = rg.study(RECORD, workers=1, **quick)
    # At least two folds, two replicates that are fitted and then simulated, and 32 draws.
    assert (shared.failures, tasks > 3 * 2 + 32) == ({}, True)
    pd.testing.assert_frame_equal(shared.design, serial.design, check_exact=True)
    assert shared.uses.equals(serial.uses)


@pytest.mark.parametrize("command", ["fit tpm rain.csv -o fit.json", "study rain.csv -o out"])
def test_an_address_with_no_scheduler_is_refused_before_any_work(command, capsys):
    with socket.socket() as deaf, dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, _, err = raingen(capsys, *command.split(), "--scheduler", address)
    assert status == 2
    assert "Cannot reach a Dask scheduler" in err
    assert [path.name for path in Path().iterdir()] == ["rain.csv"]
