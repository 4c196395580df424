"""Finding the column that dates a sheet's rows, by its heading or else by its content."""

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Ints
from raingen_r.io.names import month_named, role
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.dates import packed_dates, unix_day
from raingen_r.io.tables.sheet import Sheet

# The rows in which headings are looked for.
TOP = 500


def named_date_column(sheet: Sheet) -> tuple[int, Bools, int] | None:
    """The column headed as dates or years, the rows that have one, and the row of the heading."""
    top = sheet.codes[:TOP, :200]
    roles = {
        code: role(sheet.texts[code]) for code in np.unique(top[sheet.kinds[top] == Kind.TEXT])
    }
    for wanted, test in [
        (("date",), _dates),
        (("day", "hour", "month"), _written_dates),
        (("year",), _years),
        (("date",), _counts),
    ]:
        named = np.isin(top, [code for code in roles if roles[code] in wanted])
        for row, column in np.argwhere(named)[:20].tolist():
            dated = test(sheet, column)
            below = np.flatnonzero(sheet.codes[row + 1 :, column])[:12] + row + 1
            # Details above a table, such as "Date: 2024-01-31", have no run of dates below them.
            if len(below) and dated[below].mean() >= 0.5 and dated[:row].sum() <= 5:
                later = np.flatnonzero(named[row + 1 : below[dated[below]][0], column]) + row + 1
                if not len(later) or sheet.row(later[0]) == sheet.row(row):
                    dated[: row + 1] = False
                    return column, dated, row
    return None


def unnamed_date_column(sheet: Sheet) -> tuple[int, Bools, None] | None:
    filled = sheet.codes.any(axis=1).sum()
    for test in (_written_dates, _dates, _calendar_years):
        for column in range(min(sheet.codes.shape[1], 200)):
            if (dated := test(sheet, column)).sum() >= 0.4 * filled > 0:
                return column, dated, None
    return None


def packed_among(sheet: Sheet, codes: Ints, least: float) -> tuple[Ints, int]:
    """Those of `codes` that are numbers such as 19600131, and how many are `least` or more."""
    large = np.unique(codes[sheet.values[codes] >= least])
    packed = packed_dates(pd.Series(sheet.values[large], large)).index if len(large) else large
    return np.asarray(packed, np.int64), len(large)


def _written_dates(sheet: Sheet, column: int) -> Bools:
    return np.asarray(sheet.kinds[sheet.codes[:, column]] == Kind.DATE)


def _dates(sheet: Sheet, column: int) -> Bools:
    """Spelled dates, or numbers such as 19600131 that are not one station's number."""
    spelled, codes = _written_dates(sheet, column), sheet.codes[:, column]
    packed, large = packed_among(sheet, codes, 1e5)
    if spelled.sum() > len(packed) or len(packed) < max(2, 0.9 * large):
        return spelled
    return np.isin(codes, packed) | spelled


def _counts(sheet: Sheet, column: int) -> Bools:
    """Numbers too large for days of the year, and the 0 of a Unix time that passes 1970."""
    values = sheet.values[sheet.codes[:, column]]
    counts, zero = np.abs(values) > 366, values == 0
    day = unix_day(np.unique(values[counts | zero])) if zero.any() else None
    return counts | zero if day and np.abs(values[counts]).min() <= 366 * day else counts


def _years(sheet: Sheet, column: int) -> Bools:
    values = sheet.values[sheet.codes[:, column]]
    years: Bools = (values >= 0) & (values < 1e6) & (values == np.floor(values))
    # A year may be typed once, on its first row: the rows below it have a month or a day.
    beside = sheet.codes[:, column + 1 : column + 3]
    worded = np.unique(beside[sheet.kinds[beside] == Kind.TEXT])
    months = [code for code in worded if month_named(sheet.texts[code])]
    parts = np.isin(sheet.values[beside], np.arange(1, 32)) | np.isin(beside, months)
    counted_on = parts[:, :1].any(axis=1) | (parts & (beside[:, :1] == 0)).any(axis=1)
    implied = (sheet.codes[:, column] == 0) & counted_on & (np.cumsum(years) > 0)
    return years | implied if implied.sum() > years.sum() else years


def _calendar_years(sheet: Sheet, column: int) -> Bools:
    years = np.isin(sheet.values[sheet.codes[:, column]], np.arange(1600, 2401))
    # The year stands beside a month or a day, which a station's number does not.
    following = sheet.values[sheet.codes[years, column + 1 : column + 2]]
    return years & (not (following >= 1600).all())
