"""Months by their order, where their names are unknown: across a table, or down a column."""

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.names import in_calendar_order, month_named
from raingen_r.io.tables.table import Table

_LENGTHS = np.array([31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])


def months_across(table: Table, day: int | None) -> list[int]:
    """The columns of January to December, if there are any. `day` is the column of the days."""
    named = [month_named(heading) for heading in table.headings]
    windows = [list(range(at, at + 12)) for at in range(table.date_column + 1, len(named) - 11)]
    for window in windows:
        months = in_calendar_order([named[at] for at in window])
        if months == list(range(1, 13)):
            return window
    if any(in_calendar_order([named[at] for at in window]) for window in windows[:1]) or (
        set(named) > set(range(1, 13)) and named.index(1) == named.index(12) + 1
    ):
        raise InputError(
            "its months do not begin with January, so a row spans two years, and the table does "
            "not say which it is named for. Give each calendar year its own rows."
        )
    if set(named) > set(range(1, 13)):
        return list(map(named.index, range(1, 13)))
    days = np.zeros(0) if day is None else table.values(day)
    return next((window for window in windows[:20] if _end_as_months(table, window, days)), [])


def _end_as_months(table: Table, columns: list[int], days: Floats) -> bool:
    """Whether twelve columns have values on the 30th and 31st just where months have those days."""
    late = np.flatnonzero(days >= 30)
    values = table.sheet.values[table.sheet.codes[np.ix_(table.rows[late], columns)]]
    given, exists = (values >= 0) & (values < 888), days[late, None] <= _LENGTHS
    return bool(len(late) > 1 and not given[~exists].any() and given[exists].mean() > 0.7)


def months_down(table: Table, column: int, numbers: Ints, *, vouched: bool) -> Ints:
    """A column's month `numbers`, with those of its unknown words settled by their order.

    If the user has `vouched` for the column, a year's first word is January whatever it is.
    """
    each, words = pd.factorize(table.filled_down(column))
    first_rows = np.unique(each, return_index=True)[1]
    if len(words) != 12 or np.isfinite(table.sheet.values[words]).any():
        return numbers
    months = in_calendar_order(numbers[first_rows].tolist())
    if not months and vouched:
        years = table.filled_down(table.date_column)
        months = ((np.arange(12) - each[np.argmax(years != years[0])]) % 12 + 1).tolist()
    in_turn = np.isin(np.diff(each) % 12, (0, 1)).mean() > 0.9
    return np.array(months)[each] if months and in_turn else numbers
