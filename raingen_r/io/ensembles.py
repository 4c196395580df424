"""`read_ensemble`: an ensemble from the files that this or another program wrote."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io import formats
from raingen_r.io.arrays import gauges_of
from raingen_r.io.checks import checked_gauges
from raingen_r.io.filled import with_listed_days
from raingen_r.io.gauges import Gauge, places_by_station
from raingen_r.io.grids import as_stations, weather_as_stations
from raingen_r.io.hints import Names, hints_of
from raingen_r.io.inputs import input_paths
from raingen_r.io.members import member_names, members_by_file, stacked
from raingen_r.io.reading import with_places
from raingen_r.io.sources import Paths
from raingen_r.records.ensembles import DIMENSIONS
from raingen_r.records.quantities import FLOWS
from raingen_r.records.sentinels import (
    NO_FLOW,
    SENTINELS,
    cannot_be_simulated,
    is_rounded_zero,
    is_sentinel,
)
from raingen_r.records.timeline import is_of_steps

# The readers' messages name a record's flags, which do not reach a command's ensemble.
_ADVICE = {
    "(--units)": "(--ensemble-units)",
    "(--column)": "(in read_ensemble; for a command, keep only the rain in the file)",
    "(--dayfirst or --monthfirst)": "(in read_ensemble; for a command, write them like 1960-01-31)",
}


def read_ensemble(
    paths: Paths,
    *,
    units: str | None = None,
    dayfirst: bool | None = None,
    column: Names = None,
    lazy: bool | None = None,
    encoding: str | None = None,
) -> xr.DataArray:
    """Read an ensemble that this or another program wrote.

    What `write` wrote comes back as it was, with the coordinate `filled` of `infill`. Another
    program's may be NetCDF or Zarr, a table with the realizations down a column or across the
    columns, or a file or folder per realization. Its hours or minutes must be in one NetCDF file
    or Zarr folder.

    Args:
        paths: A file, a folder, a zip or gzip archive, or a list of them.
        units: Of rain that states none, as for `read`.
        dayfirst: Whether 01/02/2000 is in February, if no date in the file shows it.
        column: The columns, or NetCDF variables, that hold the rain.
        lazy: Whether one NetCDF file or Zarr folder is read a chunk at a time, when it is used.
            By default it is above half a gigabyte.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.

    Returns:
        The DataArray "pr" (realization, time, station), in mm a day, or in mm a step.

    Examples:
        >>> rg.write(sim, "ensemble.parquet")
        >>> rg.read_ensemble("ensemble.parquet").dims
        ('realization', 'time', 'station')
    """
    hints = replace(hints_of(units, dayfirst, column, encoding), ensemble=True)
    files = input_paths(paths)
    with log.capture(), _advising_for_ensembles():
        whole = (
            formats.whole_arrays(files[0], replace(hints, lazy=lazy)) if len(files) == 1 else None
        )
        if whole is None:
            gauges = with_places(members_by_file(formats.gauges_by_file(files, hints)), some(files))
            array = _stack_members(checked_gauges(gauges, hints))
        else:
            array = whole["pr"]
        daily = not is_of_steps(array.indexes["time"])
        if whole and daily and not array.chunks and "seed" not in array.attrs:
            checked_gauges(gauges_of(array[:1], ""), hints, wanted=True)
        if lazy and not array.chunks:
            log.warn(
                f"{some(files)}: read into memory in spite of lazy=True, which needs one NetCDF "
                "file or Zarr folder, not in an archive, with every day in order."
            )
        return without_negatives(with_listed_days(array, files[0]) if len(files) == 1 else array)


def given_ensemble(sim: object) -> xr.DataArray:
    """The rain of a user's argument: an ensemble, one of weather, or the path of either."""
    if isinstance(sim, str | os.PathLike):
        sim = read_ensemble(sim)
    if isinstance(sim, xr.Dataset) and "pr" in sim:
        sim = weather_as_stations(sim)["pr"]
    if not isinstance(sim, xr.DataArray):
        raise InputError(
            "The ensemble must be a DataArray (realization, time, station) or the path of a "
            f"file, not {type(sim).__name__}. Fit.simulate makes one."
        )
    sim = as_stations(sim)
    if "time" not in sim.dims or not set(sim.dims) <= set(DIMENSIONS):
        raise InputError(
            f"The ensemble's dimensions are {some(sim.dims) or 'none'}. Rename them to "
            f"{', '.join(DIMENSIONS)}; only time is required."
        )
    if sim.dtype.kind not in "fiu":
        raise InputError(f"The ensemble's values are of type {sim.dtype}, not numbers.")
    if sim.size == 0:
        raise InputError("The ensemble is empty. Check what was selected from it.")
    if "time" not in sim.indexes:
        raise InputError("The ensemble's time dimension has no dates. Give it a time coordinate.")
    return sim


