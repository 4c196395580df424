"""Statistics between stations: from (..., stations, days) to (..., stations, stations).

Each pair uses the days on which both of its stations were observed.
"""

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.evaluation.statistics.samples import NO_SPREAD, ratio


def _sums(first: Floats | Bools, second: Floats | Bools) -> Floats:
    """[i, j] is the sum over days of first[i] * second[j]."""
    left = np.asarray(first, np.float64)
    # NumPy does half the work when it sees an array multiplied by itself.
    right = left if second is first else np.asarray(second, np.float64)
    return left @ right.mT


def _present_and_filled(values: Floats) -> tuple[Floats, Floats]:
    present = ~np.isnan(values)
    return present.astype(np.float64), np.where(present, values, 0.0)


def cross_correlations(first: Floats, second: Floats | None = None) -> Floats:
    """[i, j] is the correlation of `first` at station i with `second`, or `first`, at j."""
    has_x, x = _present_and_filled(first)
    has_y, y = (has_x, x) if second is None else _present_and_filled(second)
    size, x_sum, x_squares = _sums(has_x, has_y), _sums(x, has_y), _sums(x * x, has_y)
    y_sum = x_sum.mT if second is None else _sums(has_x, y)
    y_squares = x_squares.mT if second is None else _sums(has_x, y * y)
    spreads = _spread(size, x_sum, x_squares) * _spread(size, y_sum, y_squares)
    return ratio(size * _sums(x, y) - x_sum * y_sum, np.sqrt(spreads) * (size > 2))


def _spread(size: Floats, sums: Floats, squares: Floats) -> Floats:
    spread = size * squares - sums**2
    return np.where(spread > NO_SPREAD * sums**2, spread, 0.0)


def joint_share(chosen: Bools, observed: Bools) -> Floats:
    """[i, j] is the fraction of days that are `chosen`, such as wet, at both stations."""
    return ratio(_sums(chosen, chosen), _sums(observed, observed))


def continuity_ratios(rain: Floats, wet: Bools) -> Floats:
    """[i, j] is the mean wet-day amount at i when j is dry, over that when j is wet.

    Zheng et al. 2009, eq. 5.
    """
    amounts, dry = np.where(wet, rain, 0.0), ~wet & ~np.isnan(rain)
    beside_dry, beside_wet = (ratio(_sums(amounts, j), _sums(wet, j)) for j in (dry, wet))
    return ratio(beside_dry, beside_wet)


def regional_totals(rain: Floats) -> Floats:
    """The sum over the stations (..., days).

    A missing station counts as the mean of the others. A day on which more than half are missing
    is missing.
    """
    stations = rain.shape[-2]
    reporting = np.count_nonzero(~np.isnan(rain), axis=-2)
    return ratio(stations * np.nansum(rain, axis=-2), reporting * (2 * reporting >= stations))
