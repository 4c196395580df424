"""Correlations between stations, each over the days on which both of its stations are known."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats

# A spread this small beside the values themselves is rounding error: the sample is constant.
NO_SPREAD = 1e-12


def pair_sums(first: Floats, second: Floats | None = None, *, known: Bools | None = None) -> Floats:
    """n, Σx, Σy, Σx², Σy² and Σxy (6, ..., stations, stations). Those of samples can be added.

    [i, j] takes x from `first` at station i, and y from `second`, or `first`, at station j. Each is
    (..., stations, days), and by default `known` where it is not NaN.
    """

    def presence_and_values(values: Floats) -> tuple[Floats, Floats]:
        present = ~np.isnan(values) if known is None else known
        return present.astype(np.float64), np.where(present, values, 0.0)

    has_x, x = presence_and_values(first)
    has_y, y = (has_x, x) if second is None else presence_and_values(second)
    x_sum, x_squares = x @ has_y.mT, (x * x) @ has_y.mT
    y_sum = x_sum.mT if second is None else has_x @ y.mT
    y_squares = x_squares.mT if second is None else has_x @ (y * y).mT
    return np.stack([has_x @ has_y.mT, x_sum, y_sum, x_squares, y_squares, x @ y.mT])


def correlations(sums: Floats, least_days: int) -> Floats:
    """Pearson's correlations from `pair_sums`. NaN where a pair has too few days, or no spread."""
    count, x_sum, y_sum, x_squares, y_squares, products = sums

    def spread(total: Floats, squares: Floats) -> Floats:
        excess = count * squares - total**2
        return np.where((excess > NO_SPREAD * total**2) & (count >= least_days), excess, np.nan)

    spreads = spread(x_sum, x_squares) * spread(y_sum, y_squares)
    return np.asarray((count * products - x_sum * y_sum) / np.sqrt(spreads))
