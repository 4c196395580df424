"""Cutting an ensemble into members that have the record's length, seasons and gaps.

A member is a stretch of one realization: the record's dates, moved by a whole number of years. It
keeps its own calendar, so that no day is dropped or invented where leap years differ.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import batched, pairwise, product

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar, Days, day_numbers
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.evaluation.batch import Batch
from raingen_r.evaluation.source import Source
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

# A long ensemble gives further stretches until there are this many members.
WANTED_MEMBERS = 300
_BATCH_VALUES = 2**19
_READ_VALUES = 2**23
_PROBED_REALIZATIONS = 3
_DATES_A_YEAR = 12 * 30


@dataclass(frozen=True)
class Variable:
    """One beside the rain: its values (days, stations) in the record, and the ensemble's."""

    observed: Floats
    source: Source


@dataclass(frozen=True)
class Alignment:
    """The `record` as it is compared, and the years by which each stretch is moved from it."""

    record: Record
    source: Source
    shifts: tuple[int, ...]
    temperatures: dict[str, Variable] = field(default_factory=dict)

    @property
    def members(self) -> int:
        return self.source.realizations * len(self.shifts)

    def observed(self, rule: WetRule, weights: Floats | None) -> Batch:
        rain = np.ascontiguousarray(self.record.rain.T)[None]
        temperatures = {name: own.observed.T[None] for name, own in self.temperatures.items()}
        return Batch(
            rain, self.record.days, rule, self.record.covariates, None, weights, temperatures
        )

    def reads(self) -> list[tuple[slice, tuple[int, ...]]]:
        """The realizations and shifts to read at one time, which follow a Dask array's chunks."""
        total, chunks = self.source.realizations, self.source.array.chunks
        edges = np.cumsum([0, *chunks[0]]) if chunks else np.r_[0 : total : self._batch, total]
        stretch_values = int(np.diff(edges).max()) * self.record.rain.size
        step = max(_READ_VALUES // stretch_values, 1)
        return [
            (slice(int(first), int(stop)), self.shifts[at : at + step])
            for first, stop in pairwise(edges)
            for at in range(0, len(self.shifts), step)
        ]

    def stretch(self, shift: int) -> tuple[Days, Ints]:
        """A member's days, and the position in the record of each one's date."""
        days = _shift_years(self.record.days, shift, self.source.days.calendar)
        return days, _same_dates(days, self.record.days, -shift)

    def batches(self, rows: slice, shifts: tuple[int, ...], observed: Batch) -> Iterator[Batch]:
        """The members of one of `reads`, with the record's gaps."""
        calendar = self.source.days.calendar
        stretches = {shift: _shift_years(self.record.days, shift, calendar) for shift in shifts}
        first, last = stretches[shifts[0]].first, stretches[shifts[-1]]
        span = Days(calendar, first, last.first + len(last) - first)
        read, recorded = {"pr": self.source.rain(rows, span)}, {"pr": self.record.rain}
        for name, variable in self.temperatures.items():
            read[name], recorded[name] = variable.source.values(rows, span), variable.observed
        # Stretches that have their leap days in the same places can be measured together.
        alike: dict[bytes, list[int]] = {}
        for shift, days in stretches.items():
            alike.setdefault(days.month.tobytes(), []).append(shift)
        for group in alike.values():
            days, on_record = self.stretch(group[0])
            gaps = {name: np.isnan(values[on_record].T) for name, values in recorded.items()}
            members = list(product(range(len(read["pr"])), (stretches[shift] for shift in group)))
            for part in batched(members, self._batch):
                cut = {name: _members(read[name], span, part, gaps[name]) for name in read}
                rain = cut.pop("pr")
                covariates = self._covariates([own for _, own in part], on_record)
                yield Batch(rain, days, observed.rule, covariates, observed, observed.weights, cut)

    def _covariates(self, stretches: list[Days], on_record: Ints) -> dict[str, Floats]:
        """Those that drove each member, and the record's in place of any that did not."""
        covariates = {name: values[on_record] for name, values in self.record.covariates.items()}
        for name in covariates.keys() & self.source.covariate_names:
            own = {days: self.source.covariate(name, days) for days in set(stretches)}
            covariates[name] = np.stack([own[days] for days in stretches])[:, None]
        return covariates

    @property
    def _batch(self) -> int:
        return max(_BATCH_VALUES // self.record.rain.size, 1)


def _members(read: Floats, span: Days, part: Sequence[tuple[int, Days]], gaps: Bools) -> Floats:
    """From what was `read` on the days of `span`, each realization's stretch, with the `gaps`."""
    values = np.stack([read[k, :, days.first - span.first :][:, : len(days)] for k, days in part])
    values[:, gaps] = np.nan
    return values


def align(record: Record, source: Source) -> Alignment:
    record = _trim_to_observed(record)
    if record.days.calendar != source.days.calendar:
        log.note(
            f"The record's calendar is {record.days.calendar} and the ensemble's is "
            f"{source.days.calendar}. Totals and counts are over each one's own days."
        )
    own, theirs = _date_range(record.days), _date_range(source.days)
    lowest = math.ceil((theirs[0] - own[0]) / _DATES_A_YEAR)
    highest = math.floor((theirs[1] - own[1]) / _DATES_A_YEAR)
    if lowest <= highest:
        stride = (own[1] - own[0]) // _DATES_A_YEAR + 1
        shifts = _shifts(range(lowest, highest + 1), stride, source.realizations)
    else:
        record, shift = _cut_to_fit(record, theirs, range(highest, lowest + 1))
        shifts = (shift,)
    return Alignment(_without_absent_days(record, source, shifts[0]), source, shifts)


def _shifts(possible: range, stride: int, realizations: int) -> tuple[int, ...]:
    """Stretches that do not overlap: the record's own years if possible, and those nearest."""
    origin = 0 if 0 in possible else possible.start
    apart = possible[(origin - possible.start) % stride :: stride]
    nearest = sorted(apart, key=lambda shift: abs(shift - origin))
    return tuple(sorted(nearest[: math.ceil(WANTED_MEMBERS / realizations)]))


def _cut_to_fit(record: Record, span: tuple[int, int], shifts: range) -> tuple[Record, int]:
    """The part of the record that a shorter ensemble can stand for, on its own years if it can."""
    dates = _dates(record.days)
    windows = {}
    for shift in shifts:
        moved = dates + shift * _DATES_A_YEAR
        windows[shift] = slice(
            int(np.searchsorted(moved, span[0])), int(np.searchsorted(moved, span[1], "right"))
        )
    seen = {shift: np.isfinite(record.rain[days]).sum() for shift, days in windows.items()}
    best = max(seen, key=lambda shift: seen[shift] * (1.25 if shift == 0 else 1))
    if seen[best] == 0:
        raise InputError("The ensemble holds none of the record's days of the year.")
    cut = record.during(windows[best])
    log.warn(
        "The ensemble is shorter than the record, so only the record's "
        f"{cut.days.label(0)} to {cut.days.label(-1)} is compared. Simulate "
        f"{count_of(len(record.days.years), 'year')} to use all of it."
    )
    return cut, best


def _trim_to_observed(record: Record) -> Record:
    observed = np.flatnonzero(np.isfinite(record.rain).any(axis=1))
    if len(observed) == 0:
        raise InputError(f"The record has no observed day at {some(record.stations)}.")
    return record.during(slice(observed[0], observed[-1] + 1))


def _without_absent_days(record: Record, source: Source, shift: int) -> Record:
    """The record with gaps where the ensemble has them, as when it holds only one season."""
    days = _shift_years(record.days, shift, source.days.calendar)
    absent = np.isnan(source.rain(slice(_PROBED_REALIZATIONS), days)).all(axis=0).T
    lost = absent[_same_dates(record.days, days, shift)] & np.isfinite(record.rain)
    rain = np.where(lost, np.nan, record.rain)
    if np.isnan(rain).all():
        raise InputError("The ensemble has no value on any day on which the record has one.")
    if lost.any():
        log.note(
            f"The ensemble has no value on {count_of(int(lost.any(axis=1).sum()), 'day')} of the "
            "record. They are left out of both."
        )
    empty = [record.stations[at] for at in np.flatnonzero(np.isnan(rain).all(axis=0))]
    if empty:
        log.warn(f"There is no day to compare at {some(empty)}.")
    return replace(record, rain=rain)


def _dates(days: Days) -> Ints:
    """A number for each day's date that is the same in every calendar. A 31st is a 30th."""
    return _DATES_A_YEAR * days.year + 30 * (days.month - 1) + np.minimum(days.day, 30) - 1


def _date_range(days: Days) -> tuple[int, int]:
    return int(_dates(days[:1])[0]), int(_dates(days[-1:])[0])


def _numbers(days: Days, shift: int, calendar: Calendar) -> Ints:
    """The same dates `shift` years later, or the month's last day where it has no such date."""
    year, month = days.year + shift, days.month
    last = day_numbers(calendar, year + month // 12, month % 12 + 1, 1) - 1
    return np.minimum(day_numbers(calendar, year, month, days.day), last)


def _shift_years(days: Days, shift: int, calendar: Calendar) -> Days:
    first, after = (
        int(_numbers(Days(days.calendar, number, 1), shift, calendar)[0])
        for number in (days.first, days.first + len(days))
    )
    return Days(calendar, first, max(after - first, 1))


@lru_cache(maxsize=4)
def _same_dates(days: Days, other: Days, shift: int) -> Ints:
    """For each of `days`, the position in `other` of its date `shift` years later."""
    return np.clip(_numbers(days, shift, other.calendar) - other.first, 0, len(other) - 1)
