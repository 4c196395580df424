"""Steps in the annual totals, beside any trend: a gauge that moved, or a climate that changed."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from raingen_r.checking.gauge import Gauge
from raingen_r.checking.neighbours import Network
from raingen_r.checking.ratios import Ratios
from raingen_r.checking.trends import (
    LEAST_FACTOR,
    TOTAL,
    Trend,
    can_test,
    in_words,
    trends_of,
    yearly_measures,
    yearly_rain,
)
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import some
from raingen_r.estimators.homogeneity import change_tests
from raingen_r.estimators.routines import Backend
from raingen_r.stats import samples
from raingen_r.stats.samples import ratio
from raingen_r.stats.series import years_as_one

# The chances below which a series has a step, and a part of it a further step.
_CHANCE, _FURTHER_CHANCE = 0.05, 0.01
# The same for a part that was chosen because it looks like one.
_CHOSEN_CHANCE = 0.001
# Against the neighbours the two tests share the chance, since a network has many gauges to blame.
_NETWORK_CHANCE = _CHANCE / 2
_LEAST_SIDE, _USUAL_SIDE = 3, 8
# What a step in a gauge's own totals counts for, beside that in its ratios.
_OWN_WEIGHT = 0.1
# A gauge is tested again, so many times at most, if a level in its reference moves by this much.
_MOST_TURNS, _SETTLED = 6, 0.005
_CONFIDENCE = 0.9
_OF_CLIMATE = " Its neighbours show the same, so the cause is probably the climate."
_OF_SITE = " Its neighbours show little of this, so the gauge or its site may have changed."


def find_steps(network: Network, count: int, backend: Backend) -> pd.DataFrame:
    """In the first `count` gauges. Gives the tests of each one's whole series."""
    ratios, tests = Ratios(network), []
    steps = _attribute(network, ratios, count, backend)
    for at, gauge in enumerate(network.gauges[:count]):
        measures, relative = yearly_measures(gauge), ratios.of(at)
        own, gauge.trends = measures[0], trends_of(measures, gauge.days.years, backend)
        tests += [
            _tests(gauge, against, series, backend)
            for against, series in [("itself", own), ("neighbours", relative)]
            if series is not None and can_test(series)
        ]
        if relative is None:
            _report_steps(gauge, own, _large_steps(own, backend), {})
        elif steps[at]:
            each = {network.gauges[other].name: one for other, one in ratios.each(at).items()}
            _report_steps(gauge, relative, steps[at], each)
            gauge.moved, gauge.trends = True, [replace(one, stepped=True) for one in gauge.trends]
        _report_trends(gauge, relative)
        if gauge.levels is None and relative is not None and not total_trend(gauge):
            _report_shared_step(gauge, own, relative, backend)
    return pd.DataFrame(tests, columns=_TESTS)


def _attribute(
    network: Network, ratios: Ratios, count: int, backend: Backend
) -> dict[int, list[int]]:
    """Each gauge's steps against its neighbours, which are left in the levels of the `ratios`.

    One gauge's step shows in all its neighbours' ratios too. So the clearest is taken out first,
    and every gauge whose reference that changes is tested again. A gauge of the region takes part
    if it has neighbours enough to show that a step is its own.
    """
    witnesses = {other for at in range(count) for other in ratios.pairs(at) if other >= count}
    tested = [*range(count), *(at for at in sorted(witnesses) if len(ratios.pairs(at)) > 1)]
    own = {at: _scores(np.log(yearly_rain(network.gauges[at]).clip(min=0.05))) for at in tested}
    steps: dict[int, list[int]] = {at: [] for at in tested}
    turns = dict.fromkeys(tested, 0)
    waiting = {at: _clearness(ratios.of(at), own[at]) for at in tested}
    while waiting:
        del waiting[at := max(waiting, key=waiting.__getitem__)]
        if (series := ratios.of(at)) is None:
            continue
        turns[at] += 1
        steps[at] = _borne_out(ratios, at, series, _large_steps(series, backend, _NETWORK_CHANCE))
        levels = _levels(series, steps[at])
        change, ratios.levels[at] = np.ptp(levels - ratios.levels[at]), levels
        for other in tested if change > _SETTLED else ():
            if (other == at or at in ratios.pairs(other)) and turns[other] < _MOST_TURNS:
                waiting[other] = _clearness(ratios.of(other), own[other])
    return steps


