"""The regional occurrence index K of a record (Zheng et al. 2009, eq. 1)."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.stats.distributions.fields import (
    mean_of_known,
    nearest_correlation,
    off_diagonal,
)

# Correlations from different sets of days do not quite agree. This keeps their errors from growing.
_RIDGE = 0.01


def weights_of(correlations: Floats) -> Floats:
    """c / (M - 1), with a zero diagonal, from correlations of occurrence (..., M, M)."""
    weights: Floats = np.nan_to_num(off_diagonal(correlations)) / (correlations.shape[-1] - 1)
    return weights


def regional_index(wet: Floats, weights: Floats, in_season: Bools) -> Floats:
    """K (days, stations), from J (days, stations) with NaN for missing, by one season's weights.

    A missing J is replaced by its best linear prediction from the stations observed that day.
    Counting it as dry would shrink K, and scaling up the observed stations' share would add noise
    that flattens every slope in K. An expected value does neither.
    """
    stations = wet.shape[1]
    share = mean_of_known(wet[in_season], axis=0)
    share = np.where(np.isnan(share), mean_of_known(wet, axis=0), share)
    spread = np.sqrt(np.maximum(share * (1 - share), 1e-12))
    correlations = nearest_correlation(np.eye(stations) + weights * (stations - 1))
    expected = wet.copy()
    for days in _days_by_pattern(np.isnan(wet)):
        missing = np.isnan(wet[days[0]])
        seen = ~missing
        among_seen = correlations[np.ix_(seen, seen)] + _RIDGE * np.eye(seen.sum())
        slopes = np.linalg.solve(among_seen, correlations[np.ix_(seen, missing)])
        anomalies = (wet[np.ix_(days, seen)] - share[seen]) / spread[seen]
        predicted = share[missing] + spread[missing] * (anomalies @ slopes)
        expected[np.ix_(days, missing)] = np.clip(predicted, 0, 1)
    return expected @ weights.T


def _days_by_pattern(missing: Bools) -> list[list[int]]:
    """The days with gaps, grouped by which stations are missing."""
    groups: dict[bytes, list[int]] = {}
    for day in np.flatnonzero(missing.any(axis=1)).tolist():
        groups.setdefault(missing[day].tobytes(), []).append(day)
    return list(groups.values())
