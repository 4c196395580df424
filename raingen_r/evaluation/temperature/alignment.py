"""Setting an ensemble's temperatures beside the record's, to be measured with the rain."""

from dataclasses import replace

import numpy as np
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import some
from raingen_r.evaluation.alignment import Alignment, Variable
from raingen_r.evaluation.source import source_of
from raingen_r.records.weather import Weather, temperature_names
from raingen_r.records.weather_checks import checked_temperatures


def with_temperatures(alignment: Alignment, weather: Weather, sim: object) -> Alignment:
    """The alignment of the rain, with the temperatures that both sides have."""
    variables = [name for name in temperature_names(sim) if name in weather.temperatures]
    if not isinstance(sim, xr.Dataset) or not variables:
        log.warn(f"The ensemble has no {some(list(weather.temperatures))}, so only rain is graded.")
        return alignment
    if "warming" in sim.attrs or "climate_year" in sim.attrs:
        log.warn(
            "The ensemble's temperatures are warmed, or are one year's climate, so they are not "
            "meant to be the record's."
        )
    record = alignment.record
    with log.about("The ensemble"):
        sim = checked_temperatures(sim)
    with log.capture(silent=True):
        sources = {
            name: source_of(sim[name].drop_attrs(deep=False), record.stations)[0]
            for name in variables
        }
    rows = slice(first := record.days.first - weather.record.days.first, first + len(record.days))
    columns = [weather.record.stations.index(station) for station in record.stations]
    temperatures = {}
    for name, source in sources.items():
        # A day that lacks its rain is left out, since a generator gives it no temperature either.
        observed = np.where(
            np.isnan(record.rain), np.nan, weather.temperatures[name][rows, columns]
        )
        temperatures[name] = Variable(observed, source)
    return replace(alignment, temperatures=temperatures)
