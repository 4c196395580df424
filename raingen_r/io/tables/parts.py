"""Dates in parts: the columns of the years, months and days, and months that head columns."""

from dataclasses import replace

import numpy as np

from raingen_r.core.arrays import Ints
from raingen_r.core.errors import InputError
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.names import month_named, role
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.columns import named_columns
from raingen_r.io.tables.months import months_of_headings, months_of_words
from raingen_r.io.tables.table import Table
from raingen_r.io.tables.years import LAST_YEAR
from raingen_r.records.dates import is_leap, month_and_day, with_century

_LARGEST = {"month": 12, "day": 31, "day_of_year": 366}
# Where the other parts may stand, counted from the year. The first that fits is taken.
_PLACES = (
    {"month": 1, "day": 2},
    {"month": 1},
    {"day": -2, "month": -1},
    {"month": -2, "day": -1},
    {"day": 1, "month": 2},
    {"day": 1},
    {"day_of_year": 1},
)


def has_years(table: Table) -> bool:
    """Whether the date's column has years alone, so that its other parts stand elsewhere."""
    named, cells = role(table.headings[table.date_column]), table.cells(table.date_column)
    small = named != "date" and (cells.values <= LAST_YEAR).all()
    return bool(named == "year" or small) and Kind.DATE not in cells.kinds


def with_parts_headed(table: Table, date: tuple[str, ...]) -> Table:
    """The table with the usual headings over the columns that the user has named as the `date`.

    Where months head the columns, the one named for the month is January's.
    """
    columns = [table.date_column, *named_columns(table, date[1:])]
    parts = ["date", "hour", "minute"]
    if (table.values(columns[0]) <= LAST_YEAR).any():
        daily = len(columns) == 2 and (table.values(columns[1]) > 12).any()
        parts = ["year", "day"] if daily else ["year", "month", "day", "hour", "minute"]
    headings = dict(enumerate(table.headings)) | dict(zip(columns, parts, strict=False))
    headed = replace(table, headings=list(headings.values()))
    if len(columns) == 3 and parts[1] == "month" and not _fits(headed, columns[1], "month"):
        return replace(table, headings=list((headings | {columns[1]: "January"}).values()))
    return headed


def dates_in_parts(table: Table, hints: Hints) -> tuple[list[Ints], list[int], dict[int, int]]:
    """The rows' years, months and days, or 0; their columns; and any months that head columns."""
    columns = _part_columns(table)
    dating = [table.date_column, *columns.values()]
    across = {} if columns.keys() - {"day"} else _months_across(table, dating)
    if columns.keys() <= {"day"} and not across:
        if not columns or _lacks_months(table, columns["day"]):
            raise NotARecord(
                "it has years, but its months and days are not clear. Name their columns, as in "
                'date=["Year", "Month", "Day"] (--date). If the months head twelve columns, give '
                "January's heading for the month. If that fails, write the months as 1 to 12."
            )
        columns = {"day_of_year": columns["day"]}
    year = _part(table, table.date_column, "year")
    if year.max() < 100 and not hints.ensemble:
        year = with_century(year)
    found = {part: _part(table, column, part) for part, column in columns.items()}
    month, day = found.get("month", 0 * year), found.get("day", 0 * year)
    if "day_of_year" in found and not (month.any() and day.any()):
        leapless = hints.ensemble and found["day_of_year"].max() == 365
        month, day = month_and_day(found["day_of_year"], is_leap(year) & (not leapless))
    return [year, month, day], dating, across


def _lacks_months(table: Table, day: int) -> bool:
    """Whether the days are those of months that were not found, and not those of January."""
    headed = (at for at, text in enumerate(table.headings) if role(text) == "month")
    several = len(table.rows) > 31 or len(table.headings) > day + 12
    whole_months = several and bool(28 <= np.nanmax(table.cells(day).values) <= 31)
    return whole_months or any(Kind.NUMBER not in table.cells(at).kinds for at in headed)


def _part_columns(table: Table) -> dict[str, int]:
    """The columns of the month and the day: by their headings, and else by their places."""
    named: dict[str, int] = {}
    for column, part in enumerate(map(role, table.headings)):
        if part == "day" and not _fits(table, column, part):
            part = "day_of_year"
        if part in _LARGEST and part not in named and _fits(table, column, part):
            named[part] = column
    for places in _PLACES if len(named) < 2 else ():
        placed = {part: table.date_column + place for part, place in places.items()}
        fitting = named.items() <= placed.items() and all(
            _fits(table, placed[p], p) for p in placed
        )
        if fitting and not _could_be_days(table, placed):
            return placed
    return named


