"""Checks on the dates of a series that a user gives."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.errors import InputError, some
from raingen_r.core.sentinels import is_sentinel


def date_index(index: "pd.Index[Any]") -> "pd.Index[Any]":
    """`index` as a CFTimeIndex, or as a DatetimeIndex in local time with no zone."""
    if len(index) == 0:
        raise InputError("There are no rows.")
    if isinstance(index, pd.PeriodIndex):
        index = index.to_timestamp()
    if hasattr(index[0], "calendar"):
        from xarray import CFTimeIndex

        return CFTimeIndex(index)
    if not isinstance(index, pd.DatetimeIndex):
        index = _parse_dates(index)
    if index.hasnans:
        rows = (np.flatnonzero(index.isna()) + 1).tolist()
        raise InputError(f"There is no date in row {some(rows)}. Give it one, or drop the row.")
    return index.tz_localize(None)


def _parse_dates(index: "pd.Index[Any]") -> pd.DatetimeIndex:
    if isinstance(index[0], datetime.date) or (isinstance(index[0], str) and len(index[0]) > 5):
        try:
            return pd.DatetimeIndex(pd.to_datetime(index, format="ISO8601"))
        except (ValueError, TypeError):
            pass
    raise InputError(
        f"The index must hold dates, but begins with {index[:1].tolist()[0]!r}. Read the file "
        "with raingen_r.read, or set the index with pandas.to_datetime."
    )


def refuse_subdaily(index: "pd.Index[Any]", numbers: Ints) -> None:
    """Refuse an index that has different times on one day. `numbers` are its day numbers."""
    distinct = ~index.duplicated()
    repeated = pd.Index(numbers[distinct]).duplicated()
    if repeated.any():
        raise InputError(
            f"The rows are hourly or otherwise sub-daily: {index[distinct][repeated][0]} is not "
            "the first time on its day. Aggregate them to one value a day first."
        )


def refuse_longer_steps(numbers: Ints) -> None:
    """Refuse rows, with these day `numbers`, that are weeks or months apart."""
    steps = np.diff(np.sort(numbers))
    steps = steps[steps > 0]
    # Gaps make long steps in a daily record too, but never nearly all of them.
    if len(steps) and np.mean(steps == 1) < 0.05:
        raise InputError(
            f"The rows are {step_name(float(np.sort(steps)[len(steps) // 2]))}, not daily. "
            "A record of daily totals is needed."
        )


def daily_span(calendar: Calendar, numbers: Ints) -> Days:
    """The days that a time axis with these day `numbers` spans, if it has one time a day."""
    ordered = np.sort(numbers, kind="stable")
    steps = np.diff(ordered)
    if (steps == 0).any():
        twice = Days(calendar, int(ordered[np.argmin(steps)]), 1).label(0)
        raise InputError(
            f"it has {twice} more than once. If it is hourly or otherwise sub-daily, "
            "aggregate it to one value a day first."
        )
    if (steps > 1).any():
        refuse_longer_steps(ordered)
    return Days(calendar, int(ordered[0]), int(ordered[-1] - ordered[0]) + 1)


def step_name(days: float) -> str:
    """How a user would call rows that are `days` apart."""
    for name, least, most in [
        ("daily", 1, 1),
        ("weekly", 7, 7),
        ("monthly", 28, 31),
        ("seasonal", 89, 92),
        ("yearly", 360, 366),
    ]:
        if least <= days <= most:
            return name
    return f"{days:g} days apart"


def on_every_day(
    calendar: Calendar, numbers: Ints, values: Floats, names: list[str]
) -> tuple[Days, Floats]:
    """Put rows (rows, columns) on an unbroken run of days, merging repeats that agree.

    A repeat that is blank or a missing-value code gives way to one that has a value.
    """
    first = int(numbers.min())
    days = Days(calendar, first, int(numbers.max()) - first + 1)
    rows = numbers - first
    daily = np.full((len(days), values.shape[1]), np.nan)
    daily[rows] = values
    repeats = np.bincount(rows)[rows] > 1
    if repeats.any():
        rows, values = rows[repeats], values[repeats]
        np.fmax.at(daily, rows, values)
        known = ~np.isnan(values) & ~is_sentinel(values)
        at, columns = np.nonzero(known)
        daily[rows[at], columns] = values[known]
        clashes = np.argwhere(known & (values != daily[rows]))
        if len(clashes):
            row, column = clashes[0]
            raise InputError(
                f"{names[column]}: {days.label(rows[row])} is given twice, as "
                f"{values[row, column]:g} and {daily[rows[row], column]:g}. Keep one of them."
            )
    return days, daily
