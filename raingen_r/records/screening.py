"""A first look at a record: its gaps, and the faults that no single value shows."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import some

# Steps of resolution in mm, coarsest first, and how far rounding to 0.1 mm moves a value off them.
_RESOLUTIONS = {
    "0.1 inch": (2.54, 0.051),
    "1 mm": (1.0, 0.001),
    "0.5 mm": (0.5, 0.001),
    "0.01 inch": (0.254, 0.051),
    "0.2 mm": (0.2, 0.001),
    "0.1 mm": (0.1, 0.001),
}
# An outlier is this many times the next day, and has less than this chance in the others' tail.
_OUTLIER_RATIO, _OUTLIER_CHANCE = 2.5, 0.05
_MOST_OUTLIERS, _TAIL_DAYS = 10, 20


class Overview(NamedTuple):
    """A station's record, from its first value to its last. Amounts are in mm."""

    first: str
    last: str
    missing_days: int
    missing_share: float
    gaps: int
    longest_gap: int
    wet_share: float
    maximum: float
    annual_total: float


def overview(rain: Floats, days: Days) -> Overview:
    """Of one station's rain (days,), which has at least one value."""
    known = np.flatnonzero(~np.isnan(rain))
    skipped = np.diff(known) - 1
    return Overview(
        first=days.label(known[0]),
        last=days.label(known[-1]),
        missing_days=int(skipped.sum()),
        missing_share=float(skipped.sum() / (np.ptp(known) + 1)),
        gaps=int(np.count_nonzero(skipped)),
        longest_gap=int(skipped.max(initial=0)),
        wet_share=float(np.mean(rain[known] > 0)),
        maximum=float(rain[known].max()),
        annual_total=mean_annual_total(rain, days),
    )


def mean_annual_total(rain: Floats, days: Days) -> float:
    """The sum over the calendar's months of their mean totals, so that gaps do not lower it."""
    known = ~np.isnan(rain)
    counts = np.bincount(days.month, known, 13)[1:]
    if not counts.all():
        return np.nan
    lengths = np.bincount(Days.of_years(2001, 4, days.calendar).month)[1:] / 4
    return float(np.bincount(days.month, np.where(known, rain, 0), 13)[1:] / counts @ lengths)


def suspicions(rain: Floats, days: Days) -> list[str]:
    """What is suspect in one station's rain (days,), each with its dates and its cure."""
    return [*spoiling_faults(rain, days), *_changed_resolution(rain, days)]


def spoiling_faults(rain: Floats, days: Days) -> list[str]:
    """The suspicions that would spoil any fit. One gauge in three has changed its resolution."""
    checks = (_outliers, _false_zeros, _repeated_months, _weekend_totals)
    return [finding for check in checks for finding in check(rain, days)]


def _outliers(rain: Floats, days: Days) -> Iterator[str]:
    """A few days so far above all the others that the others' own tail would hardly give them.

    In a Pareto tail, the log of the ratio of the k-th largest value to the next is exponential,
    with a mean of the tail's index over k. The index is Hill's, from the days that follow.
    """
    order = np.argsort(-np.nan_to_num(rain), kind="stable")[: _MOST_OUTLIERS + _TAIL_DAYS + 1]
    if np.sum(rain > 0) < 2 * len(order):
        return
    logs = np.log(rain[order])
    for count in range(_MOST_OUTLIERS, 0, -1):
        step, tail = logs[count - 1] - logs[count], logs[count : count + _TAIL_DAYS + 1]
        index = np.mean(tail[:-1] - tail[-1])
        if step > max(np.log(_OUTLIER_RATIO), -np.log(_OUTLIER_CHANCE) * index / count):
            named = some([f"{rain[day]:g} mm on {days.label(day)}" for day in order[:count]])
            yield (
                f"{'an isolated outlier' if count == 1 else 'isolated outliers'}: {named}, where "
                f"no other day has over {rain[order[count]]:.1f} mm. It is kept, and will decide "
                "the rare depths. Check it, and set it to missing if it is wrong."
            )
            return


