"""A gauge whose rain is dated a day earlier or later than its neighbours'."""

from typing import NamedTuple

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import Network
from raingen_r.core.arrays import Floats
from raingen_r.stats import samples
from raingen_r.stats.series import shift_days
from raingen_r.stats.stretches import best_stretches

# The cost of a stretch's end, in products of scores. A gauge that is a day off gains 0.5 a day.
_COST = 20.0
# The most that one storm can add to a stretch's gain is the square of this.
_MOST_SCORE = 3.0
# The least correlation after the move, and its least rise, alone and added to it. Gauges far apart
# do not reach them, even where the rain takes a day from one to the other.
_LEAST_CORRELATION, _LEAST_RISE, _LEAST_SUM = 0.65, 0.2, 0.95
# The correlation that it takes with one neighbour, or with some that were chosen for agreeing.
_SURE = 0.75
# So many that agree so well surround a gauge, and the rain's travel cancels. A small rise will do.
_MANY, _SMALL_RISE = 8, 0.1
# The likest gauges are often those with the same fault, so many have a say.
VOTERS = 40
# The rise that some of them alone must show.
_WHOLE_DAY_RISE = 0.3
# A gauge that was moved may show up another.
_ROUNDS = 3


class _Shift(NamedTuple):
    gain: float
    span: slice
    lag: int
    # The correlation with the neighbours, before and after it is moved.
    before: float
    after: float


def mend_shifts(network: Network, count: int) -> None:
    """Of the first `count` gauges. The plainest goes first, so that it misleads no other."""
    for _ in range(_ROUNDS):
        gains = [sum(one.gain for one in _shifts(network, at)) for at in range(count)]
        if not any(gains):
            return
        for at in sorted(np.flatnonzero(gains).tolist(), key=lambda at: -gains[at]):
            gauge, taken = network.gauges[at], np.zeros(network.scores.shape[1], np.bool_)
            for shift in sorted(_shifts(network, at), key=lambda one: -one.gain):
                if not taken[shift.span].any():
                    taken[shift.span] = True
                    _move(gauge, shift, len(network.neighbours(at)))
            network.refresh(at)


def _shifts(network: Network, at: int) -> list[_Shift]:
    """Against all the neighbours, or against most of them where they fall into two camps."""
    own, voters = network.scores[at], network.scores[network.neighbours(at, most=VOTERS)]
    if not len(voters):
        return []
    reference, surrounded = samples.mean(voters.T), len(network.neighbours(at, _LEAST_CORRELATION))
    rise = _SMALL_RISE if surrounded >= _MANY else _LEAST_RISE
    found: list[_Shift] = []
    for lag in (-1, 1):
        found += (plain := _against(own, reference, lag, rise))
        for span in () if plain else best_stretches(_gain(own, reference, lag, 0), _COST):
            gains = [_gain(own[span], one[span], lag, 0).sum() for one in voters]
            if max(len(voters) / 2, 2) < len(camp := voters[np.greater(gains, 0)]) < len(voters):
                shifts = _against(own, samples.mean(camp.T), lag, _WHOLE_DAY_RISE)
                found += [one for one in shifts if _overlap(one.span, span) and one.after >= _SURE]
    return [one for one in found if len(voters) > 1 or one.after >= _SURE]


def _against(own: Floats, reference: Floats, lag: int, rise: float) -> list[_Shift]:
    gain, moved, found = _gain(own, reference, lag, rise / 2), lagged(reference, lag), []
    for span in best_stretches(gain, _COST):
        before, after = (
            float(samples.correlation(own[span], one[span])) for one in (reference, moved)
        )
        plain = rise == _SMALL_RISE or after + (after - before) >= _LEAST_SUM
        if plain and after >= max(_LEAST_CORRELATION, before + rise):
            found.append(_Shift(float(gain[span].sum()), span, lag, before, after))
    return found


def _gain(own: Floats, reference: Floats, lag: int, margin: float) -> Floats:
    """How much better each day agrees with the reference at that lag, less a `margin`."""
    x, same, other = np.minimum([own, reference, lagged(reference, lag)], _MOST_SCORE)
    return np.asarray(np.nan_to_num(x * (other - same) - margin))


def _overlap(first: slice, second: slice) -> bool:
    return bool(first.start < second.stop and second.start < first.stop)


def lagged(values: Floats, lag: int) -> Floats:
    """On each day, the value of `lag` days before, or after if it is negative."""
    return shift_days(values, lag) if lag >= 0 else shift_days(values[::-1], -lag)[::-1]


def _move(gauge: Gauge, shift: _Shift, others: int) -> None:
    """One day falls off an end, so the stretch is cut back to a dry one, or the lightest near."""
    _, span, lag, before, after = shift
    known = span.start + np.flatnonzero(gauge.known[span])
    span = slice(int(known[0]), int(known[-1]) + 1)
    cut = int(np.nan_to_num(gauge.rain[span][::lag][:30]).argmin())
    start, stop = (span.start + cut, span.stop) if lag > 0 else (span.start, span.stop - cut)
    span = slice(start, stop)
    gauge.rain[span] = lagged(gauge.rain[span], -lag)
    reason = (
        f"The rain {gauge.dates(span)} is dated a day {'later' if lag > 0 else 'earlier'} than at "
        + ("its neighbours." if others > 1 else "its one neighbour, and either may be wrong.")
        + f" A shift of one day raises the correlation from {before:.2f} to {after:.2f}."
    )
    gauge.report("shifted", span, lag, "moved", reason)
