"""How far each strand of tiles has come, kept on disk as plain arrays."""

import dataclasses
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from raingen_r.ensemble.plan import States
from raingen_r.ensemble.tiles import Tile, Tiling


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
