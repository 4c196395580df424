"""Ports of r_scripts/extremes.R, whose comments describe the arguments."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg, optimize
from statsmodels.tools.numdiff import approx_fprime, approx_hess3

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import EstimationError
from raingen_r.stats.distributions import gpd

# The log-likelihood, from each parameter's value on every row.
type Loglik = Callable[..., float]

_IMPOSSIBLE = 1e10


def _log_density(excess: Floats, scale: Floats, shape: Floats) -> float:
    """The sum of the logs of the GP density, continued below zero."""
    inside = 1 + shape * excess / scale > 0
    logs = (1 + shape) * gpd.log_sf(excess, scale, shape) - np.log(scale)
    return float(logs.sum()) if inside.all() else -np.inf


def fit_gev(
    x: Floats, location: Floats, scale: Floats, shape: Floats | None, log_scale: bool
) -> dict[str, Any]:
    def loglik(mu: Floats, sigma: Floats, xi: Floats) -> float:
        return _log_density(x - mu, sigma, xi) - float(gpd.sf(x - mu, sigma, xi).sum())

    spread = float(x.std() * np.sqrt(6) / np.pi)
    start = [float(x.mean() - np.euler_gamma * spread), spread]
    return _maximise(loglik, [location, scale, shape], start, log_scale)


def fit_gpd(
    x: Floats, threshold: Floats, scale: Floats, shape: Floats | None, log_scale: bool
) -> dict[str, Any]:
    def loglik(sigma: Floats, xi: Floats) -> float:
        return _log_density(x - threshold, sigma, xi)

    return _maximise(loglik, [scale, shape], [float(np.mean(x - threshold))], log_scale)


def fit_pp(
    x: Floats,
    threshold: Floats,
    days_per_year: float,
    location: Floats,
    scale: Floats,
    shape: Floats | None,
    log_scale: bool,
) -> dict[str, Any]:
    above = np.flatnonzero(x > threshold)

    def loglik(mu: Floats, sigma: Floats, xi: Floats) -> float:
        expected = float(gpd.sf(threshold - mu, sigma, xi).sum()) / days_per_year
        return _log_density(x[above] - mu[above], sigma[above], xi[above]) - expected

    # The exact estimates for an exponential tail over a constant threshold.
    spread = float(np.mean(x[above] - threshold[above]))
    level = float(threshold.mean() + spread * np.log(len(above) / len(x) * days_per_year))
    return _maximise(loglik, [location, scale, shape], [level, spread], log_scale)


def _maximise(
    loglik: Loglik, given: list[Floats | None], start: list[float], log_scale: bool
) -> dict[str, Any]:
    """`start` has the intercepts but the shape's, which is the last parameter and starts at 0."""
    spread, covariates = start[-1], [columns for columns in given if columns is not None]
    shaped = given[-1] is not None
    units = [*[spread] * (len(start) - 1), 1.0 if log_scale else spread, *[1.0] * shaped]
    intercepts = [*start[:-1], np.log(spread) if log_scale else spread, *[0.0] * shaped]
    designs = [np.column_stack([np.ones(len(columns)), columns]) for columns in covariates]
    # The search runs in coordinates in which each design is orthonormal and in its own units.
    basis = linalg.block_diag(
        *(
            unit * linalg.inv(np.linalg.qr(design / np.sqrt(len(design)), mode="r"))
            for unit, design in zip(units, designs, strict=True)
        )
    )
    origin = np.concatenate(
        [np.r_[at, np.zeros(c.shape[1])] for at, c in zip(intercepts, covariates, strict=True)]
    )
    edges = np.cumsum([design.shape[1] for design in designs])[:-1]

    def cost(point: Floats) -> float:
        parts = np.split(origin + basis @ point, edges)
        values = [design @ part for design, part in zip(designs, parts, strict=True)]
        values += [] if shaped else [np.zeros(len(values[0]))]
        if log_scale:
            values[-2] = np.exp(values[-2])
        value = -loglik(*values)
        return value if np.isfinite(value) else _IMPOSSIBLE

    no_shape = np.zeros(designs[-1].shape[1] * shaped)
    with np.errstate(all="ignore"):
        light = _descend(
            lambda part: cost(np.r_[part, no_shape]), np.zeros(len(origin) - len(no_shape))
        )
        best = _descend(cost, np.r_[light.x, no_shape])
        slope = approx_fprime(best.x, cost, 1e-5, centered=True)
        try:
            covariance = np.linalg.inv(approx_hess3(best.x, cost, 1e-4))
        except np.linalg.LinAlgError:
            raise EstimationError("The extreme value fit has a singular Hessian.") from None
    return {
        "coefficients": origin + basis @ best.x,
        "covariance": basis @ covariance @ basis.T,
        "loglik": -best.fun,
        "converged": bool((np.diag(covariance) > 0).all() and slope @ covariance @ slope < 1e-4),
        "loglik_without_shape": -light.fun,
    }


def _descend(cost: Callable[[Floats], float], start: Floats) -> Any:
    """BFGS, with a simplex search between two runs where the first stops at the support's edge."""
    found = optimize.minimize(cost, start, method="BFGS", jac="3-point")
    if np.abs(found.jac).max() > 1e-3:
        simplex = optimize.minimize(cost, found.x, method="Nelder-Mead", options={"adaptive": True})
        found = optimize.minimize(cost, simplex.x, method="BFGS", jac="3-point")
    return found
