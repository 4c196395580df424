"""A record of hours or minutes: a row for every step, labelled by its start, in mm.

`Steps.of` is the gate through which it enters a model, and `step_table` where no days are needed.
"""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Calendar, Days, calendar_of
from raingen_r.core.errors import InputError, count_of
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.records.clocks import DAY, HOUR, checked_day_start, clock_time
from raingen_r.records.dates import date_index
from raingen_r.records.places import places_of
from raingen_r.records.record import Record
from raingen_r.records.sentinels import is_rounded_zero, most_in_hours
from raingen_r.records.tables import as_frame, as_numbers, station_names
from raingen_r.records.timeline import Timeline, duration_name, moments_of

# The resolution is this quantile of the wet steps, so that a few odd values do not set it.
_RESOLUTION = 0.05


@dataclass(frozen=True)
class Steps:
    """A record cut into days. A day that lacks a step is missing. Only wet steps are held."""

    # The days' totals.
    record: Record
    steps_per_day: int
    # A day begins so many hours after the midnight that starts its date.
    day_start: float
    # The wet steps' flat positions in (days, stations, steps), and their mm.
    positions: Ints
    amounts: Floats

    @classmethod
    def of(cls, given: object, places: object = None, day_start: object = 0) -> Self:
        """Check a user's table. Rows are sorted, and those that it lacks are missing."""
        start = checked_day_start(day_start)
        table = as_frame(given)
        stations = station_names(table)
        seconds = _seconds(table.index)
        step = step_of("standard", seconds)
        offset = round(start * HOUR)
        if offset % step:
            raise InputError(
                f"No step of {duration_name(step)} begins at {clock_time(start)}, so a day cannot."
            )
        per_day = DAY // step
        day, within = np.divmod((seconds - offset) // step, per_day)
        days = Days("standard", int(day.min()), int(np.ptp(day)) + 1)
        rain = np.full((len(days), len(stations), per_day), np.nan)
        for at, station in enumerate(stations):
            rain[day - days.first, at, within] = _amounts(table.iloc[:, at], station, step)
        totals = rain.sum(axis=2)
        for station, steps, own in zip(stations, rain.swapaxes(0, 1), totals.T, strict=True):
            with log.about(station):
                _report_partial_days(steps, own)
        positions = np.flatnonzero((rain > 0) & np.isfinite(totals)[..., None])
        known = places_of(tuple(stations), table.attrs, places)
        record = Record(days, tuple(stations), totals, places=known)
        return cls(record, per_day, start, positions, rain.ravel()[positions])

    @property
    def step(self) -> int:
        """In seconds."""
        return DAY // self.steps_per_day

    @property
    def resolutions(self) -> Floats:
        """The mm that each station records at a time. NaN for one that has no rain."""
        station = self.positions // self.steps_per_day % len(self.record.stations)
        wet = pd.Series(self.amounts).groupby(station).quantile(_RESOLUTION, interpolation="lower")
        return np.asarray(wet.reindex(range(len(self.record.stations))), np.float64)

    def rain(self) -> Floats:
        """(days, stations, steps) in mm, with NaN throughout a missing day."""
        rain = np.zeros((*self.record.rain.shape, self.steps_per_day))
        rain.flat[self.positions] = self.amounts
        rain[np.isnan(self.record.rain)] = np.nan
        return rain


def step_table(given: object) -> pd.DataFrame:
    """A checked copy of a user's table, with its rows sorted, and NaN in those that it lacks."""
    table = as_frame(given)
    stations, starts = station_names(table), moments_of(table.index)
    steps = Timeline.through(calendar_of(date_index(table.index)), starts)
    require_memory(
        len(steps) * len(stations) * VALUE_BYTES,
        f"{len(steps):,} steps",
        "Check the first and last.",
    )
    rain = np.full((len(steps), len(stations)), np.nan)
    for at, station in enumerate(stations):
        rain[steps.positions(starts), at] = _amounts(table.iloc[:, at], station, steps.step)
    checked = pd.DataFrame(rain, steps.to_index(), stations, copy=False)
    checked.attrs = dict(table.attrs)
    return checked


def is_subdaily(given: object) -> bool:
    """Whether it is a table with different times on one day."""
    index = given.index if isinstance(given, pd.DataFrame | pd.Series) else None
    return isinstance(index, pd.DatetimeIndex) and index.normalize().nunique() < index.nunique() / 2


def step_of(calendar: Calendar, starts: Ints) -> int:
    """In seconds, of steps that a model can take: up to an hour, and one of them at midnight."""
    steps = Timeline.through(calendar, starts)
    if steps.step > HOUR:
        raise InputError(
            f"Most rows are {duration_name(steps.step)} apart, and steps of an hour or less are "
            "needed."
        )
    if steps.first % steps.step:
        raise InputError(
            f"Most rows are {duration_name(steps.step)} apart, but {steps.label(0)} is not the "
            "start of such a step, counted from midnight. Move the stamps to their steps' starts."
        )
    return steps.step


def _seconds(index: "pd.Index[Any]") -> Ints:
    """Since 1970 began, by the table's own clock."""
    if not isinstance(date_index(index), pd.DatetimeIndex):
        raise InputError(
            "The steps must be in the standard calendar, though the days that are split may be "
            "in any. Convert them with xarray.DataArray(hours).convert_calendar('standard', "
            "align_on='year').to_pandas(). Days that the old calendar lacks are then missing."
        )
    return moments_of(index)


def _amounts(column: "pd.Series[Any]", station: str, step: int) -> Floats:
    rain = as_numbers(column, station)
    rain = np.where(is_rounded_zero(rain), 0, rain)
    for wrong, fault in [
        (rain < 0, "is negative"),
        (
            rain > most_in_hours(step / HOUR),
            f"is more than has ever fallen in {duration_name(step)}",
        ),
    ]:
        if wrong.any():
            first = int(np.argmax(wrong))
            raise InputError(
                f"{station}: {rain[first]:g} at {column.index[first]} {fault} "
                f"({count_of(int(wrong.sum()), 'step')} in all). Give each step's own rain in mm, "
                "and NaN for a missing step."
            )
    return rain


def _report_partial_days(rain: Floats, totals: Floats) -> None:
    """`rain` is one station's (days, steps)."""
    whole = np.isfinite(totals)
    partial = np.isfinite(rain).any(axis=1) & ~whole
    if partial.any():
        lost = np.nansum(rain[partial]) / max(np.nansum(rain), 1e-9)
        message = (
            f"Left out for lack of some steps: {count_of(int(partial.sum()), 'day')}, with "
            f"{lost:.1%} of the rain."
        )
        if lost > 0.1:
            log.warn(f"{message} If those steps were dry, give them as 0.")
        else:
            log.note(message)
