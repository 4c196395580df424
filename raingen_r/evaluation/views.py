"""Rain as the statistics see it. What several of them need is worked out once."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, wraps

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.core.wet import WetRule
from raingen_r.statistics import samples, series, spatial
from raingen_r.statistics.dependence import RankedPairs
from raingen_r.statistics.periods import Period

GRADED_LAGS = 3
DRAWN_LAGS = 10
QUANTILE_PERCENTS = (50, 75, 90, 95, 99)


def _remembered[T](method: Callable[[T, int], Floats]) -> Callable[[T, int], Floats]:
    """Like `cached_property`, for a method of one number. The results go with the instance."""

    @wraps(method)
    def remembering(instance: T, number: int) -> Floats:
        results: dict[int, Floats] = vars(instance).setdefault(f"_{method.__name__}", {})
        if number not in results:
            results[number] = method(instance, number)
        return results[number]

    return remembering


@dataclass(frozen=True)
class Batch:
    """Rain (members, stations, days) in mm: the record as one member, or a part of an ensemble.

    Each covariate is (days,), or (members, 1, days).
    """

    rain: Floats
    days: Days
    rule: WetRule
    covariates: Mapping[str, Floats]

    @cached_property
    def wet(self) -> Bools:
        return self.rule.is_wet(self.rain)

    @cached_property
    def dry(self) -> Bools:
        return ~self.wet & ~np.isnan(self.rain)

    @cached_property
    def wet_spell_ends(self) -> Floats:
        return series.spell_lengths(self.wet)

    @cached_property
    def yearly_total(self) -> Floats:
        """The mean, from the months' daily means. NaN if some month is never observed."""
        return np.asarray(self._summed_over_month(samples.mean).sum(axis=-1))

    @cached_property
    def independent_variances(self) -> Floats:
        """Of each month's total (members, stations, 12), if its days were independent."""
        return self._summed_over_month(samples.variance)

    def _summed_over_month(self, moment: Callable[[Floats], Floats]) -> Floats:
        """A moment of each month's daily amounts, times the month's length."""
        sums = np.full((*self.rain.shape[:-1], 12), np.nan)
        for month in np.unique(self.days.month).tolist():
            period = Period(self.days, (month,))
            sums[..., month - 1] = moment(period.take(self.rain)) * period.lengths.mean()
        return sums

    @cached_property
    def region(self) -> "Batch":
        """The regional total, as one station."""
        return replace(self, rain=spatial.regional_totals(self.rain)[:, None])

    @_remembered
    def earlier(self, lag: int) -> Floats:
        return series.earlier(self.rain, lag)

    @_remembered
    def running(self, duration: int) -> Floats:
        return series.running_totals(self.rain, duration)


@dataclass(frozen=True)
class Spells:
    """The spells of one kind: their lengths, their number in a block, and each block's longest."""

    lengths: Floats
    number: Floats
    longest: Floats


@dataclass(frozen=True)
class View:
    """A batch in one period. Each array is (members, stations, values)."""

    batch: Batch
    period: Period

    @cached_property
    def rain(self) -> Floats:
        return self.period.take(self.batch.rain)

    @cached_property
    def wet(self) -> Bools:
        return self.period.take(self.batch.wet)

    @cached_property
    def dry(self) -> Bools:
        return self.period.take(self.batch.dry)

    @cached_property
    def observed(self) -> Bools:
        return self.wet | self.dry

    @cached_property
    def state(self) -> Floats:
        return self.batch.rule.state(self.rain)

    @property
    def yesterday(self) -> Floats:
        return self.earlier(1)

    @_remembered
    def earlier(self, lag: int) -> Floats:
        return self.period.take(self.batch.earlier(lag))

    @cached_property
    def after_wet(self) -> Bools:
        return self.batch.rule.is_wet(self.yesterday) & self.observed

    @cached_property
    def after_dry(self) -> Bools:
        return ~self.after_wet & ~np.isnan(self.yesterday) & self.observed

    @cached_property
    def amounts(self) -> Floats:
        """Those of the wet days."""
        return samples.pack_to_front(self.rain, self.wet)

    @cached_property
    def amount_quantiles(self) -> Floats:
        return samples.quantiles(self.amounts, np.divide(QUANTILE_PERCENTS, 100))

    @cached_property
    def wet_pairs(self) -> RankedPairs:
        """Yesterday's and today's amounts, where both days are wet."""
        both = self.wet & self.after_wet
        return RankedPairs.of(
            samples.pack_to_front(self.yesterday, both), samples.pack_to_front(self.rain, both)
        )

    @cached_property
    def daily_mean(self) -> Floats:
        return samples.mean(self.rain)

    @cached_property
    def wet_fraction(self) -> Floats:
        return samples.share(self.wet, self.observed)

    @cached_property
    def length(self) -> float:
        """The mean number of days in a block."""
        return float(self.period.lengths.mean())

    @cached_property
    def blocks(self) -> Floats:
        """How many blocks the observed days add up to (members, stations)."""
        return samples.how_many(self.observed) / self.length

    @cached_property
    def totals(self) -> Floats:
        return self.period.totals(self.rain)

    @cached_property
    def coverage(self) -> Floats:
        return self.period.coverage(self.rain)

    @cached_property
    def wet_spells(self) -> Spells:
        return self._spells(self.wet)

    @cached_property
    def dry_spells(self) -> Spells:
        return self._spells(self.dry)

    def _spells(self, inside: Bools) -> Spells:
        cuts = self.period.starts if len(self.period.months) < 12 else None
        ends = series.spell_lengths(inside, cuts)
        lengths = samples.pack_to_front(ends)
        longest = self.period.maxima(np.fmax(ends, 0), self.coverage)
        return Spells(lengths, samples.ratio(samples.count(lengths), self.blocks), longest)

    @cached_property
    def acf(self) -> Floats:
        """At lags 1 to `GRADED_LAGS`, of the period's days with the days before them."""
        lags = range(1, GRADED_LAGS + 1)
        return np.stack([samples.correlation(self.rain, self.earlier(lag)) for lag in lags], -1)

    @cached_property
    def correlogram(self) -> Floats:
        """At lags 1 to `DRAWN_LAGS`, of all the batch's days."""
        return series.autocorrelations(self.batch.rain, DRAWN_LAGS)

    @_remembered
    def running(self, duration: int) -> Floats:
        """The totals of `duration` days that end in the period."""
        return self.rain if duration == 1 else self.period.take(self.batch.running(duration))

    @_remembered
    def maxima(self, duration: int) -> Floats:
        return self.period.maxima(self.running(duration), self.coverage)

    def event_volumes(self, duration: int) -> Floats:
        """The totals of the wet spells of exactly `duration` days that end in the period."""
        return samples.pack_to_front(self.running(duration), self._event_ends == duration)

    @cached_property
    def _event_ends(self) -> Floats:
        return self.period.take(self.batch.wet_spell_ends)

    def overdispersion(self) -> Floats:
        """The variance of the totals, over what it would be if the days were independent."""
        months = np.array(self.period.months) - 1
        independent = self.batch.independent_variances[..., months].sum(axis=-1)
        return samples.ratio(samples.variance(self.totals), independent)

    def covariate_correlation(self, name: str) -> Floats:
        """Of the totals with the covariate's means in the same blocks."""
        values = self.period.take(self.batch.covariates[name])
        known = self.period.coverage(values) * self.period.lengths
        means = samples.ratio(self.period.totals(np.nan_to_num(values)), known)
        return samples.correlation(self.totals, np.broadcast_to(means, self.totals.shape))
