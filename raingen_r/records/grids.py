"""The grid whose cells are a record's stations.

A table and an ensemble carry it as JSON text in `attrs[GRID]`, which every format can hold and
pandas copies at no cost. Cells go by their names, so a selection of them is still on the grid.
"""

import math
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Self

import numpy as np
import xarray as xr
from pydantic import BaseModel, ConfigDict, ValidationError

from raingen_r.core import log
from raingen_r.core.arrays import Ints
from raingen_r.core.errors import InputError, some

GRID = "cell_grid"
# The flag of the cells that are stations, which spares a lazy reader a pass through the rain.
VALID, VALID_MEANINGS = "valid_cells", "masked valid"
# CF wants these attributes in the type of their variable.
_OF_OWN_TYPE = ("valid_min", "valid_max", "valid_range", "actual_range", "flag_values")
_CHUNK_VALUES = 2**23


class _Plain(BaseModel):
    model_config = ConfigDict(ser_json_inf_nan="constants", frozen=True)


class Field(_Plain):
    """A variable that does not change with time: a coordinate, its bounds or a grid mapping."""

    dimensions: tuple[str, ...]
    dtype: str
    values: Any
    attributes: dict[str, Any]

    @classmethod
    def of(cls, variable: xr.Variable) -> Self:
        values = variable.to_numpy()
        if values.dtype.kind not in "fiub":
            values = np.char.decode(values) if values.dtype.kind == "S" else values.astype(str)
        packed = {"scale_factor", "add_offset"} & set(variable.encoding)
        attributes = {
            str(key): np.asarray(value).tolist()
            for key, value in (variable.attrs | _bounds_of(variable)).items()
            if np.asarray(value).dtype.kind in "fiuU"
            and not str(key).startswith("_")
            and not (packed and key in _OF_OWN_TYPE)
        }
        return cls(
            dimensions=tuple(map(str, variable.dims)),
            dtype="object" if values.dtype.kind == "U" else values.dtype.name,
            values=values.tolist(),
            attributes=dict(sorted(attributes.items())),
        )

    def variable(self) -> xr.Variable:
        values = np.array(self.values, self.dtype)
        attributes = {
            key: np.array(value, self.dtype)[()]
            if key in _OF_OWN_TYPE and np.asarray(value).dtype.kind != "U"
            else value
            for key, value in self.attributes.items()
        }
        # CF allows no fill value in a coordinate variable, and xarray would give every float one.
        whole = values.dtype.kind == "f" and not np.isnan(values).any()
        return xr.Variable(
            self.dimensions, values, attributes, {"_FillValue": None} if whole else {}
        )


def _bounds_of(variable: xr.Variable) -> dict[str, Any]:
    """xarray may have moved that attribute to the encoding."""
    return {key: value for key, value in variable.encoding.items() if key == "bounds"}


@dataclass(frozen=True)
class Cells:
    """Where some stations are in a grid of this `shape`, counted along its rows."""

    shape: tuple[int, int]
    positions: Ints

    def spread(self, values: Any, blank: Any = np.nan) -> Any:
        """Values (..., stations) as (..., rows, columns). Lazy values stay lazy."""
        dtype = object if isinstance(blank, str) else np.result_type(values.dtype, blank)
        if isinstance(values, np.ndarray):
            grid = np.full((*values.shape[:-1], math.prod(self.shape)), blank, dtype)
            grid[..., self.positions] = values
            return grid.reshape(*values.shape[:-1], *self.shape)
        sizes, room = list(values.chunksize[:-1]), _CHUNK_VALUES // math.prod(self.shape)
        for axis in reversed(range(len(sizes))):
            sizes[axis] = max(min(sizes[axis], room), 1)
            room //= sizes[axis]
        values = values.rechunk((*sizes, -1))
        return values.map_blocks(
            self.spread,
            blank,
            chunks=(*values.chunks[:-1], *self.shape),
            new_axis=values.ndim,
            meta=np.empty((0,) * (values.ndim + 1), dtype),
        )


class Grid(_Plain):
    # Its two dimensions, in the record's order.
    sizes: dict[str, int]
    fields: dict[str, Field]
    # By each fact of a place that it holds, such as "latitude", the field that does.
    facts: dict[str, str]
    # The rain's attribute grid_mapping, if it has one.
    mapping: str
    # By station, its position along the rows.
    cells: dict[str, int]

    @staticmethod
    def of(labelled: xr.DataArray) -> "Grid | None":
        """That of an ensemble, if it has one on which its stations lie."""
        text = str(labelled.attrs.get(GRID, ""))
        stations = np.atleast_1d(labelled.coords.get("station", ())).astype(str).tolist()
        return parsed_grid(own) if (own := grid_at(text, stations)) else None

    @property
    def size(self) -> int:
        return math.prod(self.sizes.values())

    def cells_of(self, stations: Iterable[Hashable]) -> Cells:
        rows, columns = self.sizes.values()
        return Cells((rows, columns), np.array([self.cells[str(name)] for name in stations]))

    def with_cells(self, cells: Mapping[str, int]) -> Self:
        ordered = dict(sorted(cells.items(), key=lambda cell: cell[1]))
        return self.model_copy(update={"cells": ordered})

    def lies_on(self, other: "Grid") -> bool:
        """Whether the two have the same axes and places, whatever else they say."""
        names = {*self.sizes, *self.facts.values()} & set(self.fields)
        return list(self.sizes.items()) == list(other.sizes.items()) and all(
            name in other.fields
            and self.fields[name].variable().equals(other.fields[name].variable())
            for name in names
        )


@lru_cache(maxsize=4)
def parsed_grid(text: str) -> Grid:
    try:
        return Grid.model_validate_json(text)
    except ValidationError:
        raise InputError(
            f"The attribute {GRID} is damaged. Read the record again, or delete the attribute."
        ) from None


def grid_at(text: str, stations: Collection[str]) -> str:
    """A grid with just these `stations`, or "" unless they are two or more of its cells."""
    if not text or len(stations) < 2:
        return ""
    grid = parsed_grid(text)
    if others := [name for name in stations if name not in grid.cells]:
        log.warn(
            f"The record came from a grid, which has no cell named {some(others)}. So it is taken "
            "as stations, and is not written as a grid."
        )
        return ""
    if len(set(stations)) < len(stations):
        raise InputError("A cell of the grid is there twice. Select each one once.")
    if len(stations) == len(grid.cells):
        return text
    return grid.with_cells({name: grid.cells[name] for name in stations}).model_dump_json()


def common_grid(texts: Iterable[str]) -> str:
    """That of the parts of one record, with the cells of them all, or "" if they have none."""
    distinct = list(dict.fromkeys(texts))
    if len(distinct) < 2:
        return "".join(distinct)
    first, *others = grids = [parsed_grid(text) for text in distinct if text]
    if "" in distinct or not all(map(first.lies_on, others)):
        log.warn("The files are not all on one grid, so their cells are taken as stations.")
        return ""
    cells = {name: at for grid in grids for name, at in grid.cells.items()}
    return first.with_cells(cells).model_dump_json()


def grid_attributes(text: str) -> dict[str, str]:
    """Those by which a table or an ensemble carries a grid, if there is one."""
    return {GRID: text} if text else {}
