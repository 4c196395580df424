"""Smooth curves from tables, for those that cost a special function."""

from collections.abc import Callable

import numpy as np

from raingen_r.core.arrays import Floats, Ints, gather

# From points and the number of each one's curve, which broadcast: the values and the slopes.
type Curves = Callable[[Floats, Ints], tuple[Floats, Floats]]

_FIRST_CELLS, _MOST_CELLS = 2**7, 2**15


class Interpolated:
    """`count` curves, from a table between `low` and `high`, and exactly beyond them.

    Each cell holds the cubic that has the curve's value and slope at both its ends. At the share t
    of a cell of width h, its error is t² (1 - t)² h⁴ / 24 times the curve's fourth derivative
    somewhere in the cell, and so peaks about the middle. The cells are halved until every middle
    is within `tolerance`. A cell that never is gives way to the exact curve.
    """

    def __init__(
        self, curves: Curves, low: float, high: float, count: int = 1, tolerance: float = 1e-9
    ) -> None:
        which, cells = np.arange(count)[:, None], _FIRST_CELLS
        knots = np.array(curves(np.linspace(low, high, cells + 1)[None], which))
        while True:
            width = (high - low) / cells
            cubics = _hermite(knots[0], knots[1] * width)
            middles = np.array(curves(np.linspace(low, high, 2 * cells + 1)[None, 1::2], which))
            error = np.abs(np.polyval(cubics, 0.5) - middles[0])
            if error.max() < tolerance or cells == _MOST_CELLS:
                break
            knots, cells = np.insert(knots, np.arange(1, cells + 1), middles, axis=2), 2 * cells
        cubics[:, ~(error < tolerance)] = np.nan
        # A cell of NaN at each end catches whatever lies beyond.
        padded = np.pad(cubics, [(0, 0), (0, 0), (1, 1)], constant_values=np.nan)
        self._cubics = list(padded.reshape(4, -1))
        self._curves, self._cells = curves, cells + 2
        self._origin, self._per_unit = low - width, 1 / width

    def __call__(self, points: Floats, which: Ints | int | None = None) -> Floats:
        """The values at `points`, of the curve that `which` gives for each, or of the first."""
        position = np.subtract(points, self._origin, order="C")
        position *= self._per_unit
        position.clip(0.0, self._cells - 1.0, out=position)
        cell = position.astype(np.int64)
        position -= cell
        if which is not None:
            cell += which * self._cells
        values = gather(self._cubics[0], cell)
        for coefficients in self._cubics[1:]:
            values *= position
            values += gather(coefficients, cell)
        (beyond,) = np.isnan(values.ravel()).nonzero()
        if len(beyond):
            own = np.broadcast_to(0 if which is None else which, points.shape).flat[beyond]
            values.ravel()[beyond] = self._curves(points.flat[beyond], own)[0]
        return values


def _hermite(values: Floats, rises: Floats) -> Floats:
    """The cubics (4, curves, cells), highest power first, from values and slopes per cell."""
    left, right, climb = rises[:, :-1], rises[:, 1:], np.diff(values)
    return np.array([left + right - 2 * climb, 3 * climb - 2 * left - right, left, values[:, :-1]])
