"""From a record to what the estimators take: annual maxima, harmonics and ranks."""

from collections.abc import Mapping
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import calendars
from raingen_r.core.errors import InputError, whole_number
from raingen_r.estimators.samples import matched_table
from raingen_r.records.dates import date_index
from raingen_r.records.record import Record
from raingen_r.stats import extremes
from raingen_r.stats.periods import Period

# A higher one would repeat a lower one, on the days of the shortest calendar.
_MOST_HARMONICS = 179


@overload
def annual_maxima(rain: pd.DataFrame, duration: int = ..., **more: int) -> pd.DataFrame: ...
@overload
def annual_maxima(rain: "pd.Series[Any]", duration: int = ..., **more: int) -> "pd.Series[Any]": ...
def annual_maxima(  # type: ignore[misc]
    rain: "pd.DataFrame | pd.Series[Any]", duration: int = 1, *, year_start: int = 1
) -> "pd.DataFrame | pd.Series[Any]":
    """Each year's largest total, by the rules of `rg.design`.

    A year that lacks more than a fifth of its days is NaN. A storm across the turn of the year
    counts once, in the year in which its largest total ends.

    Args:
        rain: Daily amounts in mm on dates: a Series, or a table with a column for each station.
        duration: The days of a total.
        year_start: The month with which a year begins, such as 10 for water years.

    Returns:
        A Series or a table likewise, by the calendar year in which each year ends.

    Examples:
        >>> rain = pd.Series(1.0, pd.date_range("2000-10-01", "2002-12-31"))
        >>> rg.estimators.annual_maxima(rain, duration=3, year_start=10).to_dict()
        {2001: 3.0, 2002: 3.0, 2003: nan}
    """
    duration = whole_number("duration", duration, 1, 365)
    year_start = whole_number("year_start", year_start, 1, 12)
    record = Record.of(rain)
    year = Period(record.days, calendars.month_run(year_start, 12))
    (maxima,) = extremes.annual_maxima(record.rain.T, year, [duration])
    closing_year = record.days.year + (year_start > 1) * (record.days.month >= year_start)
    index = pd.Index(closing_year[year.starts], name="year")
    if isinstance(rain, pd.Series):
        return pd.Series(maxima[0], index, name=rain.name)
    return pd.DataFrame(maxima.T, index, rain.columns)


def harmonics(dates: ArrayLike, order: int = 1) -> pd.DataFrame:
    """The waves of the seasonal cycle, as the generators have them.

    Args:
        dates: Such as a record's index, on any of the calendars. They may have gaps and repeats.
        order: The waves go round once, twice and so on up to so many times a year.

    Returns:
        A table on the dates, with the columns cos1, sin1, cos2, sin2 and so on.

    Examples:
        >>> list(obs.join(rg.estimators.harmonics(obs.index, 2)))
        ['T0129', 'cos1', 'sin1', 'cos2', 'sin2']
    """
    order = whole_number("order", order, 1, _MOST_HARMONICS)
    if np.ndim(dates) != 1:
        raise InputError("dates must be one series of dates, such as the index of a record.")
    given = dates if isinstance(dates, pd.Index) else pd.Index(dates)  # type: ignore[arg-type]
    index = date_index(given)
    numbers = calendars.index_numbers(index)
    days = calendars.Days.spanning(index.sort_values())
    labels = dates.index if isinstance(dates, pd.Series) else given
    return pd.DataFrame(calendars.harmonics(days.phase[numbers - days.first], order), labels)


@overload
def ranks(values: pd.DataFrame) -> pd.DataFrame: ...
@overload
def ranks(values: ArrayLike) -> Any: ...
def ranks(values: pd.DataFrame | ArrayLike) -> Any:
    """Ranks divided by n + 1, which are the uniforms that a copula is fitted to.

    Ties share their mean rank, as in `VineCopula::pobs`. A missing value stays missing, and n
    counts the others.

    Args:
        values: A Series or an array, or a table whose columns are each ranked on their own.

    Returns:
        Values between 0 and 1, with the same shape and labels.

    Examples:
        >>> rg.estimators.ranks([12.0, 0.5, 3.0]).tolist()
        [0.75, 0.25, 0.5]
    """
    table = matched_table("values", values, None)
    scaled = table.rank().to_numpy() / (table.count().to_numpy() + 1)
    if isinstance(values, pd.DataFrame):
        return pd.DataFrame(scaled, values.index, values.columns)
    if isinstance(values, pd.Series):
        return pd.Series(scaled[:, 0], values.index, name=values.name)
    if isinstance(values, Mapping):
        return pd.DataFrame(scaled, table.index, list(values))
    return scaled.reshape(np.shape(values))
