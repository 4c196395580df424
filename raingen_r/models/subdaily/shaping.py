"""From the recorded day that was chosen to the steps of the new one. Arrays are (days, steps)."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from raingen_r.core.arrays import Floats

# The shares are raised to a power within these bounds, which so many of Newton's steps find.
LEAST_POWER, MOST_POWER, NEWTON_STEPS = 0.1, 10.0, 6
# A peak whose share falls to under this much of itself may spill into the dry steps beside it,
# which are given a trace of it. Otherwise a day of one wet step would stay so at any depth.
SPILLS_BELOW, TRACE = 0.95, 0.001
# A total that is this near to a whole number of tips has that number.
_TIP_SLACK = 0.01


def peakedness(rain: Floats) -> Floats:
    """Eq. 7: the log of each day's wettest step over its mean step. Even rain has 0."""
    return np.asarray(np.log(rain.max(axis=1) / rain.mean(axis=1)))


def with_peak_times(rain: Floats, factor: Floats, width: int = 1) -> Floats:
    """Eqs. 8 and 9: the shares of the `rain`, with its wettest `width` steps' times `factor`.

    Only wet steps are worked on, since they are few.
    """
    rain, level = rain / rain.max(axis=1, keepdims=True), _levels(rain, width)
    wanted = np.log(rain.sum(axis=1) / factor)
    spilling = np.flatnonzero(factor < SPILLS_BELOW)
    first = ((level[spilling] == 1) & (rain[spilling] > TRACE)).argmax(axis=1)
    for beside in (np.maximum(first - 1, 0), np.minimum(first + width, rain.shape[1] - 1)):
        dry = rain[spilling, beside] < TRACE
        rain[spilling[dry], beside[dry]] = level[spilling[dry], beside[dry]] = TRACE
    day, step = np.nonzero(rain)
    wet, logs = rain[day, step], np.log(level[day, step])
    power = np.ones(len(rain))
    for _ in range(NEWTON_STEPS):
        raised = wet * np.exp((power[day] - 1) * logs)
        total = np.bincount(day, raised)
        slope = np.minimum(np.bincount(day, raised * logs) / total, -1e-9)
        power = np.clip(power - (np.log(total) - wanted) / slope, LEAST_POWER, MOST_POWER)
    raised = wet * np.exp((power[day] - 1) * logs)
    shares = np.zeros_like(rain)
    shares[day, step] = raised / np.bincount(day, raised)[day]
    return shares


def _levels(rain: Floats, width: int) -> Floats:
    """The rain of the wettest `width` steps that include each step, over the day's wettest."""
    best = rain
    if width > 1:
        fallen = np.cumsum(rain, axis=1)
        ending = fallen - np.pad(fallen, [(0, 0), (width, 0)])[:, :-width]
        best = maximum_filter1d(ending, width, axis=1, mode="constant", origin=-(width // 2))
    # Rounded, so that windows which hold the same rain are equal.
    return np.asarray(np.maximum((best / best.max(axis=1, keepdims=True)).round(9), 1e-9))


def in_tips(shares: Floats, total: Floats, resolution: float, bucket: Floats) -> Floats:
    """Eq. 10: the mm that a tipping bucket records, if it begins the day `bucket` full."""
    tips = np.maximum(np.floor(total / resolution + _TIP_SLACK), 1)[:, None]
    fallen = np.cumsum(shares, axis=1)
    tipped = np.minimum(np.floor(tips * (fallen / fallen[:, -1:]) + bucket[:, None]), tips)
    return np.asarray(np.diff(tipped, axis=1, prepend=0) * (total[:, None] / tips))
