"""Spells, running totals and autocorrelation of daily series (..., days), and of yearly ones."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.stats.samples import how_many, ratio
from raingen_r.stats.spells import spells

_MOST_PERSISTENCE = 0.7


def shift_days(values: Floats, lag: int = 1, axis: int = 0) -> Floats:
    """The values `lag` days earlier, along `axis`. NaN before the record begins."""
    shifted = np.full(values.shape, np.nan)
    source, target = values.swapaxes(0, axis), shifted.swapaxes(0, axis)
    target[lag:] = source[: max(len(source) - lag, 0)]
    return shifted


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
    totals = join_totals(half, half, duration // 2)
    return join_totals(totals, rain, 1) if duration % 2 else totals


def join_totals(before: Floats, last: Floats, days: int) -> Floats:
    """The running totals `last`, of so many `days`, lengthened by the totals `before` them."""
    totals = np.empty(last.shape)
    totals[..., :days] = np.nan
    np.add(before[..., :-days], last[..., days:], out=totals[..., days:])
    return totals


def spell_lengths(inside: Bools, cuts: Ints | None = None) -> Floats:
    """The length of each run of True, on its last day, and NaN on every other day.

    A missing day is neither wet nor dry, so it ends both kinds of spell. A run is also cut
    before each of the positions `cuts`.
    """
    first, length = spells(inside, cuts)
    own, lengths = np.flatnonzero(inside.take(first)), np.full(inside.size, np.nan)
    lengths[(first + length - 1)[own]] = length[own]
    return lengths.reshape(inside.shape)


def event_totals(rain: Floats, wet: Bools, length: int) -> tuple[Ints, Floats]:
    """The wet spells of exactly this length: their last days in the flat array, and their rain."""
    days = wet.shape[-1]
    padded = np.zeros((*wet.shape[:-1], length + days + 1), np.bool_)
    padded[..., length:-1] = wet
    ends = ~(padded[..., :days] | padded[..., -days:])
    for day in range(1, length + 1):
        ends &= padded[..., day : day + days]
    last = np.flatnonzero(ends)
    return last, rain.take(last - np.arange(length)[:, None]).sum(axis=0)


def autocorrelations(rain: Floats, lags: int) -> Floats:
    """The correlogram (..., lags): each lag's mean product about the mean, over the variance."""
    known, x = ~np.isnan(rain), np.fmax(rain, 0)
    x -= known * (x.sum(axis=-1) / np.maximum(how_many(known), 1))[..., None]
    pairs = [(slice(lag, None), slice(None, -lag or None)) for lag in range(lags + 1)]
    products = [np.vecdot(x[..., today], x[..., before]) for today, before in pairs]
    counts = [how_many(known[..., today] & known[..., before]) for today, before in pairs]
    covariances = np.moveaxis(ratio(np.array(products), np.array(counts)), 0, -1)
    return ratio(covariances[..., 1:], covariances[..., :1])


def years_as_one(residuals: Floats) -> float:
    """How many years count as one independent year, from their residuals about a straight line.

    They are taken as an autoregression. Fitting the line lowers their correlation r by about
    (2 + 4r) / n, which is given back.
    """
    r = np.nan_to_num(ratio(residuals[1:] @ residuals[:-1], residuals @ residuals))
    r = np.clip(r + (2 + 4 * r) / len(residuals), 0, _MOST_PERSISTENCE)
    return float((1 + r) / (1 - r))


def lag_sums(today: Floats, days: Floats, lags: int) -> Floats:
    """n, Σx, Σy, Σx², Σy² and Σxy (6, lags, ...) of rain `today` with that 1, 2, ... days before.

    `days` is the same series, and may have values where `today` is NaN. The sums of several
    samples can be added, and `core.correlations.correlations` takes them.
    """
    has_x, has_y = 1.0 - np.isnan(today), 1.0 - np.isnan(days)
    x, y = np.fmax(today, 0), np.fmax(days, 0)
    terms = [(has_x, has_y), (x, has_y), (has_x, y), (x * x, has_y), (has_x, y * y), (x, y)]
    return np.array(
        [
            [np.vecdot(own[..., lag:], before[..., :-lag]) for lag in range(1, lags + 1)]
            for own, before in terms
        ]
    )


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
