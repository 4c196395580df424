"""Vector autoregressions, from covariances (lags, fields, fields) of today with earlier days."""

import numpy as np

from raingen_r.core.arrays import Floats


def over_days(covariances: Floats) -> Floats:
    """The covariance matrix of today, yesterday and so on, from those at each lag."""
    lags = range(len(covariances))
    return np.block(
        [[covariances[j - i] if j >= i else covariances[i - j].T for j in lags] for i in lags]
    )


def yule_walker(covariances: Floats) -> tuple[Floats, Floats]:
    """The weights on the earlier days, side by side, and the Cholesky root of the shocks."""
    lagged = np.hstack(list(covariances[1:]))
    weights = np.linalg.solve(over_days(covariances[:-1]), lagged.T).T
    return weights, np.linalg.cholesky(covariances[0] - weights @ lagged.T)
