"""From the recorded day that was chosen to the steps of the new one. Arrays are (days, steps)."""

import numpy as np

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


def with_peak_times(rain: Floats, factor: Floats) -> Floats:
    """Eq. 8: the shares of the `rain`, to the power that multiplies the largest by `factor`.

    Only wet steps are worked on, since they are few.
    """
    relative = rain / rain.max(axis=1, keepdims=True)
    wanted = np.log(relative.sum(axis=1) / factor)
    spilling = np.flatnonzero(factor < SPILLS_BELOW)
    peak = relative[spilling].argmax(axis=1)
    for beside in (np.maximum(peak - 1, 0), np.minimum(peak + 1, rain.shape[1] - 1)):
        relative[spilling, beside] = np.maximum(relative[spilling, beside], TRACE)
    day, step = np.nonzero(relative)
    logs = np.log(relative[day, step])
    power = np.ones(len(rain))
    for _ in range(NEWTON_STEPS):
        raised = np.exp(power[day] * logs)
        total = np.bincount(day, raised)
        slope = np.minimum(np.bincount(day, raised * logs) / total, -1e-9)
        power = np.clip(power - (np.log(total) - wanted) / slope, LEAST_POWER, MOST_POWER)
    raised = np.exp(power[day] * logs)
    shares = np.zeros_like(rain)
    shares[day, step] = raised / np.bincount(day, raised)[day]
    return shares


def in_tips(shares: Floats, total: Floats, resolution: float, bucket: Floats) -> Floats:
    """Eq. 9: the mm that a tipping bucket records, if it begins the day `bucket` full."""
    tips = np.maximum(np.floor(total / resolution + _TIP_SLACK), 1)[:, None]
    fallen = np.cumsum(shares, axis=1)
    tipped = np.minimum(np.floor(tips * (fallen / fallen[:, -1:]) + bucket[:, None]), tips)
    return np.asarray(np.diff(tipped, axis=1, prepend=0) * (total[:, None] / tips))
