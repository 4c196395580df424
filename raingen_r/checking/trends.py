"""Whether rain has a clear trend: in its totals, in its rain days or in its wettest days."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri, stdtrit

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Floats
from raingen_r.estimators.homogeneity import change_tests
from raingen_r.estimators.ports.homogeneity import snht_statistics
from raingen_r.estimators.routines import Backend
from raingen_r.records.covariates import LEAST_TREND_YEARS
from raingen_r.stats.samples import ratio
from raingen_r.stats.series import years_as_one

MEASURES = TOTAL, RAIN_DAYS, WETTEST = ("annual rain", "days of 1 mm", "five wettest days")
# The chance that a steady record has a trend in any of the measures, which share it equally.
_CHANCE = 0.05
# A smaller change, by a step or a trend, is not reported.
LEAST_FACTOR = 1.08
# A year counts if its days hold this share of the usual year's rain. Its wettest days take more.
LEAST_SHARE, _NEARLY_WHOLE = 0.5, 0.9
_RAIN_DAY_MM, _WETTEST_DAYS = 1.0, 5
_CONFIDENCE = 0.9
_WORDS = {
    TOTAL: ("the rain is", "more", "less"),
    RAIN_DAYS: ("the days of 1 mm are", "more", "fewer"),
    WETTEST: ("a year's five wettest days are", "heavier", "lighter"),
}


@dataclass(frozen=True)
class Trend:
    """A straight line through the logs of one measure's yearly values."""

    measure: str
    first: int
    last: int
    # The line's value in the last year over that in the first, and its 90% interval.
    factor: float
    lower: float
    upper: float
    # That of so steady a change in a record with no trend, whose years are as persistent.
    chance: float
    # Whether one step describes the change much better, in this measure or in the totals.
    stepped: bool

    @property
    def clear(self) -> bool:
        large = abs(np.log(self.factor)) >= np.log(LEAST_FACTOR)
        return bool(self.chance < _CHANCE / len(MEASURES) and large and not self.stepped)

    def course(self, years: range) -> Floats:
        """The line's level in each year, over that in the first. It is flat beyond its ends."""
        return np.asarray(self.factor ** np.interp(years, [self.first, self.last], [0, 1]))

    def __str__(self) -> str:
        subject, more, less = _WORDS[self.measure]
        return f"{subject} {abs(self.factor - 1):.0%} {more if self.factor > 1 else less}"


def _over_usual(gauge: Gauge, values: Floats, least_share: float) -> Floats:
    """Each year's sum over the usual sum of the days that it has. NaN if it has too few."""
    usual = np.nan_to_num(gauge.usual(values, gauge.known))
    expected = gauge.yearly(usual * gauge.known)
    enough = expected >= least_share * usual.mean() * gauge.days.days_per_year
    return np.where(enough, ratio(gauge.yearly(np.nan_to_num(values)), expected), np.nan)


def yearly_rain(gauge: Gauge) -> Floats:
    return _over_usual(gauge, gauge.rain, LEAST_SHARE)


def yearly_measures(gauge: Gauge) -> Floats:
    """The log of each year's value over the usual one (measures, years), or NaN."""
    starts = np.flatnonzero(np.diff(gauge.days.year)) + 1
    years = np.split(np.nan_to_num(gauge.rain), starts)
    wettest = np.array([np.sort(own)[-_WETTEST_DAYS:].sum() for own in years])
    wettest[np.isnan(_over_usual(gauge, gauge.rain, _NEARLY_WHOLE))] = np.nan
    usual = ratio(np.nansum(wettest), np.isfinite(wettest).sum())
    rain_days = _over_usual(gauge, (gauge.rain >= _RAIN_DAY_MM).astype(float), LEAST_SHARE)
    return np.log(np.array([yearly_rain(gauge), rain_days, ratio(wettest, usual)]).clip(min=0.05))


