"""Which day each cell of a table belongs to: a day to a row, a month to a row, or months across."""

import re
from dataclasses import dataclass, field

import numpy as np

from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.calendars import Calendar, day_numbers, new_year
from raingen_r.core.errors import InputError
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.names import is_about, is_other, role, words
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.dates import existing_dates, month_named
from raingen_r.io.tables.delimited import SPACES
from raingen_r.io.tables.spelling import Parts, column_dates, with_century
from raingen_r.io.tables.table import Table, last_filled

_LARGEST = {"month": 12, "day": 31, "day_of_year": 366}


@dataclass(frozen=True)
class Layout:
    """`numbers` and `real` (rows, days to a row) are the day numbers, and which days exist.

    `spread` are the columns of a row's days, if it has several. `dating` hold the dates' parts.
    """

    calendar: Calendar
    numbers: Ints
    real: Bools
    minutes: Ints
    dating: list[int]
    spread: list[int] = field(default_factory=list)


def layout_of(table: Table, hints: Hints, *, monthly: bool = False) -> Layout:
    """The days of a table. Monthly values are refused unless `monthly`, and dated the 1st."""
    days = _day_columns(table)
    parts, dating = _row_dates(table, hints, monthly or bool(days))
    year, month, day = (part[:, None] for part in parts[:3])
    spread: list[int] = []
    if not month.any():
        spread, month = _month_columns(table), np.arange(1, 13)[None]
    elif not day.any() or (days and (day == 1).all()):
        if not days and table.heading_row is None and len(table.headings) - max(dating) > 31:
            days = list(range(max(dating) + 1, max(dating) + 32))
        if days:
            spread, day = days, np.arange(1, len(days) + 1)[None]
    of_months = not day.any()
    if of_months and not monthly:
        raise NotARecord("its values are monthly, not daily. A record of daily totals is needed.")
    year, month, day = np.broadcast_arrays(year, month, day + of_months)
    calendar = _calendar(table, year, month, day, spread, hints)
    numbers, real = existing_dates(calendar, year, month, day)
    _refuse_shifted(table, real, spread)
    _refuse_stray_year(table, year[:, 0])
    return Layout(calendar, numbers, real, parts.minute + _hours(table), dating, spread)


def refuse_impossible_dates(table: Table, layout: Layout) -> None:
    """Refuse a row none of whose days exists."""
    real = layout.real.any(axis=1)
    if not real.all():
        where = table.sheet.where(table.rows[real.argmin()])
        raise InputError(f"{where} has a date that does not exist. Correct it, or remove the line.")


def _row_dates(table: Table, hints: Hints, monthly: bool) -> tuple[Parts, list[int]]:
    values = table.values(table.date_column)
    named = role(table.headings[table.date_column])
    if named != "year" and (named == "date" or not (values <= 2400).all()):
        return column_dates(table, hints.dayfirst, monthly=monthly), [table.date_column]
    if (table.kinds(table.date_column) == Kind.DATE).any():
        return column_dates(table, hints.dayfirst, monthly=monthly), [table.date_column]
    columns = _named_parts(table) if named == "year" else _unnamed_parts(table)
    year = _part(table, table.date_column, "year")
    if year.max() < 100 and not hints.ensemble:
        year = with_century(year)
    none = np.zeros_like(year)
    found = {part: _part(table, column, part) for part, column in columns.items()}
    month, day = found.get("month", none), found.get("day", none)
    if "day_of_year" in found and not (month.any() and day.any()):
        month, day = _of_day_of_year(year, found["day_of_year"], hints)
    return Parts(year, month, day, none), [table.date_column, *columns.values()]


def _numbers_of(table: Table, column: int) -> Ints:
    """A column of whole numbers or months' names, with 0 for a blank and -1 for anything else."""
    distinct, each = np.unique(table.codes(column), return_inverse=True)
    values = table.sheet.values[distinct]
    whole = (values >= 0) & (values < 1e6) & (values == np.floor(values))
    named = [month_named(table.sheet.texts[code]) or -1 if code else 0 for code in distinct]
    numbers: Ints = np.where(whole, values, named).astype(np.int64)[each]
    return numbers


def _fits(table: Table, column: int, part: str) -> bool:
    if not 0 <= column < len(table.headings):
        return False
    numbers = _numbers_of(table, column)[table.codes(column) > 0]
    return bool(len(numbers) and ((numbers >= 1) & (numbers <= _LARGEST[part])).mean() > 0.9)


def _part(table: Table, column: int, part: str) -> Ints:
    numbers, filled = _numbers_of(table, column), table.codes(column) > 0
    if part in ("year", "month") and filled.mean() < 0.5:
        source = last_filled(filled)
        numbers, filled = numbers[source], filled[source]
    wrong = ~filled | (numbers < (part != "year")) | (numbers > _LARGEST.get(part, 10**6))
    if wrong.any():
        row = int(table.rows[wrong.argmax()])
        raise InputError(
            f"{table.sheet.where(row)} has {table.sheet.row(row)[column][:40]!r} for its "
            f"{part.replace('_', ' ')}. Correct the date, or remove the line."
        )
    return numbers


