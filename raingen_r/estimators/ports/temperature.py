"""Ports of r_scripts/temperature.R, whose comments describe the arguments."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from raingen_r.core.arrays import Floats

_ITERATIONS = 200


def ridge_fit(y: Floats, x: Floats, penalty: Floats) -> dict[str, Any]:
    return {"coefficients": np.linalg.solve(x.T @ x + np.diag(penalty), x.T @ y)}


def log_variance_fit(residuals: Floats, x: Floats, penalty: Floats) -> dict[str, Any]:
    squares = np.maximum(residuals**2, 1e-8)
    information = x.T @ x + np.diag(penalty)
    coefficients = np.log(squares.mean()) * np.eye(x.shape[1])[0]
    for _ in range(_ITERATIONS):
        score = x.T @ (squares * np.exp(-x @ coefficients) - 1) + penalty * np.expm1(-coefficients)
        step = np.linalg.solve(information, score)
        coefficients = coefficients + step
        if converged := np.abs(step).max() < 1e-9:
            break
    return {"coefficients": coefficients, "converged": bool(converged)}


def sample_quantiles(samples: Sequence[Floats], probabilities: Floats) -> dict[str, Any]:
    each = [np.quantile(one, probabilities, method="median_unbiased") for one in samples]
    return {"quantiles": np.array(each)}


@np.errstate(invalid="ignore", divide="ignore")
def anomaly_correlations(anomaly: Floats, explained: Floats, spread: Floats) -> dict[str, Any]:
    known = ~np.isnan(anomaly)
    has_x, has_y = known.astype(np.float64)

    def products(values: Floats) -> Floats:
        x, y = np.where(known, values, 0)
        return np.asarray(x.T @ y)

    def x_sums(values: Floats) -> Floats:
        return np.asarray(np.where(known, values, 0)[0].T @ has_y)

    def y_sums(values: Floats) -> Floats:
        return np.asarray(has_x.T @ np.where(known, values, 0)[1])

    def variance(sums: Callable[[Floats], Floats]) -> Floats:
        return np.maximum(sums(anomaly**2 - explained**2), 0.05 * sums(anomaly**2)) / sums(
            spread**2
        )

    covariance = (products(anomaly) - products(explained)) / products(spread)
    return {
        "correlations": covariance / np.sqrt(variance(x_sums) * variance(y_sums)),
        "variances": np.diag(variance(x_sums)),
        "days": has_x.T @ has_y,
    }
