"""Each year's most severe events. The record and the runs go through the same code."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, Calendar, Days, day_numbers
from raingen_r.records.catchment import AREAL
from raingen_r.stats.drought import MonthlyRain
from raingen_r.stats.extremes import annual_maxima, return_levels
from raingen_r.stats.periods import YEAR, Period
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
    duration: float = 0
    # The years whose values share most of their rain.
    years: int = 1

    @property
    def length(self) -> str:
        """A storm's, such as "3-day"."""
        return self.name.removeprefix("largest ").removesuffix(" total")


DROUGHTS = (
    Event("longest dry spell", "days", 1),
    *(
        Event(f"lowest {months}-month total", "mm", -1, 0, -(-months // 12))
        for months in DROUGHT_MONTHS
    ),
)


@dataclass(frozen=True)
class Years:
    """Years that begin with `first_month`, and the `months` in which a storm that counts ends."""

    first_month: int = 1
    months: tuple[int, ...] = YEAR

    def of(self, days: Days) -> range:
        """The calendar years in which those years begin that hold the `days`."""
        opening = days.year - (days.month < self.first_month)
        return range(int(opening[0]), int(opening[-1]) + 1)

    def days(self, years: range, calendar: Calendar) -> Days:
        first, stop = day_numbers(calendar, [years.start, years.stop], self.first_month, 1).tolist()
        return Days(calendar, first, stop - first)

    def period(self, days: Days) -> Period:
        return Period(days, (*YEAR[self.first_month - 1 :], *YEAR[: self.first_month - 1]))

    @property
    def in_words(self) -> str:
        first, last = MONTH_NAMES[self.first_month - 1], MONTH_NAMES[self.first_month - 2]
        season = ", ".join(MONTH_NAMES[month - 1] for month in self.months)
        storms = f" The depths are of storms that end in {season}." * (len(self.months) < 12)
        return f"A year runs from {first} to {last}.{storms}"


@dataclass(frozen=True)
class Run:
    """The run that some rain is a part of, which decides how its days are split."""

    days: Days
    seed: int
    realizations: range


@dataclass(frozen=True)
class Tally:
    """What is kept of daily rain: the events of each station, and with `weights` of their mean."""

    stations: tuple[str, ...]
    weights: Floats | None
    # In days.
    durations: tuple[float, ...]
    rule: WetRule
    years: Years = Years()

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

    @property
    def steps_per_day(self) -> int:
        return 1

    def width(self, duration: float) -> int:
        """The steps in a duration."""
        return round(duration * self.steps_per_day)

    def moment(self, days: Days, step: int) -> str:
        """When a step of these `days` begins."""
        return days.label(step)

    def in_steps(self, rain: Floats, days: Days, run: Run) -> Floats:
        """One realization's rain (stations, days) as (stations, steps)."""
        return rain

    def series(self, rain: Floats) -> list[Floats]:
        """The rain (..., days) of each of the `names`, from rain (..., stations, days)."""
        rain = np.ascontiguousarray(rain)
        areal = [] if self.weights is None else [areal_means(rain, self.weights)]
        return [*np.moveaxis(rain, -2, 0), *areal]

    def of_run(self, rain: Floats, days: Days, run: Run) -> Floats:
        """As `of`, for simulated rain (realizations, stations, days) in whole years."""
        return self.of(rain, days)

    def of(self, rain: Floats, days: Days) -> Floats:
        """Severities (series, events, ..., years), from rain (..., stations, days).

        A severity is a year's value of an event, times its sign. An event belongs to the year in
        which it ends. A year with too many gaps is NaN, and so is one with too few years before it.
        """
        whole = self.years.days(self.years.of(days), days.calendar)
        if len(whole) > len(days):
            rain, days = days.onto(whole, rain), whole
        year = self.years.period(days)
        return np.stack([self._severities(one, year) for one in self.series(rain)])

    def _severities(self, rain: Floats, year: Period) -> Floats:
        storms = annual_maxima(rain, year, list(map(self.width, self.durations)), self.years.months)
        coverage = year.coverage(rain)
        spells = np.fmax(spell_lengths(~self.rule.is_wet(rain) & ~np.isnan(rain)), 0)
        monthly = MonthlyRain.of(rain, year.days)
        droughts = [
            -monthly.running_totals(months).reshape(*coverage.shape, 12).min(axis=-1)
            for months in DROUGHT_MONTHS
        ]
        return np.stack([*storms, year.maxima(spells, coverage), *droughts])


def levels(severity: NDArray[Any], periods: Floats) -> Floats:
    """The severities (series, events, periods) that are passed once in so many years."""
    return np.stack([return_levels(series.astype(np.float64), periods) for series in severity])


def whole_years(severity: NDArray[Any]) -> int:
    """The years that have a value of the first event, in the series that has most."""
    return int(np.isfinite(severity[:, 0]).sum(axis=-1).max())
