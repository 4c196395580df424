"""Writing SWMM's rain files, and the lines by which a model uses them.

A line of the file has a station, a step's start and its mm. SWMM takes a step with no line as dry,
and has no code for a missing one.
"""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from itertools import groupby
from pathlib import Path
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.csv
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, count_of
from raingen_r.core.files import write_text, written_whole
from raingen_r.core.text import inert
from raingen_r.core.version import __version__
from raingen_r.io import chunked
from raingen_r.io.description import Description
from raingen_r.io.programs.folders import DESCRIPTION, member_folders
from raingen_r.io.programs.program import safe_stems
from raingen_r.io.sources import signature
from raingen_r.records.clocks import HOUR, MINUTE
from raingen_r.records.timeline import Timeline

RAIN, GAGES, MISSING = "rain.dat", "raingages.txt", "missing.csv"
_GAP_HEADINGS = ["station", "first_missing", "last_missing"]

# A station's position, and those of its first missing step and of the step after its last.
type Gap = tuple[int, int, int]
type Piece = tuple[int, Floats]


def write_folder(weather: xr.Dataset, path: Path) -> None:
    """Write an ensemble's folders, or a record's files, in the new folder `path`."""
    description, steps = _checked(weather)
    path.mkdir()
    (path / DESCRIPTION).write_text(description.model_dump_json(), encoding="utf-8")
    members = zip(member_folders(description, path), _members(weather), strict=True)
    missing = sum(
        _write_member(folder, title, description, steps, pieces)
        for (folder, title), pieces in members
    )
    _warn_of_missing(missing, weather["pr"].size, MISSING)


def write_storms(storms: Mapping[str, xr.Dataset], path: Path) -> None:
    """Write each storm, which is a short record, in a folder of its name."""
    path.mkdir()
    missing = 0
    for name, storm in storms.items():
        description, steps = _checked(storm)
        title = f"{name}, {storm.attrs['title']}, raingen-r {__version__}"
        missing += _write_member(path / name, title, description, steps, next(_members(storm)))
    _warn_of_missing(missing, sum(storm["pr"].size for storm in storms.values()), MISSING)


def _write_member(
    folder: Path, title: str, description: Description, steps: Timeline, pieces: Iterator[Piece]
) -> int:
    """Write one realization's files, and count its missing steps."""
    folder.mkdir(exist_ok=True)
    gaps = _write_rain(folder / RAIN, description, steps, pieces)
    (folder / GAGES).write_text(_model_lines(description, steps, RAIN, title), encoding="utf-8")
    if gaps:
        _write_gaps(folder / MISSING, description, steps, gaps)
    return sum(stop - start for _, start, stop in gaps)


def write_file(target: Path, weather: xr.Dataset, path: Path) -> None:
    """Write one realization as the file `path`, which will be `target`, and the rest beside it."""
    description, steps = _checked(weather)
    if weather.sizes.get("realization", 1) > 1:
        raise InputError("One SWMM file holds one realization. Select it, or name a folder.")
    if re.search(r'[;"\n]', target.name):
        raise InputError(f'A model of SWMM cannot name the file {target.name}. Leave out ; and ".')
    ((_, title),) = member_folders(description, path)
    gaps = _write_rain(path, description, steps, next(_members(weather)))
    gages, listed = (target.with_name(f"{target.name}.{name}") for name in (GAGES, MISSING))
    write_text(gages, _model_lines(description, steps, target.name, title), "rain gages")
    if gaps:
        with written_whole(listed, "missing steps") as scratch:
            _write_gaps(scratch, description, steps, gaps)
    elif _GAP_HEADINGS[1].encode() in signature(listed, 100):
        listed.unlink()  # It is the list of the file that is being replaced.
    _warn_of_missing(sum(stop - start for _, start, stop in gaps), weather["pr"].size, listed.name)


def _checked(weather: xr.Dataset) -> tuple[Description, Timeline]:
    description = Description.of(weather)
    if (steps := description.steps) is None:
        raise InputError(
            "SWMM needs hours or minutes, and this rain is daily. Split its days first, with "
            "raingen_r.fit_subdaily (raingen fit-subdaily)."
        )
    if steps.calendar == "360_day":
        raise InputError("SWMM has no 360-day calendar. Write NetCDF or CSV instead.")
    first, end = (int(steps.label(at).rsplit("-", 2)[0]) for at in (0, len(steps)))
    if first < 1 or end > 9999:
        raise InputError(
            f"SWMM's years run from 1 to 9999, and this rain runs from {steps.label(0)} to "
            f"{steps.label(len(steps))}. Simulate more realizations of fewer years, or change "
            "the start."
        )
    if steps.calendar == "noleap":
        log.warn("The rain has 365-day years. SWMM will take each 29 February as dry.")
    return description, steps


