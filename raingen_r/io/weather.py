"""`read_weather`: daily rain with the temperatures of the same stations."""

import json
from collections.abc import Collection, Hashable
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, some
from raingen_r.io import cf, columnar, formats, netcdf
from raingen_r.io.arrays import places_of, weather_of
from raingen_r.io.checks import checked_gauges, refuse_swapped_dates
from raingen_r.io.description import Description
from raingen_r.io.ensembles import without_codes
from raingen_r.io.filled import with_listed_days
from raingen_r.io.gauges import Gauge, Hints, places_by_station, table_of
from raingen_r.io.hints import Names, Words, hints_of, name_tuple
from raingen_r.io.inputs import input_paths
from raingen_r.io.members import member_names, stacked, stated_members
from raingen_r.io.pairing import paired_with_rain
from raingen_r.io.reading import select_stations, told_apart, with_places
from raingen_r.io.sources import Paths
from raingen_r.io.subdaily.totals import in_days
from raingen_r.io.temperatures import checked_degrees
from raingen_r.records.quantities import FLOWS, QUANTITIES, TEMPERATURES
from raingen_r.records.weather_checks import checked_temperatures


def read_weather(
    paths: Paths,
    *,
    units: str | None = None,
    temperature_units: str | None = None,
    dayfirst: bool | None = None,
    column: Names = None,
    tasmax: Names = None,
    tasmin: Names = None,
    tas: Names = None,
    station: Names = None,
    encoding: str | None = None,
    lazy: bool | None = None,
    missing: Words = None,
    trace: Words = None,
    blank: Literal["dry", "missing"] | None = None,
    date: Names = None,
    timezone: str | None = None,
    day_start: float = 0,
    stamp: Literal["start", "end"] | None = None,
) -> xr.Dataset:
    """Read daily rain with the air temperatures of the same stations.

    The files and the stations are those of `read`. Temperatures may stand beside the rain or in
    files of their own, and go to the station that has their name or their place. A day whose
    minimum is above its maximum is named in a warning, and both become missing.

    Args:
        paths: A file, a folder, a zip or gzip archive, or a list of them.
        units: Of rain that states none, as for `read`.
        temperature_units: "C", "F", "K" or "0.1C", for temperatures that state none.
        dayfirst: Whether 01/02/2000 is in February, if no date in the file shows it.
        column: The columns, or NetCDF variables, that hold the rain.
        tasmax: Those that hold the daily maximum, if their headings do not say so.
        tasmin: The same for the daily minimum.
        tas: The same for the daily mean.
        station: The stations to keep, in this order.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.
        lazy: Whether an ensemble stays in its file, as for `read_ensemble`.
        missing: Words or numbers that stand for a missing value, of rain or of temperature.
        trace: Those that stand for a trace of rain, as for `read`.
        blank: Whether days with no value of rain were "dry" or are "missing", as for `read`.
        date: The column of the dates, as for `read`.
        timezone: The gauge's time zone, as for `read`.
        day_start: The hour at which a day of sub-daily rain begins, as for `read`.
        stamp: Whether a step, or a water year, is named for its "start" or "end", as for `read`.

    Returns:
        A Dataset (time, station) of `pr` in mm a day, and whichever of `tasmax`, `tasmin` and
        `tas` the files have, in °C. NaN is missing. What `write` wrote comes back whole,
        with its dimension `realization` and its `pet`, `flow` or `discharge`.

    Examples:
        >>> with open("Arco.csv", "w") as file:
        ...     print("date,rain (mm),Tmax (F),Tmin (F)", file=file)
        ...     print("2000-07-01,0.0,86,59", "2000-07-02,12.5,68,50", sep="\\n", file=file)
        >>> weather = rg.read_weather("Arco.csv")
        >>> list(weather), weather["tasmax"].values.ravel().tolist()
        (['pr', 'tasmax', 'tasmin'], [30.0, 20.0])
    """
    named = dict(zip(TEMPERATURES, map(name_tuple, (tasmax, tasmin, tas)), strict=True))
    hints = hints_of(
        units, dayfirst, column, encoding, missing=missing, trace=trace, blank=blank, date=date,
        timezone=timezone, stamp=stamp, day_start=day_start,
    )  # fmt: skip
    hints = replace(
        hints,
        variables=("pr", *TEMPERATURES),
        degrees=checked_degrees(temperature_units),
        temperature_columns=named,
    )
    files = input_paths(paths)
    with log.capture():
        weather = _whole(files[0], replace(hints, lazy=lazy)) if len(files) == 1 else None
        if weather is None:
            weather = _of_gauges(files, hints, name_tuple(station))
            if len(files) == 1 and station is None:
                weather = with_listed_days(weather, files[0])
        else:
            weather = without_codes(with_listed_days(weather, files[0]))
            weather = _at_stations(weather, name_tuple(station))
        if absent := [name for name in named if named[name] and name not in weather]:
            raise InputError(
                f"{absent[0]}={some(named[absent[0]])}: there is no such column or variable for "
                f"these stations in {some(files)}."
            )
        if not set(weather) & set(TEMPERATURES):
            log.warn(
                f"There are no temperatures for these stations in {some(files)}. If it has them, "
                "name their columns with tasmax=, tasmin= or tas=."
            )
        for file in files:
            if lost := [name for name in _written_extras(file) if name not in weather]:
                log.warn(
                    f"{file.as_posix()} has {some(lost)}, and this is left out. It comes back "
                    "only if the file keeps the layout and the units that rg.write gave it, and is "
                    "read alone, without missing= or other arguments on how to read it."
                )
        return checked_temperatures(weather)


