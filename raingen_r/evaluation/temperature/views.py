"""Weather as the statistics of a period see it. What several need is worked out once."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days, in_months, month_run
from raingen_r.stats import samples
from raingen_r.stats.periods import LEAST_COVERAGE, YEAR, Period
from raingen_r.stats.series import shift_days
from raingen_r.stats.spells import spells
from raingen_r.stats.wet import WetRule

HOT_PERCENT = 90
# Lighter rain does not make a day wet here, whatever the rain's own rule.
_LEAST_WET_THRESHOLD = 1.0


@dataclass(frozen=True)
class Members:
    """Rain and temperatures (members, stations, days). `record` is None for the record itself."""

    rain: Floats
    temperatures: dict[str, Floats]
    days: Days
    rule: WetRule
    record: "Members | None" = None

    @cached_property
    def series(self) -> dict[str, Floats]:
        """The temperatures, and their daily range if there is one."""
        own = self.temperatures
        both = {"tasmax", "tasmin"} <= set(own)
        return own | ({"range": own["tasmax"] - own["tasmin"]} if both else {})

    @cached_property
    def anomalies(self) -> dict[str, Floats]:
        """From each member's own mean of the calendar month."""
        return {
            name: values - self._monthly_means(values)[..., self.days.month - 1]
            for name, values in self.series.items()
        }

    @cached_property
    def yesterday(self) -> dict[str, Floats]:
        return {name: shift_days(self.anomalies[name], axis=-1) for name in self.temperatures}

    @cached_property
    def wet(self) -> Floats:
        lighter = self.rule.threshold < _LEAST_WET_THRESHOLD
        return (WetRule(_LEAST_WET_THRESHOLD) if lighter else self.rule).state(self.rain)

    @cached_property
    def mean(self) -> Floats:
        """The daily mean, or the one temperature that there is."""
        own = self.temperatures
        return own["tas"] if "tas" in own else np.asarray(np.mean(list(own.values()), axis=0))

    @cached_property
    def daytime(self) -> Floats:
        """The highest of the temperatures: tasmax, if there is one."""
        return next(self.temperatures[n] for n in ("tasmax", "tas", "tasmin") if n in self.series)

    @cached_property
    def hot_level(self) -> Floats:
        """(1, stations, 1): what the record passes on a tenth of its days."""
        if self.record:
            return self.record.hot_level
        return samples.quantile(self.daytime, HOT_PERCENT / 100)[..., None]

    @cached_property
    def hot_spells(self) -> Floats:
        """On each day, the length of the hot spell that it is in, or 0."""
        hot = self.daytime > self.hot_level
        _, lengths = spells(hot)
        length = np.repeat(lengths, lengths).reshape(hot.shape) * hot
        return np.where(np.isnan(self.daytime), np.nan, length)

    @cached_property
    def summer_months(self) -> list[tuple[int, ...]]:
        """Each station's three warmest months in a row, in the record."""
        if self.record:
            return self.record.summer_months
        means = np.nan_to_num(self._monthly_means(self.daytime)[0], nan=-np.inf)
        firsts = np.argmax(means + np.roll(means, -1, -1) + np.roll(means, -2, -1), axis=-1)
        return [month_run(first + 1, 3) for first in firsts.tolist()]

    @cached_property
    def summers(self) -> Floats:
        """Each summer's mean temperature and mean rain (2, members, stations, years)."""
        found = np.full((2, *self.rain.shape[:2], len(self.days.years) + 1), np.nan)
        for at, months in enumerate(self.summer_months):
            period = Period(self.days, months)
            for own, daily in zip(found, (self.daytime, self.rain), strict=True):
                means = block_means(period, period.take(daily[:, at]))
                own[:, at, : means.shape[-1]] = means
        return np.where(np.isnan(found).any(axis=0), np.nan, found)

    def _monthly_means(self, values: Floats) -> Floats:
        months: list[Bools] = [in_months(self.days.month, [month]) for month in YEAR]
        return np.stack([samples.mean(values[..., month]) for month in months], axis=-1)


def block_means(period: Period, values: Floats) -> Floats:
    """Each year's mean of the period's days, or NaN if too many are missing."""
    coverage = period.coverage(values)
    totals = np.add.reduceat(np.nan_to_num(values), period.starts, axis=-1)
    return samples.ratio(totals, coverage * period.lengths * (coverage >= LEAST_COVERAGE))


class PeriodView:
    """The members on the days of one month, one season or the year."""

    def __init__(self, members: Members, months: tuple[int, ...]) -> None:
        self.members, self.period = members, Period(members.days, months)
        self.take = self.period.take
        self.values = {name: self.take(own) for name, own in members.series.items()}
        self.anomalies = {name: self.take(own) for name, own in members.anomalies.items()}

    def means(self, name: str) -> Floats:
        """Each year's mean anomaly."""
        return block_means(self.period, self.anomalies[name])

    def days_a_year(self, chosen: Floats) -> Floats:
        """From 1 on the days that count, 0 on the others, and NaN on missing ones."""
        return np.asarray(samples.mean(chosen) * self.period.lengths.mean())
