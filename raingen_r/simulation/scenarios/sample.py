"""A long simulated run, on which a scenario is calibrated or measured."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.simulation.scenarios.factors import EXTREME

# A month with fewer wet days than this in the whole run has no 99th percentile of its own.
_LEAST_AMOUNTS = 100


@dataclass(frozen=True)
class Sample:
    """Rain (realizations, days, stations) in mm.

    A dry day has exactly zero. A fit to one season leaves the other days missing.
    """

    rain: Floats
    days: Days
    stations: tuple[str, ...]
    # The smallest amount of a wet day.
    least: float
    # (days, covariates).
    covariates: Floats

    @cached_property
    def month(self) -> Ints:
        """Each day's, counted from 0."""
        return self.days.month - 1

    def wet_pairs(self, month: int) -> tuple[Bools, Bools]:
        """Whether each day of the month is wet, and the day before it: (days, stations) each."""
        days = np.flatnonzero(self.month[1:] == month) + 1
        today, yesterday = self.rain[:, days], self.rain[:, days - 1]
        known = np.isfinite(today + yesterday).all(axis=2)
        return today[known] > 0, yesterday[known] > 0

    @cached_property
    def own_amounts(self) -> list[list[Floats]]:
        """The wet-day amounts by month, then the whole year's, and within each by station."""
        periods = [self.month == month for month in range(12)] + [self.month >= 0]
        return [
            [rain[rain > 0] for rain in np.moveaxis(self.rain[:, days], 2, 0)] for days in periods
        ]

    @cached_property
    def amounts(self) -> list[list[Floats]]:
        """The wet-day amounts by month and station. The year stands in for a month with few."""
        *months, year = self.own_amounts
        return [
            [
                own if len(own) >= _LEAST_AMOUNTS else all_
                for own, all_ in zip(one, year, strict=True)
            ]
            for one in months
        ]

    def statistics(self) -> Floats:
        """The total, the wet days and their 99th percentile: (3, months and year, stations)."""
        found = [[_statistics(amounts) for amounts in period] for period in self.own_amounts]
        return np.moveaxis(np.array(found), 2, 0)


def _statistics(amounts: Floats) -> list[float]:
    if len(amounts) < _LEAST_AMOUNTS:
        return [np.nan] * 3
    return [amounts.sum(), len(amounts), np.quantile(amounts, EXTREME)]
