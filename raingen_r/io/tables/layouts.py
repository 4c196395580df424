"""Which day each cell of a table belongs to: a day to a row, a month to a row, or months across."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar
from raingen_r.core.errors import InputError, count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Clock, Hints
from raingen_r.io.names import is_about, is_other, month_named, role, words
from raingen_r.io.tables import times
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.delimited import SPACES
from raingen_r.io.tables.months import months_across, months_down
from raingen_r.io.tables.spelling import column_dates
from raingen_r.io.tables.table import Table
from raingen_r.records.dates import existing_dates, is_leap, month_and_day, with_century
from raingen_r.records.sentinels import NINES, is_sentinel

_LARGEST = {"month": 12, "day": 31, "day_of_year": 366}
_NO_MONTHS = (
    "it has years, but no months and days were found. If they are in columns, with the months in "
    'calendar order, name them, as in date=["Year", "Month", "Day"] (--date). If the months head '
    "twelve columns, number them 1 to 12."
)
_PADDING = (*NINES, 888.0, 888.8)


@dataclass(frozen=True)
class Layout:
    """`numbers` and `real` (rows, days to a row) are the day numbers, and which days exist.

    `seconds` are their times of day, on clocks that have the rows' `offsets` from UTC. `dating`
    are the columns of the dates' parts, and `spread` those of a row's days or steps, if several.
    """

    calendar: Calendar
    numbers: Ints
    real: Bools
    seconds: Ints
    offsets: Floats
    stamp: str | None
    dating: list[int]
    spread: list[int]

    def clock(self, rows: Ints, cells: Ints) -> Clock:
        return Clock(self.seconds[rows, cells], self.offsets[rows], self.stamp)


def layout_of(table: Table, hints: Hints, *, monthly: bool = False) -> Layout:
    """The days of a table. Monthly values are refused unless `monthly`, and dated the 1st."""
    days = numbered_columns(table, (31, 30))
    (*parts, seconds, offsets), dating = _row_dates(table, hints, monthly or bool(days))
    year, month, day = (part[:, None] for part in parts)
    spread: list[int] = []
    if not month.any():
        spread, month = _month_columns(table, dating), np.arange(1, 13)[None]
    elif not day.any() or (days and (day == 1).all()):
        if not days and table.heading_row is None and len(table.headings) - max(dating) > 31:
            days = list(range(max(dating) + 1, max(dating) + 32))
        if days:
            spread, day = days, np.arange(1, len(days) + 1)[None]
    if not day.any() and not monthly:
        raise NotARecord("its values are monthly, not daily. A record of daily totals is needed.")
    if not seconds.any():
        seconds, timing = times.times_of_rows(table, dating, spread, hints)
        dating += timing
    seconds = seconds[:, None]
    if not spread and not np.ptp(seconds) and not monthly:
        spread, across = times.steps_across(table, dating, hints)
        seconds = across[None] if spread else seconds
    year, month, day, seconds = np.broadcast_arrays(year, month, day + (not day.any()), seconds)
    calendar = _calendar(table, year, month, day, spread, hints)
    numbers, real = existing_dates(calendar, year, month, day)
    _refuse_shifted(table, real, spread)
    _refuse_stray_year(table, year[:, 0])
    stamp = times.stated_edge(table, dating) if seconds.any() else None
    return Layout(calendar, numbers, real, seconds, offsets, stamp, dating, spread)


def check_impossible_dates(table: Table, layout: Layout, values: Floats) -> None:
    """A date such as 30 February may pad a table with a zero or a code, but can have no value."""
    if layout.real.all():
        return
    stray = ~layout.real & (values > -90) & (values < 2000) & ~is_sentinel(values, _PADDING)
    if (valued := (stray & (values > 0)).any(axis=1)).any():
        row = table.rows[valued.argmax()]
        date = " ".join(table.sheet.row(row)[at] for at in sorted(layout.dating))
        raise InputError(
            f"{table.sheet.where(row)} ({date}) has a value on a date that does not exist. "
            "Correct the date, or remove the value."
        )
    if (dropped := ~layout.real.any(axis=1) & stray.any(axis=1)).any():
        log.warn(
            f"{count_of(int(dropped.sum()), 'line')} with a date that does not exist passed over, "
            f"the first being {table.sheet.where(table.rows[dropped][0])}."
        )


def _row_dates(table: Table, hints: Hints, monthly: bool) -> tuple[tuple[Any, ...], list[int]]:
    """What `column_dates` gives, with 0 for a part that the rows lack, and its columns."""
    at = table.date_column
    named = role(table.headings[at])
    of_years = named == "year" or (named != "date" and (table.values(at) <= 2400).all())
    if not of_years or (table.kinds(at) == Kind.DATE).any():
        return column_dates(table, hints.dayfirst, monthly), [at]
    columns = _parts(table)
    year = _part(table, at, "year")
    if year.max() < 100 and not hints.ensemble:
        year = with_century(year)
    none = np.zeros_like(year)
    found = {part: _part(table, column, part) for part, column in columns.items()}
    month, day = found.get("month", none), found.get("day", none)
    if "day_of_year" in found and not (month.any() and day.any()):
        leapless = hints.ensemble and found["day_of_year"].max() == 365
        month, day = month_and_day(found["day_of_year"], is_leap(year) & (not leapless))
    return (year, month, day, none, none + np.nan), [at, *columns.values()]


def _numbers(table: Table, column: int, part: str) -> Ints:
    """A part of the date on each row, and -1 for a cell that is no whole number and no month."""
    typed_once = part in ("year", "month") and np.mean(table.codes(column) > 0) < 0.5
    each, distinct = pd.factorize((table.filled_down if typed_once else table.codes)(column))
    values = table.sheet.values[distinct]
    named = [month_named(text) or -1 for text in table.sheet.texts[distinct]]
    whole = (values >= 0) & (values < 1e6) & (values == np.floor(values))
    numbers: Ints = np.where(whole, values, named).astype(np.int64)[each]
    if part == "month":
        return months_down(table, column, numbers, vouched=column in table.vouched)
    return numbers


def _fits(table: Table, column: int, part: str) -> bool:
    if not 0 <= column < len(table.headings):
        return False
    numbers = _numbers(table, column, part)[table.codes(column) > 0]
    return bool(np.sum((numbers >= 1) & (numbers <= _LARGEST[part])) > 0.9 * len(numbers))


def _part(table: Table, column: int, part: str) -> Ints:
    numbers = _numbers(table, column, part)
    if (wrong := (numbers < (part != "year")) | (numbers > _LARGEST.get(part, 10**6))).any():
        row = table.rows[wrong.argmax()]
        raise InputError(
            f"{table.sheet.where(row)} has {table.sheet.row(row)[column][:40]!r} for its "
            f"{part.replace('_', ' ')}. Correct the date, or remove the line."
        )
    return numbers


def _parts(table: Table) -> dict[str, int]:
    """The columns of the month and the day: by their headings, and else by their places."""
    columns: dict[str, int] = {}
    for column, part in enumerate(map(role, table.headings)):
        if part == "day" and not _fits(table, column, part):
            part = "day_of_year"
        if part in _LARGEST and part not in columns and _fits(table, column, part):
            columns[part] = column
    if months_across(table, columns.get("day", table.date_column + 1)):
        after = table.date_column + 1
        return columns or ({"day": after} if _fits(table, after, "day") else {})
    if "day_of_year" not in columns and len(columns) < 2:
        placed = _unnamed_parts(table)
        columns = placed if columns.items() <= placed.items() else columns
    day = columns.get("day", columns.get("day_of_year"))
    if "month" in columns or day is None or _twelve_columns(table, day):
        return columns
    # Days of the month alone would make every column, or every month, a station of January.
    several = len(table.rows) > 31 or len(table.headings) > day + 12
    if 28 <= table.values(day).max() <= 31 and several and "day" in columns:
        raise NotARecord(_NO_MONTHS)
    return {"day_of_year": day}


def _unnamed_parts(table: Table) -> dict[str, int]:
    at = table.date_column
    if _fits(table, at + 1, "month"):
        if _fits(table, at + 2, "day"):
            return {"month": at + 1, "day": at + 2}
        if len(table.headings) > at + 3 or len(table.labels(at)) > 1:
            return {"month": at + 1}
    for month, day in [(at - 1, at - 2), (at - 2, at - 1), (at + 2, at + 1)]:
        fitting = _fits(table, month, "month") and _fits(table, day, "day")
        if fitting and not _fits(table, day, "month"):
            return {"month": month, "day": day}
    for part in ("day", "day_of_year"):
        if _fits(table, at + 1, part):
            return {part: at + 1}
    return {}


def _twelve_columns(table: Table, last: int) -> list[int]:
    """Those numbered as months, or with no headings, those after the date's `last` column."""
    if table.heading_row is None and len(table.headings) - last in (13, 14):
        return list(range(last + 1, last + 13))
    return numbered_columns(table, (12,))


