"""An ensemble as a Dask array, whose chunks are tiles."""

import uuid
from typing import Any

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.records.ensembles import largest_day, warn_of_world_record
from raingen_r.records.sentinels import WORLD_RECORD_MM
from raingen_r.simulation.plan import States
from raingen_r.simulation.tiles import Tile, Tiling

# What Dask's graph holds for each chunk, roughly.
CHUNK_BYTES = 2000


def lazy_rain(tiling: Tiling) -> Any:
    """The rain (realizations, days, stations) in mm, simulated when it is asked for."""
    import dask.array

    name = f"rain-{uuid.uuid4().hex}"
    runner, states = f"runner-{name}", f"states-{name}"
    graph: dict[Any, Any] = {runner: _Runner(tiling)}
    steps = tiling.counts.step
    for first in tiling.strands():
        before = None
        for step in range(steps):
            at = (first.row, step, first.column)
            graph[name, *at] = (_Runner.rain, runner, before, *at)
            if step + 1 < steps:
                graph[states, *at] = (_Runner.after, runner, before, *at)
                before = (states, *at)
    chunks = dask.array.core.normalize_chunks(tiling.chunk, tiling.shape)
    return dask.array.Array(graph, name, chunks, meta=np.empty((0, 0, 0)))


class _Runner:
    """Remembers the states between tiles, so that late years need not be reached twice."""

    def __init__(self, tiling: Tiling) -> None:
        self._tiling = tiling
        self._after: dict[Tile, States] = {}
        self._largest = 0.0

    def rain(self, before: States | None, *position: int) -> Floats:
        tile = Tile(*position)
        rain, self._after[tile] = self._tiling.run(tile, before or {})
        if self._largest <= WORLD_RECORD_MM:
            self._largest = largest_day(rain)
            warn_of_world_record(self._largest)
        return rain

    def after(self, before: States | None, *position: int) -> States:
        if Tile(*position) not in self._after:
            self.rain(before, *position)
        return self._after[Tile(*position)]
