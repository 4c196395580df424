"""Labelled arrays of any make, put into the layout of an ensemble."""

import math
from collections.abc import Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.errors import InputError, some
from raingen_r.io import axes, limits, names
from raingen_r.io.gauges import Gauge, Place
from raingen_r.records.dates import daily_span
from raingen_r.records.ensembles import COVARIATE_PREFIX, FILLED, PLACE_COORDINATES, label_ensemble
from raingen_r.records.places import RANGES
from raingen_r.records.quantities import attributes_of
from raingen_r.records.record import Record

_ENCODING = {
    "units", "long_name", "standard_name", "cell_methods", "coordinates", "grid_mapping",
    "valid_range", "valid_min", "valid_max", "actual_range", "cell_measures", "units_metadata",
    "CDI_grid_type", "ancillary_variables",
}  # fmt: skip


def arrange_as_ensemble(
    rain: xr.DataArray, time: Hashable, calendar: Calendar, numbers: Ints
) -> xr.DataArray:
    """Rain in mm, whose dimension `time` has the day `numbers`, as an ensemble on every day.

    The dimension of the realizations must be called so. Every other one spans the stations.
    """
    if rain.size == 0:
        raise InputError("it holds no values.")
    if "realization" not in rain.dims:
        rain = rain.expand_dims("realization")
    space = [dim for dim in rain.dims if dim not in (time, "realization")]
    rain = rain.transpose("realization", time, *space)
    stations, places = _stations(rain, space)
    days = daily_span(calendar, numbers)
    values = rain.data.reshape(*rain.shape[:2], len(stations))
    attributes = {
        key: value for key, value in plain_attributes(rain).items() if key not in _ENCODING
    }
    ensemble = label_ensemble(_on(days, numbers, values), days, stations, places, attributes)
    members = rain["realization"].to_numpy()
    if members.dtype.kind in "iu" and len(set(members.tolist())) == len(members):
        ensemble.coords["realization"] = members.astype(np.int64)
    for name, coordinate in rain.coords.items():
        if str(name).startswith(COVARIATE_PREFIX) and coordinate.dims == (time,):
            ensemble.coords[name] = ("time", _on(days, numbers, coordinate.to_numpy()[None])[0])
    if FILLED in rain.coords:
        ensemble.coords[FILLED] = (("time", "station"), _filled_days(rain, days, numbers))
    return ensemble


def _filled_days(rain: xr.DataArray, days: Days, numbers: Ints) -> Bools:
    """The coordinate `filled` as (days, stations), of rain (realization, time, ...)."""
    if "realization" in rain[FILLED].dims:
        raise InputError(f"{FILLED} must mark the same days in every realization. Drop it.")
    sizes = {dim: rain.sizes[dim] for dim in rain.dims[1:]}
    marks = rain[FILLED].variable.set_dims(sizes).to_numpy()
    return np.asarray(_on(days, numbers, marks.reshape(1, len(numbers), -1))[0] == 1)


def plain_attributes(labelled: xr.DataArray | xr.Dataset) -> dict[str, Any]:
    """The attributes that every format can hold: strings and numbers."""
    return {
        str(key): value.item() if isinstance(value, np.generic) else value
        for key, value in labelled.attrs.items()
        if isinstance(value, str | int | float | np.number)
    }


def weather_of(arrays: Mapping[str, xr.DataArray], attributes: Mapping[str, Any]) -> xr.Dataset:
    """One Dataset of arrays that are all laid out as the one called "pr"."""
    variables = {
        name: xr.Variable(array.dims, array.data, array.attrs | attributes_of(name))
        for name, array in arrays.items()
    }
    return xr.Dataset(variables, arrays["pr"].coords, attributes)


def _on(days: Days, numbers: Ints, values: Any) -> Any:
    """Values (any, rows, ...) with a row for each of `days`. Lazy values stay lazy if they can."""
    if len(numbers) == len(days) and (np.diff(numbers) == 1).all():
        return values
    shape = (len(values), len(days), *values.shape[2:])
    limits.refuse_above(limits.ENSEMBLE_VALUES, math.prod(shape), "values")
    daily = np.full(shape, np.nan)
    daily[:, numbers - days.first] = values
    return daily


def _stations(rain: xr.DataArray, space: list[Hashable]) -> tuple[list[str], dict[str, Place]]:
    """The name and the place of each point of the dimensions `space`."""
    sizes = {dim: rain.sizes[dim] for dim in space}
    facts: dict[str, list[Any]] = {}
    for fact, variable in axes.facts_of(rain, space).items():
        values = variable.set_dims(sizes).transpose(*space).to_numpy().ravel().tolist()
        texts = fact in ("station", "name")
        facts[fact] = list(map(_text, values)) if texts else _possible(fact, values)
    count = math.prod(sizes.values())
    stations = _labels(facts, count, str(rain.name or "pr"))
    places = {
        station: {
            fact: facts[fact][at]
            for fact in PLACE_COORDINATES
            if fact in facts and facts[fact][at] != "" and not pd.isna(facts[fact][at])
        }
        for at, station in enumerate(stations)
    }
    return stations, places


def _possible(fact: str, values: list[float]) -> list[float]:
    least, most = RANGES[fact]
    if beyond := [value for value in values if value < least or value > most]:
        log.warn(f"no {fact} on Earth is {beyond[0]:g}, so it is taken as unknown.")
    return [value if least <= value <= most else np.nan for value in values]


def _text(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="replace").strip()
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _labels(facts: dict[str, list[Any]], count: int, variable: str) -> list[str]:
    positions = [str(at) for at in range(count)]
    choices = [facts.get("station"), facts.get("name")]
    if facts.get("station") == positions:
        choices.reverse()
    if "latitude" in facts and "longitude" in facts:
        points = zip(facts["latitude"], facts["longitude"], strict=True)
        choices.append([f"{north:g}N {east:g}E" for north, east in points])
    for labels in choices:
        if labels and len(set(labels)) == count and all(labels):
            return labels
    if choices[0] and len(choices[0]) > 1:
        raise InputError(f"its stations do not each have a name of their own: {some(choices[0])}.")
    return [variable] if count == 1 else positions


def record_array(table: object) -> xr.DataArray:
    """A daily table as an array (time, station), labelled like an ensemble."""
    record = Record.of(table)
    ensemble = label_ensemble(record.rain[None], record.days, record.stations, record.places, {})
    return ensemble.isel(realization=0, drop=True)


def places_of(rain: xr.DataArray) -> dict[str, Place]:
    """What the coordinates of an ensemble say of each station."""
    return _stations(rain, ["station"])[1]


def gauges_of(rain: xr.DataArray, origin: str) -> list[Gauge]:
    """Each station of an ensemble in each realization. `origin` tells it from other files'."""
    days = Days.spanning(rain.indexes["time"])
    numbers = np.arange(days.first, days.first + len(days))
    places, values = places_of(rain), rain.to_numpy()
    members = rain["realization"].values.tolist() if len(values) > 1 else [""]
    origin = origin if len(places) == 1 and not names.qualifier(next(iter(places))) else ""
    gauge = partial(Gauge, calendar=days.calendar, origin=origin, from_array=True)
    return [
        gauge(station, numbers, values[k, :, at], place=place, member=str(member))
        for k, member in enumerate(members)
        for at, (station, place) in enumerate(places.items())
    ]
