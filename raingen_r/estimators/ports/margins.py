"""The port of r_scripts/margins.R."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import optimize, special
from scipy.spatial.distance import pdist

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.heg import HEG

# The limits of (log σ, log(σ / μ), κ), for amounts of mean 1.
_LOWER, _UPPER = np.array([-8.0, 0, 0]), np.array([8.0, 8, 1])
_BANDS = (0, 0.05, 0.16, 0.35, 0.7, 1.3, 2.2, 3.4, 8)
_LARGEST_SHAPE = 100.0
_MOST_EXACT_POINTS, _NODES = 600, 200

# The cost of each of many points (points, 3).
type Cost = Callable[[Floats], Floats]


def fit_heg(amounts: Floats, method: str) -> dict[str, Any]:
    unit = amounts.mean()
    scaled = np.sort(amounts) / unit
    point, converged = _global_minimum(_deviance(scaled) if method == "ml" else _distance(scaled))
    mu, kappa, sigma = unit * np.exp(point[0] - point[1]), point[2], unit * np.exp(point[0])
    covariance = np.full((3, 3), np.nan)
    if method == "ml":
        covariance = _score_covariance(point, scaled, mu, sigma)
    return {
        "coefficients": [mu, kappa, sigma],
        "covariance": covariance,
        "loglik": HEG(mu, kappa, sigma).log_pdf(amounts).sum(),
        "converged": converged,
    }


def _heg_at(points: Floats) -> HEG:
    log_sigma, gap, kappa = points.T[:, :, None]
    sigma = np.exp(log_sigma)
    return HEG(sigma * np.exp(-gap), kappa, sigma)


def _deviance(amounts: Floats) -> Cost:
    values, counts = np.unique(amounts, return_counts=True)
    return lambda points: -(_heg_at(points).log_pdf(values) * counts).sum(axis=1)


def _distance(ordered: Floats) -> Cost:
    """The right-tail Anderson-Darling statistic."""
    size = len(ordered)
    weights = np.arange(2 * size - 1, 0, -2) / size

    def cost(points: Floats) -> Floats:
        below = np.minimum(_heg_at(points).cdf(ordered), 1 - 1e-16)
        distances: Floats = size / 2 - (2 * below + weights * np.log1p(-below)).sum(axis=1)
        return distances

    return cost


def _global_minimum(cost: Cost) -> tuple[Floats, bool]:
    """Searches each band of log(σ / μ), and then from points scattered about the best so far."""
    found = [_descend(cost, np.array([0, np.mean(band), 0.1]), band) for band in pairwise(_BANDS)]
    best = min(found, key=lambda search: search.fun)
    sizes = (-0.16, -0.08, -0.03, 0.03, 0.08, 0.16)
    shifts = [(size, turn * size, -size / 2) for size in sizes for turn in (-2, 2)]
    found += [_descend(cost, best.x + shift) for shift in shifts]
    best = min(found, key=lambda search: search.fun)
    point, value = best.x, best.fun
    for _ in range(5):
        simplex = optimize.minimize(
            lambda trial: cost(np.clip(trial, _LOWER, _UPPER)[None])[0],
            point,
            method="Nelder-Mead",
            options={"initial_simplex": point + 1e-3 * np.eye(4, 3, -1), "fatol": 1e-8},
        )
        gain, point, value = value - simplex.fun, np.clip(simplex.x, _LOWER, _UPPER), simplex.fun
        if gain < 1e-6:
            break
    return point, gain < 1e-4


def _slopes(function: Callable[[Floats], Floats], point: Floats) -> tuple[Floats, Floats]:
    """A function's value at a point and its three derivatives, from one call."""
    above, below = np.minimum(point + 1e-6, _UPPER), np.maximum(point - 1e-6, _LOWER)
    values = function(
        np.vstack([point, *(np.where(np.eye(3), to, point) for to in (above, below))])
    )
    return values[0], (values[1:4] - values[4:]).T / (above - below)


def _descend(cost: Cost, start: Floats, band: tuple[float, float] = (0, 8)) -> Any:
    return optimize.minimize(
        lambda point: _slopes(cost, np.clip(point, _LOWER, _UPPER)),
        np.clip(start, _LOWER, _UPPER),
        jac=True,
        method="L-BFGS-B",
        bounds=[(_LOWER[0], _UPPER[0]), band, (_LOWER[2], _UPPER[2])],
        options={"ftol": 1e-11, "maxfun": 60},
    )


