"""Where the stations are: as a record carries it, and as a table by station."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.records.ensembles import ensemble_places

# By station: whichever of name, latitude, longitude and elevation is known.
type Places = dict[str, dict[str, str | float]]

RANGES = {"latitude": (-90, 90), "longitude": (-180, 360), "elevation": (-500, 9000)}


def places(obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset | xr.DataArray") -> pd.DataFrame:
    """The name, latitude, longitude and elevation that a record carries from its file, by station.

    pandas drops them where tables are joined, and does not follow a renamed column. So take them
    before, and give them to `fit` as `places=`.

    Args:
        obs: A record, as from `read` or `read_weather`, or an ensemble.

    Returns:
        A row for each station, with degrees north and east, and metres. NaN is unknown.

    Examples:
        >>> round(float(rg.places(obs).loc["T0129", "latitude"]))
        46
    """
    if isinstance(obs, xr.Dataset | xr.DataArray) and "station" in obs.dims:
        known = ensemble_places(obs)
        return places_table(known, list(known))
    if not isinstance(obs, pd.DataFrame | pd.Series):
        raise InputError(f"places takes a record, as rg.read gives it, not {type(obs).__name__}.")
    stations = [str(name) for name in (obs.columns if obs.ndim == 2 else [obs.name])]
    return places_table(places_of(stations, obs.attrs), stations)


def places_table(known: Places, stations: Sequence[str]) -> pd.DataFrame:
    rows = [known.get(station, {}) for station in stations]
    return pd.DataFrame(rows, pd.Index(stations, name="station"), ["name", *RANGES])


def places_of(
    stations: Sequence[str], attributes: Mapping[Any, Any], given: object = None
) -> Places:
    """Those in a table's `attributes`, and over them those that the user has `given`."""
    carried = attributes.get("stations")
    sources = [carried if isinstance(carried, dict) else {}]
    if given is not None:
        sources.append(checked_places(given))
        if absent := [station for station in stations if station not in sources[-1]]:
            log.warn(f"places has no row for {some(absent)}. Its rows are {some([*sources[-1]])}.")
    merged = {
        station: {
            fact: value if isinstance(value, str) else float(value)
            for source in sources
            for fact, value in source.get(station, {}).items()
            if not pd.isna(value)
        }
        for station in stations
    }
    return {station: facts for station, facts in merged.items() if facts}


def checked_places(given: object) -> Places:
    """From a DataFrame with a row for each station, by name."""
    if not isinstance(given, pd.DataFrame):
        raise InputError(f"places must be a DataFrame by station, not {type(given).__name__}.")
    table = given.rename(
        index=lambda name: str(name).strip(), columns=lambda name: str(name).strip().lower()
    )
    if not {"latitude", "longitude"} <= set(table):
        raise InputError(
            f"places needs the columns latitude and longitude, and may have elevation and name. "
            f"It has {some([*given.columns]) or 'none'}."
        )
    if table.index.has_duplicates:
        raise InputError(f"places has two rows for {table.index[table.index.duplicated()][0]}.")
    table = table.filter(["name", *RANGES]).replace("", None)
    for fact, (least, most) in ((fact, RANGES[fact]) for fact in table if fact in RANGES):
        numbers = pd.to_numeric(table[fact], errors="coerce")
        if (wrong := table[fact].notna() & ~numbers.between(least, most)).any():
            raise InputError(
                f"The {fact} of {wrong.idxmax()} is {table[fact][wrong].tolist()[0]!r}. Give a "
                f"number from {least} to {most}, with a decimal point."
            )
        table[fact] = numbers
    return {
        str(station): {str(fact): value for fact, value in row.items() if not pd.isna(value)}
        for station, row in table.to_dict("index").items()
    }
