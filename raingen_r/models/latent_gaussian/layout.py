"""Which stations depend on which, so that a fit grows in step with the stations.

The stations of the core all depend on each other. Each outer station depends on a few neighbours
that come before it (Vecchia 1988). A small network is all core.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints

CORE, NEIGHBOURS = 60, 16
# Correlations are estimated at these lags, in days.
LAGS = range(4)


def fields_of(stations: Ints, count: int) -> Ints:
    """The rows of these `stations`' Z, and then of their V, in a network of `count`."""
    return np.concatenate([stations, stations + count], axis=-1)


@dataclass(frozen=True)
class Pairs:
    """The `first` station today, with the `second` so many days before."""

    first: Ints
    second: Ints
    lag: Ints

    def __len__(self) -> int:
        return len(self.lag)

    def take(self, chosen: Ints | Bools | slice) -> "Pairs":
        return Pairs(self.first[chosen], self.second[chosen], self.lag[chosen])

    def find(self, first: Ints, second: Ints, lag: Ints | int) -> Ints:
        """The positions of some pairs that are among these. The arguments broadcast."""
        size = max(self.first.max(), self.second.max()) + 1
        keys = (self.lag * size + self.first) * size + self.second
        order = np.argsort(keys)
        wanted = (lag * size + first) * size + second
        return np.asarray(order[np.searchsorted(keys, wanted, sorter=order)])

    @property
    def own(self) -> Bools:
        """Where a station is paired with itself."""
        return np.asarray(self.first == self.second)

    def of(self, matrices: Floats) -> Floats:
        """Their entries (pairs, ..., 2, 2) of `matrices` (..., lags, fields, fields)."""
        count = matrices.shape[-1] // 2
        rows, columns = (fields_of(one[:, None], count) for one in (self.first, self.second))
        entries = matrices[..., self.lag[:, None, None], rows[:, :, None], columns[:, None]]
        return np.moveaxis(entries, -3, 0)


@dataclass(frozen=True)
class Layout:
    core: Ints
    # In the order in which they are simulated, each with its `neighbours`.
    outer: Ints
    neighbours: Ints

    @classmethod
    def whole(cls, count: int) -> Self:
        """With every station in the core."""
        return cls(np.arange(count), np.empty(0, np.int64), np.empty(0, np.int64))

    @classmethod
    def of(cls, closeness: Floats) -> Self:
        """From the stations' correlations. Each next is the one least like all those before it."""
        if len(closeness) <= CORE:
            return cls.whole(len(closeness))
        order, nearest = [], np.full(len(closeness), -np.inf)
        following = closeness.sum(axis=1).argmax()
        for _ in closeness:
            order.append(following)
            nearest = np.maximum(nearest, closeness[following])
            nearest[following] = np.inf
            following = nearest.argmin()
        ranked = np.array(order)
        neighbours = [
            ranked[np.argsort(-closeness[ranked[at], ranked[:at]], kind="stable")[:NEIGHBOURS]]
            for at in range(CORE, len(ranked))
        ]
        return cls(np.sort(ranked[:CORE]), ranked[CORE:], np.array(neighbours))

    def __len__(self) -> int:
        return len(self.core) + len(self.outer)

    @cached_property
    def pairs(self) -> Pairs:
        """Those whose correlations the field is given.

        They are all of the core's at every lag, and each outer station's with its neighbours on
        the same day, and with itself at every lag.
        """
        groups = [np.broadcast_arrays(self.core[:, None], self.core, lag) for lag in LAGS]
        if len(self.outer):
            groups.append(np.broadcast_arrays(self.outer[:, None], self.neighbours, 0))
            groups += [np.broadcast_arrays(self.outer, self.outer, lag) for lag in LAGS]
        return Pairs(*(np.concatenate(one, axis=None) for one in zip(*groups, strict=True)))

    @cached_property
    def rounds(self) -> list[Ints]:
        """Positions in `outer`, in groups whose neighbours are in the core or earlier groups."""
        depth = np.zeros(len(self), np.int64)
        for station, neighbours in zip(self.outer, self.neighbours, strict=True):
            depth[station] = depth[neighbours].max() + 1
        return [np.flatnonzero(depth[self.outer] == at + 1) for at in range(depth.max())]
