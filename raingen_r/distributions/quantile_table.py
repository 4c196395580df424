"""Gamma quantiles by interpolation, many times faster than inverting the incomplete gamma."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from raingen_r.core.arrays import Floats, Ints

# The log-odds of every double between 2**-53 and 1 - 2**-53 lie within this reach.
_REACH = 37.0
_EDGE = 2.0**-53
RELATIVE_ERROR = 1e-9


class GammaQuantiles:
    """Quantiles of gamma distributions of unit scale, one for each of `shapes`.

    The log of the quantile is a smooth and nearly straight function of the log-odds. It is
    interpolated by cubics that match its value and slope at evenly spaced knots. The error of
    such a cubic peaks mid-way between its knots, so the knots are doubled until every midpoint is
    within `RELATIVE_ERROR`.
    """

    def __init__(self, shapes: ArrayLike) -> None:
        shape = np.atleast_1d(np.asarray(shapes, dtype=np.float64))[:, None]
        for self._cells in 2 ** np.arange(11, 17):
            logs, slopes = _log_quantile(shape, np.linspace(-_REACH, _REACH, 2 * self._cells + 1))
            knots, rises = logs[:, ::2], slopes[:, ::2] * (2 * _REACH / self._cells)
            middle = knots[:, :-1] + np.diff(knots) / 2 - np.diff(rises) / 8
            if np.abs(middle - logs[:, 1::2]).max() < RELATIVE_ERROR:
                break
        self._cubics = hermite_cubics(knots, rises)

    def __call__(self, probability: Floats, which: Ints | int = 0) -> Floats:
        """The quantiles at `probability`, an array, for the shapes at positions `which`."""
        position = np.clip(probability, _EDGE, 1 - _EDGE)
        position /= 1 - position
        np.log(position, out=position)
        position += _REACH
        position *= self._cells / (2 * _REACH)
        cell = position.astype(np.intp)
        position -= cell
        cell += which * self._cells
        logs = horner(self._cubics, cell, position)
        quantiles: Floats = np.exp(logs, out=logs)
        return quantiles


def hermite_cubics(knots: Floats, rises: Floats) -> list[Floats]:
    """Each cell's cubic, highest power first, from values and slopes per cell (curves, knots)."""
    left, right, climb = rises[:, :-1], rises[:, 1:], np.diff(knots)
    powers = (left + right - 2 * climb, 3 * climb - 2 * left - right, left, knots[:, :-1])
    return [np.ravel(coefficients) for coefficients in powers]


def horner(cubics: list[Floats], cell: Ints, position: Floats) -> Floats:
    """The cells' cubics, at positions from 0 to 1 within them."""
    values = cubics[0].take(cell)
    for coefficients in cubics[1:]:
        values *= position
        values += coefficients.take(cell)
    return values


def _log_quantile(shape: Floats, log_odds: Floats) -> tuple[Floats, Floats]:
    """The log of the quantile (shapes, points), and its slope in the log-odds."""
    lower = log_odds < 0
    log_p, log_q = special.log_expit(log_odds), special.log_expit(-log_odds)
    quantile = np.hstack(
        [
            special.gammaincinv(shape, np.exp(log_p[lower])),
            special.gammainccinv(shape, np.exp(log_q[~lower])),
        ]
    )
    # Where the quantile would underflow, the first term of the series is exact.
    series = (log_p + special.gammaln(shape + 1)) / shape
    logs = np.where(series < -40, series, np.log(np.maximum(quantile, 1e-300)))
    return logs, np.exp(log_p + log_q + special.gammaln(shape) + quantile - shape * logs)
