"""P-splines (Eilers and Marx 1996), laid out as VGAM's `sm.ps` lays them out.

A curve is a sum of cubic B-splines on equally spaced knots. Its roughness is the sum of the squared
second differences of their coefficients, which is 0 for a straight line.
"""

import numpy as np
import scipy

from raingen_r.core.arrays import Floats

DEGREE, INTERVALS = 3, 7
SIZE = INTERVALS + DEGREE
# The intervals reach beyond the data by this share of their range.
_SPILLOVER = 0.01


def knots(least: float, most: float) -> Floats:
    margin = _SPILLOVER * (most - least)
    width = (most - least + 2 * margin) / INTERVALS
    return least - margin + width * np.arange(-DEGREE, SIZE + 1, dtype=np.float64)


def curve(values: Floats, least: float, most: float, coefficients: Floats) -> Floats:
    """The curve at `values`. Beyond `least` and `most` it stays level."""
    spline = scipy.interpolate.BSpline.construct_fast(knots(least, most), coefficients, DEGREE)
    return np.asarray(spline(np.clip(values, least, most)))


def basis(values: Floats, least: float, most: float) -> Floats:
    """The B-splines (values, SIZE)."""
    return curve(values, least, most, np.eye(SIZE))


def centred(values: Floats) -> tuple[Floats, Floats, Floats]:
    """The curves whose mean over `values` is 0, which have one coefficient fewer.

    Gives their design (values, SIZE - 1), the matrix of their roughness, and the matrix that turns
    their coefficients into those of the B-splines.
    """
    splines = basis(values, values.min(), values.max())
    to_splines = scipy.linalg.null_space(splines.sum(axis=0, keepdims=True))
    differences = np.diff(to_splines, 2, axis=0)
    return splines @ to_splines, differences.T @ differences, to_splines
