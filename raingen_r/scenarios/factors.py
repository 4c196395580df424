"""What a scenario asks for."""

from dataclasses import dataclass
from numbers import Real
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, MONTHS
from raingen_r.core.errors import InputError, some

# The quantile of wet-day amounts that `extremes` moves.
EXTREME = 0.99
QUANTITIES = ("mean", "wet_days", "extremes")

# Beyond this factor, or its inverse, the user has probably given a percentage or a difference.
_PLAUSIBLE = 4.0
_MONTH_NUMBERS = {
    label.casefold(): month
    for month, names in enumerate(zip(MONTH_NAMES, MONTHS, strict=True), start=1)
    for label in (*names, str(month), f"{month:02}")
}


@dataclass(frozen=True)
class Factors:
    """By month (12,): on the total, the number of wet days, and their 99th percentile."""

    mean: Floats
    wet_days: Floats
    # None leaves the extremes to follow the mean wet-day amount.
    extremes: Floats | None

    @classmethod
    def of(cls, mean: ArrayLike, wet_days: ArrayLike, extremes: ArrayLike | None) -> Self:
        """Check a user's factors."""
        return cls(
            _monthly("mean", mean),
            _monthly("wet_days", wet_days),
            None if extremes is None else _monthly("extremes", extremes),
        )

    @property
    def intensity(self) -> Floats:
        """The factor on the mean wet-day amount."""
        return self.mean / self.wet_days

    def then(self, other: "Factors") -> "Factors":
        """The one request that amounts to this one followed by the `other`."""
        extremes = None
        if self.extremes is not None or other.extremes is not None:
            first, second = (
                f.intensity if f.extremes is None else f.extremes for f in (self, other)
            )
            extremes = first * second
        return Factors(self.mean * other.mean, self.wet_days * other.wet_days, extremes)

    def by_name(self) -> dict[str, float | list[float]]:
        """The factors by name, each as one number if it is the same in every month."""
        return {
            name: float(values[0]) if np.ptp(values) == 0 else values.tolist()
            for name in QUANTITIES
            if (values := getattr(self, name)) is not None
        }

    def __str__(self) -> str:
        return ", ".join(
            f"{name} by month" if isinstance(factor, list) else f"{name} x {factor:.4g}"
            for name, factor in self.by_name().items()
        )


def _monthly(name: str, given: ArrayLike) -> Floats:
    wrong = InputError(
        f"{name} must be one factor above zero, or twelve from January to December, not "
        f"{given!r}. A rise of 10% is 1.1, and a fall of 5% is 0.95."
    )
    ordered = _in_calendar_order(name, given)
    try:
        values = np.asarray(ordered)
    except ValueError:
        raise wrong from None
    if values.dtype.kind not in "iuf" or values.shape not in [(), (1,), (12,)]:
        raise wrong
    if not (np.isfinite(values) & (values > 0)).all():
        raise wrong
    if np.abs(np.log(values)).max() > np.log(_PLAUSIBLE):
        factor = values.flat[np.abs(np.log(values)).argmax()]
        log.warn(
            f"{name}={factor:g} is a factor: a change of {factor - 1:+.0%}. A rise of 10% is 1.1."
        )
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
