"""The quantities of daily weather: their names and units, in memory and in CF's words."""

from typing import NamedTuple


class Quantity(NamedTuple):
    long_name: str
    units: str
    standard_name: str
    cf_units: str
    cell_method: str


QUANTITIES = {
    "pr": Quantity("daily precipitation", "mm d-1", "precipitation_flux", "kg m-2 d-1", "mean"),
    "tasmax": Quantity("daily maximum temperature", "degC", "air_temperature", "degC", "maximum"),
    "tasmin": Quantity("daily minimum temperature", "degC", "air_temperature", "degC", "minimum"),
    "tas": Quantity("daily mean temperature", "degC", "air_temperature", "degC", "mean"),
    "pet": Quantity(
        "daily potential evaporation",
        "mm d-1",
        "water_potential_evaporation_flux",
        "kg m-2 d-1",
        "mean",
    ),
    "flow": Quantity("daily river flow", "mm d-1", "runoff_flux", "kg m-2 d-1", "mean"),
    "discharge": Quantity(
        "daily river discharge",
        "m3 s-1",
        "water_volume_transport_in_river_channel",
        "m3 s-1",
        "mean",
    ),
}
# What a user's runoff model makes of the weather. They are only written, and read back.
FLOWS = ("flow", "discharge")
TEMPERATURES = ("tasmax", "tasmin", "tas")


def attributes_of(variable: str) -> dict[str, str]:
    """Those that the variable has in memory."""
    return {"long_name": QUANTITIES[variable].long_name, "units": QUANTITIES[variable].units}
