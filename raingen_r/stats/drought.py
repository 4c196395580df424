"""Droughts of months to years, from monthly totals that bear scattered gaps.

A missing day counts as the mean of the observed days of its calendar month, in the same series. A
total counts only if 80% of its days were observed.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.stats.months import Months, months_of
from raingen_r.stats.periods import LEAST_COVERAGE, YEAR
from raingen_r.stats.reservoir import drawdown
from raingen_r.stats.samples import correlation, maximum, ratio
from raingen_r.stats.series import earlier


@dataclass(frozen=True)
class MonthlyRain:
    """Each month's rain in mm (..., months) on its observed days, and their number."""

    months: Months
    sums: Floats
    observed: Ints

    @classmethod
    def of(cls, rain: Floats, days: Days) -> Self:
        months, missing = months_of(days), np.isnan(rain)
        sums = np.add.reduceat(np.where(missing, 0.0, rain), months.starts, axis=-1)
        return cls(months, sums, months.count(~missing))

    @cached_property
    def filled(self) -> Floats:
        """The totals, with the missing days at their mean. NaN if a month is never observed."""
        alike = np.equal.outer(self.months.month, YEAR).astype(np.float64)
        mean = ratio(self.sums @ alike, self.observed @ alike)[..., self.months.month - 1]
        return self.sums + (self.months.lengths - self.observed) * mean

    @property
    def daily_mean(self) -> Floats:
        return np.asarray(self.filled.sum(axis=-1) / self.months.lengths.sum())

    def running_totals(self, months: int) -> Floats:
        """For each month, the total of so many that end with it."""
        totals = np.full(self.sums.shape, np.nan)
        rain, seen, days = (own[..., months:] - own[..., :-months] for own in self._cumulative)
        totals[..., months - 1 :] = np.where(seen / days >= LEAST_COVERAGE, rain, np.nan)
        return totals

    @cached_property
    def _cumulative(self) -> list[Floats]:
        """From 0: the rain, the observed days and all the days."""
        each = self.filled, self.observed, self.months.lengths
        return [np.insert(np.cumsum(own, axis=-1, dtype=float), 0, 0, axis=-1) for own in each]


def lowest_total(rain: MonthlyRain, months: int) -> Floats:
    """The least rain of so many consecutive months."""
    return -maximum(-rain.running_totals(months))


def annual_totals(rain: MonthlyRain) -> Floats:
    """Each calendar year's."""
    return rain.running_totals(12)[..., rain.months.month == 12]


def annual_autocorrelation(rain: MonthlyRain, lag: int = 1) -> Floats:
    """Pearson's correlation of each calendar year's total with that `lag` years before."""
    totals = annual_totals(rain)
    return correlation(totals, earlier(totals, lag))


def storage(rain: MonthlyRain, draft: ArrayLike) -> Floats:
    """The store in mm, full at first, that meets a steady `draft` (...) in mm a day.

    This is the sequent peak in monthly steps.
    """
    net_draft = np.multiply.outer(draft, rain.months.lengths) - rain.filled
    return np.asarray(drawdown(net_draft).max(axis=-1))
