"""Moments from sums of powers, which are worked out for each month and added for longer periods.

The values are amounts of rain: none is negative, and their spread is not small beside their mean.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.stats.correlations import NO_SPREAD
from raingen_r.stats.samples import count, ratio


def power_sums(rain: Floats, *, cubes: bool = False) -> Floats:
    """n, Σx, Σx² and perhaps Σx³, along a new first axis."""
    x = np.fmax(rain, 0)
    sums = [count(rain), x.sum(axis=-1), np.vecdot(x, x)]
    return np.array([*sums, np.vecdot(x * x, x)] if cubes else sums)


@dataclass(frozen=True)
class Moments:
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
