"""NetCDF and Zarr: writing them to the CF conventions, and finding the rain in anyone's."""

import math
import re
import warnings
from collections.abc import Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, require_extra, some, unknown
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.io import cf, chunked, handles, limits, names
from raingen_r.io.arrays import arrange_as_ensemble, is_measure, is_of_a_place
from raingen_r.io.decoding import NoSuchColumn, NotARecord
from raingen_r.io.gauges import Hints
from raingen_r.io.grids import as_stations, grid_dimensions
from raingen_r.io.packing import Packing
from raingen_r.io.sources import signature
from raingen_r.io.temperatures import temperature_named, unstated_degrees
from raingen_r.io.units import in_millimetres, units_name, unstated_scale
from raingen_r.records.ensembles import FILLED
from raingen_r.records.quantities import FLOWS, QUANTITIES, TEMPERATURES
from raingen_r.records.sentinels import NO_FLOW, is_sentinel
from raingen_r.records.timeline import Timeline, span_of_axis
from raingen_r.records.units import (
    degrees_named,
    in_celsius,
    is_depth,
    is_discharge,
    millimetres_in,
)

SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_STORED_STEPS, _STORED_CELLS = 2**16, 2**17
_TOTALS = (
    "precipitation_flux", "precipitation_amount", "lwe_precipitation_rate",
    "lwe_thickness_of_precipitation_amount",
)  # fmt: skip
# What a standard name may say besides rain, if it is all of the rain.
_MEASURES = {"lwe", "thickness", "flux", "rate", "mass", "accumulated", "accumulation", "surface"}
# The long names and CMIP's names of its parts, and of other water, for files with no standard name.
_OTHER_WATER = re.compile(
    r"(\w+ )?(convective|stratiform|large scale|solid|frozen) (precip|rain)\w*( .*)?"
    r"|prsn|prc|mrros?|evspsbl\w*"
)
_MEAN_OF_STEPS = re.compile(r"(?=.*time: *mean).*interval: *(\d+\.?\d*) *(h|m(?=in)|s)")


def write_netcdf(weather: xr.Dataset, path: Path) -> None:
    encoding: dict[str, Any] = {}
    if isinstance(span_of_axis(weather.indexes["time"]), Timeline):
        # Most steps are dry, so that they pack into a small part of their size.
        weather = chunked.evenly_chunked(weather)
        length = max(weather.chunksizes.get("time", [min(weather.sizes["time"], _STORED_STEPS)]))
        sizes = {**weather.sizes, "realization": 1, "time": length}
        packed = {"zlib": True, "complevel": 1}
        chunk = [sizes[dim] for dim in weather["pr"].dims]
        encoding = {"pr": packed | {"shuffle": False, "chunksizes": chunk}}
        encoding |= {"time": packed, "time_bounds": packed}
    _write(cf.with_station_labels(cf.encode_cf(weather)), path, encoding)


def write_cdo(weather: xr.Dataset, path: Path) -> None:
    """NetCDF with time first."""
    dataset = cf.with_station_labels(cf.with_time_first(cf.encode_cf(weather)))
    encoding = {}
    if weather.chunks and "station" in dataset.dims:
        # So that a chunk of realizations is written in pieces of some size, and not day by day.
        sizes = {dim: max(chunks) for dim, chunks in weather.chunksizes.items()}
        sizes["time"] = min(sizes["time"], 366)
        encoding = {
            name: {"chunksizes": [sizes[dim] for dim in dataset[name].dims]} for name in weather
        }
    _write(dataset, path, encoding)


def _write(dataset: xr.Dataset, path: Path, encoding: dict[Any, Any]) -> None:
    """Lazy values are computed by Dask's scheduler, and come back to this process to be written."""
    handles.create(dataset, path, encoding | grid_encoding(dataset))
    lazy = {str(name): array.data for name, array in dataset.items() if array.chunks}
    for region, values in chunked.computed_chunks(lazy) if lazy else ():
        with handles.appending(path) as file:
            for name, own in values.items():
                file[name][region] = own


