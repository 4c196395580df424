"""Spells, running totals and autocorrelation of daily series (..., days)."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.record import shift_days
from raingen_r.core.spells import spells
from raingen_r.statistics.samples import correlation, ratio


def earlier(values: Floats, lag: int = 1) -> Floats:
    """On each day, the value of `lag` days before."""
    return shift_days(values, lag, axis=-1)


def running_totals(rain: Floats, duration: int) -> Floats:
    """On each day, the total of the `duration` days that end there; NaN if one is missing.

    Totals of 1, 2, 4, ... days are combined. Differences of a cumulative sum would carry its
    rounding error, so that equal totals would not tie.
    """
    if duration == 1:
        return rain
    half = running_totals(rain, duration // 2)
    totals = earlier(half, duration // 2)
    totals += half
    return earlier(totals) + rain if duration % 2 else totals


def spell_lengths(inside: Bools, cuts: Ints | None = None) -> Floats:
    """The length of each run of True, on its last day, and NaN on every other day.

    A missing day is neither wet nor dry, so it ends both kinds of spell. A run is also cut
    before each of the positions `cuts`.
    """
    first, length = spells(inside, cuts)
    own, lengths = np.flatnonzero(inside.take(first)), np.full(inside.size, np.nan)
    lengths[(first + length - 1)[own]] = length[own]
    return lengths.reshape(inside.shape)


def autocorrelations(rain: Floats, lags: int) -> Floats:
    """The correlation (..., lags) of a day with the days 1, 2, ... before it."""
    each = [correlation(rain[..., lag:], rain[..., :-lag]) for lag in range(1, lags + 1)]
    return np.stack(each, axis=-1)


def partial_autocorrelations(acf: Floats) -> Floats:
    """From the autocorrelations (..., lags) at lags 1, 2, ..., by Durbin and Levinson."""
    partial = np.empty(acf.shape)
    weights = acf[..., :0]
    for lag in range(acf.shape[-1]):
        known = acf[..., :lag]
        partial[..., lag] = ratio(
            acf[..., lag] - np.vecdot(weights, known[..., ::-1]), 1 - np.vecdot(weights, known)
        )
        newest = partial[..., lag : lag + 1]
        weights = np.concatenate([weights - newest * weights[..., ::-1], newest], axis=-1)
    return partial
