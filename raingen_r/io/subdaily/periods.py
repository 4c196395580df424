"""From the time stamps of a station's rows to the period that each row covers."""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io.gauges import Clock, Gauge, Hints
from raingen_r.records import clocks
from raingen_r.records.clocks import DAY, HOUR, MINUTE, length_name, moment_label
from raingen_r.records.dates import refuse_swapped
from raingen_r.records.resemblance import RUNNING_TOTAL, unlike_rain
from raingen_r.records.sentinels import is_rounded_zero, is_sentinel, most_in_hours

# The step in which a bucket's tips are counted, unless the user gives another.
_OF_TIPS = 5 * MINUTE
# So many rows at one spacing show a change to a shorter step, or to a longer one.
_SHORTER_RUN, _LONGER_RUN = 6, 48


@dataclass(frozen=True)
class Periods:
    """A station's rows in order of time: their starts and lengths in seconds, and their mm.

    `step` is the shortest step in which the whole record can be given. `gauge` is its first part.
    """

    gauge: Gauge
    starts: Ints
    lengths: Ints
    values: Floats
    blank: Bools
    step: int
    only_wet: bool


def periods_by_station(gauges: list[Gauge], hints: Hints) -> list[Periods]:
    """The periods of sub-daily gauges, all on one clock that has no summer time."""
    timed = [(gauge, gauge.clock) for gauge in gauges if gauge.clock]
    stated = [clock.offsets.min() for _, clock in timed if np.isfinite(clock.offsets).all()]
    offset = int(min(stated, default=0))
    if hints.zone is not None and timed:
        offset = clocks.standard_offset(hints.zone, max(int(g.numbers.max()) for g, _ in timed))
    if stated or (hints.zone is not None and timed):
        hours, seconds = divmod(abs(offset), HOUR)
        ahead = f"{'-' if offset < 0 else '+'}{hours:02d}:{seconds // MINUTE:02d}" * bool(offset)
        log.note(f"Times are given in UTC{ahead} all year. timezone= (--timezone) sets the zone.")
    parts: dict[str, list[tuple[Gauge, Clock]]] = {}
    for gauge, clock in timed:
        parts.setdefault(gauge.station, []).append((gauge, clock))
    found = []
    for station, own in parts.items():
        with log.about(station):
            ends = any(_shows_ends(gauge.numbers, clock) for gauge, clock in own)
            found.append(_joined([_periods(*part, hints, offset, ends) for part in own], hints))
    return found


def _shows_ends(moments: Ints, clock: Clock) -> bool:
    """Whether stamps run to 24:00, from just after a midnight to a midnight, or close an hour."""
    step = _usual_step(moments)
    whole_days = moments.min() % DAY == step and not moments.max() % DAY
    closing = step >= HOUR and np.mean(moments % step > 0.75 * step) > 0.9
    return bool((clock.seconds == DAY).any() or whole_days or closing)


