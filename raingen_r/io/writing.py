"""`write`: an ensemble or a daily table to the format that a name asks for."""

import pandas as pd
import xarray as xr

from raingen_r.core import extras
from raingen_r.core.calendars import calendar_of, index_numbers
from raingen_r.core.dates import date_index
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.core.files import PathLike, check_output, is_empty_folder, written_whole
from raingen_r.io import columnar, netcdf, swatplus
from raingen_r.io.arrays import arrange_as_ensemble, record_array
from raingen_r.io.description import Description
from raingen_r.io.units import millimetres_in

_WRITERS = {
    "csv": columnar.write_csv,
    "parquet": columnar.write_parquet,
    "netcdf": netcdf.write_netcdf,
    "zarr": netcdf.write_zarr,
    "swatplus": swatplus.write_swatplus,
}
FORMATS = tuple(_WRITERS)
_FOLDERS = ("zarr", "swatplus")
_SPELLINGS = {
    "nc": "netcdf",
    "nc4": "netcdf",
    "pq": "parquet",
    "swat+": "swatplus",
    "swat": "swatplus",
}


def output_format(path: PathLike, format: str | None = None) -> str:
    """The one of `FORMATS` that `write` would use, or the error that it would give for `path`."""
    target = check_output(path)
    given = target.suffix[1:] if format is None else str(format)
    chosen = _SPELLINGS.get(given.lower(), given.lower())
    if chosen not in FORMATS and format is not None:
        raise unknown("format", format, FORMATS)
    if chosen not in FORMATS:
        raise InputError(
            f"The name {target.name!r} does not show the format. End it in .csv, .parquet, .nc or "
            f".zarr, or give format= (--format), one of: {some(FORMATS)}."
        )
    if chosen == "zarr":
        extras.require("zarr")
    if target.exists():
        free = is_empty_folder(target) if chosen in _FOLDERS else target.is_file()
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


def write(
    rain: "xr.DataArray | pd.DataFrame | pd.Series[float]",
    path: PathLike,
    format: str | None = None,
) -> None:
    """Write an ensemble or a daily table, whole or not at all.

    `format` is "csv", "parquet", "netcdf", "zarr" or "swatplus". By default the extension of
    `path` chooses it. `read_ensemble` reads an ensemble back, and `read` a table.
    """
    if not isinstance(rain, xr.DataArray | pd.DataFrame | pd.Series):
        raise InputError(
            f"write takes an ensemble or a daily table, then a path, not {type(rain).__name__}."
        )
    chosen, target = output_format(path, format), check_output(path)
    array = _full_ensemble(rain) if isinstance(rain, xr.DataArray) else record_array(rain)
    with written_whole(target, folder=chosen in _FOLDERS) as scratch:
        _WRITERS[chosen](array, scratch)
        if chosen == "csv":
            with written_whole(columnar.beside(target)) as companion:
                companion.write_text(Description.of(array).model_dump_json(), encoding="utf-8")


def _full_ensemble(rain: xr.DataArray) -> xr.DataArray:
    """An ensemble, or a selection from one, in the full layout."""
    if "time" not in rain.indexes or not set(rain.dims) <= {"realization", "time", "station"}:
        raise InputError(
            "An ensemble has the dimensions realization, time and station, with dates along time. "
            f"This array has: {some(rain.dims) or 'none'}."
        )
    if millimetres_in(str(rain.attrs.get("units", "mm"))) != 1:
        raise InputError(f"The ensemble is in {rain.attrs['units']!r}. Convert it to mm a day.")
    index = date_index(rain.indexes["time"])
    return arrange_as_ensemble(rain, "time", calendar_of(index), index_numbers(index))
