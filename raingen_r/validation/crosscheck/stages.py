"""What calls R before a generator or after it: the check of a record, and temperature."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r import datasets
from raingen_r.checking.result import check
from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.estimators.routines import record_calls
from raingen_r.fitting.temperature import fit_temperature
from raingen_r.validation.crosscheck.findings import Findings
from raingen_r.validation.crosscheck.fits import check_numbers

BUNDLED = ["T0001", "T0129", "T0083"]


def bundled_record() -> pd.DataFrame:
    return datasets.load("trentino")[BUNDLED].truncate("1961-01-01", "1990-12-31")


def _bundled_weather() -> xr.Dataset:
    return datasets.load_weather("trentino").sel(station=BUNDLED, time=slice("1961", "1990"))


@dataclass(frozen=True)
class Stage:
    """`run` takes a record of the kind that `bundled` gives, and a back end."""

    run: Callable[[Any, Any], object]
    bundled: Callable[[], object]
    # A check of everything leaves the stage out, if the user's record is not of this type.
    takes: type = object


STAGES = {
    "check": Stage(lambda obs, backend: check(obs, backend=backend), bundled_record),
    "temperature": Stage(
        lambda weather, backend: fit_temperature(weather, backend=backend, check=False),
        _bundled_weather,
        xr.Dataset,
    ),
}


def check_stage(name: str, obs: object, found: Findings) -> None:
    stage = STAGES[name]
    try:
        with log.capture(silent=True):
            with record_calls() as calls:
                stage.run(stage.bundled() if obs is None else obs, "r")
            check_numbers(name, calls, found)
    except InputError as error:
        found.skipped.append(f"{name}: {error}")
        return
    if not calls:
        found.skipped.append(f"{name}: the record is too short for any of its calls of R.")
