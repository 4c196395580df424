"""Finding the table in a sheet: its dates, its rows of data and their headings."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, tee

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.errors import InputError, count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.names import month_named, role, words
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.dates import packed_dates, unix_day
from raingen_r.io.tables.parts import with_parts_headed
from raingen_r.io.tables.sheet import Sheet
from raingen_r.io.tables.table import Table
from raingen_r.io.tables.years import LAST_YEAR, with_spans_as_years
from raingen_r.records.ensembles import PLACE_COORDINATES
from raingen_r.records.units import millimetres_in

# The rows in which headings are looked for.
TOP = 500


def table_in(sheet: Sheet, date: tuple[str, ...] = ()) -> Table:
    """The table whose dates run down a column, or else along a row. `date` names its columns."""
    if not sheet.codes.any():
        raise NotARecord("it is empty.")
    sheet = _upright(_with_row_names_headed(with_spans_as_years(sheet)))
    found = _named_date_columns(sheet, date)
    candidates, again = tee(found if date else chain(found, _unnamed_date_columns(sheet)))
    moving = (own for own in candidates if not _stands_still(sheet, *own[:2]))
    if chosen := next(chain(moving, again), None):
        table = _table(sheet, *chosen)
        return with_parts_headed(table, date) if date else table
    raise NotARecord(
        f"it has no column {date[0]!r} with dates or years in it. Check date= (--date)."
        if date
        else "no dates were found in it. Name its column of dates, or those of the years, months "
        "and days, with date= (--date). If that fails, write the dates like 1960-01-31. If years "
        "head its columns, put those one under another, beside a new column of years."
    )


def _stands_still(sheet: Sheet, column: int, dated: Bools) -> bool:
    """Whether a column repeats dates that do not move by a day or a month, as of an opening."""
    codes = pd.unique(sheet.codes[:, column][dated])
    if dated.sum() < 3 * len(codes):
        return False
    numbers = pd.Series(sheet.values[codes], codes).dropna()
    dates = packed_dates(numbers) if len(numbers) else sheet.dates.reindex(codes)
    days = np.unique(dates[["year", "month", "day"]].to_numpy(np.int64) @ [372, 31, 1])
    # Two stations may have opened a day apart, but each of those dates then fills many rows.
    few = 0 < len(days) < 10 and dated.sum() > 200 * len(days)
    return bool(few or np.isin(np.diff(days), (1, 31)).sum() < 0.15 * len(days))


def _upright(sheet: Sheet) -> Sheet:
    """The sheet, turned and without titles and footers if its dates run along a row."""
    top = sheet.codes[:TOP]
    packed, _ = packed_among(sheet, top, 1e7)
    dates = (sheet.kinds[top] == Kind.DATE) | np.isin(top, packed)
    row = int(dates.sum(axis=1).argmax())
    if dates[row].sum() <= max(dates.sum(axis=0).max(), 4):
        return sheet
    kinds = sheet.kinds[sheet.codes[:, dates[row]]]
    kept = (kinds == Kind.NUMBER).sum(axis=1) > (kinds == Kind.TEXT).sum(axis=1)
    kept[:row], kept[row] = False, True
    return replace(sheet, codes=sheet.codes * kept[:, None]).transposed()


def _table(sheet: Sheet, date_column: int, dated: Bools, named_row: int | None) -> Table:
    rows = np.flatnonzero(dated)
    used = sheet.codes[rows[:5000]].any(axis=0)
    above = [row for row in range(max(rows[0] - TOP, 0), rows[0]) if sheet.codes[row].any()]
    heading_row = _heading_row(sheet, date_column, above, used, named_row)
    headings = [""] * len(used)
    start = int(rows[0])
    if heading_row is not None:
        headings, start = _headings(sheet, heading_row), heading_row
    others = np.flatnonzero(~dated & sheet.codes.any(axis=1))
    remarks = [row for row in above if row < start] + others[others > rows[-1]][:TOP].tolist()
    sub_rows = [row for row in above if row > start]
    table = Table(sheet, date_column, rows, headings, heading_row, sub_rows, remarks)
    _check_undated(table, others[others > start])
    return table


def _heading_row(
    sheet: Sheet, date_column: int, above: list[int], used: Bools, named: int | None
) -> int | None:
    def is_full(row: int) -> bool:
        filled = (sheet.codes[row] > 0) & used
        return bool(np.delete(filled, date_column).sum() >= max(1, (used.sum() - 1) / 2))

    if named is not None and is_full(named):
        return named
    for row in reversed(above[-10:]):
        cells = sheet.row(row)
        beside = [cell for at, cell in enumerate(cells) if cell and at != date_column]
        of_units = all(_is_units(cell) or cell == "-" for cell in beside)
        if is_full(row) and role(cells[date_column]) not in PLACE_COORDINATES and not of_units:
            if _looks_dated(cells[date_column]):
                raise _not_a_date(sheet, row, cells[date_column])
            return row
    return named if named is not None else next(filter(is_full, reversed(above[-1:])), None)


def _headings(sheet: Sheet, row: int) -> list[str]:
    # An apostrophe is how a name that looks like a formula is kept as text.
    headings = [re.sub(r"^'(?=[-=+@'])", "", " ".join(cell.split())) for cell in sheet.row(row)]
    upper = sheet.row(row - 1) if row else [""] * len(headings)
    repeated = {text for text, times in Counter(headings).items() if text and times > 1}
    group = ""
    for at, text in enumerate(headings):
        group = upper[at] or group
        if text in repeated or (upper[at] and sum(map(bool, upper)) > 1 and _is_units(text)):
            headings[at] = f"{group} {text}".strip()
        elif not text and role(upper[at]):
            headings[at] = upper[at]
    return headings


def _with_row_names_headed(sheet: Sheet) -> Sheet:
    """The sheet with a blank heading over the row numbers or dates that R writes without one."""
    width, rows = sheet.widths[0], np.flatnonzero(sheet.codes.any(axis=1))[1:]
    if not sheet.separator or not len(rows) or (sheet.widths[rows] != width + 1).any():
        return sheet
    first = sheet.codes[rows, 0]
    numbered = np.array_equal(sheet.values[first], np.arange(1, len(rows) + 1))
    dated = (sheet.kinds[first] == Kind.DATE).all() and role(sheet.row(0)[0]) is None
    # Between commas, one cell too many may also be half of a number with a decimal comma.
    whole = sheet.separator != "," or sheet.has_fractions
    if not (numbered or (dated and whole)) or not sheet.codes[rows, width].any():
        return sheet
    codes, widths = sheet.codes.copy(), sheet.widths.copy()
    codes[0], widths[0] = np.roll(codes[0], 1), width + 1
    return replace(sheet, codes=codes, widths=widths)


def _is_units(text: str) -> bool:
    return millimetres_in(text.strip("()[]")) is not None and len(text) > 1


def _looks_dated(text: str) -> bool:
    return bool(re.match(r"\W*\d", text)) and sum(map(str.isdigit, text)) >= 3


def _not_a_date(sheet: Sheet, row: int, text: str) -> InputError:
    return InputError(
        f"{sheet.where(row)} has {f'{text[:40]!r} for its' if text else 'values but no'} date. "
        "Write its date as the others are written, or remove the line."
    )


def _check_undated(table: Table, others: Ints) -> None:
    """Refuse or name the rows below the headings that have no date and may be lost data."""
    sheet, sample = table.sheet, table.sheet.codes[table.rows[:5000]]
    varying = (np.ptp(sample, axis=0) > 0) | (len(sample) < 30)
    amounts = (sheet.kinds[sample] == Kind.NUMBER).any(axis=0) & varying
    amounts[table.date_column] = False
    kinds = sheet.kinds[sheet.codes[others]]
    valued = (kinds[:, amounts] == Kind.NUMBER).any(axis=1)
    suspect = valued | (kinds[:, table.date_column] > Kind.MISSING)
    rows = zip(others[suspect].tolist(), valued[suspect], strict=True)
    if passed := [row for row, has_values in rows if _is_worth_naming(table, row, has_values)]:
        log.warn(
            f"{count_of(len(passed), 'line')} with no date passed over, the first being "
            f"{sheet.where(passed[0])}: {sheet.line(passed[0])[:60]!r}."
        )


def _is_worth_naming(table: Table, row: int, valued: bool) -> bool:
    """Whether an undated row is more than a repeated heading or a footer. Lost data is refused."""
    sheet, inside = table.sheet, table.rows[0] < row < table.rows[-1]
    line, cell = sheet.line(row), sheet.row(row)[table.date_column]
    earlier = [at for at in (table.heading_row, *table.sub_rows) if at is not None and at < row]
    if line in map(sheet.line, earlier):
        return False
    if inside and cell and cell == table.headings[table.date_column]:
        raise InputError(
            f"{sheet.where(row)} begins another table, with other headings. "
            "Save each table in a file or a worksheet of its own."
        )
    if line.startswith("#") or _is_labelled(table, row):
        return bool(inside and valued)
    if valued and (inside or _looks_dated(cell)):
        raise _not_a_date(sheet, row, cell)
    return bool(inside or valued or _looks_dated(cell))


def _is_labelled(table: Table, row: int) -> bool:
    """Whether a row has words of its own, such as "Total 2003", that are not a misspelt date."""
    cells, at = table.sheet.row(row), table.date_column
    numbers = [len(re.findall(r"\d+", text)) for text in (cells[at], table.cells(at).texts[0])]
    return numbers[0] < np.clip(numbers[1], 2, 3) and any(
        re.search(r"[^\W\d_]{3}", text) and text not in table.cells(column).texts
        for column, text in enumerate(cells)
    )


def _named_date_columns(sheet: Sheet, date: tuple[str, ...]) -> Iterator[tuple[int, Bools, int]]:
    """The columns headed as dates or years, the rows that have one, and the row of the heading."""
    top = sheet.codes[:TOP, :200]
    texts = {code: sheet.texts[code] for code in np.unique(top[sheet.kinds[top] == Kind.TEXT])}
    for wanted, test in [
        (("date",), _dates),
        (("day", "hour", "month"), _written_dates),
        (("year",), _years),
        (("date",), _counts),
    ]:
        fitting = [code for code, text in texts.items() if role(text) in wanted]
        if date:
            fitting = [code for code, text in texts.items() if words(text) == words(date[0])]
        named = np.isin(top, fitting)
        for row, column in np.argwhere(named)[:20].tolist():
            dated = test(sheet, column)
            if (
                date
                and test is _years
                and (sheet.values[sheet.codes[dated, column]] > LAST_YEAR).any()
            ):
                continue
            below = np.flatnonzero(sheet.codes[row + 1 :, column])[:12] + row + 1
            # Details above a table, such as "Date: 2024-01-31", have no run of dates below them.
            few_above = dated[:row].sum() <= max(5, dated.sum() / 50)
            if len(below) and dated[below].mean() >= 0.5 and few_above:
                later = np.flatnonzero(named[row + 1 : below[dated[below]][0], column]) + row + 1
                if not len(later) or sheet.row(later[0]) == sheet.row(row):
                    dated[: row + 1] = False
                    yield column, dated, row


def _unnamed_date_columns(sheet: Sheet) -> Iterator[tuple[int, Bools, int | None]]:
    filled = sheet.codes.any(axis=1).sum()
    for test in (_written_dates, _dates, _calendar_years):
        for column in range(min(sheet.codes.shape[1], 200)):
            if (dated := test(sheet, column)).sum() >= 0.4 * filled:
                yield column, dated, None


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
    if np.sum(values > np.floor(values)) > max(5, 0.1 * years.sum()):
        return np.zeros_like(years)
    if years.mean() > 0.5:
        return years
    # A year may be typed once, on its first row: the rows below it have a month or a day.
    beside = sheet.codes[:, column + 1 : column + 3]
    worded = np.unique(beside[sheet.kinds[beside] == Kind.TEXT])
    named = {code: month_named(sheet.texts[code]) for code in worded}
    # Until twelve months are known, any word in their column may be one.
    any_word = np.isin(beside[years, :1], worded).all() and not set(named.values()) > set(
        range(1, 13)
    )
    months = [code for code in named if named[code] or any_word]
    parts = np.isin(sheet.values[beside], np.arange(1, 32)) | np.isin(beside, months)
    counted_on = parts[:, :1].any(axis=1) | (parts & (beside[:, :1] == 0)).any(axis=1)
    implied = (sheet.codes[:, column] == 0) & counted_on & (np.cumsum(years) > 0)
    return years | implied if implied.sum() > years.sum() else years


def _calendar_years(sheet: Sheet, column: int) -> Bools:
    years = np.isin(sheet.values[sheet.codes[:, column]], np.arange(1600, LAST_YEAR + 1))
    # The year stands beside a month or a day, which a station's number does not.
    following = sheet.values[sheet.codes[years, column + 1 : column + 2]]
    return years & (not (following >= 1600).all())
