"""Labelled arrays of any make, put into the layout of an ensemble."""

import math
import re
from collections.abc import Collection, Hashable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.errors import InputError, some
from raingen_r.io import limits, names
from raingen_r.io.gauges import Gauge, Place
from raingen_r.records.dates import daily_span
from raingen_r.records.ensembles import COVARIATE_PREFIX, FILLED, PLACE_COORDINATES, label_ensemble
from raingen_r.records.grids import GRID, grid_at, grid_attributes
from raingen_r.records.places import RANGES
from raingen_r.records.places import places_of as known_places
from raingen_r.records.quantities import attributes_of
from raingen_r.records.record import Record
from raingen_r.records.steps import step_table
from raingen_r.records.timeline import Timeline, span_of_axis

_ENCODING = {
    "units", "long_name", "standard_name", "cell_methods", "coordinates", "grid_mapping",
    "valid_range", "valid_min", "valid_max", "actual_range", "cell_measures", "units_metadata",
    "CDI_grid_type", "ancillary_variables",
}  # fmt: skip

# CF 4.1 and 4.2: these units, and nothing else, make a latitude and a longitude.
_ANGLES = {"latitude": r"degrees?[_ ]?n(orth)?", "longitude": r"degrees?[_ ]?e(ast)?"}
_STANDARD_NAMES = {
    "latitude": "latitude",
    "longitude": "longitude",
    "altitude": "elevation",
    "surface_altitude": "elevation",
    "ground_level_altitude": "elevation",
    "height_above_mean_sea_level": "elevation",
    "height_above_reference_ellipsoid": "elevation",
    "height_above_geopotential_datum": "elevation",
    "surface_height_above_geopotential_datum": "elevation",
}
_OF_A_MAP = r"grid_(lat|long)itude|projection_[xy]_\w*coordinate"
# The degrees north or east, and the metres, in one of each unit.
_DEGREES = {r"deg.*w(est)?|deg.*south": -1.0, r"|.*deg.*|°.*": 1.0, r"rad(ians?)?": 180 / np.pi}
_METRES = {r"|m|masl|mamsl|(m|met(er|re)s?)( a.*)?": 1.0, "km": 1000.0, r"ft|f(ee|oo)t": 0.3048}


def arrange_as_ensemble(
    rain: xr.DataArray, time: Hashable, calendar: Calendar, numbers: Ints
) -> xr.DataArray:
    """Rain in mm, whose dimension `time` has the day `numbers`, as an ensemble on every day.

    The dimension of the realizations must be called so. Every other one spans the stations.
    """
    rain, space = _upright(rain, time)
    days = daily_span(calendar, numbers)
    rows = numbers - days.first
    ensemble = _arranged(rain, space, days, rows)
    for name, coordinate in rain.coords.items():
        if str(name).startswith(COVARIATE_PREFIX) and coordinate.dims == (time,):
            ensemble.coords[name] = ("time", _on(days, rows, coordinate.to_numpy()[None])[0])
    if FILLED in rain.coords:
        ensemble.coords[FILLED] = (("time", "station"), _filled_days(rain, days, rows))
    return ensemble


def arrange_as_steps(
    rain: xr.DataArray, time: Hashable, steps: Timeline, starts: Ints
) -> xr.DataArray:
    """The same for rain in those of the `steps` that have these `starts`."""
    return _arranged(*_upright(rain, time), steps, steps.positions(starts))


def _arranged(
    rain: xr.DataArray, space: list[Hashable], span: Days | Timeline, rows: Ints
) -> xr.DataArray:
    stations, places = stations_of(rain, space)
    values = rain.data.reshape(*rain.shape[:2], len(stations))
    attributes = {
        key: value for key, value in plain_attributes(rain).items() if key not in _ENCODING
    }
    attributes |= grid_attributes(grid_at(attributes.pop(GRID, ""), stations))
    ensemble = label_ensemble(_on(span, rows, values), span, stations, places, attributes)
    members = rain["realization"].to_numpy()
    if members.dtype.kind in "iu" and len(set(members.tolist())) == len(members):
        ensemble.coords["realization"] = members.astype(np.int64)
    return ensemble