def _month_columns(table: Table, dating: list[int]) -> list[int]:
    day = dating[1] if dating[1:] else None
    if columns := months_across(table, day) or _twelve_columns(table, max(dating)):
        return columns
    raise NotARecord(_NO_MONTHS)


def numbered_columns(table: Table, lengths: tuple[int, ...]) -> list[int]:
    """The columns whose headings differ only in a number that runs from 1 to one of `lengths`."""
    families: dict[str, dict[int, int]] = {}
    for column, heading in enumerate(table.headings):
        if parts := re.fullmatch(r"(\D*)(\d\d?)(?:\.0|st|nd|rd|th)?(\D*)", heading):
            families.setdefault(words(f"{parts[1]} {parts[3]}"), {})[int(parts[2])] = column
    for name, columns in families.items():
        counted = len(columns) in lengths and sorted(columns) == list(range(1, len(columns) + 1))
        if counted and not is_about(name) and not is_other(name):
            return [columns[number] for number in sorted(columns)]
    return []


def _calendar(
    table: Table, year: Ints, month: Ints, day: Ints, spread: list[int], hints: Hints
) -> Calendar:
    cells = table.sheet.codes[np.ix_(table.rows, spread)]
    given = table.sheet.values[cells] >= 0 if spread else True
    february = given & (month == 2)
    has_31st, passes_february = (given & (day == 31)).any(), (given & (month > 2)).any()
    if (february & (day == 30)).any() and passes_february and not has_31st:
        return "360_day"
    # In a record an absent 29 February is a gap like any other.
    if not hints.ensemble or (february & (day == 29)).any():
        return "standard"
    return "noleap" if is_leap(year[february & (day == 28)]).any() else "standard"


