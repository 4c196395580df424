"""`read_subdaily`: from any files of hours or minutes of rain to one table of steps."""

import math
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.calendars import Calendar
from raingen_r.core.errors import InputError, some
from raingen_r.io import limits
from raingen_r.io.checks import checked_gauges
from raingen_r.io.gauges import Hints, span_of
from raingen_r.io.hints import Names, Words, hints_of
from raingen_r.io.reading import record_gauges
from raingen_r.io.sources import Paths
from raingen_r.io.subdaily.periods import Periods, periods_by_station
from raingen_r.io.subdaily.totals import added_up, day_totals
from raingen_r.records.clocks import DAY, length_name, moment_label


def read_subdaily(
    paths: Paths,
    *,
    stamp: Literal["start", "end"] | None = None,
    step: str | None = None,
    timezone: str | None = None,
    units: str | None = None,
    dayfirst: bool | None = None,
    column: Names = None,
    station: Names = None,
    encoding: str | None = None,
    missing: Words = None,
    trace: Words = None,
    blank: Literal["dry", "missing"] | None = None,
    date: Names = None,
) -> pd.DataFrame:
    """Read rain in hours or minutes, from a publisher's files or your own tables.

    A file may have a row for each step, a row for each day, or rows for the wet steps alone.
    `raingen inspect` shows what was understood, such as which end of its step a stamp marks.

    Args:
        paths: A file, a folder, a zip or gzip archive, or a list of them.
        stamp: Whether a time stamp marks the "start" or the "end" of its step. By default it is
            what the format or the file shows, and failing that the start.
        step: The step of the table, such as "1h" or "10min". Shorter steps are added up to it.
            By default it is the shortest that all the files allow.
        timezone: The gauge's zone, such as "Europe/Berlin". Stamps in UTC, or on that zone's
            clock, are put on its standard time.
        units: Of a step's depth, such as "inches", or of a rate, such as "mm/h".
        dayfirst: Whether 01/02/2000 is in February, if no date in the file shows it.
        column: The columns, or NetCDF variables, that hold the rain.
        station: The stations to keep, by identifier or name, in this order.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.
        missing: Words or numbers that stand for a missing step.
        trace: Words or numbers that stand for a trace or a dry step.
        blank: Whether steps with no value were "dry" or are "missing". By default they are
            missing, unless the file plainly lists only the wet ones.
        date: The column of the dates, as for `read`.

    Returns:
        A table with a row for every step, labelled by its start, and a column per station, in mm,
        with NaN for missing. Its clock has no summer time. Places are in `attrs["stations"]`.

    Examples:
        >>> with open("hours.csv", "w") as file:
        ...     print("date,hour,rain (mm)\\n2000-01-31,23,0\\n2000-01-31,24,2.5", file=file)
        >>> float(rg.read_subdaily("hours.csv").loc["2000-01-31 23:00"].iloc[0])
        2.5
    """
    hints = hints_of(
        units, dayfirst, column, encoding, missing=missing, trace=trace, blank=blank, date=date,
        timezone=timezone, stamp=stamp,
    )  # fmt: skip
    hints = replace(hints, subdaily=True, step=_checked_step(step))
    with log.capture():
        gauges = record_gauges(paths, hints, station)
        daily = list(dict.fromkeys(gauge.station for gauge in gauges if not gauge.clock))
        stations = periods_by_station(gauges, hints)
        if not stations:
            raise InputError(
                f"{some(daily)} has one value a day. Read it with raingen_r.read. If its times "
                'stand in a column of their own, name both, as in date=["Date", "Time"].'
            )
        if daily:
            log.warn(f"Left out, having one value a day: the files of {some(daily)}.")
        return _table(_like_rain(stations, hints, station is not None), hints)


def _checked_step(step: object) -> int | None:
    if step is None:
        return None
    try:
        seconds = pd.Timedelta(str(step)).total_seconds()
    except ValueError:
        seconds = 0
    if not 1 <= seconds < DAY or DAY % seconds or seconds % 1:
        raise InputError(f'step must divide a day evenly, as "1h" and "10min" do, not {step!r}.')
    return int(seconds)


def _like_rain(stations: list[Periods], hints: Hints, wanted: bool) -> list[Periods]:
    """Those whose daily totals pass the checks of any record."""
    days = []
    for periods in stations:
        with log.about(periods.gauge.station), log.capture(silent=True):
            days.append(day_totals(periods, hints))
    span_of(days, len(days), limits.STATION_DAYS)
    kept = {gauge.station for gauge in checked_gauges(days, hints, wanted=wanted)}
    return [periods for periods in stations if periods.gauge.station in kept]


def _table(stations: list[Periods], hints: Hints) -> pd.DataFrame:
    own_steps = {periods.step for periods in stations}
    step = hints.step or math.lcm(*own_steps)
    if not hints.step and any((periods.lengths < step).any() for periods in stations):
        (log.warn if len(own_steps) > 1 else log.note)(
            f"Shorter steps are added up to {length_name(step)}. For another step, give step=."
        )
    columns = {}
    for periods in stations:
        with log.about(periods.gauge.station):
            if not (step % periods.lengths == 0).any():
                raise InputError(
                    f"its steps of {length_name(periods.step)} do not add up to steps of "
                    f"{length_name(step)}. Give a step= that they divide, or none."
                )
            columns[periods.gauge.station] = added_up(periods, step, hints)[:2]
    first = min(int(numbers[0]) for numbers, _ in columns.values())
    count = max(int(numbers[-1]) for numbers, _ in columns.values()) - first + 1
    limits.refuse_above(limits.STATION_DAYS, count * len(columns), "station-steps")
    rain = np.full((count, len(columns)), np.nan, order="F")
    for at, (numbers, totals) in enumerate(columns.values()):
        rain[numbers - first, at] = totals
    index = _step_index(stations[0].gauge.calendar, first * step, count, step)
    table = pd.DataFrame(rain, index, list(columns), copy=False)
    if places := {own.gauge.station: own.gauge.place for own in stations if own.gauge.place}:
        table.attrs["stations"] = places
    return table


def _step_index(calendar: Calendar, start: int, count: int, step: int) -> "pd.Index[Any]":
    index: pd.Index[Any] = xr.date_range(
        moment_label(calendar, start),
        periods=count,
        freq=length_name(step),
        name="time",
        unit="s",
        calendar=calendar,
        use_cftime=calendar != "standard",
    )
    return index