def _named_parts(table: Table) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column, heading in enumerate(table.headings):
        part = role(heading)
        if part == "day" and not _fits(table, column, part):
            part = "day_of_year"
        if part in _LARGEST and part not in columns and _fits(table, column, part):
            columns[part] = column
    if set(columns) == {"day"} and not _named_months(table):
        return {"day_of_year": columns["day"]}
    if "month" not in columns and "day_of_year" not in columns and not _named_months(table):
        return _unnamed_parts(table)
    return columns


def _unnamed_parts(table: Table) -> dict[str, int]:
    at = table.date_column
    if _fits(table, at + 1, "month"):
        if _fits(table, at + 2, "day"):
            return {"month": at + 1, "day": at + 2}
        if len(table.headings) > at + 3 or len(set(table.values(at).tolist())) > 1:
            return {"month": at + 1}
    for month, day in [(at - 1, at - 2), (at - 2, at - 1), (at + 2, at + 1)]:
        fitting = _fits(table, month, "month") and _fits(table, day, "day")
        if fitting and not _fits(table, day, "month"):
            return {"month": month, "day": day}
    if _fits(table, at + 1, "day_of_year"):
        across = len(table.headings) >= at + 14 and _fits(table, at + 1, "day")
        return {"day" if across else "day_of_year": at + 1}
    return {}


def _is_leap(year: Ints) -> Bools:
    return np.asarray(new_year("standard", year + 1) - new_year("standard", year) == 366)


def _of_day_of_year(year: Ints, number: Ints, hints: Hints) -> tuple[Ints, Ints]:
    """The month and day. Day 366 of a common year becomes 32 December, which does not exist."""
    leap = _is_leap(year)
    if hints.ensemble and number.max() == 365:
        leap[:] = False
    starts = day_numbers("standard", 2000, np.arange(1, 13), 1) - new_year("standard", 2000)
    number = number + (~leap & (number > 59))
    month = np.searchsorted(starts, number)
    return month, number - starts[month - 1]


def _named_months(table: Table) -> list[int]:
    months = [month_named(heading) for heading in table.headings]
    return (
        [months.index(month) for month in range(1, 13)] if set(months) > set(range(1, 13)) else []
    )


def _month_columns(table: Table) -> list[int]:
    columns = _named_months(table) or _numbered_columns(table, (12,))
    first = table.date_column + 1 + _fits(table, table.date_column + 1, "day")
    if not columns and table.heading_row is None and len(table.headings) - first in (12, 13):
        columns = list(range(first, first + 12))
    if not columns:
        raise NotARecord(
            "it has years, but no months and days. A record of daily totals is needed."
        )
    return columns


def _day_columns(table: Table) -> list[int]:
    return _numbered_columns(table, (31, 30))


def _numbered_columns(table: Table, lengths: tuple[int, ...]) -> list[int]:
    """The columns whose headings differ only in a number that runs from 1 to one of `lengths`."""
    families: dict[str, dict[int, int]] = {}
    for column, heading in enumerate(table.headings):
        parts = re.fullmatch(r"(\D*)(\d\d?)(?:\.0|st|nd|rd|th)?(\D*)", heading)
        if parts:
            families.setdefault(words(f"{parts[1]} {parts[3]}"), {})[int(parts[2])] = column
    whole = [
        [columns[number] for number in sorted(columns)]
        for name, columns in families.items()
        if len(columns) in lengths and max(columns) == len(columns) and 0 not in columns
        and not is_about(name) and not is_other(name)
    ]  # fmt: skip
    return whole[0] if whole else []


def _hours(table: Table) -> Ints:
    """A number that tells apart the times in a column of their own."""
    for column, heading in enumerate(table.headings):
        timed = (
            ":" in table.sheet.texts[table.codes(column)[0]]
            and table.matches(column, r"\d\d?:\d\d.{0,9}").all()
        )
        if column != table.date_column and (
            timed or (role(heading) == "hour" and len(heading) > 1)
        ):
            return table.codes(column).astype(np.int64) * 1440
    return np.zeros(len(table.rows), np.int64)


def _calendar(
    table: Table, year: Ints, month: Ints, day: Ints, spread: list[int], hints: Hints
) -> Calendar:
    given = np.ones(year.shape, dtype=bool)
    if spread:
        given = table.sheet.values[table.sheet.codes[np.ix_(table.rows, spread)]] >= 0
    february = given & (month == 2)
    if (
        (february & (day == 30)).any()
        and not (given & (day == 31)).any()
        and month[given].max() > 2
    ):
        return "360_day"
    # In a record an absent 29 February is a gap like any other.
    skips_leap_days = hints.ensemble and not (february & (day == 29)).any()
    if skips_leap_days and _is_leap(year[february & (day == 28)]).any():
        return "noleap"
    return "standard"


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
        row = int(table.rows[wrong.argmax()])
        raise InputError(
            f"{sheet.where(row)} has {sheet.widths[row]} cells, which do not match the "
            f"{'headings' if headed else 'other lines'}. {cure}"
        )


def _refuse_stray_year(table: Table, year: Ints) -> None:
    """Refuse a row or two that lie a century from all the others: a slip of the keyboard."""
    if len(year) > 10 and np.ptp(year) > 100:
        earliest, latest = np.partition(year, [2, -3])[[2, -3]]
        stray = (year < earliest - 100) | (year > latest + 100)
        if stray.any():
            raise InputError(
                f"{table.sheet.where(table.rows[stray][0])} is in the year {year[stray][0]}, but "
                f"the others run from {earliest} to {latest}. Correct its date."
            )
