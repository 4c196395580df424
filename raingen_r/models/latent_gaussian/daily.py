"""The Gaussians' correlations on the same day and at lags of up to three days, and the link α.

Each is set so that the model has one of the record's own correlations: that of two Z by the rain
days, that of a V with a Z by the rain at one and the rain days at the other, and that of two V by
the rain at both. An array of correlations is (lags, stations today, stations before, 12).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial
from scipy.linalg import circulant
from scipy.special import ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.estimators.routines import Backend, run
from raingen_r.models.latent_gaussian.hermite import Series, polynomial_in_sigma
from raingen_r.models.latent_gaussian.parameters import LAGS
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.distributions.fields import LEAST_SHARED_DAYS, fill_unknown_pairs
from raingen_r.stats.series import shift_days

# The prior SDs of a correlation's first, second and higher harmonics of the year, in Fisher's z.
_SEASONAL_SD = np.array([0.1, 0.06, 0.035, 0.025, 0.02, 0.02])
_STEPS, _LONGEST_STEP, _MOST_CORRELATION = 7, 0.7, 0.9995
# With a closer link, V would have too small a part in the amounts to set their correlations.
MOST_LINK = 0.65
_LINK_PRIOR, _LINK_PRIOR_SD = 0.55, 0.25
_CROSS_SD = 0.2


@dataclass(frozen=True)
class Observed:
    """The record's correlations, with 0 where unknown, and the days behind each."""

    correlation: Floats
    days: Floats


def observe(today: Floats, before: Floats, month: Ints) -> Observed:
    """From two anomalies (stations, days)."""
    sums = np.empty((6, len(LAGS), len(today), len(today), 12))
    for lag in LAGS:
        earlier = shift_days(before, lag, axis=-1)
        for at in range(12):
            sums[:, lag, ..., at] = pair_sums(
                today[:, month == at + 1], earlier[:, month == at + 1]
            )
    found = correlations(sums, LEAST_SHARED_DAYS)
    return Observed(np.nan_to_num(found), sums[0] * np.isfinite(found))


def smooth_over_months(values: Floats, weights: Floats, mean: Floats | float, sd: float) -> Floats:
    """The posterior mean (..., 12) of a seasonal curve, from values with these inverse variances.

    The curve's level has the prior `mean` and `sd`, and its harmonics have `_SEASONAL_SD`.
    """
    waves = np.cos(np.outer(np.arange(12), np.arange(1, 7)) * np.pi / 6)
    precision = np.linalg.inv(sd**2 + circulant(waves @ _SEASONAL_SD**2))
    system = precision + weights[..., None] * np.eye(12)
    return np.asarray(
        mean + np.linalg.solve(system, (weights * (values - mean))[..., None])[..., 0]
    )


def _variance(r: Floats, observed: Observed, p: Floats, skew: float) -> Floats:
    """Roughly, that of a sample correlation. It grows as rain is rarer and more `skew`."""
    rarity = 1 / np.sqrt((p * (1 - p))[:, None] * (p * (1 - p)))
    r = r.clip(0, 0.99)
    return np.asarray((1 - r) * (1 + skew * rarity * r * (1 - r) / 2) / (observed.days + 1e-9))


def _match(
    curve: Callable[[Floats], tuple[Floats, Floats]],
    observed: Observed,
    p: Floats,
    skew: float,
    prior: Floats,
    prior_sd: float,
) -> Floats:
    """The smooth correlations at which `curve`, a value and a slope, is nearest to the record's."""
    centre = np.arctanh(prior.clip(-0.98, 0.98))
    z = centre + np.zeros(observed.days.shape)
    for _ in range(_STEPS):
        value, slope = curve(np.tanh(z))
        slope = np.maximum(slope, 1e-3) / np.cosh(z) ** 2
        weights = slope**2 / _variance(value, observed, p, skew)
        wanted = z + (observed.correlation - value) / slope
        step = smooth_over_months(wanted, weights, centre, prior_sd) - z
        z = (z + step.clip(-_LONGEST_STEP, _LONGEST_STEP)).clip(
            *np.arctanh([-0.9, _MOST_CORRELATION])
        )
    return _with_own(np.tanh(z), 1.0)


def _with_own(matrices: Floats, value: float) -> Floats:
    """With this value for each station with itself on the same day."""
    own = np.arange(matrices.shape[1])
    matrices[0, own, own] = value
    return matrices


