"""What the seasons and the rain contribute to a day's temperature."""

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days, harmonics
from raingen_r.models.temperature.parameters import MOST_HARMONICS
from raingen_r.stats.wet import WetRule

# Each is a departure from what is usual on that date, so rain leaves the normals as they are.
RAIN_TERMS = (
    "wet",
    "depth",
    "wet yesterday",
    "wet in the last 30 days",
    "wet elsewhere",
    "wet elsewhere yesterday",
)
MEMORY_DAYS = 30
# Multiples of this add up exactly, so a sum has the same bits wherever a chunk begins.
_GRAIN = 2.0**-20


def waves(phase: Floats) -> Floats:
    """The columns (days, terms) of a seasonal curve."""
    return np.column_stack([np.ones_like(phase), *harmonics(phase, MOST_HARMONICS).values()])


def curve(coefficients: Floats, days: Days) -> Floats:
    """Seasonal curves (..., terms) on each of the days: (..., days)."""
    return np.asarray((coefficients @ waves(days.cycle_phases).T)[..., days.quarter_day])


def wetness_and_depth(rain: Floats, threshold: float) -> Floats:
    """(2, ...): 1 on a wet day, and the log of its amount over the threshold. 0 on a dry day."""
    wet = WetRule(threshold).state(rain)
    return np.array([wet, wet * np.log(np.maximum(rain, threshold) / threshold)])


def rain_terms(departures: Floats) -> Floats:
    """The `RAIN_TERMS` (terms, ..., stations, days).

    `departures` (2, ..., stations, MEMORY_DAYS + days) are those of wetness and depth. An unknown
    day counts as a usual one.
    """
    wet, depth = np.round(np.nan_to_num(departures) / _GRAIN) * _GRAIN
    others = max(wet.shape[-2] - 1, 1)
    elsewhere = (wet.sum(axis=-2, keepdims=True) - wet) / others
    before = np.cumsum(wet, axis=-1) - wet
    today, yesterday = np.s_[..., MEMORY_DAYS:], np.s_[..., MEMORY_DAYS - 1 : -1]
    last_month = (before[today] - before[..., :-MEMORY_DAYS]) / MEMORY_DAYS
    return np.array(
        [
            wet[today],
            depth[today],
            wet[yesterday],
            last_month,
            elsewhere[today],
            elsewhere[yesterday],
        ]
    )
