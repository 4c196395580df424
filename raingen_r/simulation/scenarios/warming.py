"""The warming that a scenario asks for."""

from collections.abc import Mapping, Sequence

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some
from raingen_r.models.conditioned import Series
from raingen_r.records.quantities import TEMPERATURES
from raingen_r.simulation.scenarios.factors import by_month_and_station, monthly_values

# In °C. More is probably a temperature, and not a change of one.
_MOST_WARMING = 30


def checked_warming(warming: object, series: Sequence[Series]) -> Floats:
    """In °C (12, series)."""
    stations = list(dict.fromkeys(station for station, _ in series))
    variables = list(dict.fromkeys(variable for _, variable in series))
    if isinstance(warming, Mapping) and warming and set(warming) <= set(TEMPERATURES):
        given = {name: _degrees(own, stations) for name, own in warming.items()}
    else:
        given = dict.fromkeys(variables, _degrees(warming, stations))
    others = given.get("tas", np.mean(list(given.values()), axis=0))
    if absent := [name for name in variables if name not in given]:
        source = ["tas"] if "tas" in given else list(given)
        log.warn(f"There is no warming of {some(absent)}, which takes that of {some(source)}.")
    return np.array(
        [given.get(variable, others)[:, stations.index(station)] for station, variable in series]
    ).T


def _degrees(warming: object, stations: Sequence[str]) -> Floats:
    wrong = InputError(
        "warming must be a change in °C: one number, twelve from January to December, or those by "
        f"station or by variable. It is {warming!r}."
    )
    values = monthly_values("warming", warming, stations, wrong)
    if np.abs(values).max() > _MOST_WARMING:
        raise wrong
    return by_month_and_station(values, len(stations))