def occurrence_correlations(observed: Observed, p: Floats, backend: Backend) -> Floats:
    """ρ, of two Z. These are tetrachoric correlations. `p` is (stations, 12)."""
    shape, spread = observed.days.shape, np.sqrt(p * (1 - p))
    h, k = (np.broadcast_to(limit, shape) for limit in (ndtri(p)[:, None], ndtri(p)))

    def curve(rho: Floats) -> tuple[Floats, Floats]:
        arguments = {"first": h.ravel(), "second": k.ravel(), "correlation": rho.ravel()}
        both = run("latent_gaussian", "both_below", backend, **arguments)["probability"]
        exponent = (2 * rho * h * k - h**2 - k**2) / (2 - 2 * rho**2)
        density = np.exp(exponent) / (2 * np.pi * np.sqrt(1 - rho**2))
        scale = spread[:, None] * spread
        return (both.reshape(shape) - p[:, None] * p) / scale, density / scale

    return _match(curve, observed, p, 1, np.sin(np.pi / 2 * _typical(observed)), 0.5)


def _typical(observed: Observed) -> Floats:
    """Each pair's mean over the year. One with no day in common takes that of its two stations."""
    days = observed.days.sum(axis=-1)
    mean = (observed.correlation * observed.days).sum(axis=-1) / np.where(days > 0, days, np.nan)
    own = np.nan_to_num(np.diagonal(mean, axis1=1, axis2=2))
    filled = np.nan_to_num([fill_unknown_pairs(matrix[None])[0] for matrix in mean])
    filled[:, *np.diag_indices(own.shape[1])] = own
    return np.asarray(filled[..., None])


def link_of(score_with_day: Observed, day_with_score: Observed, rho: Floats, p: Floats) -> Floats:
    """α (stations, 12), by how much lighter rain is beside a day or a station that has none.

    The correlation of an amount's normal score with another's rain day is α times that of E.
    """
    excess, rain_day = Series.of_excess(p).terms, Series.of_rain_day(p).terms
    # With every other's rain day today and yesterday, and then tomorrow.
    near = np.concatenate([rho[:2], rho[1:2].swapaxes(1, 2)])
    seen, days = (
        np.concatenate([first[:2], second[1:2].swapaxes(1, 2)])
        for first, second in zip(
            vars(score_with_day).values(), vars(day_with_score).values(), strict=True
        )
    )
    slope = polynomial_in_sigma(excess, rain_day, near)[0]
    information = _with_own(days / (1.02 - near**2), 0.0)
    # The closest neighbours count most, as V can do least for them.
    weights = information / (1.02 - near**2)
    alpha = (weights * slope * seen).sum(axis=(0, 2)) / (
        (weights * slope**2).sum(axis=(0, 2)) + 1e-9
    )
    certainty = np.sqrt(((information * slope**2) ** 2).sum(axis=(0, 2)))
    return smooth_over_months(alpha, certainty, _LINK_PRIOR, _LINK_PRIOR_SD).clip(0, MOST_LINK)


def cross_correlations(
    rain_with_day: Observed, day_with_rain: Observed, rain: Series, rho: Floats, p: Floats
) -> tuple[Floats, Floats]:
    """Of today's V with an earlier Z, and today's Z with an earlier V: what α leaves to match."""
    day = Series.of_rain_day(p)
    found = []
    for observed, terms, slopes in [
        (rain_with_day, (rain.terms, day.terms), (rain.by_v, day.by_z)),
        (day_with_rain, (day.terms, rain.terms), (day.by_z, rain.by_v)),
    ]:
        value, slope = (polynomial_in_sigma(*pair, rho)[0] for pair in (terms, slopes))
        # Where two Z are nearly the same, neither's V can be correlated with them.
        room = np.sqrt(1 - rho**2)
        slope = np.maximum(slope * room, 1e-4)
        weights = slope**2 / _variance(value, observed, p, 1)
        shares = smooth_over_months((observed.correlation - value) / slope, weights, 0.0, _CROSS_SD)
        found.append(_with_own(shares.clip(-0.5, 0.5) * room, 0.0))
    return found[0], found[1]


def amount_series(rain: Series, rho: Floats, cross: tuple[Floats, Floats]) -> Floats:
    """The correlations of rain, as polynomials in σ."""
    series = polynomial_in_sigma(rain.terms, rain.terms, rho)
    series += cross[0] * polynomial_in_sigma(rain.by_v, rain.by_z, rho)
    return series + cross[1] * polynomial_in_sigma(rain.by_z, rain.by_v, rho)


def at_sigma(series: Floats, sigma: Floats) -> Floats:
    return np.asarray(polynomial.polyval(sigma, series, tensor=False), np.float64)


def amount_correlations(observed: Observed, series: Floats, rho: Floats, p: Floats) -> Floats:
    """σ, of two V, from `amount_series`."""
    slopes, prior = (
        np.asarray(polynomial.polyder(series), np.float64),
        rho.mean(axis=-1, keepdims=True) ** 3,
    )
    return _match(lambda s: (at_sigma(series, s), at_sigma(slopes, s)), observed, p, 4, prior, 0.4)
