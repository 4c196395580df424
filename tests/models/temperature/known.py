"""Weather whose law is known, made without the package."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

WET_EFFECT, LAG_ONE, BETWEEN, TREND = -3.0, 0.7, 0.6, 0.5


def known_weather(years=30, seed=1):
    """Two stations. The anomalies' SD is 3 °C in January and 2 °C in July, and skewed to cold."""
    random, dates = np.random.default_rng(seed), pd.date_range("1971", f"{1970 + years}-12-31")
    shape = len(dates), 2
    wet = random.random(shape) < 0.3
    rain = wet * (1 + random.gamma(0.8, 8, shape))

    def anomalies():
        shared, own = (1 - random.exponential(size=(len(dates), n)) for n in (1, 2))
        shocks = np.sqrt(BETWEEN) * shared + np.sqrt(1 - BETWEEN) * own
        return lfilter([np.sqrt(1 - LAG_ONE**2)], [1, -LAG_ONE], shocks, axis=0)

    winter = np.cos(2 * np.pi * (dates.dayofyear.to_numpy()[:, None] - 15) / 365.25)
    decades = (dates.year.to_numpy()[:, None] - dates.year.to_numpy().mean()) / 10
    high = 15 - 10 * winter + TREND * decades + WET_EFFECT * (wet - 0.3)
    high += (2.5 + 0.5 * winter) * anomalies()
    low = high - 9 + anomalies()
    dims = "time", "station"
    return xr.Dataset(
        {"pr": (dims, rain), "tasmax": (dims, high), "tasmin": (dims, low)},
        {"time": dates, "station": ["A", "B"], "latitude": ("station", [46.0, 46.2])},
    )


def in_calendar(weather, calendar):
    """With "noleap" or "360_day" dates. The last days of each year are dropped."""
    length = 360 if calendar == "360_day" else 365
    kept = weather.sel(time=weather["time.dayofyear"] <= length)
    dates = xr.date_range("1971", periods=len(kept["time"]), calendar=calendar)
    return kept.assign_coords(time=dates)
