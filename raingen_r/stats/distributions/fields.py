"""Gaussian fields over stations, and their correlation matrices from records with gaps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.stats.correlations import correlations, pair_sums
from raingen_r.stats.distributions.tabulated import standard_normals

# A pair of stations with fewer days than this has no correlation of its own.
LEAST_SHARED_DAYS = 20
_LEAST_EIGENVALUE = 1e-4
_MOST_PROJECTIONS = 200
# A multiple of the widths that linear algebra libraries work in, so no column is a special case.
_PIECE = 192


def matrix_times_columns(matrix: Floats, columns: NDArray[Any]) -> Floats:
    """`matrix @ columns`, with the same bits in a column however many others there are.

    The rounding of a product depends on its shape, so it is done in pieces of one shape.

    Examples:
        >>> rg.toolkit.matrix_times_columns(np.array([[1.0, 2.0]]), np.eye(2)).tolist()
        [[1.0, 2.0]]
    """
    size, count = columns.shape
    pieces = -(-count // _PIECE)
    padded, products = np.zeros((size, pieces, _PIECE)), np.empty((len(matrix), pieces, _PIECE))
    padded.reshape(size, pieces * _PIECE)[:, :count] = columns
    np.matmul(matrix, padded.swapaxes(0, 1), out=products.swapaxes(0, 1))
    return products.reshape(len(matrix), -1)[:, :count]


def gaussian_field(root: Floats, uniforms: Floats) -> Floats:
    """Standard Gaussians (stations, draws), from uniforms and their correlations' Cholesky root.

    Examples:
        >>> root = np.linalg.cholesky([[1, 0.8], [0.8, 1]])
        >>> field = rg.toolkit.gaussian_field(root, np.random.default_rng(1).random((2, 5000)))
        >>> round(float(np.corrcoef(field)[0, 1]), 1)
        0.8
    """
    return matrix_times_columns(root, standard_normals(uniforms))


def correlation(values: Floats) -> Floats:
    """The stations' correlations, from values (days, stations) with NaN for missing."""
    return correlations(pair_sums(values.T), LEAST_SHARED_DAYS)


def mean_of_known(values: Floats, axis: int | None = None) -> Floats:
    """The mean of the values that are not NaN, or NaN if there are none."""
    count = np.isfinite(values).sum(axis=axis)
    mean: Floats = np.nansum(values, axis=axis) / np.where(count > 0, count, np.nan)
    return mean


def off_diagonal(matrices: Floats) -> Floats:
    """The matrices (..., stations, stations), with NaN on the diagonal."""
    return np.where(np.eye(matrices.shape[-1], dtype=np.bool_), np.nan, matrices)


def fill_unknown_pairs(matrices: Floats) -> Floats:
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
