"""`read_ensemble`: an ensemble from the files that this or another program wrote."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io import formats, limits, names
from raingen_r.io.arrays import gauges_of
from raingen_r.io.checks import checked_gauges
from raingen_r.io.filled import with_listed_days
from raingen_r.io.gauges import Gauge, places_by_station, side_by_side, span_of
from raingen_r.io.inputs import input_paths
from raingen_r.io.reading import Names, hints_of, told_apart, with_places
from raingen_r.io.sources import Paths
from raingen_r.records.ensembles import DIMENSIONS, label_ensemble
from raingen_r.records.sentinels import cannot_be_simulated, is_rounded_zero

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
    columns, or a file or folder per realization.

    Args:
        paths: A file, a folder, a zip or gzip archive, or a list of them.
        units: Of rain that states none, as for `read`.
        dayfirst: Whether 01/02/2000 is in February, if no date in the file shows it.
        column: The columns, or NetCDF variables, that hold the rain.
        lazy: Whether one NetCDF file or Zarr folder is read a chunk at a time, when it is used.
            By default it is above half a gigabyte.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.

    Returns:
        The DataArray "pr" (realization, time, station), in mm a day.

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
            gauges = with_places(_with_members(formats.gauges_by_file(files, hints)), some(files))
            array = _stack_members(checked_gauges(gauges, named=bool(hints.columns)))
        else:
            array = whole["pr"]
        if whole and not array.chunks and "seed" not in array.attrs:
            checked_gauges(gauges_of(array[:1], ""), named=bool(hints.columns), wanted=True)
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
        sim = sim["pr"]
    if not isinstance(sim, xr.DataArray):
        raise InputError(
            "The ensemble must be a DataArray (realization, time, station) or the path of a "
            f"file, not {type(sim).__name__}. Fit.simulate makes one."
        )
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


def _with_members(parts: list[tuple[str, list[Gauge]]]) -> list[Gauge]:
    """The gauges of all files. Files that repeat a station's days are different realizations."""
    gauges = [gauge for _, own in parts for gauge in own]
    dated = [(PurePosixPath(name), g) for name, own in parts for g in own if len(g.numbers)]
    starts = {(gauge.station, gauge.member, gauge.numbers.min()) for _, gauge in dated}
    nameless = all(gauge.station == gauge.origin for _, gauge in dated)
    files = {file for file, _ in dated}
    if len(files) < 2 or (len(starts) == len(dated) and not nameless):
        return gauges
    folders = {file.parent for file in files}
    folder_per_station = (
        1 < len(folders) < len(files)
        and all(names_a_member(file.stem) for file in files)
        and not any(names_a_member(folder.name) for folder in folders)
    )
    members: dict[str, list[Gauge]] = {}
    for file, gauge in dated:
        if folder_per_station:
            member, origin = file.name, gauge.origin and file.parent.name
        elif len(folders) > 1:
            member, origin = str(file.parent), gauge.origin
        else:
            member, origin = file.name, ""
        station = (origin or "pr") if nameless else gauge.station
        members.setdefault(member, []).append(
            replace(gauge, station=station, member=f"{member} {gauge.member}", origin=origin)
        )
    named = [gauge for key in sorted(members, key=_natural) for gauge in told_apart(members[key])]
    return named + [gauge for gauge in gauges if not len(gauge.numbers)]


def names_a_member(name: str) -> bool:
    return names.role(re.sub(r"\d", "", name)) == "realization"


def _natural(name: str) -> str:
    """A key that puts "run 2" before "run 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _stack_members(gauges: list[Gauge]) -> xr.DataArray:
    members: dict[str, list[Gauge]] = {}
    for gauge in gauges:
        members.setdefault(gauge.member, []).append(gauge)
    places = places_by_station(gauges)
    days = span_of(gauges, len(members) * len(places), limits.ENSEMBLE_VALUES)
    if list(members) == [""] and len(places) > 1:
        log.warn(
            f"{some(list(places))} are read as the stations of one realization. If they are "
            "realizations, head them realization_1, realization_2 and so on."
        )
    numbered = all(re.fullmatch(r"0|[1-9]\d{0,17}", member) for member in members)
    order = sorted(members, key=int) if numbered else list(members)
    rain = np.empty((len(members), len(days), len(places)))
    for at, member in enumerate(order):
        rain[at] = side_by_side(members[member], list(places), days)
    held = np.array([~np.isnan(one).all(axis=0) for one in rain])
    if len(lacking := np.argwhere(held.any(axis=0) & ~held)):
        member, station = order[lacking[0, 0]].strip(), list(places)[lacking[0, 1]]
        raise InputError(
            f"The realizations do not all have the same stations: {member!r} has no values for "
            f"{station}. Add them, or read the realizations apart."
        )
    ensemble = label_ensemble(rain, days, list(places), places, {})
    return ensemble.assign_coords(realization=list(map(int, order))) if numbered else ensemble


def without_negatives(ensemble: xr.DataArray) -> xr.DataArray:
    """The ensemble without missing-value codes."""
    if ensemble.chunks:
        screened = ensemble.data.map_blocks(_blank_codes, meta=np.empty((0, 0, 0)))
        return ensemble.copy(data=screened, deep=False)
    return ensemble.copy(data=_blank_codes(ensemble.to_numpy()), deep=False)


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
