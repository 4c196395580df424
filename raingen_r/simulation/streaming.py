"""From a fit to a file, without the ensemble ever being in memory."""

import hashlib
import math
import shutil
import sys
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of
from raingen_r.core.executors import Cluster, checked_workers
from raingen_r.core.files import PathLike, check_output, move_into_place
from raingen_r.core.memory import size_text
from raingen_r.core.progress import show_progress
from raingen_r.core.version import __version__
from raingen_r.io import output_format, write
from raingen_r.io.partial import partial_output
from raingen_r.io.stores import STORES, Layout, NetcdfStore, ZarrStore
from raingen_r.io.writing import kind_of_weather
from raingen_r.records.ensembles import warn_of_world_record
from raingen_r.simulation.dispatch import Checkpoints, stored_tiles
from raingen_r.simulation.ensembles import Recipe, Request, ensemble_of, labels_of
from raingen_r.simulation.tiles import Tiling

_KIND = kind_of_weather(["pr"], ensemble=True)


@dataclass(frozen=True)
class Extent:
    """What an ensemble spans, and the seed that repeats it."""

    realizations: int
    days: Days
    stations: int
    seed: int

    @classmethod
    def of(cls, ensemble: xr.DataArray) -> Self:
        days = Days.spanning(ensemble.indexes["time"])
        return cls(len(ensemble), days, ensemble.sizes["station"], ensemble.attrs["seed"])

    def __repr__(self) -> str:
        return (
            f"{count_of(self.realizations, 'realization')} of {self.days.label(0)} to "
            f"{self.days.label(-1)} at {count_of(self.stations, 'station')}, seed {self.seed}"
        )


def stream(
    recipe: Recipe,
    checksum: str,
    request: Request,
    path: PathLike,
    format: str | None,
    workers: object,
    scheduler: str | None,
) -> Extent:
    """The fit's `checksum` tells whether an interrupted run was of the same fit."""
    chosen, target = output_format(path, format), check_output(path, _KIND).resolve()
    count = checked_workers(workers)
    if count is not None and scheduler is not None:
        raise InputError("Give workers (--workers) or scheduler (--scheduler), not both.")
    if chosen not in STORES:
        if scheduler is not None or (count or 1) > 1:
            log.warn(f"{chosen} is written by this process alone. Workers need Zarr or NetCDF.")
        ensemble = ensemble_of(recipe, request, lazy=True)
        write(ensemble, path, chosen)
        return Extent.of(ensemble)
    with log.capture() as kept:
        tiling = request.tiling(recipe)
    largest = 0.0
    with partial_output(target) as output:
        cells = grid.cells_of(recipe.record.stations) if (grid := recipe.grid) else None
        store = STORES[chosen](output.folder, cells)
        identity = _identity(checksum, tiling) | {"format": chosen}
        if output.request and store.path.exists():
            # An interrupted run is taken up with the seed that it drew, if none is given.
            seed = output.request["seed"] if request.seed is None else tiling.plan.seed
            output.refuse_other_run(identity | {"seed": seed})
            tiling = replace(tiling, plan=replace(tiling.plan, seed=seed))
        else:
            output.clear()
            _lay_out(recipe, tiling, store, kept.warnings)
        checkpoints = Checkpoints(output.folder / "checkpoints", tiling)
        if done := checkpoints.tiles_done():
            print(f"Resuming, with {done:,} of {tiling.count:,} chunks done.", file=sys.stderr)
        sharing = (count or 1) if scheduler is None else Cluster(scheduler)
        with closing(stored_tiles(tiling, store, checkpoints, sharing)) as tiles:
            for largest_of_tile in show_progress(tiles, "Simulating", tiling.count - done):
                largest = max(largest, largest_of_tile)
                if store.resumable and not output.request:
                    output.keep_for(identity | {"seed": tiling.plan.seed})
        store.finish()
        move_into_place(store.path, target, _KIND)
    warn_of_world_record(largest)
    return Extent(tiling.realizations, tiling.plan.days, tiling.plan.stations, tiling.plan.seed)


def _lay_out(
    recipe: Recipe, tiling: Tiling, store: ZarrStore | NetcdfStore, warnings: list[str]
) -> None:
    plan = tiling.plan
    _require_disk(store.path.parent, math.prod(tiling.shape), store.least_bytes_per_value)
    corner = labels_of(
        recipe, replace(plan, days=plan.days[:1]), np.zeros((1, 1, plan.stations)), warnings
    )
    store.create(Layout(corner, tiling.realizations, plan.days, plan.covariates, tiling.chunk))


def _identity(checksum: str, tiling: Tiling) -> dict[str, Any]:
    """All but the seed that decides what the store holds."""
    days, history = tiling.plan.days, tiling.plan.covariates
    return {
        "fit": checksum,
        "dates": [days.label(0), days.label(-1)],
        "realizations": tiling.realizations,
        "covariates": hashlib.sha256(history.grid.tobytes() + history.trend.tobytes()).hexdigest(),
        "chunks": list(tiling.chunk),
        "version of raingen-r": __version__,
    }


def _require_disk(folder: Path, values: int, bytes_per_value: float) -> None:
    free = shutil.disk_usage(folder).free
    if values > free / bytes_per_value:
        size = values * round(10 * bytes_per_value) // 10
        raise InputError(
            f"The ensemble's {values:,} values need at least {size_text(size)} of disk, and "
            f"{size_text(free)} is free at {folder.parent}. Make room, write elsewhere, or ask "
            "for fewer years or realizations."
        )
