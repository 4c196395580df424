"""Step 4 of the estimator: γ, which says how far light days follow rain."""

from functools import cache

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import ndtri

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.latent_gaussian.law import Law, unexplained
from raingen_r.stats.distributions.fields import nearest_correlation
from raingen_r.stats.series import shift_days
from raingen_r.stats.wet import WetRule

# The weights that are tried. Between them the covariance is interpolated.
WEIGHTS = np.linspace(-0.4, 0.8, 7)


@cache
def _even_normals() -> Floats:
    """Three standard normals (points, 3), at points that fill their space evenly."""
    from scipy.stats import qmc

    return np.asarray(ndtri(qmc.Sobol(3, scramble=False).random_base2(12) + 2.0**-13))


def fit_light_link(law: Law, rho: Floats, rain: Floats, rule: WetRule, month: Ints) -> float:
    """From a station's law by month, Z's autocorrelations (lags, 12), and its record.

    What light days add to the covariance of two days in a row is the same in model and record.
    """
    if not (law.q > 0).any():
        return 0.0
    rain_day, wet = WetRule(law.margin.level).state(rain), rule.state(rain)
    observed, days = np.zeros(12), np.zeros(12)
    for at in range(12):
        own = np.flatnonzero(np.isfinite(wet + shift_days(wet)) & (month == at + 1))
        if len(own):
            pairs, days[at] = np.array([own - 1, own]), len(own)
            observed[at] = _covariance(wet[pairs]) - _covariance(rain_day[pairs])

    if not days.any():
        return 0.0

    # Z on three days in a row (3, points, 12).
    roots = np.linalg.cholesky([nearest_correlation(toeplitz(own[:3])) for own in rho.T])
    z = np.einsum("mij,pj->ipm", roots, _even_normals())
    w, rainy = unexplained(z[:-1], z[1:], rho[1]), (z[1:] > -ndtri(law.p)).astype(np.float64)
    with_light = (rainy + (law.light_rain(z[1:], w, gamma) > 0) for gamma in WEIGHTS)
    added = [days @ (_covariance(own) - _covariance(rainy)) for own in with_light]
    return float(np.interp(days @ observed, np.maximum.accumulate(added), WEIGHTS))


def _covariance(pairs: Floats) -> Floats:
    """Of pairs (2, values, ...)."""
    return np.asarray(pairs.prod(axis=0).mean(axis=0) - pairs.mean(axis=1).prod(axis=0))
