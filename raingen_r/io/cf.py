"""The CF conventions: an ensemble's metadata and time axis, as NetCDF and Zarr hold them.

Nothing here touches the rain itself, which may be a lazy array. Times are encoded and decoded
as day numbers, since the usual routes are slow, or fail, past the years 2262 and 9999.
"""

import json
import re
import warnings
from typing import Any

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Calendar, Days, calendar_named
from raingen_r.core.errors import InputError
from raingen_r.core.version import __version__
from raingen_r.io.grids import on_grid
from raingen_r.records.clocks import DAY, MINUTE, Zone, local_days
from raingen_r.records.ensembles import COVARIATE_PREFIX, FILLED
from raingen_r.records.grids import GRID, VALID, Grid
from raingen_r.records.quantities import QUANTITIES, TEMPERATURES, Quantity, attributes_of
from raingen_r.records.timeline import Timeline, span_of_axis

# The global attribute that holds a Dataset's own attributes, as JSON.
WEATHER_ATTRIBUTES = "weather_attributes"
WRITTEN_BY = "Written by raingen-r"
FILLED_MEANINGS = "observed filled"
_COORDINATES: dict[str, dict[str, str]] = {
    "realization": {"standard_name": "realization", "long_name": "realization", "units": "1"},
    "station": {"long_name": "station identifier"},
    "station_id": {"standard_name": "platform_id", "long_name": "station identifier"},
    "station_name": {"standard_name": "platform_name", "long_name": "station name"},
    "latitude": {"standard_name": "latitude", "units": "degrees_north"},
    "longitude": {"standard_name": "longitude", "units": "degrees_east"},
    "elevation": {"standard_name": "surface_altitude", "units": "m"},
}


def encode_cf(weather: xr.Dataset) -> xr.Dataset:
    """An ensemble, or a record (time, station), as a dataset that is written as it stands."""
    span = span_of_axis(weather.indexes["time"])
    quantities = {"pr": _rain_in(span)} if isinstance(span, Timeline) else QUANTITIES
    variables = {
        name: _variable(name, quantities[name], weather[name].variable)
        for name in map(str, weather)
    }
    coordinates = {
        str(name): _coordinate(str(name), coordinate.variable)
        for name, coordinate in weather.coords.items()
        if name not in ("time", FILLED)
    }
    if FILLED in weather.coords:
        variables["pr"].attrs["ancillary_variables"] = FILLED
        variables[FILLED] = _filled_flag(weather[FILLED].variable)
    if "realization" in weather.dims and len(set(np.sign(np.diff(weather["realization"])))) > 1:
        log.warn(
            'CF wants the realizations in order. For other programs, use sortby("realization").'
        )
    time, bounds = time_axis(span)
    of_rain = {*attributes_of("pr"), GRID}
    provenance = {key: value for key, value in weather["pr"].attrs.items() if key not in of_rain}
    subject = quantities["pr"].long_name if len(weather) == 1 else "daily weather"
    described = {
        "Conventions": "CF-1.11",
        "title": f"Simulated {subject}" if "realization" in weather.dims else subject.capitalize(),
        "source": " ".join([f"raingen-r {__version__}", str(provenance.get("model", ""))]).strip(),
        "history": f"{WRITTEN_BY} {__version__}",
    }
    if weather.attrs:
        described[WEATHER_ATTRIBUTES] = json.dumps(weather.attrs)
    encoded = xr.Dataset(
        variables | {"time_bounds": bounds}, coordinates | {"time": time}, provenance | described
    )
    return encoded if (grid := Grid.of(weather["pr"])) is None else _gridded(encoded, grid)


