"""Running tasks in worker processes or on a Dask cluster, through loky's executor or Dask's.

loky starts each worker as a new interpreter. So R is never forked, and the user's script is not
run again, which would need a `__main__` guard and fail in a notebook.
"""

import copyreg
import math
import multiprocessing
import os
import pickle
import pkgutil
import signal
import sys
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    as_completed,
    wait,
)
from contextlib import ExitStack, contextmanager, suppress
from contextvars import Context
from dataclasses import MISSING, dataclass
from functools import lru_cache, partial
from typing import Any

from raingen_r.core import log
from raingen_r.core.blas import one_blas_thread
from raingen_r.core.errors import (
    InputError,
    LostProcessError,
    RaingenError,
    SetupError,
    some,
    whole_number,
)
from raingen_r.core.version import __version__

# The workers of a parent that was killed end after so long without work.
_IDLE_SECONDS = 60
# How many times work is started on a new pool, when a worker dies and nothing gets done.
_ATTEMPTS = 3
# Tasks given out for each worker, so that none waits for its next.
_AHEAD = 2
# Large results pass through this process, whose memory must not grow with the cluster.
_MOST_LARGE_RESULTS = 24
_MOST_WORKERS = 1024
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_in_worker = False

# A dataclass from a notebook travels by value. Its fields' mark of "no default" must arrive as that
# same object, or the class is spoiled, also in the notebook when a worker sends an instance back.
copyreg.pickle(type(MISSING), lambda _: (pkgutil.resolve_name, ("dataclasses:MISSING",)))


@dataclass(frozen=True)
class Cluster:
    """A Dask cluster, by the address of its scheduler."""

    address: str

    def check(self) -> None:
        """Refuse a cluster that cannot be reached, or whose workers cannot do the work."""
        with _client(self.address):
            pass


def checked_workers(workers: object) -> int | None:
    """The user's number of workers, or one where this process may start none."""
    count = None if workers is None else whole_number("workers", workers, 1, _MOST_WORKERS)
    return count if count is None or _may_start_workers() else 1


def cores() -> int:
    """How many processes this one may keep busy."""
    import loky

    return int(loky.cpu_count()) if _may_start_workers() else 1


def _may_start_workers() -> bool:
    """A worker starts none of its own, and one of a `multiprocessing.Pool` is not allowed to."""
    return not (_in_worker or multiprocessing.current_process().daemon)


def as_finished[Task, Result](
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    workers: int | Cluster,
    *,
    following: Callable[[Task, Result], Task | None] = lambda *_: None,
    helping: bool = False,
    large_results: bool = False,
) -> Generator[tuple[Task, Result]]:
    """Each task and its result from the workers, in any order. A dead worker's tasks are repeated.

    `following` gives the task that a result makes possible, if any, which starts at once. If
    `helping`, this process takes tasks too while it waits, and no task may have a following one.
    """
    waiting, deaths = deque(tasks), 0
    while waiting:
        running: dict[Future[Result], Task] = {}
        try:
            with _started(function, workers, large_results) as (submit, at_once):
                while waiting or running:
                    # The last task is this process's, which has its R running already.
                    while len(waiting) > helping and len(running) < at_once:
                        future = submit(waiting[0])
                        running[future] = waiting.popleft()
                    done = wait(running, 0 if helping and waiting else None, FIRST_COMPLETED).done
                    if not done:
                        task = waiting.popleft()
                        # As in a worker, no log is open and no subject is set.
                        result = Context().run(function, task)
                    else:
                        future = next(future for future in running if future in done)
                        result = future.result()
                        if (after := following(running[future], result)) is not None:
                            running[submit(after)] = after
                        task = running.pop(future)
                    deaths = 0
                    yield task, result
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == _ATTEMPTS:
                raise LostProcessError(
                    f"Worker processes died {_ATTEMPTS} times in a row, most likely for lack of "
                    "memory. Use fewer workers."
                ) from error
            waiting.extendleft(reversed(running.values()))


# What runs tasks: it gives each with its result, in any order, or with None if it was lost.
type Crew[Task, Result] = Callable[[Iterable[Task]], Iterator[tuple[Task, Result | None]]]


@contextmanager
def crew[Task, Result](
    function: Callable[[Task], Result],
    workers: int | Cluster,
    *,
    split: Callable[[Task], list[Task]],
) -> Iterator[Crew[Task, Result]]:
    """Workers that stay for several rounds of tasks, of which any may kill its process.

    A dead worker's task is `split` into its smallest parts, and each is tried with no other on its
    worker. Only a part whose worker then dies too is lost. With one worker, no process is started.
    """
    if workers == 1:
        yield lambda tasks: ((task, function(task)) for task in tasks)
        return
    with ExitStack() as stack:
        if isinstance(workers, Cluster):
            submit, _ = stack.enter_context(_started(function, workers, large_results=False))
            together: Crew[Task, Result] = partial(_on_cluster, submit)
            # A worker of a cluster holds several tasks, and its death is blamed on all of them.
            apart: Crew[Task, Result] = lambda parts: (  # noqa: E731
                outcome for part in parts for outcome in together([part])
            )
        else:
            together = apart = stack.enter_context(_lanes(function, workers))

        def run(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result | None]]:
            suspects: list[Task] = []
            for task, result in together(tasks):
                if result is None:
                    suspects += split(task)
                else:
                    yield task, result
            yield from apart(suspects)

        yield run


