"""Sub-daily rain in NetCDF and Zarr: depths or rates, with time bounds or without."""

import re
from dataclasses import replace

import numpy as np
import xarray as xr

from raingen_r.core.errors import InputError
from raingen_r.io import cf, netcdf
from raingen_r.io.arrays import gauges_along
from raingen_r.io.gauges import Clock, Gauge, Hints, refuse_steps
from raingen_r.records.clocks import DAY, HOUR, MINUTE, are_steps
from raingen_r.records.units import Rate, millimetres_in

_OFFSET = re.compile(r":\d\d(?:\.\d*)?\s*([+-])(\d\d?):?(\d\d)?$")


def is_subdaily(dataset: xr.Dataset) -> bool:
    _, days, _ = cf.time_in_days(dataset, netcdf.time_axis(dataset))
    return are_steps(np.round(days * DAY).astype(np.int64))


def read(dataset: xr.Dataset, origin: str, hints: Hints) -> list[Gauge]:
    """The gauges of a dataset whose time axis is sub-daily."""
    axis = netcdf.time_axis(dataset)
    rain = netcdf.converted_variable(dataset, replace(hints, subdaily=True, lazy=False))
    refuse_steps(hints)
    units = millimetres_in(str(rain.attrs.get("units", ""))) or hints.scale
    if units is None:
        raise InputError(f'{rain.name} has no units. Give units="mm" or "mm/h" (--units).')
    calendar, days, bounds = cf.time_in_days(dataset, axis)
    moments, lengths = np.round(days * DAY).astype(np.int64), None
    if bounds is not None and (bounds[:, 0] != bounds[:, 1]).all():
        moments, ends = MINUTE * np.round(np.sort(bounds).T * DAY / MINUTE).astype(np.int64)
        lengths = np.maximum(ends - moments, 1)
    # ECMWF stamps an accumulation at its end, and gives it no bounds.
    accumulated = rain.name == "tp" or rain.attrs.get("GRIB_stepType") == "accum"
    clock = Clock(
        moments % DAY,
        np.full(1, _offset(str(dataset[axis].attrs["units"]))),
        stamp="end" if accumulated else None,
        of_rates=isinstance(units, Rate),
        lengths=lengths,
        step=0 if lengths is None else int(np.median(lengths)),
    )
    gauges = gauges_along(rain, dataset[axis].dims[0], calendar, moments, origin)
    return [replace(gauge, clock=clock) for gauge in gauges]


def _offset(units: str) -> float:
    """CF's times are in UTC, unless their reference time has an offset."""
    found = _OFFSET.search(units.strip())
    if found is None:
        return 0
    return int(f"{found[1]}1") * (int(found[2]) * HOUR + int(found[3] or 0) * MINUTE)
