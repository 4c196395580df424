"""The port of r_scripts/kernels.R: bandwidths and tests of dependence for the spell model."""

from typing import Any, Literal

import numpy as np
from scipy import optimize, special, stats
from scipy.spatial.distance import pdist, squareform

from raingen_r.core.arrays import Floats

# Distances between pairs are counted in bins, and as in R, so that the estimates can be compared.
_BINS = 1000
_DEGREES_OF_FREEDOM = 5
_WIDEST_DAYS = 200


def spell_bandwidth(counts: Floats, leave_out: Literal["spell", "length"]) -> dict[str, Any]:
    """The discrete kernel's bandwidth, by least-squares cross-validation (eq. 5)."""
    size, frequency = len(counts), counts / counts.sum()
    dropped = frequency if leave_out == "length" else np.full(size, 1 / counts.sum())
    # Arrays are (length, bandwidth). Each column adds the offsets ±(bandwidth - 1) to the last.
    position, offset = np.arange(size)[:, None], np.arange(min(size, _WIDEST_DAYS))
    left = (offset <= position) & (offset > 0)
    count, first, second, third = (
        np.cumsum(offset**power + left * (-offset) ** power, axis=1, dtype=np.float64)
        for power in range(4)
    )
    padded = np.pad(frequency, (0, size))
    reached = padded[position + offset] + left * padded[position - offset]
    # The weights are proportional to root - offset².
    root = np.where(first > 0, third / np.maximum(first, 1), (offset + 1) ** 2)
    total = root * count - second
    estimate = (root * reached.cumsum(axis=1) - (offset**2 * reached).cumsum(axis=1)) / total
    scale = np.divide(frequency, 1 - dropped, out=np.zeros(size), where=dropped < 1)
    scores = (estimate**2).sum(axis=0) - 2 * scale @ (estimate - dropped[:, None] * root / total)
    return {"bandwidth": int(np.argmax(scores <= scores.min() + 1e-12)) + 1, "scores": scores}


def amount_bandwidth(amounts: Floats) -> dict[str, Any]:
    """The Sheather-Jones half-width of the Epanechnikov kernel on the logs of amounts (eq. 2)."""
    return {"bandwidth": _sheather_jones(np.log(_spread_ties(amounts))) * (30 * np.pi**0.5) ** 0.2}


def _spread_ties(amounts: Floats) -> Floats:
    """Each group of ties, spread half way to the nearest values at least a quarter as common."""
    values, counts = np.unique([float(f"{mm:.6g}") for mm in amounts], return_counts=True)
    spread = [values[counts == 1]]
    for value, count in zip(values[counts > 1], counts[counts > 1], strict=True):
        common = values[(4 * counts >= count) & (values != value)]
        steps = (common if len(common) else values) - value
        sides = [side.min() for side in (-steps[steps < 0], steps[steps > 0]) if len(side)]
        sides = [min(side, value) / 2 for side in sides or [value]]
        spread.append(value + np.linspace(-sides[0], sides[-1], 2 * count + 1)[1::2])
    return np.concatenate(spread)


def _sheather_jones(sample: Floats) -> float:
    """The solve-the-equation bandwidth of Sheather and Jones (1991), for a normal kernel."""
    size, width = len(sample), 1.01 * np.ptp(sample) / _BINS
    bins = np.trunc(sample / width).astype(np.intp)
    filled = np.bincount(bins - bins.min()).astype(np.float64)
    pairs = np.correlate(filled, filled, "full")
    distances = width * np.arange(1 - len(filled), len(filled))

    def roughness(derivative: int, pilot: float) -> float:
        """The integral of the square of a derivative of the density."""
        scaled = distances / pilot
        terms = special.eval_hermitenorm(2 * derivative, scaled) * np.exp(-(scaled**2) / 2)
        scale = np.sqrt(2 * np.pi) * size * (size - 1) * pilot ** (2 * derivative + 1)
        return float((-1) ** derivative * pairs @ terms / scale)

    spread = min(sample.std(ddof=1), stats.iqr(sample) / 1.349)
    second = roughness(2, 1.24 * spread * size ** (-1 / 7))
    third = roughness(3, 1.23 * spread * size ** (-1 / 9))

    def excess(bandwidth: float) -> float:
        pilot = 1.357 * (second / third) ** (1 / 7) * bandwidth ** (5 / 7)
        return float((2 * np.sqrt(np.pi) * size * roughness(2, pilot)) ** -0.2 - bandwidth)

    upper = 1.144 * spread * size**-0.2
    lower = upper / 10
    while excess(upper) > 0:
        upper *= 1.2
    while excess(lower) < 0:
        lower /= 1.2
    return float(optimize.brentq(excess, lower, upper, xtol=1e-10))


def share_kernel(ratios: Floats) -> dict[str, Any]:
    """The robust covariance of log ratios (spells, days - 1), and their bandwidth (eq. 12)."""
    size = ratios.shape[1]
    covariance = _robust_covariance(ratios)
    if covariance is None:
        return {"covariance": np.full((size, size), np.nan), "bandwidth": np.nan}
    distances = squareform(pdist(ratios, "mahalanobis", VI=np.linalg.inv(covariance))) ** 2
    # A spell's ties are left out with it, or rounding would drive the bandwidth to 0.
    distances[distances < 1e-10] = np.inf
    nearest = distances.min(axis=1)
    beyond = distances - nearest[:, None]

    def loss(log_bandwidth: float) -> float:
        precision = np.exp(-2 * log_bandwidth) / 2
        logs = np.log(np.exp(-precision * beyond).sum(axis=1)) - precision * nearest
        return float(size * log_bandwidth - logs.mean())

    grid = np.log(np.geomspace(0.05, 5, 13))
    best = np.argmin([loss(point) for point in grid])
    bounds = grid.take([best - 1, best + 1], mode="clip")
    found = optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-6})
    return {"covariance": covariance, "bandwidth": np.exp(found.x)}


def _robust_covariance(points: Floats) -> Floats | None:
    """The M-estimate of scatter of a multivariate t, or None if it is all but singular."""
    weights = np.ones(len(points))
    for _ in range(1000):
        centred = points - np.average(points, axis=0, weights=weights)
        scatter: Floats = (weights * centred.T) @ centred / weights.sum()
        if np.linalg.eigvalsh(scatter)[0] < 1e-4:
            return None
        distances = (centred * np.linalg.solve(scatter, centred.T).T).sum(axis=1)
        before = weights
        weights = (_DEGREES_OF_FREEDOM + points.shape[1]) / (_DEGREES_OF_FREEDOM + distances)
        if np.abs(weights - before).max() < 1e-10:
            return scatter
    return None


def correlation_test(first: Floats, second: Floats) -> dict[str, Any]:
    """Pearson's correlation and its two-sided p-value, or NaN where the pairs cannot give one."""
    if len(first) < 3 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return {"correlation": np.nan, "p_value": np.nan}
    test = stats.pearsonr(first, second)
    return {"correlation": test.statistic, "p_value": test.pvalue}
