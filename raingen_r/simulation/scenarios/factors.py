"""What a scenario asks for: one number, one for each month, or those of each station."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from numbers import Real
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, MONTHS
from raingen_r.core.errors import InputError, some
from raingen_r.core.ramp import Ramp, require_one_ramp

# The quantile of wet-day amounts that `extremes` moves.
EXTREME = 0.99
QUANTITIES = ("mean", "wet_days", "extremes")
# Those, which a month has, and the one that only a year has.
FACTORS = (*QUANTITIES, "variability")

# Beyond this factor, or its inverse, the user has probably given a percentage or a difference.
_PLAUSIBLE = 4.0

type Monthly = ArrayLike | Mapping[Any, Any]

_MONTH_NUMBERS = {
    label.casefold(): month
    for month, names in enumerate(zip(MONTH_NAMES, MONTHS, strict=True), start=1)
    for label in (*names, str(month), f"{month:02}")
}


@dataclass(frozen=True)
class Factors:
    """On the total, the number of wet days, their 99th percentile, and the swings between years.

    Each is by month (12,), or by station and month (stations, 12).
    """

    mean: Floats
    wet_days: Floats
    # None leaves the extremes to follow the mean wet-day amount.
    extremes: Floats | None
    # Alike in all months. None leaves the swings to follow from the other factors.
    variability: Floats | None = None
    ramp: Ramp | None = None

    @classmethod
    def of(
        cls,
        mean: object = 1.0,
        wet_days: object = 1.0,
        extremes: object = None,
        stations: Sequence[str] = (),
        variability: object = None,
        ramp: object = None,
    ) -> Self:
        """Check a user's factors."""
        return cls(
            checked_factors("mean", mean, stations),
            checked_factors("wet_days", wet_days, stations),
            None if extremes is None else checked_factors("extremes", extremes, stations),
            None if variability is None else _checked_variability(variability, stations),
            Ramp.of(ramp),
        )

    @property
    def intensity(self) -> Floats:
        """The factor on the mean wet-day amount."""
        return self.mean / self.wet_days

    @property
    def by_month(self) -> bool:
        """Whether the months differ."""
        return any(np.ptp(factor, axis=-1).any() for factor in self.given().values())

    def then(self, other: "Factors") -> "Factors":
        """The one request that amounts to this one followed by the `other`."""
        require_one_ramp(self.ramp, other.ramp)
        extremes = None
        if self.extremes is not None or other.extremes is not None:
            first, second = (
                f.intensity if f.extremes is None else f.extremes for f in (self, other)
            )
            extremes = first * second
        swings = [f.variability for f in (self, other) if f.variability is not None]
        variability = reduce(np.multiply, swings) if swings else None
        mean, wet_days = self.mean * other.mean, self.wet_days * other.wet_days
        return Factors(mean, wet_days, extremes, variability, self.ramp)

    def part(self, progress: float) -> "Factors":
        """The steady request that has this share of each change."""
        parts: dict[str, Any] = {
            name: 1 - progress + progress * f for name, f in self.given().items()
        }
        return replace(self, ramp=None, **parts)

    def at(self, columns: slice) -> "Factors":
        """Those of some of the stations."""
        own: dict[str, Any] = {name: f[columns] for name, f in self.given().items() if f.ndim == 2}
        return replace(self, **own)

    def given(self) -> dict[str, Floats]:
        return {name: f for name in FACTORS if (f := getattr(self, name)) is not None}

    def by_name(self, stations: Sequence[str]) -> dict[str, Any]:
        """As plain data: each is one number, twelve, or a dict of those by station."""
        plain = {name: compact(values, stations) for name, values in self.given().items()}
        return plain | ({"ramp": [self.ramp.first, self.ramp.last]} if self.ramp else {})

    def __str__(self) -> str:
        words = [
            f"{name} x {values.flat[0]:.4g}"
            if np.ptp(values) == 0
            else f"{name} by {'month' if values.ndim == 1 else 'station'}"
            for name, values in self.given().items()
        ]
        return ", ".join(words + ([str(self.ramp)] if self.ramp else []))


def by_month_and_station(factors: Floats, stations: int) -> Floats:
    """(12, stations), whether or not the stations' factors differ."""
    return np.broadcast_to(factors, (stations, 12)).T


def extreme_of_year(
    amounts: Sequence[Floats], extremes: Floats | float = 1, wet_days: Floats | float = 1
) -> float:
    """The 99th percentile of twelve months' wet-day `amounts`, under those monthly factors."""
    month = np.repeat(np.arange(12), list(map(len, amounts)))
    changed = np.concatenate(amounts) * np.broadcast_to(extremes, 12)[month]
    weights = np.broadcast_to(wet_days, 12)[month]
    return float(np.quantile(changed, EXTREME, weights=weights, method="inverted_cdf"))


def _checked_variability(given: object, stations: Sequence[str]) -> Floats:
    values = checked_factors("variability", given, stations, "one for each station")
    if np.ptp(values, axis=-1).any():
        raise InputError(
            "variability is that of annual totals, and cannot differ by month. Give one factor, "
            "or one for each station."
        )
    return values


def checked_factors(
    name: str,
    given: object,
    stations: Sequence[str],
    several: str = "twelve from January to December",
) -> Floats:
    wrong = InputError(
        f"{name} must be one factor above zero, or {several}, not {given!r}. A rise of 10% is "
        "1.1, and a fall of 5% is 0.95."
    )
    values = monthly_values(name, given, stations, wrong)
    if (values <= 0).any():
        raise wrong
    if np.abs(np.log(values)).max() > np.log(_PLAUSIBLE):
        factor = values.flat[np.abs(np.log(values)).argmax()]
        log.warn(
            f"{name}={factor:g} is a factor: a change of {factor - 1:+.0%}. A rise of 10% is 1.1."
        )
    return values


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
        # Gauges may be called "1" to "12". The fit's own names, as text, then mean the gauges.
        of_months = _are_months(list(parts)) and set(given.keys()) != set(stations)
        if of_months or not parts.keys() & set(stations):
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
    if _are_months(labels):
        by_month = dict(zip(months, (value for _, value in given.items()), strict=True))
        return [by_month[month] for month in range(1, 13)]
    # One factor may bear any label but a month's, as a ratio of two tables' means does.
    one_for_all = len(months) == 1 and months[0] not in range(1, 13)
    by_position = len(labels) == 12 and all(isinstance(label, Real) for label in labels)
    if isinstance(given, dict) or not (one_for_all or by_position):
        raise InputError(
            f"{name} is labelled {some(labels)}, which are not the twelve months or the fit's "
            "stations. Label the months with their English names or 1 to 12, or give a list from "
            "January to December."
        )
    return given


def _are_months(labels: Sequence[object]) -> bool:
    return len(labels) == 12 and set(map(_month_of, labels)) == set(range(1, 13))


def _month_of(label: object) -> object:
    if isinstance(label, str):
        return _MONTH_NUMBERS.get(label.strip().casefold())
    return getattr(label, "month", label)
