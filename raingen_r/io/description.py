"""An ensemble apart from its values, as JSON, for the formats that have no labels of their own."""

from collections.abc import Mapping
from typing import Literal, Self

import numpy as np
import xarray as xr
from pydantic import BaseModel, Field, ValidationError

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Calendar, Days
from raingen_r.io.arrays import places_of, weather_of
from raingen_r.records.ensembles import COVARIATE_PREFIX, FILLED, label_ensemble
from raingen_r.records.timeline import Timeline, span_of_axis

type _Attributes = dict[str, str | int | float]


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
    """`realizations` is None for a record. `first_day` counts from 1 January 1970.

    `attributes` are the rain's, `others` each further variable's, and `weather` the Dataset's.
    Rain in hours or minutes has `steps`, and its days are those on which they begin.
    """

    written_by: Literal["raingen-r"]
    attributes: _Attributes
    stations: dict[str, dict[str, str | float]]
    calendar: Calendar
    first_day: int
    day_count: int = Field(gt=0)
    realizations: list[int] | None
    covariates: dict[str, _Covariate]
    others: dict[str, _Attributes] = {}
    weather: _Attributes = {}
    marks_filled: bool = False
    steps: Timeline | None = None

    @classmethod
    def of(cls, weather: xr.Dataset) -> Self:
        rain = weather["pr"]
        days, span = Days.spanning(rain.indexes["time"]), span_of_axis(rain.indexes["time"])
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
            others={str(name): weather[name].attrs for name in weather if name != "pr"},
            weather=weather.attrs,
            marks_filled=FILLED in weather.coords,
            steps=span if isinstance(span, Timeline) else None,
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

    @property
    def span(self) -> Days | Timeline:
        """The time axis."""
        return self.steps or self.days

    @property
    def variables(self) -> list[str]:
        return ["pr", *self.others]

    def at(self, members: slice, times: slice) -> Self:
        """With the realizations and times of a part. The covariates are left as they are."""
        steps = self.steps[times] if self.steps else None
        days = steps.days if steps else self.days[times]
        part = {"first_day": days.first, "day_count": len(days), "steps": steps}
        realizations = self.realizations and self.realizations[members]
        return self.model_copy(update=part | {"realizations": realizations})

    def label(self, values: Mapping[str, Floats]) -> xr.Dataset:
        """Of some variables' values, which run through realizations, times and stations."""
        stations = list(self.stations)
        cubes = {
            name: own.reshape(-1, len(self.span), len(stations)) for name, own in values.items()
        }
        ensemble = label_ensemble(
            cubes.pop("pr"), self.span, stations, self.stations, self.attributes
        )
        ensemble.coords["realization"] = self.realizations or [0]
        for name, covariate in self.covariates.items():
            daily = np.concatenate([covariate.years[year] for year in covariate.order])
            ensemble.coords[name] = ("time", daily)
        others = {
            name: xr.DataArray(cube, dims=ensemble.dims, attrs=self.others[name])
            for name, cube in cubes.items()
        }
        arrays = {"pr": ensemble, **others}
        weather = xr.Dataset(arrays) if self.steps else weather_of(arrays, self.weather)
        return weather if self.realizations else weather.isel(realization=0, drop=True)
