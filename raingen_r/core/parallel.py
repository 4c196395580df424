"""Ordered maps over worker processes or threads, which behave as a plain loop would."""

import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import dataclass
from typing import cast

from raingen_r.core import log
from raingen_r.core.errors import RaingenError
from raingen_r.core.processes import ATTEMPTS, checked_workers, cores, pool, workers_lost
from raingen_r.core.progress import show_progress

# Starting Python and R in the workers takes a few seconds. They must save more than this.
_WORTH_SECONDS = 10.0
# More would wait for the GIL, and each holds its own work in memory.
_MOST_THREADS = 4


def parallel_map[Item, Result](
    function: Callable[[Item], Result],
    items: Sequence[Item],
    label: str,
    workers: int | None = None,
) -> list[Result]:
    """`function` of each item, in order, with progress under `label`.

    The results, the log and the first error are the same for any number of workers. With one,
    no process is started. With None, the first items are timed here, and the rest go to every
    core if that pays. The items of a worker that dies are done again.
    """
    from threadpoolctl import threadpool_limits

    workers = checked_workers(workers)
    # A threaded BLAS sums in another order than the workers' does. One item never goes to them.
    threads = threadpool_limits(1) if len(items) > 1 else nullcontext()
    with threads, closing(_results(function, items, workers)) as each:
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


def _results[Item, Result](
    function: Callable[[Item], Result], items: Sequence[Item], workers: int | None
) -> Generator[Result]:
    left = deque(items)
    seconds: list[float] = []
    while left:
        count = min(workers or _worth_starting(seconds, len(left)), len(left))
        if count > 1:
            yield from _in_workers(function, left, count)
        else:
            began = time.monotonic()
            yield function(left.popleft())
            seconds.append(time.monotonic() - began)


def _worth_starting(seconds: Sequence[float], left: int) -> int:
    """How many workers to use. The first item's time is no guide, since it starts R."""
    if len(seconds) < 2:
        return 1
    serial = left * sum(seconds[1:]) / len(seconds[1:])
    if serial < _WORTH_SECONDS:
        return 1
    count = min(cores(), left)
    return count if serial - serial / count > _WORTH_SECONDS else 1


def _in_workers[Item, Result](
    function: Callable[[Item], Result], left: deque[Item], workers: int
) -> Iterator[Result]:
    """Empty `left`."""
    deaths = 0
    while left:
        try:
            with pool(workers) as executor:
                futures = deque(executor.submit(_run_with_log, function, item) for item in left)
                while futures:
                    outcome = futures.popleft().result()
                    left.popleft()
                    deaths = 0
                    yield outcome.replay()
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == ATTEMPTS:
                raise workers_lost() from error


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
    with log.capture(silent=True) as kept, warnings.catch_warnings(record=True) as caught:
        outcome: _Outcome[Result] = _Outcome(kept, [])
        try:
            outcome.result = function(item)
        except RaingenError as error:
            outcome.error = error
    outcome.other_warnings = [warning.message for warning in caught]
    return outcome
