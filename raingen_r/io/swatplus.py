"""Writing SWAT+ weather: a folder per realization, with `pcp.cli` and a file for each station."""

import json
import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, day_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.core.version import __version__
from raingen_r.io import chunked
from raingen_r.io.description import Description
from raingen_r.io.gauges import Hints
from raingen_r.io.names import words
from raingen_r.io.publishers import swat
from raingen_r.io.sources import sources

DESCRIPTION = "raingen.json"
_MISSING = -99.0


def write_swatplus(rain: xr.DataArray, path: Path) -> None:
    """Write an ensemble's folders, or a record's files, in the new folder `path`."""
    description = Description.of(rain)
    days, rows = _real_days(description.days)
    files = _file_names(description.stations)
    unplaced = [name for name, place in description.stations.items() if "latitude" not in place]
    if unplaced:
        log.warn(f"{some(unplaced)}: the coordinates are not known, and are written as 0.")
    path.mkdir()
    (path / DESCRIPTION).write_text(description.model_dump_json(), encoding="utf-8")
    for (folder, title), member in zip(_folders(description, path), _members(rain), strict=True):
        folder.mkdir(exist_ok=True)
        # SWAT+ finds a file in this list by bisection.
        listing = [f"pcp.cli: {title}", "filename", *sorted(files), ""]
        (folder / "pcp.cli").write_text("\n".join(listing), encoding="ascii", newline="")
        for file, place, amounts in zip(
            files, description.stations.values(), member.T, strict=True
        ):
            # A day with no line would be dry to SWAT+, so every day has one.
            daily = np.full(len(days), _MISSING)
            daily[rows] = np.where(np.isnan(amounts), _MISSING, amounts)
            where = " ".join(str(place.get(fact, 0.0)) for fact in swat.FACTS)
            heading = f"{file}: {title}\nnbyr tstep lat lon elev\n{len(days.years)} 0 {where}\n"
            _write_days(folder / file, heading, days, daily)


def _members(rain: xr.DataArray) -> Iterator[Floats]:
    """Each realization (days, stations)."""
    shape = rain.sizes["time"], rain.sizes["station"]
    if rain.chunks:
        cure = "SWAT+ files cannot be streamed in time. Write Zarr, NetCDF, Parquet or CSV."
        require_memory(2 * shape[0] * shape[1] * VALUE_BYTES, "One realization", cure)
        if len(rain.chunks[1]) > 1:
            rain = rain.chunk(realization=1, time=-1)
    for _, _, values in chunked.in_order(rain):
        yield from values.reshape(-1, *shape)


def _write_days(path: Path, heading: str, days: Days, amounts: Floats) -> None:
    table = pa.table([days.year, days.day_of_year, amounts], names=["year", "day", "mm"])
    with path.open("wb") as file:
        file.write(heading.encode("ascii"))
        pyarrow.csv.write_csv(
            table, file, pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
        )


def _real_days(days: Days) -> tuple[Days, np.ndarray]:
    """The days in the real calendar, and the position of each of `days` among them."""
    if days.calendar == "360_day":
        raise InputError("SWAT+ has no 360-day calendar. Write NetCDF or CSV instead.")
    numbers = day_numbers("standard", days.year, days.month, days.day)
    return Days("standard", int(numbers[0]), int(numbers[-1] - numbers[0]) + 1), numbers - numbers[
        0
    ]


def _file_names(stations: Iterable[str]) -> list[str]:
    """Names that are safe and distinct on any system, and that Fortran reads as one word."""
    taken: dict[str, str] = {}
    for station in stations:
        plain = re.fullmatch(r"\w[\w-]*", station, re.ASCII)
        stem = (station if plain else re.sub(r"\W+", "_", words(station), flags=re.ASCII))[
            :36
        ].strip("_")
        if not stem or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem.lower()):
            stem = f"station_{stem}".strip("_")
        name, number = stem, 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken[name.lower()] = f"{name}.pcp"
    return list(taken.values())


def _folders(description: Description, path: Path) -> list[tuple[Path, str]]:
    """Each realization's folder, and the title of its files."""
    stated = description.attributes
    facts = [f"{key} {stated[key]}" for key in ("model", "seed", "versions") if key in stated]
    # As a JSON string, the title is one line of ASCII whatever the attributes hold.
    title = json.dumps(", ".join([f"raingen-r {__version__}", *facts]).replace('"', ""))[1:-1]
    if description.realizations is None:
        return [(path, title)]
    digits = max(len(str(max(description.realizations))), 4)
    return [
        (path / f"realization_{member:0{digits}d}", f"realization {member}, {title}")
        for member in description.realizations
    ]


def read_own_swatplus(path: Path) -> xr.DataArray | None:
    """What `write_swatplus` wrote, or None if the folder is another or has been changed."""
    if not (path / DESCRIPTION).is_file():
        return None
    description = Description.parse((path / DESCRIPTION).read_bytes())
    if description is None or description.calendar == "360_day":
        return None
    days, rows = _real_days(description.days)
    files = _file_names(description.stations)
    paths = [folder / file for folder, _ in _folders(description, path) for file in files]
    if set(paths) != set(path.rglob("*.pcp")):
        return None
    series = []
    for source in (source for file in paths for source in sources(file)):
        with log.capture(silent=True), log.about(source.name):
            gauges = swat.read(source, Hints())
        if not gauges or not np.array_equal(gauges[0].numbers - days.first, np.arange(len(days))):
            return None
        series.append(gauges[0].values[rows])
    return description.label(np.reshape(series, (-1, len(files), len(rows))).transpose(0, 2, 1))
