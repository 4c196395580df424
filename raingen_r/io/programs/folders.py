"""Writing any of the programs' folders a realization at a time, and reading one back."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, day_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.core.version import __version__
from raingen_r.io import chunked, filled
from raingen_r.io.description import Description
from raingen_r.io.gauges import Hints
from raingen_r.io.programs import apsim, dssat, swatplus
from raingen_r.io.programs.program import Program, Series
from raingen_r.io.sources import sources
from raingen_r.records.ensembles import FILLED
from raingen_r.records.timeline import duration_name

DESCRIPTION = "raingen.json"
PROGRAMS = {"swatplus": swatplus.PROGRAM, "apsim": apsim.PROGRAM, "dssat": dssat.PROGRAM}


def write_folder(program: Program, weather: xr.Dataset, path: Path) -> None:
    """Write an ensemble's folders, or a record's files, in the new folder `path`."""
    description = _checked(program, weather)
    stems = program.stems(description.stations)
    path.mkdir()
    (path / DESCRIPTION).write_text(description.model_dump_json(), encoding="utf-8")
    if description.marks_filled:
        filled.write_list(weather[FILLED], filled.list_of(path))
    members = _members(program, weather)
    for (folder, title), member in zip(member_folders(description, path), members, strict=True):
        folder.mkdir(exist_ok=True)
        for series in _stations(description, stems, member, title):
            program.write(folder / f"{series.stem}{program.suffixes['pr']}", series)
        if program.write_lists:
            program.write_lists(folder, title)


def write_file(program: Program, stem: str, weather: xr.Dataset, path: Path) -> None:
    """Write the one series of `weather` as the file `path`, which will be named for `stem`."""
    if weather["pr"].size > weather.sizes["time"]:
        raise InputError(
            f"One {program.name} file holds one station and one realization. Select them, or "
            f'name a folder and give format="{program.name.lower()}" (--format).'
        )
    description = _checked(program, weather)
    ((_, title),), (member,) = member_folders(description, path), _members(program, weather)
    program.write(path, next(_stations(description, [stem], member, title)))


def _checked(program: Program, weather: xr.Dataset) -> Description:
    description = Description.of(weather)
    if description.steps:
        raise InputError(
            f"{program.name} files are written for days, and this rain is in steps of "
            f"{duration_name(description.steps.step)}. Write the days that were split, or write "
            "the steps for SWMM or as NetCDF or CSV."
        )
    if description.calendar == "360_day":
        raise InputError(f"{program.name} has no 360-day calendar. Write NetCDF or CSV instead.")
    if others := [name for name in description.variables if name not in program.suffixes]:
        raise InputError(
            f"{program.name} files have no place for {some(others)}. Drop it, or write NetCDF, "
            "Zarr, Parquet or CSV."
        )
    program.check(description)
    if description.marks_filled:
        log.warn(f"{program.name} files cannot mark the filled days, so {filled.LIST} lists them.")
    return description


def _members(program: Program, weather: xr.Dataset) -> Iterator[dict[str, Floats]]:
    """Each realization's variables (days, stations)."""
    shape = weather.sizes["time"], weather.sizes["station"]
    if weather.chunks:
        cure = (
            f"{program.name} files cannot be streamed in time. Write Zarr, NetCDF, Parquet or CSV."
        )
        require_memory(
            2 * len(weather) * shape[0] * shape[1] * VALUE_BYTES, "One realization", cure
        )
        if len(weather.chunksizes["time"]) > 1:
            weather = weather.chunk(realization=1, time=-1)
    for _, _, values in chunked.in_order(weather):
        for member in zip(*(own.reshape(-1, *shape) for own in values.values()), strict=True):
            yield dict(zip(values, member, strict=True))


def _stations(
    description: Description, stems: list[str], member: dict[str, Floats], title: str
) -> Iterator[Series]:
    days, rows = _real_days(description.days)
    for at, (station, place) in enumerate(description.stations.items()):
        values = {name: np.full(len(days), np.nan) for name in member}
        for name in member:
            values[name][rows] = member[name][:, at]
        yield Series(station, stems[at], place, days, values, title)


def _real_days(days: Days) -> tuple[Days, Ints]:
    """The days in the real calendar, and the position of each of `days` among them."""
    numbers = day_numbers("standard", days.year, days.month, days.day)
    rows = numbers - numbers[0]
    return Days("standard", int(numbers[0]), int(rows[-1]) + 1), rows


def member_folders(description: Description, path: Path) -> list[tuple[Path, str]]:
    """Each realization's folder, and the title of its files."""
    stated = description.attributes
    facts = [f"{key} {stated[key]}" for key in ("model", "seed", "versions") if key in stated]
    facts += [f"filled days listed in {filled.LIST}"] if description.marks_filled else []
    # As a JSON string, the title is one line of ASCII whatever the attributes hold.
    title = json.dumps(", ".join([f"raingen-r {__version__}", *facts]).replace('"', ""))[1:-1]
    if description.realizations is None:
        return [(path, title)]
    digits = max(len(str(max(description.realizations))), 4)
    return [
        (path / f"realization_{member:0{digits}d}", f"realization {member}, {title}")
        for member in description.realizations
    ]


def read_own(path: Path, *, only_rain: bool) -> xr.Dataset | None:
    """What `write_folder` wrote, or None if the folder is another or has been changed."""
    if not (path / DESCRIPTION).is_file():
        return None
    description = Description.parse((path / DESCRIPTION).read_bytes())
    if description is None or description.calendar == "360_day":
        return None
    if description.steps:
        raise InputError(
            "it holds SWMM's rain files, which are not read back. Write the same rain as NetCDF."
        )
    for program in PROGRAMS.values():
        values = {}
        for variable in ["pr"] if only_rain else description.variables:
            if (own := _read_variable(program, description, path, variable)) is None:
                break
            values[variable] = own
        else:
            return description.label(values)
    return None


def _read_variable(
    program: Program, description: Description, path: Path, variable: str
) -> Floats | None:
    """Its values (realizations, days, stations), if its files are as they were written."""
    days, rows = _real_days(description.days)
    suffix, stems = program.suffixes[variable], program.stems(description.stations)
    paths = [
        folder / f"{stem}{suffix}"
        for folder, _ in member_folders(description, path)
        for stem in stems
    ]
    if set(paths) != set(path.rglob(f"*{suffix}")):
        return None
    series = []
    for source in (source for file in paths for source in sources(file)):
        with log.capture(silent=True), log.about(source.name):
            gauges = program.read(source, Hints(variable=variable))
        if not gauges or not np.array_equal(gauges[0].numbers - days.first, np.arange(len(days))):
            return None
        series.append(gauges[0].values[rows])
    return np.reshape(series, (-1, len(stems), len(rows))).transpose(0, 2, 1)
