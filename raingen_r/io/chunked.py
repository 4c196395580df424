"""Ensembles that are not in memory: reading a file's lazily, and going through one in order."""

import math
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from itertools import accumulate, batched, pairwise, product
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.core.progress import show_progress

# Half a gigabyte. A larger ensemble is left in its file unless the user says otherwise.
LAZY_ABOVE_VALUES = 2**26
_CHUNK_VALUES = 2**22


def read_chunks(variable: xr.DataArray, members: Hashable, time: Hashable) -> tuple[int, ...]:
    """Chunks that span the stations, then the days, then the members, in whole stored chunks."""
    stored = variable.encoding.get("preferred_chunks", {})
    sizes = dict(variable.sizes)
    for dim in (dim for dim in (members, time) if dim in sizes):
        others, unit = math.prod(sizes.values()) // sizes[dim], stored.get(dim, 1)
        sizes[dim] = min(max(_CHUNK_VALUES // others // unit, 1) * unit, sizes[dim])
    return tuple(sizes.values())


def lazily(
    variable: xr.DataArray, chunks: tuple[int, ...], convert: Callable[[Any], Floats]
) -> Any:
    """A file's variable as a Dask array of its converted values."""
    import dask.array

    stored = _Stored(variable.variable, convert, variable.shape, variable.ndim)
    return dask.array.from_array(stored, chunks, name=False, meta=np.empty((0,) * variable.ndim))


@dataclass(frozen=True)
class _Stored:
    variable: xr.Variable
    convert: Callable[[Any], Floats]
    shape: tuple[int, ...]
    ndim: int
    dtype = np.dtype(np.float64)

    def __getitem__(self, key: Any) -> Floats:
        try:
            values = self.variable[key].to_numpy()
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError(
                f"A part of the ensemble's file cannot be read ({error}). If it has been moved "
                "or replaced, read it again. If it is damaged, get it again."
            ) from None
        return self.convert(values)


def in_order(weather: xr.Dataset) -> Iterator[tuple[slice, slice, dict[str, Floats]]]:
    """Realizations, days and each variable, a chunk at a time, in the order of a table's rows."""
    if not weather.chunks:
        yield slice(None), slice(None), {str(name): weather[name].to_numpy() for name in weather}
        return
    members, days = weather.chunksizes["realization"], weather.chunksizes["time"]
    sizes = {"realization": members if len(days) == 1 else 1, "time": days, "station": -1}
    arrays = {str(name): weather[name].variable.chunk(sizes).data for name in weather}
    for (rows, span, _), values in computed_chunks(arrays, at_once=1):
        yield rows, span, values


def computed_chunks(
    arrays: dict[str, Any], at_once: int | None = None
) -> Iterator[tuple[tuple[slice, ...], dict[str, Floats]]]:
    """Each region of Dask arrays that are chunked alike, and their values in it.

    So many chunks are computed `at_once`, by default as many as there are cores. A chunk's
    variables go together, since its temperatures are made from its rain.
    """
    from dask.array import optimize
    from dask.base import get_scheduler
    from dask.core import flatten
    from dask.highlevelgraph import HighLevelGraph
    from dask.optimization import cull
    from dask.system import CPU_COUNT

    lazy = list(arrays.values())
    keys = [list(flatten(array.__dask_keys__())) for array in lazy]
    # The graph is optimized once. If each chunk's were, one key would stand for different tasks in
    # turn, and a cluster that had not yet forgotten the last would fail.
    whole = HighLevelGraph.merge(*(array.dask for array in lazy))
    # Optimizing leaves out the chunks that a cluster holds already.
    graph = {**whole, **optimize(whole, keys)}
    compute = get_scheduler(collections=lazy)
    chunks = zip(product(*map(_slices, lazy[0].chunks)), *keys, strict=True)
    for group in show_progress(list(batched(chunks, at_once or CPU_COUNT)), "Writing"):
        wanted = [own for _, *own in group]
        results = compute(cull(graph, wanted)[0], wanted)
        for (region, *_), values in zip(group, results, strict=True):
            yield region, dict(zip(arrays, values, strict=True))


def _slices(sizes: tuple[int, ...]) -> list[slice]:
    return [slice(*edges) for edges in pairwise(accumulate(sizes, initial=0))]


def evenly_chunked(weather: xr.Dataset) -> xr.Dataset:
    """With chunks of one size, which a selection may have lost and Zarr needs."""
    sizes = {dim: max(sizes) for dim, sizes in weather.chunksizes.items()}
    return (
        weather.assign({name: weather[name].variable.chunk(sizes) for name in weather})
        if sizes
        else weather
    )
