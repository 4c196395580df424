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
from raingen_r.records.places import Places, places_of
from raingen_r.records.sentinels import find_nines
from raingen_r.records.tables import daily_table

MOST_IN_REGION = 100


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
        )

    def others_in(self, region: object) -> Self:
        """The record of a user's table `region`, less the gauges that this one has."""
        table = daily_table(region)
        others = [name for name in table.columns if name not in self.stations]
        if not 0 < len(others) <= MOST_IN_REGION:
            raise InputError(
                f"It must have 1 to {MOST_IN_REGION} gauges beside those that are fitted, and has "
                f"{len(others):,}. About nine of the nearest, in a like climate, do well."
            )
        if fitted := [name for name in table.columns if name in self.stations]:
            log.note(f"Left out, since they are fitted: {some(fitted)}.")
        return self.of(table[others])

    def at(self, station: str) -> Self:
        """One station's record."""
        rain = self.rain[:, [self.stations.index(station)]]
        return replace(self, stations=(station,), rain=rain)

    @property
    def observed_years(self) -> list[int]:
        """The calendar years in which some station has a day."""
        return list(map(int, np.unique(self.days.year[np.isfinite(self.rain).any(axis=1)])))

    def during(self, part: slice) -> Self:
        """The record on a `part` of its days."""
        covariates = {name: values[part] for name, values in self.covariates.items()}
        return replace(self, days=self.days[part], rain=self.rain[part], covariates=covariates)

    def to_table(self) -> pd.DataFrame:
        """The rain as a daily table."""
        index = self.days.to_index("date")
        table = pd.DataFrame(self.rain, index=index, columns=list(self.stations), copy=True)
        if self.places:
            table.attrs["stations"] = self.places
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
