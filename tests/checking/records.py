"""Invented records of several climates, and the faults that real ones have."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.special import ndtr

import raingen_r as rg

# By climate: each month's share of wet days, their mean in mm, and the weight of slow swings.
CLIMATES = {
    "temperate": ([0.35] * 12, 7, 0.15),
    "desert": ([0.07, 0.07, 0.05, 0.02, 0.01, 0.01, 0.04, 0.05, 0.03, 0.02, 0.03, 0.05], 4, 0.4),
    "monsoon": ([0, 0, 0.02, 0.1, 0.3, 0.8, 0.9, 0.9, 0.6, 0.2, 0.02, 0], 22, 0.2),
}


def network(gauges=1, climate="temperate", seed=0, years=30, shared=0.93, travel=0):
    """Gauges a, b, ... whose weather has a `shared` part, which takes days to `travel` onwards."""
    days = pd.date_range("1971", f"{1970 + years}-12-31")
    draw = np.random.default_rng(seed)
    shares, mean, slow = CLIMATES[climate]

    def noise(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], draw.normal(size=len(days)))

    weather = np.sqrt(1 - slow**2) * noise(0.4) + slow * noise(0.99)
    wet, rain = np.array(shares)[days.month - 1], {}
    for at, name in enumerate("abcdefghijklmnop"[:gauges]):
        own = np.sqrt(shared) * np.roll(weather, at * travel) + np.sqrt(1 - shared) * noise(0.2)
        above = np.minimum(ndtr(-own) / np.maximum(wet, 1e-12), 1)
        rain[name] = (0.9 * mean * np.log(1 / above) ** 1.2).round(1)
    return pd.DataFrame(rain, days)


def check(record, **arguments):
    return rg.check(record, backend="python", **arguments)


def findings(record, *columns, **arguments):
    """Apart from steps, of which a test at 5% finds some in any record."""
    table = check(record, **arguments).table.query("fault != 'step'")
    return table[list(columns or ("station", "fault", "action"))].to_numpy().tolist()


def unread(rain, weekdays, mark=0.0):
    """The rain of those weekdays goes to the next day on which the gauge is read."""
    skipped = rain.index.dayofweek.isin(weekdays)
    reading = np.cumsum(~skipped[::-1])[::-1]
    return rain.groupby(reading).transform("sum").round(1).mask(skipped, mark)
