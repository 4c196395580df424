"""Picking an observed pair of wet days with the weights w(i) of eq. C2, from a table.

Pairs with the same first day form a group. The cumulative weights of the groups are tabulated over
yesterday's amount x, and interpolated. The weights are an exponential family in η = x / (λ² S), so
a cumulative weight's second derivative in η is at most the variance of the groups' amounts, which
is the derivative of their mean. The interpolation's error in a cell is thus at most Δη Δmean / 4.
Only a uniform that lies as close to a cumulative weight needs the exact ones.
"""

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.bivariate_mixed.parameters import Kernels

_CELLS = 512
# Months with very many groups get fewer cells.
_MOST_ENTRIES = 2**17
_SINGLE_PRECISION = 1e-6
# The exact weights of this many days stay in the processor's cache.
_CACHED_ROWS = 256


class Neighbours:
    def __init__(self, months: tuple[Kernels, ...]) -> None:
        groups = [np.unique(month.yesterday, return_counts=True) for month in months]
        most = max(len(values) for values, _ in groups)
        # A month with fewer groups is filled up with its last one, at a count of 0.
        self._values = np.array([np.pad(v, (0, most - len(v)), "edge") for v, _ in groups])
        self._counts = np.array([np.pad(n, (0, most - len(n))) for _, n in groups])
        self._starts = np.cumsum(self._counts) - self._counts.ravel()
        self._variance = np.array([month.factor**2 * month.covariance[0, 0] for month in months])
        self._cells = cells = min(_CELLS, max(_MOST_ENTRIES // most, 1))
        # The nodes are evenly spaced in the square root.
        self._density = cells / np.sqrt(1.2 * self._values[:, -1])
        # A row begins with 0 and is filled up with ones to a power of two, for the bisection.
        self._width = 2 ** most.bit_length()
        edges = np.ones((12, cells + 2, self._width), dtype=np.float32)
        edges[:, :, 0] = 0
        # Beyond the last node, nothing is sure.
        self._errors = np.ones((12, cells + 2))
        for month in range(12):
            nodes = (np.arange(cells + 1) / self._density[month]) ** 2
            shares = self._cumulative(nodes, np.full(len(nodes), month))
            edges[month, :-1, 1 : most + 1] = shares
            means = np.diff(shares, prepend=0) @ self._values[month]
            errors = np.diff(nodes) / self._variance[month] * np.diff(means) / 4
            self._errors[month, :cells] = errors + _SINGLE_PRECISION
        self._edges = edges.ravel()

    def pick(self, yesterday: Floats, month: Ints, uniform: Floats) -> tuple[Ints, Ints]:
        """The first pair of each picked group among those of all months, and the group's size."""
        root = np.minimum(np.sqrt(yesterday) * self._density[month], self._cells)
        cell = root.astype(np.int64)
        along = ((root**2 - cell**2) / (2 * cell + 1)).astype(np.float32)
        row = month * (self._cells + 2) + cell

        def edge(place: Ints, offset: int) -> Floats:
            left = self._edges[offset:].take(place)
            return np.asarray(
                left + along * (self._edges[offset + self._width :].take(place) - left)
            )

        # Rounding up to 1 would take the search past the last group.
        rounded = np.minimum(uniform, 1 - _SINGLE_PRECISION).astype(np.float32)
        place, stride = row * self._width, self._width
        while stride := stride // 2:
            place += stride * (edge(place, stride) <= rounded)
        group = place & (self._width - 1)
        clearance = np.minimum(uniform - edge(place, 0), edge(place, 1) - uniform)
        unsure = np.flatnonzero(clearance <= self._errors.take(row))
        for first in range(0, len(unsure), _CACHED_ROWS):
            some = unsure[first : first + _CACHED_ROWS]
            shares = self._cumulative(yesterday[some], month[some])
            group[some] = (shares > uniform[some, None]).argmax(axis=1)
        group += month * self._values.shape[1]
        return self._starts[group], self._counts.take(group)

    def _cumulative(self, yesterday: Floats, month: Ints) -> Floats:
        """The exact cumulative weights (days, groups). Each row ends in 1."""
        weights = self._values[month]
        weights -= yesterday[:, None]
        weights *= weights
        weights -= weights.min(axis=1, keepdims=True)
        weights *= -0.5 / self._variance[month, None]
        # The exponential is many times slower where it underflows.
        np.exp(np.maximum(weights, -300, out=weights), out=weights)
        weights *= self._counts[month]
        sums: Floats = np.cumsum(weights, axis=1, out=weights)
        return sums / sums[:, -1:]