def _could_be_days(table: Table, placed: dict[str, int]) -> bool:
    """Whether so few rows have been given that the first days could be passing for months."""
    at = table.date_column
    if placed.keys() == {"month"}:
        return len(table.headings) <= at + 3 and len(table.labels(at)) == 1
    return placed.get("month", at + 1) != at + 1 and _fits(table, placed["day"], "month")


def _fits(table: Table, column: int, part: str) -> bool:
    if not 0 <= column < len(table.headings) or month_named(table.headings[column]):
        return False
    numbers = _numbers(table, column, part)[table.codes(column) > 0]
    return bool(np.sum((numbers >= 1) & (numbers <= _LARGEST[part])) > 0.9 * len(numbers))


def _part(table: Table, column: int, part: str) -> Ints:
    numbers = _numbers(table, column, part)
    if (wrong := (numbers < (part != "year")) | (numbers > _LARGEST.get(part, 10**6))).any():
        row = table.rows[wrong.argmax()]
        raise InputError(
            f"{table.sheet.where(row)} has {table.sheet.row(row)[column][:40]!r} for its "
            f"{part.replace('_', ' ')}. Write the right number there, or remove the line."
        )
    return numbers


def _numbers(table: Table, column: int, part: str) -> Ints:
    """A part of the date on each row, and -1 for a cell that is no whole number and no month."""
    cells = table.cells(column)
    typed_once = part in ("year", "month") and cells.share(cells.kinds == Kind.BLANK) > 0.5
    each = table.filled_down(column) if typed_once else cells.each
    whole = (cells.values >= 0) & (cells.values < 1e6) & (cells.values == np.floor(cells.values))
    named = [month_named(text) or -1 for text in cells.texts]
    numbers: Ints = np.where(whole, cells.values, named).astype(np.int64)[each]
    if part != "month" or whole.any() or numbers.min() > 0:
        return numbers
    # Unknown words are told by the days beside them, or by the ends of rows that are whole months.
    days = [at for at, text in enumerate(table.headings) if role(text) == "day"]
    if spread := table.numbered_columns((31, 30)):
        across = np.arange(1, len(spread) + 1)
        lasts = np.maximum(27, (table.recorded(spread, across) * across).max(axis=1))
        day = np.column_stack([np.ones_like(lasts), lasts])
    elif beside := [at for at in (*days, column + 1, column - 1) if _fits(table, at, "day")]:
        day = _numbers(table, beside[0], "day")[:, None]
    else:
        return numbers
    rows = np.arange(len(day)).repeat(day.shape[1])
    year = _numbers(table, table.date_column, "year")
    settled = months_of_words(cells.texts[each[rows]], year[rows], day.ravel())
    return numbers if settled is None else settled[:: day.shape[1]]


def _months_across(table: Table, dating: list[int]) -> dict[int, int]:
    """The columns that are months, with their numbers. `dating` are the year's and any day's."""
    named, last = [month_named(heading) for heading in table.headings], max(dating)
    if set(named) > set(range(1, 13)):
        return dict(sorted((named.index(month), month) for month in range(1, 13)))
    if table.heading_row is None and len(named) - last in (13, 14):
        return {last + month: month for month in range(1, 13)}
    if numbered := table.numbered_columns((12,)):
        return {at: numbered.index(at) + 1 for at in sorted(numbered)}
    free = [at for at, text in enumerate(table.headings) if text and not role(text)]
    free = [at for at in free if at > last] or [at for at in free if at not in dating]
    day = _numbers(table, dating[-1], "day")[:, None] * (len(dating) > 1)
    if len(free) < 12 or day.max() > 31:
        return {}
    reached = (table.recorded(free[:12], day) * day).max(axis=0)
    months = months_of_headings([table.headings[at] for at in free[:12]], reached)
    # A column before the months, such as a total, could pass for December.
    if months is None or (free[12:] and months[0] == 12 != named[free[0]]):
        return {}
    return dict(zip(free, months.tolist(), strict=False))
