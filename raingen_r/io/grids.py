"""From a grid to stations, one for each cell that has values, and back (CF 5.1, 5.2 and 5.6)."""

import math
from collections.abc import Hashable, Mapping
from typing import Any, overload

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Bools
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.io import names
from raingen_r.io.arrays import coordinates_of_facts, facts_of, record_array, stations_of
from raingen_r.records.ensembles import FILLED, PLACE_COORDINATES, place_coordinates
from raingen_r.records.grids import GRID, VALID, VALID_MEANINGS, Field, Grid, grid_at
from raingen_r.records.places import RANGES, places
from raingen_r.records.quantities import QUANTITIES

# No rain and no temperature lies outside these, and the codes that mask a cell do.
_LEAST, _MOST = -90, 9000
_SIGNS_OF_A_MAPPING = {"grid_mapping_name", "crs_wkt"}


def grid_dimensions(array: xr.DataArray, time: Hashable) -> list[Hashable]:
    """The two that span a grid, in the array's order, or none if it is not one."""
    space = [dim for dim in array.dims if dim not in (time, "realization")]
    if len(space) < 2 or any(names.role(str(dim)) == "station" for dim in space):
        return []
    facts = coordinates_of_facts(array, space)
    placed = {dim for key in ("latitude", "longitude") if key in facts for dim in facts[key].dims}
    spanning = [dim for dim in space if array.sizes[dim] > 1 or dim in placed]
    if any(names.role(str(dim)) == "realization" for dim in spanning):
        return []
    cells = math.prod(array.sizes[dim] for dim in spanning)
    return spanning if len(spanning) == 2 and cells > 1 and array.size else []


def as_stations(
    array: xr.DataArray, time: Hashable = "time", beside: xr.Dataset | None = None
) -> xr.DataArray:
    """A grid with its cells along `station`, less the masked ones. Any other array is as it was.

    The dataset `beside` it may have its grid mapping, and its coordinates' bounds.
    """
    if time not in array.dims or not (space := grid_dimensions(array, time)):
        return array
    array = array.squeeze([dim for dim in array.dims if dim not in (time, "realization", *space)])
    beside = xr.Dataset() if beside is None else beside
    space = _in_order_of_rain(space, time, beside)
    array = array.transpose(..., *space)
    stations, known = stations_of(array, space)
    kept = np.flatnonzero(_valid_cells(array))
    cells = {stations[at]: at for at in kept.tolist()}
    sizes = {str(dim): array.sizes[dim] for dim in space}
    if masked := len(stations) - len(kept):
        shape = " by ".join(map(str, sizes.values()))
        log.note(f"a grid of {shape}, of which {count_of(masked, 'cell')} with no value left out.")

    def gathered(variable: xr.Variable) -> xr.Variable:
        own = variable.set_dims({**variable.sizes, **sizes}).transpose(..., *space)
        values = own.data.reshape(*own.shape[:-2], -1)
        return xr.Variable((*own.dims[:-2], "station"), values[..., kept] if masked else values)

    coordinates: dict[Hashable, Any] = {
        name: own.variable
        for name, own in array.coords.items()
        if name == "realization" or (own.dims and not set(own.dims) & set(space))
    }
    coordinates.update(place_coordinates(list(cells), known).items())
    if FILLED in array.coords:
        coordinates[FILLED] = gathered(array[FILLED].variable)
    fields, mapping = _fields(array, space, beside.variables)
    facts = {fact: str(own.name) for fact, own in coordinates_of_facts(array, space).items()}
    facts = {fact: name for fact, name in sorted(facts.items()) if name in fields}
    grid = Grid(sizes=sizes, fields=fields, facts=facts, mapping=mapping, cells=cells)
    attributes = {key: value for key, value in array.attrs.items() if key != "grid_mapping"}
    attributes[GRID] = grid.model_dump_json()
    return xr.DataArray(gathered(array.variable), coordinates, name=array.name, attrs=attributes)


def _in_order_of_rain(space: list[Hashable], time: Hashable, beside: xr.Dataset) -> list[Hashable]:
    """Cells may go by their numbers, so all of a dataset's variables must count them alike."""
    spanned = {name: own.dims for name, own in beside.items() if {time, *space} <= set(own.dims)}
    rain = max(spanned, key=lambda name: names.is_rain(str(name)), default=None)
    return sorted(space, key=spanned.get(rain, space).index)


