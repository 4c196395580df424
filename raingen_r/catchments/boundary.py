"""A catchment's boundary, from GeoJSON to a map of true areas."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.core.geography import EqualArea

if TYPE_CHECKING:
    from shapely import Geometry

# GeoJSON's edges are straight in degrees, and so curve on the map.
_EDGE_DEGREES = 0.02
_TO_DEGREES = "Save it from your GIS as GeoJSON in WGS 84 (EPSG:4326)."


@dataclass(frozen=True)
class Boundary:
    """The catchment's `area` in km on the map that `project` draws."""

    area: "Geometry"
    project: EqualArea


def read_boundary(given: object) -> Boundary:
    """The union of the polygons in a GeoJSON file, a dict, or a shapely or GeoPandas object."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(_geometries(_document(given))))
    polygons = [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]
    if not polygons:
        kinds = ", ".join(sorted({part.geom_type for part in parts})) or "nothing"
        raise InputError(f"The boundary must be a polygon, and holds only: {kinds}.")
    corners = shapely.get_coordinates(polygons)
    if (outside := ~(np.abs(corners) <= [360, 90]).all(axis=1)).any():
        x, y = corners[outside][0]
        raise InputError(
            f"The boundary has the point ({x:g}, {y:g}), which is not a longitude and then a "
            f"latitude. {_TO_DEGREES}"
        )
    project = EqualArea.around(corners)
    # A catchment may lie across the 180th meridian.
    west = np.array([project.longitude - 180, -90])
    whole = shapely.transform(polygons, lambda points: (points - west) % 360 + west)
    if not shapely.is_valid(whole).all():
        log.warn("The boundary crosses itself. All that it encloses is taken for the catchment.")
    union = shapely.union_all(shapely.make_valid(whole, method="structure", keep_collapsed=False))
    if union.area == 0:
        raise InputError("The boundary encloses no area.")
    area = shapely.transform(shapely.segmentize(union, _EDGE_DEGREES), project)
    return Boundary(shapely.make_valid(area, method="structure"), project)


def _document(given: object) -> Mapping[str, Any]:
    document = getattr(given, "__geo_interface__", given)
    if isinstance(given, str | os.PathLike):
        try:
            document = json.loads(Path(given).expanduser().read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read the boundary {given}: {error.strerror}.") from None
        except ValueError as error:
            raise InputError(f"{given} is not GeoJSON: {error}. {_TO_DEGREES}") from None
    if not isinstance(document, Mapping):
        raise InputError(
            "The boundary must be a GeoJSON file or dict, or a shapely polygon, not "
            f"{type(document).__name__}."
        )
    return document


def _geometries(document: Mapping[str, Any]) -> list["Geometry"]:
    from shapely.errors import ShapelyError
    from shapely.geometry import shape

    try:
        features = document.get("features", [document])
        return [shape(own) for one in features if (own := one.get("geometry", one)) is not None]
    except (ShapelyError, ValueError, TypeError, KeyError, AttributeError, IndexError) as error:
        raise InputError(f"The boundary is not valid GeoJSON ({error}). {_TO_DEGREES}") from None