def _on_cluster[Task, Result](
    submit: Callable[[Task], Future[Result]], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Result | None]]:
    from distributed import KilledWorker

    running = {submit(task): task for task in tasks}
    for future in as_completed(running):
        killed = isinstance(future.exception(), KilledWorker)
        yield running.pop(future), None if killed else future.result()


@contextmanager
def _lanes[Task, Result](
    function: Callable[[Task], Result], count: int
) -> Iterator[Crew[Task, Result]]:
    """A pool for each worker, with one task at a time, since a death breaks a whole pool."""
    from cloudpickle import dumps

    job, idle = dumps(function), list[Executor]()

    def run(tasks: Iterable[Task]) -> Iterator[tuple[Task, Result | None]]:
        waiting = deque(tasks)
        running: dict[Future[Result], tuple[Task, Executor]] = {}
        while waiting or running:
            while waiting and len(running) < count:
                lane = idle.pop() if idle else pools.enter_context(_pool(1))
                # A worker may also die while it waits.
                with suppress(BrokenExecutor):
                    future = lane.submit(_call, job, dumps(waiting[0]))
                    running[future] = waiting.popleft(), lane
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                task, lane = running.pop(future)
                if isinstance(future.exception(), BrokenExecutor):
                    lane.shutdown()
                    yield task, None
                else:
                    idle.append(lane)
                    yield task, future.result()

    with ExitStack() as pools:
        yield run
        # Python takes a moment to end, so they all do it at once.
        with ThreadPoolExecutor(count) as threads:
            for lane in idle:
                threads.submit(lane.shutdown)


@contextmanager
def _started[Task, Result](
    function: Callable[[Task], Result], workers: int | Cluster, large_results: bool
) -> Iterator[tuple[Callable[[Task], Future[Result]], float]]:
    """Yield what starts `function` of a task on a worker, and how many to give out at once."""
    # Unlike pickle, it sends a model that was defined in a script or a notebook.
    from cloudpickle import dumps

    if isinstance(workers, int):
        with _pool(workers) as executor:
            job = dumps(function)
            yield lambda task: executor.submit(_call, job, dumps(task)), _AHEAD * workers
        return
    with _client(workers.address) as client:
        executor = client.get_executor(pure=False)
        # As a task's result, the function reaches each worker once, and outlives any of them.
        job = client.submit(bytes, dumps(partial(_on_one_thread, function)), pure=False)
        threads = sum(client.nthreads().values())
        # Small tasks go out all at once, so that workers which join the cluster later find work.
        at_once = min(max(_AHEAD * threads, 4), _MOST_LARGE_RESULTS) if large_results else math.inf
        # A task is pickled too, since Dask would look inside it for its own keys.
        yield lambda task: executor.submit(_call, job, dumps(task)), at_once


def _call(function: bytes, task: bytes) -> Any:
    """What a worker does."""
    return _kept_function(function)(pickle.loads(task))


@lru_cache(maxsize=1)
def _kept_function(function: bytes) -> Any:
    """Kept between tasks, so that a worker makes a simulator's tables once."""
    return pickle.loads(function)


def _on_one_thread[Task, Result](function: Callable[[Task], Result], task: Task) -> Result:
    """Dask gives the BLAS one thread by default, but not every cluster is started that way."""
    # Not undone afterwards, since the worker's other threads may be in the middle of a task.
    one_blas_thread()
    return function(task)


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    """loky's worker processes. They end on leaving, at once if that is by an error or Ctrl-C."""
    import loky

    executor = loky.ProcessPoolExecutor(
        workers, timeout=_IDLE_SECONDS, initializer=_prepare_worker, env=_ONE_THREAD
    )
    try:
        yield executor
    except BaseException:
        executor.shutdown(kill_workers=True)
        raise
    executor.shutdown()


def _prepare_worker() -> None:
    """Ctrl-C and progress are the parent's business."""
    global _in_worker
    _in_worker = True
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.stderr = open(os.devnull, "w")  # noqa: SIM115


@contextmanager
def _client(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, whose workers have this version of raingen-r."""
    import distributed
    from distributed.comm.core import CommClosedError

    try:
        client = distributed.Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address!r}: {str(error).rstrip('.')}. Give the "
            "address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    lost = (distributed.KilledWorker, CommClosedError, CancelledError)
    with client:
        try:
            _check_workers(client)
            yield client
        except lost as error:
            raise RaingenError(
                f"The cluster at {address} lost the work: {str(error).rstrip('.')}. See that its "
                "scheduler runs and that its workers have memory enough."
            ) from None


def _check_workers(client: Any) -> None:
    # A nested function is sent whole, so it runs where this package is missing.
    def installed_version() -> str:
        try:
            from raingen_r.core import version
        except ImportError:
            return "none"
        return version.__version__

    if not client.nthreads():
        log.warn("The cluster has no worker yet. The run waits for one.")
        client.wait_for_workers(1)
    others = [
        f"{at} has {its}" for at, its in client.run(installed_version).items() if its != __version__
    ]
    if others:
        raise SetupError(
            f"Every worker needs raingen-r {__version__}, but {some(others)}. Install it there. "
            "They need R only to fit."
        )
