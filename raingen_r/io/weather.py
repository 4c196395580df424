"""`read_weather`: daily rain with the temperatures of the same stations."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days
from raingen_r.core.ensembles import label_ensemble
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io import cf, formats, limits, netcdf
from raingen_r.io.arrays import gauges_of, weather_of
from raingen_r.io.checks import checked_gauges, refuse_swapped_dates
from raingen_r.io.ensembles import without_negatives
from raingen_r.io.gauges import Gauge, Hints, places_by_station, side_by_side, span_of, table_of
from raingen_r.io.pairing import paired_with_rain
from raingen_r.io.quantities import QUANTITIES, TEMPERATURES
from raingen_r.io.reading import (
    Names,
    hints_of,
    name_tuple,
    select_stations,
    told_apart,
    with_places,
)
from raingen_r.io.sources import Paths, path_list
from raingen_r.io.temperatures import COLDEST, HOTTEST, checked_degrees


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
) -> xr.Dataset:
    """Daily rain and temperature from files, as a Dataset (time, station) with NaN for missing.

    It has `pr` in mm a day, and whichever of `tasmax`, `tasmin` and `tas` the files have, in °C.
    The stations are those that `read` gives, under the same names. An ensemble that `write` wrote
    comes back whole, with its realizations and its `pet`.

    - `temperature_units`: "C", "F", "K" or "0.1C", for files that do not state theirs;
    - `tasmax`, `tasmin`, `tas`: the columns, or NetCDF variables, that hold them;
    - `lazy`: as for `read_ensemble`. The other arguments are those of `read`.

    A day whose minimum is above its maximum is named in a warning, and both become missing.
    """
    named = dict(zip(TEMPERATURES, map(name_tuple, (tasmax, tasmin, tas)), strict=True))
    hints = replace(
        hints_of(units, dayfirst, column, encoding),
        variables=("pr", *TEMPERATURES),
        degrees=checked_degrees(temperature_units),
        temperature_columns=named,
    )
    files = path_list(paths)
    with log.capture():
        weather = _whole_ensemble(files[0], replace(hints, lazy=lazy)) if len(files) == 1 else None
        if weather is None:
            weather = _of_gauges(files, hints, name_tuple(station))
        elif station is not None:
            labels = gauges_of(xr.zeros_like(weather["pr"][:1, :1]), "")
            weather = weather.sel(
                station=[g.station for g in select_stations(labels, name_tuple(station))]
            )
    if absent := [name for name in named if named[name] and name not in weather]:
        raise InputError(
            f"{absent[0]}={some(named[absent[0]])}: there is no such column or variable for these "
            f"stations in {some(files)}."
        )
    return weather


def _whole_ensemble(path: Path, hints: Hints) -> xr.Dataset | None:
    """The ensemble that `path` holds as labelled arrays, or None if it holds anything else."""
    if not (netcdf.is_zarr(path) or netcdf.is_netcdf(path)):
        with log.about(path.as_posix()):
            own = formats.own_weather(path, hints)
        return own if own is not None and "realization" in own.dims else None
    with log.about(path.as_posix()), netcdf.open_raw(path) as dataset:
        if not netcdf.is_ensemble(dataset):
            return None
        attributes = json.loads(dataset.attrs.get(cf.WEATHER_ATTRIBUTES, "{}"))
    arrays = formats.whole_arrays(path, replace(hints, ensemble=True, variables=tuple(QUANTITIES)))
    if not arrays or "pr" not in arrays:
        raise InputError(f"There is no daily rainfall in {path}.")
    return weather_of(arrays | {"pr": without_negatives(arrays["pr"])}, attributes)


def _of_gauges(files: list[Path], hints: Hints, stations: tuple[str, ...]) -> xr.Dataset:
    found = [(file, g) for file, own in formats.gauges_by_file(files, hints) for g in own]
    dated = [(file, gauge) for file, gauge in found if len(gauge.numbers)]
    places = [gauge for _, gauge in found if not len(gauge.numbers)]
    rain_files = [file for file, gauge in dated if gauge.variable == "pr"]
    rain = with_places(
        told_apart([g for _, g in dated if g.variable == "pr"]) + places, some(files)
    )
    others = [(file, g) for file, g in dated if g.variable != "pr"]
    located = with_places([g for _, g in others] + places, "") if others else []
    temperatures = paired_with_rain(
        list(zip(rain_files, rain, strict=True)),
        [(file, gauge) for (file, _), gauge in zip(others, located, strict=True)],
        quiet=bool(stations),
    )
    rain = checked_gauges(
        select_stations(rain, stations), named=bool(hints.columns), wanted=bool(stations)
    )
    kept = places_by_station(rain)
    temperatures = [gauge for gauge in temperatures if gauge.station in kept]
    for gauge in temperatures:
        kept[gauge.station] = gauge.place | kept[gauge.station]
    refuse_swapped_dates(temperatures)
    members = list(dict.fromkeys(gauge.member for gauge in rain))
    days = span_of(rain + temperatures, len(kept) * len(members), limits.ENSEMBLE_VALUES)
    cubes = {}
    for variable in ("pr", *TEMPERATURES):
        if own := [gauge for gauge in rain + temperatures if gauge.variable == variable]:
            cubes[variable] = np.stack(
                [_daily(own, member, list(kept), days) for member in members]
            )
    _screen_temperatures(cubes, list(kept), days)
    arrays = {
        name: label_ensemble(cube, days, list(kept), kept, {}) for name, cube in cubes.items()
    }
    weather = weather_of(arrays, {})
    if members == [""]:
        return weather.isel(realization=0, drop=True)
    numbered = all(member.isdecimal() for member in members)
    return weather.assign_coords(realization=list(map(int, members))) if numbered else weather


def _daily(gauges: list[Gauge], member: str, stations: list[str], days: Days) -> Floats:
    """One variable (days, stations) in one realization. Rain passes the gate of every record."""
    own = [gauge for gauge in gauges if gauge.member == member]
    if gauges[0].variable != "pr":
        return side_by_side(own, stations, days)
    table = table_of(own).reindex(columns=stations)
    rain = np.full((len(days), len(stations)), np.nan)
    rain[Days.spanning(table.index).first - days.first :][: len(table)] = table
    return rain


def _screen_temperatures(cubes: dict[str, Floats], stations: list[str], days: Days) -> None:
    """Blank, and name, the temperatures (realizations, days, stations) that cannot be."""
    for at, station in enumerate(stations):
        own = {name: cubes[name][:, :, at] for name in TEMPERATURES if name in cubes}
        for name, values in own.items():
            impossible = (values < COLDEST) | (values > HOTTEST)
            _blank(station, f"{name} beyond any air's temperature", impossible, days, values)
        if "tasmax" in own and "tasmin" in own:
            high, low = own["tasmax"], own["tasmin"]
            if np.sum(low > high) > max(np.sum(low <= high), 5):
                raise InputError(
                    f"{station}: the minimum is above the maximum on most days, so the two have "
                    "changed places. Correct the headings, or name them with tasmax= and tasmin=."
                )
            _blank(station, "the minimum above the maximum", low > high, days, low, high)


def _blank(station: str, fault: str, where: Bools, days: Days, *series: Floats) -> None:
    if where.any():
        faulty = np.argwhere(where)
        named = [
            f"{days.label(day)} ({' > '.join(f'{own[member, day]:.4g}' for own in series)} °C)"
            for member, day in faulty[:5]
        ]
        log.warn(
            f"{station}: {count_of(len(faulty), 'day')} with {fault}, taken as missing: "
            f"{some(named + [''] * (len(faulty) - 5))}."
        )
        for own in series:
            own[where] = np.nan
