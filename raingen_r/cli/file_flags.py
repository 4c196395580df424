"""The flags that settle how an unusual file is read. Every command that reads a record has them."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Annotated, Any

import typer


def _flag(kind: Any, metavar: str, text: str) -> Any:
    return Annotated[kind | None, typer.Option(metavar=metavar, help=text)]


# By the names of the readers' arguments.
_FLAGS = {
    "missing": _flag(list[str], "WORD", "A word or number for a missing value; may be repeated."),
    "trace": _flag(list[str], "WORD", "A word or number that is read as zero; may be repeated."),
    "blank": _flag(str, "dry|missing", "What a day or a step with no value is."),
    "date": _flag(list[str], "NAME", "The column of dates. Repeat it for year, month and day."),
    "timezone": _flag(str, "ZONE", "The gauge's time zone, such as Europe/Berlin."),
    "stamp": _flag(str, "start|end", "Which end a sub-daily step or a water year is named for."),
    "day_start": _flag(float, "HOUR", "When a day of sub-daily rain begins. Default: 0."),
}
_given: ContextVar[Mapping[str, Any]] = ContextVar("file_flags")


def with_file_flags(command: Callable[..., None]) -> Callable[..., None]:
    """The command with the flags added. While it runs, `given` has their values."""

    @wraps(command)
    def flagged(**arguments: Any) -> None:
        token = _given.set({name: arguments.pop(name) for name in _FLAGS})
        try:
            command(**arguments)
        finally:
            _given.reset(token)

    signature = inspect.signature(command)
    added = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=flag)
        for name, flag in _FLAGS.items()
    ]
    parameters = [*signature.parameters.values(), *added]
    flagged.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    flagged.__annotations__ = command.__annotations__ | _FLAGS
    return flagged


def given(*, but: tuple[str, ...] = ()) -> dict[str, Any]:
    """The flags that the user gave, as arguments of a reader."""
    flags = _given.get({}).items()
    return {name: value for name, value in flags if value not in (None, []) and name not in but}


@contextmanager
def without(*names: str) -> Iterator[None]:
    """Within the block, these flags count as not given."""
    token = _given.set(given(but=names))
    try:
        yield
    finally:
        _given.reset(token)