def _gridded(encoded: xr.Dataset, grid: Grid) -> xr.Dataset:
    """The values become lazy, since with its masked cells a grid may be far larger than they."""
    if not encoded["pr"].chunks:
        lazy = {name: encoded[name].variable.chunk() for name in QUANTITIES if name in encoded}
        encoded = encoded.assign(lazy)
    gridded = on_grid(encoded, grid)
    for fact, name in grid.facts.items():
        # An array in memory may have had only the names lat and lon, which tell CF nothing.
        if fact in ("latitude", "longitude") and "units" not in gridded[name].attrs:
            gridded[name].attrs |= _COORDINATES[fact]
    # A grid mapping, bounds and such fields as the elevation are no coordinates (CF 5.6 and 7.1).
    placing = {*grid.sizes, *(name for fact, name in grid.facts.items() if fact != "elevation")}
    others = {*grid.fields, VALID, "elevation"} - placing - set(grid.mapping.split()[1:])
    gridded = gridded.reset_coords([name for name in gridded.coords if name in others])
    for own in gridded.variables.values():
        if not own.dims or {"bounds", "vertices"} & set(own.dims):
            own.encoding["coordinates"] = None
    return gridded


def with_station_labels(encoded: xr.Dataset) -> xr.Dataset:
    """The dataset for NetCDF, where CF allows no variable of strings to be named for its dimension.

    `station_id` has the identifiers as CF wants them. `station` repeats them, and xarray makes it
    its index. It is a domain variable (CF 5.8), so no CF reader takes it for data. All text is in
    characters, since variable-length strings crash a program that has the file open twice.
    """
    labelled = encoded.copy()
    if "station" in encoded.dims:
        station = encoded["station"].variable
        labelled.coords["station_id"] = _coordinate("station_id", station)
        labelled["station"].attrs = station.attrs | {"dimensions": "station"}
    for name, text in labelled.variables.items():
        if text.dtype.kind in "OUT":
            width = "characters" if name in ("station", "station_id") else f"{name}_characters"
            text.encoding = {"dtype": "S1", "char_dim_name": width}
    return labelled


def with_time_first(encoded: xr.Dataset) -> xr.Dataset:
    """The dataset as CDO reads it: the stations are its grid, and the realizations its levels."""
    turned = encoded.transpose("time", ...).copy()
    for name in {*QUANTITIES, FILLED} & set(turned) if "station" in turned.dims else ():
        turned[name].attrs["CDI_grid_type"] = "unstructured"
    return turned


def _rain_in(steps: Timeline) -> Quantity:
    """A step's depth. As a flux in mm a day it would be taken for a depth, and be far too large."""
    long_name = steps.attributes["long_name"]
    return Quantity(long_name, "mm", "lwe_thickness_of_precipitation_amount", "mm", "sum")


def _variable(name: str, quantity: Quantity, variable: xr.Variable) -> xr.Variable:
    attributes = {
        "standard_name": quantity.standard_name,
        "long_name": quantity.long_name,
        "units": quantity.cf_units,
        "cell_methods": f"time: {quantity.cell_method}",
    }
    if name in TEMPERATURES:
        attributes["units_metadata"] = "temperature: on_scale"
    own = {key: value for key, value in variable.attrs.items() if key not in attributes}
    return xr.Variable(variable.dims, variable.data, attributes | own)


def _filled_flag(filled: xr.Variable) -> xr.Variable:
    attributes = {
        "standard_name": "status_flag",
        "long_name": "whether the day was missing, and has been filled",
        "flag_values": np.array([0, 1], np.int8),
        "flag_meanings": FILLED_MEANINGS,
    }
    return xr.Variable(filled.dims, filled.to_numpy().astype(np.int8), attributes)


def _coordinate(name: str, variable: xr.Variable) -> xr.Variable:
    attributes = _COORDINATES.get(name, {"long_name": name})
    if name.startswith(COVARIATE_PREFIX):
        attributes = {"long_name": f"covariate {name.removeprefix(COVARIATE_PREFIX)}", "units": "1"}
    values = variable.to_numpy()
    if values.dtype.kind in "OUT":
        values = values.astype(object)
    return xr.Variable(variable.dims, values, attributes)


