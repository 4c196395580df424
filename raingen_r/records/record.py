"""The checked arrays that a model is fitted to."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.records.covariates import Covariates, align_covariates
from raingen_r.records.grids import GRID, grid_at, grid_attributes
from raingen_r.records.places import Places, places_of
from raingen_r.records.sentinels import find_nines
from raingen_r.records.tables import daily_table

MOST_IN_REGION = 100
_REGION_SIZE = f"Give 1 to {MOST_IN_REGION}. About nine of the nearest, in a like climate, do well."


@dataclass(frozen=True)
class Record:
    """Rain (days, stations) in mm and covariates (days,), with NaN for missing.

    Examples:
        >>> record = rg.toolkit.Record.of(obs)
        >>> record.rain.shape == (len(record.days), len(record.stations))
        True
    """

    days: Days
    stations: tuple[str, ...]
    rain: Floats
    covariates: dict[str, Floats] = field(default_factory=dict)
    places: Places = field(default_factory=dict)
    # Other gauges, which inform the fit and are not simulated.
    region: "Record | None" = None
    # If the stations are cells, their `Grid` as JSON.
    grid: str = ""

    @classmethod
    def of(
        cls, observed: object, covariates: Covariates | None = None, places: object = None
    ) -> Self:
        """Check a user's `observed` table, and join its `covariates` and `places` to it."""
        table = daily_table(observed)
        days = Days.spanning(table.index)
        stations = tuple(table.columns)
        rain = table.to_numpy(copy=True)
        for station, own in zip(stations, rain.T, strict=True):
            with log.about(station):
                _blank_nines(own, days)
        return cls(
            days,
            stations,
            rain,
            align_covariates(covariates, days),
            places_of(stations, table.attrs, places),
            grid=grid_at(table.attrs.get(GRID, ""), stations),
        )

    def with_region(self, given: object) -> Self:
        """With the gauges that are `given` as a user's record, if any, less those that it has."""
        if given is None:
            return self
        with log.about("region"):
            return replace(self, region=self._others_in(daily_table(given)))

    def _others_in(self, table: pd.DataFrame) -> Self:
        if table.shape[1] > MOST_IN_REGION + len(self.stations):
            raise InputError(f"It has {table.shape[1]:,} gauges. {_REGION_SIZE}")
        region = self.of(table)
        fitted = [name for name in region.stations if self._has_gauge(region.at(name))]
        if not 0 < len(region.stations) - len(fitted) <= MOST_IN_REGION:
            raise InputError(
                f"It has {len(region.stations) - len(fitted):,} gauges that differ from the fitted "
                f"ones in name and in rain. {_REGION_SIZE}"
            )
        if fitted:
            log.note(f"Left out, since they are fitted: {some(fitted)}.")
        others = [at for at, name in enumerate(region.stations) if name not in fitted]
        names = tuple(region.stations[at] for at in others)
        return replace(region, stations=names, rain=region.rain[:, others], places={}, grid="")

    def _has_gauge(self, other: Self) -> bool:
        """By its name, or by the same rain on all the wet days that the two have in common."""
        if other.stations[0] in self.stations:
            return True
        here, there = (one.days.first + np.arange(len(one.days)) for one in (self, other))
        _, ours, theirs = np.intersect1d(here, there, return_indices=True)
        gaps = np.abs(self.rain[ours] - other.rain[theirs])[other.rain[theirs, 0] > 0]
        return bool(((gaps < 1e-6).sum(axis=0) >= np.isfinite(gaps).sum(axis=0).clip(20)).any())

    def at(self, station: str) -> Self:
        """One station's record."""
        rain = self.rain[:, [self.stations.index(station)]]
        place = {station: self.places[station]} if station in self.places else {}
        return replace(self, stations=(station,), rain=rain, places=place, grid="")

    @property
    def observed_years(self) -> list[int]:
        """The calendar years in which some station has a day."""
        return list(map(int, np.unique(self.days.year[np.isfinite(self.rain).any(axis=1)])))

    @property
    def attributes(self) -> dict[str, str]:
        """Those that a table or an ensemble of these stations has from the record."""
        return grid_attributes(self.grid)

    def during(self, part: slice) -> Self:
        """The record on a `part` of its days."""
        covariates = {name: values[part] for name, values in self.covariates.items()}
        return replace(self, days=self.days[part], rain=self.rain[part], covariates=covariates)

    def on(self, days: Days) -> Self:
        """The rain alone, on other `days`. A day that it lacks is missing."""
        return replace(self, days=days, rain=self.days.onto(days, self.rain, 0), covariates={})

    def to_table(self) -> pd.DataFrame:
        """The rain as a daily table."""
        index = self.days.to_index("date")
        table = pd.DataFrame(self.rain, index=index, columns=list(self.stations), copy=True)
        if self.places:
            table.attrs["stations"] = self.places
        table.attrs |= self.attributes
        return table


def _blank_nines(rain: Floats, days: Days) -> None:
    """Take out the codes that a table's reader would, had the record come from a file."""
    for code, rows, missing in find_nines(rain):
        if missing:
            dates = [days.label(day) for day in np.flatnonzero(rows).tolist()]
            log.warn(
                f"{count_of(len(dates), 'day')} of {code:g}, which looks like a missing-value "
                f"code, taken as missing: {some(dates)}."
            )
            rain[rows] = np.nan
