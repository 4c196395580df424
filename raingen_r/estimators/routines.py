"""The narrow interface to estimation: every estimate of every model passes through `run`.

A routine is a function in `r_scripts/<script>.R` that takes plain vectors and returns a named
list. It is a pure function of its arguments. Its port is the function of the same name in
`estimators/ports/<script>.py`, which takes the same arguments as Python values, and returns a
dict with the same keys.
"""

import importlib
from typing import Any, Literal, get_args

from raingen_r.core import journal
from raingen_r.core.errors import unknown
from raingen_r.estimators.rbridge import call_r
from raingen_r.estimators.rbridge.calls import plain

Backend = Literal["r", "python"]


def check_backend(backend: object) -> None:
    if backend not in get_args(Backend):
        raise unknown("backend", backend, get_args(Backend))


def run(script: str, function: str, backend: Backend, /, **arguments: Any) -> dict[str, Any]:
    """Run a routine. Numbers come back as arrays, even single ones, and text as lists.

    The routine's warnings are raised as Python warnings, and entered in the journal.
    """
    check_backend(backend)
    result: dict[str, Any]
    if backend == "python":
        port = importlib.import_module(f"raingen_r.estimators.ports.{script}")
        result = _as_from_r(plain(getattr(port, function)(**arguments)))
        journal.used({"scipy": importlib.import_module("scipy").__version__})
        return result
    reply = call_r(f"{script}.R", function, arguments)
    journal.used(reply.versions)
    for message in reply.warnings:
        journal.warn(f"R warned in {function}: {' '.join(message.split())}")
    result = reply.value
    return result


def _as_from_r(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _as_from_r(item) for name, item in value.items()}
    if isinstance(value, tuple):
        return [_as_from_r(item) for item in value]
    return value.tolist() if value is not None and value.dtype.kind == "U" else value