def _upright(rain: xr.DataArray, time: Hashable) -> tuple[xr.DataArray, list[Hashable]]:
    """The array as (realization, time, ...), and those other dimensions."""
    if rain.size == 0:
        raise InputError("it holds no values.")
    if "realization" not in rain.dims:
        rain = rain.expand_dims("realization")
    space = [dim for dim in rain.dims if dim not in (time, "realization")]
    return rain.transpose("realization", time, *space), space


def _filled_days(rain: xr.DataArray, days: Days, rows: Ints) -> Bools:
    """The coordinate `filled` as (days, stations), of rain (realization, time, ...)."""
    if "realization" in rain[FILLED].dims:
        raise InputError(f"{FILLED} must mark the same days in every realization. Drop it.")
    sizes = {dim: rain.sizes[dim] for dim in rain.dims[1:]}
    marks = rain[FILLED].variable.set_dims(sizes).to_numpy()
    return np.asarray(_on(days, rows, marks.reshape(1, len(rows), -1))[0] == 1)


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


def _on(span: Days | Timeline, rows: Ints, values: Any) -> Any:
    """Values (any, rows, ...) at those `rows` of the `span`. Lazy values stay lazy if they can."""
    if len(rows) == len(span) and (rows[1:] > rows[:-1]).all():
        return values
    shape = (len(values), len(span), *values.shape[2:])
    limits.refuse_above(limits.ENSEMBLE_VALUES, math.prod(shape), "values")
    whole = np.full(shape, np.nan)
    whole[:, rows] = values
    return whole


def stations_of(rain: xr.DataArray, space: list[Hashable]) -> tuple[list[str], dict[str, Place]]:
    """The name and the place of each point of the dimensions `space`."""
    sizes = {dim: rain.sizes[dim] for dim in space}
    facts: dict[str, list[Any]] = {}
    for fact, variable in facts_of(rain, space).items():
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
    ensemble = label_ensemble(
        record.rain[None], record.days, record.stations, record.places, record.attributes
    )
    return ensemble.isel(realization=0, drop=True)


def step_record_array(table: object) -> xr.DataArray:
    """The same of a table of hours or minutes."""
    checked = step_table(table)
    stations = tuple(checked.columns)
    places = known_places(stations, checked.attrs, None)
    rain, steps = checked.to_numpy()[None], span_of_axis(checked.index)
    return label_ensemble(rain, steps, stations, places, {}).isel(realization=0, drop=True)


def places_of(rain: xr.DataArray) -> dict[str, Place]:
    """What the coordinates of an ensemble say of each station."""
    return stations_of(rain, ["station"])[1]


def gauges_of(rain: xr.DataArray, origin: str) -> list[Gauge]:
    """Each station of an ensemble in each realization. `origin` tells it from other files'."""
    days = Days.spanning(rain.indexes["time"])
    return gauges_along(rain, "time", days.calendar, days.first + np.arange(len(days)), origin)


def gauges_along(
    rain: xr.DataArray, time: Hashable, calendar: Calendar, numbers: Ints, origin: str
) -> list[Gauge]:
    """The same for an array of any make, whose dimension `time` has these `numbers`."""
    rain, space = _upright(rain, time)
    places, values = stations_of(rain, space)[1], rain.to_numpy().reshape(*rain.shape[:2], -1)
    members = rain["realization"].values.tolist() if len(values) > 1 else [""]
    origin = origin if len(places) == 1 and not names.qualifier(next(iter(places))) else ""
    grid = str(rain.attrs.get(GRID, ""))
    gauge = partial(Gauge, calendar=calendar, origin=origin, from_array=True, grid=grid)
    return [
        gauge(station, numbers, values[k, :, at], place=place, member=str(member))
        for k, member in enumerate(members)
        for at, (station, place) in enumerate(places.items())
    ]


