"""Simulating tiles into a store, here or in workers, with checkpoints from which to resume."""

import dataclasses
import zipfile
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.cluster import Cluster, call_pickled, pickled
from raingen_r.core.processes import ATTEMPTS, pool, workers_lost
from raingen_r.records.ensembles import largest_day
from raingen_r.simulation.plan import States
from raingen_r.simulation.tiles import Tile, Tiling


class Checkpoints:
    """A file in `folder` for each strand that has begun: its next step, and its states."""

    def __init__(self, folder: Path, tiling: Tiling) -> None:
        self._folder, self._tiling = folder, tiling
        folder.mkdir(exist_ok=True)

    def save(self, done: Tile, states: States) -> None:
        scratch = self._folder / "next.npz"
        np.savez(scratch, done.step + 1, *_arrays(states))
        scratch.replace(self._path(done))

    def tiles_done(self) -> int:
        return sum(int(self._load(path)[0]) for path in self._folder.glob("*-*.npz"))

    def pending_tiles(self) -> Iterator[tuple[Tile, States]]:
        """The next tile of each unfinished strand, and the states that it begins from."""
        for first in self._tiling.strands():
            step, *arrays = self._load(self._path(first))
            if step == 0:
                yield first, {}
            elif step < self._tiling.counts.step:
                states = _rebuilt(self._tiling.starts(first), iter(arrays))
                yield first._replace(step=int(step)), states

    def _path(self, tile: Tile) -> Path:
        return self._folder / f"{tile.row}-{tile.column}.npz"

    @staticmethod
    def _load(path: Path) -> list[Any]:
        """A strand whose file is absent or damaged begins again."""
        try:
            with path.open("rb") as file, np.load(file) as saved:
                return list(saved.values())
        except (OSError, EOFError, ValueError, zipfile.BadZipFile):
            return [0]


def _arrays(state: Any) -> list[Any]:
    """The arrays in nested dicts, tuples and dataclasses."""
    if dataclasses.is_dataclass(state):
        state = {field.name: getattr(state, field.name) for field in dataclasses.fields(state)}
    if isinstance(state, dict):
        state = tuple(state[key] for key in sorted(state))
    if isinstance(state, tuple):
        return [array for part in state for array in _arrays(part)]
    return [] if state is None else [state]


def _rebuilt(like: Any, arrays: Iterator[Any]) -> Any:
    """The inverse of `_arrays`, given another state of the same make."""
    if dataclasses.is_dataclass(like) and not isinstance(like, type):
        fields = {field.name: getattr(like, field.name) for field in dataclasses.fields(like)}
        return dataclasses.replace(like, **_rebuilt(fields, arrays))
    if isinstance(like, dict):
        return {key: _rebuilt(like[key], arrays) for key in sorted(like)}
    if isinstance(like, tuple):
        return tuple(_rebuilt(part, arrays) for part in like)
    return None if like is None else next(arrays)


type Region = tuple[slice, ...]
type Task = tuple[Tile, States]
# A tile's rain unless it was deposited, the states after it, and its largest day.
type Outcome = tuple[Floats | None, States, float]

# Tiles given out for each worker, so that none waits for its next.
_AHEAD = 2
# A cluster's tiles pass through this process, whose memory must not grow with the cluster.
_MOST_FROM_CLUSTER = 24


class Store(Protocol):
    def put(self, region: Region, rain: Floats) -> None: ...

    def deposit(self, region: Region, rain: Floats) -> None:
        """What another process of this machine does in place of `put`."""

    def collect(self, region: Region) -> None:
        """What this process does once a tile has been deposited."""


def stored_tiles(
    tiling: Tiling, store: Store, checkpoints: Checkpoints, workers: int, scheduler: str | None
) -> Generator[float]:
    """Simulate and store every tile that `checkpoints` lacks, and yield each one's largest day."""

    def keep(tile: Tile, rain: Floats | None, states: States, largest: float) -> float:
        if rain is None:
            store.collect(tiling.region(tile))
        else:
            store.put(tiling.region(tile), rain)
        checkpoints.save(tile, states)
        return largest

    workers = min(workers, tiling.counts.row * tiling.counts.column)
    if scheduler is not None:
        finished = _on_cluster(tiling, checkpoints, scheduler)
    elif workers > 1:
        finished = _in_workers(tiling, store, checkpoints, workers)
    else:
        finished = _here(tiling, checkpoints)
    try:
        for tile, outcome in finished:
            yield keep(tile, *outcome)
    finally:
        finished.close()


def _here(tiling: Tiling, checkpoints: Checkpoints) -> Generator[tuple[Tile, Outcome]]:
    for tile, states in checkpoints.pending_tiles():
        while tile.step < tiling.counts.step:
            rain, states = tiling.run(tile, states)
            yield tile, (rain, states, largest_day(rain))
            tile = tile.next_in_time


def _in_workers(
    tiling: Tiling, store: Store, checkpoints: Checkpoints, workers: int
) -> Generator[tuple[Tile, Outcome]]:
    """When a worker dies, a new pool goes on from the checkpoints."""
    job, deaths = pickled(partial(_run, tiling, store)), 0
    while True:
        try:
            with pool(workers) as executor:
                submit = partial(_submit, executor, job)
                for result in _as_finished(submit, tiling, checkpoints, _AHEAD * workers):
                    deaths = 0
                    yield result
            return
        except BrokenExecutor as error:
            if (deaths := deaths + 1) == ATTEMPTS:
                raise workers_lost() from error


def _submit(executor: Executor, job: bytes, task: Task) -> "Future[Outcome]":
    return executor.submit(call_pickled, job, pickled(task))


def _on_cluster(
    tiling: Tiling, checkpoints: Checkpoints, address: str
) -> Generator[tuple[Tile, Outcome]]:
    with Cluster(address).running(partial(_run, tiling, None)) as (submit, threads):
        at_once = min(max(_AHEAD * threads, 4), _MOST_FROM_CLUSTER)
        yield from _as_finished(submit, tiling, checkpoints, at_once)


def _as_finished(
    submit: Callable[[Task], "Future[Outcome]"],
    tiling: Tiling,
    checkpoints: Checkpoints,
    at_once: int,
) -> Iterator[tuple[Tile, Outcome]]:
    pending = checkpoints.pending_tiles()
    running: dict[Future[Outcome], Tile] = {}

    def start(tile: Tile, states: States) -> None:
        running[submit((tile, states))] = tile

    while True:
        for tile, states in islice(pending, at_once - len(running)):
            start(tile, states)
        if not running:
            return
        future = wait(running, return_when=FIRST_COMPLETED).done.pop()
        tile, outcome = running.pop(future), future.result()
        if tile.next_in_time.step < tiling.counts.step:
            start(tile.next_in_time, outcome[1])
        yield tile, outcome


def _run(tiling: Tiling, store: Store | None, task: Task) -> Outcome:
    """What a worker does. A local one hands its rain to the store, and not back."""
    tile, states = task
    rain, states = tiling.run(tile, states)
    if store is None:
        return rain, states, largest_day(rain)
    store.deposit(tiling.region(tile), rain)
    return None, states, largest_day(rain)
