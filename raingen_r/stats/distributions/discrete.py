"""Exact quantiles of discrete distributions, nearly always from a table."""

from collections.abc import Callable, Sequence

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.distributions.uniforms import leftover

_CELLS = 2**12
# The cells of a `RisingQuantiles` table, along x and along the uniform.
_NODES, _GRID = 2**11, 2**9
# The exact weights of this many draws stay in the processor's cache.
_CACHED_DRAWS = 256


def cumulative_table(laws: Sequence[Floats]) -> Floats:
    """A row for each law, whose column j holds the probability of j or less. Each ends in 1."""
    cumulative = np.ones((len(laws), max(map(len, laws)) + 1))
    cumulative[:, 0] = 0
    for row, law in zip(cumulative, laws, strict=True):
        last = np.flatnonzero(law)[-1]
        row[1 : last + 1] = np.minimum(np.cumsum(law[:last]), 1)
    return cumulative


class DiscreteQuantiles:
    """The inverses of the distribution functions of `laws`, each the probabilities of 1, 2, ...

    The unit interval is cut into equal cells. A table holds the quantile of each cell, or 0 for
    the few cells in which the distribution function has a step.
    """

    def __init__(self, laws: Sequence[Floats]) -> None:
        self.cumulative = cumulative_table(laws)
        steps = (self.cumulative * _CELLS).astype(np.intp)
        values = np.arange(1, steps.shape[1], dtype=np.min_scalar_type(steps.shape[1]))
        table = np.tile(values, len(laws)).repeat(np.diff(steps).ravel()).reshape(-1, _CELLS)
        which, value = np.nonzero(self.cumulative * _CELLS > steps)
        table[which, steps[which, value]] = 0
        self._table = table

    def __call__(self, which: Ints, uniform: Floats) -> Ints:
        """The least value whose cumulative probability, in law `which`, exceeds each uniform."""
        values = self._table.take(which * _CELLS + (uniform * _CELLS).astype(np.int64)).astype(
            np.int64
        )
        (unsure,) = (values == 0).nonzero()
        values[unsure] = (self.cumulative[which[unsure]] > uniform[unsure, None]).argmax(axis=1)
        return values

    def leftover(self, which: Ints, uniform: Floats, values: Ints) -> Floats:
        """Where each uniform lies within its value's step: a new uniform, independent of it."""
        at = which * self.cumulative.shape[1] + values
        return leftover(uniform, self.cumulative.take(at - 1), self.cumulative.take(at))


class RisingQuantiles:
    """Draws among the rising `values`, with `weights(x)` that favour later ones as x grows.

    A draw rises with x and with its uniform. It is tabulated on a grid of both, and one that is the
    same at a cell's lowest and highest corners is the same within. The others need their weights.
    """

    def __init__(self, weights: Callable[[Floats], Floats], values: Floats) -> None:
        # The nodes are evenly spaced in the root of x, since small amounts are the commonest.
        self._weights, self._step = weights, np.sqrt(values[-1]) / _NODES
        sums = weights((np.arange(_NODES + 1) * self._step) ** 2).cumsum(axis=1)
        cumulative = sums / sums[:, -1:]
        counts = np.diff(np.ceil(cumulative * _GRID), prepend=0).astype(np.int64)
        counts[:, -1] += 1
        positions = np.tile(np.arange(len(values), dtype=np.int16), _NODES + 1)
        corners = positions.repeat(counts.ravel()).reshape(_NODES + 1, _GRID + 1)
        # -1 is unsure, as is all beyond the last node.
        self._table = np.full((_NODES + 1, _GRID), -1, np.int16)
        np.copyto(self._table[:-1], corners[:-1, :-1], where=corners[:-1, :-1] == corners[1:, 1:])

    def __call__(self, x: Floats, uniform: Floats) -> Ints:
        """The position of the first value whose cumulative weight at x ≥ 0 exceeds the uniform."""
        node = np.minimum(np.sqrt(x) / self._step, _NODES).astype(np.int64)
        drawn: Ints = self._table.take(node * _GRID + (uniform * _GRID).astype(np.int64)).astype(
            np.int64
        )
        (unsure,) = (drawn < 0).nonzero()
        for first in range(0, len(unsure), _CACHED_DRAWS):
            some = unsure[first : first + _CACHED_DRAWS]
            sums = self._weights(x[some]).cumsum(axis=1)
            drawn[some] = (sums > uniform[some, None] * sums[:, -1:]).argmax(axis=1)
        return drawn
