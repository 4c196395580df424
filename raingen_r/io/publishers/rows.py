"""What the publishers' tables have in common: one quantity, by station and day."""

from collections.abc import Iterator

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import new_year
from raingen_r.core.errors import InputError
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.tables.layouts import check_impossible_dates, layout_of
from raingen_r.io.tables.stations import gauge_of, groups
from raingen_r.io.tables.table import Table


def station_rows(
    table: Table, hints: Hints, columns: list[int], station: int | str, missing: float = np.nan
) -> Iterator[tuple[Gauge, tuple[Ints, Ints]]]:
    """Each station's gauge in the file's unit, and each day's row and position among `columns`.

    `columns` are one, or one for each day of a month. The code `missing` stands for a gap.
    `station` is the column of the stations, or the name of the only one.
    """
    layout = layout_of(table, hints)
    values = hints.decoded(table.amounts(columns)[0])
    values[values == missing] = np.nan
    check_impossible_dates(table, layout, values)
    for group in groups(table, layout, [] if isinstance(station, str) else [station], []):
        named = group._replace(station=group.station or str(station))
        yield gauge_of(table, layout, named, columns, values, hints)


def ordinal_days(year: Floats, day: Floats) -> Ints:
    """The day numbers of years and days of the year, all of which must exist."""
    whole = (year >= 1) & (year < 1e6) & (year == np.floor(year)) & np.isin(day, np.arange(1, 367))
    years = np.where(whole, year, 1).astype(np.int64)
    numbers: Ints = new_year("standard", years) + np.where(whole, day, 1).astype(np.int64) - 1
    wrong = ~whole | (numbers >= new_year("standard", years + 1))
    if wrong.any():
        raise InputError(
            f"the year {year[wrong][0]:g} has no day {day[wrong][0]:g}. Correct the line."
        )
    return numbers
