"""`write`: an ensemble, a record or weather, to the format that a name asks for."""

from collections.abc import Callable, Hashable, Sequence
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.calendars import calendar_of, index_numbers
from raingen_r.core.errors import InputError, require_extra, some, unknown
from raingen_r.core.files import PathLike, check_output, is_empty_folder, write_text, written_whole
from raingen_r.io import columnar, filled, netcdf, storms
from raingen_r.io.arrays import (
    arrange_as_ensemble,
    arrange_as_steps,
    plain_attributes,
    record_array,
    step_record_array,
    weather_of,
)
from raingen_r.io.description import Description
from raingen_r.io.ensembles import without_codes, without_negatives
from raingen_r.io.grids import as_stations, weather_as_stations
from raingen_r.io.programs import folders, swmm
from raingen_r.io.sources import signature
from raingen_r.records.dates import date_index
from raingen_r.records.ensembles import FILLED
from raingen_r.records.quantities import FLOWS, QUANTITIES, TEMPERATURES
from raingen_r.records.timeline import Timeline, is_of_steps, moments_of
from raingen_r.records.units import CELSIUS, degrees_named, is_depth, is_discharge, millimetres_in
from raingen_r.records.weather_checks import checked_temperatures

type Writer = Callable[[xr.Dataset, Path], None]

_WRITERS: dict[str, Writer] = {
    "csv": columnar.write_csv,
    "parquet": columnar.write_parquet,
    "netcdf": netcdf.write_netcdf,
    "cdo": netcdf.write_cdo,
    "zarr": netcdf.write_zarr,
    **{name: partial(folders.write_folder, program) for name, program in folders.PROGRAMS.items()},
    "swmm": swmm.write_folder,
}
ALL_FORMATS = tuple(_WRITERS)
# Those that hold days, and are read back.
FORMATS = tuple(name for name in ALL_FORMATS if name != "swmm")
# The formats that are one file, and not a folder, under a name that ends so.
_ONE_FILE = {".met": "apsim", ".wth": "dssat", ".dat": "swmm"}
_SPELLINGS = {
    "nc": "netcdf",
    "nc4": "netcdf",
    "pq": "parquet",
    "swat+": "swatplus",
    "swat": "swatplus",
    "met": "apsim",
    "wth": "dssat",
}


def output_format(path: PathLike, format: str | None = None) -> str:
    """Check an output's name before the work that will fill it, as `write` would.

    Args:
        path: The file or the new folder.
        format: As for `write`. By default the extension of `path` chooses it.

    Returns:
        The one of `ALL_FORMATS` that `write` would use.

    Examples:
        >>> from raingen_r.io import output_format
        >>> output_format("ensemble.nc")
        'netcdf'
    """
    target = check_output(path)
    given = target.suffix[1:] if format is None else str(format)
    chosen = _SPELLINGS.get(given.lower(), given.lower())
    if chosen not in ALL_FORMATS and format is not None:
        raise unknown("format", format, ALL_FORMATS)
    if chosen not in ALL_FORMATS:
        raise InputError(
            f"The name {target.name!r} does not show the format. End it in .csv, .parquet, .nc or "
            f".zarr, or give format= (--format), one of: {some(ALL_FORMATS)}."
        )
    if chosen == "zarr":
        require_extra("zarr")
    if target.exists():
        free = is_empty_folder(target) if _is_folder(target, chosen) else target.is_file()
        if not free:
            raise InputError(
                f"Cannot write {target}: it exists, and only a file is replaced by a file. "
                "Remove it, or choose another name."
            )
        # The user would be left in a folder that no longer exists, and see nothing in it.
        if target.samefile("."):
            raise InputError(
                f"Cannot write {target}: the output would replace the working folder. "
                "Name a new folder in it, such as ensemble."
            )
    return chosen


def _is_folder(target: Path, format: str) -> bool:
    if format in (*folders.PROGRAMS, "swmm"):
        return _ONE_FILE.get(target.suffix.lower()) != format
    return format == "zarr"


