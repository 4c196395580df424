"""From an ensemble of rain to one of weather, a chunk at a time."""

import json
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, calendar_of, index_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.io.ensembles import given_ensemble, without_negatives
from raingen_r.models.base import Block
from raingen_r.models.registry import model_named, model_names
from raingen_r.models.temperature.climate import Climate
from raingen_r.models.temperature.scores import Simulator
from raingen_r.models.temperature.storage import Contents
from raingen_r.models.temperature.terms import MEMORY_DAYS
from raingen_r.records.covariates import History
from raingen_r.records.dates import daily_span, date_index
from raingen_r.records.ensembles import DIMENSIONS, PLACE_COORDINATES, with_every_dimension
from raingen_r.records.quantities import TEMPERATURES, attributes_of
from raingen_r.records.weather import in_millimetres, with_stations
from raingen_r.simulation.lazy import lazy_rain
from raingen_r.simulation.noise import checked_seed
from raingen_r.simulation.plan import Part, Plan, Simulators
from raingen_r.simulation.scenarios.warming import checked_year, rain_change
from raingen_r.simulation.tiles import Tiling

# No seed of rain is this large, so the same seed may be given to both.
_SEED_OFFSET = 2**63
# Many years side by side keep the day's step busy.
_BLOCK = Block(uniforms=2**21, realizations=1)
_MOST_REALIZATIONS = 10**7
# A long chunk is worked on in pieces of so much rain, since each day takes some twenty arrays.
_PIECE_VALUES = 2**18


def weather_ensemble(contents: Contents, sim: object, seed: object, year: object) -> xr.Dataset:
    parameters, chosen_seed = contents.parameters, checked_seed(seed)
    with log.capture() as kept:
        given = in_millimetres(given_ensemble(sim))
        rain = without_negatives(with_every_dimension(with_stations(given)))
        columns = _columns(rain, contents)
        climate = Climate(
            parameters,
            checked_year(year, contents),
            contents.warming,
            rain_change(contents, rain.attrs),
        )
    variables = [n for n in TEMPERATURES if any(m.variable == n for m in parameters.margins)]
    values = _lazy_temperatures(climate, rain.isel(station=columns), chosen_seed)
    if rain.chunks is None:
        size = 3 * len(variables) * rain.size * VALUE_BYTES
        require_memory(size, "The temperatures", "Simulate the rain with lazy=True.")
        values = values.compute()
    # A station with no such series takes a last one, which is missing throughout.
    values = np.concatenate([values, np.full_like(values[..., :1], np.nan)], axis=-1)
    series = {(m.station, m.variable): at for at, m in enumerate(parameters.margins)}
    weather = xr.Dataset({"pr": rain}, attrs=_attributes(contents, climate, chosen_seed, kept))
    for name in variables:
        own: Any = values[..., [series.get((str(s), name), -1) for s in rain["station"].to_numpy()]]
        own = own if rain.chunks is None else own.rechunk(rain.chunks)
        weather[name] = DIMENSIONS, own, attributes_of(name)
    weather = _with_places(weather, contents)
    return weather.squeeze([dim for dim in DIMENSIONS if dim not in given.dims])


def _days(rain: xr.DataArray) -> Days:
    with log.about("The rain"):
        index = date_index(rain.indexes["time"])
        numbers = index_numbers(index)
        days = daily_span(calendar_of(index), numbers)
    if (np.diff(numbers) != 1).any():
        raise InputError(
            "The rain's days do not follow one another. Simulate the temperature first, and "
            "select the days afterwards."
        )
    return days


def _columns(rain: xr.DataArray, contents: Contents) -> list[int]:
    """The positions in the ensemble of the model's stations."""
    parameters = contents.parameters
    names = [str(name) for name in rain["station"].to_numpy()]
    if absent := [station for station in parameters.stations if station not in names]:
        raise InputError(
            f"The temperature needs the rain of {some(absent)}, and the ensemble has "
            f"{some(names)}. Fit the two to the same stations, and select among them afterwards."
        )
    if others := [name for name in names if name not in parameters.stations]:
        log.warn(f"No temperature was fitted at {some(others)}, so it is missing there.")
    if (threshold := rain.attrs.get("wet_threshold", 0)) > parameters.wet_threshold:
        log.warn(
            f"The rain's wet days have {threshold:g} mm, so it lacks the lighter ones that the "
            f"temperature was fitted to. Give fit_temperature wet_threshold={threshold:g}."
        )
    model = rain.attrs.get("model")
    if len(parameters.stations) > 1 and model in model_names() and not model_named(model).multisite:
        log.warn(
            f"{model} makes each station's rain on its own, but the temperatures were fitted to "
            "rain that neighbours share. Wet and dry days will differ too little. Take a "
            "multi-site generator, or fit each station's temperature apart."
        )
    return [names.index(station) for station in parameters.stations]


