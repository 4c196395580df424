"""A record of weather, checked: the rain, and the temperatures of the same days and stations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import index_numbers
from raingen_r.core.dates import date_index
from raingen_r.core.ensembles import ensemble_places
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.record import Record
from raingen_r.io.quantities import TEMPERATURES
from raingen_r.io.temperatures import CELSIUS, COLDEST, HOTTEST, degrees_named
from raingen_r.io.units import millimetres_in


@dataclass(frozen=True)
class Weather:
    """`temperatures` has arrays (days, stations) in °C by variable, with NaN for missing."""

    record: Record
    temperatures: dict[str, Floats]

    @classmethod
    def of(cls, weather: object, places: object = None) -> Self:
        """Check a user's Dataset."""
        if not isinstance(weather, xr.Dataset):
            raise InputError(
                f"The weather must be an xarray Dataset, not {type(weather).__name__}. "
                "rg.read_weather makes one from files."
            )
        names = temperature_names(weather)
        if "pr" not in weather or not names:
            raise InputError(
                f"The weather needs pr and one of {some(TEMPERATURES)}. It has "
                f"{some(list(weather)) or 'no variables'}."
            )
        rain = table_of(in_millimetres(weather["pr"]))
        record = Record.of(rain, None, places)
        if rain.index.has_duplicates:
            raise InputError(
                f"The weather has {str(rain.index[rain.index.duplicated()][0])[:10]} twice. "
                "Keep one row for each day."
            )
        rows = index_numbers(rain.index) - record.days.first
        temperatures = {name: np.full(record.rain.shape, np.nan) for name in names}
        for name, values in temperatures.items():
            table = table_of(in_celsius(weather[name]))
            if table.shape != rain.shape:
                raise InputError(f"{name} must have the dimensions of pr.")
            values[rows] = table
        checked = cls(record, temperatures)
        checked._blank_impossible()
        return checked

    def _blank_impossible(self) -> None:
        for name, values in self.temperatures.items():
            impossible = (values < COLDEST) | (values > HOTTEST)
            if 2 * impossible.sum() > np.isfinite(values).sum():
                raise InputError(
                    f"{name} is mostly beyond any air's temperature in °C. Give its units, as in "
                    f'weather["{name}"].attrs["units"] = "K".'
                )
            self._blank(impossible, f"{name} beyond any air's temperature", values)
        if {"tasmax", "tasmin"} <= set(self.temperatures):
            high, low = self.temperatures["tasmax"], self.temperatures["tasmin"]
            if (low > high).sum() > (low <= high).sum():
                raise InputError("tasmin is above tasmax on most days. Exchange their names.")
            self._blank(low > high, "the minimum above the maximum", high, low)

    def _blank(self, where: Bools, fault: str, *arrays: Floats) -> None:
        for at in np.flatnonzero(where.any(axis=0)):
            dates = [self.record.days.label(day) for day in np.flatnonzero(where[:, at]).tolist()]
            log.warn(
                f"{self.record.stations[at]}: {count_of(len(dates), 'day')} with {fault}, taken "
                f"as missing: {some(dates)}."
            )
        for values in arrays:
            values[where] = np.nan


def temperature_names(weather: object) -> list[str]:
    """Which of tasmax, tasmin and tas it has, if it is a Dataset."""
    return [name for name in TEMPERATURES if isinstance(weather, xr.Dataset) and name in weather]


def rain_table(record: object) -> object:
    """The rain of a Dataset as a table. Anything else is left for `daily_table` to check."""
    if isinstance(record, xr.Dataset) and "pr" in record:
        record = record["pr"]
    return table_of(in_millimetres(record)) if isinstance(record, xr.DataArray) else record


def in_celsius(array: xr.DataArray) -> xr.DataArray:
    """An array that states no units is taken to be in °C."""
    degrees = degrees_named(units := str(array.attrs.get("units") or "degC"))
    if degrees is None:
        raise InputError(f"{array.name} is in {units!r}, which is no unit of temperature.")
    return array if degrees == CELSIUS else (array - degrees.zero) * degrees.size


def in_millimetres(array: xr.DataArray) -> xr.DataArray:
    """An array that states no units is taken to be in mm a day."""
    scale = millimetres_in(units := str(array.attrs.get("units") or "mm"))
    if scale is None:
        raise InputError(f"The rain is in {units!r}, which is no unit of rain. Give mm per day.")
    return array if scale == 1 else (array * scale).assign_attrs(array.attrs, units="mm d-1")


def with_stations(array: xr.DataArray) -> xr.DataArray:
    """With the dimension station, which a selection of one station has lost."""
    if "station" in array.dims:
        return array
    along = [name for name, coordinate in array.coords.items() if not coordinate.dims]
    if "station" not in along:
        array = array.assign_coords(station="station")
    facts = {
        name: ("station", [array[name].item()])
        for name in along
        if name not in ("station", "realization")
    }
    return array.expand_dims("station").assign_coords(facts)


def table_of(array: xr.DataArray) -> pd.DataFrame:
    """One variable of a record as a table by date and station, which carries their places."""
    array = with_stations(array)
    if array.sizes.get("realization") == 1:
        array = array.squeeze("realization")
    if set(array.dims) != {"time", "station"} or "time" not in array.indexes:
        raise InputError(
            f"A record has the dimensions time, with dates, and station. This has "
            f"{some(array.dims)}. Select one realization, or rename them."
        )
    index = date_index(array.indexes["time"])
    places = ensemble_places(array)
    stations = [str(name) for name in array["station"].to_numpy()]
    table = pd.DataFrame(array.transpose("time", "station").to_numpy(), index, stations)
    table.attrs["stations"] = places
    return table
