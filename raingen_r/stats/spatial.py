"""Statistics between stations: from (..., stations, days) to (..., stations, stations).

Each pair uses the days on which both of its stations were observed.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.samples import ratio


def for_each_period(statistic: Callable[..., Floats], *values: NDArray[Any]) -> Floats:
    """From (..., stations, periods, days), a statistic (..., stations, stations, periods)."""
    return np.moveaxis(statistic(*(own.swapaxes(-3, -2) for own in values)), -3, -1)


def cross_correlations(first: Floats, second: Floats | None = None) -> Floats:
    """[i, j] is the correlation of `first` at station i with `second`, or `first`, at j."""
    return correlations(pair_sums(first, second), least_days=3)


def joint_days(first: Bools, second: Bools) -> Floats:
    """How many days (2, 2, ...) are dry or wet at i in `first`, and dry or wet at j in `second`.

    Each is (2, ..., stations, days): the dry days, and the wet ones.
    """
    # Single precision counts exactly to 16 million.
    at_i, at_j = first.astype(np.float32), second.astype(np.float32)
    return (at_i[:, None] @ at_j.mT).astype(np.float64)


def occurrence_correlations(days: Floats) -> Floats:
    """Of the wet-day indicators, from `joint_days`."""
    wet_at_i, wet_at_j = days[1].sum(axis=0), days[:, 1].sum(axis=0)
    sums = [days.sum(axis=(0, 1)), wet_at_i, wet_at_j, wet_at_i, wet_at_j, days[1, 1]]
    return correlations(np.array(sums), least_days=3)


def continuity_sums(rain: Floats, wet: Bools) -> Floats:
    """The rain and the wet days at i (2, 2, ...): when j is dry, and when j is wet."""
    at_j = np.array([~wet & ~np.isnan(rain), wet], np.float64)
    return np.stack([at_i @ at_j.mT for at_i in (np.fmax(rain, 0) * at_j[1], at_j[1])])


def continuity_ratios(sums: Floats) -> Floats:
    """[i, j] is the mean wet-day amount at i when j is dry, over that when j is wet.

    Zheng et al. 2009, eq. 5, from `continuity_sums`.
    """
    beside_dry, beside_wet = ratio(*sums)
    return ratio(beside_dry, beside_wet)


def regional_totals(rain: Floats) -> Floats:
    """The sum over the stations (..., days).

    A missing station counts as the mean of the others. A day on which more than half are missing
    is missing.
    """
    stations = rain.shape[-2]
    reporting = (~np.isnan(rain)).sum(axis=-2, dtype=np.int32)
    return ratio(stations * np.nansum(rain, axis=-2), reporting * (2 * reporting >= stations))


def areal_means(rain: Floats, weights: Floats) -> Floats:
    """The weighted mean over the stations (..., days). The `weights` sum to 1.

    A missing station's weight is shared among the others, in proportion to their own. A day on
    which more than half of the weight is missing is missing.
    """
    missing, shares = np.isnan(rain), weights[:, None]
    if not missing.any():
        return np.asarray((rain * shares).sum(axis=-2))
    reporting = (~missing * shares).sum(axis=-2)
    return ratio(np.nansum(rain * shares, axis=-2), reporting * (reporting > 0.5 - 1e-9))
