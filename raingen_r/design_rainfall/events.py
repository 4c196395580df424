"""Each year's most severe events. The record and the runs go through the same code."""

from dataclasses import dataclass

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.wet import WetRule
from raingen_r.statistics.drought import MonthlyRain
from raingen_r.statistics.extremes import annual_maxima
from raingen_r.statistics.periods import Period
from raingen_r.statistics.series import spell_lengths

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


def events_of(durations: tuple[int, ...]) -> tuple[Event, ...]:
    return (*(Event(f"largest {days}-day total", "mm", 1, days) for days in durations), *DROUGHTS)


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


def _monthly_rain(rain: Floats, days: Days) -> MonthlyRain:
    """From the first year's January to the last's December."""
    whole = Days.of_years(days.years.start, len(days.years), days.calendar)
    if len(whole) > len(days):
        before = days.first - whole.first
        padding = [(0, 0)] * (rain.ndim - 1) + [(before, len(whole) - len(days) - before)]
        rain = np.pad(rain, padding, constant_values=np.nan)
    return MonthlyRain.of(rain, whole)
