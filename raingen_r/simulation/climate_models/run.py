"""`rg.change_factors`."""

from dataclasses import replace
from typing import Any, Protocol, overload, runtime_checkable

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import InputError, some
from raingen_r.core.progress import hide_progress, show_progress
from raingen_r.io.records import rain_table
from raingen_r.records.covariates import History
from raingen_r.records.record import Record
from raingen_r.records.weather import Weather, temperature_names
from raingen_r.simulation.climate_models.changes import (
    Period,
    changes_table,
    checked_periods,
    refuse_mixed_units,
)
from raingen_r.simulation.climate_models.gauges import (
    matched_rules,
    series_for,
    series_with_rain,
    warn_of_other_years,
    year_at_gauge,
)
from raingen_r.simulation.climate_models.result import ChangeFactors
from raingen_r.simulation.climate_models.several import ClimateModels
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.plan import Plan
from raingen_r.stats.wet import WetRule, checked_threshold

_WET_THRESHOLD = 1.0


@runtime_checkable
class Fit(Protocol):
    """What is needed here of `rg.Fit`."""

    @property
    def recipe(self) -> Recipe: ...


type ModelSeries = pd.DataFrame | pd.Series[Any] | xr.DataArray | xr.Dataset
type Gauges = Fit | pd.DataFrame | pd.Series[Any] | xr.Dataset


@overload
def change_factors(
    rain: dict[str, Any],
    baseline: tuple[int, int],
    future: tuple[int, int],
    *,
    record: Gauges | None = None,
    wet_threshold: float | None = None,
) -> ClimateModels: ...


@overload
def change_factors(
    rain: ModelSeries,
    baseline: tuple[int, int],
    future: tuple[int, int],
    *,
    record: Gauges | None = None,
    wet_threshold: float | None = None,
) -> ChangeFactors: ...


def change_factors(
    rain: "pd.DataFrame | pd.Series[Any] | xr.DataArray | xr.Dataset | dict[str, Any]",
    baseline: tuple[int, int],
    future: tuple[int, int],
    *,
    record: "Fit | pd.DataFrame | pd.Series[Any] | xr.Dataset | None" = None,
    wet_threshold: float | None = None,
) -> ChangeFactors | ClimateModels:
    """How a climate model's rain and temperature change, month by month. It needs no R.

    Args:
        rain: The model's daily rain in mm, in any calendar, as from `read`. Or its weather, as
            from `read_weather`, which gives the warming too. Or a dict of several models by name.
        baseline: The first and last year of the present climate, such as (1981, 2010).
        future: Those of the changed one.
        record: The fit that is to be changed, or its record. Each gauge then takes the model's
            series that has its name, or else the nearest. The model's drizzle is left out by a
            threshold that gives the baseline as many wet days as the gauge has, in each month.
        wet_threshold: A wet day has this many mm or more: at the gauge if there is a `record`,
            and else in the model. By default it is the fit's, or 1 mm.

    Returns:
        The factors, for `fit.perturb(**factors)`, with the `warming` and the noise of each.
        For a dict, those of each model by name, with their spread.

    Examples:
        >>> days = pd.date_range("1981", "2040-12-31")
        >>> today = np.resize(np.random.default_rng(1).gamma(0.4, 8, 10957), len(days))
        >>> model = pd.Series(today * np.where(days.year > 2010, 1.2, 1), days)
        >>> factors = rg.change_factors(model, baseline=(1981, 2010), future=(2011, 2040))
        >>> list(factors), factors["mean"]["Jul"].round(1).item()
        (['mean', 'wet_days', 'extremes'], 1.2)
    """
    rule = record.recipe.rule if isinstance(record, Fit) else WetRule(_WET_THRESHOLD)
    if wet_threshold is not None:
        rule = WetRule(checked_threshold(wet_threshold))
    if not isinstance(rain, dict):
        return _of_one(rain, baseline, future, record, rule)
    if not rain or len(set(map(str, rain))) < len(rain):
        raise InputError("Give the climate models as a dict in which each has a name of its own.")
    models = {}
    with log.capture() as kept:
        for name, own in show_progress(rain.items(), "Comparing the models"):
            with log.about(str(name)), hide_progress():
                models[str(name)] = _of_one(own, baseline, future, record, rule)
        _require_same_stations(models)
    return ClimateModels(models, kept)


def _require_same_stations(models: dict[str, ChangeFactors]) -> None:
    (first, stations), *others = ((name, one.stations) for name, one in models.items())
    for name, own in others:
        if set(own) != set(stations):
            raise InputError(
                f"{first} has the series {some(stations)}, and {name} has {some(own)}. Give the "
                "fit as record=, so that each gauge takes its own series from every model."
            )


def _of_one(
    rain: object, baseline: object, future: object, record: object, rule: WetRule
) -> ChangeFactors:
    with log.capture() as kept:
        model, gauges = _checked_model(rain), _checked_record(record)
        usable = series_with_rain(model.record)
        if gauges is None and (empty := [s for s in model.record.stations if s not in usable]):
            log.warn(f"Left out, since the model has no rain there: {some(empty)}.")
        _note_repeated_series(model.record)
        years = checked_periods(baseline, future, model.record.days)
        if gauges:
            warn_of_other_years(gauges.observed_years, years[0])
        tables, thresholds, at_gauges = {}, {}, {}
        for station in show_progress(
            gauges.stations if gauges else usable, "Comparing the periods"
        ):
            with log.about(station):
                series = series_for(station, gauges, model.record, usable) if gauges else station
                before, after = (Period.of(model, series, period) for period in years)
                refuse_mixed_units(before, after)
                rules = (
                    matched_rules(station, gauges, rule, before.months) if gauges else [rule] * 12
                )
                tables[station] = changes_table(before, after, rules)
                thresholds[station] = [one.threshold for one in rules]
                if gauges:
                    changes = tables[station]["change"]
                    at_gauges[station] = year_at_gauge(station, gauges, rule, changes)
    return ChangeFactors(
        pd.concat(tables, names=["station"]).reset_index(),
        pd.DataFrame(thresholds, pd.Index(MONTHS, name="period")),
        years,
        rule,
        at_gauges=pd.DataFrame.from_dict(at_gauges, orient="index"),
        remarks=kept,
    )


def _checked_model(rain: object) -> Weather:
    return Weather.of(rain) if temperature_names(rain) else Weather(Record.of(rain_table(rain)), {})


def _note_repeated_series(model: Record) -> None:
    first_with: dict[bytes, str] = {}
    for station, rain in zip(model.stations, model.rain.T, strict=True):
        first = first_with.setdefault(rain.tobytes(), station)
        if first != station and (rain > 0).any():
            log.note(
                f"The model's rain at {station} is the same as at {first}. Unless they share a "
                "grid cell, check the file."
            )


def _checked_record(record: object) -> Record | None:
    if isinstance(record, Fit):
        return _with_ungauged_places(record.recipe)
    with log.about("record"):
        return None if record is None else Record.of(rain_table(record))


def _with_ungauged_places(recipe: Recipe) -> Record:
    """The fit's record. A place with no gauge has simulated rain, without any scenario."""
    record = recipe.record
    if not (ungauged := np.isnan(record.rain).all(axis=0)).any():
        return record
    parts = tuple(replace(part, change=None) for part in recipe.parts)
    (rain,) = Plan(parts, record.days, History(record.days, record.covariates), 0).rain(range(1))
    return replace(record, rain=np.where(ungauged, rain, record.rain))
