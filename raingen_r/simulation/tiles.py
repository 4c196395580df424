"""Cutting an ensemble into tiles, each small enough to hold and large enough to be quick."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Self

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import unknown, whole_number
from raingen_r.simulation.plan import Plan, States, even_step

type Chunks = int | Mapping[str, int] | None

TILE_VALUES = 2**22
# With fewer realizations than this, long runs' independent stations make up the number of tiles
# that can be worked on at once.
_WANTED_STRANDS = 16


class Tile(NamedTuple):
    """A tile's position along the realizations, the days and the stations.

    The tiles that differ only in `step` are a strand: each needs the states that the last left.
    """

    row: int
    step: int
    column: int

    @property
    def next_in_time(self) -> "Tile":
        return self._replace(step=self.step + 1)


@dataclass(frozen=True)
class Tiling:
    """A plan's `realizations`, in tiles of `chunk` (realizations, days, stations)."""

    plan: Plan
    realizations: int
    chunk: tuple[int, int, int]

    @classmethod
    def of(cls, plan: Plan, realizations: int, chunks: Chunks = None, cells: int = 0) -> Self:
        """Tiles of whole realizations, or of stretches of one where a whole one is too large.

        If the stations lie on a grid of so many `cells`, a tile spans it, and is sized to hold it.
        """
        asked = _chunk_sizes(chunks)
        length, stations, parts = len(plan.days), plan.stations, len(plan.parts)
        width = cells or stations
        days = even_step(length, max(TILE_VALUES // (width * asked.get("realization", 1)), 1))
        days = min(asked.get("time", days), length)
        rows = even_step(realizations, max(TILE_VALUES // (width * days), 1))
        rows = min(asked.get("realization", rows), realizations)
        columns = 1 if days == length or cells else -(-_WANTED_STRANDS * rows // realizations)
        return cls(plan, realizations, (rows, days, -(-parts // columns) * (stations // parts)))

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.realizations, len(self.plan.days), self.plan.stations

    @property
    def counts(self) -> Tile:
        """How many tiles there are along each dimension."""
        return Tile(*(-(-size // step) for size, step in zip(self.shape, self.chunk, strict=True)))

    @property
    def count(self) -> int:
        return math.prod(self.counts)

    def strands(self) -> Iterator[Tile]:
        """The first tile of each strand."""
        counts = self.counts
        return (Tile(row, 0, at) for row in range(counts.row) for at in range(counts.column))

    def region(self, tile: Tile) -> tuple[slice, ...]:
        """Where a tile lies in the ensemble."""
        return tuple(
            slice(at * step, min((at + 1) * step, size))
            for at, step, size in zip(tile, self.chunk, self.shape, strict=True)
        )

    def run(self, tile: Tile, states: States) -> tuple[Floats, States]:
        """A tile's rain, and the states that the following one begins from, if there is one."""
        rows, days, _ = (range(part.start, part.stop) for part in self.region(tile))
        after = dict(states)
        rain = self.plan.rain(rows, days, self._parts(tile), after)
        return rain, after if days.stop < len(self.plan.days) else {}

    def starts(self, tile: Tile) -> States:
        """The states that a tile's strand begins from, before its spin-up."""
        rows = self.region(tile)[0]
        return self.plan.starts(range(rows.start, rows.stop), self._parts(tile))

    def _parts(self, tile: Tile) -> range:
        columns, width = self.region(tile)[2], self.plan.stations // len(self.plan.parts)
        return range(columns.start // width, columns.stop // width)


def _chunk_sizes(chunks: Chunks) -> dict[str, int]:
    if chunks is None:
        return {}
    sizes = chunks if isinstance(chunks, Mapping) else {"realization": chunks}
    for dimension in sizes:
        if dimension not in ("realization", "time"):
            raise unknown("dimension of chunks", dimension, ("realization", "time"))
    return {name: whole_number(f"A chunk's size along {name}", n, 1) for name, n in sizes.items()}
