"""A climate model's series in the years of one period, month by month."""

import math
from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTH_NAMES, Days
from raingen_r.core.errors import InputError, count_of, some, whole_number
from raingen_r.records.weather import Weather
from raingen_r.stats import samples

_LEAST_YEARS, _FEW_YEARS = 5, 20
# A month with fewer days counts as absent, which it may be in one year of every ten.
_LEAST_DAYS, _ABSENT_SHARE = 10, 0.1
_BLOCKS = 6
# No climate changes so much. Tenths, inches and rates by the hour or the second do, and so does °F.
_MOST_FACTOR, _MOST_WARMING = 5, 20
_JOINING = (
    "Give all the files of the historical run and of one scenario, or choose other years. If the "
    "runs were read as two stations, give their files names that differ only in their years."
)


@dataclass(frozen=True)
class Period:
    """Each day's rain (12, years, 31) in mm, and by variable each month's mean (12, years) in °C.

    The temperatures are less the period's own trend, which would else count as noise.
    """

    years: range
    rain: Floats
    temperatures: dict[str, Floats]
    # The mean number of days in each month, in the model's calendar.
    lengths: Floats

    @classmethod
    def of(cls, weather: Weather, series: str, years: range) -> Self:
        days, at = weather.record.days, weather.record.stations.index(series)
        rain = _by_month_and_year(weather.record.rain[:, at], days, years)
        lack, too_much = _lack(rain, years)
        if too_much:
            raise InputError(f"The model's rain at {series} {lack}. {_JOINING}")
        if lack:
            log.warn(f"The model's rain at {series} {lack}. The changes are those of the rest.")
        temperatures = {}
        for name, values in weather.temperatures.items():
            degrees = _by_month_and_year(values[:, at], days, years)
            own_lack, too_much = _lack(degrees, years)
            if too_much:
                log.warn(f"The model's {name} {own_lack}, so it gives no warming.")
                continue
            if own_lack not in ("", lack):
                log.warn(f"The model's {name} {own_lack}. Its warming is that of the rest.")
            temperatures[name] = _without_trend(samples.mean(degrees))
        whole = Days.of_years(years.start, len(years), days.calendar)
        return cls(years, rain, temperatures, np.bincount(whole.month)[1:] / len(years))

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


def _lack(values: Floats, years: range) -> tuple[str, bool]:
    """The absent months in words, or nothing, and whether the rest is another period."""
    absent = samples.count(values) < _LEAST_DAYS
    if not absent.any():
        return "", False
    whole = (absent == absent.any(axis=0)).all()
    months = (
        "" if whole else f"days of {some([*compress(MONTH_NAMES, absent.any(axis=1))], 12)} in "
    )
    words = f"lacks {months}{_spans(np.array(years)[absent.any(axis=0)])}"
    too_much = absent.sum(axis=1).max() > math.ceil(_ABSENT_SHARE * len(years))
    return f"{words}, of the period {years[0]} to {years[-1]}", bool(too_much)


def _spans(years: Ints) -> str:
    runs = np.split(years, np.flatnonzero(np.diff(years) != 1) + 1)
    return some([f"{run[0]} to {run[-1]}" if len(run) > 1 else run[0] for run in runs])


def refuse_mixed_units(before: Period, after: Period) -> None:
    """Other units show as a vast change: between the periods, or in a stretch of their years."""
    years = np.array([*before.years, *after.years])
    rain = samples.mean(np.hstack([before.rain, after.rain]).swapaxes(0, 1).reshape(len(years), -1))
    years, rain = years[~np.isnan(rain)], rain[~np.isnan(rain)]
    # A desert has a year or two with next to no rain, but no long stretch of them.
    low = rain <= np.sqrt(np.sort(rain)[[2, -3]].prod())
    splits = [low] if np.count_nonzero(np.diff(low)) <= 2 and not low.all() else []
    for part in [*splits, np.isin(years, before.years), np.isin(years, after.years)]:
        if rain[~part].mean() > _MOST_FACTOR * rain[part].mean():
            raise InputError(
                f"The model has {365 * rain[part].mean():,.4g} mm a year in {_spans(years[part])}, "
                f"and {365 * rain[~part].mean():,.4g} in {_spans(years[~part])}. No climate "
                "changes so much. Give all its rain in mm a day, with NaN for what is missing."
            )
    for name in before.temperatures.keys() & after.temperatures.keys():
        warming = np.nanmean(after.temperatures[name]) - np.nanmean(before.temperatures[name])
        if abs(warming) > _MOST_WARMING:
            raise InputError(
                f"The model's {name} changes by {warming:+.0f} degrees. No climate changes so "
                "much. Give both periods in °C."
            )


def _without_trend(means: Floats) -> Floats:
    """Monthly means (12, years), each month keeping its mean over the years."""
    time = np.where(np.isnan(means), np.nan, np.arange(means.shape[1]))
    time = time - samples.mean(time)[:, None]
    return np.asarray(means - time * np.nansum(time * means) / np.nansum(time**2))
