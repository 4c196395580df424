"""Picking an observed pair of wet days with the weights w(i) of eq. C2.

Pairs with the same first day form a group. The picked group is the number of groups whose
cumulative weight is at most the uniform. There are three ways to it, and each takes the days of
which the one before cannot be sure. So the result is always that of the last.

1. The weights are an exponential family in η = x / (λ² S), where x is yesterday's amount. So the
   group rises with x, as it does with the uniform, and a cell of the two whose opposite corners
   have one group has no other. One look-up settles such a day.
2. The cumulative weights are interpolated in x. The second derivative of each in η is at most the
   variance of the groups' amounts, which is the derivative of their mean. At the share t of a
   cell, the error is thus at most t (1 - t) Δη Δmean.
3. A uniform that lies as close as that to a cumulative weight needs the exact ones.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.models.bivariate_mixed.parameters import Kernels

_AMOUNT_CELLS, _UNIFORM_CELLS = 768, 128
# Months with very many groups get fewer cells.
_MOST_ENTRIES = 2**17
# The second way searches this many groups.
_WINDOW = 8
_SINGLE_PRECISION = 1e-6
# The exact weights of this many days stay in the processor's cache.
_CACHED_DAYS = 256
# The exact weights are quicker than the tables for so few days at once, or in all.
_FEW_AT_ONCE, _FEW_IN_ALL = 32, 10_000


class Neighbours:
    def __init__(self, months: tuple[Kernels, ...]) -> None:
        self._weights = _Weights(months)
        counts = self._weights.counts
        self._starts = (np.cumsum(counts) - counts.ravel()).astype(np.int64)
        self._days = 0

    def pick(self, yesterday: Floats, month: Ints, uniform: Floats) -> tuple[Ints, Floats]:
        """The first pair of each picked group among those of all months, and the group's size."""
        self._days += len(month)
        few = len(month) < _FEW_AT_ONCE or self._days < _FEW_IN_ALL
        group = (self._weights if few else self._tables).group(yesterday, month, uniform)
        group += month * self._weights.most
        return gather(self._starts, group), gather(self._weights.counts, group)

    @cached_property
    def _tables(self) -> "_Tables":
        return _Tables(self._weights)


class _Weights:
    """The third way. A month with fewer than the `most` groups repeats its last, with no pairs."""

    def __init__(self, months: tuple[Kernels, ...]) -> None:
        groups = [np.unique(month.yesterday, return_counts=True) for month in months]
        self.most = max(len(amounts) for amounts, _ in groups)
        self.amounts, self.counts = np.zeros((2, 12, self.most))
        for month, (amounts, counts) in enumerate(groups):
            self.amounts[month] = amounts[-1]
            self.amounts[month, : len(amounts)], self.counts[month, : len(counts)] = amounts, counts
        self.variance = np.array([month.factor**2 * month.covariance[0, 0] for month in months])

    def group(self, yesterday: Floats, month: Ints, uniform: Floats) -> Ints:
        group = np.empty(len(month), np.int64)
        for first in range(0, len(month), _CACHED_DAYS):
            some = slice(first, first + _CACHED_DAYS)
            sums = self.cumulative(yesterday[some], month[some], self.most)
            group[some] = (sums > uniform[some, None] * sums[:, -1:]).argmax(axis=1)
        return group

    def cumulative(self, yesterday: Floats, month: Ints | int, groups: int) -> Floats:
        """The cumulative weights (days, groups), times a factor of each day's own."""
        weights = self.amounts[month, :groups] - yesterday[:, None]
        weights *= weights
        weights -= weights.min(axis=1, keepdims=True)
        weights *= -0.5 / self.variance[month, None]
        # The exponential is many times slower where it underflows.
        np.exp(weights.clip(-300.0, 0.0, out=weights), out=weights)
        weights *= self.counts[month, :groups]
        sums: Floats = np.cumsum(weights, axis=1, out=weights)
        return sums


