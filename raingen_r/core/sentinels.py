"""The numbers that stand for a missing value."""

from collections.abc import Sequence

import numpy as np

from raingen_r.core.arrays import Bools, Floats

SENTINELS = (-99.0, -99.9, -99.99, -999.0, -999.9, -9999.0, 9999.0)


def is_sentinel(values: Floats, codes: Sequence[float] = SENTINELS) -> Bools:
    """Where a value is one of the `codes`, also if it has been through single precision."""
    with np.errstate(over="ignore"):
        return np.isin(values.astype(np.float32), np.array(codes, np.float32))


def cannot_be_simulated(rain: Floats) -> Bools:
    """Where an ensemble holds a code or an impossible value. It may pass the world record."""
    return np.asarray((rain < 0) | (rain == np.inf) | (rain == max(SENTINELS)))
