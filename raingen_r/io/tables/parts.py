"""The columns that hold a table's years, months and days, and the months that head columns."""

from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.names import is_about, is_other, month_named, role
from raingen_r.io.tables import years
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.months import months_of_words, turn_of_names, turns_of_lengths
from raingen_r.io.tables.spelling import column_dates
from raingen_r.io.tables.table import Table
from raingen_r.records.dates import is_leap, month_and_day, with_century
from raingen_r.records.sentinels import NINES, is_sentinel

_LARGEST = {"month": 12, "day": 31, "day_of_year": 366}
NO_MONTHS = (
    "it has years, but no months and days were found. If they are in columns, name them, as in "
    'date=["Year", "Month", "Day"] (--date). If the months head twelve columns, number them.'
)
PADDING = (*NINES, 888.0, 888.8)


def has_years(table: Table) -> bool:
    """Whether the date's column has years alone, so that its other parts stand elsewhere."""
    at = table.date_column
    named = role(table.headings[at])
    if (table.kinds(at) == Kind.DATE).any():
        return False
    small = bool((table.values(at) <= years.LAST_YEAR).all())
    return named == "year" or (named != "date" and small)


def row_dates(table: Table, hints: Hints, monthly: bool) -> tuple[tuple[Any, ...], list[int]]:
    """What `column_dates` gives, with 0 for a part that the rows lack, and its columns."""
    at = table.date_column
    if not has_years(table):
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
    if part != "month" or len(distinct) > 12 or all(month > 0 for month in named):
        return numbers
    settled = None if np.isfinite(values).any() else _months_down(table, column, each, distinct)
    return numbers if settled is None else settled


def _months_down(table: Table, column: int, each: Ints, codes: Ints) -> Ints | None:
    """The months of a column of words, by the days beside them, or as rows of whole months."""
    words, year = list(table.sheet.texts[codes]), _numbers(table, table.date_column, "year")
    if spread := numbered_columns(table, (31, 30)):
        wet, given = wet_and_given(table, spread)
        used = wet if given[:, -1].mean() > 0.9 else given
        lasts = np.maximum(27, (used * np.arange(1, len(spread) + 1)).max(axis=1))
        ends = np.column_stack([np.ones_like(lasts), lasts]).ravel()
        months = months_of_words(words, np.repeat(each, 2), np.repeat(year, 2), ends)
        return None if months is None else months[::2]
    beside = [at for at in (column + 1, column - 1) if _fits(table, at, "day")]
    days = [at for at, text in enumerate(table.headings) if role(text) == "day"] or beside
    return months_of_words(words, each, year, _numbers(table, days[0], "day")) if days else None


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
    after = table.date_column + 1
    by_place = columns or ({"day": after} if _fits(table, after, "day") else {})
    if months_across(table, [table.date_column, *by_place.values()], numbered=False):
        return by_place
    if "day_of_year" not in columns and len(columns) < 2:
        placed = _unnamed_parts(table)
        columns = placed if columns.items() <= placed.items() else columns
    day = columns.get("day", columns.get("day_of_year"))
    if "month" in columns or day is None or _twelve_columns(table, day):
        return columns
    # Days of the month alone would make every column, or every month, a station of January.
    several = len(table.rows) > 31 or len(table.headings) > day + 12
    if 28 <= table.values(day).max() <= 31 and several and "day" in columns:
        raise NotARecord(NO_MONTHS)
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


def months_across(table: Table, dating: list[int], *, numbered: bool = True) -> dict[int, int]:
    """The columns that are months, with their numbers. `dating` are the year's and any day's."""
    named = [month_named(heading) for heading in table.headings]
    starts = (at for at in range(len(named) - 11) if not any(0 <= own - at < 12 for own in dating))
    windows = [list(range(at, at + 12)) for at in starts]
    for window in windows:
        own = [named[at] for at in window]
        # A column beside the months, such as a total, could pass for the month that it displaces.
        turn = turn_of_names(own)
        if turn is not None and (turn[0] == 1 or own[0] == turn[0]):
            return dict(zip(window, turn.tolist(), strict=True))
        lacking = set(range(1, 13)).difference(own)
        if len(lacking) == 1 and 0 in own[1:-1]:  # In any order, eleven settle the twelfth.
            named[window[own.index(0)]] = lacking.pop()
    if set(named) > set(range(1, 13)):
        return dict(sorted((named.index(month), month) for month in range(1, 13)))
    if columns := _twelve_columns(table, max(dating)):
        return {at: columns.index(at) + 1 for at in sorted(columns)} if numbered else {}
    after = [window for window in windows if window[0] > max(dating)]
    return _months_by_lengths(table, dating[1], after[:3]) if len(dating) == 2 else {}


def _months_by_lengths(table: Table, day: int, windows: list[list[int]]) -> dict[int, int]:
    """Twelve columns, under days that always run to 31, that end where months do."""
    days = _numbers(table, day, "day")
    if days.max() != 31 or np.sum(days == 31) < 0.9 * np.sum(days == 1):
        return {}
    # Dates that do not exist are left empty, or failing that are padded with zeros.
    for padded in (False, True):
        fitting = [
            (window, turn)
            for window in windows
            for turn in turns_of_lengths(days, wet_and_given(table, window)[not padded])
        ]
        if fitting:
            break
    else:
        return {}
    window, turn = min(fitting, key=lambda pair: pair[1][0] != 1)
    if sum(own == window for own, _ in fitting) > 1:
        if turn[0] != 1:
            return {}
        log.warn(
            f"{table.title(window[0])} to {table.title(window[-1])} are taken for January to "
            "December. If they are other months, head each with its number."
        )
    return dict(zip(window, turn.tolist(), strict=True))


def numbered_columns(table: Table, lengths: tuple[int, ...]) -> list[int]:
    """The columns whose headings differ only in a number that runs from 1 to one of `lengths`."""
    for name, family in table.numbered_headings().items():
        columns = {number: column for column, number in family.items() if number < 100}
        counted = len(columns) in lengths and sorted(columns) == list(range(1, len(columns) + 1))
        if counted and not is_about(name) and not is_other(name):
            return [columns[number] for number in sorted(columns)]
    return []


def wet_and_given(table: Table, columns: list[int]) -> tuple[Bools, Bools]:
    """Which cells have an amount above zero, and which have any."""
    values = table.sheet.values[table.sheet.codes[np.ix_(table.rows, columns)]]
    given = (values >= 0) & (values < 2000) & ~is_sentinel(values, PADDING)
    return given & (values > 0), given
