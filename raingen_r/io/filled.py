"""The list of a record's filled days, which lies beside a format that has no room to mark them."""

import csv
from pathlib import Path

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError
from raingen_r.core.text import inert
from raingen_r.io.decoding import as_utf8
from raingen_r.io.sources import signature
from raingen_r.records.ensembles import FILLED

LIST = "filled.csv"
_HEADINGS = ["station", "first_filled", "last_filled"]


def list_of(path: Path) -> Path:
    """Where the list of a folder or a file lies."""
    return path / LIST if path.is_dir() else path.with_name(f"{path.name}.{LIST}")


def is_list(content: bytes) -> bool:
    return _HEADINGS[1].encode() in content[:100]


def write_list(filled: xr.DataArray, path: Path) -> None:
    """A row for each run of days on which `filled` (time, station) is true."""
    days = Days.spanning(filled.indexes["time"])
    with path.open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file, lineterminator="\n")
        rows.writerow(_HEADINGS)
        for station, own in zip(filled["station"].values, filled.to_numpy().T, strict=True):
            edges = np.flatnonzero(np.diff(own, prepend=False, append=False))
            for start, stop in edges.reshape(-1, 2).tolist():
                rows.writerow([inert(station), days.label(start), days.label(stop - 1)])


def with_listed_days[T: (xr.DataArray, xr.Dataset)](rain: T, source: Path) -> T:
    """What was read from `source`, with the coordinate `filled` if a list lies there."""
    path = list_of(source)
    if FILLED in rain.coords or not is_list(signature(path, 100)):
        return rain
    days = Days.spanning(rain.indexes["time"])
    with log.about(path.as_posix()):
        filled = _listed_days(path, days, list(rain["station"].values), alone=source.is_file())
    return rain.assign_coords({FILLED: (("time", "station"), filled)})


def _listed_days(path: Path, days: Days, stations: list[str], *, alone: bool) -> Bools:
    """The marks (days, stations). A file that stands `alone` has its own name for its station."""
    dates = {days.label(day): day for day in range(len(days))}
    columns = {inert(station): at for at, station in enumerate(stations)}
    filled = np.zeros((len(dates), len(columns)), dtype=bool)
    lines = as_utf8(path.read_bytes(), None).decode().splitlines(keepends=True)
    for row in filter(None, csv.reader(lines[1:])):
        try:
            station, first, last = row
            filled[dates[first] : dates[last] + 1, 0 if alone else columns[station]] = True
        except (KeyError, ValueError):
            raise InputError(
                f"{','.join(row)!r} is not a station and two days of the files beside it. "
                "Correct the line, or remove the list."
            ) from None
    return filled
