"""Running a model that is conditioned on daily rain, over an ensemble of it, a chunk at a time.

Its driver is run as a generator of rain is, so realization k depends on the seed, on k and on its
own rain alone, whatever the chunks.
"""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, calendar_of, index_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.io.ensembles import given_ensemble, without_negatives
from raingen_r.models.conditioned import (
    AnyConditionedModel,
    ConditionedSimulator,
    FittedState,
    RainOrigin,
)
from raingen_r.models.registry import is_single_site
from raingen_r.records.covariates import History
from raingen_r.records.dates import daily_span, date_index
from raingen_r.records.ensembles import DIMENSIONS, with_every_dimension
from raingen_r.records.weather import in_millimetres, with_stations
from raingen_r.simulation.lazy import lazy_rain
from raingen_r.simulation.noise import SEEDS, checked_seed
from raingen_r.simulation.plan import Part, Plan, Simulators, States
from raingen_r.simulation.scenarios.on_record import ramp_of, scenario_change
from raingen_r.simulation.tiles import TILE_VALUES, Tiling

_MOST_REALIZATIONS = 10**7
# A long chunk is worked on in pieces of so many steps, since each may take some twenty arrays.
_PIECE_VALUES = 2**18
# A block of a stream has about so many values: 8 MB.
_BLOCK_VALUES = 2**20


@dataclass(frozen=True)
class ConditionedRecipe:
    """All that simulation knows of a conditioned model's fit."""

    model: AnyConditionedModel
    fitted: FittedState
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class ConditionedRun:
    """What a run made, before it is labelled."""

    # As it was given, in mm and with all three dimensions.
    rain: xr.DataArray
    days: Days
    # Those of the three that it was given without.
    added_dimensions: list[str]
    # (realizations, days * steps_per_day, series). A Dask array if the rain is one.
    values: Any
    attributes: dict[str, str | float]


def run_conditioned(
    recipe: ConditionedRecipe, sim: object, seed: object, **choices: object
) -> ConditionedRun:
    """`sim` and `seed` are as the user gave them, and `choices` go to the model's simulator."""
    model, fitted, chosen_seed = recipe.model, recipe.fitted, checked_seed(seed)
    with log.capture() as kept:
        given = in_millimetres(given_ensemble(sim))
        rain = without_negatives(with_every_dimension(with_stations(given)))
        needed = rain.isel(station=_columns(rain, recipe))
        simulator = model.simulator(fitted, origin_of(rain.attrs, fitted), **choices)
    days = _days(rain, model.subject)
    draws = _lazy_draws(recipe, needed, days, chosen_seed, simulator.steps_per_day)
    values = _lazy_values(simulator, len(fitted.series), days, needed, draws)
    if rain.chunks is None:
        variables = {variable for _, variable in fitted.series}
        size = 3 * len(variables) * simulator.steps_per_day * rain.size * VALUE_BYTES
        require_memory(size, f"The {model.subject}", "Simulate the rain with lazy=True.")
        values = values.compute()
    warnings = json.dumps(list(dict.fromkeys([*recipe.warnings, *kept.warnings])))
    attributes: dict[str, str | float] = {
        f"{model.name}_seed": chosen_seed,
        f"{model.name}_warnings": warnings,
    }
    added = [dim for dim in DIMENSIONS if dim not in given.dims]
    return ConditionedRun(rain, days, added, values, attributes | simulator.attributes)


