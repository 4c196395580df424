"""Worker processes.

loky starts each worker as a new interpreter. So R is never forked, and the user's script is not
run again, which would need a `__main__` guard and fail in a notebook.
"""

import copyreg
import multiprocessing
import os
import pkgutil
import signal
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from dataclasses import MISSING

from raingen_r.core.errors import LostProcessError, whole_number

# How many times work is started on a new pool, when a worker dies and nothing gets done.
ATTEMPTS = 3
_MOST_WORKERS = 1024

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# The workers of a parent that was killed end after so long without work.
_IDLE_SECONDS = 60
_in_worker = False

# A dataclass from a notebook travels by value. Its fields' mark of "no default" must arrive as that
# same object, or the class is spoiled, also in the notebook when a worker sends an instance back.
copyreg.pickle(type(MISSING), lambda _: (pkgutil.resolve_name, ("dataclasses:MISSING",)))


def checked_workers(workers: object) -> int | None:
    """The user's number of workers, or one where this process may start none."""
    count = None if workers is None else whole_number("workers", workers, 1, _MOST_WORKERS)
    return count if count is None or may_start_workers() else 1


def cores() -> int:
    """How many processes this one may keep busy."""
    import loky

    return int(loky.cpu_count()) if may_start_workers() else 1


def may_start_workers() -> bool:
    """A worker starts none of its own, and one of a `multiprocessing.Pool` is not allowed to."""
    return not (_in_worker or multiprocessing.current_process().daemon)


def scratch_root() -> str:
    """The folder for temporary files. R refuses to start in one with a space in its name."""
    folder = tempfile.gettempdir()
    return "/tmp" if " " in folder and sys.platform != "win32" else folder


def workers_lost() -> LostProcessError:
    return LostProcessError(
        f"Worker processes died {ATTEMPTS} times in a row, most likely for lack of memory. "
        "Use fewer workers."
    )


@contextmanager
def pool(workers: int) -> Iterator[Executor]:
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
