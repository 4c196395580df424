"""Stretches whose amounts are a multiple of the gauge's ordinary ones."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.ndimage import gaussian_filter1d

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.stats.samples import ratio
from raingen_r.stats.stretches import best_stretches

# No observer and no move makes the amounts this many times the usual, or the inverse.
IMPOSSIBLE = 5.0
# A stretch suits a factor if it is this near to it, beyond its chance error.
_TOLERANCE = 1.25
# The mean of a year's wet days in mm at a usual gauge, and the spread of its log among climates.
_USUAL_MEAN, _SPREAD = 6.0, 0.6
_LEAST_WET_DAYS = 100
# The cost of a stretch's end in log likelihood: within a month, with one, and with a year.
_COSTS = np.array([17.0, 14.0, 12.0])
# Amounts less their month's usual one, in logs, are counted in these bins.
_BINS = np.arange(-15, 15, 0.1)


@dataclass(frozen=True)
class Size:
    """A stretch over the ordinary days of the same months."""

    total: float
    # The mean of the wet days, and their lowest decile.
    amounts: float
    lightest: float
    # The standard error of the log of `total`, from the ordinary years.
    error: float
    # Its length, as a share of the usual year's rain.
    years: float
    # Whether it has whole numbers only, and the ordinary days have not.
    whole_numbers: bool

    @classmethod
    def of(cls, gauge: Gauge, span: slice, ordinary: Bools) -> Self:
        rain, wet, others = gauge.rain, gauge.rain > 0, ordinary.copy()
        others[span] = False
        usual = np.nan_to_num(gauge.usual(rain, others)) * gauge.known
        amounts = np.nan_to_num(gauge.usual(rain, others & wet)) * wet
        if not (amounts[span].any() and usual[span].any()):
            return cls(1, 1, 1, np.inf, 0, False)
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
            _are_whole(rain[span]) and not _are_whole(rain[others]),
        )

    def suits(self, factor: float) -> bool:
        """A unit changes all three alike. An observer who skips light days leaves the total."""
        misses = np.abs(np.log(np.array([self.total, self.amounts, self.lightest]) / factor))
        beyond_chance = abs(np.log(self.total)) > min(5 * self.error, np.log(IMPOSSIBLE))
        near = misses[:2].max() < np.log(_TOLERANCE) + 3 * self.error
        return bool(beyond_chance and near and misses[2] < np.log(IMPOSSIBLE))


@dataclass(frozen=True)
class Stretch:
    span: slice
    factor: float
    # The log likelihood by which that factor leads the next best.
    lead: float
    size: Size


def scaled_stretches(gauge: Gauge, factors: Iterable[float]) -> list[Stretch]:
    """Those that one of the `factors` explains, the plainest first. They may overlap."""
    wet, ordinary = gauge.wet_days, _ordinary_days(gauge)
    if ordinary[wet].sum() < _LEAST_WET_DAYS:
        return []
    gains = _gains(gauge, ordinary, factors)
    year, month = gauge.days.year[wet], (12 * gauge.days.year + gauge.days.month)[wet]
    costs = _COSTS[sum(np.diff(one, prepend=-1, append=-1) != 0 for one in (month, year))]
    found = [
        (gain[part].sum(), part, factor)
        for factor, gain in gains.items()
        for part in best_stretches(gain, costs)
    ]
    stretches = []
    for best, part, factor in sorted(found, key=lambda one: -one[0]):
        lead = best - max(gain[part].sum() for other, gain in gains.items() if other != factor)
        span = _whole_months(gauge, wet, part)
        stretches.append(Stretch(span, factor, lead, Size.of(gauge, span, ordinary)))
    return stretches


def _are_whole(rain: Floats) -> bool:
    return not (np.abs(rain - rain.round()) > 1e-6).any()


def _ordinary_days(gauge: Gauge) -> Bools:
    """Those of the years in mm: years that are alike, many, and near to a usual gauge's."""
    means = np.log(ratio(gauge.yearly(np.nan_to_num(gauge.rain)), gauge.yearly(gauge.rain > 0)))
    distances = np.abs(means[:, None] - means)
    usual = np.exp(-(((means - np.log(_USUAL_MEAN)) / _SPREAD) ** 2) / 2)
    group = distances[np.nan_to_num(usual * np.sum(distances < 0.3, axis=1)).argmax()] < 0.7
    alike = np.abs(means - np.median(means[group])) < np.log(2) if group.any() else group
    return np.asarray(alike[gauge.days.year - gauge.days.years.start] & gauge.known)


def _gains(gauge: Gauge, ordinary: Bools, factors: Iterable[float]) -> dict[float, Floats]:
    """By factor, each wet day's log likelihood with it, less that in mm."""
    wet = gauge.wet_days
    logs = np.log(np.where(gauge.rain > 0, gauge.rain, 1))
    among = ordinary & (gauge.rain > 0)
    scores = (logs - np.nan_to_num(gauge.usual(logs, among), nan=logs[among].mean()))[wet]
    counts = gaussian_filter1d(np.histogram(scores[ordinary[wet]], _BINS)[0].astype(float), 3)
    # The floor keeps one storm from weighing as much as a month of other days.
    centres, likelihood = _BINS[1:] - 0.05, np.log(counts / counts.max() + 0.003)
    in_mm = np.interp(scores, centres, likelihood)
    return {f: np.interp(scores - np.log(f), centres, likelihood) - in_mm for f in factors}


def _whole_months(gauge: Gauge, wet: Ints, part: slice) -> slice:
    """The days of a `part` of the wet days, and the dry ones that complete its end months."""
    first, last, day = wet[part.start], wet[part.stop - 1], gauge.days.day
    start = max(first - day[first] + 1, wet[part.start - 1] + 1 if part.start else 0)
    later = np.flatnonzero((day[last + 1 :] == 1) | (gauge.rain[last + 1 :] > 0))
    return slice(int(start), int(last + 1 + later[0]) if len(later) else len(day))
