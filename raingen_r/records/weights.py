"""Each station's share of a catchment."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some

type Weights = pd.Series[Any] | Mapping[str, float]

AREAL = "areal mean"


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
