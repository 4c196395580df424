"""The realizations among the gauges of files: which each belongs to, and their arrays."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np
import xarray as xr

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.io import limits, names
from raingen_r.io.gauges import Gauge, Place, grid_of, side_by_side, span_of
from raingen_r.io.pairing import Filed
from raingen_r.io.reading import told_apart
from raingen_r.records.ensembles import label_ensemble
from raingen_r.records.quantities import QUANTITIES

# From the gauges of one variable in one realization: their values (days, stations).
type Join = Callable[[list[Gauge], list[str], Days], Floats]


def members_by_file(parts: list[tuple[str, list[Gauge]]]) -> list[Gauge]:
    """The gauges of all files. Files that repeat a station's days are different realizations."""
    gauges = [gauge for _, own in parts for gauge in own]
    dated = [(PurePosixPath(name), g) for name, own in parts for g in own if len(g.numbers)]
    starts = {(gauge.station, gauge.member, gauge.numbers.min()) for _, gauge in dated}
    nameless = all(gauge.station == gauge.origin for _, gauge in dated)
    files = {file for file, _ in dated}
    if len(files) < 2 or (len(starts) == len(dated) and not nameless):
        return gauges
    if nameless and len(starts) == len(dated) and _are_one_series(gauges):
        return told_apart(gauges)
    folders = {file.parent for file in files}
    folder_per_station = (
        1 < len(folders) < len(files)
        and all(_names_a_member(file.stem) for file in files)
        and not any(_names_a_member(folder.name) for folder in folders)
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


def _are_one_series(gauges: list[Gauge]) -> bool:
    """Whether `read` would join them, as it does historical.csv and ssp245.csv."""
    return len({gauge.station for gauge in told_apart(gauges) if len(gauge.numbers)}) == 1


def stated_members(found: list[Filed]) -> list[Filed]:
    """The gauges of what may be a record, with only the realizations that are named as such.

    A column or a dimension names them, or folders such as realization_0001 and run2.
    """
    folders = {file: PurePosixPath(file).parent.name for file, g in found if len(g.numbers)}
    if len(set(folders.values())) > 1 and all(map(_names_a_member, folders.values())):
        members = {file: re.sub(r"\D", "", folder) or folder for file, folder in folders.items()}
        found = [(file, replace(gauge, member=members.get(file, ""))) for file, gauge in found]
    return [(file, replace(gauge, member=_unpadded(gauge.member))) for file, gauge in found]


def _unpadded(member: str) -> str:
    return (member.lstrip("0") or "0") if member.isdecimal() else member


def _names_a_member(name: str) -> bool:
    return names.role(re.sub(r"\d", "", name)) == "realization"


def _natural(name: str) -> str:
    """A key that puts "run 2" before "run 10"."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name)


def member_names(gauges: list[Gauge]) -> list[str]:
    """Those of the rain's realizations: by number if they are numbers, or else as they came."""
    members = list(dict.fromkeys(gauge.member for gauge in gauges if gauge.variable == "pr"))
    return sorted(members, key=int) if _are_numbers(members) else members


def _are_numbers(members: list[str]) -> bool:
    return all(re.fullmatch(r"0|[1-9]\d{0,17}", member) for member in members)


def stacked(
    gauges: list[Gauge], places: dict[str, Place], join_rain: Join = side_by_side
) -> dict[str, xr.DataArray]:
    """Each variable of the gauges as an ensemble, in the order of `member_names`."""
    members, stations = member_names(gauges), list(places)
    days = span_of(gauges, len(members) * len(stations), limits.ENSEMBLE_VALUES)
    found: dict[str, dict[str, list[Gauge]]] = {}
    for gauge in gauges:
        found.setdefault(gauge.variable, {}).setdefault(gauge.member, []).append(gauge)
    arrays = {}
    for variable in (name for name in QUANTITIES if name in found):
        join = join_rain if variable == "pr" else side_by_side
        values = np.empty((len(members), len(days), len(stations)))
        for at, member in enumerate(members):
            values[at] = join(found[variable].get(member, []), stations, days)
        attributes = grid_of(gauges, stations) if variable == "pr" else {}
        arrays[variable] = label_ensemble(values, days, stations, places, attributes)
        if _are_numbers(members):
            arrays[variable].coords["realization"] = list(map(int, members))
    return arrays