def places_on_grid(elevation: xr.DataArray) -> tuple[pd.DataFrame, str]:
    """The places of the cells that have an `elevation`, and their `Grid` as JSON."""
    if (times := elevation.sizes.get("time", 1)) > 1:
        raise InputError(f"The grid of elevations has {times:,} times. Select one of them.")
    # The values count, and not a coordinate of heights that they were perhaps made from.
    if (older := coordinates_of_facts(elevation, elevation.dims).get("elevation")) is not None:
        elevation = elevation.drop_vars([older.name])
    elevation = elevation.drop_vars("time", errors="ignore").compute()
    units = elevation.attrs.get("units", "m")
    attributes = {"standard_name": "surface_altitude", "units": units}
    heights = xr.Variable(elevation.dims, elevation.to_numpy(), attributes)
    # As one day's rain, which is missing where the elevation is.
    day = elevation.copy(data=np.where(elevation.isnull(), np.nan, 0))
    day = day.assign_coords(elevation=heights).squeeze([d for d in day.dims if d == "time"])
    day = day.expand_dims("time")
    facts = facts_of(day, elevation.dims)
    if not grid_dimensions(day, "time") or not {"latitude", "longitude"} <= set(facts):
        raise InputError(
            "A grid of elevations needs two dimensions, and coordinates of latitude and longitude. "
            f"This has the dimensions {some([*elevation.dims]) or 'none'} and the coordinates "
            f"{some([*elevation.coords]) or 'none'}."
        )
    if "elevation" not in facts:
        raise InputError(
            f"Elevations must be numbers in m, km or ft. These are {heights.dtype}, in {units!r}."
        )
    (least, most), metres = RANGES["elevation"], facts["elevation"].to_numpy()
    if len(beyond := metres[(metres < least) | (metres > most)]):
        raise InputError(
            f"No elevation on Earth is {beyond[0]:g} m. If that marks the cells outside the basin, "
            "make them NaN with the grid's method where."
        )
    cells = as_stations(day)
    return places(cells), grid_at(cells.attrs[GRID], cells["station"].to_numpy().tolist())


def weather_as_stations(weather: xr.Dataset) -> xr.Dataset:
    """The same for a Dataset, whose rain decides which cells are masked.

    A variable that lacks the rain's dimensions is left as it is, for the caller to refuse.
    """
    if "pr" not in weather or not grid_dimensions(weather["pr"], "time"):
        return weather
    bounds = {(own.encoding | own.attrs).get("bounds") for own in weather.coords.values()}
    fixed = [name for name in weather if "time" not in weather[name].dims or name in bounds]
    whole = weather.set_coords([name for name in fixed if name not in QUANTITIES])
    alike = [str(name) for name in whole if set(whole[name].dims) == set(whole["pr"].dims)]
    arrays = on_rains_cells({name: as_stations(whole[name], beside=whole) for name in alike})
    variables = {name: own.variable for name, own in whole.items()}
    variables |= {name: own.variable.transpose(*arrays["pr"].dims) for name, own in arrays.items()}
    return xr.Dataset(variables, arrays["pr"].coords, weather.attrs)


def on_rains_cells(arrays: dict[str, xr.DataArray]) -> dict[str, xr.DataArray]:
    """Variables of one grid may each have a mask of their own."""
    if "pr" not in arrays or GRID not in arrays["pr"].attrs:
        return arrays
    aligned = {
        name: own.reindex(station=arrays["pr"]["station"].values) for name, own in arrays.items()
    }
    for own in aligned.values():
        own.attrs = {key: value for key, value in own.attrs.items() if key != GRID}
    return aligned | {"pr": arrays["pr"]}


def _valid_cells(array: xr.DataArray) -> Bools:
    """Of (..., rows, columns). If no cell has a value, all stay, for the checks that follow."""
    flag = array.coords.get(VALID)
    if array.chunks and flag is not None and flag.attrs.get("flag_meanings") == VALID_MEANINGS:
        valid = flag.transpose(*array.dims[-2:]).to_numpy() == 1
    else:
        values = array.variable
        valid = ((values > _LEAST) & (values < _MOST)).any(array.dims[:-2]).to_numpy()
    return np.asarray(valid | ~valid.any())


def _fields(
    array: xr.DataArray, space: list[Hashable], beside: Mapping[Hashable, xr.Variable]
) -> tuple[dict[str, Field], str]:
    """All that describes the grid, and the attribute grid_mapping."""
    known = {**beside, **array.coords.variables}
    variables = {
        str(name): own
        for name, own in array.coords.variables.items()
        if own.dims and set(own.dims) <= set(space) and name not in (VALID, FILLED, *QUANTITIES)
    }
    fields = {name: Field.of(own) for name, own in variables.items()}
    for field in list(fields.values()):
        bounds = known.get(name := str(field.attributes.get("bounds")))
        if bounds is not None and set(bounds.dims[:-1]) == set(field.dimensions):
            corners = (*bounds.dims[:-1], "bounds" if bounds.shape[-1] == 2 else "vertices")
            fields[name] = Field.of(xr.Variable(corners, bounds.data))
        else:
            field.attributes.pop("bounds", None)
    mappings = [str(n) for n, own in array.coords.items() if _SIGNS_OF_A_MAPPING & set(own.attrs)]
    stated = (array.encoding | array.attrs).get("grid_mapping")
    mapping = str(stated or (mappings[0] if len(mappings) == 1 else ""))
    # Its long form is "crs: x y wgs84: lat lon".
    named = [word[:-1] for word in mapping.split() if word.endswith(":")] or mapping.split()
    if absent := [name for name in named if name not in known]:
        log.warn(
            f"The grid mapping {some(absent)} does not come with the rain, so the output will have "
            "none. Read the file with rg.read, or open it with decode_coords='all'."
        )
        named, mapping = [], ""
    fields |= {name: Field.of(xr.Variable((), np.int32(0), known[name].attrs)) for name in named}
    return dict(sorted(fields.items())), mapping


