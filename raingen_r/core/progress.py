"""Progress of slow work, on standard error."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

_hidden: ContextVar[bool] = ContextVar("hidden", default=False)


@contextmanager
def hide_progress() -> Iterator[None]:
    """Show no progress within the block, which is one step of something that shows its own."""
    token = _hidden.set(True)
    try:
        yield
    finally:
        _hidden.reset(token)


def show_progress[T](items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """`items`, with a bar once they have taken three seconds. A log gets it every ten."""
    if _hidden.get() or sys.stderr is None:
        return items
    interval = 0.2 if sys.stderr.isatty() else 10
    bar: Iterable[T] = tqdm(items, label, total, leave=False, delay=3, mininterval=interval)
    return bar


def show_step(text: str) -> None:
    """Say which step of a long job begins."""
    if not _hidden.get() and sys.stderr is not None:
        print(f"{text} ...", file=sys.stderr, flush=True)
