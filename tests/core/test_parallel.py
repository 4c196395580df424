import os
import signal

import pytest

import raingen_r as rg
from raingen_r.core import log, parallel
from raingen_r.core.errors import InputError
from raingen_r.core.parallel import parallel_map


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