def _refuse_shifted(table: Table, real: Bools, spread: list[int]) -> None:
    """Refuse rows whose cells cannot be matched with the columns."""
    sheet, widths = table.sheet, table.sheet.widths[table.rows]
    headed = max((at + 1 for at, text in enumerate(table.headings) if text), default=0)
    if sheet.separator == SPACES:
        full = headed or int(widths.max() if spread else np.bincount(widths).argmax())
        # A short month has fewer cells, and so has a day whose only amount is missing.
        lacking = (~real).sum(axis=1) if len(spread) > 12 else int(full - table.date_column == 2)
        wrong = (widths != full) & (widths != full - lacking)
        cure = "Between spaces, a blank cell or a name of two words is unclear. Save it as CSV."
    elif sheet.separator == "," and table.heading_row is not None and not sheet.has_fractions:
        beyond = (sheet.kinds[sheet.codes[table.rows, headed:]] == Kind.NUMBER).any(axis=1)
        wrong = beyond | (widths > max(widths.min(), sheet.widths[table.heading_row]))
        cure = "If its numbers have decimal commas, separate the columns with semicolons."
    else:
        return
    if wrong.any():
        raise InputError(
            f"{sheet.where(table.rows[wrong][0])} has {widths[wrong][0]} cells, which do not "
            f"match the {'headings' if headed else 'other lines'}. {cure}"
        )


def _refuse_stray_year(table: Table, year: Ints) -> None:
    """Refuse a row or two that lie a century from all the others: a slip of the keyboard."""
    if len(year) > 10 and np.ptp(year) > 100:
        earliest, latest = np.partition(year, [2, -3])[[2, -3]]
        if (stray := (year < earliest - 100) | (year > latest + 100)).any():
            raise InputError(
                f"{table.sheet.where(table.rows[stray][0])} is in the year {year[stray][0]}, but "
                f"the others run from {earliest} to {latest}. Correct its date."
            )
