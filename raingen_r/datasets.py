"""Real gauge records that R packages ship."""

from functools import cache

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core.calendars import Days, day_numbers
from raingen_r.core.errors import unknown
from raingen_r.estimators.rbridge import call_r
from raingen_r.records.ensembles import label_ensemble
from raingen_r.records.quantities import attributes_of

__all__ = ["NAMES", "load", "load_weather"]

NAMES = ("trentino", "rain", "prec10min")


def load(name: str) -> pd.DataFrame:
    """A bundled record: a row for every day, a column per station, mm, NaN for missing.

    - "trentino": 59 gauges in Trentino, Italy, 1958-2007, from the R package RMAWGEN.
    - "rain": one gauge in south-west England, 1914-1961, from the R package ismev.
    - "prec10min": one gauge, 1991-2020, from the R package climatol. It has a row for every 10
      minutes, as `fit_subdaily` takes them.

    Args:
        name: One of those.

    Returns:
        The record, with the stations' places where they are known.

    Examples:
        >>> rg.datasets.load("trentino").shape
        (18262, 59)
    """
    if name not in NAMES:
        raise unknown("dataset", name, NAMES)
    return _table(name).copy()


@cache
def _table(name: str) -> pd.DataFrame:
    data = call_r("datasets.R", f"load_{name}", {}).value
    rain = np.asarray(data["rain"], dtype=np.float64)
    if "seconds" in data:
        stamps = pd.DatetimeIndex(data["seconds"].astype(np.int64).astype("M8[s]"), name="time")
        return pd.DataFrame(rain, index=stamps, columns=data["stations"])
    first = int(day_numbers("standard", *data["first_date"].astype(np.int64)))
    index = Days("standard", first, len(rain)).to_index("date")
    table = pd.DataFrame(rain, index=index, columns=data["stations"])
    if "places" in data:
        places = pd.DataFrame(data["places"], index=data["stations"])
        table.attrs["stations"] = places.to_dict("index")
    return table


def load_weather(name: str) -> xr.Dataset:
    """A bundled record of rain and temperature, as `read_weather` would give it.

    Args:
        name: "trentino": the 59 gauges of `load`, of which 52 have temperatures for some years.
            Or the code of a French catchment in the R package airGRdatasets, 1999-2018, such as
            "J421191001".

    Returns:
        A Dataset (time, station) with NaN for missing. Trentino has `pr` in mm a day, and `tasmax`
        and `tasmin` in °C. The one day whose minimum is above its maximum is missing. A catchment
        is one station at its outlet's place, with `tas` in °C, and with `pr`, Oudin's evaporation
        `pet` and the river's `flow` in mm a day.

    Examples:
        >>> weather = rg.datasets.load_weather("trentino")
        >>> weather["tasmax"].sel(station="T0001", time="1958-01-01").item()
        4.92
    """
    if name != "trentino":
        return _catchment(name)
    table, degrees = load(name), call_r("datasets.R", f"temperatures_{name}", {}).value
    days, stations = Days.spanning(table.index), list(table.columns)
    rain = label_ensemble(
        table.to_numpy(copy=True)[None], days, stations, table.attrs["stations"], {}
    )
    weather = rain.isel(realization=0, drop=True).to_dataset()
    crossed = degrees["tasmin"] > degrees["tasmax"]
    for variable, word in [("tasmax", "maximum"), ("tasmin", "minimum")]:
        described = {"long_name": f"daily {word} temperature", "units": "degC"}
        values = np.where(crossed, np.nan, degrees[variable])
        weather[variable] = ("time", "station"), values, described
    return weather


def _catchment(code: str) -> xr.Dataset:
    codes = call_r("datasets.R", "catchment_codes", {}).value["codes"]
    if code not in codes:
        raise unknown("dataset of weather", code, ["trentino", *codes])
    data = call_r("datasets.R", "load_catchment", {"code": code}).value
    days = Days("standard", int(data["first_day"].item()), len(data["pr"]))
    place = {fact: data[fact][0] for fact in ("name", "latitude", "longitude")}
    rain = label_ensemble(data["pr"][None, :, None], days, [code], {code: place}, {})
    weather = rain.isel(realization=0, drop=True).to_dataset()
    for name in ("tas", "pet", "flow"):
        weather[name] = ("time", "station"), data[name][:, None], attributes_of(name)
    return weather
