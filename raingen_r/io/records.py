"""A record that a user gives as an object, and not as a file."""

import xarray as xr

from raingen_r.io.grids import as_stations, weather_as_stations
from raingen_r.records.weather import in_millimetres, table_of


def rain_table(record: object) -> object:
    """The rain of a Dataset or a grid as a table. Anything else is left for `daily_table`."""
    if isinstance(record, xr.Dataset) and "pr" in record:
        record = weather_as_stations(record)["pr"]
    if not isinstance(record, xr.DataArray):
        return record
    return table_of(in_millimetres(as_stations(record)))
