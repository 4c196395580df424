"""Wider or narrower swings between years, with the same wet days and the same daily amounts.

Each month's amounts are scaled by how wet the months before it were: up after a wet stretch and
down after a dry one to widen the swings, and the other way to narrow them. So the model's own dry
years grow drier, and its stations swing together as they did. No day of the year is special.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError
from raingen_r.simulation.scenarios.drift import Drift
from raingen_r.simulation.scenarios.factors import EXTREME
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.stats.samples import ratio

# A month looks back as far as normally brings this share of a year's rain, and so across a dry
# season. With less, single storms would decide. With more, little would act within a year.
_MEMORY = 0.5
_LAGS = 12
# The wetness levels off beyond so many SDs, so that no storm or drought runs away.
_LEVELS_OFF = 2.0
# The sizes of strength that are tried. The last multiplies or divides an amount by up to 20.
_STRENGTHS = np.linspace(0, 3, 16)
_ROUNDS = 4
_WITHIN = 0.005
# Whole multiples of this many mm add up to the same bits in any order.
_GRAIN = 2.0**-10


@dataclass(frozen=True)
class Variability:
    """An amount's excess e over `least` becomes scale * exp(strength * wetness) * e ** power.

    The wetness lies between -1 and 1. `power` takes back the spread that it adds to the amounts,
    and `scale` keeps each month's mean. The last axis of each array is the station.
    """

    least: float
    # (12, stations): each month's mean total in mm.
    normal: Floats
    # (12, lags, stations): in a month's wetness, those of the anomalies 1, 2, ... months before.
    weights: Floats
    strength: Floats
    power: Floats
    # (12, stations).
    scale: Floats
    # With a fitted trend, a month is wet or dry for the climate of its own time.
    drift: Drift | None = None

    @classmethod
    def calibrate(cls, runs: Iterable[tuple[Sample, Sample]], factors: Floats) -> Self:
        """The change that gives each station's years its factor times today's variation.

        `runs` are of whole years, today and under the scenario's other factors. The first year of
        each only leads in.
        """
        today, totals, wet_days, count = [], [], [], 0
        for before, after in runs:
            today.append(_monthly_totals(before.days, before.rain)[:, _LAGS:])
            wet_days.append(_wet_days(after, first_run=count))
            totals.append(_monthly_totals(after.days, after.rain))
            count += len(after.rain)
        wanted = factors * [_variation(own) for own in np.moveaxis(np.concatenate(today), 2, 0)]
        found = []
        for at, own in enumerate(np.moveaxis(np.concatenate(totals), 2, 0)):
            months, excess = map(np.concatenate, zip(*(one[at] for one in wet_days), strict=True))
            gauge = _Gauge(own, months, excess)
            strength, power, reached = gauge.solve(wanted[at])
            if not abs(reached / wanted[at] - 1) < _WITHIN:
                raise InputError(
                    f"variability={factors[at]:g} is out of reach at {after.stations[at]}, where "
                    f"the {'least' if reached > wanted[at] else 'most'} is about "
                    f"{factors[at] * reached / wanted[at]:.2f}."
                )
            scale = gauge.scale(strength, gauge.sums(power))
            found.append((gauge.normal, gauge.weights, strength, power, scale))
        normal, weights, strengths, powers, scale = (
            np.stack(one, axis=-1) for one in zip(*found, strict=True)
        )
        return cls(after.least, normal, weights, strengths, powers, scale)

    def start(self, realizations: int) -> Floats:
        """The totals of the month that has begun, and of those before. None is known yet."""
        return np.full((realizations, _LAGS + 1, len(self.strength)), np.nan)

    def run(
        self, days: Days, rain: Floats, felt: Floats, state: Floats, covariates: Floats
    ) -> tuple[Floats, Floats]:
        """The changed `rain`, and the last months' totals of `felt`, which sets the wetness."""
        if self.drift:
            felt = felt / self.drift.factors(covariates)
        totals = _monthly_totals(days, felt)
        if days.day[0] > 1:
            totals[:, 0] += state[:, -1]
            state = state[:, :-1]
        totals = np.concatenate([state[:, -_LAGS:], totals], axis=1)
        month = (days.month[0] - 1 + np.arange(totals.shape[1])) % 12
        wetness = _wetness(totals - self.normal[month], self.weights[month[_LAGS:]])
        factors = self.scale[month[_LAGS:]] * np.exp(self.strength * wetness)

        wet = rain > self.least
        row, day, station = np.nonzero(wet)
        excess = (rain[wet] - self.least) ** self.power[station]
        changed = rain.copy()
        changed[wet] = self.least + factors[row, _months_since(days)[day], station] * excess
        return changed, totals[:, -_LAGS - 1 :]


def _months_since(days: Days) -> Ints:
    """Each day's month, counted from that of the first."""
    return np.asarray(12 * (days.year - days.year[0]) + days.month - days.month[0])


def _monthly_totals(days: Days, rain: Floats) -> Floats:
    """(realizations, months, stations). A fit to one season has no rain in the others."""
    starts = np.flatnonzero(np.diff(days.month, prepend=0))
    return np.add.reduceat(np.rint(np.fmax(rain, 0) / _GRAIN), starts, axis=1) * _GRAIN


