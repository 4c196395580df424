"""A climate model's changes from one period to another, by month and year, and their noise."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from scipy.ndimage import convolve1d
from scipy.special import fdtri, stdtrit

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import MONTH_NAMES, MONTHS, Days
from raingen_r.core.errors import InputError, count_of, some, whole_number
from raingen_r.records.weather import Weather
from raingen_r.simulation.scenarios.factors import EXTREME, QUANTITIES, extreme_of_year
from raingen_r.stats import samples
from raingen_r.stats.wet import WetRule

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

# The weights of a month and its neighbours. A 99th percentile rests on few days, and takes more.
_WEIGHTS = np.array([1, 2, 1]) / 4
_TAIL_WEIGHTS = np.array([1, 2, 3, 2, 1]) / 9
# The wet days that vouch for the year's factor in every month. They decide a rainless one.
_PRIOR_WET_DAYS = 10
_LEAST_WET_DAYS = 30
# The seed is fixed, so that the noise is a function of the series.
_REPLICATES, _SEED = 200, 0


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
    def totals(self) -> Floats:
        """Each year's rain in mm, less the period's trend. An absent month counts at its mean."""
        means = samples.mean(self.rain)
        totals = self.lengths @ np.where(np.isnan(means), samples.mean(means)[:, None], means)
        return np.asarray(_without_trend(np.where(samples.count(means.T), totals, np.nan)[None])[0])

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
    """Values (months, years), each month keeping its mean over the years."""
    time = np.where(np.isnan(means), np.nan, np.arange(means.shape[1]))
    time = time - samples.mean(time)[:, None]
    return np.asarray(means - time * np.nansum(time * means) / np.nansum(time**2))


class Change(NamedTuple):
    """A factor or a difference: (12,) smoothed and as the series has it, and the whole year's."""

    smoothed: Floats
    unsmoothed: Floats
    year: float


def changes_table(before: Period, after: Period, rules: Sequence[WetRule]) -> pd.DataFrame:
    """By quantity and period: the change, its noise, and the change before smoothing."""
    for name, period in {"baseline": before, "future": after}.items():
        if (count := _Rain.of(period, rules).count) < _LEAST_WET_DAYS:
            raise InputError(
                f"The model's {name} has {count} wet days, and factors need {_LEAST_WET_DAYS}. "
                "See that its rain is in mm a day, which rg.read converts it to."
            )
    random = np.random.default_rng(_SEED)
    pairs = ((before.resampled(random), after.resampled(random)) for _ in range(_REPLICATES))
    # A draw may hold only the years that lack a month, or a desert's rainless ones.
    replicates = [
        _changes(*pair, rules) for pair in pairs if all(_is_whole(p, rules) for p in pair)
    ]
    tables = {}
    for name, change in _changes(before, after, rules).items():
        drawn = [np.append(one[name].smoothed, one[name].year) for one in replicates]
        columns = {
            "change": np.append(change.smoothed, change.year),
            "noise": _half_width(name, before, after) * samples.sd(np.transpose(drawn)),
            "unsmoothed": np.append(change.unsmoothed, change.year),
        }
        tables[name] = pd.DataFrame(columns, [*MONTHS, "year"])
    rain = {name: tables.pop(name) for name in QUANTITIES}
    tables = rain | {"variability": _variability(before, after)} | tables
    return pd.concat(tables, names=["quantity", "period"])


def _variability(before: Period, after: Period) -> pd.DataFrame:
    """The year's row. Resampling so few years makes an SD look too sure, so the noise is Fisher's.

    It is the larger side of the 90% range of a ratio of two SDs, each taken about a trend.
    """
    later, earlier = after.totals, before.totals
    change = float(samples.ratio(*(samples.sd(x) / samples.mean(x) for x in (later, earlier))))
    noise = np.sqrt(fdtri(samples.count(later) - 2, samples.count(earlier) - 2, 0.95)) - 1
    return pd.DataFrame({"change": change, "noise": noise, "unsmoothed": change}, ["year"])