def write(
    rain: "xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series[float]",
    path: PathLike,
    format: str | None = None,
) -> None:
    """Write an ensemble, a record or weather, whole or not at all.

    `read_ensemble` reads an ensemble's rain back, `read` or `read_subdaily` a record, and
    `read_weather` weather. A lazy ensemble is written a chunk at a time. Every format marks the
    days that `infill` drew. The cells of a gridded record are a grid again in NetCDF and Zarr.

    Args:
        rain: An ensemble or a table, in mm a day or in mm a step of hours or minutes. Or weather:
            a Dataset of `pr` and any of `tasmax`, `tasmin` and `tas` in °C and `pet` in mm a day.
            It may hold your runoff model's `flow` in mm a day or `discharge` in m³/s, which must
            state their `units`. Or the storms of `Design.storms`, for CSV, NetCDF or SWMM.
        path: The file, or for Zarr, SWAT+, APSIM, DSSAT and SWMM the new folder. A name that ends
            in .met or .WTH is one file, for one station and one realization. So is one that ends
            in .dat for SWMM, with every station.
        format: "csv", "parquet", "netcdf", "cdo" (NetCDF with time first) or "zarr". For days also
            "swatplus", "apsim" or "dssat", and for steps "swmm". By default the extension of
            `path` chooses it.

    Examples:
        >>> rg.write(sim, "ensemble.nc")
        >>> rg.read_ensemble("ensemble.nc").identical(sim)
        True
    """
    if not isinstance(rain, xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series):
        raise InputError(
            "write takes an ensemble, a daily table or weather, then a path, not "
            f"{type(rain).__name__}."
        )
    chosen, target = output_format(path, format), check_output(path)
    writer, folder = _WRITERS[chosen], _is_folder(target, chosen)
    if isinstance(rain, xr.DataArray) and storms.are_storms(rain):
        if chosen == "swmm" and not folder:
            raise InputError("Each storm has a folder of its own for SWMM. Name a new folder.")
        with log.capture(), written_whole(target, "storms", folder=folder) as scratch:
            storms.write_storms(rain, chosen, scratch)
        return
    if chosen in folders.PROGRAMS and not folder:
        writer = partial(folders.write_file, folders.PROGRAMS[chosen], target.stem)
    elif chosen == "swmm" and not folder:
        writer = partial(swmm.write_file, target)
    with log.capture():
        if isinstance(rain, xr.Dataset):
            rain = weather_as_stations(rain)
        elif isinstance(rain, xr.DataArray):
            rain = as_stations(rain)
        in_steps = _has_steps(rain)
        weather = _as_steps(rain).to_dataset(name="pr") if in_steps else _as_weather(rain)
        kind = kind_of_weather(list(weather), ensemble="realization" in weather.dims)
        kind += " in steps" * in_steps
        with written_whole(target, kind, folder=folder) as scratch:
            writer(weather, scratch)
            if chosen == "csv":
                description = Description.of(weather).model_dump_json()
                write_text(columnar.beside(target), description, kind)
            elif chosen in folders.PROGRAMS and not folder:
                _list_filled_days(weather, filled.list_of(target))


def kind_of_weather(variables: Sequence[Hashable], *, ensemble: bool) -> str:
    """What a file holds, as `written_whole` wants to know."""
    return f"{'ensemble' if ensemble else 'record'} of {some(variables, len(variables))}"


def _list_filled_days(weather: xr.Dataset, path: Path) -> None:
    if FILLED in weather.coords:
        with written_whole(path, "filled days") as scratch:
            filled.write_list(weather[FILLED], scratch)
    elif filled.is_list(signature(path, 100)):
        path.unlink()  # It is the list of the file that is being replaced.


def _has_steps(given: "xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series[float]") -> bool:
    index = (
        given.index if isinstance(given, pd.DataFrame | pd.Series) else given.indexes.get("time")
    )
    return index is not None and is_of_steps(index)


