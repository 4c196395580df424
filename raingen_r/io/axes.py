"""What an array's coordinates say of its stations: by their CF attributes, or else by name."""

import re
from collections.abc import Collection, Hashable

import numpy as np
import xarray as xr

from raingen_r.io import names
from raingen_r.records.ensembles import PLACE_COORDINATES

# CF 4.1 and 4.2: these units, and nothing else, make a latitude and a longitude.
_ANGLES = {"latitude": r"degrees?[_ ]?n(orth)?", "longitude": r"degrees?[_ ]?e(ast)?"}
_STANDARD_NAMES = {
    "latitude": "latitude",
    "longitude": "longitude",
    "altitude": "elevation",
    "surface_altitude": "elevation",
    "ground_level_altitude": "elevation",
    "height_above_mean_sea_level": "elevation",
    "height_above_reference_ellipsoid": "elevation",
    "height_above_geopotential_datum": "elevation",
    "surface_height_above_geopotential_datum": "elevation",
}
_OF_A_MAP = r"grid_(lat|long)itude|projection_[xy]_\w*coordinate"
# The degrees north or east, and the metres, in one of each unit.
_DEGREES = {r"deg.*w(est)?|deg.*south": -1.0, r"|.*deg.*|°.*": 1.0, r"rad(ians?)?": 180 / np.pi}
_METRES = {r"|m|masl|mamsl|(m|met(er|re)s?)( a.*)?": 1.0, "km": 1000.0, r"ft|f(ee|oo)t": 0.3048}


def facts_of(rain: xr.DataArray, space: Collection[Hashable]) -> dict[str, xr.Variable]:
    """The station, name, latitude, longitude and elevation that lie along the dimensions `space`.

    Numbers are in degrees north and east, and in metres.
    """
    facts: dict[str, xr.Variable] = {}
    along = [own for own in rain.coords.values() if set(own.dims) <= set(space)]
    # Those that declare what they are come before those that only have a name for it.
    for coordinate in sorted(along, key=lambda own: _declared(own) is None):
        fact = _declared(coordinate) or _named(coordinate)
        if not fact and list(space) == [coordinate.name] and not is_measure(coordinate):
            fact = "station"
        if fact in ("station", "name"):
            facts.setdefault(fact, coordinate.variable)
        elif fact and (scale := _scale(coordinate, fact)) and not _is_of_a_map(coordinate):
            facts.setdefault(fact, coordinate.variable.to_base_variable().astype(float) * scale)
    return facts


def is_of_a_place(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate names places, or says where they are."""
    return bool(_declared(coordinate) or _named(coordinate))


def is_measure(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate is a distance or an angle, which names no station and no realization."""
    return bool(
        coordinate.name in ("x", "y", "rlat", "rlon", "height")
        or _attribute(coordinate, "axis") in ("x", "y", "z")
        or re.fullmatch(f"height|{_OF_A_MAP}", _attribute(coordinate, "standard_name"))
    )


def _attribute(coordinate: xr.DataArray, name: str) -> str:
    return str(coordinate.attrs.get(name, "")).strip().lower()


def _declared(coordinate: xr.DataArray) -> str | None:
    if _attribute(coordinate, "cf_role") == "timeseries_id":
        return "station"
    for fact, units in _ANGLES.items():
        if re.fullmatch(units, _attribute(coordinate, "units")):
            return fact
    return _STANDARD_NAMES.get(_attribute(coordinate, "standard_name"))


def _named(coordinate: xr.DataArray) -> str | None:
    spellings = (str(coordinate.name), _attribute(coordinate, "standard_name"))
    roles = map(names.role, spellings)
    role = next((role for role in roles if role == "station" or role in PLACE_COORDINATES), None)
    return None if role == "elevation" and _is_above_ground(coordinate) else role


def _is_above_ground(coordinate: xr.DataArray) -> bool:
    """CF's height is above the surface. With no standard name, it is if all stations share it."""
    if re.search(r"\b(sea|station)\b", _attribute(coordinate, "long_name")):
        return False
    shared = coordinate.dims in ((), (coordinate.name,))
    standard = _attribute(coordinate, "standard_name")
    return standard == "height" or (coordinate.name == "height" and shared)


def _is_of_a_map(coordinate: xr.DataArray) -> bool:
    """Whether a coordinate is on a rotated or projected grid, though it may be called lat."""
    standard = _attribute(coordinate, "standard_name")
    if standard in _STANDARD_NAMES:
        return False
    said = f"{coordinate.name} {standard} {_attribute(coordinate, 'long_name')}"
    if re.search(rf"\b(rlat|rlon|rotated|{_OF_A_MAP})\b", said):
        return True
    mappings = {_attribute(own, "grid_mapping_name") for own in coordinate.coords.values()}
    is_axis = coordinate.dims == (coordinate.name,)
    return "rotated_latitude_longitude" in mappings and is_axis and not _declared(coordinate)


def _scale(coordinate: xr.DataArray, fact: str) -> float | None:
    """The degrees or metres in one of its units, or None if it cannot hold the `fact`."""
    if coordinate.dtype.kind not in "fiu":
        return None
    units, scales = _attribute(coordinate, "units"), _METRES if fact == "elevation" else _DEGREES
    return next((scale for pattern, scale in scales.items() if re.fullmatch(pattern, units)), None)
