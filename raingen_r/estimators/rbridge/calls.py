"""One call of a function in an R script."""

import dataclasses
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.errors import EstimationError, InputError, LostProcessError, SetupError
from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.estimators.rbridge.process import reply_to

_OUT_OF_MEMORY = re.compile("cannot allocate|could not allocate|memory exhausted|memory limit")
# R's text ends at a NUL, and half of a surrogate pair has no UTF-8.
_NOT_TEXT = re.compile(r"[\x00\ud800-\udfff]")


@dataclasses.dataclass(frozen=True)
class RReply:
    """`value` holds a dict for each named list, a list for each other list or character vector,
    and an array for each numeric or logical vector, even of length one. NA is NaN or None.
    """

    value: Any
    warnings: list[str]
    versions: dict[str, str]
    seconds: float


def call_r(
    script: str | Path, function: str, arguments: Mapping[str, Any], *, compiled: bool = False
) -> RReply:
    """Call `function` of `script`, a path under r_scripts, with named arguments.

    With `compiled`, R turns it into byte code, which pays for a long loop.
    """
    request = plain((str(SCRIPTS / script), function, arguments, compiled), as_list=True)
    return checked_reply(reply_to(request), function)


def checked_reply(reply: dict[str, Any], function: str) -> RReply:
    """The bridge's reply, or its error as one of ours."""
    if "missing_package" in reply:
        (package,) = reply["missing_package"]
        raise SetupError(
            f"The R package {package} is not installed. Run "
            f"`Rscript -e 'install.packages(\"{package}\")'`, or for all those that raingen-r "
            "itself uses, `raingen install-r-packages`."
        )
    if "error" in reply:
        message = " ".join(reply["error"][0].split()).rstrip(".")
        if _OUT_OF_MEMORY.search(message):
            raise LostProcessError(f"R ran out of memory in {function}: {message}.")
        raise EstimationError(f"R failed in {function}: {message}.")
    versions = dict(map(str.split, reply["versions"]))
    return RReply(reply["value"], reply.get("warnings", []), versions, reply["seconds"].item())


def plain(value: Any, *, as_list: bool = False) -> Any:
    """A value as R will get it: dicts for named lists, tuples for lists, arrays for vectors.

    A dataclass becomes a named list. A sequence of numbers or of strings becomes a vector.
    """
    if value is None:
        return None
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, Mapping):
        return dict(zip(checked_text(map(str, value)), map(plain, value.values()), strict=True))
    if isinstance(value, list | tuple) and (as_list or not all(map(np.isscalar, value))):
        return tuple(plain(item) for item in value)
    array = np.atleast_1d(value)
    if array.dtype.kind == "U":
        # As it was given, since NumPy drops a NUL at the end.
        checked_text(map(str, np.asarray(value, object).flat))
    if array.dtype.kind in "bU":
        return array
    if array.dtype.kind in "iu":
        return whole_numbers(array)
    if array.dtype.kind != "f":
        raise TypeError(f"An array of {array.dtype} cannot be passed to R.")
    return array.astype(np.float64, copy=False)


def checked_text(texts: Iterable[str]) -> list[str]:
    """The texts, or an error for one that R cannot hold."""
    checked = list(texts)
    for text in checked:
        if found := _NOT_TEXT.search(text):
            raise InputError(
                f"R cannot hold the character {found[0]!r} of the text {text[:60]!r}. Remove it."
            )
    return checked


def whole_numbers(array: NDArray[Any]) -> NDArray[Any]:
    """As R's integers if they fit, or else as its doubles if those hold them exactly."""
    if ((array > -(2**31)) & (array < 2**31)).all():
        return array.astype(np.int64, copy=False)
    for number in map(int, array.flat):
        if abs(number) > sys.float_info.max or float(number) != number:
            raise InputError(
                f"R would round the whole number {number}. Give it as text, or as a float."
            )
    return array.astype(np.float64)
