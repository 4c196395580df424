"""Parameter uncertainty with no refit: draws from the estimates' joint distribution.

The errors are normal. All stations take the same standard errors' worth, since they saw the same
years, and the areal mean's doubt is then not understated.
"""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.field import Field
from raingen_r.models.latent_gaussian.law import SCORE_WEIGHTS, SCORES, Law
from raingen_r.models.latent_gaussian.parameters import (
    HARMONICS,
    ORIGIN,
    Curve,
    Doubt,
    Margin,
    Parameters,
)
from raingen_r.models.latent_gaussian.priors import LEARNED
from raingen_r.models.latent_gaussian.slow import YEAR, Totals
from raingen_r.models.latent_gaussian.tail import Posterior

# Each draw is followed by its opposite.
_PAIRS = 16
# The two slowest parts carry the doubt about the variance of annual rain, within these limits.
_SLOWEST = slice(2, None)
_LEAST_SLOW_SHARE, _MOST_ADDED_VARIANCE = 0.01, 0.1


def doubt_of(months: Law, totals: Totals, shares: Floats, tail: Posterior) -> Doubt:
    """From a station's law by month, its totals, and its slow parts' shares (2, time scales)."""
    without = shares.copy()
    without[:, _SLOWEST] = 0
    whole, quick = (totals.expected(own)[1, YEAR] for own in (shares, without))
    of_mean = totals.variance_of_mean(totals.autocorrelations(shares))
    of_days, of_rain = np.sqrt(totals.variance * of_mean)
    p, density = months.p.mean(), np.exp(-(months.threshold**2) / 2).mean() / np.sqrt(2 * np.pi)
    rain = (months.p * months.mean_amount()).mean()
    scaled = rain - ORIGIN * months.margin.level * p
    # What the number of rain days leaves of the mean rain's error is that of the amounts.
    left = max(of_rain**2 - (rain * of_days / p) ** 2, of_rain**2 / 4)
    return Doubt(
        rain_day=float(min(of_days / density, 0.5)),
        log_scale=float(min(np.sqrt(left) / scaled, 0.5)),
        log_variance=float(np.sqrt(2 / max(totals.days / 365 - 1, 2))),
        slow_share=float(max(1 - quick / whole, _LEAST_SLOW_SHARE)),
        tail=tail.best.covariance,
        wary_tail=tail.wary.covariance,
        wary_shift=tail.wary.mean - tail.best.mean,
    )


def draws(parameters: Parameters, wary: bool) -> list[Parameters]:
    """There are none of a fit that has no `doubts`.

    The `wary` ones serve an interval. They hardly trust the tail's prior, and doubt the seasons.
    """
    if not parameters.doubts:
        return []
    terms = len(parameters.covariates) + 2 * HARMONICS
    errors = _balanced_normals(5 + 3 * terms)
    by_station = [
        _drawn_margins(margin, doubt, errors[:, 1:], wary)
        for margin, doubt in zip(parameters.margins, parameters.doubts, strict=True)
    ]
    return [
        replace(parameters, margins=margins, field=_drawn_field(parameters, error, wary))
        for error, margins in zip(errors[:, 0], zip(*by_station, strict=True), strict=True)
    ]


def _balanced_normals(count: int) -> Floats:
    """(draws, count), of mean 0 and variance 1 exactly. Each `_PAIRS` in a row are uncorrelated."""
    normals = ndtri(np.random.default_rng(0).random((-(-count // _PAIRS), _PAIRS, _PAIRS)))
    q, r = np.linalg.qr(normals)
    signs = np.sign(np.diagonal(r, axis1=1, axis2=2))[:, None]
    half = np.hstack(list(q * signs))[:, :count] * np.sqrt(_PAIRS)
    return np.stack([half, -half], axis=1).reshape(-1, count)


def _drawn_field(parameters: Parameters, error: float, wary: bool) -> Field:
    gains = [_gain(doubt, error, wary) for doubt in parameters.doubts]
    shares = parameters.field.shares.copy()
    slowest = shares[:, _SLOWEST]
    added = np.clip(np.tile(gains, 2) * slowest, -slowest, _MOST_ADDED_VARIANCE / 2)
    slowest += added
    shares /= 1 + added.sum(axis=1, keepdims=True)
    return replace(parameters.field, shares=shares)


def _gain(doubt: Doubt, error: float, wary: bool) -> float:
    """The relative change of the slowest parts, for an error in the variance of annual rain.

    One who is wary has the record's whole sampling error. Otherwise the shares' prior limits it.
    """
    if wary:
        return float(np.expm1(error * doubt.log_variance) / doubt.slow_share)
    sd = min(doubt.log_variance / doubt.slow_share, LEARNED.slow_sd)
    return float(np.expm1(error * sd - sd**2 / 2))


def _drawn_margins(margin: Margin, doubt: Doubt, errors: Floats, wary: bool) -> list[Margin]:
    """One for each row of `errors`."""

    def moved(curve: Curve, levels: Floats | float, of_terms: Floats) -> list[Curve]:
        # A fitted season is the true one plus noise. In an ensemble more would only exaggerate it.
        drawn = of_terms.shape[1] - (0 if wary else 2 * HARMONICS)
        changes = of_terms[:, :drawn] @ _root_of_terms(curve.covariance)[:, :drawn].T
        changes[:, 0] += levels
        return [replace(curve, coefficients=curve.coefficients + one) for one in changes]

    of_tail, (of_days, of_scale) = errors[:, :2], errors[:, 2:4].T
    of_terms = [errors[:, 4 + at :: 3] for at in range(3)]
    shift, covariance = (doubt.wary_shift, doubt.wary_tail) if wary else (0, doubt.tail)
    tail = margin.tail
    tails = [
        replace(tail, scale=tail.scale * np.exp(log_scale), shape=tail.shape + shape)
        for log_scale, shape in shift + of_tail @ np.linalg.cholesky(covariance).T
    ]
    days = moved(margin.rain_day, doubt.rain_day * of_days, of_terms[0])
    scales = moved(margin.log_scale, doubt.log_scale * of_scale, of_terms[1])
    powers = moved(margin.log_power, 0, of_terms[2])
    return [
        replace(
            margin,
            rain_day=days[at],
            log_scale=_keeping_mean(scales[at], margin, of_terms[2][at]),
            log_power=powers[at],
            tail=tails[at],
        )
        for at in range(len(errors))
    ]


def _keeping_mean(log_scale: Curve, margin: Margin, of_terms: Floats) -> Curve:
    """The power's slopes on the covariates move the mean. As in the fit, the scale undoes that."""
    slopes = len(of_terms) - 2 * HARMONICS
    if not slopes:
        return log_scale
    unit = Law(margin, *np.array([[1], [0], [1e6], [1]]))
    x = unit.amount(SCORES, np.zeros(len(SCORES), np.int64)) / 1e6
    by_power = np.average(np.log(x), weights=x * SCORE_WEIGHTS)
    change = _root_of_terms(margin.log_power.covariance)[:, :slopes] @ of_terms[:slopes]
    return replace(log_scale, coefficients=log_scale.coefficients - by_power * change)


def _root_of_terms(covariance: Floats) -> Floats:
    """The change of a curve's coefficients for a standard error in each term but the intercept.

    The intercept follows them, so that the curve's mean over the fitted days stays as it is.
    """
    intercept_last = np.roll(covariance, -1, axis=(0, 1)) + 1e-12 * np.eye(len(covariance))
    return np.roll(np.linalg.cholesky(intercept_last), 1, axis=0)[:, :-1]
