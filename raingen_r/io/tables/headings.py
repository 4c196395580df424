"""Finding the table in a sheet: its dates, its rows of data and their headings."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.errors import InputError, count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.names import role, words
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.date_column import (
    TOP,
    named_date_column,
    packed_among,
    unnamed_date_column,
)
from raingen_r.io.tables.delimited import SPACES
from raingen_r.io.tables.sheet import Sheet
from raingen_r.io.tables.table import Table
from raingen_r.records.ensembles import PLACE_COORDINATES
from raingen_r.records.units import millimetres_in

_SUMMARY = re.compile(
    r"\b(totals?|subtotal|sum|summe|somme|suma|totale|mean|average|avg|mittel|moyenne|media|max"
    r"|maximum|min|minimum|annual|count)\b"
)


def table_in(sheet: Sheet) -> Table:
    """The table whose dates run down a column, or else along a row."""
    if len(sheet.codes):
        sheet = _upright(_with_row_names_headed(sheet))
        found = named_date_column(sheet) or unnamed_date_column(sheet)
        if found:
            return _table(sheet, *found)
    raise NotARecord(
        "no dates were found in it. A table needs a column of dates, or columns for the year, "
        "the month and the day, or a row for each year and month with a column for each day."
        if sheet.codes.any()
        else "it is empty."
    )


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
        "Correct the date, or remove the line."
    )


def _check_undated(table: Table, others: Ints) -> None:
    """Refuse or name the rows below the headings that have no date and may be lost data."""
    sheet, sample = table.sheet, table.sheet.codes[table.rows[:5000]]
    varying = (np.ptp(sample, axis=0) > 0) | (len(sample) < 30)
    amounts = (sheet.kinds[sample] == Kind.NUMBER).any(axis=0) & varying
    amounts[table.date_column] = False
    kinds = sheet.kinds[sheet.codes[others]]
    valued = (kinds[:, amounts] == Kind.NUMBER).any(axis=1)
    suspect = np.flatnonzero(valued | (kinds[:, table.date_column] > Kind.MISSING))
    passed = [row for at in suspect if _is_worth_naming(table, row := int(others[at]), valued[at])]
    if passed:
        log.warn(
            f"{count_of(len(passed), 'line')} with no date passed over, the first being "
            f"{sheet.where(passed[0])}: {sheet.line(passed[0])[:60]!r}."
        )


def _is_worth_naming(table: Table, row: int, valued: bool) -> bool:
    """Whether an undated row is more than a repeated heading or a total. Lost data is refused."""
    sheet = table.sheet
    line, cell = sheet.line(row), sheet.row(row)[table.date_column]
    earlier = [at for at in (table.heading_row, *table.sub_rows) if at is not None and at < row]
    comment = line.startswith("#")
    if line in map(sheet.line, earlier) or _SUMMARY.search(words(line)) or (comment and not valued):
        return False
    inside = table.rows[0] < row < table.rows[-1]
    if inside and cell and cell == table.headings[table.date_column]:
        raise InputError(
            f"{sheet.where(row)} begins another table, with other headings. "
            "Save each table in a file or a worksheet of its own."
        )
    if valued and (inside or _looks_dated(cell)) and not comment:
        raise _not_a_date(sheet, row, cell)
    below = valued and row > table.rows[-1] and sheet.separator != SPACES
    numbered = valued and sheet.kinds[sheet.codes[row, table.date_column]] == Kind.NUMBER
    return bool(inside or below or numbered or _looks_dated(cell))
