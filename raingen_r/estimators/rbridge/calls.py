"""One call of a function in an R script."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from raingen_r.core.errors import EstimationError, LostProcessError, SetupError
from raingen_r.estimators.rbridge.paths import SCRIPTS
from raingen_r.estimators.rbridge.process import reply_to

_OUT_OF_MEMORY = re.compile("cannot allocate|could not allocate|memory exhausted|memory limit")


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
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple) and (as_list or not all(map(np.isscalar, value))):
        return tuple(plain(item) for item in value)
    array = np.atleast_1d(value)
    if array.dtype.kind in "bU":
        return array
    if array.dtype.kind in "iu" and np.abs(array).max(initial=0) < 2**31:
        return array
    if array.dtype.kind not in "iuf":
        raise TypeError(f"An array of {array.dtype} cannot be passed to R.")
    return array.astype(np.float64, copy=False)
