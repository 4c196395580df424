"""Vector autoregressions, from covariances (lags, fields, fields) of today with earlier days."""

import numpy as np
import scipy
from scipy.linalg import eigvalsh

from raingen_r.core.arrays import Floats

_LEAST_EIGENVALUE, _MOST_OVERSHOOT, _PROJECTIONS = 1e-4, 0.03, 50
_MOST_PERSISTENCE = 0.98


def over_days(covariances: Floats) -> Floats:
    """The covariance matrix of today, yesterday and so on, from those at each lag."""
    lags = range(len(covariances))
    return np.block(
        [[covariances[j - i] if j >= i else covariances[i - j].T for j in lags] for i in lags]
    )


def by_lag(matrix: Floats, lags: int) -> Floats:
    """The inverse of `over_days`, for any matrix: the mean of its blocks at each lag."""
    size = len(matrix) // lags
    blocks = matrix.reshape(lags, size, lags, size).swapaxes(1, 2)
    return np.array([np.diagonal(blocks, lag).mean(axis=-1) for lag in range(lags)])


def first_order(phi: float, before: Floats, shocks: Floats, axis: int = 1) -> Floats:
    """S(t) = φ S(t - 1) + √(1 - φ²) η(t), which keeps the variance of its `shocks` η.

    Their days run along `axis`, and `before` is S(-1).
    """
    start = phi * np.expand_dims(before, axis)
    values, _ = scipy.signal.lfilter([np.sqrt(1 - phi**2)], [1, -phi], shocks, axis, zi=start)
    return np.asarray(values)


def yule_walker(covariances: Floats) -> tuple[Floats, Floats]:
    """The weights on the earlier days, side by side, and the Cholesky root of the shocks."""
    lagged = np.hstack(list(covariances[1:]))
    weights = np.linalg.solve(over_days(covariances[:-1]), lagged.T).T
    return weights, np.linalg.cholesky(covariances[0] - weights @ lagged.T)


def nearest_possible(covariances: Floats) -> Floats:
    """Covariances near these that a process can have, with each field's own variance and lag 1.

    They are projected in turn on the positive definite matrices of all the days, and on those that
    depend on the lag alone. If that is not enough, they are mixed with independent fields.
    """
    lags = range(len(covariances))
    sd = np.sqrt(np.diag(covariances[0]))
    near = covariances / np.outer(sd, sd)
    own = np.diag(near[1]).clip(-_MOST_PERSISTENCE, _MOST_PERSISTENCE)
    for _ in range(_PROJECTIONS):
        values, vectors = np.linalg.eigh(over_days(near))
        if values[0] >= _LEAST_EIGENVALUE:
            break
        # Going as far inside as the matrix was outside ends the turns sooner.
        floor = np.clip(-values[0], 10 * _LEAST_EIGENVALUE, _MOST_OVERSHOOT)
        definite = vectors * np.maximum(values, floor) @ vectors.T
        near = by_lag(definite, len(lags))
        np.fill_diagonal(near[0], 1)
        np.fill_diagonal(near[1], own)
    else:
        independent = np.array([np.diag(own**lag) for lag in lags])
        least = eigvalsh(over_days(near), over_days(independent))[0]
        near += (independent - near) * max((10 * _LEAST_EIGENVALUE - least) / (1 - least), 0)
    return np.asarray(near * np.outer(sd, sd))
