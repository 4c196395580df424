"""A catchment's boundary, from GeoJSON to a map of true areas."""

import json
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.core.files import mark_as_read
from raingen_r.core.geography import EqualArea

if TYPE_CHECKING:
    from shapely import Geometry, Polygon

# GeoJSON's edges are straight in degrees, and so curve on the map.
_EDGE_DEGREES = 0.02
_MOST_NESTING, _MOST_POINTS = 20, 5_000_000
_TO_DEGREES = "Save it from your GIS as GeoJSON in WGS 84 (EPSG:4326)."
_TOO_DEEP = f"The boundary is nested more than {_MOST_NESTING} deep. {_TO_DEGREES}"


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
