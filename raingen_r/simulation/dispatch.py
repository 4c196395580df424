"""Simulating tiles into a store, here or in workers, with checkpoints from which to resume."""

import dataclasses
import zipfile
from collections.abc import Generator, Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.executors import Cluster, as_finished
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


class Store(Protocol):
    def put(self, region: Region, rain: Floats) -> None: ...

    def deposit(self, region: Region, rain: Floats) -> None:
        """What another process of this machine does in place of `put`."""

    def collect(self, region: Region) -> None:
        """What this process does once a tile has been deposited."""


def stored_tiles(
    tiling: Tiling, store: Store, checkpoints: Checkpoints, workers: int | Cluster
) -> Generator[float]:
    """Simulate and store every tile that `checkpoints` lacks, and yield each one's largest day."""
    with closing(_finished(tiling, store, checkpoints.pending_tiles(), workers)) as finished:
        for (tile, _), (rain, states, largest) in finished:
            if rain is None:
                store.collect(tiling.region(tile))
            else:
                store.put(tiling.region(tile), rain)
            checkpoints.save(tile, states)
            yield largest


def _finished(
    tiling: Tiling, store: Store, pending: Iterator[Task], workers: int | Cluster
) -> Generator[tuple[Task, Outcome]]:
    following = partial(_following, tiling)
    if isinstance(workers, Cluster):
        run = partial(_run, tiling, None)
        return as_finished(run, pending, workers, following=following, large_results=True)
    if (count := min(workers, tiling.counts.row * tiling.counts.column)) > 1:
        return as_finished(partial(_run, tiling, store), pending, count, following=following)
    return _here(tiling, pending)


def _here(tiling: Tiling, pending: Iterator[Task]) -> Generator[tuple[Task, Outcome]]:
    task: Task | None
    for task in pending:
        while task:
            outcome = _run(tiling, None, task)
            yield task, outcome
            task = _following(tiling, task, outcome)


def _following(tiling: Tiling, task: Task, outcome: Outcome) -> Task | None:
    """The next tile of a strand, with the states that it begins from."""
    (tile, _), (_, states, _) = task, outcome
    return (tile.next_in_time, states) if tile.next_in_time.step < tiling.counts.step else None


def _run(tiling: Tiling, store: Store | None, task: Task) -> Outcome:
    """A worker of this machine hands its rain to the store, and not back."""
    tile, states = task
    rain, states = tiling.run(tile, states)
    if store is None:
        return rain, states, largest_day(rain)
    store.deposit(tiling.region(tile), rain)
    return None, states, largest_day(rain)
