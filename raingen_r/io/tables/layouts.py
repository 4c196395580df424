"""Which day each cell of a table belongs to: a day to a row, a month to a row, or months across."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar
from raingen_r.core.errors import InputError, count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.tables import times, years
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.delimited import SPACES
from raingen_r.io.tables.parts import dates_in_parts, has_years
from raingen_r.io.tables.spelling import column_dates
from raingen_r.io.tables.table import PADDING, Table
from raingen_r.records.dates import existing_dates, is_leap
from raingen_r.records.sentinels import is_sentinel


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


def layout_of(table: Table, hints: Hints, *, monthly: bool = False) -> Layout:
    """The days of a table. Monthly values are refused unless `monthly`, and dated the 1st."""
    days, of_years = table.numbered_columns((31, 30)), has_years(table)
    if of_years:
        parts, dating, across = dates_in_parts(table, hints)
        seconds, offsets = np.zeros_like(table.rows), np.full(len(table.rows), np.nan)
    else:
        *parts, seconds, offsets = column_dates(table, hints.dayfirst, monthly or bool(days))
        dating, across = [table.date_column], {}
    year, month, day = (part[:, None] for part in parts)
    spread = list(across)
    if across:
        month = np.array([list(across.values())])
    elif not day.any() or (days and (day == 1).all()):
        if not days and table.heading_row is None and len(table.headings) - max(dating) > 31:
            days = list(range(max(dating) + 1, max(dating) + 32))
        if days:
            spread, day = days, np.arange(1, len(days) + 1)[None]
    if not day.any() and not monthly:
        raise NotARecord(
            "its values are monthly, not daily. A record of daily totals is needed. If a column "
            'has the days, name all three, as in date=["Year", "Month", "Day"] (--date).'
        )
    if not seconds.any():
        seconds, timing = times.times_of_rows(table, dating, spread, hints)
        dating += timing
    seconds = seconds[:, None]
    if not spread and not np.ptp(seconds) and not monthly:
        spread, steps = times.steps_across(table, dating, hints)
        seconds = steps[None] if spread else seconds
    if times.said_to_be_utc(table, dating):
        offsets = np.nan_to_num(offsets)
    first = years.first_month(year, month) if of_years else 1
    year, month, day, seconds = np.broadcast_arrays(year, month, day + (not day.any()), seconds)
    recorded = table.recorded(spread, day) if spread else np.True_
    leap_day = (month == 2) & (day == 29) & recorded
    if not hints.ensemble:
        year = years.in_common_era(year, leap_day & (first == 1))
    if first > 1:
        stamp = "start" if years.SPAN.match(table.labels(table.date_column)[0]) else hints.stamp
        year = years.of_water_years(year, month, first, leap_day, stamp)
    cells = np.column_stack([table.values(at) for at in spread]) if spread else np.zeros(1)
    calendar = _calendar(year, month, day, cells >= 0, hints)
    numbers, real = existing_dates(calendar, year, month, day)
    if not hints.ensemble and not monthly:
        years.question_era(year, recorded & ~real)
    _refuse_shifted(table, real, spread)
    _refuse_stray_year(table, year[:, 0])
    stamp = times.stated_edge(table, dating) if seconds.any() else None
    return Layout(calendar, numbers, real, seconds, offsets, stamp, dating, spread)


def check_impossible_dates(table: Table, layout: Layout, values: Floats) -> None:
    """A date such as 30 February may pad a table with a zero or a code, but can have no value."""
    if layout.real.all():
        return
    stray = ~layout.real & (values > -90) & (values < 2000) & ~is_sentinel(values, PADDING)
    if (valued := (stray & (values > 0)).any(axis=1)).any():
        row = table.rows[valued.argmax()]
        date = " ".join(table.sheet.row(row)[at] for at in sorted(layout.dating))
        raise InputError(
            f"{table.sheet.where(row)} ({date}) has a value on a date that does not exist. "
            f"Correct the date, or remove the value. {years.OTHER_CALENDAR}"
        )
    if (dropped := ~layout.real.any(axis=1) & stray.any(axis=1)).any():
        log.warn(
            f"{count_of(int(dropped.sum()), 'line')} with a date that does not exist passed over, "
            f"the first being {table.sheet.where(table.rows[dropped][0])}."
        )


def _calendar(year: Ints, month: Ints, day: Ints, given: Bools, hints: Hints) -> Calendar:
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