def _periods(gauge: Gauge, clock: Clock, hints: Hints, offset: int, shows_ends: bool) -> Periods:
    refuse_swapped(gauge.calendar, gauge.numbers // DAY)
    moments = _standard_time(gauge, clock, hints, offset)
    if clock.lengths is not None:
        lengths, step = clock.lengths, clock.step
    elif _are_tips(moments, gauge.values):
        log.note("each row is taken for one tip of a bucket.")
        starts, tips = np.unique(moments, return_counts=True)
        ones, step = np.ones_like(starts), hints.step or _OF_TIPS
        return Periods(gauge, starts, ones, tips * gauge.values[0], ones == 0, step, True)
    else:
        stamp = hints.stamp or clock.stamp or ("end" if shows_ends else "start")
        if np.median(np.diff(clocks.distinct(moments))) > 0.9 * MINUTE:
            moments = (moments + MINUTE // 2) // MINUTE * MINUTE
        lengths = _lengths(moments, stamp, has_dry=bool((gauge.values == 0).any()))
        moments = moments - lengths * (stamp == "end")
        step = math.lcm(*np.unique(lengths[lengths < DAY]).tolist())
        _say_stamp(stamp, np.unique(lengths), bool(hints.stamp or clock.stamp or shows_ends))
    values = gauge.values
    if clock.of_rates:
        values = np.where(is_sentinel(values), values, values * lengths / DAY)
    return Periods(
        gauge, moments, lengths, values, gauge.blanks & (not clock.only_wet), step, clock.only_wet
    )


def _standard_time(gauge: Gauge, clock: Clock, hints: Hints, offset: int) -> Ints:
    if np.isfinite(clock.offsets).all():
        return gauge.numbers - clock.offsets.astype(np.int64) + offset
    if hints.zone is None:
        clocks.refuse_clock_change(gauge.calendar, gauge.numbers, _usual_step(gauge.numbers))
    elif clock.lengths is None:
        return clocks.without_summer_time(gauge.numbers, gauge.values >= 0, hints.zone)
    return gauge.numbers


def _say_stamp(stamp: str, lengths: Ints, known: bool) -> None:
    names = some([length_name(length) for length in lengths], between=" and ")
    if len(lengths) > 1:
        log.warn(f"its step changes along the record: it has rows of {names}.")
    other = "start" if stamp == "end" else "end"
    doubt = "" if known else " The file does not say so."
    log.note(
        f"steps of {names}, each stamped at its {stamp}.{doubt} If the stamps {other} them, give "
        f'stamp="{other}" (--stamp).'
    )


def _are_tips(moments: Ints, values: Floats) -> bool:
    """Whether rows all have one amount, at times that keep to no step."""
    return bool(values[0] > 0 and (values == values[0]).all() and np.gcd.reduce(moments) < _OF_TIPS)


def _usual_step(moments: Ints) -> int:
    """The commonest spacing of many rows, and else the longest step that all the spacings fit."""
    apart = np.diff(clocks.distinct((moments + 2) // 5 * 5))
    spacings, times = np.unique(apart[apart < DAY], return_counts=True)
    regular = times.sum() > _LONGER_RUN and times.max() > 0.4 * times.sum()
    return math.gcd(DAY, int(spacings[times.argmax()] if regular else np.gcd.reduce(apart)))


def _lengths(moments: Ints, stamp: str, *, has_dry: bool) -> Ints:
    """The seconds that each row covers: the spacing of the last long, even run of rows."""
    step, (distinct, each) = _usual_step(moments), np.unique(moments, return_inverse=True)
    if not has_dry and len(distinct) <= _LONGER_RUN:  # A few wet steps hardly show their step.
        return np.full(len(moments), math.gcd(HOUR, *distinct.tolist()))
    apart = np.diff(distinct)
    run = np.cumsum(np.diff(apart, prepend=0) != 0)
    even = np.bincount(run)[run] >= np.where(apart > step, _LONGER_RUN, _SHORTER_RUN)
    spacing = pd.Series(apart).where(even & (DAY % apart == 0)).ffill().bfill().fillna(step)
    padding = (1, 0) if stamp == "end" else (0, 1)
    return np.asarray(np.pad(spacing.to_numpy(np.int64), padding, "edge")[each])


def _joined(parts: list[Periods], hints: Hints) -> Periods:
    """The parts as one, without impossible values and repeats."""
    calendar = parts[0].gauge.calendar
    starts, lengths, values, blank = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("starts", "lengths", "values", "blank")
    )
    values = _possible(calendar, starts, lengths, values)
    # Of rows that start together, one that has a value comes first.
    order = np.lexsort((np.isnan(values), starts))
    again = np.diff(starts[order], prepend=starts.min() - 1) == 0
    earlier, later = values[order][np.flatnonzero(again) - 1], values[order][again]
    if (clash := np.abs(later - earlier) > 1e-9).any():
        raise InputError(
            f"the step from {moment_label(calendar, starts[order][again][clash][0])} is given "
            f"twice, as {earlier[clash][0]:g} and {later[clash][0]:g}. Keep one of them. If the "
            "clocks went back then, name their zone with timezone= (--timezone)."
        )
    kept = order[~again]
    if not hints.columns and unlike_rain(values[kept]) == RUNNING_TOTAL:
        raise InputError(
            f"it is not each step's rain: {RUNNING_TOTAL}. Give the rise from each step to the "
            "next. To read it as it stands, name it with column= (--column)."
        )
    place = {fact: value for part in parts for fact, value in part.gauge.place.items()}
    return Periods(
        replace(parts[0].gauge, place=place),
        starts[kept],
        lengths[kept],
        values[kept],
        blank[kept],
        step=math.lcm(*(part.step for part in parts)),
        only_wet=all(part.only_wet for part in parts),
    )


def _possible(calendar: Calendar, starts: Ints, lengths: Ints, values: Floats) -> Floats:
    """NaN for what is negative, or more than has ever fallen in so long."""
    values = np.where(is_rounded_zero(values), 0, values)
    impossible = (values < 0) | (values > most_in_hours(lengths / HOUR))
    if count := int(impossible.sum()):
        first = np.flatnonzero(impossible)[:3]
        named = [f"{values[at]:g} at {moment_label(calendar, starts[at])}" for at in first]
        log.warn(
            f"{count_of(count, 'step')} with a missing-value code or an impossible amount, taken "
            f"as missing: {some(named + [''] * (count - 3), 3)}."
        )
    return np.where(impossible, np.nan, values)
