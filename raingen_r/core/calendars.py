"""Runs of consecutive days, in any year and in the calendars of gauges and climate models."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

type Calendar = Literal["standard", "noleap", "360_day"]

MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
MONTHS = tuple(name[:3] for name in MONTH_NAMES)
MONTH_INITIALS = tuple(name[0] for name in MONTH_NAMES)
SEASONS = {"DJF": (12, 1, 2), "MAM": (3, 4, 5), "JJA": (6, 7, 8), "SON": (9, 10, 11)}

_CF_NAMES: dict[str, Calendar] = {
    "standard": "standard",
    "gregorian": "standard",
    "proleptic_gregorian": "standard",
    "noleap": "noleap",
    "365_day": "noleap",
    "360_day": "360_day",
}
_MONTH_LENGTHS = {
    360: [30] * 12,
    365: [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
    366: [31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31],
}
# Days of the year before each month, in a row for each length of year.
_BEFORE_MONTH = np.zeros((367, 13), dtype=np.int64)
_MONTH_OF_DAY = np.zeros((367, 367), dtype=np.int64)
for _length, _months in _MONTH_LENGTHS.items():
    _BEFORE_MONTH[_length, 2:] = np.cumsum(_months[:-1])
    _MONTH_OF_DAY[_length, 1 : _length + 1] = np.repeat(np.arange(1, 13), _months)


def month_run(first: int, count: int) -> tuple[int, ...]:
    """`count` consecutive months from `first`, numbered from 1, across New Year if need be."""
    return tuple((first + step - 1) % 12 + 1 for step in range(count))


def in_months(month: Ints, months: Iterable[int]) -> Bools:
    """Whether each `month` is among `months`. Both are numbered from 1."""
    chosen = np.zeros(13, np.bool_)
    chosen[list(months)] = True
    return chosen[month]


def months_of_initials(initials: str) -> tuple[int, ...]:
    """The 2 to 11 consecutive months of a name such as "NDJF", or none if it is no such name."""
    first = (2 * "".join(MONTH_INITIALS)).find(initials.upper())
    return month_run(first + 1, len(initials)) if first >= 0 and 1 < len(initials) < 12 else ()


def new_year(calendar: Calendar, year: "ArrayLike") -> Ints:
    """The number of 1 January of `year`, counting 1 January 1970 as 0."""
    elapsed = np.asarray(year, dtype=np.int64) - 1970
    if calendar == "standard":
        return elapsed.astype("datetime64[Y]").astype("datetime64[D]").astype(np.int64)
    return elapsed * (365 if calendar == "noleap" else 360)


def day_numbers(
    calendar: Calendar, year: "ArrayLike", month: "ArrayLike", day: "ArrayLike"
) -> Ints:
    """The numbers of dates, counting 1 January 1970 as 0."""
    start = new_year(calendar, year)
    length = new_year(calendar, np.asarray(year) + 1) - start
    numbers: Ints = start + _BEFORE_MONTH[length, np.asarray(month)] + np.asarray(day) - 1
    return numbers


def calendar_of(index: "pd.Index[Any]") -> Calendar:
    """The calendar of a DatetimeIndex or a CFTimeIndex."""
    return calendar_named(getattr(index, "calendar", None) or "standard")


def calendar_named(name: str) -> Calendar:
    """The calendar that the CF conventions call `name`."""
    if name not in _CF_NAMES:
        raise InputError(
            f"The calendar {name!r} is not supported. Convert the dates to the standard, "
            "365-day or 360-day calendar, for example with xarray's convert_calendar."
        )
    return _CF_NAMES[name]


def index_numbers(index: Any) -> Ints:
    """The day numbers of a DatetimeIndex or a CFTimeIndex, whatever the time of day."""
    if isinstance(index, pd.DatetimeIndex):
        return index.tz_localize(None).to_numpy().astype("datetime64[D]").astype(np.int64)
    return day_numbers(calendar_of(index), index.year, index.month, index.day)


@dataclass(frozen=True)
class Days:
    """`count` consecutive days from day number `first`. Each array has one value a day.

    Examples:
        >>> days = rg.toolkit.Days.of_years(2000, 1)
        >>> len(days), days.label(59), int(days.month[59])
        (366, '2000-02-29', 2)
    """

    calendar: Calendar
    first: int
    count: int

    @classmethod
    def of_years(cls, first_year: int, years: int, calendar: Calendar = "standard") -> Self:
        """So many whole `years` of a `calendar`, from `first_year`."""
        first, stop = new_year(calendar, [first_year, first_year + years]).tolist()
        return cls(calendar, first, stop - first)

    @classmethod
    def spanning(cls, index: "pd.Index[Any]") -> Self:
        """From the first to the last date of `index`, a sorted DatetimeIndex or CFTimeIndex."""
        first, last = index_numbers(index[[0, -1]]).tolist()
        return cls(calendar_of(index), first, last - first + 1)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, part: slice) -> "Days":
        start, stop, _ = part.indices(self.count)
        return Days(self.calendar, self.first + start, max(stop - start, 0))

    def onto(self, other: "Days", values: Floats, axis: int = -1) -> Floats:
        """The `values` of these days, along an `axis`, on the `other` days. The rest are NaN."""
        shape = list(values.shape)
        shape[axis] = len(other)
        moved, ahead = np.full(shape, np.nan), self.first - other.first
        first, stop = max(ahead, 0), min(ahead + len(self), len(other))
        if self.calendar == other.calendar and first < stop:
            shared = values.swapaxes(0, axis)[first - ahead : stop - ahead]
            moved.swapaxes(0, axis)[first:stop] = shared
        return moved

    @cached_property
    def years(self) -> range:
        """The calendar years that the days touch."""
        ends = np.array([self.first, self.first + self.count - 1])
        if self.calendar == "standard":
            elapsed = ends.astype("datetime64[D]").astype("datetime64[Y]").astype(np.int64)
        else:
            elapsed = ends // new_year(self.calendar, 1971)
        return range(1970 + int(elapsed[0]), 1971 + int(elapsed[1]))

    @cached_property
    def _new_years(self) -> Ints:
        return new_year(self.calendar, np.arange(self.years.start, self.years.stop + 1))

    def _daily(self, yearly: Ints) -> Ints:
        edges = np.clip(self._new_years, self.first, self.first + self.count)
        return np.repeat(yearly, np.diff(edges))

    @cached_property
    def year(self) -> Ints:
        """The calendar year."""
        return self._daily(np.arange(self.years.start, self.years.stop))

    @cached_property
    def year_length(self) -> Ints:
        """The number of days in that year."""
        return self._daily(np.diff(self._new_years))

    @cached_property
    def day_of_year(self) -> Ints:
        """1 on 1 January."""
        return np.arange(self.first + 1, self.first + 1 + self.count) - self._daily(
            self._new_years[:-1]
        )

    @cached_property
    def month(self) -> Ints:
        """1 to 12."""
        return _MONTH_OF_DAY[self.year_length, self.day_of_year]

    @cached_property
    def day(self) -> Ints:
        """The day of the month."""
        return self.day_of_year - _BEFORE_MONTH[self.year_length, self.month]

    @cached_property
    def season(self) -> Ints:
        """The position in `SEASONS`: 0 for DJF."""
        return self.month % 12 // 3

    @cached_property
    def season_year(self) -> Ints:
        """The year, with December counted to the winter that it begins."""
        years: Ints = self.year + (self.month == 12)
        return years

    @property
    def days_per_year(self) -> float:
        """The calendar's mean."""
        return {"standard": 365.25, "noleap": 365.0, "360_day": 360.0}[self.calendar]

    @cached_property
    def quarter_day(self) -> Ints:
        """Quarter days since the seasonal cycle began: an index into `cycle_phases`.

        From 1901 to 2099 the phase equals 2πt/365.25, with t = 1 on 1 January of a leap year.
        It is tied to the date, so that unlike t/365.25 it never drifts against the calendar.
        """
        lead = -self.year % 4 if self.calendar == "standard" else 0
        return 4 * self.day_of_year + lead

    @property
    def cycle_phases(self) -> Floats:
        """Every phase, in radians, that `quarter_day` can point to."""
        return np.arange(4 * 367, dtype=np.float64) * (np.pi / 2 / self.days_per_year)

    @property
    def phase(self) -> Floats:
        """The angle of the seasonal cycle, in radians."""
        return self.cycle_phases[self.quarter_day]

    def label(self, position: int) -> str:
        """The date at a `position`, as YYYY-MM-DD."""
        one = Days(self.calendar, self.first + int(position) % self.count, 1)
        return f"{one.year[0]:04d}-{one.month[0]:02d}-{one.day[0]:02d}"

    def to_index(self, name: str = "time") -> "pd.Index[Any]":
        """A DatetimeIndex in seconds, which reaches any year, or a CFTimeIndex, with a `name`."""
        numbers = np.arange(self.first, self.first + self.count)
        if self.calendar == "standard":
            return pd.DatetimeIndex((numbers * 86400).view("datetime64[s]"), name=name)
        import cftime
        from xarray import CFTimeIndex

        dates = cftime.num2date(numbers, "days since 1970-01-01", self.calendar)
        return CFTimeIndex(dates, name=name)


def harmonics(phase: Floats, order: int) -> dict[str, Floats]:
    """The columns cos1, sin1, cos2, ... of a Fourier series in the seasonal `phase`."""
    return {
        f"{wave.__name__}{k}": wave(k * phase)
        for k in range(1, order + 1)
        for wave in (np.cos, np.sin)
    }