def _written_extras(path: Path) -> list[str]:
    """What a file from `write` has beside the rain and temperatures that any file may give."""
    found: Collection[Hashable] = ()
    if netcdf.is_zarr(path) or netcdf.is_netcdf(path):
        with netcdf.open_raw(path) as dataset:
            found = list(dataset) if cf.WRITTEN_BY in str(dataset.attrs.get("history")) else ()
    elif path.is_file() and columnar.beside(path).is_file():
        description = Description.parse(columnar.beside(path).read_bytes())
        found = description.variables if description else ()
    return [name for name in ("pet", *FLOWS) if name in found]


def _whole(path: Path, hints: Hints) -> xr.Dataset | None:
    """What `write` wrote of days, or anyone's ensemble in NetCDF or Zarr. None for any other."""
    if formats.holds_steps(path):
        return None
    with log.about(path.as_posix()):
        if not (netcdf.is_zarr(path) or netcdf.is_netcdf(path)):
            return formats.own_weather(path, hints)
        with netcdf.open_raw(path) as dataset:
            several, stated = netcdf.is_ensemble(dataset), dataset.attrs
    if not several and not str(stated.get("history")).startswith(cf.WRITTEN_BY):
        return None
    variables = tuple(QUANTITIES)
    arrays = formats.whole_arrays(path, replace(hints, ensemble=several, variables=variables))
    if not arrays or "pr" not in arrays:
        raise InputError(f"There is no daily rainfall in {path}.")
    attributes = json.loads(stated.get(cf.WEATHER_ATTRIBUTES, "{}"))
    weather = weather_of(arrays, attributes)
    return weather if several else weather.isel(realization=0, drop=True)


def _at_stations(weather: xr.Dataset, asked: tuple[str, ...]) -> xr.Dataset:
    if not asked:
        return weather
    places = places_of(weather["pr"])
    labels = [
        Gauge(name, np.zeros(0, np.int64), np.zeros(0), place=places[name]) for name in places
    ]
    return weather.sel(station=[gauge.station for gauge in select_stations(labels, asked)])


def _of_gauges(files: list[Path], hints: Hints, stations: tuple[str, ...]) -> xr.Dataset:
    by_file = formats.gauges_by_file(files, hints)
    found = stated_members([(file, gauge) for file, own in by_file for gauge in own])
    dated = [(file, gauge) for file, gauge in found if len(gauge.numbers)]
    places = [gauge for _, gauge in found if not len(gauge.numbers)]
    rain_files = [file for file, gauge in dated if gauge.variable == "pr"]
    rain = with_places(
        told_apart([g for _, g in dated if g.variable == "pr"]) + places, some(files)
    )
    others = [(file, g) for file, g in dated if g.variable != "pr" and np.isfinite(g.values).any()]
    located = with_places([g for _, g in others] + places, "") if others else []
    temperatures = paired_with_rain(
        list(zip(rain_files, rain, strict=True)),
        [(file, gauge) for (file, _), gauge in zip(others, located, strict=True)],
        quiet=bool(stations),
    )
    if len(member_names(rain)) > 1 and any(gauge.clock for gauge in rain):
        raise InputError(
            f"{some(files)} holds an ensemble of hours or minutes. Read it with "
            "raingen_r.read_ensemble."
        )
    rain = in_days(select_stations(rain, stations), hints)
    rain = checked_gauges(rain, hints, wanted=bool(stations))
    kept = places_by_station(rain)
    temperatures = [gauge for gauge in temperatures if gauge.station in kept]
    for gauge in temperatures:
        kept[gauge.station] = gauge.place | kept[gauge.station]
    refuse_swapped_dates(temperatures)
    weather = weather_of(stacked(rain + temperatures, kept, _checked_rain), {})
    return weather.isel(realization=0, drop=True) if member_names(rain) == [""] else weather


def _checked_rain(gauges: list[Gauge], stations: list[str], days: Days) -> Floats:
    """One realization's (days, stations), after the gate that every record passes."""
    table = table_of(gauges).reindex(columns=stations)
    rain = np.full((len(days), len(stations)), np.nan)
    rain[Days.spanning(table.index).first - days.first :][: len(table)] = table
    return rain
