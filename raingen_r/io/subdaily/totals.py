"""A station's periods added up to even steps or to days. A total that lacks a part is missing."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of
from raingen_r.io import limits
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.subdaily.periods import Periods, periods_by_station
from raingen_r.records.blanks import lacks_dry, silent_months, skips_rows
from raingen_r.records.clocks import DAY, HOUR, clock_time, length_name


def in_days(gauges: list[Gauge], hints: Hints) -> list[Gauge]:
    """The gauges, with daily totals in place of those that are sub-daily."""
    daily = [gauge for gauge in gauges if not gauge.clock]
    start = clock_time(hints.day_start / HOUR)
    if daily and hints.day_start:
        log.warn(f"{daily[0].station} is daily already, so day_start= is not applied to it.")
    totals = []
    for periods in periods_by_station(gauges, hints):
        with log.about(periods.gauge.station):
            totals.append(day_totals(periods, hints))
            date = "the day before" if hints.day_start < 0 else "their date"
            log.note(f"added up to days that begin at {start} on {date}.")
    if totals and not any(np.isfinite(gauge.values).any() for gauge in totals + daily):
        raise InputError(
            f"{totals[0].station} is sub-daily, and no day from {start} has all its steps. If "
            'those with no value were dry, give blank="dry" (--blank). read_subdaily gives the '
            "steps as they are."
        )
    stations = list(dict.fromkeys(gauge.station for gauge in gauges))
    return sorted(daily + totals, key=lambda g: stations.index(g.station)) if totals else gauges


def day_totals(periods: Periods, hints: Hints) -> Gauge:
    """The daily gauge, without the parts of days with which the record begins and ends."""
    numbers, totals, inside = added_up(periods, DAY, hints, hints.day_start)
    kept = inside if inside.any() else ~inside
    return replace(
        periods.gauge,
        numbers=numbers[kept],
        values=totals[kept],
        clock=None,
        blank=np.zeros(kept.sum(), bool),
    )


def added_up(
    periods: Periods, step: int, hints: Hints, origin: int = 0
) -> tuple[Ints, Floats, Bools]:
    """Steps counted from the moment `origin`, their totals, and which lie within the record."""
    blanks_dry, absent_dry = _what_is_dry(periods, hints)
    values = np.where(periods.blank & blanks_dry, 0, periods.values)
    starts, ends = periods.starts - origin, periods.starts + periods.lengths - origin
    begin, finish = starts[0], ends.max()
    if absent_dry:
        begin, finish = begin - (begin + origin) % DAY, finish + -(finish + origin) % DAY
    # A period that runs a little over the edge of a step goes to the step that has most of it.
    slack = np.minimum(periods.lengths, min(periods.step, step)) // 2
    first = (starts + np.maximum(slack - 1, 0)) // step
    last = np.maximum((ends - slack - 1) // step, first)
    least = min(first[0], (begin + slack[0]) // step)
    most = max(last.max(), (finish - slack[-1] - 1) // step)
    limits.refuse_above(limits.STATION_DAYS, most - least + 1, "steps")
    numbers = np.arange(least, most + 1)
    known = ~np.isnan(values)
    usable = known & (first == last) & (periods.lengths <= step)
    totals, covered = (
        np.bincount(first[usable] - least, each[usable], len(numbers))
        for each in (values, periods.lengths)
    )
    whole = covered <= step if absent_dry else covered == step
    whole &= ~_within(first[~usable] - least, last[~usable] - least, len(numbers))
    inside = (numbers * step >= begin - slack[0]) & ((numbers + 1) * step <= finish + slack[-1])
    if blanks_dry:
        whole &= ~_in_silent_months(periods, (numbers * step + origin) // DAY)
    _warn_of_misfits(periods, step, known & ~usable, usable & (ends > (first + 1) * step))
    _refuse_uneven(periods, absent_dry)
    return numbers, np.where(whole & inside, np.round(totals, 10), np.nan), inside


def _what_is_dry(periods: Periods, hints: Hints) -> tuple[bool, bool]:
    """Whether blank cells are dry, and whether times that have no row are."""
    if periods.only_wet or hints.blank == "missing":
        return periods.only_wet, periods.only_wet
    step = int(np.median(periods.lengths))
    numbers, entered, known = periods.starts // step, ~periods.blank, ~np.isnan(periods.values)
    if hints.blank is None:
        if not lacks_dry(numbers[known], periods.values[known], per_day=DAY // step)[0]:
            return False, False
        if not lacks_dry(numbers[entered], periods.values[entered], per_day=DAY // step)[0]:
            raise InputError(
                "nearly every step that has a value is wet, and the others are marked as missing. "
                "If their mark stands for a dry step, name it with trace= (--trace). If they are "
                'gaps, give blank="missing" (--blank).'
            )
        log.warn(
            "it seems to list only the wet steps, so the others are taken as dry. To confirm "
            'that, give blank="dry" (--blank). If they are gaps, give blank="missing".'
        )
    return True, skips_rows(numbers, periods.blank)


def _within(first: Ints, last: Ints, count: int) -> Bools:
    """Which of `count` positions lie in any of the ranges from `first` to `last`."""
    edges = np.bincount(first, None, count + 1) - np.bincount(last + 1, None, count + 1)
    return np.asarray(np.cumsum(edges)[:count] > 0)


def _in_silent_months(periods: Periods, days: Ints) -> Bools:
    span = Days(periods.gauge.calendar, int(days[0]), int(days[-1] - days[0]) + 1)
    each, of_rows = np.arange(days[0], days[-1] + 1), periods.starts // DAY
    entered, wet = (np.isin(each, of_rows[rows]) for rows in (~periods.blank, periods.values > 0))
    return np.asarray(silent_months(span, entered, wet)[days - days[0]])


def _warn_of_misfits(periods: Periods, step: int, lost: Bools, moved: Bools) -> None:
    name = "day" if step == DAY else f"step of {length_name(step)}"
    if lost.any():
        log.warn(
            f"{count_of(int(lost.sum()), 'total')} over more than one {name}, of "
            f"{periods.values[lost].sum():,.1f} mm in all, taken as missing. The first is from "
            f"{periods.gauge.label(periods.starts[lost][0])}."
        )
    if (uneven := moved | (periods.starts % periods.lengths > 0) & (periods.lengths == step)).any():
        log.warn(
            f"rows such as that from {periods.gauge.label(periods.starts[uneven][0])} lie across "
            f"the start of a {name}. Each is counted in the one that has most of it."
        )


def _refuse_uneven(periods: Periods, absent_dry: bool) -> None:
    """Refuse rows that overlap, or that hardly ever meet: their lengths cannot be right."""
    gaps = np.diff(periods.starts) - periods.lengths[:-1]
    overlap, meet = gaps < -periods.lengths[:-1] / 4, np.abs(gaps) <= periods.lengths[:-1] / 4
    if len(gaps) > 10 and (overlap.mean() > 0.05 or (meet.mean() < 0.2 and not absent_dry)):
        first = periods.gauge.label(periods.starts[:-1][~meet][0])
        raise InputError(
            f"its times keep to no step, as after {first}. If it lists all the rain that fell, "
            'give blank="dry" (--blank). Otherwise keep only the rows of one regular step.'
        )
