"""A column of dates as years, months and days: which of them is which, and in what century."""

import datetime
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.tables import dates
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.dates import Spelled
from raingen_r.io.tables.table import Table


class Parts(NamedTuple):
    """A value for each row. `day` is 0 where only a month is given."""

    year: Ints
    month: Ints
    day: Ints
    minute: Ints


def column_dates(table: Table, dayfirst: bool | None, *, monthly: bool = False) -> Parts:
    """The dates of the date column. If `monthly`, they may well be the firsts of months."""
    distinct, each = np.unique(table.codes(table.date_column), return_inverse=True)
    spelled = np.array(_spelled_cells(table, distinct.tolist()), dtype=np.int64)
    year, month, day, minute, doubt, short = spelled[each].T
    unsure, short_year = doubt > 0, short > 0
    if (unsure & short_year).all() and _steps(day + 2000, month, year) > 2 * max(
        _steps(year + 2000, month, day), _steps(year + 2000, day, month)
    ) + 12:
        year, day, unsure = day, year, ~unsure
    if short_year.any():
        year = np.where(short_year, with_century(year), year)
    if unsure.any():
        firsts = monthly and dayfirst is None and len(set(year.tolist())) > 1
        if firsts and ((day == 1).all() or (month == 1).all()):
            dayfirst = bool((day == 1).all())
        if not _is_day_first(table, np.where(unsure, day, 0), np.where(unsure, month, 0), dayfirst):
            day, month = np.where(unsure, month, day), np.where(unsure, day, month)
        _refuse_half_converted(table, Parts(year, month, day, minute), unsure)
    return Parts(year, month, day, minute)


def _spelled_cells(table: Table, codes: list[int]) -> list[Spelled]:
    sheet = table.sheet
    numbers = [float(sheet.values[code]) for code in codes if sheet.kinds[code] == Kind.NUMBER]
    of_number = _number_reading(table, numbers) if numbers else dates.packed_date
    found = [
        dates.spelled_date(sheet.texts[code])
        if sheet.kinds[code] == Kind.DATE
        else of_number(float(sheet.values[code]))
        for code in codes
    ]
    return [date for date in found if date]


def _number_reading(table: Table, numbers: list[float]) -> Callable[[float], Spelled | None]:
    """How to read a column of numbers as dates, every one of them."""
    readings = [dates.packed_date, dates.year_last_date, dates.serial_date]
    if per_day := dates.unix_day(np.array(numbers)):
        readings = [lambda number: dates.unix_date(number / per_day)]
    for reading in readings:
        if all(map(reading, numbers)):
            if reading is dates.serial_date:
                log.note("the dates are a spreadsheet's serial numbers, counted from 1900.")
            return reading
    raise InputError(
        f"the numbers under {table.title(table.date_column)!r}, from {min(numbers):.14g} to "
        f"{max(numbers):.14g}, are not dates. Write them like 1960-01-31."
    )


def with_century(year: Ints) -> Ints:
    """Two-digit years as the latest years that are not in the future."""
    now = datetime.date.today().year
    full: Ints = now - (now - year) % 100
    log.warn(
        f"the years have two digits, and are taken as {full.min()} to {full.max()}. "
        "If that is wrong, write them in full."
    )
    return full


def _steps(year: Ints, month: Ints, day: Ints) -> int:
    """How many rows are a day from the row before."""
    numbers, real = dates.existing_dates("standard", year, month, day)
    return int((np.abs(np.diff(numbers[real])) == 1).sum())


def _cell(table: Table, rows: Bools) -> str:
    row = int(table.rows[np.argmax(rows)])
    return f"{table.sheet.row(row)[table.date_column]!r} on {table.sheet.where(row)}"


def _is_day_first(table: Table, first: Ints, second: Ints, dayfirst: bool | None) -> bool:
    shown = {
        order: part > 12 for order, part in [(True, first), (False, second)] if part.max() > 12
    }
    if len(shown) == 2:
        raise InputError(
            f"{_cell(table, shown[True])} can only have the day first, and "
            f"{_cell(table, shown[False])} the month. Write all the dates one way."
        )
    if dayfirst is not None and (not dayfirst) in shown:
        raise InputError(
            f"{_cell(table, shown[not dayfirst])} cannot have the {'day' if dayfirst else 'month'} "
            "first. Leave out dayfirst= (--dayfirst, --monthfirst)."
        )
    if dayfirst is None and not shown and (first != second).any():
        raise InputError(
            f"the day and the month could be either way round in {_cell(table, first != second)}. "
            "Say which with dayfirst=True or dayfirst=False (--dayfirst or --monthfirst)."
        )
    return next(iter(shown), bool(dayfirst))


def _refuse_half_converted(table: Table, parts: Parts, unsure: Bools) -> None:
    """A spreadsheet in another locale converts the dates that it can, and swaps their parts."""
    year, month, day, _ = parts
    if unsure.all() or day[~unsure].max() > 12:
        return
    swapped = _steps(year, np.where(unsure, month, day), np.where(unsure, day, month))
    if swapped > _steps(year, month, day):
        raise InputError(
            f"some dates, such as {_cell(table, ~unsure & (day != month))}, have had their day and "
            "month swapped, as a spreadsheet does with dates of another country. Import the "
            "original file again, with the dates as text."
        )
