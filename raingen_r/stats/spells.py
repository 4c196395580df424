"""Spells: runs of days that are alike, and their statistics."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.samples import ratio


def spells(kind: NDArray[Any], cuts: Ints | None = None) -> tuple[Ints, Ints]:
    """The first day and the length of every run of one `kind`, such as wet or dry, in (..., days).

    The days are positions in the flattened array. A run ends with its row, and is also cut before
    each of the days `cuts` of every row.
    """
    begins = np.ones(kind.shape, dtype=np.bool_)
    np.not_equal(kind[..., 1:], kind[..., :-1], out=begins[..., 1:])
    if cuts is not None:
        begins[..., cuts] = True
    first = np.flatnonzero(begins)
    return first, np.diff(first, append=kind.size)


DRY, WET, MISSING = range(3)


@dataclass(frozen=True)
class Spells:
    """How many spells there are of 0, 1, 2, ... days, and each block's longest (..., blocks)."""

    counts: Floats
    longest_by_block: Floats

    @cached_property
    def number(self) -> Floats:
        return np.asarray(self.counts.sum(axis=-1))

    @property
    def _lengths(self) -> Floats:
        return np.arange(self.counts.shape[-1], dtype=np.float64)

    @cached_property
    def mean(self) -> Floats:
        return ratio(self.counts @ self._lengths, self.number)

    @property
    def sd(self) -> Floats:
        squares = np.vecdot(self.counts, (self._lengths - self.mean[..., None]) ** 2)
        return np.sqrt(ratio(squares, self.number - 1))

    @property
    def one_day(self) -> Floats:
        """The share that last one day."""
        return ratio(self.counts[..., 1], self.number)

    @property
    def longest(self) -> Floats:
        return np.where(self.number > 0, self.longest_by_block.max(axis=-1), np.nan)

    def exceedance(self, lengths: Floats) -> Floats:
        """The share (..., lengths) that last at least so many days."""
        reaching = self._lengths[:, None] >= lengths
        return ratio(self.counts @ reaching.astype(np.float64), self.number[..., None])


def dry_and_wet_spells(kind: NDArray[np.int8], blocks: Ints) -> tuple[Spells, Spells]:
    """From days (..., days) that are DRY, WET or MISSING, in blocks that start at `blocks`.

    A spell belongs to the block of its last day.
    """
    *rows, days = kind.shape
    first, length = spells(kind)
    own, series = kind.take(first), kind.size // days
    starts = (np.arange(series)[:, None] * days + blocks).ravel()
    before = np.searchsorted(first + length, starts, "right")
    block = np.repeat(np.arange(0, 3 * len(starts), 3), np.diff(before, append=len(first)))
    longest = np.zeros(3 * len(starts), np.int64)
    np.maximum.at(longest, block + own, length)
    by_block = longest.reshape(*rows, -1, 3).astype(np.float64)

    most = int(by_block[..., :MISSING].max(initial=1))
    in_series = np.diff(before[:: len(blocks)], append=len(first))
    row = np.repeat(np.arange(series) * 3 * (most + 1), in_series)
    cell = row + 3 * np.minimum(length, most) + own
    counts = np.bincount(cell, minlength=series * 3 * (most + 1)).reshape(*rows, -1, 3)
    dry, wet = (Spells(counts[..., k].astype(np.float64), by_block[..., k]) for k in (DRY, WET))
    return dry, wet
