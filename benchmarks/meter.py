"""What a job of jobs.py costs, with all the processes that it starts."""

import contextlib
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import psutil

JOBS = Path(__file__).with_name("jobs.py")
SAMPLE_SECONDS = 0.2


class Cost(NamedTuple):
    clock: float
    processor: float
    # The most that the processes' resident sizes add up to, in MB.
    memory: float


class Meter(threading.Thread):
    """Samples a process and its descendants, some of which end before it does."""

    def __init__(self, root: psutil.Process) -> None:
        super().__init__(daemon=True)
        self._root, self._stopped = root, threading.Event()
        self._seconds: dict[int, float] = {}
        self._memory = 0
        self._before, self._began = sum(root.cpu_times()[:2]), time.monotonic()

    def run(self) -> None:
        while not self._stopped.wait(SAMPLE_SECONDS):
            self._sample()

    def stop(self) -> Cost:
        clock = time.monotonic() - self._began
        self._stopped.set()
        self.join()
        self._sample()
        return Cost(clock, sum(self._seconds.values()) - self._before, self._memory / 1e6)

    def _sample(self) -> None:
        memory = 0
        with contextlib.suppress(psutil.NoSuchProcess):
            for process in [self._root, *self._root.children(recursive=True)]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    self._seconds[process.pid] = sum(process.cpu_times()[:2])
                    memory += process.memory_info().rss
        self._memory = max(self._memory, memory)


def cost_of(
    job: str,
    model: str,
    record: pd.DataFrame,
    replicates: int = 0,
    save_to: Path | None = None,
) -> Cost:
    """A job, done in a new process."""
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w+") as log:
        record.to_pickle(file := Path(folder, "record.pickle"))
        with psutil.Popen(
            [sys.executable, JOBS, job, model, file, str(replicates), save_to or ""],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
        ) as run:
            run.stdout.readline()
            meter = Meter(run)
            meter.start()
            done = run.stdout.readline()
            cost = meter.stop()
        if not done or run.returncode:
            log.seek(0)
            sys.exit(f"{job} of {model} failed:\n{log.read()}")
    print(f"{job} {model} {record.shape} {replicates}: {cost}", file=sys.stderr)
    return cost
