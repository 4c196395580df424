"""A catchment: its boundary on a map of true areas, and each gauge's share of it."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some
from raingen_r.core.files import mark_as_read
from raingen_r.records.ensembles import ensemble_places
from raingen_r.records.places import checked_places, places_of, places_table
from raingen_r.stats.geography import EqualArea

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

# GeoJSON's edges are straight in degrees, and so curve on the map.
_EDGE_DEGREES = 0.02
_MOST_NESTING, _MOST_POINTS = 20, 5_000_000
_TO_DEGREES = "Save it from your GIS as GeoJSON in WGS 84 (EPSG:4326)."
_TOO_DEEP = f"The boundary is nested more than {_MOST_NESTING} deep. {_TO_DEGREES}"

# From the boundary to the nearest gauge: what is warned of, and what is refused.
_FAR_KM, _TOO_FAR_KM = 15, 150
# A gauge so far away is refused, if a slip in its coordinates would explain that.
_ABSURD_KM = 1000

type Weights = pd.Series[Any] | Mapping[str, float]

AREAL = "areal mean"


@dataclass(frozen=True)
class Boundary:
    """The catchment's `area` in km on the map that `project` draws."""

    area: "Geometry"
    project: EqualArea


def read_boundary(given: object) -> Boundary:
    """The union of the polygons in a GeoJSON file, a dict, or a shapely or GeoPandas object."""
    import shapely

    polygons = _polygons(given)
    corners = shapely.get_coordinates(polygons)
    if (outside := ~(np.abs(corners) <= [360, 90]).all(axis=1)).any():
        x, y = corners[outside][0]
        raise InputError(
            f"The boundary has the point ({x:g}, {y:g}), which is not a longitude and then a "
            f"latitude. {_TO_DEGREES}"
        )
    whole = [_unwrapped(polygon) for polygon in polygons]
    if len(corners) + shapely.length(whole).sum() / _EDGE_DEGREES > _MOST_POINTS:
        raise InputError(
            f"The boundary takes more than {_MOST_POINTS:,} points to draw. Simplify it."
        )
    if not shapely.is_valid(whole).all():
        log.warn("The boundary crosses itself. All that it encloses is taken for the catchment.")
    valid = shapely.make_valid(whole, method="structure", keep_collapsed=False)
    if shapely.area(valid).sum() == 0:
        raise InputError("The boundary encloses no area.")
    outlines = shapely.segmentize(valid, _EDGE_DEGREES)
    project = EqualArea.around(shapely.get_coordinates(outlines))
    drawn = shapely.transform(outlines, project)
    parts = shapely.make_valid(drawn, method="structure", keep_collapsed=False)
    return Boundary(shapely.union_all(parts), project)


def _unwrapped(polygon: "Polygon") -> "Polygon":
    """With longitudes that run on across the 180th meridian."""
    from shapely import Polygon

    rings = [polygon.exterior, *polygon.interiors]
    shell, *holes = (_unwrapped_ring(np.array(ring.coords)[:, :2]) for ring in rings)
    middle = (shell[:, 0].min() + shell[:, 0].max()) / 2
    turns = [np.round((middle - hole[:, 0].mean()) / 360) for hole in holes]
    return Polygon(
        shell, [np.add(hole, [360 * n, 0]) for hole, n in zip(holes, turns, strict=True)]
    )


def _unwrapped_ring(points: Floats) -> Floats:
    """An edge takes the shorter way round, unless it goes all round, as a polar cap's does."""
    steps = np.diff(points[:, 0])
    turns = np.where(np.abs(steps) == 360, 0, np.round(steps / 360))
    ring = points - np.outer(np.append(0, np.cumsum(turns)), [360, 0])
    if turns.sum() == 0:
        return np.asarray(ring)
    # A ring that circles a pole is closed through it.
    pole = np.copysign(90, ring[:, 1].mean())
    return np.vstack([ring, [ring[-1, 0], pole], [ring[0, 0], pole]])


