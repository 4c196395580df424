"""Ports of r_scripts/latent_gaussian.R, whose comments describe the arguments."""

from typing import Any

import numpy as np
from scipy import optimize, special, stats

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.distributions import gpd

_ITERATIONS = 200


def averaged_glm(
    y: Floats, weights: Floats, x: Floats, family: str, sizes: Ints, dispersion: float
) -> dict[str, Any]:
    each, covariances = np.zeros((len(sizes), x.shape[1])), np.zeros((len(sizes), *2 * x.shape[1:]))
    deviances, converged = np.zeros(len(sizes)), np.zeros(len(sizes), np.bool_)
    for at, size in enumerate(sizes):
        fit = _scoring(y, weights, x[:, :size], family)
        each[at, :size], covariances[at, :size, :size], deviances[at], converged[at] = fit
    share = special.softmax(-deviances / dispersion / 2 - sizes)
    departures = each - share @ each
    within = dispersion * np.tensordot(share, covariances, 1)
    return {
        "coefficients": share @ each,
        "covariance": within + share * departures.T @ departures,
        "loglik": -share @ deviances / dispersion / 2,
        "converged": bool(share @ converged > 0.99),
    }


def _scoring(
    y: Floats, weights: Floats, x: Floats, family: str
) -> tuple[Floats, Floats, float, bool]:
    """Fisher scoring, as in `glm.fit`: the coefficients, their covariance, and the deviance."""
    link = special.ndtri if family == "binomial" else np.log
    eta, before = np.full(len(y), link(np.average(y, weights=weights))), np.inf
    for _ in range(_ITERATIONS):
        if family == "binomial":
            mean = special.ndtr(eta.clip(-8.125, 8.125))
            slope, variance = np.maximum(stats.norm.pdf(eta), 1e-16), mean * (1 - mean)
            deviance = 2 * weights @ (special.rel_entr(y, mean) + special.rel_entr(1 - y, 1 - mean))
        else:
            mean = np.exp(eta)
            slope, variance = mean, mean**2
            deviance = 2 * weights @ (y / mean - 1 - np.log(y / mean))
        weighted = x.T * (weights * slope**2 / variance)
        covariance = np.linalg.inv(weighted @ x)
        coefficients = covariance @ weighted @ (eta + (y - mean) / slope)
        if converged := abs(deviance - before) < 1e-12 * (abs(deviance) + 0.1):
            break
        eta, before = x @ coefficients, deviance
    return coefficients, covariance, deviance, converged


def pareto_tail(
    excess: Floats, weights: Floats, prior_mean: Floats, prior_covariance: Floats
) -> dict[str, Any]:
    from statsmodels.tools.numdiff import approx_hess

    precision = np.linalg.inv(prior_covariance)

    def cost(theta: Floats) -> float:
        density = np.maximum(gpd.pdf(excess, np.exp(theta[0]), theta[1]), 1e-300)
        departure = theta - prior_mean
        return float(departure @ precision @ departure / 2 - weights @ np.log(density))

    # SciPy's own simplex is a share of the start, and so is flat where a mean of 1 has a log of 0.
    start = np.array([np.log(excess.mean()), 0.05])
    options = {"initial_simplex": start + 0.1 * np.eye(3, 2, -1), "xatol": 1e-7, "fatol": 1e-10}
    best = optimize.minimize(cost, start, method="Nelder-Mead", options=options)
    return {
        "coefficients": best.x,
        "covariance": np.linalg.inv(approx_hess(best.x, cost)),
        "loglik": -best.fun,
        "converged": bool(best.success),
    }


def both_below(first: Floats, second: Floats, correlation: Floats) -> dict[str, Any]:
    """By Owen's T function."""
    h, k = (np.where(limit == 0, 1e-12, limit) for limit in (first, second))
    root = np.sqrt(1 - correlation**2)
    wedges = sum(special.owens_t(a, (b / a - correlation) / root) for a, b in [(h, k), (k, h)])
    return {"probability": (special.ndtr(h) + special.ndtr(k) - (h * k < 0)) / 2 - wedges}
