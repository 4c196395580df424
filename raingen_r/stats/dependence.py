"""Rank dependence of paired samples (..., pairs). A pair with a NaN is left out."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.stats.samples import count, flat_positions, how_many, into_rows, ratio

_LEAST_PAIRS = 3


@dataclass(frozen=True)
class PairKeys:
    """A whole number for each pair, from which any part of the sample can be ranked by sorting.

    Its high `bits` hold the order of the first value, and its low ones that of the second.
    """

    keys: NDArray[Any]
    bits: int

    @classmethod
    def of(cls, first: Floats, second: Floats) -> Self:
        bits = first.shape[-1].bit_length()
        keys = _dense_ranks(first) << bits | _dense_ranks(second)
        keys[np.isnan(first) | np.isnan(second)] = 4**bits - 1
        return cls(keys.astype(np.int32 if bits < 16 else np.int64), bits)

    @property
    def absent(self) -> int:
        """The key that sorts last."""
        return int(4**self.bits - 1)


@dataclass(frozen=True)
class RankedPairs:
    """Pairs in the order of their second values. Ranks are from 1, with ties at their mean."""

    first: Floats
    second: Floats
    present: Bools
    size: Ints
    # Each pair's place in the order of the first values.
    order: NDArray[Any]
    # How many two of the pairs are tied in the first value, in the second, and in both.
    ties: Ints

    @classmethod
    def of(cls, pairs: PairKeys) -> Self:
        size, bits, low = how_many(pairs.keys != pairs.absent), pairs.bits, 2**pairs.bits - 1
        place = np.arange(size.max(initial=1), dtype=pairs.keys.dtype)
        by_first, present = np.sort(pairs.keys)[..., : len(place)], place < size[..., None]
        by_second = np.sort((by_first & low) << bits | place)
        x, y, both = (_Ties.of(v, present) for v in (by_first >> bits, by_second >> bits, by_first))
        order, ties = by_second & low, np.array([x.pairs, y.pairs, both.pairs])
        first = x.ranks().take(flat_positions(order, len(place)))
        return cls(first, y.ranks(), present, size, order, ties)


def kendall_tau(pairs: RankedPairs) -> Floats:
    """Kendall's τ-b, which allows for ties.

    It takes all the samples at once: an ensemble has tens of thousands of them, and a call to
    SciPy for each would take most of an evaluation's time.
    """
    ways, (x_ties, y_ties, joint_ties) = _ways(pairs.size), pairs.ties
    surplus = ways - x_ties - y_ties + joint_ties - 2 * _inversions(pairs.order)
    untied = np.sqrt(ways - x_ties) * np.sqrt(ways - y_ties)
    return ratio(surplus, untied * (pairs.size >= _LEAST_PAIRS))


def kendall_tau_of(first: Floats, second: Floats) -> float:
    """Kendall's τ-b of one sample, without the half second that scipy.stats takes to load."""
    return float(kendall_tau(RankedPairs.of(PairKeys.of(first[None], second[None])))[0])


def upper_tail_dependence(pairs: RankedPairs) -> Floats:
    """The Capéraà-Fougères-Genest (CFG) estimator (Li et al. 2013, eq. 22), on ranks / (n + 1).

    With u and v the logs of (n + 1) / rank, its term log(√(uv) / min(u, v)) is |log(u / v)| / 2.
    """
    top = np.repeat(pairs.size + 1, pairs.size.ravel())
    u, v = (np.log(top / rank[pairs.present]) for rank in (pairs.first, pairs.second))
    terms = into_rows(np.abs(np.log(u / v)) / 2, pairs.size, 0)
    estimate = 2 - np.exp(ratio(terms.sum(axis=-1), pairs.size))
    return np.where(pairs.size >= _LEAST_PAIRS, estimate, np.nan)


def uniform_scores(values: Floats, generator: np.random.Generator) -> Floats:
    """Ranks scaled to (0, 1), with ties, such as the dry days, in random order."""
    order = np.lexsort((generator.random(values.shape), values), axis=-1)
    scores = (np.argsort(order, axis=-1) + 1) / (count(values)[..., None] + 1)
    return np.where(np.isnan(values), np.nan, scores)


def _ways(size: Ints) -> Ints:
    """Of choosing two from so many."""
    return size * (size - 1) // 2


def _dense_ranks(values: Floats) -> Ints:
    """Whole numbers from 0 with the order and the ties of each sample's values."""
    # NumPy's fastest sort does not take NaN.
    order = flat_positions(np.argsort(np.fmin(values, np.inf)), values.shape[-1])
    ordered, ranks = values.take(order), np.zeros(values.size, np.int64)
    ranks[order[..., 1:]] = np.cumsum(ordered[..., 1:] > ordered[..., :-1], axis=-1)
    return ranks.reshape(values.shape)


@dataclass(frozen=True)
class _Ties:
    """The runs of equal values in sorted samples: where each starts in the flat array, how long."""

    shape: tuple[int, ...]
    start: Ints
    length: Ints

    @classmethod
    def of(cls, ordered: NDArray[Any], present: Bools) -> Self:
        repeats = np.zeros(ordered.shape, np.bool_)
        repeats[..., 1:] = ordered[..., 1:] == ordered[..., :-1]
        edges = np.flatnonzero(np.diff((repeats & present).ravel(), append=False))
        return cls(ordered.shape, edges[::2], edges[1::2] - edges[::2] + 1)

    @property
    def pairs(self) -> Ints:
        *rows, width = self.shape
        pairs = np.bincount(self.start // width, _ways(self.length), math.prod(rows))
        return pairs.astype(np.int64).reshape(rows)

    def ranks(self) -> Floats:
        (*rows, width), start, length = self.shape, self.start, self.length
        ranks = np.tile(np.arange(1.0, width + 1), math.prod(rows))
        tied = np.repeat(start - np.cumsum(length) + length, length) + np.arange(length.sum())
        ranks[tied] = np.repeat(start % width + (length + 1) / 2, length)
        return ranks.reshape(self.shape)


def _inversions(order: NDArray[Any]) -> Ints:
    """In permutations of 0 to n - 1, how many two values have the larger one first.

    The places and the values are each cut into √n blocks. Two that share a block of places, or else
    a block of values, are compared directly. The others are counted from the table of blocks.
    """
    *rows, size = order.shape
    side, samples = math.isqrt(size - 1) + 1, math.prod(rows)
    places = np.arange(side**2, dtype=np.min_scalar_type(side**2))
    values, by_value = np.tile(places, (samples, 1)), np.empty(samples * side**2, places.dtype)
    values[:, :size] = order.reshape(samples, size)
    by_value[flat_positions(values, side**2)] = places // side

    columns = np.concatenate([values.ravel(), by_value]).reshape(-1, side).T.copy()
    larger_before = np.zeros_like(columns)
    for gap in range(1, side):
        larger_before[gap:] += columns[:-gap] > columns[gap:]
    within = larger_before.sum(axis=0, dtype=np.int64).reshape(2, samples, side).sum(axis=(0, 2))

    cells = flat_positions(places // side * side + values // side, side**2)
    table = np.bincount(cells.ravel(), minlength=cells.size).reshape(-1, side, side)
    before = np.tri(side, k=-1, dtype=np.float32)
    earlier_and_larger = before @ table.astype(np.float32) @ before
    apart = earlier_and_larger.take(cells).sum(axis=-1, dtype=np.float64).astype(np.int64)
    return np.asarray(within + apart).reshape(rows)
