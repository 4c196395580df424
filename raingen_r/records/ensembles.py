"""The ensemble: a DataArray "pr" (realization, time, station), in mm per day.

Its attributes are strings and numbers, so that a file can hold them:

- `model`, `seed`, `backend` and `record_period`;
- `wet_threshold` in mm, and `wet_rule`, which is ">=" or ">";
- `options`, `versions`, `warnings` and the list of `fitted_years`, each as JSON text;
- if the fit has them, the number of `bootstrap` replicates, and the `scenario` factors as JSON;
- if the fit is a study's, its `study_weights` as JSON, and its `study_wet_threshold`;
- if the stations are the cells of a grid, that as JSON in `cell_grid`.

Along `station` it may have the coordinates `station_name`, `latitude`, `longitude` and
`elevation`, and along `time` one `covariate_<name>` for each covariate that drove it. A record
whose gaps were filled has `filled` (time, station), which is True on the days that were drawn.

An ensemble of hours or minutes is in mm a step, and its times are the steps' starts.
"""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.records.quantities import attributes_of
from raingen_r.records.sentinels import WORLD_RECORD_MM
from raingen_r.records.timeline import Timeline

DIMENSIONS = ("realization", "time", "station")
COVARIATE_PREFIX = "covariate_"
FILLED = "filled"
# A place's fact, and the coordinate that holds it.
PLACE_COORDINATES = {
    "name": "station_name",
    "latitude": "latitude",
    "longitude": "longitude",
    "elevation": "elevation",
}


def label_ensemble(
    rain: Any,
    days: Days | Timeline,
    stations: Sequence[str],
    places: Mapping[str, Mapping[str, str | float]],
    attributes: Mapping[str, str | float],
) -> xr.DataArray:
    """Rain (realizations, days or steps, stations) as an ensemble."""
    coordinates: dict[str, Any] = {
        "realization": np.arange(len(rain)),
        "time": days.to_index(),
        **place_coordinates(stations, places),
    }
    measure = days.attributes if isinstance(days, Timeline) else attributes_of("pr")
    described = {**measure, **attributes}
    return xr.DataArray(rain, coordinates, DIMENSIONS, name="pr", attrs=described)


def place_coordinates(
    stations: Sequence[str], places: Mapping[str, Mapping[str, str | float]]
) -> dict[str, Any]:
    """An ensemble's coordinates along `station`."""
    coordinates: dict[str, Any] = {"station": list(stations)}
    for fact, coordinate in PLACE_COORDINATES.items():
        if any(fact in place for place in places.values()):
            blank = "" if fact == "name" else np.nan
            facts = [places.get(station, {}).get(fact, blank) for station in stations]
            coordinates[coordinate] = ("station", facts)
    return coordinates


def with_every_dimension(array: xr.DataArray) -> xr.DataArray:
    """As (realization, time, station), with a length of 1 for those that it lacks."""
    absent = [name for name in DIMENSIONS if name not in array.dims]
    return array.expand_dims(absent).transpose(*DIMENSIONS)


def ensemble_places(array: xr.DataArray | xr.Dataset) -> dict[str, dict[str, str | float]]:
    """By station, the facts of its place that the coordinates hold."""
    known = {
        fact: array[coordinate].to_numpy().tolist()
        for fact, coordinate in PLACE_COORDINATES.items()
        if coordinate in array.coords and array[coordinate].dims == ("station",)
    }
    return {
        str(station): {fact: values[at] for fact, values in known.items() if values[at] != ""}
        for at, station in enumerate(array["station"].to_numpy())
    }


def study_weights(ensemble: xr.DataArray) -> dict[str, float] | None:
    """The weights of the study that made an ensemble, if it still has just those stations."""
    weights: dict[str, float] = json.loads(ensemble.attrs.get("study_weights", "{}"))
    stations = set(map(str, ensemble["station"].to_numpy()))
    return weights if len(weights) > 1 and set(weights) == stations else None


def largest_day(rain: Floats) -> float:
    """The largest amount in mm, whatever is missing."""
    return float(np.fmax.reduce(rain, axis=None, initial=0.0))


def warn_of_world_record(largest: float) -> None:
    if largest > WORLD_RECORD_MM:
        log.warn(
            f"A simulated day has {largest:,.0f} mm, above the world record of "
            f"{WORLD_RECORD_MM:,.0f} mm. The model's tail is too heavy for a run of this length: "
            "see fit.checks."
        )
