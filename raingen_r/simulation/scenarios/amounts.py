"""Changing the wet-day amounts, by a rising map that leaves the wet threshold where it is."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTH_NAMES
from raingen_r.core.errors import InputError
from raingen_r.simulation.scenarios.factors import EXTREME, Factors, by_month_and_station
from raingen_r.simulation.scenarios.sample import Sample

# A steeper or flatter curve would pile the amounts up at one end of their range.
_POWERS = (1 / 3, 3.0)
_TINY = 1e-9


@dataclass(frozen=True)
class Amounts:
    """An amount above `knot` mm is multiplied by `factor`. Each array is (12, stations).

    Below, a curve with the exponent `power` leads from `least` to `factor` times the knot.
    """

    least: float
    knot: Floats
    factor: Floats
    power: Floats

    @classmethod
    def calibrate(cls, sample: Sample, factors: Factors) -> Self:
        """The map that gives each month's wet days in `sample` the mean and the extremes asked."""
        yearly = [np.quantile(amounts, EXTREME) for amounts in sample.own_amounts[-1]]
        count = len(sample.stations)
        found = np.empty((3, 12, count))
        for month, station in np.ndindex(12, count):
            amounts = sample.amounts[month][station]
            # With the lower of the two, the month's percentile and the year's both move in full.
            knot = max(min(np.quantile(amounts, EXTREME), yearly[station]), sample.least + _TINY)
            where = f"in {MONTH_NAMES[month]} at {sample.stations[station]}"
            curve = _Curve(amounts, sample.least, knot, where)
            intensity = float(by_month_and_station(factors.intensity, count)[month, station])
            if factors.extremes is None:
                found[:, month, station] = knot, curve.factor(intensity), 1
            else:
                factor = float(by_month_and_station(factors.extremes, count)[month, station])
                found[:, month, station] = knot, factor, curve.power(intensity, factor)
        return cls(sample.least, *found)

    def run(self, month: Ints, rain: Floats) -> Floats:
        wet = rain > 0
        _, day, station = np.nonzero(wet)
        at = month[day], station
        changed = rain.copy()
        changed[wet] = _map_amounts(
            rain[wet], self.least, self.knot[at], self.factor[at], self.power[at]
        )
        return changed


def _map_amounts(
    amounts: Floats,
    least: float,
    knot: Floats | float,
    factor: Floats | float,
    power: Floats | float,
) -> Floats:
    place = np.clip((amounts - least) / (knot - least), 0, 1)
    below = least + (factor * knot - least) * place**power
    return np.where(amounts < knot, below, factor * amounts)


@dataclass(frozen=True)
class _Curve:
    """The map of one month at one station, while it is being chosen."""

    amounts: Floats
    least: float
    knot: float
    where: str

    def intensity(self, factor: float, power: float) -> float:
        """The factor on the mean wet-day amount."""
        mapped = _map_amounts(self.amounts, self.least, self.knot, factor, power)
        return float(mapped.mean() / self.amounts.mean())

    def factor(self, intensity: float) -> float:
        """The factor that gives `intensity` with a straight line. The mean is linear in it."""
        one, two = self.intensity(1, 1), self.intensity(2, 1)
        factor = 1 + (intensity - one) / (two - one)
        if factor * self.knot < self.least:
            raise InputError(
                f"mean / wet_days = {intensity:.3g} is impossible {self.where}: the average wet "
                f"day would have {intensity * self.amounts.mean():.2g} mm, and a wet day needs "
                f"{self.least:.2g} mm. Raise mean, or lower wet_days."
            )
        return factor

    def power(self, intensity: float, factor: float) -> float:
        from scipy.optimize import brentq

        highest, lowest = (self.intensity(factor, power) for power in _POWERS)
        if factor * self.knot < self.least:
            raise InputError(
                f"extremes={factor:g} is impossible {self.where}: the 99th percentile of wet days "
                f"would lie below the wet threshold of {self.least:.2g} mm. Raise extremes."
            )
        if not lowest <= intensity <= highest:
            cure = (
                "Lower extremes or raise mean"
                if intensity < lowest
                else ("Raise extremes or lower mean")
            )
            raise InputError(
                f"The factors are impossible together {self.where}: with extremes={factor:g}, "
                f"mean / wet_days must lie between {lowest:.2f} and {highest:.2f}, and it is "
                f"{intensity:.2f}. {cure}, or leave extremes out."
            )
        return float(brentq(lambda power: self.intensity(factor, power) - intensity, *_POWERS))
