"""Steps in the annual totals, beside any trend: a gauge that moved, or a climate that changed."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import Network
from raingen_r.checking.trends import (
    LEAST_FACTOR,
    LEAST_SHARE,
    TOTAL,
    Trend,
    can_test,
    in_words,
    trends_of,
    yearly_measures,
    yearly_rain,
)
from raingen_r.core.arrays import Floats, Ints
from raingen_r.estimators.homogeneity import change_tests
from raingen_r.estimators.routines import Backend
from raingen_r.stats.samples import ratio

# The chances below which a series has a step, and a part of it a further step.
_CHANCE, _FURTHER_CHANCE = 0.05, 0.01
# The same for a part that was chosen because it looks like one.
_CHOSEN_CHANCE = 0.001
_LEAST_YEARS, _LEAST_SIDE, _USUAL_SIDE = 10, 3, 8
# Gauges that are less alike than this may well have climates that part.
_SAME_CLIMATE = 0.65
_OF_CLIMATE = " Its neighbours share that, so it is the climate's."
_OF_SITE = " Its neighbours have little of that, so the gauge's site may have changed."


class Ratios:
    """The log of each year's rain at a gauge over that of its neighbours, on their common days."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._pairs: dict[tuple[int, int], Floats] = {}

    def of(self, at: int, *, level: bool = False) -> Floats | None:
        """The median over the neighbours, without their known steps if they are to be `level`.

        None if they cover less than half of the gauge's years.
        """
        gauges, logs = self._network.gauges, []
        for other in self._network.neighbours(at, _SAME_CLIMATE).tolist():
            levels = gauges[other].levels
            own = self._pair(at, other) + (np.log(levels) if level and levels is not None else 0)
            if np.isfinite(own).sum() >= _LEAST_YEARS:
                logs.append(own - np.nanmean(own))
        median = pd.DataFrame(logs).median().to_numpy()
        covered = np.isfinite(median).sum() > np.isfinite(yearly_rain(gauges[at])).sum() / 2
        return median if covered else None

    def _pair(self, at: int, other: int) -> Floats:
        if (at, other) not in self._pairs:
            gauge, neighbour = self._network.gauges[at], self._network.gauges[other]
            both = gauge.known & neighbour.known
            totals = [gauge.yearly(np.where(both, one.rain, 0)) for one in (gauge, neighbour)]
            enough = gauge.yearly(both) >= LEAST_SHARE * gauge.days.days_per_year
            logs = np.log(np.where(enough & (totals[0] > 0), ratio(*totals), np.nan))
            self._pairs[at, other], self._pairs[other, at] = logs, -logs
        return self._pairs[at, other]


def find_steps(network: Network, count: int, backend: Backend) -> pd.DataFrame:
    """In the first `count` gauges. Gives the tests of each one's whole series.

    A step against the neighbours is the gauge's. The plainest is taken first, and out of the
    others' ratios. Where two gauges could have it, it goes to the one whose own totals show it.
    """
    ratios, gauges = Ratios(network), network.gauges[:count]
    own = []
    for gauge in gauges:
        measures = yearly_measures(gauge)
        gauge.trends = trends_of(measures, gauge.days.years, backend)
        own.append(measures[0])
    relative = [ratios.of(at) for at in range(count)]
    tests = [
        _tests(gauge, against, series, backend)
        for at, gauge in enumerate(gauges)
        for against, series in [("itself", own[at]), ("neighbours", relative[at])]
        if series is not None and can_test(series)
    ]
    for at in sorted(range(count), key=lambda at: -_plainness(relative[at], own[at])):
        gauge, series = gauges[at], ratios.of(at, level=True)
        if series is None:
            if steps := _large_steps(own[at], backend):
                cause = "It may have been moved, or the climate may have changed."
                _report_steps(gauge, own[at], steps, "the rain", cause)
        elif steps := _large_steps(series, backend):
            cause = "It was probably moved or changed."
            _report_steps(gauge, series, steps, "the rain beside its neighbours'", cause)
            gauge.moved, gauge.trends = True, [replace(one, stepped=True) for one in gauge.trends]
    for gauge, series, beside in zip(gauges, own, relative, strict=True):
        _report_trends(gauge, beside)
        if gauge.levels is None and beside is not None and not total_trend(gauge):
            _report_shared_step(gauge, series, beside, backend)
    return pd.DataFrame(tests, columns=_TESTS)


_TESTS = ["station", "against", "years", "step_in", "snht", "pettitt", "mann_kendall"]


def _tests(gauge: Gauge, against: str, series: Floats, backend: Backend) -> tuple[object, ...]:
    years = np.flatnonzero(np.isfinite(series))
    found = change_tests(series[years], backend)
    year = gauge.days.years[years[min(found.place, len(years) - 1)]]
    return gauge.name, against, len(years), year, found.snht, found.pettitt, found.kendall


def _plainness(relative: Floats | None, own: Floats) -> float:
    """The greatest departure of the double-mass curve from its line, and a little of its own."""
    if relative is None:
        return 0.0
    beside, alone = (np.nancumsum(one - np.nanmean(one)) for one in (relative, own))
    year = np.abs(beside).argmax()
    return float(abs(beside[year]) + 0.1 * np.sign(beside[year]) * alone[year])


