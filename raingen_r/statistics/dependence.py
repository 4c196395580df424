"""Rank dependence of paired samples (..., pairs). A pair with a NaN is left out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.statistics.samples import count, mean, ratio

_LEAST_PAIRS = 3


@dataclass(frozen=True)
class RankedPairs:
    """The ranks of each pair's two values, and the number of pairs."""

    first: Floats
    second: Floats
    size: Ints

    @classmethod
    def of(cls, first: Floats, second: Floats) -> Self:
        absent = np.isnan(first) | np.isnan(second)
        x, y = (ranks(np.where(absent, np.nan, values)) for values in (first, second))
        return cls(x, y, count(x))


def ranks(values: Floats) -> Floats:
    """Ranks from 1, with ties at their mean rank. NaN stays NaN."""
    # NumPy's fastest sort does not take NaN.
    order = np.argsort(np.fmin(values, np.inf), axis=-1)
    ordered = np.take_along_axis(values, order, axis=-1)
    before, after = _earlier_ties(ordered), _earlier_ties(ordered[..., ::-1])[..., ::-1]
    ranked = np.empty(values.shape)
    np.put_along_axis(ranked, order, np.arange(values.shape[-1]) + 1 + (after - before) / 2, -1)
    return np.where(np.isnan(values), np.nan, ranked)


def uniform_scores(values: Floats, generator: np.random.Generator) -> Floats:
    """Ranks scaled to (0, 1), with ties, such as the dry days, in random order."""
    order = np.lexsort((generator.random(values.shape), values), axis=-1)
    scores = (np.argsort(order, axis=-1) + 1) / (count(values)[..., None] + 1)
    return np.where(np.isnan(values), np.nan, scores)


def kendall_tau(pairs: RankedPairs) -> Floats:
    """Kendall's τ-b, which allows for ties.

    This is Knight's algorithm on all the samples at once: an ensemble has tens of thousands of
    them, and a call to SciPy for each would take most of an evaluation's time.
    """
    x, y, size = pairs.first, pairs.second, pairs.size
    # Twice a rank is a whole number, and one key that holds both sorts by x and then by y.
    span = 2.0 ** (2 * x.shape[-1] + 1).bit_length()
    joint = np.sort(2 * x * span + 2 * y)
    x_ordered = np.floor(joint / span)
    y_beside_x = np.fmin(joint - span * x_ordered, span).astype(np.int32)
    x_ties, y_ties, joint_ties = (
        _earlier_ties(ordered).sum(axis=-1) for ordered in (x_ordered, np.sort(y), joint)
    )
    ways = size * (size - 1) / 2
    surplus = ways - x_ties - y_ties + joint_ties - 2 * _inversions(y_beside_x, int(span))
    return ratio(surplus, np.sqrt((ways - x_ties) * (ways - y_ties)) * (size >= _LEAST_PAIRS))


def upper_tail_dependence(pairs: RankedPairs) -> Floats:
    """The Capéraà-Fougères-Genest (CFG) estimator (Li et al. 2013, eq. 22), on ranks / (n + 1)."""
    x, y, size = pairs.first, pairs.second, pairs.size
    u, v = (np.log((size[..., None] + 1) / rank) for rank in (x, y))
    estimate = 2 - 2 * np.exp(mean(np.log(np.sqrt(u * v) / (2 * np.minimum(u, v)))))
    return np.where(size >= _LEAST_PAIRS, estimate, np.nan)


def _earlier_ties(ordered: Floats) -> Ints:
    """For each value of a sorted sample, how many equal ones stand before it."""
    position = np.arange(ordered.shape[-1])
    new = np.ones(ordered.shape, dtype=bool)
    new[..., 1:] = ordered[..., 1:] != ordered[..., :-1]
    ties: Ints = position - np.maximum.accumulate(position * new, axis=-1)
    return ties


def _inversions(values: NDArray[np.int32], ceiling: int) -> Ints:
    """The number of pairs in which the larger value comes first, by a merge sort."""
    *rows, size = values.shape
    levels = max(size - 1, 0).bit_length()
    keys = np.full((*rows, 2**levels), 2 * ceiling, dtype=np.int32)
    keys[..., :size] = 2 * values
    inversions = np.zeros(rows, dtype=np.int64)
    for level in range(levels):
        # The lowest bit marks the right half of a block. Sorting moves each such value left by
        # one place for every larger value in the left half.
        position = np.arange(2**levels, dtype=np.int32)
        right = position >> level & 1
        keys = np.sort((keys & ~1 | right).reshape(*rows, -1, 2 << level)).reshape(keys.shape)
        inversions += ((right - (keys & 1)) * position).sum(axis=-1)
    return inversions