def _members(rain: xr.DataArray) -> Ints:
    """Each realization's number, which with the seed decides its random numbers."""
    labels = rain["realization"].to_numpy()
    numbered = labels.dtype.kind in "iu" and labels.min() >= 0 and labels.max() < _MOST_REALIZATIONS
    return labels if numbered and len(set(labels)) == len(labels) else np.arange(len(labels))


def _lazy_temperatures(climate: Climate, rain: xr.DataArray, seed: int) -> Any:
    """A Dask array (realizations, days, series), in the chunks of the rain if that is lazy."""
    import dask.array

    days, members, series = _days(rain), _members(rain), len(climate.parameters.margins)
    simulators = Simulators(Simulator, [climate.parameters.dependence])
    part = Part(simulators, slice(0, series + 1), _BLOCK)
    plan = Plan((part,), days, History(days[:1], {}), seed + _SEED_OFFSET)
    sizes = {dim: max(rain.chunksizes[dim]) for dim in DIMENSIONS[:2]} if rain.chunks else None
    scores = lazy_rain(Tiling.of(plan, int(members.max()) + 1, sizes))
    if not np.array_equal(members, np.arange(len(scores))):
        scores = scores[members]
    amounts = rain.data if rain.chunks else dask.array.from_array(rain.data, -1, name=False)
    amounts = amounts.rechunk((scores.chunks[0], scores.chunks[1], -1))
    edges, pieces = np.cumsum([0, *scores.chunks[1]]).tolist(), []
    for step, first in enumerate(edges[:-1]):
        stop = edges[step + 1]
        with_before = amounts[:, max(first - MEMORY_DAYS, 0) : stop].rechunk({1: -1})
        pieces.append(
            dask.array.map_blocks(
                partial(_chunk, climate, days[first:stop]),
                with_before,
                scores.blocks[:, step],
                chunks=(scores.chunks[0], (stop - first,), (series,)),
                meta=np.empty((0, 0, 0)),
            )
        )
    return dask.array.concatenate(pieces, axis=1)


def _chunk(climate: Climate, days: Days, rain: Floats, scores: Floats) -> Floats:
    """The rain before the ensemble's first day is unknown."""
    unknown = MEMORY_DAYS + len(days) - rain.shape[1]
    rain = np.pad(rain.astype(np.float64), [(0, 0), (unknown, 0), (0, 0)], constant_values=np.nan)
    degrees = np.empty((*scores.shape[:2], len(climate.parameters.margins)))
    step = max(_PIECE_VALUES // rain.shape[2], 365)
    for first in range(0, len(days), step):
        own, with_before = slice(first, first + step), slice(first, first + step + MEMORY_DAYS)
        degrees[:, own] = climate.temperatures(days[own], rain[:, with_before], scores[:, own])
    return degrees


def _with_places(weather: xr.Dataset, contents: Contents) -> xr.Dataset:
    """The record's places, for rain that has come without them. Evaporation needs the latitude."""
    places = [contents.weather.record.places.get(str(s), {}) for s in weather["station"].to_numpy()]
    for fact, coordinate in PLACE_COORDINATES.items():
        if coordinate not in weather.coords and all(fact in place for place in places):
            weather.coords[coordinate] = "station", [place[fact] for place in places]
    return weather


def _attributes(contents: Contents, climate: Climate, seed: int, kept: log.Log) -> dict[str, Any]:
    warnings = dict.fromkeys([*contents.provenance.warnings, *kept.warnings])
    attributes = {"temperature_seed": seed, "temperature_warnings": json.dumps(list(warnings))}
    if climate.year is not None:
        attributes["climate_year"] = climate.year
    if contents.warming.any():
        warming: dict[str, dict[str, list[float]]] = {}
        for margin, degrees in zip(contents.parameters.margins, contents.warming.T, strict=True):
            warming.setdefault(margin.variable, {})[margin.station] = degrees.tolist()
        attributes["warming"] = json.dumps(warming)
    return attributes
