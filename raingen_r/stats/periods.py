"""A month, a season or the year, as it recurs in a run of days."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, day_numbers, in_months

YEAR = tuple(range(1, 13))
# The share of a period's days that must be observed for its maximum to count.
LEAST_COVERAGE = 0.8


@dataclass(frozen=True)
class Period:
    """The consecutive `months` of every year in `days`. Each year's stretch is a block.

    `take` picks the period's days from a daily series. The other methods are given what it
    returns, and give one value for each block.
    """

    days: Days
    months: tuple[int, ...] = YEAR

    @cached_property
    def positions(self) -> Ints:
        return np.flatnonzero(in_months(self.days.month, self.months))

    @cached_property
    def _opening_year(self) -> Ints:
        return self.take(self.days.year) - (self.take(self.days.month) < self.months[0])

    @cached_property
    def starts(self) -> Ints:
        """Where each block begins, among the period's days."""
        return np.unique(self._opening_year, return_index=True)[1]

    @cached_property
    def lengths(self) -> Ints:
        """The days in each whole block, also where `days` holds only a part of it."""
        year, first = self._opening_year[self.starts], self.months[0]
        carry, after = divmod(first - 1 + len(self.months), 12)
        calendar = self.days.calendar
        stop = day_numbers(calendar, year + carry, after + 1, 1)
        return stop - day_numbers(calendar, year, first, 1)

    def take[T: np.generic](self, daily: NDArray[T]) -> NDArray[T]:
        return daily if len(self.months) == 12 else np.take(daily, self.positions, axis=-1)

    def coverage(self, values: Floats) -> Floats:
        """The share of each block's days that are not missing."""
        observed = np.add.reduceat(~np.isnan(values), self.starts, axis=-1, dtype=np.int32)
        return observed / self.lengths

    def totals(self, values: Floats) -> Floats:
        """NaN for a block with a missing day."""
        whole = np.diff(self.starts, append=values.shape[-1]) == self.lengths
        return np.where(whole, np.add.reduceat(values, self.starts, axis=-1), np.nan)

    def maxima(self, values: Floats, coverage: Floats | None = None) -> Floats:
        """NaN for a block with too little `coverage`, which is by default that of `values`."""
        coverage = self.coverage(values) if coverage is None else coverage
        largest = np.fmax.reduceat(values, self.starts, axis=-1)
        return np.where(coverage >= LEAST_COVERAGE, largest, np.nan)
