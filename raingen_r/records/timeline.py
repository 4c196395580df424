"""The time axis of hours or minutes, in any year and calendar, as `Days` is that of days."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Ints
from raingen_r.core.calendars import Calendar, Days, calendar_of, index_numbers
from raingen_r.core.errors import InputError, count_of
from raingen_r.records.clocks import DAY, HOUR, MINUTE, are_steps, moment_label
from raingen_r.records.dates import date_index, step_name

# So many stamps show whether an axis is of days or of steps.
TELLING_STAMPS = 1000


@dataclass(frozen=True)
class Timeline:
    """`count` consecutive steps of `step` seconds. The first begins `first` seconds into 1970."""

    calendar: Calendar
    first: int
    step: int
    count: int

    @classmethod
    def through(cls, calendar: Calendar, starts: Ints, step: int | None = None) -> Self:
        """The steps that begin at these moments, and those between. By default the usual gap."""
        if len(starts) < 2 and not step:
            raise InputError("There is only one row. A row is needed for every step.")
        gaps = np.diff(starts)
        if (gaps <= 0).any():
            starts = np.sort(starts)
            gaps = np.diff(starts)
        if not gaps.all():
            raise InputError(
                f"{moment_label(calendar, starts[np.argmin(gaps)])} is given more than once. If "
                "the clock was put back, give the stamps in standard time all year. Otherwise "
                "keep one of the rows."
            )
        step = step or int(pd.Series(gaps[: 100 * TELLING_STAMPS]).mode().iloc[0])
        if step >= DAY:
            raise InputError(
                f"The rows are {step_name(step / DAY)}, and hours or minutes are needed. "
                "raingen_r.read_subdaily reads them from a file."
            )
        if step % MINUTE or starts[0] % MINUTE or DAY % step:
            raise InputError(
                f"The steps last {duration_name(step)}. They must begin on whole minutes, and "
                "divide a day. Give a row for every step."
            )
        if (astray := gaps % step > 0).any():
            raise InputError(
                f"The steps last {duration_name(step)}, but the one at "
                f"{moment_label(calendar, starts[np.argmax(astray) + 1])} is out of turn. Sum the "
                "rain to regular steps."
            )
        return cls(calendar, int(starts[0]), step, int(starts[-1] - starts[0]) // step + 1)

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, part: slice) -> "Timeline":
        start, stop, _ = part.indices(self.count)
        return Timeline(self.calendar, self.moment(start), self.step, max(stop - start, 0))

    def moment(self, position: int) -> int:
        """When the step at a `position` begins. That of `count` is the end of the last."""
        return self.first + position * self.step

    @property
    def starts(self) -> Ints:
        return np.arange(self.first, self.moment(self.count), self.step)

    def positions(self, starts: Ints) -> Ints:
        return (starts - self.first) // self.step

    @property
    def days(self) -> Days:
        """Those on which a step begins."""
        first = self.first // DAY
        return Days(self.calendar, first, self.moment(self.count - 1) // DAY - first + 1)

    def clock(self, positions: Ints) -> tuple[Ints, Ints]:
        """Each step's position among `days`, and the minutes since that day's midnight."""
        day, seconds = np.divmod(self.first % DAY + positions * self.step, DAY)
        return day, seconds // MINUTE

    def label(self, position: int) -> str:
        """The start of the step at a `position`, as YYYY-MM-DD HH:MM."""
        return moment_label(self.calendar, self.moment(position))

    @property
    def attributes(self) -> dict[str, str]:
        """Those that rain in these steps has in memory."""
        return {"long_name": f"precipitation in {duration_name(self.step)}", "units": "mm"}

    def to_index(self, name: str = "time") -> "pd.Index[Any]":
        """Each step's start, as a DatetimeIndex in seconds or a CFTimeIndex."""
        if self.calendar == "standard":
            return pd.DatetimeIndex(self.starts.view("datetime64[s]"), name=name, copy=False)
        import cftime
        from xarray import CFTimeIndex

        dates = cftime.num2date(self.starts, "seconds since 1970-01-01", self.calendar)
        return CFTimeIndex(dates, name=name)


def duration_name(seconds: int) -> str:
    """Such as "1 hour" or "10 minutes"."""
    for unit, name in [(HOUR, "hour"), (MINUTE, "minute")]:
        if seconds % unit == 0:
            return count_of(seconds // unit, name)
    return count_of(seconds, "second")


def moments_of(index: "pd.Index[Any]") -> Ints:
    """A user's stamps in seconds since 1970 began, by their own clock, which must not change."""
    local = date_index(index)
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        if (local - index.tz_convert(None)).nunique() > 1:
            raise InputError(
                f"The stamps are in the time zone {index.tz}, whose clock changes, so that its "
                "days differ in length. Convert them to the clock by which the daily totals were "
                "read, with a fixed offset, as in hours.tz_convert('+01:00')."
            )
        log.note(f"Days and times of day are by the clock of {index.tz}.")
    return _seconds(local)


def _seconds(index: Any) -> Ints:
    if isinstance(index, pd.DatetimeIndex):
        whole = index if index.unit == "s" else index.round("s").as_unit("s")
        return whole.to_numpy().view(np.int64)
    clock = HOUR * index.hour + MINUTE * index.minute + index.second
    return np.asarray(DAY * index_numbers(index) + clock)


def is_of_steps(index: "pd.Index[Any]") -> bool:
    """Whether a user's stamps are of hours or minutes, and not of days."""
    return len(index) > 1 and are_steps(_seconds(date_index(index[:TELLING_STAMPS])))


def span_of_axis(index: "pd.Index[Any]") -> Days | Timeline:
    """The days or the steps of an ensemble's time axis, which is checked already."""
    starts = _seconds(index[:2])
    if len(starts) < 2 or starts[1] - starts[0] >= DAY:
        return Days.spanning(index)
    return Timeline(calendar_of(index), int(starts[0]), int(starts[1] - starts[0]), len(index))