def _borne_out(ratios: Ratios, at: int, series: Floats, steps: list[int]) -> list[int]:
    """Those that neither one neighbour nor the removal of the neighbours' steps has made.

    Half of a step must show against two neighbours, if there are two, and against one as recorded.
    """
    for step, sides in zip(steps, _sides(steps), strict=True):
        size = _change(series, *sides)
        level, recorded = (
            np.array([_change(one, *sides) / size for one in pairs.values()])
            for pairs in (ratios.each(at), ratios.pairs(at))
        )
        shown = np.sum(level > 0.5) >= min(np.isfinite(level).sum(), 2) and (recorded > 0.5).any()
        if not shown or abs(size) < np.log(LEAST_FACTOR):
            return _borne_out(ratios, at, series, [one for one in steps if one != step])
    return steps


def _sides(steps: list[int]) -> list[tuple[slice, slice]]:
    """The years before and after each step, as far as the next."""
    return list(pairwise(slice(*edges) for edges in pairwise([0, *steps, None])))


def _change(series: Floats, before: slice, after: slice) -> float:
    """NaN if either side has no year."""
    return float(samples.mean(series[after]) - samples.mean(series[before]))


_TESTS = ["station", "against", "years", "step_in", "snht", "pettitt", "mann_kendall"]


def _tests(gauge: Gauge, against: str, series: Floats, backend: Backend) -> tuple[object, ...]:
    years = np.flatnonzero(np.isfinite(series))
    found = change_tests(series[years], backend)
    year = gauge.days.years[years[min(found.place, len(years) - 1)]]
    return gauge.name, against, len(years), year, found.snht, found.pettitt, found.kendall


def _scores(series: Floats) -> Floats:
    """The standard score of a step after each year, whose square is Alexandersson's T."""
    before, count = np.cumsum(np.isfinite(series)), np.isfinite(series).sum()
    if not can_test(series):
        return np.zeros(len(series))
    sums = np.nancumsum(series - np.nanmean(series)) / np.nanstd(series, ddof=1)
    return np.nan_to_num(ratio(sums, np.sqrt(before * (count - before) / count)))


def _clearness(relative: Floats | None, own_scores: Floats) -> float:
    """Where two gauges could have a step, it goes to the one whose own totals show it."""
    if relative is None:
        return 0.0
    year = np.abs(scores := _scores(relative)).argmax()
    return float(abs(scores[year]) + _OWN_WEIGHT * np.sign(scores[year]) * own_scores[year])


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


def _large_steps(series: Floats, backend: Backend, chance: float = _CHANCE) -> list[int]:
    years = np.flatnonzero(np.isfinite(series))
    steps = _steps(series, years, chance, backend) or _step_and_back(series, years, backend)
    while steps:
        sizes = np.abs(np.diff(_levels(series, steps))[np.array(steps) - 1])
        if sizes.min() >= np.log(LEAST_FACTOR):
            break
        del steps[sizes.argmin()]
    return steps


def total_trend(gauge: Gauge) -> Trend | None:
    """That of the annual totals, if it is clear."""
    return next((one for one in gauge.trends if one.measure == TOTAL and one.clear), None)


