"""What a study is asked beyond today's rain: temperature, evaporation and a future climate."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.fitting.temperature import Temperature
from raingen_r.io import read, read_weather
from raingen_r.models.evaporation import Latitude, Method, potential_evaporation
from raingen_r.records.record import Record
from raingen_r.records.weather import temperature_names
from raingen_r.simulation.climate_models.run import change_factors
from raingen_r.studies.findings import Future


@dataclass(frozen=True)
class WeatherRequest:
    record: xr.Dataset
    evaporation: Method

    def ensemble(self, temperature: Temperature, rain: xr.DataArray, seed: int) -> xr.Dataset:
        return with_evaporation(temperature.simulate(rain, seed), self.evaporation)


def with_evaporation(
    weather: xr.Dataset, method: Method, latitude: "Latitude | None" = None
) -> xr.Dataset:
    """With `pet` if the temperatures and the places allow it, and else with a warning."""
    try:
        return weather.assign(pet=potential_evaporation(weather, method, latitude=latitude))
    except InputError as error:
        log.warn(f"The ensemble has no evaporation. {error}")
        return weather


def weather_asked(obs: object, temperature: bool | None) -> xr.Dataset | None:
    """The record of weather, if the study is to have temperatures."""
    if isinstance(obs, xr.Dataset) and temperature_names(obs):
        return None if temperature is False else obs
    if temperature:
        raise InputError(
            "A study of temperature needs a record with tasmax, tasmin or tas, as rg.read_weather "
            "gives it. This one has none."
        )
    return None


def future_asked(
    model: Any, baseline: Any, future: Any, record: Record, wet_threshold: float, *, warming: bool
) -> Future | None:
    """The changes are worked out at once, so that a mistake in them costs no time."""
    given = [argument is not None for argument in (model, baseline, future)]
    if not any(given):
        return None
    if not all(given):
        raise InputError(
            "climate_model, baseline and future go together, as in climate_model='model.nc', "
            "baseline=(1981, 2010), future=(2071, 2100)."
        )
    series, table = read_models(model, warming=warming), record.to_table()
    return Future(
        change_factors(series, baseline, future, record=table, wet_threshold=wet_threshold)
    )


def read_models(given: Any, *, warming: bool) -> Any:
    """A climate model's series, or a dict of several, of which any may be given as its files."""
    if isinstance(given, dict):
        models = {}
        for name, own in given.items():
            with log.about(str(name)):
                models[name] = read_models(own, warming=warming)
        return models
    if isinstance(given, str | os.PathLike | list):
        return read_weather(given) if warming else read(given)
    return given


def files_of(given: object) -> list[Path]:
    """Those that an argument names: by itself, or in lists and dicts."""
    if isinstance(given, dict):
        given = list(given.values())
    if isinstance(given, list | tuple):
        return [one for own in given for one in files_of(own)]
    return [Path(given)] if isinstance(given, str | os.PathLike) else []
