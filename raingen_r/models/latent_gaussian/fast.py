"""The fast part of the Gaussians: what the slow parts leave of the correlations at lags 0 to 3."""

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.models.latent_gaussian.parameters import LAGS, TIME_SCALES, Parameters
from raingen_r.stats.distributions.autoregression import by_lag, over_days

_LEAST_EIGENVALUE, _PROJECTIONS = 1e-4, 20
# The correlations of V are less sure than those of Z, and matter less, so they give way first.
_WEIGHT_OF_V = 0.4


def slow_covariances(shares: Floats, correlations: Floats) -> Floats:
    """(12, lags, fields, fields)."""
    roots, decay = np.sqrt(shares), np.exp(-np.outer(LAGS, np.reciprocal(TIME_SCALES)))
    return np.asarray(
        np.einsum("msi,msj,sij,ls->mlij", roots, roots, correlations, decay, optimize=True)
    )


def nearest_possible(covariances: Floats) -> Floats:
    """The nearest covariances (lags, fields, fields) that a process can have, with these variances.

    The matrix of four days is projected in turn on the positive definite ones, and on those whose
    blocks depend on the lag alone and in which a station's Z and V are uncorrelated.
    """
    size = covariances.shape[-1]
    weights = np.repeat([1, _WEIGHT_OF_V], size // 2)
    scale = np.outer(weights, weights)
    own = np.tile(np.eye(size // 2, dtype=np.bool_), (2, 2))
    wanted = current = covariances * scale
    before = wanted
    for step in range(_PROJECTIONS):
        values, vectors = np.linalg.eigh(
            over_days(current + step / (step + 3) * (current - before))
        )
        if step == 0 and values[0] >= _LEAST_EIGENVALUE:
            return covariances
        definite = vectors * np.maximum(values, 3 * _LEAST_EIGENVALUE) @ vectors.T
        before, current = current, by_lag(definite, len(LAGS))
        current[0][own] = wanted[0][own]
    # What the projections leave is made up by a little independent noise.
    current, sd = current / scale, np.sqrt(np.diag(covariances[0]))
    lack = max(_LEAST_EIGENVALUE - np.linalg.eigvalsh(over_days(current / np.outer(sd, sd)))[0], 0)
    current[0] += lack * np.diag(sd**2)
    return np.asarray(current / (1 + lack))


def field_correlations(parameters: Parameters) -> Floats:
    """Slow and fast parts together: (12, lags, fields, fields)."""
    return parameters.fast + slow_covariances(parameters.slow_shares, parameters.slow_correlations)


def correlations(parameters: Parameters) -> Floats:
    """Of Z and of V: (2, 12, lags, stations, stations)."""
    whole, n = field_correlations(parameters), len(parameters.margins)
    return np.array([whole[..., :n, :n], whole[..., n:, n:]])
