"""Days that are too large: ruled out by close neighbours, or else only doubted."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import CLOSE, Network
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import count_of
from raingen_r.stats.distributions import gpd

# The shape of the Pareto tail of daily rain the world over (Papalexiou and Koutsoyiannis 2013).
_SHAPE = 0.114
# A day is doubted if a whole record should have fewer than so many days as large.
_DOUBTFUL = 0.1
_MOST_OUTLIERS, _TAIL_DAYS, _LEAST_RATIO = 5, 50, 1.3
# The same limits for its excess over the neighbours: to doubt it, and to rule it out, by the number
# that reported. A great storm can pass between a few gauges.
_UNLIKE_NEIGHBOURS = 0.03
_RULED_OUT = np.array([0, 0, 1e-4, 1e-3, 5e-3])
# A neighbour bears a day out if it has the first share of it, and saves it with the second.
_BORNE_OUT, _POSSIBLE = 0.5, 1 / 3
# More than this has fallen only where other days are very large too, and never so many times those.
_MOST_MM, _MOST_RATIO = 1000.0, 6.0
_EITHER = "That may be a great storm or a slip."


def mend_outliers(network: Network, at: int) -> None:
    gauge = network.gauges[at]
    if len(gauge.wet_days) < 2 * _TAIL_DAYS:
        return
    close, witnesses = most_nearby(network, at, network.neighbours(at, CLOSE))
    related, _ = most_nearby(network, at, network.neighbours(at))
    rain = np.nan_to_num(gauge.rain)
    chances = _chances(np.where(witnesses > 0, rain - close, 0))
    rare = (chances < _UNLIKE_NEIGHBOURS) & (related < _POSSIBLE * rain) & (_chances(rain) < 1)
    for day in np.flatnonzero(rare).tolist():
        reason = (
            f"It has {rain[day]:g} mm on {gauge.days.label(day)}, when the most within a day at "
            f"{count_of(witnesses[day], 'close neighbour')} is {close[day]:.0f} mm."
        )
        if chances[day] < _RULED_OUT.take(witnesses[day], mode="clip"):
            gauge.set_aside("outlier", slice(day, day + 1), rain[day], reason)
        else:
            gauge.doubt("outlier", slice(day, day + 1), rain[day], f"{reason} {_EITHER}")
    _doubt_largest(gauge, related)


def most_nearby(network: Network, at: int, near: Ints) -> tuple[Floats, Ints]:
    """On each day: the most that a gauge `near` has within a day, and how many have all three.

    A drier gauge's rain is raised to this one's climate.
    """
    own = np.nanmean(network.gauges[at].rain)
    most, witnesses = np.zeros(network.scores.shape[1]), np.zeros(network.scores.shape[1], np.int64)
    for other in (network.gauges[one] for one in near):
        rain = np.nan_to_num(other.rain) * max(own / np.nanmean(other.rain), 1)
        most = np.maximum(most, maximum_filter1d(rain, 3))
        witnesses += ~maximum_filter1d(~other.known, 3)
    return most, witnesses


def _chances(values: Floats) -> Floats:
    """How many values so large the record should have, by a Pareto tail of its largest.

    The scale is from their median, which a few outliers do not move.
    """
    tail = np.sort(values)[-_TAIL_DAYS - 1 :]
    scale = np.median(tail[1:] - tail[0]) * _SHAPE / (2**_SHAPE - 1)
    if not (tail[0] > 0 and scale > 0):
        return np.ones(len(values))
    return _TAIL_DAYS * gpd.sf(np.maximum(values - tail[0], 0), scale, _SHAPE)


def _doubt_largest(gauge: Gauge, nearby: Floats) -> None:
    """The few days, if any, that stand apart from all the others."""
    rain = np.nan_to_num(gauge.rain)
    order = np.argsort(-rain, kind="stable")[: _MOST_OUTLIERS + 1]
    apart = (rain[order[:-1]] > _LEAST_RATIO * rain[order[1:]]) & (
        _chances(rain)[order[:-1]] < _DOUBTFUL
    )
    count = np.flatnonzero(apart).max(initial=-1) + 1
    for day in order[:count].tolist():
        span, others = slice(day, day + 1), rain[order[count]]
        reason = (
            f"It has {rain[day]:g} mm on {gauge.days.label(day)}, far above its other days, "
            f"which reach {others:g} mm."
        )
        if rain[day] > max(_MOST_MM, _MOST_RATIO * others):
            gauge.set_aside("outlier", span, rain[day], reason)
        elif nearby[day] < _BORNE_OUT * rain[day] and span not in gauge.doubtful:
            gauge.doubt("outlier", span, rain[day], f"{reason} {_EITHER}")