def _steps(series: Floats, years: Ints, chance: float, backend: Backend) -> list[int]:
    """The years with which a new level begins, by splitting the series again and again."""
    if not can_test(series[years]):
        return []
    found = change_tests(series[years], backend)
    if found.step > chance:
        return []
    before, after = years[: found.place], years[found.place :]
    # A few wet or dry years at an end are ordinary weather, unless they are far out.
    least = _LEAST_SIDE if found.step < _CHOSEN_CHANCE else min(_USUAL_SIDE, len(years) // 5)
    if min(len(before), len(after)) < max(least, _LEAST_SIDE):
        return _steps(series, max(before, after, key=len), chance, backend)
    sides = [_steps(series, side, _FURTHER_CHANCE, backend) for side in (before, after)]
    return [*sides[0], int(after[0]), *sides[1]]


def _step_and_back(series: Floats, years: Ints, backend: Backend) -> list[int]:
    """Some years at another level, which hide from a test for one step.

    They lie between the highest and the lowest point of the double-mass curve's departure.
    """
    if not can_test(series[years]):
        return []
    departure = np.cumsum(series[years] - series[years].mean())
    stop = max(departure.argmin(), departure.argmax()) + 1
    if len(years) - stop < _LEAST_SIDE:
        return []
    steps = _steps(series, years[:stop], _CHOSEN_CHANCE, backend)
    return steps and [*steps, int(years[stop])]


def _levels(series: Floats, steps: list[int]) -> Floats:
    """Each year's mean of the series between its steps."""
    parts = np.split(series, steps)
    return np.concatenate([np.full(len(part), np.nanmean(part)) for part in parts])


def _large_steps(series: Floats, backend: Backend) -> list[int]:
    years = np.flatnonzero(np.isfinite(series))
    steps = _steps(series, years, _CHANCE, backend) or _step_and_back(series, years, backend)
    while steps:
        sizes = np.abs(np.diff(_levels(series, steps))[np.array(steps) - 1])
        if sizes.min() >= np.log(LEAST_FACTOR):
            break
        del steps[sizes.argmin()]
    return steps


def total_trend(gauge: Gauge) -> Trend | None:
    """That of the annual totals, if it is clear."""
    return next((one for one in gauge.trends if one.measure == TOTAL and one.clear), None)


def _report_steps(gauge: Gauge, series: Floats, steps: list[int], what: str, cause: str) -> None:
    gauge.levels = levels = np.exp(_levels(series, steps))
    for step, following in pairwise([*steps, len(series)]):
        factor, year = levels[step] / levels[step - 1], gauge.days.years[step]
        reason = f"From {year} on, {what} is {_more_or_less(factor)}. {cause}"
        gauge.report("step", _days_of(gauge, step, following), factor, "kept", reason)


def _report_trends(gauge: Gauge, relative: Floats | None) -> None:
    """One that the neighbours lack may be the site's, and so is a doubt about the record."""
    if not (clear := [one for one in gauge.trends if one.clear]):
        return
    reason, years = f"By a steady trend {in_words(clear)}.", gauge.days.years
    if gauge.levels is not None:
        reason += " The record cannot tell that from a step."
    if total := total_trend(gauge):
        reason += (cause := _cause(np.log(total.course(years)), relative))
        if cause == _OF_SITE:
            gauge.levels = total.course(years)
    span = _days_of(gauge, clear[0].first - years.start, clear[0].last - years.start + 1)
    gauge.report("climate", span, clear[0].factor, "kept", reason)


def _report_shared_step(gauge: Gauge, own: Floats, relative: Floats, backend: Backend) -> None:
    """A step that does not show against the neighbours."""
    if not (steps := _large_steps(own, backend)[-1:]):
        return
    course, years = _levels(own, steps), np.flatnonzero(np.isfinite(own))
    factor, year = np.exp(course[-1] - course[0]), gauge.days.years[steps[0]]
    if abs(np.log(factor)) >= np.log(LEAST_FACTOR):
        gauge.levels = np.exp(course)
        reason = f"From {year} on, the rain is {_more_or_less(factor)}.{_cause(course, relative)}"
        gauge.report("climate", _days_of(gauge, years[0], years[-1] + 1), factor, "kept", reason)


def _cause(course: Floats, relative: Floats | None) -> str:
    """By how much of the `course` is left in the ratios to the neighbours."""
    if relative is None or not np.ptp(course[known := np.isfinite(relative)]):
        return ""
    return _OF_CLIMATE if np.polyfit(course[known], relative[known], 1)[0] < 0.5 else _OF_SITE


def _more_or_less(factor: float) -> str:
    return f"{abs(factor - 1):.0%} {'more' if factor > 1 else 'less'}"


def _days_of(gauge: Gauge, first: int, stop: int) -> slice:
    """Those of the years at these positions."""
    return slice(*np.searchsorted(gauge.days.year - gauge.days.years.start, [first, stop]).tolist())