def grid_encoding(dataset: xr.Dataset) -> dict[str, Any]:
    """For a grid: chunks of a few whole maps, packed so that masked cells take no room."""
    if "station" in dataset.dims:
        return {}
    cells = math.prod(dataset["pr"].shape[-2:])
    length = min(max(_STORED_CELLS // cells, 1), dataset.sizes["time"])
    sizes = {**dataset.sizes, "realization": 1, "time": length}
    packed = {"zlib": True, "complevel": 1, "shuffle": False}
    return {
        name: packed | {"chunksizes": [sizes[dim] for dim in dataset[name].dims]}
        for name in (*QUANTITIES, FILLED)
        if name in dataset
    }


def write_zarr(weather: xr.Dataset, path: Path) -> None:
    # Format 2 is the one that has a settled place for strings and consolidated metadata.
    cf.encode_cf(chunked.evenly_chunked(weather)).to_zarr(path, zarr_format=2, consolidated=True)


def is_zarr(path: Path) -> bool:
    return any((path / marker).is_file() for marker in (".zgroup", "zarr.json"))


def is_netcdf(path: Path) -> bool:
    return signature(path) in SIGNATURES


@contextmanager
def open_raw(store: Path | bytes) -> Iterator[xr.Dataset]:
    """A NetCDF file, its content or a Zarr folder, with its times left as numbers."""
    how: dict[str, Any] = {"decode_times": False, "decode_timedelta": False}
    zarr = isinstance(store, Path) and store.is_dir()
    if zarr:
        require_extra("zarr")
    opening = partial(xr.open_dataset, engine="zarr") if zarr else handles.opened
    try:
        with ExitStack() as stack:
            with warnings.catch_warnings(action="ignore"):
                dataset = stack.enter_context(opening(store, **how))
            yield dataset
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(
            f"it cannot be read as {'Zarr' if zarr else 'NetCDF'} ({error}). "
            "If it is damaged or incomplete, get it again."
        ) from None


def time_axis(dataset: xr.Dataset) -> str:
    axes = [name for name, variable in dataset.variables.items() if cf.is_time(variable)]
    if not axes:
        raise NotARecord("it has no time axis with units such as 'days since 1950-01-01'.")
    return "time" if "time" in axes else str(axes[0])


def variable_in(dataset: xr.Dataset, hints: Hints) -> xr.DataArray:
    """The rain of a dataset, or the variable of `hints`, in the layout of an ensemble."""
    axis, values = time_axis(dataset), converted_variable(dataset, hints)
    days = cf.decoded_time(dataset, axis, hints.zone)
    return arrange_as_ensemble(values, dataset[axis].dims[0], *days)


def converted_variable(dataset: xr.Dataset, hints: Hints) -> xr.DataArray:
    """The variable of `hints` in mm or °C, along `realization` and a grid's `station`, if any."""
    axis = time_axis(dataset)
    (time,) = dataset.variables[axis].dims
    labels = [name for name, v in dataset.data_vars.items() if time not in v.dims]
    if FILLED in dataset and dataset[FILLED].attrs.get("flag_meanings") == cf.FILLED_MEANINGS:
        labels.append(FILLED)
    dataset = dataset.set_coords(labels)
    found = _numeric_variables(dataset, axis, hints)
    chosen = (
        _rain_variables(found, hints) if hints.variable == "pr" else [_other_variable(found, hints)]
    )
    size, chunks = sum(dataset[name].size for name in chosen), None
    first, large = dataset[chosen[0]], size > chunked.LAZY_ABOVE_VALUES
    lazy = large if hints.lazy is None else hints.lazy
    # A basin may be a small part of its grid, so only the cells that have values are ever held.
    sifted = large and not lazy and not hints.ensemble and bool(grid_dimensions(first, time))
    if size and (lazy or sifted):
        chunks = chunked.read_chunks(first, _member_dimension(first, time, hints.ensemble), time)
    elif hints.ensemble:
        cure = "Read it with lazy=True, a chunk at a time."
        require_memory(2 * size * VALUE_BYTES, "reading it", cure)
    else:
        limits.refuse_above(limits.STATION_DAYS, size, "values")
    converters = dict.fromkeys(TEMPERATURES, _in_celsius) | dict.fromkeys(FLOWS, _as_flow)
    convert = converters.get(hints.variable, _in_millimetres)
    arrays = [convert(dataset[name], hints, chunks) for name in chosen]
    rain = arrays[0] if len(arrays) == 1 else xr.concat(arrays, xr.Variable("station", chosen))
    members = _member_dimension(rain, time, hints.ensemble)
    if members not in (None, "realization"):
        rain = rain.drop_vars("realization", errors="ignore").rename({members: "realization"})
    rain = as_stations(rain, time, dataset)
    if sifted:
        limits.refuse_above(limits.STATION_DAYS, rain.size, "values")
        return rain.compute()
    return rain


def is_ensemble(dataset: xr.Dataset) -> bool:
    """Whether some variable has a dimension of realizations."""
    return any(_member_dimension(dataset[name], None, False) for name in dataset)


def _numeric_variables(
    dataset: xr.Dataset, axis: Hashable, hints: Hints
) -> dict[str, xr.DataArray]:
    bounds = dataset.variables[axis].attrs.get("bounds")
    found = {
        str(name): variable
        for name, variable in dataset.data_vars.items()
        if name not in (axis, bounds) and variable.dtype.kind in "fiu"
    }
    for name in hints.columns:
        if name not in found:
            raise NoSuchColumn(unknown("variable", name, found))
    return found


def _other_variable(found: dict[str, xr.DataArray], hints: Hints) -> str:
    """The variable that holds a temperature, the evaporation or a flow."""
    meant = [
        name for name, variable in found.items() if _quantity(name, variable) == hints.variable
    ]
    if meant and hints.variable in FLOWS:
        # One at other places than the rain's has no room beside it.
        rain = found[_rain_variables(found, hints.of_variable("pr"))[0]]
        meant = [name for name in meant if found[name].size == rain.size]
    chosen = list(hints.columns) or [name for name in meant if name == hints.variable] or meant
    if not chosen:
        raise NotARecord(f"it has no {hints.subject}.")
    if len(chosen) > 1:
        raise hints.ambiguity(chosen)
    return chosen[0]


def _quantity(name: str, variable: xr.DataArray) -> str | None:
    """What a variable holds, by its name, its description and its cell method."""
    standard = variable.attrs.get("standard_name")
    if name == "pet" or standard == QUANTITIES["pet"].standard_name:
        return "pet"
    if name in FLOWS or standard == QUANTITIES["discharge"].standard_name:
        # People give either name to either, so the units decide.
        units = str(variable.attrs.get("units"))
        return "discharge" if is_discharge(units) else "flow" if millimetres_in(units) else None
    if standard not in (None, "unknown", "air_temperature") and name not in TEMPERATURES:
        return None
    texts = [name, str(variable.attrs.get("long_name", "")), str(standard)]
    said = [temperature_named(text) for text in texts]
    extreme = re.search(r"time: *(max|min)", str(variable.attrs.get("cell_methods")))
    if extreme and any(said):
        return f"tas{extreme[1]}"
    return next((own for own in ("tasmax", "tasmin", "tas") if own in said), None)


def _rain_variables(found: dict[str, xr.DataArray], hints: Hints) -> list[str]:
    """The variable that holds the rain, or one for each station."""
    others = {name: other for name, v in found.items() if (other := _other_than_rain(name, v))}
    possible = {name: v for name, v in found.items() if name not in others}
    standard = [name for name, v in possible.items() if v.attrs.get("standard_name") in _TOTALS]
    named = [
        name
        for name, v in possible.items()
        if any(names.is_rain(str(text)) for text in (name, v.attrs.get("long_name")))
    ]
    depths = [
        name
        for name, v in possible.items()
        if millimetres_in(str(v.attrs.get("units", "mm")))
        and not any(names.is_other(str(text)) for text in (name, v.attrs.get("long_name")))
    ]
    chosen = list(hints.columns) or standard or named or depths
    if not chosen:
        listed = [f"{name}, which is {others[name]}" if name in others else name for name in found]
        raise NotARecord(
            f"none of its variables ({some(listed, 20, '; ')}) is the day's precipitation. "
            "If one is, name it with column= (--column)."
        )
    for name in (name for name in chosen if name in others):
        log.warn(f"{name} is read as the rain, as asked, but the file says it is {others[name]}.")
    one_each = not any(names.role(str(dim)) == "station" for dim in found[chosen[0]].dims)
    alike = len({found[name].dims for name in chosen}) == 1
    stations = hints.columns or not any(names.is_rain(name) for name in chosen)
    if len(chosen) > 1 and not (one_each and alike and stations):
        raise hints.ambiguity(chosen)
    return chosen


def _other_than_rain(name: str, variable: xr.DataArray) -> str | None:
    """What a variable says that it is, if that is only a part of the rain or something else."""
    standard, long = (str(variable.attrs.get(key, "")) for key in ("standard_name", "long_name"))
    # Files also put a station's name, or "unknown", where the standard name belongs.
    if re.match(r"[a-z]+_[a-z]", standard):
        whole = (
            names.mentions_rain(standard) and set(names.qualifier(standard).split()) <= _MEASURES
        )
        return None if whole else standard
    said = (text for text in (long, name) if _OTHER_WATER.fullmatch(names.words(text)))
    return next(said, None)


def _in_millimetres(
    variable: xr.DataArray, hints: Hints, chunks: tuple[int, ...] | None
) -> xr.DataArray:
    """With `chunks` the values stay in the file, and the first chunk speaks for the units."""
    units = str(variable.attrs.get("units", "")).strip()
    stated = millimetres_in(units)
    if units and stated is None and hints.scale is None:
        raise InputError(
            f"{variable.name} is in {units!r}, which is no unit of rainfall. Name another "
            "variable with column= (--column), or give the true units with units= (--units)."
        )
    unpack = replace(Packing.of(variable), millimetres=stated or hints.scale or 1).unpack
    values = hints.decoded(unpack((variable[*map(slice, chunks)] if chunks else variable).values))
    if hints.subdaily:
        scale = hints.stated_scale(stated) if stated else hints.scale or 1
    elif stated and (steps := _steps_averaged(variable, units)) > 1:
        scale = _scale_of_mean_depths(variable, values * stated, steps, hints) or stated
    else:
        scale = hints.stated_scale(stated) if stated else unstated_scale(values, hints.scale)
    log.note(f"the variable {variable.name}, in {units if scale == stated else units_name(scale)}.")
    if re.search(r"time: *(max|min|point)", str(variable.attrs.get("cell_methods"))):
        log.warn(f"{variable.name} is no total over time, by {variable.attrs['cell_methods']!r}.")
    if chunks:
        lazy = chunked.lazily(
            variable, chunks, lambda part: in_millimetres(hints.decoded(unpack(part)), scale)
        )
        return variable.copy(data=lazy, deep=False)
    return variable.copy(data=in_millimetres(values, scale), deep=False)


def _in_celsius(
    variable: xr.DataArray, hints: Hints, chunks: tuple[int, ...] | None
) -> xr.DataArray:
    units = str(variable.attrs.get("units", "")).strip()
    stated = degrees_named(units)
    if units and stated is None and hints.degrees is None:
        raise InputError(
            f"{variable.name} is in {units!r}, which is no unit of temperature. Name another "
            f"variable with {hints.variable}=, or give the true units with temperature_units=."
        )
    unpack = Packing.of(variable).unpack
    values = unpack((variable[*map(slice, chunks)] if chunks else variable).to_numpy())
    degrees = stated or unstated_degrees(values, hints.degrees)
    log.note(f"the variable {variable.name}, in {degrees.name}.")
    values = hints.converted(values, degrees=degrees)
    if chunks:
        values = chunked.lazily(
            variable, chunks, lambda part: in_celsius(hints.decoded(unpack(part)), degrees)
        )
    return variable.copy(data=values, deep=False)


def _as_flow(variable: xr.DataArray, hints: Hints, chunks: tuple[int, ...] | None) -> xr.DataArray:
    """A depth in mm a day, or a discharge as it is stored."""
    packing, scale = Packing.of(variable), millimetres_in(str(variable.attrs.get("units"))) or 1

    def unpack(stored: Any) -> Floats:
        values = hints.decoded(packing.unpack(stored))
        return np.where(is_sentinel(values, NO_FLOW), np.nan, values) * scale

    values = chunked.lazily(variable, chunks, unpack) if chunks else unpack(variable.to_numpy())
    return variable.copy(data=values, deep=False)


def _steps_averaged(variable: xr.DataArray, units: str) -> float:
    """The steps in a day, if the variable is a depth and the mean of such steps. Else 1."""
    mean = _MEAN_OF_STEPS.search(str(variable.attrs.get("cell_methods")))
    if not mean or not is_depth(units) or not float(mean[1]):
        return 1
    return {"h": 24, "m": 1440, "s": 86_400}[mean[2]] / float(mean[1])


def _scale_of_mean_depths(
    variable: xr.DataArray, rain: Floats, steps: float, hints: Hints
) -> float | None:
    """The user's units, or None to keep the file's. Its attributes may predate a conversion."""
    if hints.scale is not None:
        return hints.scale
    units = variable.attrs["units"]
    rate = f"{units}/h" if steps == 24 else f"{units}/{24 / steps:g}h"
    doubt = (
        f"{variable.name} is a depth in {units}, with the cell method "
        f"{variable.attrs['cell_methods']!r}. The mean of a day's depths is {steps:g} times less "
        f'than its total. If it is that mean, give units="{rate}" (--units), and if it is the '
        f'total, units="{units}".'
    )
    # As a total, any record of some length has a day of 10 mm.
    if not (rain > 10).any():
        raise InputError(doubt)
    log.warn(f"{doubt} It is read as the total.")
    return None


def _member_dimension(rain: xr.DataArray, time: Hashable, ensemble: bool) -> Hashable | None:
    others = [dim for dim in rain.dims if dim != time]
    for dim in others:
        spellings = (str(dim), str(rain[dim].attrs.get("standard_name")))
        if dim == "number" or "realization" in map(names.role, spellings):
            return dim
    if not ensemble:
        return None
    unnamed = [dim for dim in others if rain.sizes[dim] > 1 and not _is_spatial(rain, dim)]
    if len(unnamed) > 1:
        raise InputError(
            f"the realizations could be along any of {some(unnamed)}. Rename that dimension "
            "to 'realization'."
        )
    return unnamed[0] if unnamed else None


def _is_spatial(rain: xr.DataArray, dim: Hashable) -> bool:
    along = [rain[dim], *(own for own in rain.coords.values() if dim in own.dims)]
    return is_measure(rain[dim]) or any(map(is_of_a_place, along))
