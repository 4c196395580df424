"""A stretch of a record, or one gauge among several, in other units than mm."""

import numpy as np

from raingen_r.checking.amounts import IMPOSSIBLE, Stretch, scaled_stretches
from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import CLOSE, Network
from raingen_r.records.resemblance import wrong_size

# By what the numbers are multiplied.
UNITS = {
    10.0: "tenths of mm",
    0.1: "cm",
    1 / 25.4: "inches",
    25.4: "mm that were converted as if they were inches",
    100.0: "hundredths of mm",
    0.001: "metres",
    100 / 25.4: "hundredths of an inch",
    10 / 25.4: "tenths of an inch",
    2.54: "tenths of mm that were converted as if they were hundredths of an inch",
}
# The log likelihood by which a unit must lead the next.
_LEAD = 5.0
# Weather may explain a stretch with less than this share of the usual year's rain.
_LONGEST_WEATHER = 0.6
# No weather makes the amounts of a year, or of a month, so many times the usual.
_WETTEST_YEAR, _WETTEST_MONTH = 8.0, 25.0
# The wettest gauges on Earth have about this many mm a year.
_MOST_A_YEAR = 12_000


def mend_units(gauge: Gauge) -> None:
    wet, taken = gauge.rain > 0, np.zeros(len(gauge.rain), np.bool_)
    for stretch in scaled_stretches(gauge, UNITS):
        if not (taken & wet)[stretch.span].any():
            found = len(gauge.faults)
            _mend_stretch(gauge, stretch)
            taken[stretch.span] |= len(gauge.faults) > found


def _mend_stretch(gauge: Gauge, stretch: Stretch) -> None:
    span, factor, size = stretch.span, stretch.factor, stretch.size
    amounts = f"The amounts {gauge.dates(span)}"
    evidence = f"the mean wet day is {_times(size.amounts)} the usual"
    # A unit does not change how often it rains. A flood year in a desert does, and so does dew.
    if size.total > 2 * size.amounts and size.amounts < _WETTEST_MONTH:
        return
    lasting = size.years > _LONGEST_WEATHER
    if stretch.lead > _LEAD and size.suits(factor):
        words = f"{amounts} seem to be in {UNITS[factor]}: {evidence}."
        if (_is_impossible(factor) and (lasting or factor < 1)) or (
            size.whole_numbers and factor > 3
        ):
            _rescale(gauge, span, factor, words)
        else:
            reason = f"{words} The weather or a new observer could also explain that."
            gauge.doubt("units", span, factor, reason)
    elif size.amounts > IMPOSSIBLE and not _is_impossible(size.total):
        reason = f"{amounts} are totals of many days: wet days are few, and {evidence}."
        gauge.set_aside("accumulated", span, span.stop - span.start, reason)
    elif _is_impossible(size.amounts):
        blocked = ", or the gauge was blocked" * (factor < 1)
        reason = f"{amounts} seem to be in an unknown unit{blocked}: {evidence}."
        if (lasting and factor < 1) or size.amounts > (
            _WETTEST_YEAR if lasting else _WETTEST_MONTH
        ):
            gauge.set_aside("units", span, size.amounts, reason)
        else:
            reason += " The weather could also explain that."
            gauge.doubt("units", span, size.amounts, reason)


def mend_whole_gauges(network: Network) -> None:
    """A gauge whose size suits no usual climate takes the unit that makes it like the others.

    A mountain can have ten times the rain of a valley, though not of two that are close to it.
    """
    gauges = network.gauges
    wrong = [at for at, gauge in enumerate(gauges) if wrong_size(gauge.rain)]
    sound = {
        at: _mean_amount(gauge)
        for at, gauge in enumerate(gauges)
        if wrong and at not in wrong and len(gauge.wet_days)
    }
    for at in wrong if sound else ():
        gauge, known = gauges[at], np.flatnonzero(gauges[at].known)
        close = [other for other in network.neighbours(at, CLOSE) if other in sound]
        size = _mean_amount(gauge) / np.median([sound[one] for one in close or sound])
        factor = min(UNITS, key=lambda one: abs(np.log(size / one)))
        if not (_is_impossible(factor) and 0.5 < size / factor < 2):
            continue
        span, yearly = slice(known[0], known[-1] + 1), np.nanmean(gauge.rain) * 365
        words = (
            f"The amounts {gauge.dates(span)} seem to be in {UNITS[factor]}: the mean wet day is "
            f"{_times(size)} that of the other gauges."
        )
        if factor < 1 or len(close) > 1 or yearly > _MOST_A_YEAR:
            _rescale(gauge, span, factor, words)
        else:
            reason = f"{words} But a gauge in the mountains could have {yearly:,.0f} mm a year."
            gauge.report("units", span, factor, "kept", reason)


def _rescale(gauge: Gauge, span: slice, factor: float, reason: str) -> None:
    gauge.report("units", span, factor, "rescaled", reason)
    gauge.rain[span] = np.round(gauge.rain[span] / factor, 6)


def _is_impossible(factor: float) -> bool:
    return not 1 / IMPOSSIBLE < factor < IMPOSSIBLE


def _times(factor: float) -> str:
    return f"{factor:.3g} times" if factor > 1 else f"{100 * factor:.2g}% of"


def _mean_amount(gauge: Gauge) -> float:
    return float(gauge.rain[gauge.wet_days].mean())
