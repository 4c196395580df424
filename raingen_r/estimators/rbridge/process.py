"""Starting, lending out and stopping the child processes that hold R."""

import atexit
import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from raingen_r.core.errors import LostProcessError, SetupError, importable
from raingen_r.estimators.rbridge.paths import SCRIPTS

INSTALL_R = (
    "In a checkout, run the command through ./run, which installs R. Otherwise install R 4.5 or "
    "later and then `pip install 'raingen-r[r]'`, or run `conda install -c conda-forge r-base=4.5 "
    "rpy2`. "
    'To fit without R, use backend="python" (--backend python).'
)
# On every machine: R's messages in English, a time with no zone in UTC, and the sums of a threaded
# BLAS in one order.
_FIXED = {"LANGUAGE": "en", "TZ": "UTC", "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
# Set by a notebook's own rpy2 or R, or able to change what a new R does.
_DROPPED = ("R_SESSION_INITIALIZED", "R_SESSION_TMPDIR", "R_DEFAULT_PACKAGES", "R_TESTS")
_SECONDS_TO_END = 5
# How many times a request is put to a new R, when R is lost.
_ATTEMPTS = 3


def _scratch_root() -> str:
    """The folder for temporary files. R refuses to start in one with a space in its name."""
    folder = tempfile.gettempdir()
    return "/tmp" if " " in folder and sys.platform != "win32" else folder


def r_environment() -> dict[str, str]:
    """The environment for an R process, which prefers the R that lies beside this Python."""
    environment = {
        name: value
        for name, value in os.environ.items()
        if name not in _DROPPED and not name.startswith(("LC_", "_R_"))
    }
    environment |= _FIXED | {"LANG": "en_US.UTF-8" if sys.platform == "darwin" else "C.UTF-8"}
    environment["TMPDIR"] = _scratch_root()
    beside = Path(sys.executable).parent
    if (beside / "R").exists():
        environment["PATH"] = os.pathsep.join([str(beside), environment.get("PATH", "")])
    return environment


class RProcess:
    """One child process with R in it."""

    def __init__(self) -> None:
        if not importable("rpy2"):
            raise SetupError(f"This needs R through rpy2, and rpy2 cannot be imported. {INSTALL_R}")
        # R's temporary files go here too, since a killed R cannot remove its own.
        self._folder = Path(tempfile.mkdtemp(prefix="raingen-", dir=_scratch_root()))
        with (self._folder / "log").open("wb") as log:
            self._child = subprocess.Popen(
                [sys.executable, "-P", Path(__file__).with_name("worker.py"), SCRIPTS / "bridge.R"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=log,
                env=r_environment() | {"TMPDIR": str(self._folder), "R_ENABLE_JIT": "0"},
                start_new_session=True,
            )
        _running.add(self)
        try:
            self.exchange(None)
        except LostProcessError as error:
            if self._child.returncode < 0:
                raise
            raise SetupError(f"R could not be started. {error} {INSTALL_R}") from None

    def exchange(self, request: Any) -> Any:
        """Send a request, if there is one, and wait for the reply."""
        assert self._child.stdin
        assert self._child.stdout
        try:
            if request is not None:
                pickle.dump(request, self._child.stdin, protocol=5)
                self._child.stdin.flush()
            return pickle.load(self._child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            # Let it end by itself, so that its status tells a signal from a failure.
            with contextlib.suppress(subprocess.TimeoutExpired):
                self._child.wait(_SECONDS_TO_END)
            said = (self._folder / "log").read_text(errors="replace").strip().splitlines()
            self.stop()
            words = f" Its last words: {said[-1].strip().rstrip('.')}." if said else ""
            raise LostProcessError(f"The R process ended unexpectedly.{words}") from None
        except BaseException:
            # Ctrl-C. R is in the middle of a call, so this process cannot be used again.
            self.stop()
            raise

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    def stop(self) -> None:
        _running.discard(self)
        self._child.kill()
        with contextlib.suppress(OSError), self._child:
            pass
        shutil.rmtree(self._folder, ignore_errors=True)


_running: set[RProcess] = set()
_idle: list[RProcess] = []
_slots = threading.Semaphore(os.cpu_count() or 1)


def reply_to(request: Any) -> Any:
    """R's reply. A request is a pure function's, so a new R is asked if the first is lost."""
    for _ in range(_ATTEMPTS - 1):
        with contextlib.suppress(LostProcessError), _borrow_process() as process:
            return process.exchange(request)
    try:
        with _borrow_process() as process:
            return process.exchange(request)
    except LostProcessError as error:
        raise LostProcessError(
            f"{error} That happened {_ATTEMPTS} times in a row. See that there is memory enough, "
            'or use backend="python" (--backend python).'
        ) from None


@contextlib.contextmanager
def _borrow_process() -> Iterator[RProcess]:
    """An R process for this thread alone. At most one per core runs at a time."""
    with _slots:
        process = _take()
        try:
            yield process
        finally:
            if process.alive:
                _idle.append(process)


def _take() -> RProcess:
    while True:
        try:
            process = _idle.pop()
        except IndexError:
            break
        if process.alive:
            return process
        process.stop()
    return RProcess()


@atexit.register
def stop_all() -> None:
    """Stop every R process. The next call starts a new one."""
    for process in list(_running):
        process.stop()


def _forget_after_fork() -> None:
    """A forked child must not speak on its parent's pipes."""
    global _slots
    _running.clear()
    _idle.clear()
    _slots = threading.Semaphore(os.cpu_count() or 1)


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_forget_after_fork)