def _wetness(anomalies: Floats, weights: Floats) -> Floats:
    return np.tanh(_weighted_past(anomalies, weights))


def _weighted_past(anomalies: Floats, weights: Floats) -> Floats:
    """For all but the first `_LAGS` of the months (realizations, months, ...)."""
    known = np.nan_to_num(anomalies)
    return np.asarray(
        sum(weights[:, lag] * known[:, _LAGS - 1 - lag : -1 - lag] for lag in range(_LAGS))
    )


def _variation(months: Floats) -> float:
    """The SD of annual totals over their mean, from those of whole years' months."""
    years = months.reshape(-1, 12).sum(axis=1)
    return float(years.std() / years.mean())


def _wet_days(sample: Sample, first_run: int) -> list[tuple[Ints, Floats]]:
    """By station, after the first year: each one's month among all runs', and its excess in mm."""
    month = _months_since(sample.days) - _LAGS
    months = (first_run + np.arange(len(sample.rain)))[:, None] * (month[-1] + 1) + month
    found = []
    for rain in np.moveaxis(sample.rain, 2, 0):
        wet = (rain > sample.least) & (month >= 0)
        found.append((months[wet].astype(np.int32), rain[wet] - sample.least))
    return found


@dataclass(frozen=True)
class _Gauge:
    """One station's long runs, while its change is being chosen."""

    # (runs, months), with the year that leads in.
    totals: Floats
    # Of each wet day, as `_wet_days` gives them.
    months: Ints
    excess: Floats

    @cached_property
    def normal(self) -> Floats:
        return np.asarray(self.totals.reshape(-1, 12).mean(axis=0))

    @cached_property
    def weights(self) -> Floats:
        """(12, lags): the part of each earlier month that lies within the memory, over the SD."""
        earlier = self.normal[(np.arange(12)[:, None] - 1 - np.arange(_LAGS)) % 12]
        left = _MEMORY * self.normal.sum() - (earlier.cumsum(axis=1) - earlier)
        within = np.nan_to_num(ratio(left, earlier)).clip(0, 1)
        variance = _weighted_past(*self._anomalies_and(within)).reshape(-1, 12).var(axis=0)
        return np.asarray(within / _LEVELS_OFF / np.sqrt(np.average(variance, weights=self.normal)))

    def _anomalies_and(self, weights: Floats) -> tuple[Floats, Floats]:
        month = np.arange(self.totals.shape[1]) % 12
        return self.totals - self.normal[month], weights[month[_LAGS:]]

    @cached_property
    def wetness(self) -> Floats:
        """(years, 12)."""
        return _wetness(*self._anomalies_and(self.weights)).reshape(-1, 12)

    def sums(self, power: float) -> Floats:
        """Each month's (years, 12), of its wet days' excess to this power."""
        return np.bincount(self.months, self.excess**power, self.wetness.size).reshape(-1, 12)

    @cached_property
    def _unchanged(self) -> Floats:
        return self.sums(1)

    def scale(self, strength: float, sums: Floats) -> Floats:
        swung = (np.exp(strength * self.wetness) * sums).sum(axis=0)
        return np.nan_to_num(ratio(self._unchanged.sum(axis=0), swung), nan=1)

    def _factors(self, strength: float, sums: Floats) -> Floats:
        return self.scale(strength, sums) * np.exp(strength * self.wetness)

    def _variation(self, strength: float, sums: Floats) -> float:
        fixed = self.totals[:, _LAGS:].reshape(-1, 12) - self._unchanged
        return _variation(fixed + self._factors(strength, sums) * sums)

    def solve(self, wanted: float) -> tuple[float, float, float]:
        """The strength, the power, and the variation that they give, as near as may be to `wanted`.

        The two hardly depend on each other, so they are found in turn.
        """
        mean, extreme = self.excess.mean(), np.quantile(self.excess, EXTREME)
        power, sums = 1.0, self._unchanged
        strength = self._strength(wanted, sums)
        for _ in range(_ROUNDS):
            changed = self._factors(strength, sums).ravel()[self.months] * self.excess**power
            if (now := np.quantile(changed, EXTREME)) > mean < extreme:
                power *= float(np.log(extreme / mean) / np.log(now / mean))
            sums = self.sums(power)
            strength = self._strength(wanted, sums)
        return strength, power, self._variation(strength, sums)

    def _strength(self, wanted: float, sums: Floats) -> float:
        """The weakest that will do. Too strong a damping overshoots, and the swings grow again."""
        from scipy.optimize import brentq

        def miss(strength: float) -> float:
            return self._variation(strength, sums) - wanted

        last, last_miss = 0.0, miss(0)
        for strength in -np.sign(last_miss) * _STRENGTHS[1:]:
            own = miss(strength)
            if own * last_miss <= 0:
                return float(brentq(miss, last, strength, xtol=1e-5))
            if abs(own) > abs(last_miss):
                break
            last, last_miss = strength, own
        return float(last)
