"""What a scenario asks for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.simulation.scenarios.monthly import compact, monthly_values

# The quantile of wet-day amounts that `extremes` moves.
EXTREME = 0.99
QUANTITIES = ("mean", "wet_days", "extremes")

# Beyond this factor, or its inverse, the user has probably given a percentage or a difference.
_PLAUSIBLE = 4.0


@dataclass(frozen=True)
class Factors:
    """On the total, the number of wet days, and their 99th percentile.

    Each is by month (12,), or by station and month (stations, 12).
    """

    mean: Floats
    wet_days: Floats
    # None leaves the extremes to follow the mean wet-day amount.
    extremes: Floats | None

    @classmethod
    def of(
        cls, mean: object, wet_days: object, extremes: object, stations: Sequence[str] = ()
    ) -> Self:
        """Check a user's factors."""
        return cls(
            _checked("mean", mean, stations),
            _checked("wet_days", wet_days, stations),
            None if extremes is None else _checked("extremes", extremes, stations),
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
        extremes = None
        if self.extremes is not None or other.extremes is not None:
            first, second = (
                f.intensity if f.extremes is None else f.extremes for f in (self, other)
            )
            extremes = first * second
        return Factors(self.mean * other.mean, self.wet_days * other.wet_days, extremes)

    def at(self, columns: slice) -> "Factors":
        """Those of some of the stations."""
        return replace(
            self, **{name: f[columns] for name, f in self.given().items() if f.ndim == 2}
        )

    def given(self) -> dict[str, Floats]:
        return {name: f for name in QUANTITIES if (f := getattr(self, name)) is not None}

    def by_name(self, stations: Sequence[str]) -> dict[str, Any]:
        """As plain data: each is one number, twelve, or a dict of those by station."""
        return {name: compact(values, stations) for name, values in self.given().items()}

    def __str__(self) -> str:
        return ", ".join(
            f"{name} x {values.flat[0]:.4g}"
            if np.ptp(values) == 0
            else f"{name} by {'month' if values.ndim == 1 else 'station'}"
            for name, values in self.given().items()
        )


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


def _checked(name: str, given: object, stations: Sequence[str]) -> Floats:
    wrong = InputError(
        f"{name} must be one factor above zero, or twelve from January to December, not "
        f"{given!r}. A rise of 10% is 1.1, and a fall of 5% is 0.95."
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
