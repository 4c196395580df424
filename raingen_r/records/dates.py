"""The dates of a series that a user gives: which days they are, and whether they are daily."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar, Days, day_numbers, new_year
from raingen_r.core.errors import InputError, some
from raingen_r.records.sentinels import is_sentinel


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


def existing_dates(calendar: Calendar, year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """The day numbers of dates, and which of those dates the calendar has."""
    known_month = np.clip(month, 1, 12)
    each, months = pd.factorize(np.ravel(12 * year + known_month - 1))
    first, following = (
        day_numbers(calendar, at // 12, at % 12 + 1, 1) for at in (months, months + 1)
    )
    at = each.reshape(np.broadcast(year, month).shape)
    numbers = first[at] + day - 1
    return numbers, (year >= 1) & (month == known_month) & (day >= 1) & (numbers < following[at])


def is_leap(year: Ints) -> Bools:
    return np.asarray(new_year("standard", year + 1) - new_year("standard", year) == 366)


def month_and_day(day_of_year: Ints, leap: Bools) -> tuple[Ints, Ints]:
    """Day 366 of a common year becomes 32 December, which does not exist."""
    starts = day_numbers("standard", 2000, np.arange(1, 13), 1) - new_year("standard", 2000)
    number = day_of_year + (~leap & (day_of_year > 59))
    month = np.searchsorted(starts, number)
    return month, number - starts[month - 1]


def with_century(year: Ints) -> Ints:
    """Two-digit years as the latest years that are not in the future."""
    now = datetime.date.today().year
    full: Ints = now - (now - year) % 100
    log.warn(
        f"the years have two digits, and are taken as {full.min()} to {full.max()}. "
        "If that is wrong, write them in full."
    )
    return full


def refuse_swapped(calendar: Calendar, numbers: Ints) -> None:
    """Refuse rows that are in order only once day and month change places wherever they can."""
    if calendar != "standard" or not _turns(numbers):
        return
    months = numbers.astype("datetime64[D]").astype("datetime64[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    day = numbers - months.astype("datetime64[D]").astype(np.int64) + 1
    swapped = day_numbers(calendar, 1970 + year, np.minimum(day, 12), month + 1)
    mended = np.where(day <= 12, swapped, numbers)
    gained = np.sum(np.abs(np.diff(mended)) == 1) - np.sum(np.abs(np.diff(numbers)) == 1)
    if 4 * _turns(mended) < _turns(numbers) and gained >= 5:
        at = np.argmax(mended != numbers)
        found, meant = (Days(calendar, int(days[at]), 1).label(0) for days in (numbers, mended))
        raise InputError(
            f"some dates have had their day and month swapped: {found} stands where {meant} "
            "belongs. A spreadsheet does that to another country's dates when the day is 12 or "
            "less. Import the original file again, with the dates as text."
        )


def _turns(numbers: Ints) -> int:
    """How many rows step against the direction of the others."""
    steps = np.diff(numbers)
    return int(min(np.sum(steps < 0), np.sum(steps > 0)))


def refuse_subdaily(index: "pd.Index[Any]", numbers: Ints) -> None:
    """Refuse an index that has different times on one day. `numbers` are its day numbers."""
    distinct = ~index.duplicated()
    repeated = pd.Index(numbers[distinct]).duplicated()
    if repeated.any():
        raise InputError(
            f"The rows are hourly or otherwise sub-daily: {index[distinct][repeated][0]} is not "
            "the first time on its day. Add them up to days, as raingen_r.read does for a file."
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
    refuse_swapped(calendar, numbers)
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
