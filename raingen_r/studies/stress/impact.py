"""The user's function: carrying it to a worker, running it, and reading what it gives."""

import pickle
import time
import traceback
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError, LostProcessError


@dataclass(frozen=True)
class Run:
    """What came of one realization. One that failed has a `cause`, and no figures."""

    figures: dict[str, float] = field(default_factory=dict)
    cause: str = ""
    trace: str = ""
    warnings: tuple[str, ...] = ()
    seconds: float = 0.0


class Impact:
    """A function that travels as bytes, so that a failure to unpack it is a run's own."""

    def __init__(self, function: Callable[[Any], Any], *, travels: bool) -> None:
        from cloudpickle import dumps

        if not callable(function):
            raise InputError(
                f"impact must be a function of one realization, not a {type(function).__name__}."
            )
        name = str(getattr(function, "__name__", ""))
        # That of its figure, if it gives a bare number.
        self.name = name if name.isidentifier() else "impact"
        self._function: Callable[[Any], Any] | None = function
        self._saved: bytes | None = None
        try:
            self._saved = dumps(function)
        except Exception as error:
            if travels:
                raise InputError(
                    f"impact cannot be sent to the workers, because of something that it uses: "
                    f"{str(error).rstrip('.')}. Make that object inside the function, or give "
                    "workers=1."
                ) from error

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_function": None}

    def run(self, weather: xr.DataArray | xr.Dataset) -> Run:
        began, figures, cause, trace = time.monotonic(), {}, "", ""
        with log.capture(silent=True) as kept, warnings.catch_warnings(record=True) as caught:
            # The same in a worker as here, whatever filters the user has set.
            warnings.simplefilter("always")
            for category in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
                warnings.simplefilter("ignore", category)
            try:
                figures = _figures(self._unpacked()(weather), self.name)
            except _NoFigureError as error:
                cause = str(error)
            except (Exception, SystemExit) as error:
                cause = f"{type(error).__name__}: {error}".removesuffix(": ")
                own = error.__traceback__ and error.__traceback__.tb_next
                trace = "".join(traceback.format_exception(type(error), error, own))
                if isinstance(error, LostProcessError) and self._saved:
                    # R has taken the function's handles with it. A new copy has new ones.
                    self._function = None
        said = dict.fromkeys([*kept.warnings, *(str(one.message) for one in caught)])
        return Run(figures, cause, trace, tuple(said), time.monotonic() - began)

    def _unpacked(self) -> Callable[[Any], Any]:
        function = pickle.loads(self._saved or b"") if self._function is None else self._function
        self._function = function
        return function


class _NoFigureError(Exception):
    pass


def _figures(given: Any, name: str) -> dict[str, float]:
    # A series in time, or with no labels, is not a set of named figures.
    named = isinstance(given, pd.Series) and given.index.inferred_type == "string"
    if not (named or isinstance(given, Mapping)):
        return {name: _number(given, "impact gave")}
    figures = {str(key): _number(own, f"The figure {key!r} is") for key, own in given.items()}
    if not figures or len(figures) < len(given):
        raise _NoFigureError("impact gave no figure, or two with one name.")
    return figures


def _number(given: Any, subject: str) -> float:
    if given is pd.NA or given is np.ma.masked:
        return np.nan
    try:
        values = np.asarray(given)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.size == 1 and values.dtype.kind in "biuf":
        return float(values.item())
    what = "None" if given is None else f"a {type(given).__name__}"
    what += f" of {values.size:,} values" if values.size > 1 else ""
    network = " rg.areal_mean makes one series of several gauges." * (
        "station" in getattr(given, "dims", ())
    )
    raise _NoFigureError(
        f"{subject} {what}. It must return a number, or a dict of numbers.{network}"
    )
