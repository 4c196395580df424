"""How each of some series depends on all the others, on its own day and the days around.

For this they are taken as an autoregression, with their covariances at lags 0 to `ORDER`.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from raingen_r.core.arrays import Bools, Floats, Ints

ORDER = 2


@dataclass(frozen=True)
class Precision:
    """`b` (12, lags, fields, fields) makes the fields white: ε(t) = Σ b_j x(t - j)."""

    b: Floats

    @classmethod
    def of(cls, joint: Floats, fields: int) -> Self:
        """From each month's covariance matrix of today's fields, yesterday's and so on."""
        size = (ORDER + 1) * fields
        # Today's rows of the inverse are b_0' b_j.
        rows = np.linalg.inv(joint[:, :size, :size])[:, :fields]
        b = np.linalg.solve(np.linalg.cholesky(rows[..., :fields]), rows)
        return cls(np.stack(np.split(b, ORDER + 1, axis=-1), axis=1))

    def between(self, lag: int) -> Floats:
        """The block (12, fields, fields) of the precision matrix for a day and one `lag` before."""
        if lag < 0:
            return self.between(-lag).mT
        return np.asarray((self.b[:, : ORDER + 1 - lag].mT @ self.b[:, lag:]).sum(axis=1))

    def krige(self, x: Floats, known: Bools, month: Ints) -> Floats:
        """The fields (days, fields), with their expected values where they are not `known`."""
        days = [np.flatnonzero(month == at) + ORDER for at in range(1, 13)]

        def times_precision(values: Floats) -> Floats:
            padded = np.pad(values, [(ORDER, 0), (0, 0)])
            product = np.zeros(padded.shape)
            for b, own in zip(self.b, days, strict=True):
                shocks = np.sum([padded[own - lag] @ b[lag].T for lag in range(ORDER + 1)], axis=0)
                for lag in range(ORDER + 1):
                    product[own - lag] += shocks @ b[lag]
            return product[ORDER:][~known]

        def among(unknown: Floats, others: Floats | float) -> Floats:
            values = np.where(known, others, 0.0)
            values[~known] = unknown
            return values

        size = int((~known).sum())
        matrix = scipy.sparse.linalg.LinearOperator(
            (size, size), lambda u: times_precision(among(u, 0)), dtype=float
        )
        pull = -times_precision(np.where(known, x, 0.0))
        return among(scipy.sparse.linalg.cg(matrix, pull, rtol=1e-3)[0], x)


def sums_of_products(x: Floats, month: Ints, lags: int, months: float) -> tuple[Floats, Floats]:
    """Of today's x (days, fields), yesterday's and so on: (12, size, size), and the days in each.

    Each month also counts those around it, by a bell whose SD is so many `months`.
    """
    padded = np.pad(x, [(lags - 1, 0), (0, 0)])
    days = [np.flatnonzero(month == at) + lags - 1 for at in range(1, 13)]
    stacks = (np.hstack([padded[own - lag] for lag in range(lags)]) for own in days)
    apart = (np.subtract.outer(range(12), range(12)) + 6) % 12 - 6
    bell = np.exp(-((apart / months) ** 2) / 2)
    sums = np.tensordot(bell, np.array([own.T @ own for own in stacks]), axes=1)
    return sums, (bell @ [*map(len, days)])[:, None, None]
