"""Gamma CDFs by interpolation, many times faster than the incomplete gamma function."""

import numpy as np
from scipy import special

from raingen_r.core.arrays import Floats, Ints
from raingen_r.distributions.quantile_table import hermite_cubics, horner

_CELLS = 2048
# The probability left in each tail, where the exact function is used.
_BEYOND = 1e-5


class GammaLevels:
    """The CDFs of gamma distributions of unit scale, one for each of `shapes`.

    The log-odds are a smooth function of the log of the amount. Cubics match their value and slope
    at evenly spaced knots, and are within 1e-8 of them for shapes from 0.2 to 100.
    """

    def __init__(self, shapes: Floats) -> None:
        self._shapes = shapes
        # A very small shape would stretch the knots over amounts far below any rainfall.
        self._first = np.log(np.maximum(special.gammaincinv(shapes, _BEYOND), 1e-9))
        self._step = (np.log(special.gammainccinv(shapes, _BEYOND)) - self._first) / _CELLS
        shape, step = shapes[:, None], self._step[:, None]
        logs = self._first[:, None] + step * np.arange(_CELLS + 1)
        below = special.gammainc(shape, np.exp(logs))
        density = np.exp(shape * logs - np.exp(logs) - special.gammaln(shape))
        self._cubics = hermite_cubics(special.logit(below), step * density / below / (1 - below))

    def __call__(self, amount: Floats, which: Ints) -> Floats:
        """The CDF at each positive `amount`, for the shapes at positions `which`."""
        exact = (np.log(amount) - self._first[which]) / self._step[which]
        position = np.clip(exact, 0, _CELLS - 1)
        outside = np.flatnonzero(position != exact)
        cell = position.astype(np.int64)
        log_odds = horner(self._cubics, cell + which * _CELLS, position - cell)
        levels: Floats = special.expit(log_odds)
        levels[outside] = special.gammainc(self._shapes[which[outside]], amount[outside])
        return levels