class _Tables:
    """The first two ways. A row is a month's cell of x, and the node at which that begins."""

    def __init__(self, weights: _Weights) -> None:
        self._weights = weights
        self._cells = cells = min(_AMOUNT_CELLS, max(_MOST_ENTRIES // weights.most, 2))
        # The nodes are evenly spaced in x / (x + mean), so that the cells have about equal use.
        self._mean = np.average(weights.amounts, axis=1, weights=weights.counts)
        even, rows = np.arange(cells), (12, cells + 1)
        self._nodes, self._per_mm, self._errors = np.zeros((3, *rows))
        # The cumulative weights, after a 0 and before ones. At x = ∞ they are NaN: never sure.
        self._shares = np.ones((*rows, 1 + weights.most + _WINDOW), np.float32)
        self._shares[:, :, 0], self._shares[:, -1] = 0, np.nan
        self._codes = np.full((*rows, _UNIFORM_CELLS), -1, np.min_scalar_type(-weights.most))
        for month, groups in enumerate(np.count_nonzero(weights.counts, axis=1)):
            self._nodes[month, :-1] = nodes = self._mean[month] * even / (cells - even)
            shares = weights.cumulative(nodes, month, groups)
            shares /= shares[:, -1:].copy()
            self._shares[month, :-1, 1 : groups + 1] = shares
            rise_of_mean = -np.diff(shares[:, :-1] @ np.diff(weights.amounts[month, :groups]))
            self._errors[month, :-2] = np.diff(nodes) / weights.variance[month] * rise_of_mean
            self._per_mm[month, :-2] = 1 / np.diff(nodes)
            self._codes[month, :-2] = _codes(shares, self._codes.dtype)

    def group(self, yesterday: Floats, month: Ints, uniform: Floats) -> Ints:
        position = gather(self._mean, month)
        position += yesterday
        np.divide(yesterday, position, out=position)
        position *= self._cells
        row = position.astype(np.int64)
        row += month * (self._cells + 1)
        cell = (uniform * _UNIFORM_CELLS).astype(np.int64)
        cell += row * _UNIFORM_CELLS
        codes = gather(self._codes, cell)
        (unsure,) = (codes < 0).nonzero()
        group = codes.astype(np.int64)
        yesterday, uniform = gather(yesterday, unsure), gather(uniform, unsure)
        group[unsure] = self._searched(yesterday, gather(row, unsure), uniform, group[unsure])
        return group

    def _searched(self, yesterday: Floats, row: Ints, uniform: Floats, code: Ints) -> Ints:
        along = (yesterday - gather(self._nodes, row)) * gather(self._per_mm, row)
        error = along * (1 - along) * gather(self._errors, row) + _SINGLE_PRECISION
        along, rounded = along.astype(np.float32), uniform.astype(np.float32)
        shares, width = self._shares.ravel(), self._shares.shape[2]

        def above_uniform(place: Ints, offset: int) -> NDArray[np.float32]:
            left, share = gather(shares[offset:], place), gather(shares[offset + width :], place)
            share -= left
            share *= along
            share += left
            share -= rounded
            return share

        first = row * width
        place, stride = first + ~code, _WINDOW
        while stride := stride // 2:
            place += stride * (above_uniform(place, stride) <= 0)
        clearance = np.minimum(-above_uniform(place, 0), above_uniform(place, 1))
        (unsure,) = (~(clearance > error)).nonzero()
        place -= first
        month = row[unsure] // (self._cells + 1)
        place[unsure] = self._weights.group(yesterday[unsure], month, uniform[unsure])
        return place


def _codes(shares: Floats, dtype: np.dtype[np.int64]) -> Ints:
    """Each cell's group, from the cumulative weights (nodes, groups).

    A cell that may have several gets the binary complement of the first that is to be searched.
    """
    nodes, groups = shares.shape
    corners_up_to = (shares * _UNIFORM_CELLS).astype(np.int64) + 1
    each = np.tile(np.arange(groups, dtype=dtype), nodes)
    corners = each.repeat(np.diff(corners_up_to, prepend=0).ravel()).reshape(nodes, -1)
    low, high = corners[:-1, :-1], corners[1:, 1:]
    # The groups of next to no weight all lie at the uniform 0.
    low[:, 0] = np.maximum(low[:, 0], high[:, 0] - (_WINDOW - 1))
    codes: Ints = low ^ -(low != high).view(np.int8)
    return codes
