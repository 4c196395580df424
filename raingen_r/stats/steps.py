"""Statistics of hours and minutes. Rain is (..., days, steps) in mm, with NaN for missing."""

from collections.abc import Sequence

import numpy as np

from raingen_r.core.arrays import Floats


def sliding_maxima(rain: Floats, width: int | Sequence[int]) -> Floats:
    """Each day's largest total (..., days) of `width` consecutive steps that end in it.

    Steps that are missing, or before the first, add nothing. A missing day's is NaN. Several
    widths give (widths, ..., days).
    """
    widths, steps = np.atleast_1d(width), rain.shape[-1]
    flat = np.fmax(rain, 0).reshape(-1, rain.shape[-2] * steps)
    fallen = np.zeros((len(flat), widths.max() + flat.shape[1]))
    np.cumsum(flat, axis=1, out=fallen[:, widths.max() :])
    # A total rises only at a wet step, so a day's largest ends at one, or at the day's first step.
    may_end = np.zeros(fallen.shape, np.bool_)
    may_end[:, widths.max() :] = flat > 0
    may_end[:, widths.max() :: steps] = True
    ends = np.flatnonzero(may_end)
    days = np.flatnonzero((ends % fallen.shape[1] - widths.max()) % steps == 0)
    by_end = fallen.take(ends)
    largest = [np.maximum.reduceat(by_end - fallen.take(ends - own), days) for own in widths]
    by_day = np.reshape(largest, np.shape(width) + rain.shape[:-1])
    return np.where(np.isnan(rain[..., 0]), np.nan, by_day)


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