def _false_zeros(rain: Floats, days: Days) -> Iterator[str]:
    """Runs of zeros of 90 days or more, in which the station's climate would give 30 wet days."""
    known, wet = ~np.isnan(rain), rain > 0
    if not wet.any():
        if known.sum() >= 365:
            yield "every value is zero, which looks like a gap and not a record."
        return
    chance = np.bincount(days.month, wet, 13) / np.maximum(np.bincount(days.month, known, 13), 1)
    run = np.cumsum(wet)
    dry = known & ~wet
    lengths, expected = np.bincount(run, dry), np.bincount(run, dry * chance[days.month])
    spans = [
        np.flatnonzero(dry & (run == at))
        for at in np.flatnonzero((lengths >= 90) & (expected >= 30))
    ]
    if spans:
        periods = some([f"{days.label(span[0])} to {days.label(span[-1])}" for span in spans])
        yield (
            f"only zeros from {periods}, when it usually rains often. That looks like a gap. "
            "If it is, set those days to missing."
        )


def _repeated_months(rain: Floats, days: Days) -> Iterator[str]:
    """Months whose first 28 days, with three or more different amounts, are another month's."""
    seen: dict[bytes, str] = {}
    repeats = []
    for start in np.flatnonzero(days.day == 1).tolist():
        month = np.nan_to_num(rain[start : start + 28], nan=-1)
        if len(set(month[month > 0].tolist())) >= 3:
            label = f"{days.year[start]:04d}-{days.month[start]:02d}"
            if seen.setdefault(month.tobytes(), label) != label:
                repeats.append(f"{label} repeats {seen[month.tobytes()]}")
    if repeats:
        yield f"repeated months: {some(repeats)}. Set the copies to missing."


def _weekend_totals(rain: Floats, days: Days) -> Iterator[str]:
    """Sundays that are wet too seldom beside Tuesday to Friday."""
    if days.calendar != "standard":
        return
    weekday = (np.arange(len(days)) + days.first + 3) % 7  # 0 is Monday.
    year, wet = days.year - days.years.start, rain > 0
    sundays = np.bincount(year, wet & (weekday == 6))
    others = np.bincount(year, wet & (weekday >= 1) & (weekday <= 4))
    years = [days.years[at] for at in np.flatnonzero(_too_few(sundays, others, 0.25, 3.5))]
    if years or _too_few(sundays.sum(keepdims=True), others.sum(keepdims=True), 0.8, 4.5)[0]:
        within = np.isin(days.year, years or days.years)
        share = (
            4
            * np.sum(wet & within & (weekday == 6))
            / np.sum(wet & within & (weekday >= 1) & (weekday <= 4))
        )
        yield (
            f"weekend accumulations{f' in {some(years, 10)}' if years else ''}: Sundays are wet "
            f"{share:.0%} as often as weekdays, so Mondays probably hold totals of several days. "
            "Set those weekends and Mondays to missing."
        )


def _too_few(sundays: Floats, others: Floats, ratio: float, deviations: float) -> np.ndarray:
    """Where Sundays fall far short of their one fifth of the wet days, and beyond chance."""
    total = sundays + others
    return np.asarray(
        (4 * sundays < ratio * others) & (total / 5 - sundays > deviations * 0.4 * np.sqrt(total))
    )


def _changed_resolution(rain: Floats, days: Days) -> Iterator[str]:
    """The step that each year's amounts are multiples of, where one holds for two years or more."""
    yearly = np.split(rain, np.flatnonzero(np.diff(days.year)) + 1)
    steps = [
        (year, _resolution(amounts[amounts > 0]))
        for year, amounts in zip(days.years, yearly, strict=True)
        if np.sum(amounts > 0) >= 20
    ]
    runs = [list(run) for _, run in groupby(steps, key=lambda pair: pair[1])]
    lasting = [pair for run in runs if len(run) >= 2 for pair in run]
    eras = [list(run) for _, run in groupby(lasting, key=lambda pair: pair[1])]
    if len(eras) > 1:
        named = some([f"{era[0][1]} in {era[0][0]}-{era[-1][0]}" for era in eras])
        yield (
            f"the resolution changes: {named}. That alters the count of the lightest wet days, but "
            "hardly the totals or the extremes. Where that count matters, fit with a wet threshold "
            "no finer than the coarsest step, or to one of the periods."
        )


def _resolution(wet: Floats) -> str:
    for name, (step, slack) in _RESOLUTIONS.items():
        if np.mean(np.abs(wet - step * np.round(wet / step)) <= slack) >= 0.95:
            return name
    return "under 0.1 mm"
