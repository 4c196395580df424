"""The daily table: a row for every day, a column per station, millimetres, NaN for missing.

`daily_table` is the one gate through which rainfall enters, from a file or from a user's own
DataFrame. `table.attrs["stations"]` may map a column to its `name`, `latitude`, `longitude` and
`elevation`.
"""

from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, calendar_of, index_numbers
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.records.dates import (
    date_index,
    on_every_day,
    refuse_longer_steps,
    refuse_subdaily,
    refuse_swapped,
)
from raingen_r.records.sentinels import WORLD_RECORD_MM, is_rounded_zero, is_sentinel


def daily_table(observed: object) -> pd.DataFrame:
    """A checked copy of a DataFrame or Series of daily rainfall.

    Rows are sorted, repeats that agree are merged and absent days become missing. Sentinels and
    impossible values become missing too, with a warning that gives their dates.
    """
    table = as_frame(observed)
    stations = station_names(table)
    index = date_index(table.index)
    numbers = index_numbers(index)
    refuse_subdaily(index, numbers)
    refuse_longer_steps(numbers)
    refuse_swapped(calendar_of(index), numbers)
    # pandas would copy every station's attrs into each column that it hands out.
    bare = pd.DataFrame(table)
    values = np.column_stack([as_numbers(bare.iloc[:, at], n) for at, n in enumerate(stations)])
    days, rain = on_every_day(calendar_of(index), numbers, values, stations)
    for at, station in enumerate(stations):
        with log.about(station):
            _blank_impossible(rain[:, at], days)
    clean = pd.DataFrame(rain, index=days.to_index("date"), columns=stations)
    clean.attrs = dict(table.attrs)
    return clean


def station_names(table: pd.DataFrame) -> list[str]:
    stations = [str(name) for name in table.columns]
    twice = sorted({name for name in stations if stations.count(name) > 1})
    if twice:
        raise InputError(f"More than one column is named {some(twice)}. Give each its own name.")
    return stations


def as_frame(observed: object) -> pd.DataFrame:
    if isinstance(observed, pd.Series):
        frame = observed.to_frame("station" if observed.name is None else observed.name)
        frame.attrs = observed.attrs
        return frame
    if not isinstance(observed, pd.DataFrame):
        raise InputError(
            "The record must be a pandas DataFrame or Series on dates, not "
            f"{type(observed).__name__}. raingen_r.read makes one from a file."
        )
    if observed.shape[1] == 0:
        raise InputError("The record has no columns.")
    if observed.shape[0] == 0:
        raise InputError("The record has no rows. Check the period that was selected.")
    return observed


def as_numbers(column: "pd.Series[Any]", name: str) -> Floats:
    """A column as floats, or an error that quotes its first value that is not a number."""
    if column.dtype.kind in "bMmc":
        raise InputError(f"{name}: the values are of type {column.dtype}, not numbers.")
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)
    unreadable = np.flatnonzero(np.isnan(numbers) & column.notna().to_numpy())
    if len(unreadable):
        at = unreadable[0]
        raise InputError(
            f"{name}: {column.iloc[at]!r} on {str(column.index[at])[:10]} is not a number. "
            "Correct it, or use NaN for a missing day."
        )
    return numbers


def _blank_impossible(rain: Floats, days: Days) -> None:
    if (rounded := is_rounded_zero(rain)).any():
        log.note(
            f"{count_of(int(rounded.sum()), 'day')} a rounding error below zero, taken as dry."
        )
        rain[rounded] = 0
    impossible = np.flatnonzero((rain < 0) | (rain > WORLD_RECORD_MM))
    coded = is_sentinel(rain[impossible])
    for at, reason in [
        (impossible[coded], "a missing-value code"),
        (
            impossible[~coded],
            f"a value that is negative or above the world record of {WORLD_RECORD_MM:,.0f} mm",
        ),
    ]:
        if len(at):
            named = [f"{rain[i]:g} on {days.label(i)}" for i in at[:10]]
            more = f" and {len(at) - 10:,} more" if len(at) > 10 else ""
            log.warn(
                f"{count_of(len(at), 'day')} with {reason}, taken as missing: "
                f"{', '.join(named)}{more}."
            )
    rain[impossible] = np.nan
