"""An ensemble apart from its rain, as JSON, for the formats that have no labels of their own."""

from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import BaseModel, Field, ValidationError

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Calendar, Days
from raingen_r.core.ensembles import COVARIATE_PREFIX, label_ensemble
from raingen_r.io.arrays import places_of


class _Covariate(BaseModel):
    """The distinct years of a covariate, and which one each year is: long runs repeat a few."""

    years: list[Floats]
    order: list[int]

    @classmethod
    def of(cls, values: Floats, days: Days) -> Self:
        distinct: dict[bytes, int] = {}
        years = np.split(values.astype(np.float64), np.flatnonzero(np.diff(days.year)) + 1)
        order = [distinct.setdefault(year.tobytes(), len(distinct)) for year in years]
        return cls(years=[np.frombuffer(year) for year in distinct], order=order)


class Description(BaseModel):
    """`realizations` is None for a record. `first_day` counts from 1 January 1970."""

    written_by: Literal["raingen-r"]
    attributes: dict[str, str | int | float]
    stations: dict[str, dict[str, str | float]]
    calendar: Calendar
    first_day: int
    day_count: int = Field(gt=0)
    realizations: list[int] | None
    covariates: dict[str, _Covariate]

    @classmethod
    def of(cls, rain: xr.DataArray) -> Self:
        days = Days.spanning(rain.indexes["time"])
        return cls(
            written_by="raingen-r",
            attributes=rain.attrs,
            stations=places_of(rain),
            calendar=days.calendar,
            first_day=days.first,
            day_count=len(days),
            realizations=rain["realization"].values.tolist() if rain.ndim == 3 else None,
            covariates={
                str(name): _Covariate.of(coordinate.to_numpy(), days)
                for name, coordinate in rain.coords.items()
                if str(name).startswith(COVARIATE_PREFIX)
            },
        )

    @classmethod
    def parse(cls, text: bytes) -> Self | None:
        """The description in `text`, or None if it is not one."""
        try:
            return cls.model_validate_json(text)
        except ValidationError:
            return None

    @property
    def days(self) -> Days:
        return Days(self.calendar, self.first_day, self.day_count)

    def at(self, members: slice, days: slice) -> Self:
        """With the realizations and days of a part. The covariates are left as they are."""
        span, realizations = self.days[days], self.realizations and self.realizations[members]
        return self.model_copy(
            update={"first_day": span.first, "day_count": len(span), "realizations": realizations}
        )

    def label(self, rain: Floats) -> xr.DataArray:
        """The ensemble of `rain`, whose values run through realizations, days and stations."""
        stations = list(self.stations)
        cube = rain.reshape(-1, self.day_count, len(stations))
        ensemble = label_ensemble(cube, self.days, stations, self.stations, self.attributes)
        ensemble.coords["realization"] = self.realizations or [0]
        for name, covariate in self.covariates.items():
            values = np.concatenate([covariate.years[year] for year in covariate.order])
            ensemble.coords[name] = ("time", values)
        return ensemble