def _polygons(given: object) -> list["Polygon"]:
    import shapely
    from shapely.errors import ShapelyError

    document = _document(given)
    try:
        parts = shapely.get_parts(list(_geometries(document, 0)))
    except InputError:
        raise
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
        raise InputError(
            f"The boundary is not valid GeoJSON ({error!s:.200}). {_TO_DEGREES}"
        ) from None
    polygons = [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    if not polygons:
        kinds = ", ".join(sorted({part.geom_type for part in parts})) or "nothing"
        raise InputError(f"The boundary must be a polygon, and holds only: {kinds}.")
    return polygons


def _document(given: object) -> Mapping[str, Any]:
    document = getattr(given, "__geo_interface__", given)
    if isinstance(given, str | os.PathLike):
        file = Path(given).expanduser()
        try:
            document = json.loads(file.read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read the boundary {given}: {error.strerror}.") from None
        except ValueError as error:
            raise InputError(f"{given} is not GeoJSON: {error}. {_TO_DEGREES}") from None
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        mark_as_read([file])
    if not isinstance(document, Mapping):
        raise InputError(
            "The boundary must be a GeoJSON file or dict, or a shapely polygon, not "
            f"{type(document).__name__}."
        )
    return document


def _geometries(member: Mapping[str, Any] | None, depth: int) -> Iterator["Geometry"]:
    """Those in a feature, a geometry, or a collection of either."""
    from shapely.geometry import shape

    if depth > _MOST_NESTING:
        raise InputError(_TOO_DEEP)
    if member is None:
        return
    inner = [member["geometry"]] if "geometry" in member else None
    if (inner := member.get("features", member.get("geometries", inner))) is None:
        yield shape(member)
    else:
        for one in inner:
            yield from _geometries(one, depth + 1)


def thiessen(
    obs: object, boundary: object, *, places: pd.DataFrame | None = None
) -> "pd.Series[float]":
    """Each station's share of a catchment's area: the part that is nearer to it than to any other.

    Areas are true ones, not square degrees. A gauge outside the boundary has a weight if it is the
    nearest to some part. Gauges at one place share their weight.

    Args:
        obs: A record, a fit or an ensemble that knows its stations' places, or a table of
            latitude and longitude by station.
        boundary: A GeoJSON file or dict in longitude and latitude, or a shapely or GeoPandas
            object. All its polygons together are the catchment, less their holes.
        places: Latitude and longitude by station, for a record that lacks them.

    Returns:
        The weights by station, which sum to 1. `attrs["area_km2"]` is the catchment's area.

    Examples:
        >>> gauges = pd.DataFrame({"latitude": [46, 46], "longitude": [11.0, 11.5]}, ["A", "B"])
        >>> ring = [[10.9, 45.9], [11.4, 45.9], [11.4, 46.1], [10.9, 46.1], [10.9, 45.9]]
        >>> rg.thiessen(gauges, {"type": "Polygon", "coordinates": [ring]}).round(2).to_dict()
        {'A': 0.7, 'B': 0.3}
    """
    return divide_catchment(_places(obs, places), read_boundary(boundary)).weights


@dataclass(frozen=True)
class Division:
    """A catchment, and each station's cell of it."""

    boundary: Boundary
    cells: list["Geometry"]
    weights: "pd.Series[float]"


def divide_catchment(places: pd.DataFrame, boundary: Boundary) -> Division:
    import shapely

    degrees = places[["longitude", "latitude"]].astype(np.float64)
    if unplaced := list(places.index[degrees.isna().any(axis=1)]):
        raise InputError(
            f"Thiessen weights need every station's latitude and longitude, and those of "
            f"{some(unplaced)} are unknown. Give them with places= (--places)."
        )
    _check_reach(degrees.to_numpy(), list(places.index), boundary)
    sites, site, sharing = np.unique(
        boundary.project(degrees.to_numpy()).round(4),
        axis=0,
        return_inverse=True,
        return_counts=True,
    )
    cells = np.array([boundary.area])
    if len(sites) > 1:
        gauges = shapely.multipoints(sites)
        regions = shapely.voronoi_polygons(gauges, extend_to=boundary.area, ordered=True)
        cells = shapely.intersection(shapely.get_parts(regions), boundary.area)
    areas = (shapely.area(cells) / sharing)[site]
    weights = pd.Series(areas / areas.sum(), places.index.rename("station"), name="weight")
    weights.attrs["area_km2"] = float(boundary.area.area)
    return Division(boundary, list(cells[site]), weights)


def _check_reach(degrees: Floats, stations: list[str], boundary: Boundary) -> None:
    away = _km_outside(degrees, boundary)
    far = (
        f"The boundary is far from every gauge: the nearest, {stations[away.argmin()]}, is "
        f"{away.min():,.0f} km outside it."
    )
    if away.min() > _TOO_FAR_KM:
        cure = "Check that it is this catchment's, and the signs of the coordinates."
        if _km_outside(degrees[:, ::-1], boundary).min() < _TOO_FAR_KM:
            cure = "Latitude and longitude seem to be swapped: GeoJSON has the longitude first."
        raise InputError(f"{far} {cure}")
    if away.min() > _FAR_KM:
        log.warn(f"{far} Their rain may not be the catchment's.")
    slips = {
        "its latitude had the other sign": degrees * [1, -1],
        "its longitude had the other sign": degrees * [-1, 1],
        "both its coordinates had the other sign": -degrees,
        "its latitude and longitude were swapped": degrees[:, ::-1],
    }
    for slip, mended in slips.items():
        for at in np.flatnonzero((away > _ABSURD_KM) & (_km_outside(mended, boundary) < _FAR_KM)):
            raise InputError(
                f"{stations[at]} is {away[at]:,.0f} km from the catchment, and would be at it if "
                f"{slip}. Correct its place, or leave the gauge out."
            )
    if len(remote := np.flatnonzero(away > _TOO_FAR_KM)):
        named = [f"{stations[at]} ({away[at]:,.0f} km)" for at in remote[np.argsort(-away[remote])]]
        log.warn(f"Far outside the catchment: {some(named)}. Check that their places are right.")


def _km_outside(degrees: Floats, boundary: Boundary) -> Floats:
    """On the catchment's map, which shortens distances of thousands of km."""
    import shapely

    return np.asarray(shapely.distance(shapely.points(boundary.project(degrees)), boundary.area))


def _places(obs: object, given: pd.DataFrame | None) -> pd.DataFrame:
    if isinstance(obs, xr.DataArray | xr.Dataset) and "station" in obs.dims:
        stations, carried = [str(name) for name in obs["station"].values], ensemble_places(obs)
        return places_table(places_of(stations, {"stations": carried}, given), stations)
    table = obs.to_frame() if isinstance(obs, pd.Series) else obs
    if not isinstance(table, pd.DataFrame):
        table = getattr(obs, "places", None)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            f"thiessen takes a record, a fit, an ensemble or places, not {type(obs).__name__}."
        )
    if "latitude" in [str(name).strip().lower() for name in table.columns]:
        carried = checked_places(table)
        return places_table(places_of([*carried], {"stations": carried}, given), [*carried])
    if empty := list(table.columns[table.count() == 0]):
        log.warn(f"Given no weight, having no value in the record: {some(empty)}.")
    stations = [str(name) for name in table.columns if name not in empty]
    if not stations:
        raise InputError("The record has no value at any station.")
    return places_table(places_of(stations, table.attrs, given), stations)


def checked_weights(given: object, stations: Sequence[str]) -> Floats:
    """Shares (stations,) that sum to 1, from a user's weights or areas by station."""
    if not isinstance(given, pd.Series | Mapping):
        raise InputError(
            "weights must be a Series or a dict by station, as rg.thiessen gives, not "
            f"{type(given).__name__}."
        )
    weights = pd.Series(given, dtype=object).rename(lambda name: str(name).strip())
    if weights.index.has_duplicates:
        raise InputError(f"weights has {weights.index[weights.index.duplicated()][0]} twice.")
    numbers = pd.to_numeric(weights, errors="coerce").astype(np.float64)
    if (wrong := ~np.isfinite(numbers) | (numbers < 0)).any():
        cases = [f"{weight!r} at {name}" for name, weight in weights[wrong].items()]
        raise InputError(f"A weight must be a number, and not negative. Found {some(cases)}.")
    if strangers := [name for name in numbers.index[numbers > 0] if name not in stations]:
        raise InputError(
            f"There is a weight for {some(strangers)}, but no such station. The stations are "
            f"{some(stations, 20)}."
        )
    if numbers.sum() == 0:
        raise InputError("No station has a weight above zero.")
    if absent := [station for station in stations if station not in numbers]:
        log.warn(f"Left out of the areal mean, having no weight: {some(absent)}.")
    return np.array([numbers.get(station, 0.0) for station in stations]) / float(numbers.sum())