def stream_conditioned(
    recipe: ConditionedRecipe,
    simulator: ConditionedSimulator,
    days: Days,
    rain: Floats,
    realization: int,
    seed: int,
    skipped: int = 0,
) -> Iterator[tuple[Days, Floats]]:
    """One realization's values (steps, series), a block of days at a time, and with no labels.

    `rain` (days, stations) is checked already, and has the fit's stations. The values are those
    that `run_conditioned` gives the realization of that number. If the run began `skipped` days
    earlier, its noise is passed over, and the driver starts afresh.
    """
    whole = Days(days.calendar, days.first - skipped, skipped + len(days))
    plan, rows = _plan_of_draws(recipe, whole, seed), range(realization, realization + 1)
    states: States = plan.starts(rows, range(1)) if skipped else {}
    length = max(_BLOCK_VALUES // (simulator.steps_per_day * rain.shape[1]), 1)
    for first in range(0, len(days), length):
        stop = min(first + length, len(days))
        draws = plan.rain(rows, range(skipped + first, skipped + stop), states=states)
        around, unknown = _around(simulator, first, stop, len(days))
        block, series = days[first:stop], len(recipe.fitted.series)
        yield block, _chunk(simulator, series, block, unknown, rain[None, around], draws)[0]


def _columns(rain: xr.DataArray, recipe: ConditionedRecipe) -> list[int]:
    """The positions in the ensemble of the model's stations."""
    stations, subject = recipe.fitted.stations, recipe.model.subject
    names = [str(name) for name in rain["station"].to_numpy()]
    if absent := [station for station in stations if station not in names]:
        raise InputError(
            f"The {subject} needs the rain of {some(absent)}, and the ensemble has "
            f"{some(names)}. Fit the two to the same stations, and select among them afterwards."
        )
    if others := [name for name in names if name not in stations]:
        log.warn(f"No {subject} was fitted at {some(others)}, so it is missing there.")
    return [names.index(station) for station in stations]


def origin_of(attributes: Mapping[str, Any], fitted: FittedState) -> RainOrigin:
    """From the `attributes` of an ensemble of rain."""
    model = str(attributes.get("model"))
    return RainOrigin(
        model if is_single_site(model) else None,
        attributes.get("wet_threshold", 0),
        partial(scenario_change, fitted.record, fitted.stations, attributes),
        ramp_of(attributes),
    )


def _days(rain: xr.DataArray, name: str) -> Days:
    with log.about("The rain"):
        index = date_index(rain.indexes["time"])
        numbers = index_numbers(index)
        days = daily_span(calendar_of(index), numbers)
    if (np.diff(numbers) != 1).any():
        raise InputError(
            f"The rain's days do not follow one another. Simulate the {name} first, and "
            "select the days afterwards."
        )
    return days


def _members(rain: xr.DataArray) -> Ints:
    """Each realization's number, which with the seed decides its random numbers."""
    labels = rain["realization"].to_numpy()
    numbered = labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < _MOST_REALIZATIONS
    return labels if numbered and len(set(labels)) == len(labels) else np.arange(len(labels))


def _plan_of_draws(recipe: ConditionedRecipe, days: Days, seed: int) -> Plan:
    model, parameters = recipe.model, recipe.fitted.parameters
    columns = slice(0, model.driver(parameters).width)
    part = Part(Simulators(model.driver, [parameters]), columns, model.block)
    return Plan((part,), days, History(days[:1], {}), seed + model.seed_stream * SEEDS)


def _lazy_draws(
    recipe: ConditionedRecipe, rain: xr.DataArray, days: Days, seed: int, steps: int
) -> Any:
    """The driver's (realizations, days, width), in the chunks of the rain if that is lazy.

    Where a day has many `steps`, the chunks are cut so that their values fit a tile.
    """
    members = _members(rain)
    sizes = {dim: max(rain.chunksizes[dim]) for dim in DIMENSIONS[:2]} if rain.chunks else None
    if steps > 1:
        sizes = sizes or {dim: rain.sizes[dim] for dim in DIMENSIONS[:2]}
        most = max(TILE_VALUES // (steps * rain.sizes["station"]), 1)
        length = min(sizes["time"], most)
        sizes = {"time": length, "realization": min(sizes["realization"], most // length)}
    draws = lazy_rain(Tiling.of(_plan_of_draws(recipe, days, seed), int(members.max()) + 1, sizes))
    return draws if np.array_equal(members, np.arange(len(draws))) else draws[members]


def _lazy_values(
    simulator: ConditionedSimulator, series: int, days: Days, rain: xr.DataArray, draws: Any
) -> Any:
    """A Dask array (realizations, steps, series), in the chunks of the `draws`."""
    import dask.array

    amounts = rain.data if rain.chunks else dask.array.from_array(rain.data, -1, name=False)
    amounts = amounts.rechunk((draws.chunks[0], draws.chunks[1], -1))
    pieces = []
    for step, (first, stop) in enumerate(pairwise(accumulate(draws.chunks[1], initial=0))):
        around, unknown = _around(simulator, first, stop, len(days))
        pieces.append(
            dask.array.map_blocks(
                partial(_chunk, simulator, series, days[first:stop], unknown),
                amounts[:, around].rechunk({1: -1}),
                draws.blocks[:, step],
                chunks=(draws.chunks[0], ((stop - first) * simulator.steps_per_day,), (series,)),
                meta=np.empty((0, 0, 0)),
            )
        )
    return dask.array.concatenate(pieces, axis=1)


def _around(
    simulator: ConditionedSimulator, first: int, stop: int, days: int
) -> tuple[slice, tuple[int, int]]:
    """The days whose rain a stretch needs, and how many more lie beyond each end of the run."""
    earliest, end = first - simulator.days_before, stop + simulator.days_after
    return slice(max(earliest, 0), end), (max(-earliest, 0), max(end - days, 0))


def _chunk(
    simulator: ConditionedSimulator,
    series: int,
    days: Days,
    unknown: tuple[int, int],
    rain: Floats,
    draws: Floats,
) -> Floats:
    """`unknown` counts the days of rain that are needed before and after the ensemble's own."""
    rain = np.pad(rain.astype(np.float64), [(0, 0), unknown, (0, 0)], constant_values=np.nan)
    steps, around = simulator.steps_per_day, simulator.days_before + simulator.days_after
    values = np.empty((len(draws), len(days) * steps, series))
    length = max(_PIECE_VALUES // (steps * rain.shape[2]), 365)
    for first in range(0, len(days), length):
        stop = first + length
        values[:, first * steps : stop * steps] = simulator.run(
            days[first:stop], rain[:, first : stop + around], draws[:, first:stop]
        )
    return values
