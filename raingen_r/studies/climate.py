"""What a study is asked beyond today's rain: temperature, evaporation and a future climate."""

import os
from dataclasses import dataclass
from typing import Any

import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.fitting.temperature import Temperature
from raingen_r.io import read, read_weather
from raingen_r.models.evaporation import Method, potential_evaporation
from raingen_r.records.record import Record
from raingen_r.records.weather import temperature_names
from raingen_r.simulation.climate_models.run import change_factors
from raingen_r.studies.findings import Future


@dataclass(frozen=True)
class WeatherRequest:
    record: xr.Dataset
    evaporation: Method

    def ensemble(self, temperature: Temperature, rain: xr.DataArray, seed: int) -> xr.Dataset:
        """With evaporation, if the temperatures and the places allow it."""
        weather = temperature.simulate(rain, seed)
        try:
            return weather.assign(pet=potential_evaporation(weather, self.evaporation))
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
    if isinstance(model, str | os.PathLike | list):
        model = read_weather(model) if warming else read(model)
    table = record.to_table()
    return Future(
        change_factors(model, baseline, future, record=table, wet_threshold=wet_threshold)
    )
