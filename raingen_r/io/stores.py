"""NetCDF and Zarr written a region at a time, so that nothing of the run's size is ever held.

Each is first laid out by xarray from the ensemble's labels, as `write` would lay it out.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.io import cf, handles, netcdf
from raingen_r.records.covariates import History
from raingen_r.records.ensembles import COVARIATE_PREFIX
from raingen_r.records.grids import Cells

type Region = tuple[slice, ...]

_AXIS_STEP = 2**20
# Without these, no reader takes a folder for a Zarr dataset.
_ZARR_MARKS = (".zgroup", ".zmetadata")


@dataclass(frozen=True)
class Layout:
    """An ensemble without its rain. `corner` is its first day of its first realization."""

    corner: xr.DataArray
    realizations: int
    days: Days
    covariates: History
    chunk: tuple[int, int, int]

    def skeleton(self) -> tuple[xr.Dataset, dict[str, tuple[int, ...]]]:
        """A dataset whose long variables have no values yet, and the chunk of each of those."""
        import dask.array

        small = cf.encode_cf(self.corner.to_dataset(name="pr"))
        sizes = {**small.sizes, "realization": self.realizations, "time": len(self.days)}
        variables, chunks = {}, {}
        for name, variable in small.variables.items():
            if {"realization", "time"} & set(variable.dims):
                shape = tuple(sizes[dim] for dim in variable.dims)
                empty = dask.array.empty(shape, dtype=variable.dtype, chunks=shape)
                variable = xr.Variable(variable.dims, empty, variable.attrs, variable.encoding)
                chunks[str(name)] = tuple(min(size, _AXIS_STEP) for size in shape)
            variables[name] = variable
        coordinates = xr.Coordinates({name: variables.pop(name) for name in small.coords}, {})
        if "station" in small.dims:
            chunks["pr"] = self.chunk
        else:
            chunks["pr"] = (*self.chunk[:2], *small["pr"].shape[2:])
        return xr.Dataset(variables, coordinates, small.attrs), chunks

    def fill_axes(self, variables: Any) -> None:
        """Give every long variable but the rain its values."""
        for first in range(0, self.realizations, _AXIS_STEP):
            stop = min(first + _AXIS_STEP, self.realizations)
            variables["realization"][first:stop] = np.arange(first, stop)
        time, bounds = (axis.to_numpy() for axis in cf.time_axis(self.days[:1]))
        for first in range(0, len(self.days), _AXIS_STEP):
            days = self.days[first : first + _AXIS_STEP]
            span = slice(first, first + len(days))
            later = np.arange(span.start, span.stop, dtype=time.dtype)
            variables["time"][span] = time + later
            variables["time_bounds"][span] = bounds + later[:, None]
            for name, values in zip(self.covariates.names, self.covariates.on(days).T, strict=True):
                variables[COVARIATE_PREFIX + name][span] = values


def _as_stored(region: Region, rain: Floats, cells: Cells | None) -> tuple[Region, Floats]:
    """A tile of a grid has all its stations."""
    return (region, rain) if cells is None else (region[:2], cells.spread(rain))


class ZarrStore:
    """A chunk is a file, so every process can write its own, and a run can be resumed."""

    resumable = True
    # Dry days take next to no room. Even a desert's rain takes this much.
    least_bytes_per_value = 0.1

    def __init__(self, folder: Path, cells: Cells | None) -> None:
        self.path, self._cells = folder / "rain", cells

    def create(self, layout: Layout) -> None:
        import numcodecs
        import zarr

        dataset, chunks = layout.skeleton()
        encoding: dict[str, Any] = {name: {"chunks": chunk} for name, chunk in chunks.items()}
        # Shuffling the bytes would break up the runs of dry days.
        encoding["pr"]["compressors"] = [numcodecs.Blosc("lz4", 5, numcodecs.Blosc.NOSHUFFLE)]
        dataset.to_zarr(
            self.path, mode="w", zarr_format=2, consolidated=True, encoding=encoding, compute=False
        )
        layout.fill_axes(zarr.open_group(self.path, mode="r+"))
        for mark in _ZARR_MARKS:
            (self.path / mark).replace(self.path.with_name(f"{mark}.withheld"))

    def put(self, region: Region, rain: Floats) -> None:
        import zarr

        region, rain = _as_stored(region, rain, self._cells)
        # Otherwise every chunk is first searched for a value that is not the fill.
        with zarr.config.set({"array.write_empty_chunks": True}):
            zarr.open_array(self.path / "pr", mode="r+", zarr_format=2)[region] = rain

    deposit = put

    def collect(self, region: Region) -> None:
        """A deposited chunk is already in its place."""

    def finish(self) -> None:
        for torn in (self.path / "pr").glob("*.partial"):
            torn.unlink()
        for mark in _ZARR_MARKS:
            (self.path / mark).write_bytes(self.path.with_name(f"{mark}.withheld").read_bytes())


class NetcdfStore:
    """One process writes the file. The others leave their tiles beside it."""

    resumable = False
    least_bytes_per_value = 8.0

    def __init__(self, folder: Path, cells: Cells | None) -> None:
        self.path, self._cells = folder / "rain", cells

    def create(self, layout: Layout) -> None:
        dataset, chunks = layout.skeleton()
        encoding = {"pr": {"chunksizes": chunks["pr"]}} | netcdf.grid_encoding(dataset)
        handles.create(cf.with_station_labels(dataset), self.path, encoding)
        with handles.appending(self.path) as file:
            layout.fill_axes(file.variables)

    def put(self, region: Region, rain: Floats) -> None:
        region, rain = _as_stored(region, rain, self._cells)
        with handles.appending(self.path) as file:
            # With no cache, a whole chunk goes straight to the disk.
            file["pr"].set_var_chunk_cache(size=0)
            file["pr"][region] = rain

    def deposit(self, region: Region, rain: Floats) -> None:
        with self._beside(region).open("wb") as file:
            file.write(rain.data)

    def collect(self, region: Region) -> None:
        shape = tuple(part.stop - part.start for part in region)
        self.put(region, np.memmap(self._beside(region), np.float64, "r", shape=shape))
        self._beside(region).unlink()

    def finish(self) -> None:
        """The file is closed after each tile."""

    def _beside(self, region: Region) -> Path:
        return self.path.with_name("-".join(["tile", *(str(part.start) for part in region)]))


STORES: dict[str, type[ZarrStore | NetcdfStore]] = {"zarr": ZarrStore, "netcdf": NetcdfStore}