def time_axis(span: Days | Timeline) -> tuple[xr.Variable, xr.Variable]:
    """The time coordinate, at the start of each day or step, and its bounds."""
    days = span.days if isinstance(span, Timeline) else span
    # Readers parse the reference date with four-digit years.
    origin = Days.of_years(min(days.years.start, 9999), 1, days.calendar)
    unit, first, length = "days", days.first - origin.first, 1
    if isinstance(span, Timeline):
        unit, length = "minutes", span.step // MINUTE
        first = (span.first - origin.first * DAY) // MINUTE
    end = first + length * len(span)
    elapsed = np.arange(first, end, length, dtype=np.int32 if end < 2**31 else np.int64)
    attributes = {
        "standard_name": "time",
        "long_name": "time",
        "axis": "T",
        "units": f"{unit} since {origin.label(0)}",
        "calendar": "proleptic_gregorian" if days.calendar == "standard" else days.calendar,
        "bounds": "time_bounds",
    }
    edges = np.column_stack([elapsed, elapsed + length])
    bounds = xr.Variable(("time", "bounds"), edges, encoding={"coordinates": None})
    return xr.Variable("time", elapsed, attributes), bounds


def is_time(variable: Any) -> bool:
    """Whether a variable is a time axis that has not been decoded."""
    return variable.ndim == 1 and " since " in str(variable.attrs.get("units", ""))


def time_in_days(dataset: xr.Dataset, name: str) -> tuple[Calendar, Floats, Floats | None]:
    """The calendar of the time axis `name`, and its stamps and any bounds in days since 1970."""
    time = dataset.variables[name]
    cf_calendar = str(time.attrs.get("calendar", "standard")).lower()
    calendar = calendar_named(cf_calendar)
    epoch, per_day = _epoch(str(time.attrs["units"]), cf_calendar)
    days = (time.to_numpy().astype(np.float64) - epoch) / per_day
    if not (np.abs(days) < 4e8).all():
        raise InputError(f"its time axis {name!r} has missing or absurd values. Mend the file.")
    bounds = dataset.variables.get(str(time.attrs.get("bounds")))
    if bounds is None or bounds.shape != (len(days), 2) or not np.isfinite(bounds).all():
        return calendar, days, None
    return calendar, days, (bounds.to_numpy().astype(np.float64) - epoch) / per_day


def decoded_time(dataset: xr.Dataset, name: str, zone: Zone | None) -> tuple[Calendar, Ints]:
    """The calendar, and the day number of each step of the time axis `name`."""
    calendar, days, bounds = time_in_days(dataset, name)
    if bounds is not None and len(days):
        days = _dated_by_bounds(days, bounds)
    # A second's grace, for midnights that rounding has put in the day before.
    numbers, minutes = np.divmod(np.floor(1440 * (days + 1e-5)).astype(np.int64), 1440)
    return calendar, local_days(numbers, 60 * minutes, np.full(1, np.nan), zone)


def _dated_by_bounds(stamps: Floats, bounds: Floats) -> Floats:
    """A day has the date of its stamp, unless that is the midnight which ends it. All in days."""
    starts, ends = np.sort(bounds, axis=1).T
    hours = 24 * float(np.median(ends - starts))
    if hours > 0 and abs(hours - 24) > 1.5:
        log.warn(f"by its time bounds, each value covers {hours:g} hours, and not a day.")
    if minutes := round(1440 * starts[0]) % 1440:
        log.note(
            f"its days begin at {minutes // 60:02d}:{minutes % 60:02d}. Each has the date of its "
            "time stamp."
        )
    at_end = np.allclose(stamps, ends, 0, 1e-5) and np.allclose(stamps, np.round(stamps), 0, 1e-5)
    return stamps - 1 if at_end and hours > 0 else stamps


def _epoch(units: str, calendar: str) -> tuple[float, float]:
    """The value of 1 January 1970 in `units`, and the length of a day."""
    import cftime

    # A gauge's day is its local day, whatever the zone.
    local = re.sub(r"(:\d\d(?:\.\d*)?)\s*(?:Z|UTC|[+-]\d[\d:]*)$", r"\1", units.strip())
    finer = 1000 if local.startswith("nanoseconds") else 1
    dates = [cftime.datetime(1970, 1, day, calendar=calendar) for day in (1, 2)]
    try:
        with warnings.catch_warnings(action="ignore"):
            first, second = cftime.date2num(dates, local.replace("nano", "micro"), calendar)
    except (ValueError, TypeError, OverflowError):
        raise InputError(
            f"its time is in {units!r}. Daily values are needed, in units such as "
            "'days since 1950-01-01'."
        ) from None
    return float(first) * finer, round(float(second - first)) * finer
