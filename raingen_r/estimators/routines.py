"""The narrow interface to estimation: every estimate of every model passes through `run`.

A routine is a function in `r_scripts/<script>.R` that takes plain vectors and returns a named
list. It is a pure function of its arguments.
"""

from typing import Any, Literal, get_args

from raingen_r.core import journal
from raingen_r.core.errors import unknown
from raingen_r.estimators.rbridge import call_r

Backend = Literal["r"]


def check_backend(backend: object) -> None:
    if backend not in get_args(Backend):
        raise unknown("backend", backend, get_args(Backend))


def run(script: str, function: str, backend: Backend, /, **arguments: Any) -> dict[str, Any]:
    """Run a routine. Numbers come back as arrays, even single ones, and text as lists.

    The routine's warnings are raised as Python warnings, and entered in the journal.
    """
    check_backend(backend)
    reply = call_r(f"{script}.R", function, arguments)
    journal.used(reply.versions)
    for message in reply.warnings:
        journal.warn(f"R warned in {function}: {' '.join(message.split())}")
    result: dict[str, Any] = reply.value
    return result
