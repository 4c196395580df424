"""The simulated storms behind a design depth, with the rain before them."""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, some, unknown, whole_number
from raingen_r.records.clocks import DAY
from raingen_r.stats.extremes import return_periods
from raingen_r.stats.series import running_totals
from raingen_r.studies.design.durations import Duration, checked_durations, in_words
from raingen_r.studies.design.events import Tally
from raingen_r.studies.design.intervals import LEAST_PASSES
from raingen_r.studies.design.request import checked_periods
from raingen_r.studies.design.sliding import SlidingTally

_MOST_STORMS, _MOST_DAYS = 1000, 360


@dataclass(frozen=True)
class Storms:
    tally: Tally
    # Each simulated year's largest totals (series, durations, years).
    maxima: NDArray[Any]
    # From a position among those years, the rain (stations, steps) of it and a year on each side.
    rain_about: Callable[[int], tuple[Floats, Days]]

    def nearest(
        self, given: Duration, period: float, count: int, before: int, after: int, name: str | None
    ) -> xr.DataArray:
        """See `Design.storms`."""
        series, duration, per_day = (
            self._series(name),
            self._duration(given),
            self.tally.steps_per_day,
        )
        maxima = self.maxima[series, self.tally.durations.index(duration)]
        count = whole_number("count", count, 1, min(_MOST_STORMS, int(np.isfinite(maxima).sum())))
        before = whole_number("days_before", before, 0, max(_MOST_DAYS - ceil(duration), 0))
        after = whole_number("days_after", after, 0, _MOST_DAYS)
        years, periods = _ranked_nearest(maxima, period, count)
        steps = np.arange(-before * per_day, self.tally.width(duration) + after * per_day)
        rain, dates = zip(*(self._storm(at, series, duration, steps) for at in years), strict=True)
        if np.isnan(rain).any():
            log.warn("Some days about the storms were not simulated, and are NaN.")
        time, labels, units = (
            ("day", steps, "mm day-1") if per_day == 1 else ("hour", steps * 24 / per_day, "mm")
        )
        return xr.DataArray(
            np.array(rain),
            dims=("storm", time, "station"),
            coords={
                "storm": np.arange(count),
                time: labels,
                "station": list(self.tally.stations),
                "depth": ("storm", maxima[years].astype(np.float64)),
                "return_period": ("storm", periods),
                "date": ("storm", list(dates)),
            },
            name="pr",
            attrs={"units": units, "duration": duration, "series": self.tally.names[series]},
        )

    def _series(self, name: str | None) -> int:
        names = self.tally.names
        if name is None and self.tally.weights is None and len(names) > 1:
            raise InputError(f"There is no areal mean, so name a station: {some(names)}.")
        if name is not None and name not in names:
            raise unknown("station", name, names)
        return len(names) - 1 if name is None else names.index(name)

    def _duration(self, given: Duration) -> float:
        durations, sliding = self.tally.durations, isinstance(self.tally, SlidingTally)
        step = DAY // self.tally.steps_per_day if sliding else None
        if not sliding and not isinstance(given, str):
            whole_number("duration", given, 1)
        (duration,) = checked_durations([given], step)
        if duration not in durations:
            known = (
                some(list(map(in_words, durations)), len(durations)) if sliding else some(durations)
            )
            raise InputError(
                f"The table has the durations {known}, and not {given}. Ask design for it."
            )
        return duration

    def _storm(self, year: int, series: int, duration: float, offsets: Any) -> tuple[Floats, str]:
        """Its rain (steps, stations), and when it begins."""
        tally, (rain, days) = self.tally, self.rain_about(int(year))
        width, per_day = tally.width(duration), tally.steps_per_day
        own = tally.series(rain)[series]
        totals = running_totals(own if per_day == 1 else np.nan_to_num(own), width)
        start, stop = tally.years.period(days).starts[1:] * per_day
        # It is found by its total, since the year's largest may be of another season or year.
        kept = self.maxima[series, tally.durations.index(duration), year]
        first = start + int(np.nanargmin(np.abs(totals[start:stop] - kept))) - width + 1
        # A storm that is shorter than its window begins with it.
        first += 0 if per_day == 1 else _dry_lead(own, first, width)
        padded = np.pad(rain, [(0, 0), (len(offsets), len(offsets))], constant_values=np.nan)
        return padded[:, len(offsets) + first + offsets].T, tally.moment(days, first)


def _dry_lead(rain: Floats, first: int, width: int) -> int:
    """The dry steps with which a window begins, as far as it can pass them and gain no rain."""
    steps = np.arange(min(width, len(rain) - first - width))
    dry = (rain[first + steps] == 0) & (rain[first + width + steps] == 0)
    return int(np.logical_and.accumulate(dry).sum())


def _ranked_nearest(maxima: NDArray[Any], period: float, count: int) -> tuple[Any, Floats]:
    """The years whose own return periods lie about this one, nearest first, and those periods."""
    order = np.argsort(maxima, kind="stable")[: np.isfinite(maxima).sum()]
    periods = return_periods(len(order))
    asked = checked_periods(period)
    if len(asked) > 1 or asked[0] * LEAST_PASSES > len(order):
        raise InputError(
            f"return_period must be one number, of at most {len(order) // LEAST_PASSES:,} years "
            f"for a table from {len(order):,} simulated years, not {period!r}."
        )
    chosen = np.argsort(np.abs(1 / periods - 1 / asked[0]), kind="stable")[:count]
    return order[chosen], periods[chosen]