def on_grid(weather: xr.Dataset, grid: Grid) -> xr.Dataset:
    """A Dataset along `station` on its `grid`, all of whose fields become coordinates."""
    cells, space = grid.cells_of(weather["station"].to_numpy()), tuple(grid.sizes)

    def spread(variable: xr.Variable, blank: Any) -> xr.Variable:
        own = variable.transpose(..., "station")
        attributes = {key: value for key, value in own.attrs.items() if key != GRID}
        return xr.Variable((*own.dims[:-1], *space), cells.spread(own.data, blank), attributes)

    # The grid's own fields tell those facts, for the masked cells too.
    told = ["station", *(PLACE_COORDINATES.get(fact) for fact in grid.facts)]
    variables: dict[Hashable, xr.Variable] = {}
    for name, own in weather.variables.items():
        if "station" not in own.dims:
            variables[name] = own
        elif name not in told:
            blank = False if name == FILLED else "" if own.dtype.kind in "OUT" else np.nan
            variables[name] = spread(own, blank)
            if grid.mapping and name in weather.data_vars:
                variables[name].attrs["grid_mapping"] = grid.mapping
    if "latitude" in variables and not {"latitude", "station"} & set(grid.facts):
        # Cells with no place are named by their numbers, and keep those when they are given one.
        numbers = np.arange(grid.size, dtype=np.int32).reshape(cells.shape)
        variables["station_id"] = xr.Variable(space, numbers, {"long_name": "cell number"})
    flag = {
        "long_name": "whether the cell has values",
        "flag_values": np.array([0, 1], np.int8),
        "flag_meanings": VALID_MEANINGS,
    }
    variables[VALID] = spread(xr.Variable("station", np.ones(len(grid.cells), np.int8), flag), 0)
    variables |= {name: field.variable() for name, field in grid.fields.items()}
    data = {name: variables.pop(name) for name in weather.data_vars}
    return xr.Dataset(data, variables, weather.attrs)


@overload
def as_grid(rain: xr.DataArray | pd.DataFrame) -> xr.DataArray: ...
@overload
def as_grid(rain: xr.Dataset) -> xr.Dataset: ...
def as_grid(rain: xr.DataArray | xr.Dataset | pd.DataFrame) -> xr.DataArray | xr.Dataset:
    """An ensemble, a record or weather on the grid that its record came from.

    Args:
        rain: With the cells as its stations. If it is lazy, so is the result.

    Returns:
        The same with the record's own two dimensions in place of `station`, their coordinates
        and their grid mapping. Masked cells are missing.

    Examples:
        >>> import xarray as xr
        >>> axes = {"time": obs.index.values, "lat": [46.0, 46.1], "lon": [11.0, 11.1, 11.2]}
        >>> grid = xr.DataArray(obs.to_numpy()[:, :, None] * [[1, 2, 3], [2, 3, 4]], axes) / 2
        >>> rg.as_grid(rg.check(grid).record).dims
        ('time', 'lat', 'lon')
    """
    given = record_array(rain) if isinstance(rain, pd.DataFrame) else rain
    weather = given.to_dataset(name="pr") if isinstance(given, xr.DataArray) else given
    grid = Grid.of(weather["pr"]) if isinstance(weather, xr.Dataset) and "pr" in weather else None
    if grid is None:
        raise InputError(
            "as_grid takes two or more cells of a gridded record, or of an ensemble that was made "
            f"from one. This {type(rain).__name__} has no such grid in attrs[{GRID!r}]."
        )
    if not weather.chunks:
        values = len(weather) * weather["pr"].size // len(grid.cells) * grid.size
        require_memory(values * VALUE_BYTES, "The grid", "Give a lazy ensemble, or a selection.")
    gridded = on_grid(weather, grid)
    if isinstance(given, xr.Dataset):
        return gridded
    for own in gridded.variables.values():
        own.attrs.pop("bounds", None)  # A DataArray cannot hold them.
    return gridded["pr"].rename(given.name)
