"""Years that are not plainly given: in titles, as water years, or in another era."""

import re
from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.sheet import Sheet, sheet_of
from raingen_r.records.dates import is_leap

# No record reaches this year, even in the Buddhist era, which is `_BUDDHIST` years ahead.
LAST_YEAR, _BUDDHIST = 2599, 543
OTHER_CALENDAR = (
    "If the dates are of another calendar, write them as Gregorian ones, like 1960-01-31. Where "
    "only the era differs, change the years alone: Taiwan's need 1911 added."
)
SPAN = re.compile(r"(\d{4}) ?[-–/] ?(?:\d\d)?(\d\d)")
_YEAR = re.compile(r"(?<![\d.,/-])(?:1[89]|20|25)\d\d(?![.,/-]?\d)")


def with_spans_as_years(sheet: Sheet) -> Sheet:
    """The sheet with 2003 for 2003/04, unless other cells show that to be a month."""
    worded = np.flatnonzero(sheet.kinds == Kind.TEXT)[:5000]
    monthly = sheet.dates.index[sheet.dates["day"] == 0]
    found = {code: SPAN.fullmatch(sheet.texts[code]) for code in [*worded, *monthly]}
    spans = {
        code: int(span[1])
        for code, span in found.items()
        if span and (int(span[1]) + 1) % 100 == int(span[2])
    }
    if not spans or not monthly.isin(spans).all():
        return sheet
    kinds, values = sheet.kinds.copy(), sheet.values.copy()
    kinds[list(spans)], values[list(spans)] = Kind.NUMBER, list(spans.values())
    return replace(sheet, kinds=kinds, values=values, dates=sheet.dates.drop(monthly))


def with_titled_years(sheet: Sheet) -> Sheet | None:
    """The sheet with a column of years, if it has blocks of 31 days, each titled with its year."""
    if sheet.codes.shape[1] < 13:
        return None
    # A worksheet's first column may be left empty.
    skipped, filled = int(not sheet.codes[:, 0].any()), np.flatnonzero(sheet.codes.any(axis=1))
    starts = _block_starts(sheet, filled, skipped)
    tops = [0, *(start + 31 for start in starts[:-1])]
    years = [_titled_year(sheet, filled[top:at]) for top, at in zip(tops, starts, strict=False)]
    headings = {sheet.line(filled[start - 1]).casefold() for start in starts}
    if len(headings) != 1 or "" in years or len(set(years)) < len(years):
        return None
    heading = filled[starts[0] - 1]
    rows = [sheet.row(at) if at < heading else [] for at in range(len(sheet.codes))]
    rows[heading] = ["year", "day", *sheet.row(heading)[skipped + 1 :]]
    for start, year in zip(starts, years, strict=True):
        for at in filled[start : start + 31]:
            rows[at] = [year, *sheet.row(at)[skipped:]]
    # Between spaces, a row that lacks a cell must still be seen to.
    widths = sheet.widths + 1 - skipped
    return replace(sheet_of(rows, sheet.separator), name=sheet.name, widths=widths)


def _block_starts(sheet: Sheet, rows: Ints, column: int) -> list[int]:
    """Where among `rows` a column begins to count from 1 to 31, if it does little else."""
    days = sheet.values[sheet.codes[rows, column]]
    starts = np.flatnonzero(days == 1).tolist()
    whole = all(at and np.array_equal(days[at : at + 31], np.arange(1, 32)) for at in starts)
    cells = sheet.codes[rows[starts]]
    large = (sheet.values[cells] >= 1600) & ~np.isin(sheet.values[cells], (8888, 9999))
    dated = (large | (sheet.kinds[cells] == Kind.DATE)).any()
    return starts if whole and not dated and np.sum(days > 0) <= 32 * len(starts) else []


def _titled_year(sheet: Sheet, rows: Ints) -> str:
    """The one year in the titles among `rows`, or else the worksheet's name if that is a year."""
    titles = [at for at in rows if np.sum(sheet.kinds[sheet.codes[at]] == Kind.NUMBER) < 6]
    found = {year for at in titles for cell in sheet.row(at) for year in _YEAR.findall(cell)}
    found = found or set(_YEAR.findall(sheet.name))
    return found.pop() if len(found) == 1 else ""


def first_month(year: Ints, month: Ints) -> int:
    """The month with which the years of some rows begin. Each may have one month, or twelve."""
    year, month = (0 * month[0], month[0]) if month.shape[1] > 1 else (year[:, 0], month[:, 0])
    if np.sum(np.diff(month) % 12 == 11) > np.sum(np.diff(month) % 12 == 1):
        year, month = year[::-1], month[::-1]
    ends = np.flatnonzero(np.diff(month) % 12 == 1)
    entered, passed = month[ends + 1], np.diff(year)[ends]
    if 0 not in passed[entered == 1] or (passed[entered == 1] > 0).any():
        return 1
    firsts = np.unique(entered[passed == 1])
    if len(firsts) == 1:
        return int(firsts[0])
    return int(month[0]) if not len(firsts) and month[-1] % 12 + 1 == month[0] else 1


def of_water_years(year: Ints, month: Ints, first: int, leap_day: Bools, stamp: str | None) -> Ints:
    """The calendar years, where years begin in the month `first` and are named for one end.

    The cells of a `leap_day` show which, by falling in leap years. Failing that, `stamp` says.
    """
    readings = {"start": year + (month < first), "end": year - (month >= first)}
    fitting = [end for end in readings if is_leap(readings[end][leap_day]).all()]
    named = fitting[0] if len(fitting) == 1 else stamp
    if named is None:
        raise InputError(
            f"its years begin in month {first}, and no 29 February shows which end they are named "
            f'for. If {year.min()} is the year that begins in {year.min()}, give stamp="start" '
            '(--stamp). If it ends then, give stamp="end".'
        )
    log.note(f"its years begin in month {first}, and are named for their {named}.")
    return readings[named]


def in_common_era(year: Ints, leap_day: Bools) -> Ints:
    """The years, less 543 if they lie centuries ahead and their leap days allow it."""
    common = year - _BUDDHIST
    if common.min() < 1880 or year.max() > LAST_YEAR or not is_leap(common[leap_day]).all():
        return year
    (log.note if leap_day.any() else log.warn)(
        f"the years {year.min()} to {year.max()} are taken for the Buddhist era's, which are "
        f"{common.min()} to {common.max()}."
    )
    return common


def question_era(year: Ints, impossible: Bools) -> None:
    """Refuse years long before any gauge if some dates are `impossible`, and else warn of them."""
    if year.min() > 1 and 100 <= year.max() < 1600:
        doubt = f"its years are {year.min()} to {year.max()}"
        if impossible.any():
            raise InputError(f"{doubt}, with dates that do not exist in them. {OTHER_CALENDAR}")
        log.warn(f"{doubt}. {OTHER_CALENDAR}")
