"""The record's wet days, in order of depth, from which a new day takes its pattern."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.models.subdaily import terms
from raingen_r.records.steps import Steps

# Sums of the same steps in another order must be the same depth.
_DECIMALS = 4


@dataclass(frozen=True)
class Pool:
    """The first axis is of the days that are whole at each of its gauges, and wet at some."""

    # Its gauges' columns in the record.
    gauges: slice
    # The days' positions in the record.
    days: Ints
    # The gauges' mean total in mm, which rises, and the share of all rain that is in days up to it.
    depth: Floats
    weight: Floats
    # In mm: (days, gauges, steps) and (days, gauges).
    rain: Floats
    totals: Floats
    # (days, start and end, 2), as shares of the depth.
    edges: Floats
    # (days, traits + 2 gauges): the standardised traits, the footprint, and its square.
    traits: Floats

    @classmethod
    def of(cls, steps: Steps, every_step: Floats, gauges: slice) -> Self:
        """`every_step` is `steps.rain()`, which the pools of one record share."""
        depth = rounded(steps.record.rain[:, gauges].mean(axis=1))
        wet = np.flatnonzero(depth > 0)
        days = wet[np.argsort(depth[wet], kind="stable")]
        rain = every_step[days, gauges]
        shares = rain.sum(axis=1) / rain.sum(axis=(1, 2))[:, None]
        own = terms.traits_of(shares)
        standard = (own - own.mean(axis=0)) / spread_of(own)
        footprints = terms.footprints(rain.sum(axis=2), depth[days])
        weight = np.cumsum(depth[days]) / depth[days].sum()
        traits = np.hstack([standard, footprints, footprints**2])
        totals, edges = rain.sum(axis=2), terms.edges_of(shares)
        return cls(gauges, days, depth[days], weight, rain, totals, edges, traits)

    def __len__(self) -> int:
        return len(self.days)

    @property
    def candidates(self) -> int:
        """The square root of the pool's size, as is usual in resampling by nearest neighbours.

        A network has twice as many, since only some of them have the day's footprint.
        """
        return math.isqrt(len(self)) * min(len(self.totals.T), 2)

    def rank(self, depth: Floats, uniform: Floats) -> Ints:
        """Where a depth stands among the pool's. `uniform` places it among those that equal it."""
        below = np.searchsorted(self.depth, depth, "left")
        equal = np.searchsorted(self.depth, depth, "right") - below
        return np.minimum(below + (uniform * equal).astype(np.int64), len(self) - 1)

    def first_candidate(self, rank: Ints) -> Ints:
        """Eq. 1: the candidates are the days that are nearest in rank."""
        return np.clip(rank - self.candidates // 2, 0, len(self) - self.candidates)


def pools_of(steps: Steps) -> list[Pool]:
    """Each gauge's own, and then the network's if there are several."""
    count, rain = len(steps.record.stations), steps.rain()
    own = [Pool.of(steps, rain, slice(gauge, gauge + 1)) for gauge in range(count)]
    return own if count == 1 else [*own, Pool.of(steps, rain, slice(count))]


def rounded(depth: Floats) -> Floats:
    """The least rain stays wet."""
    return np.where(depth > 0, np.maximum(depth.round(_DECIMALS), 10.0**-_DECIMALS), depth)


def spread_of(columns: Floats) -> Floats:
    """Each one's SD, or 1 for one that is constant."""
    spread = columns.std(axis=0)
    return np.where(spread > 1e-9, spread, 1)
