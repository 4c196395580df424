"""Synthetic hours and minutes, made without the package, whose habits are known."""

import numpy as np
import pandas as pd
from scipy import signal


def storms(years=10, stations=1, minutes=60, seed=0):
    """Rain in tenths of a mm, whose storms last hours and are shared in part between the gauges.

    In summer it favours the afternoon, and in winter the small hours.
    """
    stamps = pd.date_range("2001", str(2001 + years), freq=f"{minutes}min", inclusive="left")
    rng, memory = np.random.default_rng(seed), 0.88 ** (minutes / 60)
    shocks = 0.9 * rng.normal(size=(len(stamps), 1)) + 0.44 * rng.normal(
        size=(len(stamps), stations)
    )
    latent = signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], shocks, axis=0)
    summer = -np.cos(2 * np.pi * stamps.dayofyear.to_numpy() / 365.25)
    afternoon = np.cos(2 * np.pi * (stamps.hour.to_numpy() - 15) / 24)
    excess = np.maximum(latent + 0.4 * (summer * afternoon)[:, None] - 1.35, 0)
    rain = np.round(4 * excess**1.6 * minutes / 60, 1)
    return pd.DataFrame(rain, stamps, list("ABCDEFGH"[:stations]))


def totals(steps, day_start=0):
    per_day = pd.Timedelta("1D") // (steps.index[1] - steps.index[0])
    return steps.shift(freq=pd.Timedelta(hours=-day_start)).resample("D").sum(min_count=per_day)


def by_day(fine, days):
    """(realizations, days, steps, stations)."""
    return fine.to_numpy().reshape(len(fine), len(days), -1, fine.shape[2])