def can_test(series: Floats) -> bool:
    known = series[np.isfinite(series)]
    return len(known) >= LEAST_TREND_YEARS and bool(np.ptp(known) > 1e-6)


def trends_of(measures: Floats, years: range, backend: Backend) -> list[Trend]:
    """That of each of the `yearly_measures` that has years enough, whether it is clear or not."""
    moved = can_test(measures[0]) and _is_step(measures[0])
    return [
        _trend(name, series, years, moved or _is_step(series), backend)
        for name, series in zip(MEASURES, measures, strict=True)
        if can_test(series)
    ]


def _line(series: Floats) -> tuple[Floats, float, Floats]:
    """The positions of the known years, the slope of least squares, and the residuals."""
    (known,) = np.nonzero(np.isfinite(series))
    line = np.polyfit(known, series[known], 1)
    return known.astype(np.float64), line[0], series[known] - np.polyval(line, known)


def _is_step(series: Floats) -> bool:
    """Whether the best single step beats the line, by the BIC of two more parameters."""
    values, (_, _, residuals) = series[np.isfinite(series)], _line(series)
    count = len(values)
    left_by_step = (count - 1 - snht_statistics(values).max()) * values.var(ddof=1)
    return bool(residuals @ residuals > left_by_step * count ** (2 / count))


def _trend(name: str, series: Floats, years: range, stepped: bool, backend: Backend) -> Trend:
    """Mann and Kendall's score and the slope's standard error both allow for persistence."""
    known, slope, residuals = _line(series)
    widening, freedom = np.sqrt(years_as_one(residuals)), len(known) - 2
    error = widening * np.sqrt(residuals @ residuals / freedom / (len(known) * known.var()))
    margin = stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error
    factor, lower, upper = np.exp(np.ptp(known) * (slope + np.array([0, -margin, margin])))
    independent = change_tests(series[np.isfinite(series)], backend).kendall
    chance = float(2 * ndtr(ndtri(independent / 2) / widening))
    first, last = years[int(known[0])], years[int(known[-1])]
    return Trend(name, first, last, factor, lower, upper, chance, stepped)


def common_measures(gauges: Sequence[Gauge], weights: Floats) -> Floats:
    """The weighted mean of the `yearly_measures` of the gauges that were not moved.

    A gauge's usual year is that of its own period, which would hide a trend among gauges of
    different periods. So each, from the longest, is first brought to the level of those before it.
    """
    measures = np.array([yearly_measures(gauge) for gauge in gauges])
    shares = weights * [not gauge.moved for gauge in gauges]
    total, weight = np.zeros((2, *measures.shape[1:]))
    for at in np.argsort(-np.isfinite(measures).sum(axis=(1, 2)), kind="stable"):
        own = _at_level_of(ratio(total, weight), measures[at])
        total += shares[at] * np.nan_to_num(own)
        weight += shares[at] * np.isfinite(own)
    return ratio(total, weight)


def _at_level_of(reference: Floats, own: Floats) -> Floats:
    """Of logs (measures, years). A shift from a few shared years would itself make a step."""
    shared = np.isfinite(reference - own).sum(axis=1)
    shift = ratio(np.nansum(reference - own, axis=1), shared)
    return own + np.where(shared >= LEAST_TREND_YEARS, shift, 0)[:, None]


def in_words(trends: Sequence[Trend]) -> str:
    """Of one or more clear trends, as the rest of a sentence."""
    first, last = min(one.first for one in trends), max(one.last for one in trends)
    *others, final = map(str, trends)
    return f"from {first} to {last}, {', '.join(others)}{' and ' * bool(others)}{final}"


def trends_table(trends: Sequence[Trend]) -> pd.DataFrame:
    columns = ["measure", "first", "last", "factor", "lower", "upper", "chance", "clear"]
    return pd.DataFrame(
        [[getattr(one, name) for name in columns] for one in trends], columns=columns
    )
