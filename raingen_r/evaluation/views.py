"""Rain as the statistics of a period see it. What several of them need is worked out once."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.evaluation.batch import Batch, remembered
from raingen_r.evaluation.temperature.views import PeriodView
from raingen_r.stats import samples, series
from raingen_r.stats.correlations import correlations
from raingen_r.stats.dependence import RankedPairs
from raingen_r.stats.drought import MonthlyRain
from raingen_r.stats.extremes import counted_once
from raingen_r.stats.months import LEAD_DAYS, Periods, periods_of
from raingen_r.stats.periods import LEAST_COVERAGE, Period
from raingen_r.stats.samples import Moments, Sorted
from raingen_r.stats.spells import MISSING, Spells, dry_and_wet_spells

GRADED_LAGS = LEAD_DAYS
DRAWN_LAGS = 10
QUANTILE_PERCENTS = (50, 75, 90, 95, 99)


@dataclass(frozen=True)
class View:
    """A batch in some periods of equally many `months`, such as the four seasons.

    Each array is (members, stations, periods), or (members, stations, periods, values).
    """

    batch: Batch
    months: tuple[tuple[int, ...], ...]

    @cached_property
    def periods(self) -> Periods:
        return periods_of(self.batch.days, self.months)

    @cached_property
    def weather(self) -> list[PeriodView]:
        """The temperatures in each of the periods."""
        return [PeriodView(self.batch.weather, months) for months in self.months]

    def summed(self, sums: NDArray[Any]) -> NDArray[Any]:
        """The periods' sums, from the calendar months'."""
        return np.asarray(self.periods.own_months(sums).sum(axis=-1))

    def joined(self, values: NDArray[Any]) -> NDArray[Any]:
        """The periods' values, in no order, from the calendar months'."""
        return self.periods.own_months(values, -2).reshape(*values.shape[:2], len(self.months), -1)

    def running(self, duration: int) -> Floats:
        """The totals of `duration` days that end in the period."""
        return self.joined(self.batch.totals(duration))

    @remembered
    def moments(self, duration: int) -> Moments:
        """Of the running totals."""
        return Moments(self.summed(self.batch.total_sums(duration)))

    @cached_property
    def amounts(self) -> Sorted:
        """Those of the wet days."""
        return Sorted.of(self.joined(self.batch.amounts))

    @cached_property
    def amount_moments(self) -> Moments:
        return Moments(self.summed(self.batch.amount_sums))

    @cached_property
    def amount_quantiles(self) -> dict[int, Floats]:
        """By per cent."""
        levels = self.amounts.quantiles(np.divide(QUANTILE_PERCENTS, 100))
        return dict(zip(QUANTILE_PERCENTS, np.moveaxis(levels, -1, 0), strict=True))

    @cached_property
    def wet_pairs(self) -> RankedPairs:
        """Yesterday's and today's amounts, where both days are wet."""
        pairs = self.batch.wet_pairs
        return RankedPairs.of(replace(pairs, keys=self.joined(pairs.keys)))

    @cached_property
    def wet_fraction(self) -> Floats:
        return samples.ratio(self._wet_days.sum(axis=-1), self._observed_days.sum(axis=-1))

    def wet_after(self, yesterday: int) -> Floats:
        """The chance of a wet day after a DRY or a WET one."""
        dry, wet = self.summed(self.batch.transitions)[yesterday]
        return samples.ratio(wet, dry + wet)

    @cached_property
    def length(self) -> Floats:
        """The mean number of days in a block (periods,)."""
        return samples.mean(self.periods.lengths)

    @cached_property
    def blocks(self) -> Floats:
        """How many blocks the observed days add up to."""
        return np.asarray(self._observed_days.sum(axis=-1) / self.length)

    @cached_property
    def totals(self) -> Floats:
        """Each block's. NaN for one with a missing day."""
        return np.where(
            self._coverage == 1, self.periods.block_sums(self.batch.monthly.sums), np.nan
        )

    @property
    def wet_days(self) -> Floats:
        """Each block's. NaN for one with a missing day."""
        return np.where(self._coverage == 1, self._wet_days, np.nan)

    @remembered
    def maxima(self, duration: int) -> Sorted:
        """Each block's largest total of `duration` days, but for those with too many gaps."""
        return Sorted.of(self.where_covered(self._largest(duration)))

    def largest(self, duration: int) -> Floats:
        return samples.maximum(self._largest(duration))

    def where_covered(self, by_block: Floats) -> Floats:
        return np.where(self._coverage >= LEAST_COVERAGE, by_block, np.nan)

    @cached_property
    def spells(self) -> tuple[Spells, Spells]:
        """The DRY ones and the WET ones."""
        return dry_and_wet_spells(*self.periods.block_days(self.batch.kind, MISSING))

    @cached_property
    def acf(self) -> Floats:
        """At lags 1 to `GRADED_LAGS`, of the period's days with the days before them."""
        return np.moveaxis(correlations(self.summed(self.batch.lag_sums), least_days=3), 0, -1)

    @cached_property
    def pacf(self) -> Floats:
        return series.partial_autocorrelations(self.acf)

    @cached_property
    def correlogram(self) -> Floats:
        """At lags 1 to `DRAWN_LAGS`, of all the batch's days."""
        return series.autocorrelations(self.batch.rain, DRAWN_LAGS)

    def overdispersion(self) -> Floats:
        """The variance of the totals, over what it would be if the days were independent."""
        independent = self.summed(self.batch.independent_variances)
        return samples.ratio(samples.variance(self.totals), independent)

    def covariate_correlation(self, name: str) -> Floats:
        """Of the totals with the covariate's means in the same blocks."""
        monthly = MonthlyRain.of(self.batch.covariates[name], self.batch.days)
        means = samples.ratio(*map(self.periods.block_sums, (monthly.sums, monthly.observed)))
        return samples.correlation(self.totals, np.broadcast_to(means, self.totals.shape))

    @cached_property
    def _observed_days(self) -> Ints:
        return self.periods.block_sums(self.batch.monthly.observed)

    @cached_property
    def _wet_days(self) -> Ints:
        return self.periods.block_sums(self.batch.monthly_wet_days)

    @cached_property
    def _coverage(self) -> Floats:
        return self._observed_days / self.periods.lengths

    @remembered
    def _largest(self, duration: int) -> Floats:
        if duration == 1 or len(self.months[0]) < 12:
            return self.periods.block_maxima(self.batch.monthly_maxima(duration))
        # Whole years join, so one storm could be the largest of two.
        starts = Period(self.batch.days, self.months[0]).starts
        totals = counted_once(self.batch.running(duration), starts, duration)
        return np.fmax.reduceat(totals, starts, axis=-1)[..., None, :]