def _report_steps(gauge: Gauge, series: Floats, steps: list[int], each: dict[str, Floats]) -> None:
    """`each` has the ratios to each neighbour by name, of which the `series` is the mean."""
    if not steps:
        return
    gauge.levels = np.exp(_levels(series, steps))
    for step, sides in zip(steps, _sides(steps), strict=True):
        factor, size = _size(series, steps, *sides)
        changes = {name: _change(one, *sides) for name, one in each.items()}
        against = {name: np.expm1(one) for name, one in changes.items() if np.isfinite(one)}
        reason = f"{_date(gauge, series, *sides)} its annual rain {size}"
        if len(against) > 1:
            named = some([f"{one:+.0%} against {name}" for name, one in against.items()])
            reason += f" relative to its neighbours: {named}. The gauge may have been moved."
        elif against:
            reason += f" relative to {some(list(against))}. Either gauge may have been moved."
        else:
            reason += ". The gauge may have been moved, or the climate may have changed."
        span = _days_of(gauge, step, sides[1].stop or len(series))
        gauge.report("step", span, factor, "kept", reason)


def _date(gauge: Gauge, series: Floats, before: slice, after: slice) -> str:
    """A step's year, with the range of those that fit nearly as well (Siegmund 1988)."""
    both, years = slice(before.start, after.stop), np.array(gauge.days.years)
    known = np.isfinite(series[both])
    values, candidates = series[both][known], years[both][known][1:]
    left = np.array([np.var(values - _levels(values, [at])) for at in range(1, len(values))])
    limit = -2 * np.log(1 - np.sqrt(_CONFIDENCE))
    year = years[after.start]
    likely = [year, *candidates[left <= left.min() * np.exp(limit / len(values))]]
    if min(likely) == max(likely):
        return f"In {year}"
    return f"In {year}, or at some time from {min(likely)} to {max(likely)},"


def _size(series: Floats, steps: list[int], before: slice, after: slice) -> tuple[float, str]:
    """A step's factor, and in words with Student's interval, which takes the dates as known."""
    residuals = (series - _levels(series, steps))[np.isfinite(series)]
    freedom = max(len(residuals) - len(steps) - 1, 1)
    variance = years_as_one(residuals) * (residuals @ residuals) / freedom
    error = np.sqrt(variance * sum(1 / np.isfinite(series[side]).sum() for side in (before, after)))
    margin = stdtrit(freedom, (1 + _CONFIDENCE) / 2) * error
    factor, lower, upper = np.exp(_change(series, before, after) + np.array([0, -margin, margin]))
    return factor, (
        f"{'rises' if factor > 1 else 'falls'} by {abs(factor - 1):.0%} "
        f"({_CONFIDENCE:.0%} interval {lower - 1:+.0%} to {upper - 1:+.0%})"
    )


def _report_trends(gauge: Gauge, relative: Floats | None) -> None:
    """One that the neighbours lack may be the site's, and so is a doubt about the record."""
    if not (clear := [one for one in gauge.trends if one.clear]):
        return
    reason, years = f"It has a clear trend: {in_words(clear)}.", gauge.days.years
    if gauge.levels is not None:
        reason += " The record cannot tell this trend from a step."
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
    factor, size = _size(own, steps, *_sides(steps)[0])
    if abs(np.log(factor)) >= np.log(LEAST_FACTOR):
        gauge.levels = np.exp(course)
        date = _date(gauge, own, *_sides(steps)[0])
        reason = f"{date} its annual rain {size}.{_cause(course, relative)}"
        gauge.report("climate", _days_of(gauge, years[0], years[-1] + 1), factor, "kept", reason)


def _cause(course: Floats, relative: Floats | None) -> str:
    """By how much of the `course` is left in the ratios to the neighbours."""
    if relative is None or not np.ptp(course[known := np.isfinite(relative)]):
        return ""
    return _OF_CLIMATE if np.polyfit(course[known], relative[known], 1)[0] < 0.5 else _OF_SITE


def _days_of(gauge: Gauge, first: int, stop: int) -> slice:
    """Those of the years at these positions."""
    return slice(*np.searchsorted(gauge.days.year - gauge.days.years.start, [first, stop]).tolist())
