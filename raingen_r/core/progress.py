"""Progress of slow work, on standard error."""

import sys
import time
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import timedelta

_QUIET_SECONDS = 3.0
_LOG_SECONDS = 10.0
_BAR = 24

_hidden: ContextVar[bool] = ContextVar("hidden", default=False)


@contextmanager
def hidden() -> Iterator[None]:
    """Show no progress within the block, which is one step of something that shows its own."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)


def tracked[T](items: Iterable[T], label: str, total: int | None = None) -> Iterator[T]:
    """Yield `items`, and show progress once that has taken a few seconds.

    A terminal gets one line that is redrawn. A log or a notebook gets a line now and then.
    `total` is needed when `items` has no length.
    """
    if _hidden.get():
        yield from items
        return
    if total is None:
        items = items if isinstance(items, Collection) else list(items)
        total = len(items)
    terminal = sys.stderr.isatty()
    began = time.monotonic()
    due, shown = _QUIET_SECONDS, False
    try:
        for done, item in enumerate(items, start=1):
            yield item
            elapsed = time.monotonic() - began
            if (elapsed >= due and done < total) or (shown and done == total):
                line = _line(label, done, total, elapsed)
                sys.stderr.write(f"\r{line}\x1b[K" if terminal else f"{line}\n")
                sys.stderr.flush()
                due, shown = elapsed + (0.2 if terminal else _LOG_SECONDS), True
    finally:
        if shown and terminal:
            sys.stderr.write("\n")


def _line(label: str, done: int, total: int, elapsed: float) -> str:
    left = timedelta(seconds=round(elapsed * (total - done) / done))
    return f"{label} [{'#' * (_BAR * done // total):<{_BAR}}] {done:,}/{total:,}, {left} left"
