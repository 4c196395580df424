"""Ensembles of hours or minutes that are labelled arrays: NetCDF, Zarr and our own tables."""

from dataclasses import replace

import numpy as np
import xarray as xr

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError
from raingen_r.io import cf, netcdf
from raingen_r.io.arrays import arrange_as_steps, gauges_along
from raingen_r.io.gauges import Clock, Gauge, Hints, refuse_steps
from raingen_r.io.subdaily.netcdf import is_subdaily
from raingen_r.records.clocks import DAY, MINUTE
from raingen_r.records.timeline import TELLING_STAMPS, Timeline
from raingen_r.records.units import Rate, millimetres_in


def holds_steps(dataset: xr.Dataset) -> bool:
    return is_subdaily(_beginning(dataset))


def ensemble_in(dataset: xr.Dataset, hints: Hints) -> xr.DataArray:
    """A dataset's rain in mm a step. With no time bounds, a stamp starts its step."""
    axis = netcdf.time_axis(dataset)
    rain = netcdf.converted_variable(dataset, replace(hints, subdaily=True))
    units = millimetres_in(str(rain.attrs.get("units", ""))) or hints.scale
    if units is None:
        raise InputError(f'{rain.name} has no units. Give units="mm" or "mm/h" (--units).')
    calendar, stamps, bounds = cf.time_in_days(_beginning(dataset), axis)
    starts, step = _moments(cf.time_in_days(dataset[[axis]], axis)[1]), None
    if bounds is not None:
        start, end = np.sort(_moments(bounds[0])).tolist()
        starts, step = starts + (start - _moments(stamps)[0]), end - start
    steps = Timeline.through(calendar, starts, step)
    if isinstance(units, Rate):
        rain = rain.copy(data=rain.data * (steps.step / DAY), deep=False)
    return arrange_as_steps(rain, dataset[axis].dims[0], steps, starts)


def _beginning(dataset: xr.Dataset) -> xr.Dataset:
    return dataset.isel({dataset[netcdf.time_axis(dataset)].dims[0]: slice(TELLING_STAMPS)})


def _moments(days: Floats) -> Ints:
    return MINUTE * np.round(days * (DAY / MINUTE)).astype(np.int64)


def gauges_of(rain: xr.DataArray, steps: Timeline, origin: str, hints: Hints) -> list[Gauge]:
    """Each station of an ensemble in these `steps`, for the readers of records."""
    refuse_steps(hints)
    starts = steps.starts
    lengths = np.full(len(steps), steps.step)
    clock = Clock(starts % DAY, np.full(1, np.nan), lengths=lengths, step=steps.step)
    gauges = gauges_along(rain, "time", steps.calendar, starts, origin)
    return [replace(gauge, clock=clock) for gauge in gauges]
