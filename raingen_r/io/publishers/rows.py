"""What the publishers' tables have in common: a day to a row, and one column of rain."""

from collections.abc import Iterator

import numpy as np

from raingen_r.core.arrays import Ints
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.tables.layouts import layout_of, refuse_impossible_dates
from raingen_r.io.tables.stations import groups
from raingen_r.io.tables.table import Table
from raingen_r.io.units import in_millimetres


def station_rows(
    table: Table,
    hints: Hints,
    rain: int,
    station: int | str,
    scale: float = 1.0,
    missing: float = np.nan,
) -> Iterator[tuple[Gauge, Ints]]:
    """Each station's gauge, and its rows of the table, by which to look up its flags.

    `rain` is the column of amounts, in which the code `missing` stands for a gap. `station` is the
    column of the stations, or the name of the only one.
    """
    layout = layout_of(table, hints)
    refuse_impossible_dates(table, layout)
    values = table.amounts([rain])[0][:, 0]
    amounts = in_millimetres(np.where(values == missing, np.nan, values), scale)
    for group in groups(table, layout, [] if isinstance(station, str) else [station]):
        numbers = layout.numbers[group.rows, 0]
        name = group.station or str(station)
        yield Gauge(name, numbers, amounts[group.rows], layout.calendar, group.place), group.rows
