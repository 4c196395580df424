"""The simulated storms behind a design depth, with the rain before them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, some, unknown, whole_number
from raingen_r.stats.extremes import return_periods
from raingen_r.stats.series import running_totals
from raingen_r.studies.design.events import Tally
from raingen_r.studies.design.intervals import LEAST_PASSES
from raingen_r.studies.design.request import checked_periods

_MOST_STORMS, _MOST_DAYS = 1000, 360


@dataclass(frozen=True)
class Storms:
    tally: Tally
    # Each simulated year's largest totals (series, durations, years).
    maxima: NDArray[Any]
    # From a position among those years, the rain (stations, days) of it and of a year on each side.
    rain_about: Callable[[int], tuple[Floats, Days]]

    def nearest(
        self, duration: int, period: float, count: int, before: int, after: int, name: str | None
    ) -> xr.DataArray:
        """See `Design.storms`."""
        series, maxima = self._maxima_of(name, duration)
        count = whole_number("count", count, 1, min(_MOST_STORMS, int(np.isfinite(maxima).sum())))
        before = whole_number("days_before", before, 0, max(_MOST_DAYS - duration, 0))
        after = whole_number("days_after", after, 0, _MOST_DAYS)
        years, periods = _ranked_nearest(maxima, period, count)
        days = np.arange(-before, duration + after)
        rain, dates = zip(*(self._storm(at, series, duration, days) for at in years), strict=True)
        if np.isnan(rain).any():
            log.warn("Some days about the storms were not simulated, and are NaN.")
        return xr.DataArray(
            np.array(rain),
            dims=("storm", "day", "station"),
            coords={
                "storm": np.arange(count),
                "day": days,
                "station": list(self.tally.stations),
                "depth": ("storm", maxima[years].astype(np.float64)),
                "return_period": ("storm", periods),
                "date": ("storm", list(dates)),
            },
            name="pr",
            attrs={"units": "mm day-1", "duration": duration, "series": self.tally.names[series]},
        )

    def _maxima_of(self, name: str | None, duration: int) -> tuple[int, NDArray[Any]]:
        names, durations = self.tally.names, self.tally.durations
        if name is None and self.tally.weights is None and len(names) > 1:
            raise InputError(f"There is no areal mean, so name a station: {some(names)}.")
        if name is not None and name not in names:
            raise unknown("station", name, names)
        if whole_number("duration", duration, 1) not in durations:
            raise InputError(
                f"The table has the durations {some(durations)}, and not {duration}. Ask design "
                "for it."
            )
        series = len(names) - 1 if name is None else names.index(name)
        return series, self.maxima[series, durations.index(duration)]

    def _storm(self, year: int, series: int, duration: int, offsets: Any) -> tuple[Floats, str]:
        """Its rain (days, stations), and the date of its first day."""
        rain, days = self.rain_about(int(year))
        years = self.tally.years.period(days)
        totals = running_totals(self.tally.series(rain)[series], duration)
        start, stop = years.starts[1:]
        # It is found by its total, since the year's largest may be of another season or year.
        kept = self.maxima[series, self.tally.durations.index(duration), year]
        first = start + int(np.nanargmin(np.abs(totals[start:stop] - kept))) - duration + 1
        padded = np.pad(rain, [(0, 0), (len(offsets), 0)], constant_values=np.nan)
        return padded[:, len(offsets) + first + offsets].T, days.label(first)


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
