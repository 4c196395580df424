"""The Gaussians' law as an autoregression. The equations are those of docs/models/infilling.md.

An array x is (days, fields).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import scipy

from raingen_r.core.arrays import Bools, Floats


def with_yesterday(x: Floats) -> tuple[Floats, Floats]:
    """x(t) and x(t - 1), up to the day after the last. Outside the record x is 0."""
    padded = np.pad(x, [(1, 1), (0, 0)])
    return padded[1:], padded[:-1]


@dataclass(frozen=True)
class Precision:
    """Eq. 1: the shocks B x are independent standard normals, so x has the precision Q = B'B."""

    b0: Floats
    b1: Floats

    @classmethod
    def of(cls, c: Floats) -> Self:
        """From C, the covariance matrix of today's fields and yesterday's."""
        # Today's rows of the inverse are B₀'B₀ and B₀'B₁, and B₀ is taken to be symmetric.
        today, yesterday = np.hsplit(np.linalg.inv(c)[: len(c) // 2], 2)
        values, vectors = np.linalg.eigh(today)
        b0 = vectors * np.sqrt(values) @ vectors.T
        return cls(b0, np.linalg.solve(b0, yesterday))

    @cached_property
    def same_day(self) -> Floats:
        """The block of Q for a day with itself."""
        return self.b0.T @ self.b0 + self.b1.T @ self.b1

    @cached_property
    def day_before(self) -> Floats:
        """The block of Q for a day with the one before."""
        return self.b0.T @ self.b1

    def shocks(self, x: Floats) -> Floats:
        """B x."""
        today, yesterday = with_yesterday(x)
        return today @ self.b0.T + yesterday @ self.b1.T

    def krige(self, x: Floats, gaps: Bools, shocks: Floats) -> Floats:
        """Eq. 9: x, with the values in its `gaps` that bring B x nearest to these `shocks`."""
        # Conjugate gradients converge sooner on equations that are scaled to a unit diagonal.
        scale = np.broadcast_to(np.diag(self.same_day) ** -0.5, x.shape)[gaps]

        def in_gaps(unknowns: Floats) -> Floats:
            values = np.zeros(x.shape)
            values[gaps] = scale * unknowns
            return values

        def transposed(epsilon: Floats) -> Floats:
            return np.asarray(scale * (epsilon[:-1] @ self.b0 + epsilon[1:] @ self.b1)[gaps])

        normal_equations = scipy.sparse.linalg.LinearOperator(
            (len(scale), len(scale)), lambda u: transposed(self.shocks(in_gaps(u))), dtype=float
        )
        known = np.where(gaps, 0.0, x)
        wanted = transposed(shocks - self.shocks(known))
        return known + in_gaps(scipy.sparse.linalg.cg(normal_equations, wanted, rtol=1e-4)[0])
