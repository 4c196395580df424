"""A gauge whose rain is dated a day earlier or later than its neighbours'."""

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import Network, correlation
from raingen_r.core.arrays import Floats
from raingen_r.stats.series import shift_days
from raingen_r.stats.stretches import best_stretches

# The cost of a stretch's end, in products of scores. A gauge that is a day off gains 0.5 a day.
_COST = 20.0
# The most that one storm can add to a stretch's gain is the square of this.
_MOST_SCORE = 3.0
# The least correlation after the move, and its least rise, alone and added to it. Gauges far apart
# do not reach them, even where the rain takes a day from one to the other.
_LEAST_CORRELATION, _LEAST_RISE, _LEAST_SUM = 0.65, 0.2, 0.95
# So many neighbours surround a gauge, and the rain's travel cancels. A small rise will then do.
_MANY, _SMALL_RISE = 10, 0.1
# The likest gauges are often those with the same fault, so many have a say.
VOTERS = 40


def mend_shifts(network: Network, count: int) -> None:
    """Of the first `count` gauges. The plainest goes first, so that it misleads no other."""
    gains = [sum(one[0] for one in _shifts(network, at)) for at in range(count)]
    for at in sorted(np.flatnonzero(gains).tolist(), key=lambda at: -gains[at]):
        gauge, taken = network.gauges[at], np.zeros(network.scores.shape[1], np.bool_)
        for _, span, lag, before, after in sorted(_shifts(network, at), key=lambda one: -one[0]):
            if not taken[span].any():
                taken[span] = True
                _move(gauge, span, lag, before, after, len(network.neighbours(at)))
        network.refresh(at)


def _shifts(network: Network, at: int) -> list[tuple[float, slice, int, float, float]]:
    """Each stretch's gain, days and lag, and its correlation before and after it is moved."""
    if not (voters := len(network.neighbours(at))):
        return []
    rise, least_sum = (_SMALL_RISE, 0) if voters >= _MANY else (_LEAST_RISE, _LEAST_SUM)
    own, reference, found = network.scores[at], network.reference(at, VOTERS), []
    for lag in (-1, 1):
        moved = lagged(reference, lag)
        x, same, other = np.minimum([own, reference, moved], _MOST_SCORE)
        gain = np.nan_to_num(x * (other - same) - rise / 2)
        for span in best_stretches(gain, _COST):
            before, after = (correlation(own[span], one[span]) for one in (reference, moved))
            if after >= max(_LEAST_CORRELATION, before + rise, least_sum - (after - before)):
                found.append((float(gain[span].sum()), span, lag, before, after))
    return found


def lagged(values: Floats, lag: int) -> Floats:
    """On each day, the value of `lag` days before, or after if it is negative."""
    return shift_days(values, lag) if lag >= 0 else shift_days(values[::-1], -lag)[::-1]


def _move(gauge: Gauge, span: slice, lag: int, before: float, after: float, others: int) -> None:
    """One day falls off an end, so the stretch is cut back until that is a dry one."""
    known = span.start + np.flatnonzero(gauge.known[span])
    span = slice(int(known[0]), int(known[-1]) + 1)
    rain = gauge.rain[span][::lag]
    cut = int(np.argmax(rain == 0))
    start, stop = (span.start + cut, span.stop) if lag > 0 else (span.start, span.stop - cut)
    span = slice(start, stop)
    gauge.rain[span] = lagged(gauge.rain[span], -lag)
    reason = (
        f"The rain {gauge.dates(span)} is dated a day {'later' if lag > 0 else 'earlier'} than "
        + ("the neighbours'." if others > 1 else "its one neighbour's, and either may be wrong.")
        + f" Moving it raises their correlation from {before:.2f} to {after:.2f}."
    )
    gauge.report("shifted", span, lag, "moved", reason)
