"""`read_ensemble`: an ensemble from the files that this or another program wrote."""

import re
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import xarray as xr

from raingen_r.core import journal
from raingen_r.core.arrays import Floats
from raingen_r.core.ensembles import labelled
from raingen_r.core.errors import InputError, counted, some
from raingen_r.core.sentinels import cannot_be_simulated
from raingen_r.io import formats, limits
from raingen_r.io.gauges import Gauge, places_by_station, side_by_side, span_of
from raingen_r.io.reading import Names, hints_of, with_places
from raingen_r.io.sources import Paths, path_list


def read_ensemble(
    paths: Paths,
    *,
    units: str | None = None,
    dayfirst: bool | None = None,
    column: Names = None,
    lazy: bool | None = None,
) -> xr.DataArray:
    """An ensemble "pr" (realization, time, station) in mm per day, from files.

    What `write` wrote comes back as it was. Another program's may be NetCDF or Zarr, a table with
    the realizations down a column or across the columns, or a file or folder per realization.
    With `lazy`, one NetCDF or Zarr is read a chunk at a time, when it is used. That is the default
    above half a gigabyte. The other arguments are those of `read`.
    """
    hints = replace(hints_of(units, dayfirst, column), ensemble=True)
    files = path_list(paths)
    with journal.keeping():
        array = (
            formats.whole_array(files[0], replace(hints, lazy=lazy)) if len(files) == 1 else None
        )
        if array is None:
            gauges_in = formats.gauges_in if len(files) > 1 else formats.gauges_of_files
            parts = [part for path in files for part in gauges_in(path, hints)]
            array = _stacked(with_places(_with_members(parts), some(files)))
        return _without_negatives(array)


def _with_members(parts: list[tuple[str, list[Gauge]]]) -> list[Gauge]:
    """The gauges of all files. Files that repeat a station's days are different realizations."""
    gauges = [gauge for _, own in parts for gauge in own]
    starts = [(g.station, g.member, g.numbers.min()) for g in gauges if len(g.numbers)]
    nameless = all(gauge.station == gauge.origin for gauge in gauges)
    if len(parts) == 1 or (len(set(starts)) == len(starts) and not nameless):
        return gauges
    by_folder = len({PurePosixPath(name).parent for name, _ in parts}) > 1
    return [
        replace(
            gauge,
            station="pr" if nameless and not by_folder else gauge.station,
            member=f"{PurePosixPath(name).parent if by_folder else name} {gauge.member}",
        )
        for name, own in sorted(parts, key=lambda part: _natural(part[0]))
        for gauge in own
    ]


def _natural(name: str) -> str:
    """A key that puts "run 2" before "run 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def _stacked(gauges: list[Gauge]) -> xr.DataArray:
    members: dict[str, list[Gauge]] = {}
    for gauge in gauges:
        members.setdefault(gauge.member, []).append(gauge)
    places = places_by_station(gauges)
    days = span_of(gauges, len(members) * len(places), limits.ENSEMBLE_VALUES)
    if list(members) == [""] and len(places) > 1:
        journal.warn(
            f"{some(list(places))} are read as the stations of one realization. If they are "
            "realizations, head them realization_1, realization_2 and so on."
        )
    numbered = all(re.fullmatch(r"0|[1-9]\d{0,17}", member) for member in members)
    order = sorted(members, key=int) if numbered else list(members)
    rain = np.empty((len(members), len(days), len(places)))
    for at, member in enumerate(order):
        rain[at] = side_by_side(members[member], list(places), days)
    if len({int(np.isnan(one).all(axis=0).sum()) for one in rain}) > 1:
        raise InputError("The realizations do not all have the same stations. Read them apart.")
    ensemble = labelled(rain, days, list(places), places, {})
    return ensemble.assign_coords(realization=list(map(int, order))) if numbered else ensemble


def _without_negatives(ensemble: xr.DataArray) -> xr.DataArray:
    """The ensemble without missing-value codes."""
    if ensemble.chunks:
        screened = ensemble.data.map_blocks(_screened, meta=np.empty((0, 0, 0)))
        return ensemble.copy(data=screened, deep=False)
    return ensemble.copy(data=_screened(ensemble.to_numpy()), deep=False)


def _screened(rain: Floats) -> Floats:
    impossible = cannot_be_simulated(rain)
    if not impossible.any():
        return rain
    journal.warn(
        f"{counted(int(impossible.sum()), 'value')} of the ensemble, such as "
        f"{rain[impossible][0]:g}, cannot be rain, and taken as missing."
    )
    return np.where(impossible, np.nan, rain)
