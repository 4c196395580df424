"""Spells: runs of days that are alike."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Ints


def spells(kind: NDArray[Any], cuts: Ints | None = None) -> tuple[Ints, Ints]:
    """The first day and the length of every run of one `kind`, such as wet or dry, in (..., days).

    The days are positions in the flattened array. A run ends with its row, and is also cut before
    each of the days `cuts` of every row.
    """
    begins = np.ones(kind.shape, dtype=np.bool_)
    np.not_equal(kind[..., 1:], kind[..., :-1], out=begins[..., 1:])
    if cuts is not None:
        begins[..., cuts] = True
    first = np.flatnonzero(begins)
    return first, np.diff(first, append=kind.size)
