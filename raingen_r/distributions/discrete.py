"""Exact quantiles of many distributions on 1, 2, 3, ..., nearly always by one look-up."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints, gather
from raingen_r.distributions.uniforms import leftover

_CELLS = 2**12


def cumulated(laws: Sequence[Floats]) -> Floats:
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
        self.cumulative = cumulated(laws)
        steps = (self.cumulative * _CELLS).astype(np.intp)
        values = np.arange(1, steps.shape[1], dtype=np.min_scalar_type(steps.shape[1]))
        table = np.tile(values, len(laws)).repeat(np.diff(steps).ravel()).reshape(-1, _CELLS)
        which, value = np.nonzero(self.cumulative * _CELLS > steps)
        table[which, steps[which, value]] = 0
        self._table = table

    def __call__(self, which: Ints, uniform: Floats) -> NDArray[np.unsignedinteger]:
        """For each uniform, the least value whose cumulative probability exceeds it.

        `which` broadcasts to the uniforms' shape. The values are of the smallest type for them.
        """
        cell = np.multiply(uniform, _CELLS, out=np.empty(uniform.shape, np.int64), casting="unsafe")
        cell += which * _CELLS
        values = gather(self._table, cell)
        (unsure,) = (values.ravel() == 0).nonzero()
        if len(unsure):
            rows = self.cumulative.take(gather(cell, unsure) // _CELLS, axis=0)
            values.ravel()[unsure] = (rows > gather(uniform, unsure)[:, None]).argmax(axis=1)
        return values

    def leftover(self, which: Ints, uniform: Floats, values: Ints) -> Floats:
        """Where each uniform lies within its value's step: a new uniform, independent of it."""
        at = which * self.cumulative.shape[1] + values
        return leftover(uniform, gather(self.cumulative, at - 1), gather(self.cumulative, at))
