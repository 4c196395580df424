"""Finding the column that dates a sheet's rows, by its heading or else by its content."""

from collections.abc import Callable

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.io.names import role
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.dates import month_named, packed_date, unix_day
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
        named = np.argwhere(np.isin(top, [code for code in roles if roles[code] in wanted]))
        for row, column in named[:20].tolist():
            dated = test(sheet, column)
            below = np.flatnonzero(sheet.codes[row + 1 :, column])[:12] + row + 1
            # Details above a table, such as "Date: 2024-01-31", have no run of dates below them.
            if len(below) and dated[below].mean() >= 0.5 and dated[:row].sum() <= 5:
                later = [
                    r for r, c in named.tolist() if c == column and row < r < below[dated[below]][0]
                ]
                if not later or sheet.row(later[0]) == sheet.row(row):
                    dated[: row + 1] = False
                    return column, dated, row
    return None


def unnamed_date_column(sheet: Sheet) -> tuple[int, Bools, None] | None:
    filled = sheet.codes.any(axis=1).sum()
    for test in (_written_dates, _dates, _calendar_years):
        for column in range(min(sheet.codes.shape[1], 200)):
            dated = test(sheet, column)
            if dated.sum() >= 0.4 * filled > 0:
                return column, dated, None
    return None


def _written_dates(sheet: Sheet, column: int) -> Bools:
    return np.asarray(sheet.kinds[sheet.codes[:, column]] == Kind.DATE)


def _dates(sheet: Sheet, column: int) -> Bools:
    """Spelled dates, or numbers such as 19600131 that are not one station's number."""
    spelled = _written_dates(sheet, column)
    codes = sheet.codes[:, column]
    large = np.unique(codes[sheet.values[codes] >= 1e5])
    packed = [code for code in large if packed_date(float(sheet.values[code]))]
    if spelled.sum() > len(packed) or len(packed) < max(2, 0.9 * len(large)):
        return spelled
    return np.isin(codes, packed) | spelled


def _where(sheet: Sheet, column: int, test: Callable[[Floats], Bools]) -> Bools:
    values = sheet.values[sheet.codes[:, column]]
    return test(values)


def _counts(sheet: Sheet, column: int) -> Bools:
    """Numbers too large for days of the year, and the 0 of a Unix time that passes 1970."""
    values = sheet.values[sheet.codes[:, column]]
    counts, zero = np.abs(values) > 366, values == 0
    day = unix_day(np.unique(values[counts | zero])) if zero.any() else None
    return counts | zero if day and np.abs(values[counts]).min() <= 366 * day else counts


def _years(sheet: Sheet, column: int) -> Bools:
    years = _where(sheet, column, lambda v: (v >= 0) & (v < 1e6) & (v == np.floor(v)))
    # A year may be typed once, on its first row: the rows below it have a month or a day.
    beside = sheet.codes[:, column + 1 : column + 3]
    months = [
        c
        for c in np.unique(beside[sheet.kinds[beside] == Kind.TEXT])
        if month_named(sheet.texts[c])
    ]
    parts = np.isin(sheet.values[beside], np.arange(1, 32)) | np.isin(beside, months)
    counted_on = parts[:, :1].any(axis=1) | (parts & (beside[:, :1] == 0)).any(axis=1)
    implied = (sheet.codes[:, column] == 0) & counted_on & (np.cumsum(years) > 0)
    return years | implied if implied.sum() > years.sum() else years


def _calendar_years(sheet: Sheet, column: int) -> Bools:
    years = _where(sheet, column, lambda v: (v >= 1600) & (v <= 2400) & (v == np.floor(v)))
    # The year stands beside a month or a day, which a station's number does not.
    beside = sheet.codes[years, max(column - 1, 0) : column + 2]
    following = sheet.values[sheet.codes[years, column + 1 : column + 2]]
    return years & (beside.shape[1] > 1 and not (following >= 1600).all())
