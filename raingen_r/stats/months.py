"""The months of a run of days, and several periods' blocks side by side."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days, day_numbers
from raingen_r.stats.periods import YEAR, Period

# The days before each month that `Months.by_calendar_month` keeps with it.
LEAD_DAYS = 3
_NONE = -1


@dataclass(frozen=True)
class Months:
    """The months of a run of days, one after another. The first and the last may be partial."""

    days: Days

    @cached_property
    def starts(self) -> Ints:
        return np.flatnonzero(np.diff(self.days.month, prepend=0))

    @cached_property
    def month(self) -> Ints:
        """1 to 12."""
        return self.days.month[self.starts]

    @cached_property
    def lengths(self) -> Ints:
        """The days in each whole month."""
        calendar, year, month = self.days.calendar, self.days.year[self.starts], self.month
        stop = day_numbers(calendar, year + month // 12, month % 12 + 1, 1)
        return stop - day_numbers(calendar, year, month, 1)

    @cached_property
    def mean_lengths(self) -> Floats:
        """Of the twelve calendar months. 0 for one that does not occur."""
        days, count = (np.bincount(self.month - 1, each, 12) for each in (self.lengths, None))
        return days / np.maximum(count, 1)

    def count(self, chosen: Bools) -> Ints:
        """How many days (..., months) are `chosen`."""
        ones = chosen.view(np.uint8)
        return np.add.reduceat(ones, self.starts, axis=-1, dtype=np.uint8).astype(np.int64)

    def by_calendar_month(self, daily: Floats, *, lead: bool = False) -> Floats:
        """(..., 12, values): all the Januaries end to end, then all the Februaries, and so on.

        Each month has `LEAD_DAYS` places before it, so that a shift along a row gives the days
        before. They hold those days with `lead`, and otherwise NaN.
        """
        return _take_or(np.nan, daily, self._rows[lead])

    @cached_property
    def _rows(self) -> tuple[Ints, Ints]:
        stops = np.append(self.starts[1:], len(self.days))
        spans = np.column_stack([self.starts - LEAD_DAYS, stops])
        led = _padded([_ranges(spans[self.month == month]) for month in YEAR])
        led[led < 0] = _NONE
        return np.where(self.days.month[led] == np.array(YEAR)[:, None], led, _NONE), led


@dataclass(frozen=True)
class Periods:
    """Periods of equally many months, such as the four seasons. Each year's stretch is a block."""

    days: Days
    months: tuple[tuple[int, ...], ...]

    @cached_property
    def _each(self) -> list[Period]:
        return [Period(self.days, months) for months in self.months]

    @cached_property
    def lengths(self) -> Floats:
        """The days in each whole block (periods, blocks). NaN where a period has fewer blocks."""
        lengths = _padded([period.lengths for period in self._each])
        return np.where(lengths == _NONE, np.nan, lengths)

    def own_months(self, by_calendar_month: NDArray[Any], axis: int = -1) -> NDArray[Any]:
        """In place of an `axis` of twelve months, two: the periods, and the months of each."""
        if sum(self.months, ()) == YEAR:
            shape, axis = by_calendar_month.shape, axis % by_calendar_month.ndim
            return by_calendar_month.reshape(
                *shape[:axis], len(self.months), -1, *shape[axis + 1 :]
            )
        return np.take(by_calendar_month, np.subtract(self.months, 1), axis=axis)

    def block_sums(self, monthly: NDArray[Any]) -> NDArray[Any]:
        """(..., periods, blocks), from a value for each month of the run."""
        return np.asarray(_take_or(0, monthly, self._months).sum(axis=-3))

    def block_maxima(self, monthly: Floats) -> Floats:
        return np.asarray(np.fmax.reduce(_take_or(np.nan, monthly, self._months), axis=-3))

    def block_days(self, daily: NDArray[Any], filling: int) -> tuple[NDArray[Any], Ints]:
        """Each period's days (..., periods, days), and where its blocks start among them.

        `filling` stands between two blocks, unless they are whole years, which join.
        """
        if len(self.months[0]) == 12:
            return daily[..., None, :], self._each[0].starts
        periods, blocks, width = self._days.shape
        return _take_or(filling, daily, self._days.reshape(periods, -1)), np.arange(blocks) * width

    @cached_property
    def _days(self) -> Ints:
        """The positions of the days (periods, blocks, days), with at least one `_NONE` last."""
        days = np.full((*self.lengths.shape, 31 * len(self.months[0]) + 1), _NONE)
        for own, period in zip(days, self._each, strict=True):
            place = np.arange(len(period.positions))
            block = np.searchsorted(period.starts, place, "right") - 1
            own[block, place - period.starts[block]] = period.positions
        return days

    @cached_property
    def _months(self) -> Ints:
        """The positions among the run's months (months of a block, periods, blocks)."""
        months = np.full((len(self.months[0]), *self.lengths.shape), _NONE)
        run = months_of(self.days)
        for at, period in enumerate(self._each):
            own = np.flatnonzero(np.isin(run.month, period.months))
            block = np.searchsorted(period.positions[period.starts], run.starts[own], "right") - 1
            months[(run.month[own] - period.months[0]) % 12, at, block] = own
        return months


# The members of an ensemble share their days, so what follows from those is worked out once.
months_of = lru_cache(maxsize=4)(Months)
periods_of = lru_cache(maxsize=12)(Periods)


def _take_or(filling: float, values: NDArray[Any], positions: Ints) -> NDArray[Any]:
    """The values at `positions` along the last axis, and `filling` at `_NONE`."""
    last = np.full((*values.shape[:-1], 1), filling, values.dtype)
    return np.take(np.concatenate([values, last], axis=-1), positions, axis=-1)


def _ranges(spans: Ints) -> Ints:
    return np.array([day for start, stop in spans.tolist() for day in range(start, stop)], np.int64)


def _padded(rows: list[Ints]) -> Ints:
    width = max(1, *map(len, rows))
    return np.array([np.pad(row, (0, width - len(row)), constant_values=_NONE) for row in rows])
