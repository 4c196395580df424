"""Moments and quantiles of samples (..., values)."""

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.correlations import NO_SPREAD


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """`top / bottom`, and NaN where `bottom` is not positive."""
    quotient: Floats = np.divide(top, np.where(np.greater(bottom, 0), bottom, np.nan))
    return quotient


def how_many(chosen: Bools) -> Ints:
    """The number of True values. Packed into bits, they are counted several times as fast."""
    return np.asarray(np.bitwise_count(np.packbits(chosen, axis=-1)).sum(axis=-1, dtype=np.int64))


def pack_to_front(values: Floats, keep: Bools | None = None) -> Floats:
    """The values to `keep`, by default those not NaN, moved to the front of shorter rows."""
    keep = ~np.isnan(values) if keep is None else keep
    sizes = how_many(keep)[..., None]
    filled = np.arange(max(int(sizes.max()), 1)) < sizes
    rows = np.full(filled.shape, np.nan)
    rows[filled] = np.compress(keep.ravel(), values)
    return rows


def count(values: Floats) -> Ints:
    return how_many(~np.isnan(values))


def total(values: Floats) -> Floats:
    return np.asarray(np.where(np.isnan(values), 0.0, values).sum(axis=-1))


def mean(values: Floats) -> Floats:
    return ratio(total(values), count(values))


def maximum(values: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(values, axis=-1, initial=np.nan))


def share(chosen: Bools, among: Bools) -> Floats:
    """The fraction of the values `among` that are also `chosen`."""
    return ratio(how_many(chosen & among), how_many(among))


def _departures_from_mean(values: Floats, absent: Bools) -> tuple[Floats, Floats]:
    """The departures from the mean, with 0 where `absent`, and their sum of squares."""
    size = how_many(~absent)
    departures = values.astype(np.float64)
    np.copyto(departures, 0.0, where=absent)
    centre = np.asarray(departures.sum(axis=-1) / np.maximum(size, 1))
    departures -= centre[..., None]
    np.copyto(departures, 0.0, where=absent)
    squares = np.vecdot(departures, departures)
    return departures, np.where(squares > size * (NO_SPREAD * centre) ** 2, squares, 0.0)


def variance(values: Floats) -> Floats:
    """With the divisor n - 1."""
    _, squares = _departures_from_mean(values, np.isnan(values))
    return ratio(squares, count(values) - 1)


def sd(values: Floats) -> Floats:
    return np.sqrt(variance(values))


def skewness(values: Floats) -> Floats:
    """The third central moment over the second to the power 1.5, of three values or more."""
    departures, squares = _departures_from_mean(values, np.isnan(values))
    size = count(values)
    cubes = np.vecdot(departures * departures, departures)
    return ratio(np.sqrt(size) * cubes, squares**1.5 * (size > 2))


def correlation(first: Floats, second: Floats) -> Floats:
    """Pearson's correlation over the pairs in which both are present, if three or more."""
    absent = np.isnan(first) | np.isnan(second)
    (x, x_squares), (y, y_squares) = (
        _departures_from_mean(first, absent),
        _departures_from_mean(second, absent),
    )
    enough = how_many(~absent) > 2
    return ratio(np.vecdot(x, y), np.sqrt(x_squares * y_squares) * enough)


def at_positions(ordered: Floats, positions: Floats) -> Floats:
    """Values (..., k) interpolated at fractional `positions` (..., k), counted from 0."""
    inside = (positions >= 0) & (positions <= count(ordered)[..., None] - 1)
    if ordered.size == 0:
        return np.full(inside.shape, np.nan)
    positions = np.where(inside, positions, 0)
    row_starts = np.arange(0, ordered.size, ordered.shape[-1]).reshape(*ordered.shape[:-1], 1)
    below, above = (
        np.take(ordered, row_starts + whole(positions).astype(np.int64))
        for whole in (np.floor, np.ceil)
    )
    return np.where(inside, below + (positions % 1) * (above - below), np.nan)


def quantiles(values: Floats, probabilities: ArrayLike) -> Floats:
    """Quantiles (..., probabilities) by linear interpolation, which is R's type 7."""
    positions = (count(values)[..., None] - 1.0) * np.asarray(probabilities)
    return at_positions(np.sort(values, axis=-1), positions)


def quantile(values: Floats, probability: float) -> Floats:
    return quantiles(values, [probability])[..., 0]


def share_above(amounts: Floats, probability: float) -> Floats:
    """The fraction of the sum that the amounts above a quantile bring (Li et al. 2013, 4.3)."""
    large = amounts > quantiles(amounts, [probability])
    return ratio(np.where(large, amounts, 0.0).sum(axis=-1), total(amounts))


def exceedance(values: Floats, levels: ArrayLike) -> Floats:
    """The fraction (..., levels) of the values that reach each level."""
    present = ~np.isnan(values)
    return np.stack([share(values >= level, present) for level in np.asarray(levels)], axis=-1)
