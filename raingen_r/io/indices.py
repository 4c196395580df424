"""`read_index`: a daily or monthly climate index, from its publisher's file or a user's table."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.errors import InputError, some
from raingen_r.core.files import PathLike
from raingen_r.io import limits
from raingen_r.io.formats import sheets_of
from raingen_r.io.gauges import Hints
from raingen_r.io.hints import hints_of
from raingen_r.io.inputs import input_paths
from raingen_r.io.names import month_named, words
from raingen_r.io.sources import Source, sources
from raingen_r.io.tables import columns
from raingen_r.io.tables.cells import Kind, parse_cells
from raingen_r.io.tables.headings import table_in
from raingen_r.io.tables.layouts import check_impossible_dates, layout_of
from raingen_r.io.tables.sheet import Sheet, sheet_of
from raingen_r.records.clocks import DAY, are_steps
from raingen_r.records.dates import on_every_day, refuse_swapped, step_name
from raingen_r.records.sentinels import SENTINELS, is_sentinel

# Overlapping seasons, each of which stands for its middle month.
_SEASONS = ("DJF", "JFM", "FMA", "MAM", "AMJ", "MJJ", "JJA", "JAS", "ASO", "SON", "OND", "NDJ")
_CODES = (*SENTINELS, -9.9, -9.99, -9.999, -99.999, -999.99, 99.9, 99.99, 999.0, 999.9)


def read_index(
    path: PathLike,
    *,
    column: str | None = None,
    dayfirst: bool | None = None,
    encoding: str | None = None,
) -> "pd.Series[float]":
    """Read a daily or monthly climate index, from its publisher's file or your own table.

    Args:
        path: The file.
        column: One of several columns, or one of several tables by a word of its title. By
            default, a file with anomalies and standardized values (the SOI's) gives the
            standardized ones, and one with totals and anomalies (the ONI's) the anomalies.
        dayfirst: Whether 01/02/2000 is in February, if no date in the file shows it.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.

    Returns:
        The index on its dates, in the file's units, with NaN for missing. A month is dated its 1st.

    Examples:
        >>> with open("soi.csv", "w") as file:
        ...     print("year,month,soi\\n2000,1,0.7\\n2000,2,1.7\\n2000,3,1.3", file=file)
        >>> float(rg.read_index("soi.csv")["2000-02-01"])
        1.7
    """
    hints = hints_of(None, dayfirst, column, encoding)
    found = [source for file in input_paths(path) for source in sources(file, hints.encoding)]
    if len(found) != 1:
        raise InputError(f"{path} holds {len(found):,} files. Give the one file of the index.")
    with log.capture(), log.about(found[0].name):
        sheet, hints = _sheet(found[0], hints)
        return _series(sheet, hints, found[0].stem)


def _sheet(source: Source, hints: Hints) -> tuple[Sheet, Hints]:
    """The sheet of the one table wanted, and the hints that are left to apply to it."""
    sheets = sheets_of(source)
    if len(sheets) != 1:
        raise InputError(f"it has {len(sheets)} worksheets. Save the index in a file of its own.")
    sheet = sheets[0]
    rows = [sheet.row(at)[: sheet.widths[at]] for at in range(len(sheet.codes))]
    if sum(cell in _SEASONS for row in rows[:30] for cell in row) >= 12:
        return sheet_of(map(_in_months, rows), sheet.separator), hints
    filled = [[cell for cell in row if cell] for row in rows]
    yearly = [
        at for at, row in enumerate(filled) if len(row) > 2 and re.fullmatch(r"\d{4}", row[0])
    ]
    if not any(len(filled[at]) >= 13 for at in yearly):
        return sheet, hints
    span = filled[yearly[0] - 1]
    if len(span) == 2 and span[0] == filled[yearly[0]][0] and len(filled[yearly[0]]) == 13:
        return _psl_years(sheet, filled, [at for at in yearly if len(filled[at]) == 13]), hints
    headings = [at for at, row in enumerate(rows) if sum(map(bool, map(month_named, row))) == 12]
    if len(headings) < 2:
        return sheet, hints
    start, stop = _table_wanted(rows, headings, yearly, hints)
    return sheet_of([*[[]] * start, *rows[start:stop]], sheet.separator), replace(hints, columns=())


def _psl_years(sheet: Sheet, rows: list[list[str]], yearly: list[int]) -> Sheet:
    """NOAA PSL gives the first and last year, a row for each year, the missing code, and prose."""
    first, stop = yearly[0], yearly[-1] + 1
    following = rows[stop] if stop < len(rows) else []
    code = parse_cells(following[:1])[1]
    coded = set(sheet.texts[np.isin(sheet.values, code)])
    years = [["NA" if cell in coded else cell for cell in row] for row in rows[first:stop]]
    return sheet_of([*[[]] * first, *years], sheet.separator)


def _in_months(row: list[str]) -> list[str]:
    """A row with seasons as their middle months."""
    months = [str(_SEASONS.index(cell) + 1) if cell in _SEASONS else cell for cell in row]
    return ["month" if words(cell) in ("seas", "season") else cell for cell in months]


def _table_wanted(
    rows: list[list[str]], headings: list[int], yearly: list[int], hints: Hints
) -> tuple[int, int]:
    """The first and last rows of one of several tables, which is chosen by its title."""
    ends = [
        max((at + 1 for at in yearly if at < stop), default=0) for stop in [*headings, len(rows)]
    ]
    titles = [
        words(" ".join(" ".join(row) for row in rows[end:heading])[-200:])
        for end, heading in zip(ends, headings, strict=False)
    ]
    if len(set(titles[1:])) == 1 and titles[1] in ("", titles[0]):
        return headings[0], len(rows)  # One table, whose headings are repeated.
    wanted = words(hints.columns[0]) if hints.columns else "standardized"
    fitting = [at for at, title in enumerate(titles) if wanted.replace("ised", "ized") in title]
    if len(fitting) != 1:
        raise InputError(
            f"it holds the tables {some([repr(title) for title in titles])}. Pick one by a word "
            "that only its title has, with column= (FILE#WORD on the command line)."
        )
    log.note(f"the table {titles[fitting[0]]!r}.")
    return headings[fitting[0]], ends[fitting[0] + 1]


def _series(sheet: Sheet, hints: Hints, stem: str) -> "pd.Series[float]":
    table = table_in(sheet)
    layout = layout_of(table, hints, monthly=True)
    if are_steps(DAY * layout.numbers + layout.seconds):
        raise InputError("the rows are hourly or otherwise sub-daily. Give one value a day.")
    chosen = layout.spread or columns.named_columns(table, hints.columns)
    if not chosen:
        numeric = columns.numeric_columns(table, layout.dating)
        numeric = [c for c in numeric if Kind.NUMBER in table.cells(c).kinds]
        chosen = [
            c for c in numeric if re.fullmatch("anom(aly)?", words(table.title(c)))
        ] or numeric
        if len(chosen) != 1:
            raise InputError(
                f"the index could be any of {some([table.title(c) for c in chosen], 20)}. "
                "Name one with column= (FILE#COLUMN on the command line)."
                if chosen
                else "it has dates, but no column of numbers."
            )
    values = table.amounts(chosen)[0]
    check_impossible_dates(table, layout, values)
    refuse_swapped(layout.calendar, layout.numbers[layout.real])
    name = stem if layout.spread else table.headings[chosen[0]] or stem
    return _dated_series(layout.calendar, layout.numbers[layout.real], values[layout.real], name)


def _dated_series(
    calendar: Calendar, numbers: Ints, values: Floats, name: str
) -> "pd.Series[float]":
    """The values in order of date, without the missing ones that pad the start and the end."""
    values = np.where(
        is_sentinel(values, _CODES) & _stands_apart(values) | np.isinf(values), np.nan, values
    )
    if np.isnan(values).all():
        raise InputError("all its values are missing.")
    limits.refuse_above(limits.STATION_DAYS, int(np.ptp(numbers)), "days")
    numbers = _firsts_if_monthly(calendar, numbers)
    days, daily = on_every_day(calendar, numbers, values[:, None], [name])
    known = numbers[~np.isnan(values)]
    rows = np.unique(numbers[(numbers >= known.min()) & (numbers <= known.max())]) - days.first
    return pd.Series(daily[rows, 0], days.to_index("date")[rows], name=name)


def _firsts_if_monthly(calendar: Calendar, numbers: Ints) -> Ints:
    steps = np.diff(np.unique(numbers))
    if not len(steps) or step_name(float(np.median(steps))) != "monthly":
        return numbers
    days = Days(calendar, int(numbers.min()), int(np.ptp(numbers)) + 1)
    firsts: Ints = numbers - days.day[numbers - days.first] + 1
    return firsts


def _stands_apart(values: Floats) -> np.ndarray:
    """Where a value lies well outside the range of the ordinary ones: -9.9 can be a real SOI."""
    ordinary = np.abs(values[np.isfinite(values) & ~is_sentinel(values, _CODES)])
    return np.asarray(np.abs(values) > 1.3 * ordinary.max(initial=0)) | is_sentinel(values)
