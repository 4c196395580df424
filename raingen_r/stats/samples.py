"""Moments and quantiles of samples (..., values)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.stats.correlations import NO_SPREAD


def ratio(top: ArrayLike, bottom: ArrayLike) -> Floats:
    """`top / bottom`, and NaN where `bottom` is not positive."""
    quotient: Floats = np.divide(top, np.where(np.greater(bottom, 0), bottom, np.nan))
    return quotient


def how_many(chosen: Bools) -> Ints:
    """The number of True values. Packed into bits, they are counted several times as fast."""
    bits = np.packbits(chosen, axis=-1)
    words = np.zeros((*bits.shape[:-1], -(-bits.shape[-1] // 8)), np.uint64)
    words.view(np.uint8)[..., : bits.shape[-1]] = bits
    return np.asarray(np.bitwise_count(words).sum(axis=-1, dtype=np.int64))


def pack_to_front(values: Floats, keep: Bools | None = None) -> Floats:
    """The values to `keep`, by default those not NaN, moved to the front of shorter rows."""
    keep = ~np.isnan(values) if keep is None else keep
    return into_rows(np.compress(keep.ravel(), values), how_many(keep))


def into_rows(values: NDArray[Any], sizes: Ints, filling: float = np.nan) -> NDArray[Any]:
    """Samples that lie end to end and have these `sizes` (...), as rows of one length."""
    filled = np.arange(sizes.max(initial=1)) < sizes[..., None]
    rows = np.full(filled.shape, filling, values.dtype)
    rows[filled] = values
    return rows


def count(values: Floats) -> Ints:
    return how_many(~np.isnan(values))


def total(values: Floats) -> Floats:
    return np.asarray(np.where(np.isnan(values), 0.0, values).sum(axis=-1))


def mean(values: Floats) -> Floats:
    return ratio(total(values), count(values))


def maximum(values: Floats) -> Floats:
    return np.asarray(np.fmax.reduce(values, axis=-1, initial=np.nan))


def _departures_from_mean(values: Floats, absent: Bools) -> tuple[Floats, Floats]:
    """The departures from the mean, with 0 where `absent`, and their sum of squares."""
    size = how_many(~absent)
    centre = np.asarray(np.where(absent, 0.0, values).sum(axis=-1) / np.maximum(size, 1))
    departures = np.where(absent, 0.0, values - centre[..., None])
    squares = np.vecdot(departures, departures)
    return departures, np.where(squares > size * (NO_SPREAD * centre) ** 2, squares, 0.0)


def variance(values: Floats) -> Floats:
    """With the divisor n - 1."""
    _, squares = _departures_from_mean(values, np.isnan(values))
    return ratio(squares, count(values) - 1)


def sd(values: Floats) -> Floats:
    return np.sqrt(variance(values))


def correlation(first: Floats, second: Floats) -> Floats:
    """Pearson's correlation over the pairs in which both are present, if three or more."""
    absent = np.isnan(first) | np.isnan(second)
    (x, x_squares), (y, y_squares) = (_departures_from_mean(one, absent) for one in (first, second))
    enough = how_many(~absent) > 2
    return ratio(np.vecdot(x, y), np.sqrt(x_squares * y_squares) * enough)


def flat_positions(positions: Ints, width: int) -> Ints:
    """Positions (..., k) within samples of that `width`, as positions in all of them end to end."""
    starts = np.arange(positions.size // positions.shape[-1]) * width
    return np.asarray(positions + starts.reshape(*positions.shape[:-1], 1))


@dataclass(frozen=True)
class Sorted:
    """Samples in order, each with its NaN last, and their sizes."""

    values: Floats
    size: Ints

    @classmethod
    def of(cls, values: Floats) -> Self:
        size = count(values)
        ordered = np.sort(values, axis=-1)[..., : int(size.max(initial=1))]
        return cls(np.ascontiguousarray(ordered), size)

    def at(self, positions: Floats) -> Floats:
        """Values (..., k) interpolated at fractional `positions` (..., k), counted from 0."""
        inside = (positions >= 0) & (positions <= self.size[..., None] - 1)
        if self.values.size == 0:
            return np.full(inside.shape, np.nan)
        positions = np.where(inside, positions, 0)
        below, above = (
            self.values.take(flat_positions(whole(positions).astype(int), self.values.shape[-1]))
            for whole in (np.floor, np.ceil)
        )
        return np.where(inside, below + (positions % 1) * (above - below), np.nan)

    def quantiles(self, probabilities: ArrayLike) -> Floats:
        """Quantiles (..., probabilities) by linear interpolation, which is R's type 7."""
        return self.at((self.size[..., None] - 1.0) * np.asarray(probabilities))


def quantiles(values: Floats, probabilities: ArrayLike) -> Floats:
    return Sorted.of(values).quantiles(probabilities)


def quantile(values: Floats, probability: float) -> Floats:
    """One quantile. Only the values that may lie above it are sorted."""
    size, width = count(values)[..., None], values.shape[-1]
    from_top = np.multiply(size - 1, 1 - probability, dtype=np.float64)
    kept = min(int(from_top.max()) + 2, width)
    rising = np.fmax(values, -np.inf)
    rising.partition(width - kept, axis=-1)
    falling = np.sort(rising[..., width - kept :], axis=-1)[..., ::-1]
    return Sorted(np.where(falling > -np.inf, falling, np.nan), size[..., 0]).at(from_top)[..., 0]


def share_above(amounts: Floats, level: Floats) -> Floats:
    """The fraction of the sum that the amounts above a `level` bring (Li et al. 2013, 4.3)."""
    known = np.fmax(amounts, 0)
    return ratio(np.vecdot(known, amounts > level[..., None]), known.sum(axis=-1))


def exceedance(values: Floats, levels: ArrayLike) -> Floats:
    """The fraction (..., levels) of the values that reach each level."""
    reaching = how_many(values[..., None, :] >= np.asarray(levels)[:, None])
    return ratio(reaching, count(values)[..., None])


def power_sums(rain: Floats, *, cubes: bool = False) -> Floats:
    """n, Σx, Σx² and perhaps Σx³, along a new first axis."""
    x = np.fmax(rain, 0)
    sums = [count(rain), x.sum(axis=-1), np.vecdot(x, x)]
    return np.array([*sums, np.vecdot(x * x, x)] if cubes else sums)


@dataclass(frozen=True)
class Moments:
    """Moments from `power_sums`, which are worked out for each month and added for longer periods.

    The values are amounts of rain: none is negative, and their spread is not small beside the mean.
    """

    sums: Floats

    @cached_property
    def mean(self) -> Floats:
        return ratio(self.sums[1], self.sums[0])

    @cached_property
    def _squares(self) -> Floats:
        """About the mean."""
        squares = self.sums[2] - self.sums[1] * self.mean
        return np.where(squares > NO_SPREAD * self.sums[2], squares, 0.0)

    @property
    def variance(self) -> Floats:
        """With the divisor n - 1."""
        return ratio(self._squares, self.sums[0] - 1)

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.variance)

    @property
    def skewness(self) -> Floats:
        """The third central moment over the second to the power 1.5, of three values or more."""
        size, total, squares, cubes = self.sums
        central = cubes - 3 * self.mean * squares + 2 * self.mean**2 * total
        return ratio(np.sqrt(size) * central, self._squares**1.5 * (size > 2))
