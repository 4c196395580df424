"""A stretch of a record, or one gauge among several, in other units than mm."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.records.resemblance import wrong_size
from raingen_r.stats.samples import ratio
from raingen_r.stats.stretches import best_stretches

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
# The mean of a year's wet days in mm, from the driest climates to all but the wettest.
_LEAST_MEAN, _MOST_MEAN = 1.5, 30.0
_LEAST_WET_DAYS = 100
# The cost of a stretch's end in log likelihood: within a month, with one, and with a year.
_COSTS = np.array([17.0, 14.0, 12.0])
# Amounts less their month's usual one, in logs, are counted in these bins.
_BINS = np.arange(-15, 15, 0.1)
# A stretch that is this many times the usual, or the inverse, is wrong whatever its unit.
_IMPOSSIBLE = 5.0
# To be put right, it must be within this factor of a unit's size, beyond its chance error.
_TOLERANCE = 1.25
# That unit must lead the next by this much log likelihood.
_LEAD = 5.0
_LONGEST_DRIZZLE = 0.6


def mend_units(gauge: Gauge) -> None:
    wet, ordinary = gauge.wet_days, _ordinary_days(gauge)
    if ordinary[wet].sum() < _LEAST_WET_DAYS:
        return
    gains = _gains(gauge, ordinary)
    year, month = gauge.days.year[wet], (12 * gauge.days.year + gauge.days.month)[wet]
    costs = _COSTS[sum(np.diff(one, prepend=-1, append=-1) != 0 for one in (month, year))]
    found = [
        (gain[part].sum(), part, factor)
        for factor, gain in gains.items()
        for part in best_stretches(gain, costs)
    ]
    taken = np.zeros(len(wet), np.bool_)
    for best, part, factor in sorted(found, key=lambda one: -one[0]):
        if taken[part].any():
            continue
        span = _whole_months(gauge, wet, part)
        size = _Size.of(gauge, span, ordinary)
        lead = best - max(gain[part].sum() for other, gain in gains.items() if other != factor)
        words = f"The amounts {gauge.dates(span)} are {_times(size.amounts)} the usual"
        if lead > _LEAD and size.suits(factor):
            # An observer can make a small factor, but not hundredths of an inch's whole numbers.
            if _is_impossible(factor) or (factor > 3 and not np.nansum(gauge.rain[span] % 1)):
                _rescale(gauge, span, factor, words)
            else:
                reason = f"{words}, as in {UNITS[factor]}, or from another observer."
                gauge.doubt("units", span, factor, reason)
        elif size.amounts > _IMPOSSIBLE:
            if _is_impossible(size.total):
                gauge.set_aside("units", span, size.amounts, f"{words}, as in an unknown unit.")
            else:
                reason = f"{words}, and far fewer. They are totals of many days."
                gauge.set_aside("accumulated", span, span.stop - span.start, reason)
        elif size.amounts < 1 / _IMPOSSIBLE:
            # Dew and drizzle in a drought look the same, but not for long.
            reason = f"{words}, as from an unknown unit or a blocked gauge."
            if size.years > _LONGEST_DRIZZLE:
                gauge.set_aside("units", span, size.amounts, reason)
            else:
                gauge.doubt("units", span, size.amounts, f"{reason} It may be a drought.")
        else:
            continue
        taken[part] = True


@dataclass(frozen=True)
class _Size:
    """A stretch over the ordinary days of the same months."""

    total: float
    # The mean of the wet days, and their lowest decile.
    amounts: float
    lightest: float
    # The standard error of the log of `total`, from the ordinary years.
    error: float
    # Its length, as a share of the usual year's rain.
    years: float

    @classmethod
    def of(cls, gauge: Gauge, span: slice, ordinary: Bools) -> Self:
        rain, wet, others = gauge.rain, gauge.rain > 0, ordinary.copy()
        others[span] = False
        usual = np.nan_to_num(gauge.usual(rain, others)) * gauge.known
        amounts = np.nan_to_num(gauge.usual(rain, others & wet)) * wet
        if not (amounts[span].any() and usual[span].any()):
            return cls(1, 1, 1, np.inf, 0)
        total, expected = np.nansum(rain[span]), gauge.yearly(usual * others)
        whole = expected > expected.max() / 2
        years = gauge.yearly(np.where(others, rain, 0))[whole] / expected[whole]
        length = usual[span].sum() / expected.max()
        return cls(
            total / usual[span].sum(),
            total / amounts[span].sum(),
            np.quantile(rain[span][wet[span]], 0.1) / np.quantile(rain[others & wet], 0.1),
            years.std() / np.sqrt(length),
            length,
        )

    def suits(self, factor: float) -> bool:
        """A unit changes all three alike. An observer who skips light days leaves the total."""
        misses = np.abs(np.log(np.array([self.total, self.amounts, self.lightest]) / factor))
        beyond_chance = abs(np.log(self.total)) > min(5 * self.error, np.log(_IMPOSSIBLE))
        near = misses[:2].max() < np.log(_TOLERANCE) + 3 * self.error
        return bool(beyond_chance and near and misses[2] < np.log(_IMPOSSIBLE))


def mend_whole_gauges(gauges: Sequence[Gauge]) -> None:
    """A gauge whose size suits no climate takes the unit that makes it like the others."""
    wrong = {gauge.name: why for gauge in gauges if (why := wrong_size(gauge.rain))}
    sound = [_mean_amount(one) for one in gauges if one.name not in wrong and len(one.wet_days)]
    for gauge in (gauge for gauge in gauges if gauge.name in wrong and sound):
        known = np.flatnonzero(gauge.known)
        span, size = slice(known[0], known[-1] + 1), _mean_amount(gauge) / np.median(sound)
        factor = min(UNITS, key=lambda one: abs(np.log(size / one)))
        # A mountain may well have four times the rain of the valley.
        if _is_impossible(factor) and 0.5 < size / factor < 2:
            words = f"The amounts {gauge.dates(span)} are {_times(size)} the other gauges'"
            _rescale(gauge, span, factor, words)


def _rescale(gauge: Gauge, span: slice, factor: float, words: str) -> None:
    gauge.report("units", span, factor, "rescaled", f"{words}, as in {UNITS[factor]}.")
    gauge.rain[span] = np.round(gauge.rain[span] / factor, 6)


def _is_impossible(factor: float) -> bool:
    return not 1 / _IMPOSSIBLE < factor < _IMPOSSIBLE


def _times(factor: float) -> str:
    return f"{factor:.3g} times" if factor > 1 else f"1/{1 / factor:.3g} of"


def _mean_amount(gauge: Gauge) -> float:
    return float(gauge.rain[gauge.wet_days].mean())


def _ordinary_days(gauge: Gauge) -> Bools:
    """Those of the years that are like most of the years that could be in mm."""
    means = ratio(gauge.yearly(np.nan_to_num(gauge.rain)), gauge.yearly(gauge.rain > 0))
    possible = np.sort(means[(means > _LEAST_MEAN) & (means < _MOST_MEAN)])
    if not len(possible):
        return np.zeros(len(gauge.rain), np.bool_)
    typical = possible[(len(possible) - 1) // 2]
    alike = (means > typical / 2) & (means < typical * 2)
    return np.asarray(alike[gauge.days.year - gauge.days.years.start] & gauge.known)


def _gains(gauge: Gauge, ordinary: Bools) -> dict[float, Floats]:
    """By unit, each wet day's log likelihood in it, less that in mm."""
    wet = gauge.wet_days
    logs = np.log(np.where(gauge.rain > 0, gauge.rain, 1))
    among = ordinary & (gauge.rain > 0)
    scores = (logs - np.nan_to_num(gauge.usual(logs, among), nan=logs[among].mean()))[wet]
    counts = gaussian_filter1d(np.histogram(scores[ordinary[wet]], _BINS)[0].astype(float), 3)
    # The floor keeps one storm from weighing as much as a month of other days.
    centres, likelihood = _BINS[1:] - 0.05, np.log(counts / counts.max() + 0.003)
    in_mm = np.interp(scores, centres, likelihood)
    return {f: np.interp(scores - np.log(f), centres, likelihood) - in_mm for f in UNITS}


def _whole_months(gauge: Gauge, wet: Ints, part: slice) -> slice:
    """The days of a `part` of the wet days, and the dry ones that complete its end months."""
    first, last, day = wet[part.start], wet[part.stop - 1], gauge.days.day
    start = max(first - day[first] + 1, wet[part.start - 1] + 1 if part.start else 0)
    later = np.flatnonzero((day[last + 1 :] == 1) | (gauge.rain[last + 1 :] > 0))
    return slice(int(start), int(last + 1 + later[0]) if len(later) else len(day))
