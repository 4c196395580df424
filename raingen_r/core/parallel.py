"""Ordered maps over processes, a cluster or threads, which behave as a plain loop would."""

import statistics
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import (
    Future,
    ThreadPoolExecutor,
)
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import cast

from raingen_r.core import log
from raingen_r.core.blas import one_blas_thread
from raingen_r.core.errors import (
    InputError,
    RaingenError,
)
from raingen_r.core.executors import Cluster, as_finished, checked_workers, cores
from raingen_r.core.progress import hide_progress, show_progress

# Who does the work: so many processes, a cluster, or with None every core if that pays.
type Workers = int | Cluster | None

# What it takes to start Python, R and its packages. Workers must save more than this.
_START_SECONDS = 3.0
# More would wait for the GIL, and each holds its own work in memory.
_MOST_THREADS = 4


def workers_of(workers: object, scheduler: object) -> Workers:
    """From the user's two arguments, checked before any slow work."""
    if scheduler is None:
        return checked_workers(workers)
    if workers is not None:
        raise InputError("Give workers (--workers) or scheduler (--scheduler), not both.")
    if not isinstance(scheduler, str):
        raise InputError(
            f"scheduler takes an address, not {scheduler!r}. That of a Dask client is "
            "client.scheduler.address."
        )
    cluster = Cluster(scheduler)
    cluster.check()
    return cluster


def threaded_map[Item, Result](
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """`function` of each item in order, on a few threads, for work that NumPy does without the GIL.

    Only one item more than there are threads is held at a time.
    """
    threads = min(cores(), _MOST_THREADS)
    with one_blas_thread(), ThreadPoolExecutor(threads) as executor:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(executor.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        yield from (future.result() for future in running)


def parallel_map[Item, Result](
    function: Callable[[Item], Result],
    items: Sequence[Item],
    label: str,
    workers: Workers = None,
    keep: Callable[[Item, Result], None] | None = None,
) -> list[Result]:
    """`function` of each item, in order, with progress under `label`.

    The results, the log and the first error are the same for any `workers`. With one, no process
    is started. With None, the first items are timed here, and if it pays, workers on the other
    cores then join in. The items of a worker that dies are done again. `keep` gets each item and
    its result as soon as there is one, in any order.
    """
    if not isinstance(workers, Cluster):
        workers = checked_workers(workers)
    results = _results(function, items, workers, keep or (lambda *_: None))
    # A threaded BLAS sums in another order than the workers' does, and on a fit's small matrices
    # its threads only wait for each other.
    with one_blas_thread(), closing(results):
        return list(show_progress(results, label, len(items)))


def _results[Item, Result](
    function: Callable[[Item], Result],
    items: Sequence[Item],
    workers: Workers,
    keep: Callable[[Item, Result], None],
) -> Generator[Result]:
    """Items are done here, one by one, until there is a reason to share the rest."""
    seconds: list[float] = []
    for at, item in enumerate(items):
        if helpers := _helpers(workers, seconds, len(items) - at):
            rest = list(enumerate(items))[at:]
            finished = as_finished(
                partial(_run_with_log, function), rest, helpers, helping=workers is None
            )
            yield from _in_order(finished, at, keep)
            return
        began = time.monotonic()
        keep(item, result := function(item))
        yield result
        seconds.append(time.monotonic() - began)


def _helpers(workers: Workers, seconds: Sequence[float], left: int) -> int | Cluster:
    """The cluster or the number of new processes for the items that are left. It may be 0."""
    if workers is None:
        return _worth_starting(seconds, left) - 1
    if workers == 1 or left == 1:
        return 0
    return workers if isinstance(workers, Cluster) else min(workers, left)


def _worth_starting(seconds: Sequence[float], left: int) -> int:
    """How many processes to use, from the times of the items so far."""
    if not seconds:
        return 1
    # The first may have had to start R, so it counts only while there is no other.
    each = statistics.fmean(seconds[1:]) if seconds[1:] else seconds[0] - _START_SECONDS
    if (serial := left * each) < _START_SECONDS:
        return 1
    count = min(cores(), left)
    return count if serial - serial / count > _START_SECONDS else 1


@dataclass
class _Outcome[Result]:
    kept: log.Log
    other_warnings: list[Warning | str]
    result: Result | None = None
    error: RaingenError | None = None

    def replay(self) -> Result:
        log.record_versions(self.kept.versions)
        for message in self.kept.warnings:
            log.warn(message)
        for message in self.kept.notes:
            log.note(message)
        for warning in self.other_warnings:
            warnings.warn(warning, stacklevel=1)
        if self.error:
            raise self.error
        return cast("Result", self.result)


def _run_with_log[Item, Result](
    function: Callable[[Item], Result], task: tuple[int, Item]
) -> _Outcome[Result]:
    _, item = task
    with (
        log.capture(silent=True) as kept,
        warnings.catch_warnings(record=True) as caught,
        hide_progress(),
    ):
        outcome: _Outcome[Result] = _Outcome(kept, [])
        try:
            outcome.result = function(item)
        except RaingenError as error:
            outcome.error = error
    outcome.other_warnings = [warning.message for warning in caught]
    return outcome


def _in_order[Item, Result](
    finished: Generator[tuple[tuple[int, Item], _Outcome[Result]]],
    first: int,
    keep: Callable[[Item, Result], None],
) -> Iterator[Result]:
    early: dict[int, _Outcome[Result]] = {}
    with closing(finished):
        for (at, item), outcome in finished:
            if not outcome.error:
                keep(item, cast("Result", outcome.result))
            early[at] = outcome
            while first in early:
                yield early.pop(first).replay()
                first += 1