def _score_covariance(point: Floats, amounts: Floats, mu: float, sigma: float) -> Floats:
    free = (point > _LOWER + 1e-6) & (point < _UPPER - 1e-6)
    free[1] &= amounts.min() < 0.99 * _heg_at(point[None]).junction.item()
    scores = _slopes(lambda points: _heg_at(points).log_pdf(amounts), point)[1][:, free]
    information = scores.T @ scores
    if not free.any() or np.linalg.cond(information) > 1e12:
        return np.full((3, 3), np.nan)
    jacobian = np.array([[mu, -mu, 0], [0, 0, 1], [sigma, 0, 0]])[:, free]
    known = free[[1, 2, 0]]
    covariance = jacobian @ np.linalg.solve(information, jacobian.T)
    return np.where(np.outer(known, known), covariance, np.nan)


def fit_gamma(amounts: Floats) -> dict[str, Any]:
    mean, size = amounts.mean(), len(amounts)
    spread = -np.log(amounts / mean).mean()

    def score(shape: float) -> float:
        return float(np.log(shape) - special.digamma(shape) - spread)

    shape = _LARGEST_SHAPE
    if score(shape) < 0:
        shape = optimize.brentq(score, 1e-3, shape)
    scale, trigamma = mean / shape, special.polygamma(1, shape)
    adjugate = np.array([[shape, -scale], [-scale, trigamma * scale**2]])
    return {
        "coefficients": [shape, scale],
        "covariance": adjugate / (size * (shape * trigamma - 1)),
        "loglik": Gamma(shape, scale).log_pdf(amounts).sum(),
        "converged": True,
    }


def kernel_factor(points: Floats, covariance: Floats, least: float) -> dict[str, Any]:
    size, dimension = points.shape
    most = 1.3 * (4 / size / (dimension + 2)) ** (1 / (dimension + 4))
    if least >= most:
        return {"factor": most}
    whitened = np.linalg.solve(np.linalg.cholesky(covariance), points.T).T
    pair_sum = (_exact_pair_sum if size <= _MOST_EXACT_POINTS else _binned_pair_sum)(whitened)

    def score(factor: float) -> float:
        integral = (size + pair_sum(2 * factor**2)) / size**2 / np.sqrt(2) ** dimension
        left_out = pair_sum(factor**2) / (size * (size - 1))
        return float((integral - 2 * left_out) / factor**dimension)

    grid = np.geomspace(least, most, 16)
    best = int(np.argmin([score(factor) for factor in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    return {"factor": optimize.minimize_scalar(score, bounds=bounds, options={"xatol": 1e-8}).x}


def _exact_pair_sum(points: Floats) -> Callable[[float], float]:
    """A function of a Gaussian kernel's variance: its sum over the ordered pairs of `points`."""
    squares = pdist(points, "sqeuclidean")
    return lambda variance: 2 * float(np.exp(-squares / (2 * variance)).sum())


def _binned_pair_sum(points: Floats) -> Callable[[float], float]:
    """The same from linearly binned points, in one or two dimensions."""
    x = _Binned(points[:, 0], _NODES)
    y = _Binned(points[:, 1], _NODES) if points.shape[1] > 1 else _Binned(0 * points[:, 0], 2)
    counts = x.weights.T @ y.weights

    def pair_sum(variance: float) -> float:
        in_x, in_y = x.kernel(variance), y.kernel(variance)
        every = np.vdot(counts, in_x @ counts @ in_y)
        return float(every - x.with_itself(in_x) @ y.with_itself(in_y))

    return pair_sum


class _Binned:
    """Each value is shared between two nodes, which lie closest about the lower quartile."""

    def __init__(self, values: Floats, count: int) -> None:
        centre = np.quantile(values, 0.25)
        low, high = np.arcsinh((np.array([values.min(), values.max()]) - centre) / 0.3)
        nodes = centre + 0.3 * np.sinh(np.linspace(low - 1e-6, high + 1e-6, count))
        below = np.searchsorted(nodes, values, side="right") - 1
        share, spacing = (values - nodes[below]) / np.diff(nodes)[below], np.gradient(nodes)
        self._squares, self._cells = (
            np.subtract.outer(nodes, nodes) ** 2,
            np.outer(spacing, spacing),
        )
        self._ends, self._shares = np.array([below, below + 1]), np.array([1 - share, share])
        self.weights = np.zeros((len(values), len(nodes)))
        self.weights[np.arange(len(values)), self._ends] = self._shares

    def kernel(self, variance: float) -> Floats:
        """Between the nodes. It is widened to their spacing, and keeps its area."""
        width = np.maximum(2 * variance, self._cells)
        heights = np.exp(-np.minimum(self._squares / width, 200))
        return np.asarray(heights * np.sqrt(2 * variance / width))

    def with_itself(self, kernel: Floats) -> Floats:
        among_ends = kernel[self._ends[:, None], self._ends]
        return np.asarray((self._shares[:, None] * self._shares * among_ends).sum(axis=(0, 1)))
