"""Each year's most severe events. The record and the runs go through the same code."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.records.catchment import AREAL
from raingen_r.stats.drought import MonthlyRain
from raingen_r.stats.extremes import annual_maxima, return_levels
from raingen_r.stats.periods import Period
from raingen_r.stats.series import spell_lengths
from raingen_r.stats.spatial import areal_means
from raingen_r.stats.wet import WetRule

DROUGHT_MONTHS = (3, 6, 12, 24, 60)


@dataclass(frozen=True)
class Event:
    name: str
    unit: str
    # 1 if a larger value is rarer, and -1 if a smaller one is.
    sign: int
    # The days of a storm, or 0 for a drought.
    duration: int = 0
    # The years whose values share most of their rain.
    years: int = 1


DROUGHTS = (
    Event("longest dry spell", "days", 1),
    *(
        Event(f"lowest {months}-month total", "mm", -1, 0, -(-months // 12))
        for months in DROUGHT_MONTHS
    ),
)


def severities(rain: Floats, days: Days, durations: tuple[int, ...], rule: WetRule) -> Floats:
    """From rain (..., days), each year's value of every event times its sign: (events, ..., years).

    An event belongs to the year in which it ends. A year with too many gaps is NaN, and so is
    one that has too few years before it.
    """
    year = Period(days)
    coverage = year.coverage(rain)
    storms = [annual_maxima(rain, days, duration) for duration in durations]
    spells = np.fmax(spell_lengths(~rule.is_wet(rain) & ~np.isnan(rain)), 0)
    monthly = _monthly_rain(rain, days)
    droughts = [
        -monthly.running_totals(months).reshape(*coverage.shape, 12).min(axis=-1)
        for months in DROUGHT_MONTHS
    ]
    return np.stack([*storms, year.maxima(spells, coverage), *droughts])


@dataclass(frozen=True)
class Tally:
    """What is kept of daily rain: the events of each station, and with `weights` of their mean."""

    stations: tuple[str, ...]
    weights: Floats | None
    durations: tuple[int, ...]
    rule: WetRule

    @property
    def names(self) -> tuple[str, ...]:
        """Those of the series."""
        if self.weights is None:
            return self.stations
        return (*self.stations, f"{AREAL} of all" if AREAL in self.stations else AREAL)

    @property
    def events(self) -> tuple[Event, ...]:
        storms = (Event(f"largest {days}-day total", "mm", 1, days) for days in self.durations)
        return (*storms, *DROUGHTS)

    def of(self, rain: Floats, days: Days) -> Floats:
        """Severities (series, events, ..., years), from rain (..., stations, days)."""
        rain = np.ascontiguousarray(rain)
        series = list(np.moveaxis(rain, -2, 0))
        if self.weights is not None:
            series.append(areal_means(rain, self.weights))
        return np.stack([severities(one, days, self.durations, self.rule) for one in series])


def levels(severity: NDArray[Any], periods: Floats) -> Floats:
    """The severities (series, events, periods) that are passed once in so many years."""
    return np.stack([return_levels(series.astype(np.float64), periods) for series in severity])


def _monthly_rain(rain: Floats, days: Days) -> MonthlyRain:
    """From the first year's January to the last's December."""
    whole = Days.of_years(days.years.start, len(days.years), days.calendar)
    if len(whole) > len(days):
        before = days.first - whole.first
        padding = [(0, 0)] * (rain.ndim - 1) + [(before, len(whole) - len(days) - before)]
        rain = np.pad(rain, padding, constant_values=np.nan)
    return MonthlyRain.of(rain, whole)
