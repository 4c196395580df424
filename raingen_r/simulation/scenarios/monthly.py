"""A user's numbers for a scenario: one, one for each month, or those of each station."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, MONTHS
from raingen_r.core.errors import InputError, some

type Monthly = ArrayLike | Mapping[Any, Any]

_MONTH_NUMBERS = {
    label.casefold(): month
    for month, names in enumerate(zip(MONTH_NAMES, MONTHS, strict=True), start=1)
    for label in (*names, str(month), f"{month:02}")
}


def monthly_values(name: str, given: object, stations: Sequence[str], wrong: InputError) -> Floats:
    """Finite numbers (12,), or (stations, 12) if they are given by station. Else it is `wrong`."""
    by_station = _by_station(name, given, stations)
    if by_station is None:
        return _twelve(name, given, wrong)
    values = np.array([_twelve(name, by_station[station], wrong) for station in stations])
    return values[0] if (values == values[0]).all() else values


def compact(values: Floats, stations: Sequence[str]) -> Any:
    """As plain data that `monthly_values` takes: one number where the months are alike."""
    if values.ndim == 2:
        return {station: compact(own, ()) for station, own in zip(stations, values, strict=True)}
    return float(values[0]) if np.ptp(values) == 0 else values.tolist()


def _by_station(name: str, given: object, stations: Sequence[str]) -> dict[str, Any] | None:
    """Each station's part of what is labelled by station: a table's columns, or a dict's keys."""
    if isinstance(given, np.ndarray) and given.shape == (12, len(stations)):
        return dict(zip(stations, given.T, strict=True))
    if not isinstance(given, pd.DataFrame | pd.Series | Mapping):
        return None
    parts = {str(label): part for label, part in given.items()}
    if not isinstance(given, pd.DataFrame):
        of_months = len(parts) == 12 and set(map(_month_of, parts)) == set(range(1, 13))
        one_number = len(parts) == 1 and np.ndim(*parts.values()) == 0
        if of_months or not parts.keys() & set(stations) or (one_number and len(stations) == 1):
            return None
    if absent := [station for station in stations if station not in parts]:
        raise InputError(
            f"{name} is given for {some(list(parts))}, and not for {some(absent)}. Give it for "
            "every station, under the fit's names, or give one set for all."
        )
    return parts


def _twelve(name: str, given: object, wrong: InputError) -> Floats:
    ordered = _in_calendar_order(name, given)
    try:
        values = np.asarray(ordered)
    except ValueError:
        raise wrong from None
    if values.dtype.kind not in "iuf" or values.shape not in [(), (1,), (12,)]:
        raise wrong
    if not np.isfinite(values).all():
        raise wrong
    return np.full(12, values, dtype=np.float64)


def _in_calendar_order(name: str, given: object) -> object:
    """A Series or a dict that is labelled by month is read by its labels."""
    if not isinstance(given, pd.Series | dict):
        return given
    labels = list(given.keys())
    months = [_month_of(label) for label in labels]
    if len(months) == 12 and set(months) == set(range(1, 13)):
        by_month = dict(zip(months, (value for _, value in given.items()), strict=True))
        return [by_month[month] for month in range(1, 13)]
    # One factor may bear any label but a month's, as a ratio of two tables' means does.
    if months != [None] and not all(isinstance(label, Real) for label in labels):
        raise InputError(
            f"{name} is labelled {some(labels)}, which are not the twelve months. Label it with "
            "their English names or 1 to 12, or give a list from January to December."
        )
    return given


def _month_of(label: object) -> object:
    if isinstance(label, str):
        return _MONTH_NUMBERS.get(label.strip().casefold())
    return getattr(label, "month", label)
