"""What a program's writer is given, and what it declares."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.io.description import Description
from raingen_r.io.gauges import Gauge, Hints, Place
from raingen_r.io.names import words
from raingen_r.io.sources import Source


class Series(NamedTuple):
    """One station in one realization. Each variable has a value or NaN for each of `days`.

    `stem` is the name of its files, without their extensions.
    """

    station: str
    stem: str
    place: Place
    days: Days
    values: dict[str, Floats]
    title: str


@dataclass(frozen=True)
class Program:
    name: str
    # The extension of the file that holds each variable.
    suffixes: Mapping[str, str]
    # The stations' file names, without extensions.
    stems: Callable[[Iterable[str]], list[str]]
    # Refuses what the program cannot hold, and warns of what it will lack.
    check: Callable[[Description], None]
    # Writes a station's files, given the path of its rain.
    write: Callable[[Path, Series], None]
    read: Callable[[Source, Hints], list[Gauge] | None]
    # Writes a folder's lists of its files, given the folder and a title.
    write_lists: Callable[[Path, str], None] | None = None


def safe_stems(stations: Iterable[str]) -> list[str]:
    """Names that are safe and distinct on any system, and that Fortran reads as one word."""
    taken: dict[str, str] = {}
    for station in stations:
        plain = re.fullmatch(r"\w[\w-]*", station, re.ASCII)
        stem = station if plain else re.sub(r"\W+", "_", words(station), flags=re.ASCII)
        stem = stem[:36].strip("_")
        if not stem or re.fullmatch(r"con|prn|aux|nul|(com|lpt)\d", stem.lower()):
            stem = f"station_{stem}".strip("_")
        name, number = stem, 1
        while name.lower() in taken:
            number += 1
            name = f"{stem}_{number}"
        taken[name.lower()] = name
    return list(taken.values())


def lacking(description: Description, fact: str) -> list[str]:
    """The stations of which a fact, such as the latitude, is not known."""
    return [station for station, place in description.stations.items() if fact not in place]


def write_days(path: Path, heading: str, days: Days, columns: list[Floats]) -> None:
    """A line for each day: the year, the day of the year and the values, between spaces."""
    arrays = [days.year, days.day_of_year, *columns]
    table = pa.table(arrays, names=list(map(str, range(len(arrays)))))
    with path.open("wb") as file:
        file.write(heading.encode("ascii"))
        options = pyarrow.csv.WriteOptions(include_header=False, delimiter=" ")
        pyarrow.csv.write_csv(table, file, options)


def mean_and_amplitude(series: Series) -> tuple[float, float]:
    """The mean of the twelve monthly mean temperatures, and their range. NaN if one is unknown."""
    values, month = series.values, series.days.month
    daily = values.get("tas", np.full(len(month), np.nan))
    if "tasmax" in values and "tasmin" in values:
        daily = (values["tasmax"] + values["tasmin"]) / 2
    counts = np.bincount(month, ~np.isnan(daily), 13)[1:]
    if not counts.all():
        return np.nan, np.nan
    means = np.bincount(month, np.nan_to_num(daily), 13)[1:] / counts
    return float(means.mean()), float(np.ptp(means))
