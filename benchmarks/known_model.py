"""Records of any size, drawn without the package from a model whose correlations are known."""

import numpy as np
import pandas as pd
from scipy import signal, spatial, stats

SIDE_KM, RANGE_KM, NUGGET, PERSISTENCE = 200, 150, 0.05, 0.5


def correlations(stations: int) -> np.ndarray:
    """Of the Gaussian behind the rain, between gauges that are scattered over a square."""
    places = SIDE_KM * np.random.default_rng(0).random((stations, 2))
    shared = np.exp(-spatial.distance_matrix(places, places) / RANGE_KM)
    return np.asarray((1 - NUGGET) * shared + NUGGET * np.eye(stations))


def record(years: int, stations: int) -> pd.DataFrame:
    """Seasonal rain in tenths of a mm, on the 30% of days with the highest Gaussian."""
    dates = pd.date_range("1701-01-01", f"{1700 + years}-12-31")
    shocks = np.random.default_rng(1).normal(size=(len(dates), stations))
    shocks = shocks @ np.linalg.cholesky(correlations(stations)).T
    field = signal.lfilter([np.sqrt(1 - PERSISTENCE**2)], [1, -PERSISTENCE], shocks, axis=0)
    season = np.cos(2 * np.pi * dates.dayofyear.to_numpy() / 365.25)[:, None]
    chance = np.minimum(stats.norm.sf(field) / (0.3 - 0.1 * season), 1)
    rain = 8 * np.exp(-0.25 * season) * stats.genpareto.isf(chance, 0.1)
    return pd.DataFrame(rain.round(1), dates, [f"G{at + 1}" for at in range(stations)])
