"""`read`: from any files of daily rainfall to one daily table."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Literal

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Ints
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.io import limits
from raingen_r.io.checks import checked_gauges
from raingen_r.io.formats import gauges_by_file
from raingen_r.io.gauges import Gauge, Hints, span_of, table_of
from raingen_r.io.hints import Names, Words, hints_of, name_tuple
from raingen_r.io.inputs import input_paths
from raingen_r.io.sources import Paths
from raingen_r.io.subdaily.totals import in_days
from raingen_r.records.clocks import DAY

# What tells the parts of one series apart: years, dates, and a climate model's experiments.
_PART = re.compile(
    r"(?<!\d)(\d{8}-\d{8}|(1[89]|20)\d\d|2100)(?!\d)"
    r"|(?<![a-z])(hist(orical)?|baseline|past|present|future|(ssp|rcp)[-_.\d]*\d)(?![a-z])",
    re.IGNORECASE,
)


def read(
    paths: Paths,
    *,
    units: str | None = None,
    dayfirst: bool | None = None,
    column: Names = None,
    station: Names = None,
    encoding: str | None = None,
    missing: Words = None,
    trace: Words = None,
    blank: Literal["dry", "missing"] | None = None,
    date: Names = None,
    timezone: str | None = None,
    day_start: float = 0,
    stamp: Literal["start", "end"] | None = None,
) -> pd.DataFrame:
    """Read daily rainfall from a publisher's files or your own tables.

    The format is recognised from the content. Each series is checked for whether it behaves like
    daily rain, and a warning names any doubt. `raingen inspect` shows what was understood.
    A file of hours or minutes gives daily totals, and a day that lacks a step is missing.

    Args:
        paths: A file, a folder, a zip or gzip archive, or a list of them.
        units: "mm", "inches", "0.1mm", "cm", "m", "mm/h" and the like, for files that state none.
        dayfirst: Whether 01/02/2000 is in February, if no date in the file shows it.
        column: The columns, or NetCDF variables, that hold the rain.
        station: The stations to keep, by identifier or name, in this order.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.
        missing: Words or numbers that stand for a missing day, besides the usual ones.
        trace: Words or numbers that stand for a trace or a dry day, and are read as zero.
        blank: Whether days with no value were "dry" or are "missing". By default they are
            missing, but a record that seems to leave out its dry days is refused.
        date: The column of the dates. Or those of the date and the time, or of the year, month,
            day, hour and minute, as far as there are any.
        timezone: The gauge's zone, such as "Europe/Berlin", for stamps in UTC or in summer time.
        day_start: The hour at which a day of sub-daily rain begins. It has the date of its start,
            or with a negative hour that of its end: -15 is 09:00 on the day before.
        stamp: Whether a sub-daily stamp marks the "start" or the "end" of its step, as for
            `read_subdaily`. Also whether a water year is named for its start or its end.

    Returns:
        A table with a row for every day and a column per station, in mm, with NaN for missing.
        The stations' names and coordinates, where a file has them, are in `attrs["stations"]`.

    Examples:
        >>> with open("gauges.csv", "w") as file:
        ...     print("Datum;Arco;Ala\\n30.01.2000;0,0;4,5\\n31.01.2000;12,5;", file=file)
        >>> rg.read("gauges.csv").loc["2000-01-31"].to_dict()
        {'Arco': 12.5, 'Ala': nan}
    """
    hints = hints_of(
        units, dayfirst, column, encoding, missing=missing, trace=trace, blank=blank, date=date,
        timezone=timezone, stamp=stamp, day_start=day_start,
    )  # fmt: skip
    with log.capture():
        gauges = in_days(record_gauges(paths, hints, station), hints)
        # Too vast a table is refused now, and not after each station's days have been checked.
        span_of(gauges, len({gauge.station for gauge in gauges}), limits.STATION_DAYS)
        return table_of(checked_gauges(gauges, hints, wanted=station is not None))


def record_gauges(paths: Paths, hints: Hints, station: Names) -> list[Gauge]:
    """The gauges of the stations wanted, with their names and places."""
    files = input_paths(paths)
    found = [gauge for _, own in gauges_by_file(files, hints) for gauge in own]
    members = {gauge.member for gauge in found} - {""}
    if len(members) > 1:
        raise InputError(
            f"{some(files)} holds {len(members):,} realizations, so it is an ensemble and "
            "not a record. Read it with raingen_r.read_ensemble."
        )
    return select_stations(with_places(told_apart(found), some(files)), name_tuple(station))


def told_apart(gauges: list[Gauge]) -> list[Gauge]:
    """Gauges that are all called "rain" go by their files' names, unless they are one series.

    They are if no day repeats and the names differ only in `_PART`, or if they are arrays of which
    each begins on the day after another ends.
    """
    origins = {gauge.origin for gauge in gauges} - {""}
    if len(origins) < 2:
        return gauges
    parts: dict[str, list[Gauge]] = {}
    nameless = [gauge for gauge in gauges if gauge.origin]
    chained = all(gauge.from_array for gauge in nameless) and _follow_one_another(nameless)
    for gauge in nameless:
        stem = "" if chained else _PART.sub("", gauge.origin).strip(" _-.")
        parts.setdefault(stem, []).append(gauge)
    names: dict[str, str] = {}
    for stem, own in parts.items():
        joined = len(own) > len({gauge.member for gauge in own}) and not _repeat_a_day(own)
        names |= {g.origin: (stem or own[0].station) if joined else g.origin for g in own}
    return [replace(gauge, station=names.get(gauge.origin, gauge.station)) for gauge in gauges]


def _repeat_a_day(gauges: list[Gauge]) -> bool:
    """Whether two of them have the same day in one realization."""
    by_member: dict[str, list[Ints]] = {}
    for gauge in gauges:
        by_member.setdefault(gauge.member, []).append(np.unique(gauge.numbers))
    return any(len(np.unique(days)) < len(days) for days in map(np.concatenate, by_member.values()))


def _follow_one_another(gauges: list[Gauge]) -> bool:
    spans = sorted({(gauge.numbers.min(), gauge.numbers.max(), gauge.origin) for gauge in gauges})
    day = DAY if gauges[0].clock else 1
    return all(0 < first - last <= day for (_, last, _), (first, _, _) in pairwise(spans))


def with_places(gauges: list[Gauge], files: str) -> list[Gauge]:
    """The gauges that have days, with what the lists of stations among `gauges` say of them."""
    listed = [gauge for gauge in gauges if not len(gauge.numbers)]
    places = {_key(str(gauge.place.get("name"))): gauge.place for gauge in listed}
    places |= {_key(gauge.station): gauge.place for gauge in listed}
    if len(listed) == len(gauges):
        raise InputError(
            f"There is no daily rainfall in {files}{', only places' if listed else ''}."
        )
    return [
        replace(gauge, place=places.get(_key(gauge.station), {}) | gauge.place)
        for gauge in gauges
        if len(gauge.numbers)
    ]


def _key(station: str) -> str:
    """Publishers write one station's number with and without leading zeros."""
    return station.lstrip("0").casefold()


def select_stations(gauges: list[Gauge], asked: tuple[str, ...]) -> list[Gauge]:
    chosen = []
    for name in asked:
        own = [gauge for gauge in gauges if gauge.station == name] or [
            gauge
            for gauge in gauges
            if _key(name) in (_key(gauge.station), _key(str(gauge.place.get("name"))))
        ]
        if not own:
            raise unknown("station", name, dict.fromkeys(gauge.station for gauge in gauges))
        chosen += own
    return chosen or gauges
