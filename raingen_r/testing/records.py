"""Synthetic gauge records, made without the package."""

from string import ascii_uppercase

import numpy as np
import pandas as pd
from scipy import signal, stats


def gauges(years=12, stations=1, seed=0, first_year=1981):
    """Seasonal, persistent, spatially correlated rain in tenths of a mm. About 30% is wet."""
    dates = pd.date_range(f"{first_year}-01-01", f"{first_year + years - 1}-12-31")
    rng = np.random.default_rng(seed)
    shocks = 0.8 * rng.normal(size=(len(dates), 1)) + 0.6 * rng.normal(size=(len(dates), stations))
    latent = stats.norm.cdf(signal.lfilter([np.sqrt(0.75)], [1, -0.5], shocks, axis=0))
    season = np.cos(2 * np.pi * dates.dayofyear.to_numpy() / 365.25)[:, None]
    dry = 0.7 + 0.1 * season
    rank = np.clip((latent - dry) / (1 - dry), 0, 1)
    amounts = stats.weibull_min.ppf(rank, 0.85) * 7 * np.exp(-0.25 * season)
    rain = np.where(latent > dry, np.round(amounts + 0.1, 1), 0.0)
    return pd.DataFrame(rain, index=dates, columns=list(ascii_uppercase[:stations]))


def climate_index(dates, seed=0):
    """A persistent daily index of unit variance."""
    shocks = np.random.default_rng([seed, 1]).normal(size=len(dates))
    return pd.Series(signal.lfilter([0.6], [1, -0.8], shocks), index=dates)