def _members(weather: xr.Dataset) -> Iterator[Iterator[Piece]]:
    """Each realization in pieces: the position of a piece's first step, and its rain."""
    pieces = (
        ((members.start or 0) + at, times.start or 0, rain)
        for members, times, values in chunked.in_order(weather)
        for at, rain in enumerate(values["pr"].reshape(-1, *values["pr"].shape[-2:]))
    )
    for _, own in groupby(pieces, key=lambda piece: piece[0]):
        yield (piece[1:] for piece in own)


def _write_rain(
    path: Path, description: Description, steps: Timeline, pieces: Iterator[Piece]
) -> list[Gap]:
    """Write one realization, and give the gaps that it has."""
    identifiers = pa.array(safe_stems(description.stations))
    gaps: list[Gap] = []
    with path.open("wb") as file:
        for first, rain in pieces:
            _write_lines(file, identifiers, steps[first : first + len(rain)], rain, first == 0)
            station, edges = np.nonzero(np.diff(np.isnan(rain.T), prepend=False, append=False))
            starts, stops = (first + edges.reshape(-1, 2).T).tolist()
            gaps += zip(station[::2].tolist(), starts, stops, strict=True)
    return _joined(gaps)


def _write_lines(
    file: BinaryIO, identifiers: pa.Array, steps: Timeline, rain: Floats, opening: bool
) -> None:
    listed = rain > 0
    listed[0] |= opening  # SWMM stops at a gage that has no line, as one with no rain would.
    step, station = np.nonzero(listed)
    days, (day, minute) = steps.days, steps.clock(step)
    columns = [
        identifiers.take(station),
        *(part[day] for part in (days.year, days.month, days.day)),
        *np.divmod(minute, HOUR // MINUTE),
        # SWMM reads single precision, so the digits that are dropped change nothing.
        np.nan_to_num(rain[listed]).astype(np.float32),
    ]
    table = pa.table(columns, names=list(map(str, range(len(columns)))))
    options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ", quoting_style="none")
    pyarrow.csv.write_csv(table, file, options)


def _joined(gaps: list[Gap]) -> list[Gap]:
    """By station, with one gap for those that the end of a piece has parted."""
    whole: list[Gap] = []
    for station, start, stop in sorted(gaps):
        runs_on = whole and whole[-1][0] == station and whole[-1][2] == start
        whole.append((station, whole.pop()[1] if runs_on else start, stop))
    return whole


def _write_gaps(path: Path, description: Description, steps: Timeline, gaps: list[Gap]) -> None:
    stations = list(map(inert, description.stations))
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(_GAP_HEADINGS)
        for station, start, stop in gaps:
            rows.writerow([stations[station], steps.label(start), steps.label(stop - 1)])


def _warn_of_missing(missing: int, steps: int, listing: str) -> None:
    if missing:
        log.warn(
            f"SWMM has no code for missing rain, and will take as dry {count_of(missing, 'step')}, "
            f"{100 * missing / steps:.2g}% of all. {listing} lists them. To fill a "
            "record's gaps, split the days that infill gives."
        )


def _model_lines(description: Description, steps: Timeline, file: str, title: str) -> str:
    """The sections of a model's input file that name the gages and the period."""
    interval = f"{steps.step // HOUR}:{steps.step % HOUR // MINUTE:02d}"
    lines = [
        f";;{title[:500]}",
        ";;Paste these lines at the end of a model, and remove its own gages of these names.",
        f";;Keep {file} in the model's folder.",
        "[RAINGAGES]",
        ";;Name Format Interval SCF Source File Station Units",
    ]
    for station, name in zip(description.stations, safe_stems(description.stations), strict=True):
        if name != station:
            lines.append(f";{json.dumps(station[:80])}")
        lines.append(f'{name} VOLUME {interval} 1.0 FILE "{file}" {name} MM')
    lines += ["", "[OPTIONS]"]
    for option, position in [("START", 0), ("REPORT_START", 0), ("END", len(steps))]:
        year, month, day, clock = re.split("[- ]", steps.label(position))
        lines += [f"{option}_DATE {month}/{day}/{year}", f"{option}_TIME {clock}:00"]
    return "\n".join([*lines, ""])
