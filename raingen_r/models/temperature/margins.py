"""Estimating one series: its mean given the rain, its spread, and the shape of its anomalies."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.estimators import routines
from raingen_r.estimators.routines import Backend
from raingen_r.models.temperature import law
from raingen_r.models.temperature.dependence import days_from_month, share_of_variance
from raingen_r.models.temperature.parameters import MOST_HARMONICS, SCORES, TIME_SCALES, Margin
from raingen_r.models.temperature.terms import RAIN_TERMS, curve, waves

LEAST_YEARS_FOR_TREND = 15
# From so many years on, the curves give each calendar month the record's own mean and variance.
_LEAST_YEARS_FOR_MONTHS = 10
# A month's shape rests on at least this many days, taken from around it if need be.
_SHAPE_DAYS = 600
# The days that vouch for no effect of the rain. They decide a desert's rainless months.
_PENALTY = 2.0
_NORMAL_SCORES = ndtri((np.arange(4000) + 0.5) / 4000)


@dataclass(frozen=True)
class Term:
    """Something (days,) whose effect is a seasonal curve with so many `harmonics`."""

    values: Floats
    harmonics: int
    penalty: float = _PENALTY


@dataclass(frozen=True)
class Anomalies:
    """A series less its normal, the rain's part in that, and the spread of the rest: (days,)."""

    values: Floats
    explained: Floats
    spread: Floats


def harmonics_for(observed_days: int) -> int:
    """One for every four years of the record, from 3 to `MOST_HARMONICS`."""
    return int(np.clip(observed_days // (4 * 365), 3, MOST_HARMONICS))


def fit_curves(
    routine: str, backend: Backend, days: Days, terms: list[Term], **response: Floats
) -> Floats:
    """Each term's curve (terms, coefficients), by a regression of the one `response`."""
    ((name, values),) = response.items()
    known, columns = ~np.isnan(values), waves(days.phase)
    order = (np.arange(columns.shape[1]) + 1) // 2
    used = np.array([order <= term.harmonics for term in terms])
    x = np.hstack([term.values[:, None] * columns for term in terms])[np.ix_(known, used.ravel())]
    penalty = np.outer([term.penalty for term in terms], 1 + order**2)[used]
    found = routines.run(
        "temperature", routine, backend, x=x, penalty=penalty, **{name: values[known]}
    )
    if not np.all(found.get("converged", True)):
        log.warn("The fit of the seasonal spread did not converge.")
    curves = np.zeros(used.shape)
    curves[used] = found["coefficients"]
    return curves


def fit_margin(
    names: tuple[str, str], values: Floats, terms: Floats, wet: Floats, days: Days, backend: Backend
) -> tuple[Margin, Anomalies]:
    """`names` are the station and the variable, and `wet` is 1, 0 or NaN on each day."""
    known = ~np.isnan(values)
    harmonics, middle = harmonics_for(int(known.sum())), float(days.year[known].mean())
    has_trend = known.sum() >= 0.9 * 360 * LEAST_YEARS_FOR_TREND
    years = (days.year - middle) * has_trend
    constant = Term(np.ones(len(days)), harmonics, penalty=0)

    rain = [
        Term(x, harmonics if name == "wet" else 2)
        for name, x in zip(RAIN_TERMS, terms, strict=True)
    ]
    mean_terms = [constant, Term(years / 10, 2), *rain]
    normal, trend, *effects = fit_curves("ridge_fit", backend, days, mean_terms, y=values)
    anomaly = values - curve(normal, days) - curve(trend, days) * years / 10
    if by_month := known.sum() >= 0.9 * 360 * _LEAST_YEARS_FOR_MONTHS:
        rest = _curve_through(_monthly_means(anomaly, known, days), known, days)
        normal, anomaly = normal + rest, anomaly - curve(rest, days)
    explained = law.rain_effect(np.array(effects), days, terms)

    spread_terms = [constant, Term(terms[0], 3)]
    residuals = anomaly - explained
    log_variance = fit_curves("log_variance_fit", backend, days, spread_terms, residuals=residuals)
    if by_month:
        squares = (residuals / law.spread(log_variance, days, terms[0])) ** 2
        log_variance[0] += _curve_through(np.log(_monthly_means(squares, known, days)), known, days)
    spread = law.spread(log_variance, days, terms[0])

    margin = Margin(
        *names,
        normal,
        trend,
        np.array(effects),
        _trend_error(residuals, days) if has_trend else np.nan,
        middle,
        _wander(years[known]),
        log_variance,
        _shapes(residuals / spread, wet, days, backend),
    )
    return margin, Anomalies(anomaly, explained, spread)


def _monthly_means(values: Floats, known: Bools, days: Days) -> Floats:
    return np.array([values[known & (days.month == month)].mean(axis=0) for month in range(1, 13)])


def _curve_through(means: Floats, known: Bools, days: Days) -> Floats:
    """The smallest seasonal curve that has these twelve `means` over the `known` days."""
    return np.asarray(np.linalg.lstsq(_monthly_means(waves(days.phase), known, days), means)[0])


def _wander(years: Floats) -> float:
    """Such that annual means vary, in a run as long as the record, as the trend makes them."""
    slowest = TIME_SCALES[-1]
    length = max(len(years), 2 * 365)
    kept = share_of_variance(slowest, 365) - share_of_variance(slowest, length)
    return float(years.std() / np.sqrt(kept))


def _trend_error(residuals: Floats, days: Days) -> float:
    """In °C a decade, from the annual means and their lag-1 autocorrelation."""
    known = ~np.isnan(residuals)
    years, which, counts = np.unique(days.year[known], return_inverse=True, return_counts=True)
    means = np.bincount(which, residuals[known]) / counts
    variance = np.average(means**2, weights=counts)
    rho = np.clip(np.average(means[1:] * means[:-1], weights=counts[1:]) / variance, 0, 0.9)
    return float(10 * np.sqrt(variance * (1 + rho) / (1 - rho) / (len(years) - 2) / years.var()))


def _shapes(standard: Floats, wet: Floats, days: Days, backend: Backend) -> Floats:
    """By month, and for dry and wet days, the quantiles at `SCORES` of a law with mean 0, SD 1."""
    known = ~np.isnan(standard)
    kinds = [known & (wet == state) for state in (0, 1)]
    kinds = [kind if kind.sum() >= _SHAPE_DAYS / 2 else known for kind in kinds]
    samples = [standard[_around(month, kind, days)] for month in range(1, 13) for kind in kinds]
    quantiles = routines.run(
        "temperature", "sample_quantiles", backend, samples=samples, probabilities=ndtr(SCORES)
    )["quantiles"]
    drawn = law.shaped(quantiles, np.arange(len(samples))[:, None], _NORMAL_SCORES)
    shapes = (quantiles - drawn.mean(axis=1, keepdims=True)) / drawn.std(axis=1, keepdims=True)
    return np.asarray(shapes).reshape(12, 2, -1)


def _around(month: int, chosen: Bools, days: Days) -> Bools:
    """The `chosen` days of a month, or the `_SHAPE_DAYS` of them that are nearest to it."""
    distance = np.where(days.month == month, 0, days_from_month(month, days))
    reach = np.sort(distance[chosen])[:_SHAPE_DAYS][-1]
    return np.asarray(chosen & (distance <= reach))
