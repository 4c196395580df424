"""`rg.potential_evaporation`: Oudin's and Hargreaves's, from temperature and latitude."""

from collections.abc import Mapping
from typing import Any, Literal, get_args

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.records.dates import date_index
from raingen_r.records.quantities import attributes_of
from raingen_r.records.timeline import is_of_steps
from raingen_r.records.weather import temperature_names, with_stations
from raingen_r.records.weather_checks import checked_temperatures

Method = Literal["oudin", "hargreaves"]
type Latitude = float | Mapping[str, float] | pd.Series[float]


def potential_evaporation(
    weather: xr.Dataset, method: Method = "oudin", *, latitude: "Latitude | None" = None
) -> xr.DataArray:
    """Daily potential evaporation, of a record or an ensemble. A lazy one stays lazy.

    Args:
        weather: Temperatures in °C. Oudin's formula takes `tas`, or else the mean of `tasmax` and
            `tasmin`. Hargreaves's needs those two.
        method: "oudin", as in airGR, for which the GR runoff models are made, or "hargreaves",
            the reference evapotranspiration of FAO-56, eq. 52.
        latitude: In degrees north: one for all, or by station. By default the weather's own.

    Returns:
        "pet" in mm a day, with the dimensions of the temperatures. It is never negative. It is
        missing where a temperature is, or cannot be true, which a warning then names.

    Examples:
        >>> import xarray as xr
        >>> july = xr.Dataset({"tas": ("time", [20.0])}, {"time": pd.to_datetime(["2001-07-01"])})
        >>> rg.potential_evaporation(july, latitude=48).round(1).item()
        4.3
    """
    checked_method(method)
    names = temperature_names(weather)
    both = {"tasmax", "tasmin"} <= set(names)
    if not both and (method == "hargreaves" or "tas" not in names):
        needs = "tasmax and tasmin" if method == "hargreaves" else "tas, or tasmax and tasmin"
        given = f"There is only {some(names)}" if names else "Give a Dataset of weather"
        raise InputError(f"{method.capitalize()}'s formula needs {needs}. {given}.")
    if "time" in weather.indexes and is_of_steps(weather.indexes["time"]):
        raise InputError("The formulas are for days, and this weather is in hours or minutes.")
    degrees = checked_temperatures(weather)
    like = degrees[names[0]]
    day, phi = _day_of_year(like), np.radians(_latitudes(like, latitude))
    mean = (degrees["tasmax"] + degrees["tasmin"]) / 2 if both else degrees["tas"]
    if method == "oudin":
        mean = degrees["tas"].fillna(mean) if "tas" in degrees else mean
        radiation = xr.apply_ufunc(_morton_radiation, day, phi, dask="parallelized")
        pet = (mean + 5).clip(min=0) / 100 * radiation
    else:
        radiation = xr.apply_ufunc(_fao_radiation, day, phi, dask="parallelized")
        daily_range = degrees["tasmax"] - degrees["tasmin"]
        pet = 0.0023 * (mean + 17.8).clip(min=0) * daily_range**0.5 * radiation
    result: xr.DataArray = pet.transpose(*like.dims).rename("pet")
    return result.drop_attrs(deep=False).assign_attrs(attributes_of("pet"), method=method)


def checked_method(method: Method) -> Method:
    if method not in get_args(Method):
        raise unknown("method of evaporation", method, get_args(Method))
    return method


def _fao_radiation(day: Floats, phi: Floats) -> Floats:
    """At the top of the atmosphere, as mm of water a day. FAO-56, eqs. 20 to 25."""
    nearness = 1 + 0.033 * np.cos(2 * np.pi * day / 365)
    declination = 0.409 * np.sin(2 * np.pi * day / 365 - 1.39)
    sunset = np.arccos(np.clip(-np.tan(phi) * np.tan(declination), -1, 1))
    height = sunset * np.sin(phi) * np.sin(declination)
    height = height + np.cos(phi) * np.cos(declination) * np.sin(sunset)
    return np.asarray(0.408 * 24 * 60 / np.pi * 0.0820 * nearness * height)


def _morton_radiation(day: Floats, phi: Floats) -> Floats:
    """The same by Morton's equations, which Oudin's formula was fitted with, as airGR has them.

    They never let the noon sun set, so the polar night keeps a trace of radiation.
    """
    nearness = 1 + np.cos(day / 58.1) / 30
    declination = 0.4093 * np.sin(day / 58.1 - 1.405)
    swing = np.cos(phi) * np.cos(declination)
    noon = np.maximum(np.cos(phi - declination), 0.001)
    sunset = np.arccos(np.clip(1 - noon / swing, -1, 1))
    mean_height = np.maximum(noon + swing * (np.sin(sunset) / sunset - 1), 0.001)
    watts = 446 * sunset * mean_height * nearness
    return np.asarray(watts / 28.5)


def _day_of_year(like: xr.DataArray) -> xr.DataArray:
    """A 360-day year is stretched over the sun's."""
    if "time" not in like.indexes:
        raise InputError("The weather needs dates along the dimension time.")
    index = date_index(like.indexes["time"])
    day = np.asarray(index.dayofyear, np.float64)  # type: ignore[attr-defined]
    if getattr(index, "calendar", "") == "360_day":
        day = (day - 0.5) * 365 / 360 + 0.5
    along = xr.DataArray(day, dims="time")
    return along.chunk(time=like.chunksizes["time"]) if like.chunks else along


def _latitudes(like: xr.DataArray, given: "Latitude | None") -> xr.DataArray:
    stations = [str(name) for name in with_stations(like)["station"].to_numpy()]
    degrees: Any = given
    if given is None:
        degrees = like.coords["latitude"].to_numpy() if "latitude" in like.coords else np.nan
    elif isinstance(given, Mapping | pd.Series):
        degrees = [given.get(station, np.nan) for station in stations]
    try:
        values = np.broadcast_to(np.asarray(degrees, np.float64), len(stations))
    except (TypeError, ValueError):
        raise InputError(f"latitude must be degrees north, one or by station: {given!r}.") from None
    if unplaced := [s for s, value in zip(stations, values, strict=True) if np.isnan(value)]:
        raise InputError(
            f"Evaporation needs the latitude, and that of {some(unplaced)} is unknown. Give it "
            "with latitude=, or to the fit with places= (--places)."
        )
    if np.abs(values).max() > 90:
        raise InputError(f"A latitude lies between -90 and 90 degrees: {some(values.tolist())}.")
    return (
        xr.DataArray(values, dims="station") if "station" in like.dims else xr.DataArray(values[0])
    )