@contextmanager
def _advising_for_ensembles() -> Iterator[None]:
    try:
        with log.capture(silent=True) as kept:
            yield
    except InputError as error:
        error.args = (_reword_advice(str(error)),)
        raise
    finally:
        log.replay(replace(kept, warnings=list(map(_reword_advice, kept.warnings))))


def _reword_advice(message: str) -> str:
    for flags, advice in _ADVICE.items():
        message = message.replace(flags, advice)
    return message


def _stack_members(gauges: list[Gauge]) -> xr.DataArray:
    members, places = member_names(gauges), places_by_station(gauges)
    ensemble = stacked(gauges, places)["pr"]
    if members == [""] and len(places) > 1:
        log.warn(
            f"{some(list(places))} are read as the stations of one realization. If they are "
            "realizations, head them realization_1, realization_2 and so on."
        )
    held = np.array([~np.isnan(one).all(axis=0) for one in ensemble.to_numpy()])
    if len(lacking := np.argwhere(held.any(axis=0) & ~held)):
        member, station = members[lacking[0, 0]].strip(), list(places)[lacking[0, 1]]
        raise InputError(
            f"The realizations do not all have the same stations: {member!r} has no values for "
            f"{station}. Add them, or read the realizations apart."
        )
    return ensemble


def without_negatives(ensemble: xr.DataArray) -> xr.DataArray:
    """The ensemble without missing-value codes."""
    return _screened(ensemble, _blank_codes)


def without_codes(weather: xr.Dataset) -> xr.Dataset:
    """The same for the rain, the evaporation and the flows. The last two may be negative."""
    others = {
        name: _screened(weather[name], partial(_blank_other_codes, name))
        for name in ("pet", *FLOWS)
        if name in weather
    }
    return weather.assign(others | {"pr": without_negatives(weather["pr"])})


def _screened(array: xr.DataArray, blank: Callable[[Floats], Floats]) -> xr.DataArray:
    if array.chunks:
        screened = array.data.map_blocks(blank, meta=np.empty((0,) * array.ndim))
        return array.copy(data=screened, deep=False)
    return array.copy(data=blank(array.to_numpy()), deep=False)


def _blank_other_codes(name: str, values: Floats) -> Floats:
    coded = np.isinf(values) | is_sentinel(values, NO_FLOW if name in FLOWS else SENTINELS)
    if not coded.any():
        return values
    log.warn(
        f"{name} has {count_of(int(coded.sum()), 'impossible value')}, such as "
        f"{values[coded][0]:g}, taken as missing."
    )
    return np.where(coded, np.nan, values)


def _blank_codes(rain: Floats) -> Floats:
    if not cannot_be_simulated(rain).any():
        return rain
    rain = np.where(is_rounded_zero(rain), 0, rain)
    if not (impossible := cannot_be_simulated(rain)).any():
        return rain
    log.warn(
        f"{count_of(int(impossible.sum()), 'value')} of the ensemble, such as "
        f"{rain[impossible][0]:g}, cannot be rain, and taken as missing."
    )
    return np.where(impossible, np.nan, rain)
