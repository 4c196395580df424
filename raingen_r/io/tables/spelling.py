"""A column of dates as years, months and days: which of them is which, and in what century."""

from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.dates import counted_dates
from raingen_r.io.tables.table import Table
from raingen_r.records.dates import existing_dates, with_century


def column_dates(table: Table, dayfirst: bool | None, monthly: bool) -> tuple[Any, ...]:
    """Each row's year, month, day, seconds since midnight, and offset from UTC.

    If `monthly`, the dates may well be the firsts of months.
    """
    each, distinct, *_ = table.cells(table.date_column)
    dates = _dates_of(table, distinct)
    year, month, day = dates[["year", "month", "day"]].to_numpy(np.int64).T
    unsure, short_year = dates[["unsure", "short_year"]].to_numpy(bool).T
    if (unsure & short_year).all():
        year_last = max(_steps(year, month, day), _steps(year, day, month))
        if _steps(day, month, year) > 2 * year_last + 12:
            year, day, unsure = day, year, ~unsure
    if short_year.any():
        year = np.where(short_year, with_century(year), year)
    firsts = monthly and np.ptp(year) > 0 and ((day == 1).all() or (month == 1).all())
    if firsts and dayfirst is None:
        dayfirst = bool((day == 1).all())
    first, second = (day * unsure)[each], (month * unsure)[each]
    if unsure.any() and not _is_day_first(table, first, second, dayfirst):
        day, month = np.where(unsure, month, day), np.where(unsure, day, month)
    seconds, offsets = dates["seconds"].to_numpy(np.int64), dates["offset"].to_numpy(float)
    return tuple(part[each] for part in (year, month, day, seconds, offsets))


def _dates_of(table: Table, codes: Ints) -> pd.DataFrame:
    numeric = codes[table.sheet.kinds[codes] == Kind.NUMBER]
    if not len(numeric):
        return table.sheet.dates.loc[codes]
    numbers = pd.Series(table.sheet.values[numeric], numeric)
    counted = counted_dates(numbers)
    if len(counted) < len(numbers):
        raise InputError(
            f"the numbers under {table.title(table.date_column)!r}, from {numbers.min():.14g} to "
            f"{numbers.max():.14g}, are not dates. Name the column of dates with date= (--date), "
            "or write them like 1960-01-31."
        )
    return pd.concat([table.sheet.dates, counted]).loc[codes]


def _steps(short_year: Ints, month: Ints, day: Ints) -> int:
    """How many dates are a day from the one before."""
    numbers, real = existing_dates("standard", short_year + 2000, month, day)
    return int((np.abs(np.diff(numbers[real])) == 1).sum())


def _is_day_first(table: Table, first: Ints, second: Ints, dayfirst: bool | None) -> bool:
    def cell(rows: Bools) -> str:
        row = table.rows[rows.argmax()]
        return f"{table.sheet.row(row)[table.date_column]!r} on {table.sheet.where(row)}"

    shown = {
        order: part > 12 for order, part in [(True, first), (False, second)] if part.max() > 12
    }
    if len(shown) == 2:
        raise InputError(
            f"{cell(shown[True])} can only have the day first, and {cell(shown[False])} the "
            "month. Write all the dates one way."
        )
    if dayfirst is not None and (not dayfirst) in shown:
        raise InputError(
            f"{cell(shown[not dayfirst])} cannot have the {'day' if dayfirst else 'month'} "
            "first. Leave out dayfirst= (--dayfirst, --monthfirst)."
        )
    if dayfirst is None and not shown and (first != second).any():
        raise InputError(
            f"the day and the month could be either way round in {cell(first != second)}. "
            "Say which with dayfirst=True or dayfirst=False (--dayfirst or --monthfirst)."
        )
    return next(iter(shown), bool(dayfirst))
