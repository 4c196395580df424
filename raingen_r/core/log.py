"""What happened during a piece of work: its warnings, notes and software versions.

The log is held in a context variable, so that fits in different threads do not mix.
"""

import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from raingen_r.core.errors import RaingenError, RaingenWarning

_PACKAGE = str(Path(__file__).parents[1])


@dataclass
class Log:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    silent: bool = False


_logs: ContextVar[tuple[Log, ...]] = ContextVar("logs", default=())
_subject: ContextVar[str] = ContextVar("subject", default="")


@contextmanager
def capture(*, silent: bool = False) -> Iterator[Log]:
    """Keep a log of the block.

    A silent log keeps its warnings and notes to itself. It is for trial work, such as a
    candidate model that may be thrown away; `replay` passes on the entries of the one chosen.
    """
    log = Log(silent=silent)
    token = _logs.set((log, *_logs.get()))
    try:
        yield log
    finally:
        _logs.reset(token)


@contextmanager
def about(name: str) -> Iterator[None]:
    """Begin every warning, note and error of the block with `name`, such as a station."""
    token = _subject.set(f"{_subject.get()}{name}: ")
    try:
        yield
    except RaingenError as error:
        error.args = (f"{name}: {error}",)
        raise
    finally:
        _subject.reset(token)


def subject() -> str:
    """What the work is about just now, or ""."""
    return _subject.get().removesuffix(": ")


def warn(message: str) -> None:
    """Raise a Python warning with this `message`, and enter it in the log of the fit.

    Examples:
        >>> rg.toolkit.warn("January has no wet day.")
    """
    _enter_warning(_subject.get() + message)


def note(message: str) -> None:
    """Enter in the log of the fit a `message` that needs no action from the user.

    Examples:
        >>> rg.toolkit.note("Three harmonics were chosen.")
    """
    _enter("notes", _subject.get() + message)


def replay(log: Log) -> None:
    """Pass on the entries of a silent log."""
    for message in log.warnings:
        _enter_warning(message)
    for message in log.notes:
        _enter("notes", message)


def record_versions(versions: Mapping[str, str]) -> None:
    """Enter the versions of the software that did a piece of the work."""
    for log in _logs.get():
        log.versions.update(versions)


def _enter(kind: str, message: str) -> bool:
    """Whether the message is new, and passed through every open log."""
    for log in _logs.get():
        entries = getattr(log, kind)
        if message in entries:
            return False
        entries.append(message)
        if log.silent:
            return False
    return True


def _enter_warning(message: str) -> None:
    if _enter("warnings", message):
        warnings.warn(message, RaingenWarning, stacklevel=_depth_of_user())


def _depth_of_user() -> int:
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
