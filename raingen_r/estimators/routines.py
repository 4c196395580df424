"""The narrow interface to estimation: whatever a model asks of R passes through `run`.

A routine is a function in `r_scripts/<script>.R` that takes plain vectors and returns a named
list. It is a pure function of its arguments. Its port is the function of the same name in
`estimators/ports/<script>.py`, which takes the same arguments as Python values, and returns a
dict with the same keys.
"""

import copy
import importlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, Literal, get_args

from raingen_r.core import log
from raingen_r.core.errors import unknown
from raingen_r.estimators.rbridge import call_r
from raingen_r.estimators.rbridge.calls import plain

Backend = Literal["r", "python"]


@dataclass(frozen=True, eq=False)
class Call:
    """A routine that was run, and what it gave."""

    script: str
    function: str
    subject: str
    names: Sequence[str]
    arguments: dict[str, Any]
    result: dict[str, Any]


_calls: ContextVar[list[Call] | None] = ContextVar("calls", default=None)


@contextmanager
def record_calls() -> Iterator[list[Call]]:
    """Keep the calls that this thread makes in the block, to replay or export them."""
    calls: list[Call] = []
    token = _calls.set(calls)
    try:
        yield calls
    finally:
        _calls.reset(token)


def check_backend(backend: object) -> None:
    if backend not in get_args(Backend):
        raise unknown("backend", backend, get_args(Backend))


def run(
    script: str, function: str, backend: Backend, names: Sequence[str] = (), /, **arguments: Any
) -> dict[str, Any]:
    """Run a routine. Numbers come back as arrays, even single ones, and text as lists.

    The routine's warnings are raised as Python warnings, and entered in the log. `names`
    are those of its `coefficients`, for a recording.
    """
    check_backend(backend)
    result = (_run_port if backend == "python" else _run_r)(script, function, arguments)
    if (calls := _calls.get()) is not None:
        kept = copy.deepcopy((arguments, result))
        calls.append(Call(script, function, log.subject(), names, *kept))
    return result


def _run_r(script: str, function: str, arguments: dict[str, Any]) -> dict[str, Any]:
    reply = call_r(f"{script}.R", function, arguments)
    log.record_versions(reply.versions)
    for message in reply.warnings:
        log.warn(f"R warned in {function}: {' '.join(message.split())}")
    return dict(reply.value)


def _run_port(script: str, function: str, arguments: dict[str, Any]) -> dict[str, Any]:
    port = importlib.import_module(f"raingen_r.estimators.ports.{script}")
    log.record_versions({"scipy": importlib.import_module("scipy").__version__})
    return dict(_as_from_r(plain(getattr(port, function)(**arguments))))


def _as_from_r(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_from_r(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_as_from_r(item) for item in value]
    return value.tolist() if value is not None and value.dtype.kind == "U" else value
