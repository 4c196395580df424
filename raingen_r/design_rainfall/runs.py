"""Long runs of a fit, of which only each year's most severe events are kept."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.covariates import History
from raingen_r.core.errors import InputError
from raingen_r.core.progress import show_progress
from raingen_r.design_rainfall.events import events_of, severities
from raingen_r.ensemble.plan import Plan
from raingen_r.fits.contents import Contents
from raingen_r.statistics.extremes import return_levels
from raingen_r.statistics.spatial import regional_totals

AREAL = "areal mean"

_LEAST_RUN_YEARS = 25
# The daily rain that is held at once: 32 MB.
_STATION_DAYS = 2**22


def series_names(contents: Contents) -> tuple[str, ...]:
    """The stations, and their areal mean unless they are simulated independently."""
    stations = contents.record.stations
    if not contents.model.multisite or (contents.model.stations == "any" and len(stations) == 1):
        return stations
    return (*stations, f"{AREAL} of all" if AREAL in stations else AREAL)


@dataclass(frozen=True)
class Runs:
    """The runs of a fit under one seed."""

    contents: Contents
    durations: tuple[int, ...]
    seed: int

    @property
    def names(self) -> tuple[str, ...]:
        return series_names(self.contents)

    @property
    def years_each(self) -> int:
        """The record's years a whole number of times, so that its covariates count equally."""
        own = len(self.contents.record.days.years)
        return own * -(-_LEAST_RUN_YEARS // own)

    def count(self, years: int) -> int:
        """The realizations that make up at least so many years."""
        return -(-years // self.years_each)

    def observed(self) -> Floats:
        """The record's severities (series, events, years)."""
        record = self.contents.record
        return self._severities(record.rain, record.days)

    def simulated(self, parameter_sets: tuple[Any, ...], realizations: range) -> NDArray[Any]:
        """Severities (series, events, years), in single precision to save memory."""
        record = self.contents.record
        member = replace(self.contents, parameter_sets=parameter_sets, bootstrap=None)
        # The first year only leads into the events of the second.
        days = Days.of_years(record.days.years.start, self.years_each + 1, record.days.calendar)
        plan = Plan(member.parts(), days, History(record.days, record.covariates), self.seed)
        shape = len(self.names), len(events_of(self.durations))
        kept = np.empty((*shape, len(realizations), self.years_each), dtype=np.float32)
        step = max(_STATION_DAYS // (len(days) * len(record.stations)), 1)
        for first in show_progress(range(0, len(realizations), step), "Simulating"):
            rain = plan.rain(realizations[first : first + step])
            if np.isnan(rain[0]).any():
                raise InputError(
                    "This fit simulates one season only, and return periods need whole years. "
                    'Fit it with season="all".'
                )
            kept[:, :, first : first + step] = self._severities(rain, days)[..., 1:]
        return kept.reshape(*shape, -1)

    def _severities(self, rain: Floats, days: Days) -> Floats:
        by_station = np.ascontiguousarray(rain.swapaxes(-1, -2))
        series = list(np.moveaxis(by_station, -2, 0))
        if len(self.names) > len(series):
            series.append(regional_totals(by_station) / len(series))
        rule = self.contents.options.wet_rule
        return np.stack([severities(one, days, self.durations, rule) for one in series])


def levels(severity: NDArray[Any], periods: Floats) -> Floats:
    """The severities (series, events, periods) that are passed once in so many years."""
    return np.stack([return_levels(series.astype(np.float64), periods) for series in severity])
