"""Thiessen's weights: the share of a catchment that is nearest to each gauge."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.catchments.boundary import Boundary, read_boundary
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.ensembles import ensemble_places
from raingen_r.core.errors import InputError, some
from raingen_r.core.places import checked_places, places_of, places_table

if TYPE_CHECKING:
    from shapely import Geometry

# From the boundary to the nearest gauge: what is warned of, and what is refused.
_FAR_KM, _TOO_FAR_KM = 15, 150
# A gauge so far away is refused, if a slip in its coordinates would explain that.
_ABSURD_KM = 1000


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
