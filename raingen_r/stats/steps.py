"""Statistics of hours and minutes. Rain is (..., days, steps) in mm, with NaN for missing."""

import numpy as np

from raingen_r.core.arrays import Floats


def sliding_maxima(rain: Floats, width: int) -> Floats:
    """Each day's largest total (..., days) of `width` consecutive steps that end in it.

    Steps that are missing, or before the first, add nothing. A missing day's is NaN.
    """
    fallen = np.cumsum(np.nan_to_num(rain).reshape(*rain.shape[:-2], -1), axis=-1)
    totals = fallen.copy()
    totals[..., width:] -= fallen[..., :-width]
    return np.where(np.isnan(rain[..., 0]), np.nan, totals.reshape(rain.shape).max(axis=-1))


def step_before(rain: Floats) -> Floats:
    """The value of the step before each one, which for a day's first is yesterday's last."""
    before = np.full_like(rain, np.nan)
    before[..., 1:] = rain[..., :-1]
    before[..., 1:, 0] = rain[..., :-1, -1]
    return before


def share_by_hour(totals: Floats, day_start: float) -> Floats:
    """The share of the rain in each hour of the clock (24,), from the `totals` of each step."""
    by_clock = np.roll(totals, round(day_start * len(totals) / 24))
    edges = np.linspace(0, 24, len(totals) + 1)
    hourly = np.diff(np.interp(np.arange(25), edges, np.r_[0, np.cumsum(by_clock)]))
    return np.asarray(hourly / (hourly.sum() or np.nan))
