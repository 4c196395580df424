"""Days that are too large: the total of a gap, ruled out by close neighbours, or only doubted."""

import numpy as np
from scipy.ndimage import maximum_filter1d

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import CLOSE, Network
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import count_of, some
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
# A day may hold the rain of a gap of up to so many days before it. It does if it is within this
# factor of the neighbours' total.
_LONGEST_GAP, _LIKE_TOTAL = 92, 2.0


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
        ruled_out = chances[day] < _RULED_OUT.take(witnesses[day], mode="clip")
        _report(network, at, day, "", ruled_out=ruled_out)
    _judge_largest(network, at, related)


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


def _judge_largest(network: Network, at: int, nearby: Floats) -> None:
    """The few days, if any, that stand apart from all the others."""
    gauge = network.gauges[at]
    rain = np.nan_to_num(gauge.rain)
    order = np.argsort(-rain, kind="stable")[: _MOST_OUTLIERS + 1]
    apart = (rain[order[:-1]] > _LEAST_RATIO * rain[order[1:]]) & (
        _chances(rain)[order[:-1]] < _DOUBTFUL
    )
    count = np.flatnonzero(apart).max(initial=-1) + 1
    for day in order[:count].tolist():
        others = rain[order[count]]
        ruled_out = rain[day] > max(_MOST_MM, _MOST_RATIO * others)
        unmatched = nearby[day] < _BORNE_OUT * rain[day]
        if ruled_out or (unmatched and slice(day, day + 1) not in gauge.doubtful):
            rank = f", while its other days reach only {others:g} mm"
            _report(network, at, day, rank, ruled_out=ruled_out)


def _report(network: Network, at: int, day: int, rank: str, *, ruled_out: bool) -> None:
    """With all that bears on the day: the neighbours' rain, and a gap before it."""
    gauge, near = network.gauges[at], [network.gauges[one] for one in network.neighbours(at)]
    depth, gap = gauge.rain[day], _gap_before(gauge, day)
    reason = f"It has {depth:g} mm on {gauge.days.label(day)}{rank}."
    around = slice(max(day - 1, 0), day + 2)
    if most := {one.name: np.nanmax(one.rain[around]) for one in near if one.known[around].any()}:
        reason += f" The neighbours' largest readings within a day of it are {_depths(most)}."
    causes = "a great storm or a slip of the pen"
    if gap:
        span = slice(day - gap, day + 1)
        reason += f" It follows {count_of(gap, 'missing day')}."
        if totals := {one.name: one.rain[span].sum() for one in near if one.known[span].all()}:
            reason += f" The neighbours' totals for all {gap + 1} days are {_depths(totals)}."
            if depth / _LIKE_TOTAL < np.median(list(totals.values())) < depth * _LIKE_TOTAL:
                reason += " So it is taken to be the total of those days."
                gauge.set_aside("accumulated", span, gap + 1, reason)
                return
        else:
            causes = f"the total of {gap + 1} days, {causes}"
    if ruled_out:
        gauge.set_aside("outlier", slice(day, day + 1), depth, reason)
    else:
        gauge.doubt("outlier", slice(day, day + 1), depth, f"{reason} It may be {causes}.")


def _gap_before(gauge: Gauge, day: int) -> int:
    """The missing days whose rain it could hold. That of unread weekends was set aside."""
    date, earlier = gauge.days.label(day), np.flatnonzero(gauge.known[:day])
    weekly = any(
        (one.fault, one.action) == ("accumulated", "set aside") and one.first <= date <= one.last
        for one in gauge.faults
    )
    gap = int(day - 1 - earlier[-1]) if len(earlier) and not weekly else 0
    return gap if gap <= _LONGEST_GAP else 0


def _depths(by_gauge: dict[str, float]) -> str:
    """The largest first, so that those which are not named are smaller."""
    ranked = sorted(by_gauge, key=lambda name: -by_gauge[name])
    return some([f"{by_gauge[name]:.0f} mm at {name}" for name in ranked])
