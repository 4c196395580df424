"""A record of weather, checked: the rain, and the temperatures of the same days and stations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import index_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.records.dates import date_index
from raingen_r.records.ensembles import ensemble_places
from raingen_r.records.grids import GRID, grid_attributes
from raingen_r.records.quantities import TEMPERATURES
from raingen_r.records.record import Record
from raingen_r.records.units import millimetres_in
from raingen_r.records.weather_checks import checked_temperatures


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
        checked = checked_temperatures(weather)
        for name, values in temperatures.items():
            table = table_of(checked[name])
            if table.shape != rain.shape:
                raise InputError(f"{name} must have the dimensions of pr.")
            values[rows] = table
        return cls(record, temperatures)


def temperature_names(weather: object) -> list[str]:
    """Which of tasmax, tasmin and tas it has, if it is a Dataset."""
    return [name for name in TEMPERATURES if isinstance(weather, xr.Dataset) and name in weather]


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
    given, array = array.dims, with_stations(array)
    if array.sizes.get("realization") == 1:
        array = array.squeeze("realization")
    if set(array.dims) != {"time", "station"} or "time" not in array.indexes:
        raise InputError(
            f"A record has the dimensions time, with dates, and station or the two of a grid. This "
            f"has {some(given)}. Select one realization, or rename them. A grid of temperatures is "
            "read from its file, by rg.read_weather."
        )
    index = date_index(array.indexes["time"])
    places = ensemble_places(array)
    stations = [str(name) for name in array["station"].to_numpy()]
    table = pd.DataFrame(array.transpose("time", "station").to_numpy(), index, stations)
    table.attrs["stations"] = places
    table.attrs.update(grid_attributes(array.attrs.get(GRID, "")).items())
    return table
