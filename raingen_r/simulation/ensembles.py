"""From a fit's recipe to an ensemble."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import xarray as xr
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.calendars import Days
from raingen_r.core.errors import count_of, whole_number
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.core.ramp import Ramp
from raingen_r.records.covariates import Covariates, History, by_name, held_levels, other_history
from raingen_r.records.ensembles import (
    COVARIATE_PREFIX,
    label_ensemble,
    largest_day,
    warn_of_world_record,
)
from raingen_r.records.grids import Grid, parsed_grid
from raingen_r.records.record import Record
from raingen_r.simulation.base_year import require_base_year
from raingen_r.simulation.lazy import CHUNK_BYTES, lazy_rain
from raingen_r.simulation.noise import checked_seed
from raingen_r.simulation.period import run_days, run_years
from raingen_r.simulation.plan import Part, Plan
from raingen_r.simulation.tiles import TILE_VALUES, Chunks, Tiling
from raingen_r.stats.wet import WetRule

_TO_FILE = (
    'stream it to Zarr or NetCDF, with fit.simulate_to("ensemble.zarr", ...) or '
    "`raingen simulate FIT -o ensemble.zarr`."
)
# The most that a date takes while the index is made. Other calendars' dates are Python objects.
_STANDARD_DATE_BYTES, _OTHER_DATE_BYTES = 24, 250


@dataclass(frozen=True)
class Recipe:
    """All that simulation knows of a fit."""

    record: Record
    rule: WetRule
    parts: tuple[Part, ...]
    # What every ensemble records of its origin.
    origin: dict[str, str | float]
    warnings: tuple[str, ...]
    # That of a scenario which grows.
    ramp: Ramp | None = None
    # Only a scenario has it. It gives the `parts` for a run that holds covariates at these levels.
    parts_holding: Callable[[Mapping[str, float]], tuple[Part, ...]] | None = None

    @property
    def usual_days(self) -> Days:
        """Those whose years a run has by default: the record's, or those of a growing change."""
        days, ramp = self.record.days, self.ramp
        if ramp is None:
            return days
        return Days.of_years(ramp.first, ramp.last - ramp.first + 1, days.calendar)

    @property
    def grid(self) -> Grid | None:
        return parsed_grid(self.record.grid) if self.record.grid else None

    def attributes(self, seed: int, warnings: Sequence[str]) -> dict[str, str | float]:
        """Those of an ensemble that was made with this seed, and gave these warnings."""
        every = list(dict.fromkeys([*self.warnings, *warnings]))
        return self.origin | self.record.attributes | {"seed": seed, "warnings": json.dumps(every)}


@dataclass(frozen=True)
class Request:
    """The arguments of a run, as the user gave them."""

    years: object
    realizations: object
    seed: object
    start: object
    covariates: Covariates | None
    chunks: Chunks

    @property
    def count(self) -> int:
        return whole_number("realizations", self.realizations, 1)

    def tiling(self, recipe: Recipe) -> Tiling:
        run = self.years, self.seed, self.start, self.covariates
        plan = plan_of(recipe, *run, changed=recipe.parts_holding is not None)
        if recipe.parts_holding and (levels := held_levels(self.covariates)):
            plan = replace(plan, parts=recipe.parts_holding(levels))
        grid = recipe.grid
        return Tiling.of(plan, self.count, self.chunks, grid.size if grid else 0)


def plan_of(
    recipe: Recipe,
    years: object,
    seed: object,
    start: object,
    covariates: Covariates | None,
    *,
    changed: bool,
) -> Plan:
    """`changed` says whether the run's rain is, or will be, under a scenario."""
    record = recipe.record
    days = run_days(recipe.usual_days, start, years)
    if changed and (recipe.ramp or days != run_days(record.days, None, None)):
        otherwise = "Only a run of the record's own years, with no ramp, needs none."
        require_base_year(record, by_name(covariates), otherwise)
    if recipe.ramp and days.years[-1] < recipe.ramp.first:
        log.warn(f"The run ends in {days.years[-1]}, and so has none of a change {recipe.ramp}.")
    if covariates is None:
        history = History(record.days, record.covariates)
        history.warn_of_held_trends(days)
    else:
        history = other_history(covariates, record.covariates, record.days, days)
    return Plan(recipe.parts, days, history, checked_seed(seed))


def ensemble_of(recipe: Recipe, request: Request, *, lazy: bool) -> xr.DataArray:
    _require_room(recipe, request, lazy=lazy)
    with log.capture() as kept:
        tiling = request.tiling(recipe)
        if lazy:
            size = tiling.count * CHUNK_BYTES
            require_memory(size, "The list of chunks", "Ask for larger chunks.")
            rain = lazy_rain(tiling)
        else:
            rain = tiling.plan.rain(range(tiling.realizations))
            warn_of_world_record(largest_day(rain))
    return labels_of(recipe, tiling.plan, rain, kept.warnings)


def _require_room(recipe: Recipe, request: Request, *, lazy: bool) -> None:
    """By arithmetic alone, so that a request of any size is refused at once."""
    record, count = recipe.record, request.count
    years = run_years(recipe.usual_days, request.years)
    days = years * round(4 * record.days.days_per_year) // 4
    values = count * days * len(record.stations)
    date_bytes = _STANDARD_DATE_BYTES if record.days.calendar == "standard" else _OTHER_DATE_BYTES
    # Looking up the covariates takes the year, month and day of every date.
    columns = len(record.covariates) + 6 if record.covariates else 0
    labels = days * (date_bytes + VALUE_BYTES * columns) + count * VALUE_BYTES
    what = (
        f"{count_of(count, 'realization')} of {count_of(years, 'year')} at "
        f"{count_of(len(record.stations), 'station')}"
    )
    if lazy:
        size = labels + values // TILE_VALUES * CHUNK_BYTES
        require_memory(size, f"The labels alone of {what}", f"Instead, {_TO_FILE}")
    else:
        cure = f"Give lazy=True to simulate a chunk at a time, or {_TO_FILE}"
        require_memory(labels + values * VALUE_BYTES, what, cure)


def labels_of(recipe: Recipe, plan: Plan, rain: ArrayLike, warnings: Sequence[str]) -> xr.DataArray:
    """The ensemble of a plan's rain (realizations, days, stations), with the run's `warnings`."""
    record, attributes = recipe.record, recipe.attributes(plan.seed, warnings)
    ensemble = label_ensemble(rain, plan.days, record.stations, record.places, attributes)
    for name, values in zip(plan.covariates.names, plan.covariates.on(plan.days).T, strict=True):
        ensemble.coords[COVARIATE_PREFIX + name] = ("time", values)
    return ensemble