def _is_whole(period: Period, rules: Sequence[WetRule]) -> bool:
    """Whether it has every month, and a wet day."""
    wettest = samples.maximum(period.months)
    return not np.isnan(wettest).any() and any(map(WetRule.is_wet, rules, wettest))


def _half_width(quantity: str, before: Period, after: Period) -> float:
    """Of a 90% interval, in SDs of the replicates.

    The few blocks cannot show the variance that went into their own mean, or a temperature's trend.
    """
    blocks = min(before.blocks, after.blocks)
    free = blocks - (2 if quantity in before.temperatures else 1)
    return float(stdtrit(2 * free, 0.95) * np.sqrt(blocks / free))


def _changes(before: Period, after: Period, rules: Sequence[WetRule]) -> dict[str, Change]:
    warming = {
        name: _warming(samples.mean(after.temperatures[name]) - samples.mean(means), before.lengths)
        for name, means in before.temperatures.items()
        if name in after.temperatures
    }
    return _factors(_Rain.of(before, rules), _Rain.of(after, rules), before.lengths) | warming


@dataclass(frozen=True)
class _Rain:
    """By month: the mean in mm a day, the share of wet days, their amounts and 99th percentile."""

    mean: Floats
    wet_days: Floats
    amounts: list[Floats]
    extreme: Floats

    @classmethod
    def of(cls, period: Period, rules: Sequence[WetRule]) -> Self:
        rain = period.months
        wet = np.array([rule.state(own) for rule, own in zip(rules, rain, strict=True)])
        amounts = [own[state == 1] for own, state in zip(rain, wet, strict=True)]
        extreme = samples.quantiles(np.where(wet == 1, rain, np.nan), [EXTREME])[:, 0]
        return cls(samples.mean(rain), samples.mean(wet), amounts, extreme)

    @property
    def count(self) -> int:
        return sum(map(len, self.amounts))


def _factors(before: _Rain, after: _Rain, lengths: Floats) -> dict[str, Change]:
    prior = _PRIOR_WET_DAYS / (before.count / 12)
    mean = _factor(before.mean, after.mean, prior, lengths)
    wet_days = _factor(before.wet_days, after.wet_days, prior, lengths)

    # What is smoothed widely is only how much more the extremes change than the mean wet day.
    first, second = (np.nan_to_num(one.wet_days * one.extreme) for one in (before, after))
    beyond_mean = _smoothed_ratio(first, second, prior, _TAIL_WEIGHTS)
    beyond_mean /= _smoothed_ratio(before.mean, after.mean, prior, _TAIL_WEIGHTS)
    extremes = mean.smoothed / wet_days.smoothed * beyond_mean
    wanted = extreme_of_year(after.amounts)
    extremes *= wanted / extreme_of_year(before.amounts, extremes, wet_days.smoothed)
    unsmoothed = samples.ratio(after.extreme, before.extreme)
    return {
        "mean": mean,
        "wet_days": wet_days,
        "extremes": Change(extremes, unsmoothed, wanted / extreme_of_year(before.amounts)),
    }


def _smoothed_ratio(before: Floats, after: Floats, prior: float, weights: Floats) -> Floats:
    """Each side is smoothed, so a wet month counts for more than a dry one beside it."""
    below, above = (convolve1d(x, weights, mode="wrap") + prior * x.mean() for x in (before, after))
    return np.asarray(above / below)


def _factor(before: Floats, after: Floats, prior: float, lengths: Floats) -> Change:
    """The smoothed factors are scaled to give the year's total as the series has it."""
    smoothed = _smoothed_ratio(before, after, prior, _WEIGHTS)
    smoothed *= (lengths @ after) / (lengths @ (smoothed * before))
    year = float((lengths @ after) / (lengths @ before))
    return Change(smoothed, samples.ratio(after, before), year)


def _warming(degrees: Floats, lengths: Floats) -> Change:
    smoothed = convolve1d(degrees, _WEIGHTS, mode="wrap")
    year = float(np.average(degrees, weights=lengths))
    return Change(smoothed + year - np.average(smoothed, weights=lengths), degrees, year)
