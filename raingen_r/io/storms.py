"""Writing the storms of a design table: (storm, hour, station), or (storm, day, station).

They share no time axis, since each has a date of its own. The files are not read back.
"""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core.calendars import day_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.core.text import inert
from raingen_r.io import handles
from raingen_r.io.programs import swmm
from raingen_r.records.clocks import DAY, HOUR, MINUTE
from raingen_r.records.ensembles import label_ensemble
from raingen_r.records.timeline import Timeline
from raingen_r.records.weather import with_stations

_FACTS = ["date", "depth", "return_period"]
_LIST = "storms.csv"
# The calendar repeats itself, weekdays and all, after so many years.
_CYCLE = 400


def are_storms(given: object) -> bool:
    return (
        isinstance(given, xr.DataArray)
        and {"storm", *_FACTS} <= set(given.coords)
        and bool({"hour", "day"} & set(given.dims))
    )


def write_storms(given: xr.DataArray, format: str, path: Path) -> None:
    """`given` is what `Design.storms` gave, or a selection from it."""
    if format not in _WRITERS:
        raise InputError(f"Storms are written as one of {some(list(_WRITERS))}, not as {format}.")
    if "storm" not in given.dims:
        given = xr.concat([given], "storm", coords=_FACTS)
    _WRITERS[format](with_stations(given).transpose("storm", ..., "station"), path)


def _write_csv(storms: xr.DataArray, path: Path) -> None:
    """A row for each storm and step, and a column for each station."""
    time = str(storms.dims[1])
    labels = _facts(storms).merge(pd.DataFrame({time: storms[time]}), how="cross")
    stations = [
        f"'{name}" if name in labels else inert(name) for name in map(str, storms["station"].values)
    ]
    rain = pd.DataFrame(storms.to_numpy().reshape(len(labels), -1), columns=stations)
    labels.join(rain).to_csv(path, index=False, lineterminator="\n")


def _write_netcdf(storms: xr.DataArray, path: Path) -> None:
    texts = {name: {"dtype": "S1"} for name in ("station", "date")}
    handles.create(storms.to_dataset(name="pr"), path, texts)


def _write_swmm(storms: xr.DataArray, path: Path) -> None:
    if "hour" not in storms.dims:
        raise InputError(
            "SWMM needs hours or minutes, and these storms are daily. Give design subdaily=."
        )
    swmm.write_storms({f"storm_{one['storm'].item():04d}": _record(one) for one in storms}, path)
    _facts(storms).to_csv(path / _LIST, index=False, lineterminator="\n")


def _facts(storms: xr.DataArray) -> pd.DataFrame:
    return pd.DataFrame({name: storms[name] for name in ["storm", *_FACTS]})


def _record(storm: xr.DataArray) -> xr.Dataset:
    """One storm (hour, station) on its own dates, which give a model its season."""
    year, month, day, hour, minute = map(int, re.split("[- :]", storm["date"].item()))
    if not 1 < year < 9999:
        year = 2000 + year % _CYCLE
    begins = int(day_numbers("standard", year, month, day)) * DAY + hour * HOUR + minute * MINUTE
    offsets = np.round(storm["hour"].to_numpy() * HOUR).astype(np.int64)
    if len(set(np.diff(offsets))) != 1 or offsets[0] > offsets[1]:
        raise InputError(
            "SWMM needs two or more of a storm's steps, one after another. Select a slice of "
            "hours, or give storms days_before= or days_after=."
        )
    steps = Timeline.through("standard", begins + offsets)
    stations = list(map(str, storm["station"].values))
    rain = label_ensemble(storm.to_numpy()[None], steps, stations, {}, {})
    title = (
        f"{storm['depth'].item():.1f} mm from {steps.label(-int(offsets[0]) // steps.step)}, "
        f"once in {storm['return_period'].item():.0f} years"
    )
    return xr.Dataset({"pr": rain.isel(realization=0, drop=True)}, attrs={"title": title})


_WRITERS = {"csv": _write_csv, "netcdf": _write_netcdf, "swmm": _write_swmm}
