"""Some members' rain, and what the statistics of all its periods share.

Whatever can be added up is worked out once for each calendar month.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.evaluation.temperature.views import Members
from raingen_r.stats import samples, series, spatial
from raingen_r.stats.correlations import pair_sums
from raingen_r.stats.dependence import PairKeys
from raingen_r.stats.drought import MonthlyRain
from raingen_r.stats.months import LEAD_DAYS, Months, months_of
from raingen_r.stats.samples import Moments, power_sums
from raingen_r.stats.spells import MISSING
from raingen_r.stats.wet import WetRule

# A running total is the sum of two shorter ones, which other statistics need too.
_SHORTER = {10: 5, 60: 20, 20: 10, 40: 20}


def remembered[T, R](method: Callable[[T, int], R]) -> Callable[[T, int], R]:
    """Like `cached_property`, for a method of one number. The results go with the instance."""

    @wraps(method)
    def remembering(instance: T, number: int) -> R:
        results: dict[int, R] = vars(instance).setdefault(f"_{method.__name__}", {})
        if number not in results:
            results[number] = method(instance, number)
        return results[number]

    return remembering


@dataclass(frozen=True)
class Batch:
    """Rain (members, stations, days) in mm: the record as one member, or a part of an ensemble.

    Each covariate is (days,), or (members, 1, days). Members know the `record` that they stand for.
    """

    rain: Floats
    days: Days
    rule: WetRule
    covariates: Mapping[str, Floats]
    record: "Batch | None" = None
    weights: Floats | None = None
    # In °C by variable, each laid out like the rain.
    temperatures: dict[str, Floats] = field(default_factory=dict)

    @cached_property
    def weather(self) -> Members:
        """What the statistics of temperature share."""
        record = self.record.weather if self.record else None
        return Members(self.rain, self.temperatures, self.days, self.rule, record)

    @cached_property
    def region(self) -> "Batch":
        """As one station: the stations' sum, or with `weights` their areal mean."""
        rain, weights = self.rain, self.weights
        one = (
            spatial.regional_totals(rain) if weights is None else spatial.areal_means(rain, weights)
        )
        return replace(self, rain=one[:, None], record=self.record and self.record.region)

    # Day by day.

    @cached_property
    def wet(self) -> Bools:
        return self.rule.is_wet(self.rain)

    @cached_property
    def kind(self) -> NDArray[np.int8]:
        """DRY, WET or MISSING."""
        return np.asarray(self.wet + np.int8(MISSING) * np.isnan(self.rain), np.int8)

    @remembered
    def running(self, duration: int) -> Floats:
        if duration not in _SHORTER:
            return series.running_totals(self.rain, duration)
        last = _SHORTER[duration]
        return series.join_totals(self.running(duration - last), self.running(last), last)

    # For each month of the run: (members, stations, months).

    @cached_property
    def months(self) -> Months:
        return months_of(self.days)

    @cached_property
    def monthly(self) -> MonthlyRain:
        return MonthlyRain.of(self.rain, self.days)

    @cached_property
    def monthly_wet_days(self) -> Ints:
        return self.months.count(self.wet)

    @remembered
    def monthly_maxima(self, duration: int) -> Floats:
        return np.asarray(np.fmax.reduceat(self.running(duration), self.months.starts, axis=-1))

    @property
    def record_mean(self) -> Floats:
        """The record's mean rain in mm a day (1, stations)."""
        return (self.record or self).monthly.daily_mean

    # The values of each calendar month: (members, stations, 12, values).

    @remembered
    def totals(self, duration: int) -> Floats:
        """Those of `duration` days that end in the month."""
        if 1 < duration <= LEAD_DAYS + 1:
            return series.join_totals(self._led, self.totals(duration - 1), duration - 1)
        return self.months.by_calendar_month(self.running(duration))

    @cached_property
    def _led(self) -> Floats:
        return self.months.by_calendar_month(self.rain, lead=True)

    def _with_earlier(self, lag: int) -> tuple[Floats, Floats]:
        """The rain `lag` days before each of the month's days, and on those days."""
        return self._led[..., : -lag or None], self.totals(1)[..., lag:]

    @cached_property
    def amounts(self) -> Floats:
        """Those of the wet days."""
        return samples.pack_to_front(self.totals(1), self.rule.is_wet(self.totals(1)))

    @cached_property
    def wet_pairs(self) -> PairKeys:
        """Yesterday's and today's amounts, where both days are wet."""
        wet = self.rule.is_wet(self.totals(1))
        wet[..., 1:] &= self.rule.is_wet(self._led[..., :-1])
        days, by_month = np.flatnonzero(wet), samples.how_many(wet)
        of_year = PairKeys.of(
            *(samples.into_rows(self._led.take(days - lag), by_month.sum(-1)) for lag in (1, 0))
        )
        keys = of_year.keys[of_year.keys != of_year.absent]
        return replace(of_year, keys=samples.into_rows(keys, by_month, of_year.absent))

    # Sums for each calendar month: (..., members, stations, 12).

    @remembered
    def total_sums(self, duration: int) -> Floats:
        return power_sums(self.totals(duration))

    @cached_property
    def amount_sums(self) -> Floats:
        return power_sums(self.amounts, cubes=True)

    @cached_property
    def lag_sums(self) -> Floats:
        return series.lag_sums(self.totals(1), self._led, LEAD_DAYS)

    @cached_property
    def transitions(self) -> Ints:
        """How many days (2, 2, ...) are dry or wet, after a dry day and after a wet one."""
        yesterday, today = map(self._dry_and_wet, self._with_earlier(1))
        return samples.how_many(yesterday[:, None] & today)

    @remembered
    def events(self, duration: int) -> Floats:
        """The rain and the number (2, ...) of the wet spells of exactly that length."""
        last, totals = series.event_totals(self.rain, self.wet, duration)
        row, size = last // len(self.days), 12 * self.rain.size // len(self.days)
        cell = 12 * row + self.days.month[last - row * len(self.days)] - 1
        sums = [np.bincount(cell, weights, size) for weights in (totals, None)]
        return np.array(sums, np.float64).reshape(2, *self.rain.shape[:-1], 12)

    @cached_property
    def yearly_total(self) -> Floats:
        """The mean, from the months' daily means. NaN if some month is never observed."""
        return Moments(self.total_sums(1)).mean @ self.months.mean_lengths[:, None]

    @cached_property
    def independent_variances(self) -> Floats:
        """Of each month's total, if its days were independent."""
        return Moments(self.total_sums(1)).variance * self.months.mean_lengths

    # Sums between stations: (..., members, stations, stations, 12).

    @remembered
    def pair_sums(self, lag: int) -> Floats:
        """Of the rain at one station with that `lag` days later at another."""
        rain = self._with_earlier(lag) if lag else [self.totals(1)]
        return spatial.for_each_period(pair_sums, *rain)

    @remembered
    def joint_days(self, lag: int) -> Floats:
        """Of the days at one station with those `lag` days later at another."""
        kinds = map(self._dry_and_wet, self._with_earlier(lag))
        return spatial.for_each_period(spatial.joint_days, *kinds)

    @cached_property
    def continuity_sums(self) -> Floats:
        rain = self.totals(1)
        return spatial.for_each_period(spatial.continuity_sums, rain, self.rule.is_wet(rain))

    def _dry_and_wet(self, rain: Floats) -> Bools:
        wet = self.rule.is_wet(rain)
        return np.array([~(wet | np.isnan(rain)), wet])
