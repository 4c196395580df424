"""Splitting a user's days into steps: the stations' gauges, the realizations, and the labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some, unknown, whole_number
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.io.ensembles import given_ensemble
from raingen_r.models.conditioned import ConditionedSimulator
from raingen_r.records.clocks import DAY, HOUR, clock_time
from raingen_r.records.dates import date_index
from raingen_r.records.ensembles import DIMENSIONS, label_ensemble, with_every_dimension
from raingen_r.records.record import Record
from raingen_r.records.sentinels import cannot_be_simulated
from raingen_r.records.steps import Steps
from raingen_r.records.timeline import Timeline
from raingen_r.records.weather import in_millimetres, with_stations
from raingen_r.simulation.conditioned import (
    ConditionedRecipe,
    ConditionedRun,
    origin_of,
    stream_conditioned,
)
from raingen_r.simulation.suitability import COMPARED_DAYS, compare_days

# A date of a climate model's calendar is an object of about this size.
_DATE_BYTES = 150
# So many stamps show the days' time of day.
_STAMPS = 30


@dataclass(frozen=True)
class Splitter:
    """Splits long runs in little memory, into the steps that `Subdaily.simulate` would give."""

    recipe: ConditionedRecipe
    simulator: ConditionedSimulator

    @classmethod
    def of(
        cls,
        recipe: ConditionedRecipe,
        generator: str,
        stations: Sequence[str],
        gauges: object = None,
    ) -> Self:
        """For the days that the `generator` of that name gives these `stations`."""
        own = for_stations(recipe, stations, gauges)
        origin = origin_of({"model": generator}, own.fitted)
        return cls(own, own.model.simulator(own.fitted, origin))

    def blocks(
        self, days: Days, rain: Floats, realization: int, seed: int, skipped: int = 0
    ) -> Iterator[tuple[Days, Floats]]:
        """The mm (stations, days, steps) of a realization's `rain` (days, stations), in turn.

        If the run began `skipped` days earlier, all but the two days at each end are as in it.
        """
        own = self.recipe, self.simulator
        stream = stream_conditioned(*own, days, rain, realization, seed, skipped)
        for block, values in stream:
            yield block, values.T.reshape(rain.shape[1], len(block), -1)


def days_to_split(
    rain: object, realizations: object, day_start: float | None = None
) -> xr.DataArray:
    """A user's table or ensemble, as (realization, time, station).

    If `day_start` is given, the days' stamps are held against it.
    """
    if isinstance(rain, pd.DataFrame | pd.Series):
        record, stamps = Record.of(rain), rain.index
        array = label_ensemble(
            record.rain[None], record.days, record.stations, record.places, record.attributes
        )
    else:
        array = with_every_dimension(with_stations(given_ensemble(rain)))
        stamps = array.indexes["time"]
    if day_start is not None:
        _check_stamps(stamps, day_start)
    held = array.sizes["realization"]
    if realizations is None or (wanted := whole_number("realizations", realizations, 1)) == held:
        return array
    if held > 1:
        raise InputError(
            f"The ensemble has {count_of(held, 'realization')}, and each is split once. "
            f"realizations={wanted} is for a record, or for a single realization."
        )
    one = array.isel(realization=0, drop=True)
    return one.expand_dims(realization=np.arange(wanted))


def _check_stamps(stamps: "pd.Index[Any]", day_start: float) -> None:
    """Days that are stamped with one time of day were probably read at that time."""
    hours = {stamp.hour + stamp.minute / 60 for stamp in date_index(stamps[:_STAMPS])}
    # Midnight is a bare date, and noon is how climate models mark a day that begins at midnight.
    if len(hours) == 1 and (hour := hours.pop()) not in (0, 12, day_start % 24):
        log.warn(
            f"The days are stamped {clock_time(hour)}, but are split as days that begin at "
            f"{clock_time(day_start)}. Give fit_subdaily day_start={hour - 24:g} if each total "
            f"was read at its stamp, or day_start={hour:g} if it begins then."
        )


def compare_with_record(recipe: ConditionedRecipe, days: xr.DataArray) -> None:
    """By the beginning of the first realization, since the rest may be lazy."""
    fitted: Any = recipe.fitted
    with log.capture(silent=True):
        sample = in_millimetres(days.isel(realization=[0], time=slice(COMPARED_DAYS)))
    rain = sample.to_numpy()[0].astype(np.float64)
    compare_days(fitted.record, fitted.gauges, np.where(cannot_be_simulated(rain), np.nan, rain))


def for_stations(
    recipe: ConditionedRecipe, stations: Sequence[str], gauges: object = None
) -> ConditionedRecipe:
    """The recipe that splits these stations' days.

    Each takes the gauge that `gauges` gives it, or that of its own name, or the only one there is.
    """
    fitted: Any = recipe.fitted
    fitted_gauges = fitted.record.stations
    if len(set(stations)) < len(stations):
        raise InputError("Two stations of the rain have the same name. Give each its own.")
    if not isinstance(gauges, Mapping | None):
        example = {stations[0]: fitted_gauges[0]}
        raise InputError(f"gauges must be a dict such as {example}, not {gauges!r}.")
    given = {str(station): str(gauge) for station, gauge in (gauges or {}).items()}
    for station, gauge in given.items():
        if station not in stations:
            raise unknown("station of the daily rain", station, stations)
        if gauge not in fitted_gauges:
            raise unknown("gauge of the sub-daily fit", gauge, fitted_gauges)
    only = len(fitted_gauges) == 1
    chosen = {name: given.get(name, fitted_gauges[0] if only else name) for name in stations}
    if without := [name for name, gauge in chosen.items() if gauge not in fitted_gauges]:
        raise InputError(
            f"The sub-daily fit has {some(fitted_gauges)}, and no gauge named {some(without)}. Say "
            f"which stands for each, as in gauges={ {without[0]: fitted_gauges[0]} }."
        )
    return replace(recipe, fitted=replace(fitted, gauges=chosen))


def steps_ensemble(run: ConditionedRun, steps: Steps) -> xr.DataArray:
    """A run's values as an ensemble, with the coordinates and the attributes of its days."""
    rain = run.rain
    kept = {name: own for name, own in rain.coords.items() if "time" not in own.dims}
    timeline = _timeline(Days.spanning(rain.indexes["time"]), steps)
    coordinates = kept | {"time": timeline.to_index()}
    attributes = rain.attrs | timeline.attributes | run.attributes
    return xr.DataArray(run.values, coordinates, DIMENSIONS, name="pr", attrs=attributes)


def _timeline(days: Days, steps: Steps) -> Timeline:
    count, standard = len(days) * steps.steps_per_day, days.calendar == "standard"
    require_memory(
        count * (VALUE_BYTES if standard else _DATE_BYTES),
        f"The stamps of {count:,} steps",
        "Simulate more realizations of fewer years.",
    )
    first = days.first * DAY + round(steps.day_start * HOUR)
    return Timeline(days.calendar, first, steps.step, count)
