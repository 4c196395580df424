"""What happened during a piece of work: its warnings, notes and software versions.

The journal is held in a context variable, so that fits in different threads do not mix.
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
class Journal:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    versions: dict[str, str] = field(default_factory=dict)
    silent: bool = False


_journals: ContextVar[tuple[Journal, ...]] = ContextVar("journals", default=())
_subject: ContextVar[str] = ContextVar("subject", default="")


@contextmanager
def keeping(*, silent: bool = False) -> Iterator[Journal]:
    """Keep a journal of the block.

    A silent journal keeps its warnings and notes to itself. It is for trial work, such as a
    candidate model that may be thrown away; `replay` passes on the entries of the one chosen.
    """
    journal = Journal(silent=silent)
    token = _journals.set((journal, *_journals.get()))
    try:
        yield journal
    finally:
        _journals.reset(token)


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
    """Raise a Python warning, and enter it in the journal."""
    _enter_warning(_subject.get() + message)


def note(message: str) -> None:
    """Enter in the journal a fact that needs no action from the user."""
    _enter("notes", _subject.get() + message)


def replay(journal: Journal) -> None:
    """Pass on the entries of a silent journal."""
    for message in journal.warnings:
        _enter_warning(message)
    for message in journal.notes:
        _enter("notes", message)


def used(versions: Mapping[str, str]) -> None:
    """Enter the versions of the software that did a piece of the work."""
    for journal in _journals.get():
        journal.versions.update(versions)


def _enter(kind: str, message: str) -> bool:
    """Whether the message is new, and passed through every open journal."""
    for journal in _journals.get():
        entries = getattr(journal, kind)
        if message in entries:
            return False
        entries.append(message)
        if journal.silent:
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