def facts_of(rain: xr.DataArray, space: Collection[Hashable]) -> dict[str, xr.Variable]:
    """The station, name, latitude, longitude and elevation that lie along the dimensions `space`.

    Numbers are in degrees north and east, and in metres.
    """
    return {
        fact: own.variable
        if fact in ("station", "name")
        else own.variable.to_base_variable().astype(float) * (_scale(own, fact) or 1)
        for fact, own in coordinates_of_facts(rain, space).items()
    }


def coordinates_of_facts(
    rain: xr.DataArray, space: Collection[Hashable]
) -> dict[str, xr.DataArray]:
    """The coordinates that hold those facts, as they stand."""
    facts: dict[str, xr.DataArray] = {}
    along = [own for own in rain.coords.values() if set(own.dims) <= set(space)]
    # Those that declare what they are come before those that only have a name for it.
    for coordinate in sorted(along, key=lambda own: _declared(own) is None):
        fact = _declared(coordinate) or _named(coordinate)
        if not fact and list(space) == [coordinate.name] and not is_measure(coordinate):
            fact = "station"
        texts = fact in ("station", "name")
        if fact and (texts or (_scale(coordinate, fact) and not _is_of_a_map(coordinate))):
            facts.setdefault(fact, coordinate)
    return facts


def is_of_a_place(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate names places, or says where they are."""
    return bool(_declared(coordinate) or _named(coordinate))


def is_measure(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate is a distance or an angle, which names no station and no realization."""
    return bool(
        coordinate.name in ("x", "y", "rlat", "rlon", "height")
        or _attribute(coordinate, "axis") in ("x", "y", "z")
        or re.fullmatch(f"height|{_OF_A_MAP}", _attribute(coordinate, "standard_name"))
    )


def _attribute(coordinate: xr.DataArray, name: str) -> str:
    return str(coordinate.attrs.get(name, "")).strip().lower()


def _declared(coordinate: xr.DataArray) -> str | None:
    if _attribute(coordinate, "cf_role") == "timeseries_id":
        return "station"
    for fact, units in _ANGLES.items():
        if re.fullmatch(units, _attribute(coordinate, "units")):
            return fact
    return _STANDARD_NAMES.get(_attribute(coordinate, "standard_name"))


def _named(coordinate: xr.DataArray) -> str | None:
    spellings = (str(coordinate.name), _attribute(coordinate, "standard_name"))
    roles = map(names.role, spellings)
    role = next((role for role in roles if role == "station" or role in PLACE_COORDINATES), None)
    return None if role == "elevation" and _is_above_ground(coordinate) else role


def _is_above_ground(coordinate: xr.DataArray) -> bool:
    """CF's height is above the surface. With no standard name, it is if all stations share it."""
    if re.search(r"\b(sea|station)\b", _attribute(coordinate, "long_name")):
        return False
    shared = coordinate.dims in ((), (coordinate.name,))
    standard = _attribute(coordinate, "standard_name")
    return standard == "height" or (coordinate.name == "height" and shared)


def _is_of_a_map(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate is on a rotated or projected grid, though it may be called lat."""
    standard = _attribute(coordinate, "standard_name")
    if standard in _STANDARD_NAMES:
        return False
    said = f"{coordinate.name} {standard} {_attribute(coordinate, 'long_name')}"
    if re.search(rf"\b(rlat|rlon|rotated|{_OF_A_MAP})\b", said):
        return True
    mappings = {_attribute(own, "grid_mapping_name") for own in coordinate.coords.values()}
    is_axis = coordinate.dims == (coordinate.name,)
    return "rotated_latitude_longitude" in mappings and is_axis and not _declared(coordinate)


def _scale(coordinate: xr.DataArray, fact: str) -> float | None:
    """The degrees or metres in one of its units, or None if it cannot hold the `fact`."""
    if coordinate.dtype.kind not in "fiu":
        return None
    units, scales = _attribute(coordinate, "units"), _METRES if fact == "elevation" else _DEGREES
    return next((scale for pattern, scale in scales.items() if re.fullmatch(pattern, units)), None)
