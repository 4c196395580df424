import os
import signal

import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import raingen_r as rg
from raingen_r.core import log, parallel
from raingen_r.core.errors import InputError
from raingen_r.core.parallel import parallel_map, threaded_map
from tests.processes import python, wait_for


def test_workers_pass_on_the_log_and_the_first_error_and_survive_a_death(tmp_path):
    def square(number):
        if number == 2 and not (tmp_path / "killed").exists():
            (tmp_path / "killed").touch()
            os.kill(os.getpid(), signal.SIGKILL)
        log.warn(f"saw {number}")
        log.note("a note")
        log.record_versions({f"tool{number}": "1"})
        if number >= 3:
            raise InputError(f"{number} is too large.")
        return number**2

    with (
        log.capture() as kept,
        pytest.raises(InputError, match=r"^Ōhau: 3 is too large"),
        log.about("Ōhau"),
    ):
        parallel_map(square, range(6), "Squares", workers=2)
    assert (tmp_path / "killed").exists()
    assert kept.warnings == [f"Ōhau: saw {number}" for number in range(4)]
    assert kept.notes == ["Ōhau: a note"]
    assert list(kept.versions) == ["tool0", "tool1", "tool2", "tool3"]


def test_little_work_starts_no_process():
    assert parallel_map(lambda _: os.getpid(), range(50), "Quick") == [os.getpid()] * 50


@pytest.mark.parametrize(
    ("seconds", "left", "workers"),
    [
        ([2.0], 99, 1),
        ([60.0], 99, 8),
        ([60.0, 0.05], 50, 1),
        ([1.0, 1.0], 50, 8),
        ([30.0, 30.0], 3, 3),
    ],
)
def test_workers_are_started_when_they_save_time(monkeypatch, seconds, left, workers):
    monkeypatch.setattr(parallel, "cores", lambda: 8)
    assert parallel._worth_starting(seconds, left) == workers


@pytest.mark.parametrize("workers", [0, -1, 1.5, "two", True])
def test_a_bad_number_of_workers_is_refused(workers):
    with pytest.raises(rg.RaingenError, match="workers must be a whole number"):
        parallel_map(abs, [1], "One", workers)


def test_this_process_works_beside_the_workers_that_it_starts(monkeypatch, tmp_path):
    monkeypatch.setattr(parallel, "_worth_starting", lambda seconds, left: 2)
    parent, finished = os.getpid(), {}

    def who(number):
        if os.getpid() != parent:
            # A worker's first item ends after all of this process's.
            wait_for((tmp_path / "5").exists)
        (tmp_path / str(number)).touch()
        log.warn(f"saw {number}")
        return os.getpid()

    with log.capture() as kept, log.about("A"):
        processes = parallel_map(who, range(6), "Who", keep=finished.__setitem__)
    assert [process == parent for process in processes] == 2 * [False] + 4 * [True]
    assert kept.warnings == [f"A: saw {number}" for number in range(6)]
    assert list(finished)[:3] == [2, 3, 4]
    assert finished == dict(enumerate(processes))


@pytest.mark.parametrize(
    ("workers", "scheduler", "message"),
    [(2, "tcp://127.0.0.1:8786", "not both"), (None, 8786, "takes an address, not 8786")],
)
def test_a_scheduler_is_an_address_in_place_of_workers(workers, scheduler, message):
    with pytest.raises(rg.RaingenError, match=message):
        parallel.workers_of(workers, scheduler)


def test_threaded_maps_side_by_side_do_not_deadlock():
    """As on the threads of a Dask worker. A deadlock holds the GIL, so faulthandler must end it."""
    script = """
import faulthandler
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from raingen_r.core.parallel import threaded_map

def total(size):
    # NumPy asks the system's loader who called it, before it reuses so large a temporary.
    return int((np.ones(size) + 1 + 1).sum())

faulthandler.dump_traceback_later(120, exit=True)
with ThreadPoolExecutor(2) as tasks:
    print(*set(tasks.map(lambda _: sum(threaded_map(total, 20 * [50_000])), range(50))))
"""
    assert int(python(script)) == 20 * 50_000 * 3


def test_the_blas_has_one_thread_in_every_map_and_its_own_number_afterwards():
    def threads(_=None):
        return {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"}

    with threadpool_limits(2):
        for _ in range(2):
            assert parallel_map(threads, [1, 2], "Counting", 1) == [{1}, {1}]
            assert list(threaded_map(threads, [1, 2])) == [{1}, {1}]
            assert threads() == {2}
