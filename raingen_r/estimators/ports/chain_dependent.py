"""The estimators of Zheng, Renwick and Clark 2009, Appendices B and D."""

from typing import Any

import numpy as np
from scipy import optimize
from scipy.special import ndtr, ndtri

from raingen_r.core.arrays import Floats

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def stepwise_mean(response: Floats, design: Floats) -> dict[str, Any]:
    """Least squares from the full model, taking the best single change by AIC while one helps."""
    rows, columns = design.shape

    def solve(terms: frozenset[int]) -> tuple[Floats, float]:
        matrix = design[:, sorted(terms)]
        coefficients = np.linalg.lstsq(matrix, response)[0]
        return coefficients, float(np.sum((response - matrix @ coefficients) ** 2))

    def aic(terms: frozenset[int]) -> float:
        return float(rows * np.log(solve(terms)[1]) + 2 * len(terms))

    terms = frozenset(range(columns))
    while (best := min([terms, *(terms ^ {at} for at in range(1, columns))], key=aic)) != terms:
        terms = best
    kept, (estimates, squares) = sorted(terms), solve(terms)
    unscaled = np.linalg.inv(design[:, kept].T @ design[:, kept])
    coefficients, std_errors = np.zeros(columns), np.full(columns, np.nan)
    coefficients[kept] = estimates
    std_errors[kept] = np.sqrt(np.diag(unscaled) * squares / (rows - len(kept)))
    loglik = -rows / 2 * (np.log(2 * np.pi * squares / rows) + 1)
    return {"coefficients": coefficients, "std_errors": std_errors, "loglik": loglik}


def linear_sd(residuals: Floats, design: Floats, least: float) -> dict[str, Any]:
    """Maximum likelihood for an SD that is linear in coefficients of `least` or more."""

    def cost(coefficients: Floats) -> tuple[float, Floats]:
        sd = design @ coefficients
        squares = (residuals / sd) ** 2
        return float(np.sum(np.log(sd) + squares / 2)), (1 - squares) / sd @ design

    start = np.full(design.shape[1], max(np.sqrt(np.mean(residuals**2)), least))
    best = optimize.minimize(
        cost,
        start,
        jac=True,
        method="L-BFGS-B",
        bounds=optimize.Bounds(least, np.inf),
        options={"ftol": 1e-14, "gtol": 1e-8},
    )
    scaled = design / (design @ best.x)[:, None]
    covariance = np.linalg.inv(2 * scaled.T @ scaled)
    free_slope = np.where((best.x <= least) & (best.jac > 0), 0, best.jac)
    return {
        "coefficients": best.x,
        "covariance": covariance,
        "loglik": -best.fun - len(residuals) / 2 * np.log(2 * np.pi),
        "converged": bool((np.abs(free_slope) * np.sqrt(np.diag(covariance)) < 0.01).all()),
    }


def occurrence_field(
    first: Floats, second: Floats, observed: Floats, limit: float
) -> dict[str, Any]:
    """For each pair, the ω within `limit` of zero that comes nearest the `observed` correlation."""
    low, high = np.full(len(observed), -limit), np.full(len(observed), limit)
    for _ in range(40):
        middle = (low + high) / 2
        too_low = _occurrence_correlation(middle, first, second) < observed
        low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
    return {"omega": (low + high) / 2}


def _occurrence_correlation(omega: Floats, first: Floats, second: Floats) -> Floats:
    """Eq. D6. Each chain's own share of wet days is known, which leaves one balance equation."""
    p, q = (chain[:, 0] / (1 + chain[:, 0] - chain[:, 1]) for chain in (first, second))
    dry_dry, dry_wet, wet_dry, wet_wet = (
        _both_below(ndtri(first[:, one]), ndtri(second[:, other]), omega)
        for one in (0, 1)
        for other in (0, 1)
    )
    both = ((1 - p - q) * dry_dry + q * dry_wet + p * wet_dry) / (
        1 - dry_dry + dry_wet + wet_dry - wet_wet
    )
    correlation: Floats = (both - p * q) / np.sqrt(p * (1 - p) * q * (1 - q))
    return correlation


def _both_below(x: Floats, y: Floats, correlation: Floats) -> Floats:
    """The bivariate Gaussian CDF, as an integral over the arcsine of the correlation."""
    half = np.arcsin(correlation) / 2
    angle = half * (_NODES[:, None] + 1)
    density = np.exp((x * y * np.sin(angle) - (x**2 + y**2) / 2) / np.cos(angle) ** 2) / (2 * np.pi)
    probability: Floats = ndtr(x) * ndtr(y) + half * (_WEIGHTS @ density)
    return probability
