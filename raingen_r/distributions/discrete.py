"""Exact quantiles of many distributions on 1, 2, 3, ..., nearly always by one look-up."""

from collections.abc import Sequence

import numpy as np

from raingen_r.core.arrays import Floats, Ints

_CELLS = 2**12


class DiscreteQuantiles:
    """The inverses of the distribution functions of `laws`, each the probabilities of 1, 2, ...

    The unit interval is cut into equal cells. A table holds the quantile of each cell, or 0 for
    the few cells in which the distribution function has a step.
    """

    def __init__(self, laws: Sequence[Floats]) -> None:
        # Column j holds the probability of j or less.
        self.cumulative = np.ones((len(laws), max(map(len, laws)) + 1))
        self.cumulative[:, 0] = 0
        for row, law in zip(self.cumulative, laws, strict=True):
            last = np.flatnonzero(law)[-1]
            row[1 : last + 1] = np.minimum(np.cumsum(law[:last]), 1)
        steps = (self.cumulative * _CELLS).astype(np.intp)
        values = np.tile(np.arange(1, steps.shape[1], dtype=np.uint16), len(laws))
        table = values.repeat(np.diff(steps).ravel()).reshape(len(laws), _CELLS)
        which, value = np.nonzero(self.cumulative * _CELLS > steps)
        table[which, steps[which, value]] = 0
        self._table = table.ravel()

    def __call__(self, which: Ints, uniform: Floats) -> Ints:
        """For each uniform, the least value whose cumulative probability exceeds it."""
        cell = (uniform * _CELLS).astype(np.intp)
        cell += which * _CELLS
        values = self._table.take(cell).astype(np.intp)
        (unsure,) = (values == 0).nonzero()
        if len(unsure):
            rows = self.cumulative.take(which[unsure], axis=0)
            values[unsure] = (rows > uniform[unsure, None]).argmax(axis=1)
        return values

    def leftover(self, which: Ints, uniform: Floats, values: Ints) -> Floats:
        """Where each uniform lies within its value's step: a new uniform, independent of it."""
        at = which * self.cumulative.shape[1] + values
        below, above = self.cumulative.take(at - 1), self.cumulative.take(at)
        return np.minimum((uniform - below) / (above - below), np.nextafter(1.0, 0.0))
