"""Statistics between stations: from (..., stations, days) to (..., stations, stations).

Each pair uses the days on which both of its stations were observed.
"""

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.correlations import correlations, pair_sums
from raingen_r.statistics.samples import ratio


def _sums(first: Floats | Bools, second: Floats | Bools) -> Floats:
    """[i, j] is the sum over days of first[i] * second[j]."""
    left = np.asarray(first, np.float64)
    # NumPy does half the work when it sees an array multiplied by itself.
    right = left if second is first else np.asarray(second, np.float64)
    return left @ right.mT


def cross_correlations(first: Floats, second: Floats | None = None) -> Floats:
    """[i, j] is the correlation of `first` at station i with `second`, or `first`, at j."""
    return correlations(pair_sums(first, second), least_days=3)


def joint_share(chosen: Bools, observed: Bools) -> Floats:
    """[i, j] is the fraction of days that are `chosen`, such as wet, at both stations."""
    return ratio(_sums(chosen, chosen), _sums(observed, observed))


def continuity_ratios(rain: Floats, wet: Bools) -> Floats:
    """[i, j] is the mean wet-day amount at i when j is dry, over that when j is wet.

    Zheng et al. 2009, eq. 5.
    """
    amounts, dry = np.where(wet, rain, 0.0), ~wet & ~np.isnan(rain)
    beside_dry, beside_wet = (ratio(_sums(amounts, j), _sums(wet, j)) for j in (dry, wet))
    return ratio(beside_dry, beside_wet)


def regional_totals(rain: Floats) -> Floats:
    """The sum over the stations (..., days).

    A missing station counts as the mean of the others. A day on which more than half are missing
    is missing.
    """
    stations = rain.shape[-2]
    reporting = np.count_nonzero(~np.isnan(rain), axis=-2)
    return ratio(stations * np.nansum(rain, axis=-2), reporting * (2 * reporting >= stations))
