"""Smooth curves that cost a special function, from a table. It changes values by under 1e-9."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache, partial

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats
from raingen_r.stats.distributions.bodies import Gamma
from raingen_r.stats.distributions.gpd import Values
from raingen_r.stats.distributions.uniforms import BELOW_ONE, LEAST_UNIFORM

# From points, the values and the slopes there.
type Curve = Callable[[Floats], tuple[Floats, Floats]]

_FIRST_CELLS, _MOST_CELLS = 2**7, 2**15
_TOLERANCE = 1e-9
# So many points at a time stay in the processor's cache.
_CACHED_POINTS = 2**13
# The gamma's table reaches these log-odds: all but one probability in 4,000.
_REACH = 9.0


class Tabulated:
    """A `curve` from a table between `low` and `high`, and exactly beyond them.

    Each cell holds the cubic that has the curve's value and slope at both its ends, whose error
    peaks about the middle. The cells are halved until every middle is within the tolerance. A cell
    that never is gives way to the exact curve.
    """

    def __init__(self, curve: Curve, low: float, high: float) -> None:
        cells, errors = _FIRST_CELLS // 2, np.array([np.inf])
        while errors.max() >= _TOLERANCE and cells < _MOST_CELLS:
            cells *= 2
            values, slopes = curve(np.linspace(low, high, 2 * cells + 1))
            cubics = _hermite_cubics(values[::2], slopes[::2] * (high - low) / cells)
            errors = np.abs(np.polyval(cubics, 0.5) - values[1::2])
        cubics[:, ~(errors < _TOLERANCE)] = np.nan
        # A cell of NaN at each end catches whatever lies beyond.
        self._cubics = np.pad(cubics.T.copy(), [(1, 1), (0, 0)], constant_values=np.nan)
        self._curve, self._low, self._cells = curve, low, cells
        self._per_unit = cells / (high - low)

    def __call__(self, points: Floats) -> Floats:
        flat, values = points.reshape(-1), np.empty(points.size)
        for first in range(0, points.size, _CACHED_POINTS):
            piece = slice(first, first + _CACHED_POINTS)
            values[piece] = self._look_up(flat[piece])
        return values.reshape(points.shape)

    def _look_up(self, points: Floats) -> Floats:
        position = ((points - self._low) * self._per_unit + 1).clip(0, self._cells + 1)
        cell = position.astype(np.int64)
        t = position - cell
        a, b, c, d = self._cubics.take(cell, axis=0).T
        values: Floats = ((a * t + b) * t + c) * t + d
        if len(beyond := np.flatnonzero(np.isnan(values))):
            values[beyond] = self._curve(points[beyond])[0]
        return values


def _hermite_cubics(values: Floats, rises: Floats) -> Floats:
    """The cubics (4, cells), highest power first, from values and slopes per cell at the edges."""
    left, right, climb = rises[:-1], rises[1:], np.diff(values)
    return np.array([left + right - 2 * climb, 3 * climb - 2 * left - right, left, values[:-1]])


def standard_normals(uniforms: Floats) -> Floats:
    """Φ⁻¹, finite even for a uniform of 0."""
    return _normal_tables()[0](uniforms)


def normal_cdf(scores: Floats) -> Floats:
    """Φ."""
    return _normal_tables()[1](scores)


@cache
def _normal_tables() -> tuple[Tabulated, Tabulated]:
    def density(scores: Floats) -> Floats:
        return np.asarray(np.exp(-(scores**2) / 2) / np.sqrt(2 * np.pi))

    def quantile(uniforms: Floats) -> tuple[Floats, Floats]:
        scores = special.ndtri(np.maximum(uniforms, LEAST_UNIFORM))
        return scores, 1 / density(scores)

    cdf = Tabulated(lambda scores: (special.ndtr(scores), density(scores)), -4, 4)
    return Tabulated(quantile, 0.006, 0.994), cdf


@dataclass(frozen=True)
class TabulatedGamma(Gamma):
    """A gamma of one shape, with quick quantiles of arrays.

    The log of a quantile is nearly a straight line in the log-odds, so that is what is tabulated.
    """

    def quantile(self, probability: Values) -> Floats:
        p = np.clip(probability, LEAST_UNIFORM, BELOW_ONE)
        return self.scale * np.exp(_log_quantile_table(float(self.shape))(np.log(p / (1 - p))))


@lru_cache(maxsize=512)
def _log_quantile_table(shape: float) -> Tabulated:
    return Tabulated(partial(_log_quantile, shape), -_REACH, _REACH)


def _log_quantile(shape: float, log_odds: Floats) -> tuple[Floats, Floats]:
    log_p, log_q = special.log_expit(log_odds), special.log_expit(-log_odds)
    lower, quantile = log_odds < 0, np.empty(log_odds.shape)
    quantile[lower] = special.gammaincinv(shape, np.exp(log_p[lower]))
    quantile[~lower] = special.gammainccinv(shape, np.exp(log_q[~lower]))
    # Where the quantile would underflow, the first term of the series is exact.
    series = (log_p + special.gammaln(shape + 1)) / shape
    logs = np.where(series < -40, series, np.log(np.maximum(quantile, 1e-300)))
    return logs, np.exp(log_p + log_q + special.gammaln(shape) + quantile - shape * logs)
