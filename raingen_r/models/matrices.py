"""Correlation matrices from records with gaps."""

import numpy as np

from raingen_r.core.arrays import Bools, Floats

# A pair of stations with fewer days than this has no correlation of its own.
LEAST_SHARED_DAYS = 20
_LEAST_EIGENVALUE = 1e-4
_MOST_PROJECTIONS = 200


def zeroed(values: Floats, keep: Bools) -> Floats:
    """As `np.where(keep, values, 0)`, which is much slower where `keep` has no pattern."""
    return (values.view(np.int64) * keep).view(np.float64)


def pair_sums(values: Floats, known: Bools | None = None) -> Floats:
    """n, Σx, Σx² and Σxy (4, stations, stations) over the days that each pair shares.

    `values` is (days, stations), and by default `known` where it is not NaN. The sums of several
    samples can be added.
    """
    known = np.isfinite(values) if known is None else known
    x, ones = zeroed(values, known), known.astype(np.float64)
    return np.stack([ones.T @ ones, x.T @ ones, (x * x).T @ ones, x.T @ x])


def correlation(sums: Floats) -> Floats:
    """Pearson's correlations from `pair_sums`. NaN where a pair has too few days, or no spread."""
    count, total, squares, products = sums
    spread = count * squares - total**2
    varies = (spread > 1e-9 * count * squares) & (count >= LEAST_SHARED_DAYS)
    spread = np.where(varies, spread, np.nan)
    correlations: Floats = (count * products - total * total.T) / np.sqrt(spread * spread.T)
    return correlations


def mean_of_known(values: Floats, axis: int | None = None) -> Floats:
    """The mean of the values that are not NaN, or NaN if there are none."""
    count = np.isfinite(values).sum(axis=axis)
    mean: Floats = np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)
    return mean


def off_diagonal(matrices: Floats) -> Floats:
    """The matrices (..., stations, stations), with NaN on the diagonal."""
    return np.where(np.eye(matrices.shape[-1], dtype=np.bool_), np.nan, matrices)


def completed(matrices: Floats) -> Floats:
    """Correlations (seasons, stations, stations) with every NaN filled in.

    A pair takes its mean over the other seasons; failing that, the mean of its two stations'
    correlations with the others; failing that, the mean of all pairs, or zero.
    """
    known = off_diagonal(matrices)
    by_station = mean_of_known(known, axis=2)
    for guess in (
        mean_of_known(known, axis=0),
        (by_station[:, :, None] + by_station[:, None, :]) / 2,
        np.nan_to_num(mean_of_known(known)),
    ):
        known = np.where(np.isnan(known), guess, known)
    return np.nan_to_num(off_diagonal(known), nan=1.0)


def nearest_correlation(matrix: Floats) -> Floats:
    """The nearest positive definite correlation matrix, by Higham's alternating projections."""
    if np.linalg.eigvalsh(matrix)[0] >= _LEAST_EIGENVALUE:
        return matrix
    unit, correction = matrix, np.zeros_like(matrix)
    for _ in range(_MOST_PROJECTIONS):
        values, vectors = np.linalg.eigh(unit - correction)
        definite = vectors * np.maximum(values, _LEAST_EIGENVALUE) @ vectors.T
        correction = definite - (unit - correction)
        unit = np.nan_to_num(off_diagonal(definite), nan=1.0)
        if np.abs(unit - definite).max() < 1e-9:
            break
    scale = np.sqrt(np.diag(definite))
    return np.nan_to_num(off_diagonal((definite + definite.T) / 2 / np.outer(scale, scale)), nan=1)
