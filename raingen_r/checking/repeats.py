"""Days that were copied from other days or another gauge, and one amount written day after day."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import Network, scores_of
from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.samples import correlation
from raingen_r.stats.spells import spells
from raingen_r.stats.stretches import best_stretches

# The chance of a false finding in a whole record, were its days independent.
_CHANCE = 1e-4
_LEAST_COPIED_DAYS, _SEED_DAYS, _LEAST_STREAK = 20, 4, 5
# Wet days in a row on which two gauges have the same amount.
_LEAST_SHARED = 20
# Dew, or an allowance for traces, may well be the same every day.
_LEAST_MM = 1.0


def mend_repeats(gauge: Gauge, reference: Floats) -> None:
    if len(gauge.wet_days) > _SEED_DAYS:
        _streaks(gauge)
    if len(gauge.wet_days) > _SEED_DAYS:
        _copies(gauge, reference)


def find_shared_days(network: Network, at: int) -> None:
    """Stretches that another gauge has too, as where gaps were filled from it.

    Which of the two measured them cannot be told, so both keep them.
    """
    gauge = network.gauges[at]
    for other in (network.gauges[one] for one in network.neighbours(at, least=0.01)):
        days = np.flatnonzero(gauge.rain + other.rain >= 2 * _LEAST_MM)
        gain = np.where(gauge.rain[days] == other.rain[days], 1.0, -4.0)
        for part in best_stretches(gain, _LEAST_SHARED / 2):
            span = slice(days[part.start], days[part.stop - 1] + 1)
            reason = (
                f"The days {gauge.dates(span)} have the same amounts as at {other.name}. One "
                "gauge was probably filled in from the other, which overstates their correlation."
            )
            gauge.report("repeated", span, span.stop - span.start, "kept", reason)


def _surprise(values: Floats | Ints) -> tuple[Ints, Floats]:
    """A code for each value, and minus the log of its share of them all."""
    _, codes, counts = np.unique(values, return_inverse=True, return_counts=True)
    return codes, np.log(len(values) / counts)[codes]


def _streaks(gauge: Gauge) -> None:
    """As where a total was spread evenly over its days, or a logger stuck."""
    rain, amounts = gauge.rain, gauge.rain[gauge.wet_days]
    starts, lengths = spells(np.nan_to_num(rain))
    long = (lengths >= _LEAST_STREAK) & (rain[starts] >= _LEAST_MM)
    # A record that has nothing else is for the fit to refuse, which names the cause.
    long &= lengths < len(amounts)
    for start, length in zip(starts[long].tolist(), lengths[long].tolist(), strict=True):
        amount, span = rain[start], slice(start, start + length)
        # Light amounts follow each other far more often than their share says.
        alike = np.sum((amounts > amount / 1.2) & (amounts < amount * 1.2)) - length + 1
        if (length - 1) * np.log(len(amounts) / alike) > np.log(len(amounts) / _CHANCE):
            reason = f"Every day {gauge.dates(span)} has the same {amount:g} mm."
            gauge.set_aside("repeated", span, length, reason)


def _copies(gauge: Gauge, reference: Floats) -> None:
    """Runs of wet days with the same amounts at the same intervals, at any distance."""
    rain, wet = gauge.rain.copy(), gauge.wet_days
    codes, surprise = np.zeros(len(rain), np.int64), np.zeros(len(rain))
    codes[wet], surprise[wet] = _surprise(rain[wet])
    needed = np.log(len(wet) ** 2 / 2 / _CHANCE)
    intervals = np.diff(wet, append=len(rain))
    surprise[wet[1:]] += _surprise(intervals)[1][:-1]
    seen: dict[bytes, int] = {}
    done = 0
    runs = sliding_window_view(np.column_stack([codes[wet], intervals]).ravel(), 2 * _SEED_DAYS - 1)
    for day, run in zip(wet.tolist(), runs[::2], strict=False):
        earlier = seen.setdefault(run.tobytes(), day)
        if earlier == day or day < done or day - earlier < _LEAST_COPIED_DAYS:
            continue
        first, second = _matching(rain, earlier, day)
        length = second.stop - second.start
        varied = len(np.unique(codes[second])) > _SEED_DAYS - 1
        if varied and length >= _LEAST_COPIED_DAYS and surprise[second].sum() > needed:
            done = second.stop
            copy, source = _copy_and_source(gauge, reference, first, second)
            reason = f"The days {gauge.dates(copy)} repeat those {gauge.dates(source)}."
            gauge.set_aside("repeated", copy, length, reason)


def _matching(rain: Floats, earlier: int, later: int) -> tuple[slice, slice]:
    """The stretches around two wet days that agree, apart from missing days at either."""
    apart = later - earlier
    first, second = rain[:-apart], rain[apart:]
    differs = np.flatnonzero(np.abs(first - second) > 0)
    start = int(differs[differs < earlier].max(initial=-1)) + 1
    stop = differs[differs > earlier].min(initial=len(first))
    both = start + np.flatnonzero(first[start:stop] == second[start:stop])
    source = slice(int(both[0]), int(both[-1]) + 1)
    return source, slice(source.start + apart, source.stop + apart)


def _copy_and_source(
    gauge: Gauge, reference: Floats, first: slice, second: slice
) -> tuple[slice, slice]:
    """The later is taken for the copy, unless the neighbours agree with it better."""
    scores = scores_of(gauge)
    earlier, later = (correlation(scores[span], reference[span]) for span in (first, second))
    return (first, second) if later > earlier and first.stop <= second.start else (second, first)