def _as_steps(given: "xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series[float]") -> xr.DataArray:
    if isinstance(given, pd.DataFrame | pd.Series):
        return step_record_array(given)
    if isinstance(given, xr.Dataset):
        if list(given) != ["pr"]:
            raise InputError(
                f"Only the rain, pr, is written in hours or minutes. This has: {some(list(given))}."
            )
        given = given["pr"]
    _check_dimensions(given)
    units = str(given.attrs.get("units", "mm"))
    if not is_depth(units) or millimetres_in(units) != 1:
        raise InputError(
            f'The steps are in {units!r}. Give each one\'s depth, with attrs["units"] = "mm".'
        )
    index = given.indexes["time"]
    starts = moments_of(index)
    steps = Timeline.through(calendar_of(index), starts)
    return without_negatives(arrange_as_steps(given, "time", steps, starts))


def _as_weather(given: "xr.DataArray | xr.Dataset | pd.DataFrame | pd.Series[float]") -> xr.Dataset:
    if isinstance(given, xr.DataArray):
        if given.name in QUANTITIES.keys() - {"pr"}:
            raise InputError(
                f"This array is called {given.name}, and one array alone is written as rain. Put "
                f"it beside its rain, as rain.to_dataset().assign({given.name}=...)."
            )
        return weather_of({"pr": without_negatives(_full_ensemble(given, "pr"))}, {})
    if not isinstance(given, xr.Dataset):
        return weather_of({"pr": record_array(given)}, {})
    if "pr" not in given or not set(given) <= set(QUANTITIES):
        raise InputError(
            f"Weather has the variable pr, and any of {some(list(QUANTITIES)[1:])}. This has: "
            f"{some(list(given), 20) or 'none'}. Rename or drop the others."
        )
    if uneven := [name for name in given if set(given[name].dims) != set(given["pr"].dims)]:
        raise InputError(
            f"{some(uneven)} must have the dimensions of pr: {some(given['pr'].dims)}."
        )
    arrays = {name: _full_ensemble(given[name], name) for name in QUANTITIES if name in given}
    weather = without_codes(weather_of(arrays, plain_attributes(given)))
    if "realization" not in {*given.dims, *given.coords}:
        weather = weather.isel(realization=0, drop=True).compute()
    return checked_temperatures(weather).unify_chunks()


def _check_dimensions(array: xr.DataArray) -> None:
    if "time" not in array.indexes or not set(array.dims) <= {"realization", "time", "station"}:
        raise InputError(
            "An ensemble has the dimensions realization, time and station, with dates along time. "
            f"This array has: {some(array.dims) or 'none'}."
        )


def _full_ensemble(array: xr.DataArray, variable: str) -> xr.DataArray:
    """An ensemble of one variable, or a selection from one, in the full layout."""
    _check_dimensions(array)
    _check_units(array, variable)
    index = date_index(array.indexes["time"])
    return arrange_as_ensemble(array, "time", calendar_of(index), index_numbers(index))


def _check_units(array: xr.DataArray, variable: str) -> None:
    units = str(array.attrs.get("units", QUANTITIES[variable].units))
    if variable in FLOWS:
        as_depth = variable == "flow" and millimetres_in(units) == 1
        as_volume = variable == "discharge" and is_discharge(units)
        stated = "units" in array.attrs
        if not (stated and (as_depth or as_volume)):
            raise InputError(
                f"{variable} {f'is in {units!r}' if stated else 'states no units'}. Give flow with "
                'attrs["units"] = "mm d-1", or discharge with attrs["units"] = "m3 s-1".'
            )
    elif variable in TEMPERATURES:
        if degrees_named(units) != CELSIUS:
            raise InputError(f"{variable} is in {units!r}. Convert it to degC.")
    elif millimetres_in(units) != 1:
        what = "The ensemble" if variable == "pr" else variable
        raise InputError(f"{what} is in {units!r}. Convert it to mm a day.")
