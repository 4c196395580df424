"""Ports of r_scripts/subdaily.R, whose comments describe the arguments."""

from typing import Any

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from raingen_r.core.arrays import Floats


def conditional_logit(x: Floats, size: int, penalty: float) -> dict[str, Any]:
    sets = x.reshape(-1, size, x.shape[1])

    def loglik(coefficients: Floats) -> float:
        return float(log_softmax(sets @ coefficients, axis=1)[:, 0].sum())

    def chances_and_means(coefficients: Floats) -> tuple[Floats, Floats]:
        chances = softmax(sets @ coefficients, axis=1)
        return chances, np.einsum("sa,sat->st", chances, sets)

    def loss(coefficients: Floats) -> float:
        return float(penalty * coefficients @ coefficients / 2 - loglik(coefficients))

    def gradient(coefficients: Floats) -> Floats:
        _, means = chances_and_means(coefficients)
        return np.asarray(penalty * coefficients - (sets[:, 0] - means).sum(axis=0))

    def information(coefficients: Floats) -> Floats:
        chances, means = chances_and_means(coefficients)
        weighted = x * np.sqrt(chances).reshape(-1, 1)
        return np.asarray(weighted.T @ weighted - means.T @ means + penalty * np.eye(x.shape[1]))

    start = np.zeros(x.shape[1])
    best = minimize(loss, start, method="trust-exact", jac=gradient, hess=information, tol=1e-7).x
    std_errors = np.sqrt(np.diag(np.linalg.inv(information(best))))
    return {"coefficients": best, "std_errors": std_errors, "loglik": loglik(best)}


def weighted_slope(y: Floats, x: Floats, weights: Floats) -> dict[str, Any]:
    centred = x - np.average(x, weights=weights)
    spread = np.sum(weights * centred**2)
    slope = np.sum(weights * centred * y) / spread
    residuals = y - np.average(y, weights=weights) - slope * centred
    error = np.sqrt(np.sum((weights * centred * residuals) ** 2)) / spread
    return {"coefficients": slope, "std_errors": error}
