"""A climate model's series in the years of one period, month by month."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTH_NAMES, Days
from raingen_r.core.errors import InputError, count_of, whole_number
from raingen_r.statistics import samples
from raingen_r.temperature.record import Weather

_LEAST_YEARS, _FEW_YEARS = 5, 20
# Of each calendar month in a period.
_LEAST_DAYS = 60
_BLOCKS = 6


@dataclass(frozen=True)
class Period:
    """Each day's rain (12, years, 31) in mm, and by variable each month's mean (12, years) in °C.

    The temperatures are less the period's own trend, which would else count as noise.
    """

    rain: Floats
    temperatures: dict[str, Floats]
    # The mean number of days in each month, in the model's calendar.
    lengths: Floats

    @classmethod
    def of(cls, weather: Weather, series: str, years: range) -> Self:
        days, at = weather.record.days, weather.record.stations.index(series)
        rain = _by_month_and_year(weather.record.rain[:, at], days, years)
        if lack := _lack(rain, years):
            raise InputError(f"The model's rain {lack}. Choose other years.")
        temperatures = {}
        for name, values in weather.temperatures.items():
            degrees = _by_month_and_year(values[:, at], days, years)
            if lack := _lack(degrees, years):
                log.warn(f"The model's {name} {lack}, so it gives no warming.")
            else:
                temperatures[name] = _without_trend(samples.mean(degrees))
        whole = Days.of_years(years.start, len(years), days.calendar)
        return cls(rain, temperatures, np.bincount(whole.month)[1:] / len(years))

    @property
    def months(self) -> Floats:
        """The rain (12, days)."""
        return self.rain.reshape(12, -1)

    @property
    def blocks(self) -> int:
        """How many blocks of years it is resampled in."""
        return min(_BLOCKS, int(self.rain.shape[1]))

    def resampled(self, random: np.random.Generator) -> Self:
        """As many years again, drawn in blocks, since a warm or wet year tends to follow one."""
        count = self.rain.shape[1]
        firsts = random.integers(count, size=(count, 1))
        drawn = (firsts + np.arange(count // self.blocks)).ravel()[:count] % count
        temperatures = {name: means[:, drawn] for name, means in self.temperatures.items()}
        return replace(self, rain=self.rain[:, drawn], temperatures=temperatures)


def checked_periods(baseline: object, future: object, days: Days) -> tuple[range, range]:
    before, after = (
        _checked_years("baseline", baseline, days),
        _checked_years("future", future, days),
    )
    if shared := set(before) & set(after):
        raise InputError(
            f"baseline and future share {count_of(len(shared), 'year')}, from {min(shared)}. "
            "Choose periods that do not overlap."
        )
    return before, after


def _checked_years(name: str, given: object, days: Days) -> range:
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise InputError(f"{name} must be its first and last year, as (1981, 2010), not {given!r}.")
    first, last = (whole_number(f"A year of {name}", year, 1) for year in given)
    years = range(first, last + 1)
    if len(years) < _LEAST_YEARS:
        raise InputError(
            f"{name} is {first} to {last}, and needs {_LEAST_YEARS} years or more. 30 are usual."
        )
    if first < days.years[0] or last > days.years[-1]:
        raise InputError(
            f"{name} is {first} to {last}, and the model's series runs from {days.years[0]} to "
            f"{days.years[-1]}. Give the files of its historical run and its scenario together."
        )
    if len(years) < _FEW_YEARS:
        log.warn(f"{name} has only {len(years)} years, so much of each change will be noise.")
    return years


def _by_month_and_year(values: Floats, days: Days, years: range) -> Floats:
    inside = (days.year >= years.start) & (days.year < years.stop)
    laid_out = np.full((12, len(years), 31), np.nan)
    at = days.month[inside] - 1, days.year[inside] - years.start, days.day[inside] - 1
    laid_out[at] = values[inside]
    return laid_out


def _lack(values: Floats, years: range) -> str:
    """The month that has too few days, in words, or nothing."""
    counts = samples.count(values.reshape(12, -1))
    words = (
        f"has {counts.min()} days of {MONTH_NAMES[counts.argmin()]} in {years[0]} to {years[-1]}"
    )
    return words if counts.min() < _LEAST_DAYS else ""


def _without_trend(means: Floats) -> Floats:
    """Monthly means (12, years), each month keeping its mean over the years."""
    time = np.where(np.isnan(means), np.nan, np.arange(means.shape[1]))
    time = time - samples.mean(time)[:, None]
    return np.asarray(means - time * np.nansum(time * means) / np.nansum(time**2))
