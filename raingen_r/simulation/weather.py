"""A conditioned model's daily values, labelled as weather beside the rain that they belong to."""

from typing import Any

import numpy as np
import xarray as xr

from raingen_r.models.conditioned import FittedState
from raingen_r.records.ensembles import DIMENSIONS, PLACE_COORDINATES
from raingen_r.records.quantities import QUANTITIES, attributes_of
from raingen_r.records.record import Record
from raingen_r.simulation.conditioned import ConditionedRun


def weather_ensemble(run: ConditionedRun, fitted: FittedState) -> xr.Dataset:
    rain, place = run.rain, {series: at for at, series in enumerate(fitted.series)}
    # A station with no such series takes a last one, which is missing throughout.
    values = np.concatenate([run.values, np.full_like(run.values[..., :1], np.nan)], axis=-1)
    weather = xr.Dataset({"pr": rain}, attrs=run.attributes)
    simulated = {variable for _, variable in fitted.series}
    for name in (name for name in QUANTITIES if name in simulated):
        own: Any = values[..., [place.get((str(s), name), -1) for s in rain["station"].to_numpy()]]
        own = own if rain.chunks is None else own.rechunk(rain.chunks)
        weather[name] = DIMENSIONS, own, attributes_of(name)
    return _with_places(weather, fitted.record).squeeze(run.added_dimensions)


def _with_places(weather: xr.Dataset, record: Record) -> xr.Dataset:
    """The record's places, for rain that has come without them. Evaporation needs the latitude."""
    places = [record.places.get(str(s), {}) for s in weather["station"].to_numpy()]
    for fact, coordinate in PLACE_COORDINATES.items():
        if coordinate not in weather.coords and all(fact in place for place in places):
            weather.coords[coordinate] = "station", [place[fact] for place in places]
    return weather
