"""The port of regional.R. Sections are those of Hosking and Wallis (1997)."""

from typing import Any

import numpy as np
from scipy import stats
from scipy.special import log_ndtr, logit

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.distributions.lmoments import FAMILIES, kappa_growth_curve, sample_moments


def station_moments(maxima: Floats) -> dict[str, Any]:
    return {"moments": np.array([sample_moments(own[~np.isnan(own)]) for own in maxima.T])}


def fit_region(
    years: Ints, moments: Floats, distribution: str, simulations: int, seed: int
) -> dict[str, Any]:
    ratios, weights = moments[:, 1:], years / years.sum()
    variation, skewness, kurtosis = weights @ ratios
    kappa, rng = kappa_growth_curve(variation, skewness, kurtosis), np.random.default_rng(seed)
    samples = (kappa(rng.logistic(size=(simulations, length))) for length in years)
    simulated = np.stack([sample_moments(own)[:, 1:] for own in samples], axis=1)
    observed, by_chance = _dispersion(ratios, weights), _dispersion(simulated, weights)
    kurtoses = simulated[..., 2] @ weights
    bias = kurtoses.mean() - kurtosis
    return {
        "coefficients": FAMILIES[distribution].growth_curve(variation, skewness),
        "discordancy": _discordancy(ratios),
        "critical_discordancy": _critical_discordancy(len(years)),
        "dispersion": observed,
        "expected_dispersion": by_chance.mean(axis=0),
        "heterogeneity": (observed - by_chance.mean(axis=0)) / by_chance.std(axis=0, ddof=1),
        # Section 5.2.3.
        "goodness_of_fit": {
            name: (family.kurtosis(skewness) - kurtosis + bias) / kurtoses.std(ddof=1)
            for name, family in FAMILIES.items()
        },
    }


def _discordancy(ratios: Floats) -> Floats:
    """Section 3.2.3."""
    stations, apart = len(ratios), ratios - ratios.mean(axis=0)
    if stations <= 3:
        return np.ones(stations)
    return np.asarray(stations / 3 * np.diag(apart @ np.linalg.pinv(apart)))


def _critical_discordancy(stations: int) -> float:
    """Section 3.2.4: one homogeneous region in ten has a station above it, but it is at most 3."""
    if stations <= 4:
        return 3.0
    ratio = stats.f.isf(0.1 / stations, 3, stations - 4)
    return min(3.0, float((stations - 1) * ratio / (stations - 4 + 3 * ratio)))


def _dispersion(ratios: Floats, weights: Floats) -> Floats:
    """V, V2 and V3 (..., 3) of the ratios (..., stations, 3), eq. 4.4, 4.6 and 4.7."""
    variation, skewness, kurtosis = np.moveaxis(ratios - (weights @ ratios)[..., None, :], -1, 0)
    measures = [
        np.sqrt(variation**2 @ weights),
        np.hypot(variation, skewness) @ weights,
        np.hypot(skewness, kurtosis) @ weights,
    ]
    return np.stack(measures, axis=-1)


def error_bounds(
    years: Ints,
    moments: Floats,
    distribution: str,
    variations: Floats,
    correlation: float,
    probabilities: Floats,
    upper: float,
    simulations: int,
    seed: int,
) -> dict[str, Any]:
    """Section 6.4."""
    family, weights, log_odds = FAMILIES[distribution], years / years.sum(), logit(probabilities)
    variation, skewness, _ = weights @ moments[:, 1:]
    growth = family.quantiles(log_odds, family.growth_curve(variation, skewness))
    truths = family.growth_curve(variations, skewness)
    true_growth = family.quantiles(log_odds, truths)

    rng = np.random.default_rng(seed)
    # Which station has which of the true curves is not known, so each region deals them anew.
    dealt = rng.permuted(np.tile(np.arange(len(years))[:, None], simulations), axis=0)
    shared = np.sqrt(correlation) * rng.normal(size=(simulations, years.max()))
    simulated = np.empty((len(years), simulations, 4))
    for station, length in enumerate(years):
        own = np.sqrt(1 - correlation) * rng.normal(size=(simulations, length))
        normal = shared[:, :length] + own
        maxima = family.quantiles(log_ndtr(normal) - log_ndtr(-normal), truths[dealt[station]])
        simulated[station] = sample_moments(maxima)
    regional_variations = weights @ simulated[..., 1]
    refits = family.growth_curve(regional_variations, weights @ simulated[..., 2])
    # A short record from a very wide curve can have a negative mean, which no curve fits.
    refits[regional_variations <= 0] = np.nan
    estimated_growth = family.quantiles(log_odds, refits)

    levels = [
        _bounded(mean * growth, own[:, :1] * estimated_growth / true_growth[curves], upper)
        for mean, own, curves in zip(moments[:, 0], simulated, dealt, strict=True)
    ]
    over_all_stations = np.concatenate(estimated_growth / true_growth[:, None])
    return {"growth_curve": _bounded(growth, over_all_stations, upper), "levels": np.vstack(levels)}


def _bounded(estimates: Floats, ratios: Floats, upper: float) -> Floats:
    """Rows of estimate, RMSE and bounds, from simulated ratios of an estimate to its truth."""
    error = np.abs(estimates) * np.sqrt(np.mean((ratios - 1) ** 2, axis=0))
    divisors = np.quantile(ratios, [upper, 1 - upper], axis=0, method="weibull")
    bounds = np.where(divisors < 0, np.inf, estimates / divisors)
    return np.column_stack([estimates, error, *np.where(estimates > 0, bounds, np.nan)])
