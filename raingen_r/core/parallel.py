"""Ordered maps over processes, a cluster or threads, which behave as a plain loop would."""

import statistics
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, ThreadPoolExecutor, wait
from contextlib import closing
from contextvars import Context
from dataclasses import dataclass
from functools import partial
from typing import cast

from raingen_r.core import log
from raingen_r.core.cluster import Cluster
from raingen_r.core.errors import InputError, RaingenError
from raingen_r.core.processes import ATTEMPTS, checked_workers, cores, pool, workers_lost
from raingen_r.core.progress import hide_progress, show_progress

# Who does the work: so many processes, a cluster, or with None every core if that pays.
type Workers = int | Cluster | None

# What it takes to start Python, R and its packages. Workers must save more than this.
_START_SECONDS = 3.0
# Items given out for each worker, so that none waits for its next.
_AHEAD = 2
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
    from threadpoolctl import threadpool_limits

    if not isinstance(workers, Cluster):
        workers = checked_workers(workers)
    work = _Work(function, dict(enumerate(items)), keep or (lambda *_: None))
    # A threaded BLAS sums in another order than the workers' does, and on a fit's small matrices
    # its threads only wait for each other.
    with threadpool_limits(1), closing(work.results(workers)) as each:
        return list(show_progress(each, label, len(items)))


def threaded_map[Item, Result](
    function: Callable[[Item], Result], items: Iterable[Item]
) -> Iterator[Result]:
    """`function` of each item in order, on a few threads, for work that NumPy does without the GIL.

    Only one item more than there are threads is held at a time.
    """
    from threadpoolctl import threadpool_limits

    threads = min(cores(), _MOST_THREADS)
    with threadpool_limits(1), ThreadPoolExecutor(threads) as executor:
        running: deque[Future[Result]] = deque()
        for item in items:
            running.append(executor.submit(function, item))
            if len(running) > threads:
                yield running.popleft().result()
        yield from (future.result() for future in running)


@dataclass(frozen=True)
class _Work[Item, Result]:
    function: Callable[[Item], Result]
    # The items that have no result yet, by their positions.
    left: dict[int, Item]
    keep: Callable[[Item, Result], None]

    def results(self, workers: Workers) -> Generator[Result]:
        seconds: list[float] = []
        while self.left:
            first, size = min(self.left), len(self.left)
            if isinstance(workers, Cluster) and size > 1:
                yield from _in_order(self._on_cluster(workers), first)
            elif isinstance(workers, int) and min(workers, size) > 1:
                yield from _in_order(self._in_pool(min(workers, size), helping=False), first)
            elif workers is None and (count := _worth_starting(seconds, size)) > 1:
                yield from _in_order(self._in_pool(count - 1, helping=True), first)
            else:
                began, item = time.monotonic(), self.left.pop(first)
                self.keep(item, result := self.function(item))
                yield result
                seconds.append(time.monotonic() - began)

    def _on_cluster(self, cluster: Cluster) -> Generator[tuple[int, "_Outcome[Result]"]]:
        with cluster.running(partial(_run_on_one_thread, self.function)) as (submit, _):
            # All at once, so that workers which join the cluster later find work.
            yield from self._as_finished(submit, len(self.left), helping=False)

    def _in_pool(self, workers: int, helping: bool) -> Generator[tuple[int, "_Outcome[Result]"]]:
        deaths = 0
        while self.left:
            try:
                with pool(workers) as executor:
                    submit = partial(executor.submit, partial(_run_with_log, self.function))
                    for finished in self._as_finished(submit, _AHEAD * workers, helping):
                        deaths = 0
                        yield finished
            except BrokenExecutor as error:
                if (deaths := deaths + 1) == ATTEMPTS:
                    raise workers_lost() from error

    def _as_finished(
        self, submit: Callable[[Item], "Future[_Outcome[Result]]"], at_once: int, helping: bool
    ) -> Iterator[tuple[int, "_Outcome[Result]"]]:
        """Positions and outcomes. If `helping`, this process takes items too while it waits."""
        waiting = deque(self.left)
        running: dict[Future[_Outcome[Result]], int] = {}
        while waiting or running:
            # The last item is this process's, which has its R running already.
            while len(waiting) > helping and len(running) < at_once:
                at = waiting.popleft()
                running[submit(self.left[at])] = at
            done = wait(running, 0 if helping and waiting else None, FIRST_COMPLETED).done
            if done:
                future = min(done, key=running.__getitem__)
                at, outcome = running.pop(future), future.result()
            else:
                at = waiting.popleft()
                # As in a worker, no log is open and no subject is set.
                outcome = Context().run(_run_with_log, self.function, self.left[at])
            item = self.left.pop(at)
            if not outcome.error:
                self.keep(item, cast("Result", outcome.result))
            yield at, outcome


def _in_order[Result](
    finished: Generator[tuple[int, "_Outcome[Result]"]], first: int
) -> Iterator[Result]:
    early: dict[int, _Outcome[Result]] = {}
    with closing(finished):
        for at, outcome in finished:
            early[at] = outcome
            while first in early:
                yield early.pop(first).replay()
                first += 1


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


def _run_with_log[Item, Result](function: Callable[[Item], Result], item: Item) -> _Outcome[Result]:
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


def _run_on_one_thread[Item, Result](
    function: Callable[[Item], Result], item: Item
) -> _Outcome[Result]:
    """Dask gives the BLAS one thread by default, but not every cluster is started that way."""
    from threadpoolctl import threadpool_limits

    # Not undone afterwards, since the worker's other threads may be in the middle of an item.
    threadpool_limits(1)
    return _run_with_log(function, item)
