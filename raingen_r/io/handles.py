"""Opening NetCDF files in the one way that cannot crash the interpreter.

HDF5 shares a file's state among all the handles that a process has on it. If one of them reads a
variable-length string and is closed before the others, the next to open the file follows a dead
pointer. A file that is opened as a block of memory shares nothing, so each is mapped into memory.
Nor is the library safe for threads, so they take turns.
"""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import xarray as xr
from xarray.backends import CachingFileManager, NetCDF4DataStore
from xarray.backends.netCDF4_ import NETCDF4_PYTHON_LOCK

# xarray's own lock covers the values that it reads and writes, but not the rest of a file.
_LIBRARY = threading.Lock()


@contextmanager
def opened(store: Path | bytes, **decoding: Any) -> Iterator[xr.Dataset]:
    """A file or its content. Values that are read after the block open the file for that moment."""
    if isinstance(store, Path):
        manager = CachingFileManager(_from_disk, store.resolve(), _version(store), mode="r")
    else:
        manager = CachingFileManager(_from_memory, store, mode="r")
    turn = _Turn(manager)
    try:
        with turn:
            backend = NetCDF4DataStore(manager, mode="r", lock=False)
            dataset = xr.open_dataset(backend, **decoding)
        backend.lock = turn  # type: ignore[assignment]
        yield dataset
    finally:
        with turn:
            turn.closes = True


def create(dataset: xr.Dataset, path: Path, encoding: dict[Any, Any]) -> None:
    """Write a new file, but for the values of its lazy variables, which `appending` then gives."""
    import dask

    # With a cluster for its scheduler, xarray would ask the cluster for a lock.
    with _writing(), dask.config.set(scheduler="synchronous"):
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding, compute=not dataset.chunks)


@contextmanager
def appending(path: Path) -> Iterator[Any]:
    """A file that `create` wrote, as a `netCDF4.Dataset` that takes values as they are."""
    import netCDF4

    with _writing(), netCDF4.Dataset(path, "a") as file:
        file.set_auto_maskandscale(False)
        yield file


@contextmanager
def _writing() -> Iterator[None]:
    """A writer's turn, in which no lazy values may be computed, since they may be a file's."""
    with _LIBRARY:
        try:
            yield
        except RuntimeError as error:  # How the NetCDF library reports a full disk.
            raise OSError(f"{error}. Is the disk full?") from error


@dataclass
class _Turn:
    """A reader's turn. Closing the file after it gives back the memory that its pages took."""

    manager: CachingFileManager[Any]
    closes: bool = False

    def __enter__(self) -> None:
        _LIBRARY.acquire()
        NETCDF4_PYTHON_LOCK.acquire()

    def __exit__(self, *_: object) -> None:
        try:
            if self.closes:
                self.manager.close()
        finally:
            NETCDF4_PYTHON_LOCK.release()
            _LIBRARY.release()


def _version(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def _from_disk(path: Path, version: tuple[int, int], mode: Literal["r"]) -> Any:
    if _version(path) != version:
        raise OSError(f"{path} has changed since it was opened")
    return _from_memory(np.memmap(path, mode="r").data, mode)


def _from_memory(content: bytes | memoryview, mode: Literal["r"]) -> Any:
    import netCDF4

    # The library looks at the name all the same, and in a thread it prints an error if none exists.
    return netCDF4.Dataset(os.devnull, mode, memory=content)
