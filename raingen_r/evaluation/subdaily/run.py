"""`rg.evaluate`, for a record of hours or minutes."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, calendar_of
from raingen_r.core.errors import InputError, count_of
from raingen_r.core.progress import show_progress
from raingen_r.evaluation.alignment import Alignment, align
from raingen_r.evaluation.grades import Spread, warn_of_few_members
from raingen_r.evaluation.schedule import Slot, schedule
from raingen_r.evaluation.source import source_of
from raingen_r.evaluation.subdaily.catalogue import Yardstick
from raingen_r.evaluation.subdaily.result import SubdailyEvaluation
from raingen_r.io.ensembles import given_ensemble
from raingen_r.records.clocks import DAY, HOUR, checked_day_start
from raingen_r.records.dates import date_index
from raingen_r.records.ensembles import with_every_dimension
from raingen_r.records.steps import Steps, step_of
from raingen_r.records.timeline import duration_name, moments_of
from raingen_r.records.weather import with_stations
from raingen_r.stats.wet import WetRule


def evaluate_steps(
    obs: object, sim: object, rule: WetRule | None, seasons: list[Slot]
) -> SubdailyEvaluation:
    """The members are cut, and given the record's gaps, by their daily totals."""
    with log.capture() as kept:
        fine = with_every_dimension(with_stations(given_ensemble(sim)))
        steps = Steps.of(obs, day_start=fine.attrs.get("day_start", 0))
        with log.about("The ensemble"):
            by_day = _by_day(fine)
        source, stations = source_of(by_day.sum("step", skipna=False), steps.record.stations)
        columns = [steps.record.stations.index(station) for station in stations]
        record = replace(steps.record, stations=tuple(stations), rain=steps.record.rain[:, columns])
        alignment = align(record, source)
        warn_of_few_members(alignment.members)

        per_day = _common_steps(steps.steps_per_day, by_day.sizes["step"])
        least = np.full(len(columns), rule.least) if rule else steps.resolutions[columns] / 2
        periods = [slot for slot in schedule(alignment.record, seasons) if slot.level != "month"]
        # Files hold single precision, in which 0.1 mm may be a little less.
        yardstick = Yardstick(
            tuple(stations), DAY // per_day, steps.day_start, least * (1 - 1e-6), periods
        )
        days = alignment.record.days
        rain = steps.rain()[days.first - steps.record.days.first :][: len(days), columns]
        observed = yardstick.measure(_comparable(rain, alignment.record.rain, per_day), days)
        members = _members(by_day.sel(station=source.array["station"]), alignment, per_day)
        simulated = [
            yardstick.measure(*member)
            for member in show_progress(members, "Grading", alignment.members)
        ]
    cells = [cell for cell, value in observed.items() if np.isfinite(value)]
    spread = Spread.of(
        np.array([observed[cell] for cell in cells]),
        np.array([[member.get(cell, np.nan) for member in simulated] for cell in cells]),
    )
    table = pd.DataFrame(
        [vars(one) | {"station": station, "period": period} for one, station, period in cells]
    ).rename(columns={"name": "statistic"})
    widening = _widening(fine, alignment)
    spread = _widened(spread, widening, np.where(table["unit"] == "correlation", -1, 0))
    table = table.assign(**vars(spread), grade=spread.grades())
    inherited = json.loads(fine.attrs.get("subdaily_warnings", "[]"))
    remarks = [_years_seen(fine, alignment), *kept.notes]
    if widening > 1:
        remarks[0] += (
            " The fitted years had their own chance storms, which all members share, so the "
            f"members' range is widened by a factor of {widening:.2f}."
        )
    warnings = tuple(dict.fromkeys([*source.warnings, *inherited, *kept.warnings]))
    return SubdailyEvaluation(table, yardstick, days, alignment.members, remarks, warnings)


def _by_day(fine: xr.DataArray) -> xr.DataArray:
    """Its whole days, as a lazy (realization, time, step, station) on their dates."""
    index = date_index(fine.indexes["time"])
    start = checked_day_start(fine.attrs.get("day_start", 0))
    seconds = moments_of(index) - round(start * HOUR)
    if len(seconds) > 1 and np.diff(seconds).min() >= DAY:
        raise InputError(
            "It is daily, and the record is not. Split its days with fit_subdaily, or grade it "
            "against the record's daily totals."
        )
    step = step_of(calendar_of(index), seconds)
    if (np.diff(seconds) != step).any():
        raise InputError("Its steps do not follow one another. Give all of them, with NaN in gaps.")
    per_day, first = DAY // step, int(-seconds[0] % DAY // step)
    count = (len(seconds) - first) // per_day
    if count < 1:
        raise InputError("It has no whole day.")
    whole = fine.isel(time=slice(first, first + count * per_day)).drop_vars("time")
    lazy = whole if whole.chunks else whole.chunk(realization=1)
    days = Days(calendar_of(index), int(seconds[first] // DAY), count)
    by_day = lazy.coarsen(time=per_day).construct(time=("day", "step"), keep_attrs=True)
    return by_day.rename(day="time").assign_coords(time=days.to_index())


def _common_steps(recorded: int, simulated: int) -> int:
    """The most steps a day to which both can be summed."""
    common = math.gcd(recorded, simulated)
    if recorded != simulated:
        names = [duration_name(DAY // count) for count in (recorded, simulated, common)]
        log.note(
            "The record's step is {} and the ensemble's is {}, so they are compared in steps of "
            "{}.".format(*names)
        )
    return common


def _comparable(rain: Floats, recorded: Floats, per_day: int) -> Floats:
    """(days, stations, steps) as (stations, days, per_day), with the `recorded` days' gaps."""
    summed = rain.reshape(*rain.shape[:2], per_day, -1).sum(axis=3, dtype=np.float64)
    summed[np.isnan(recorded) | ~(summed >= 0).all(axis=2)] = np.nan
    return np.ascontiguousarray(summed.swapaxes(0, 1))


def _members(
    by_day: xr.DataArray, alignment: Alignment, per_day: int
) -> Iterator[tuple[Floats, Days]]:
    source = alignment.source
    for shift in alignment.shifts:
        days, on_record = alignment.stretch(shift)
        first = days.first - source.days.first
        for realization in by_day.isel(time=slice(first, first + len(days))):
            rain = realization.transpose("time", "station", "step").to_numpy() * source.scale
            held = days[: len(rain)]
            yield _comparable(rain, alignment.record.rain[on_record[: len(held)]], per_day), held


def _widening(fine: xr.DataArray, alignment: Alignment) -> float:
    """The standard error of the graded years' statistic less the fitted years', over its own.

    Splits of the same days differ only as the graded years might have, and all have the fitted
    years' error. A generator's members differ mostly by their days, so they are left as they are.
    """
    totals = alignment.source.rain(slice(2), alignment.stretch(alignment.shifts[0])[0])
    same = np.allclose(totals[0], totals[-1], atol=0.01, equal_nan=True)
    if len(alignment.shifts) > 1 or not same:
        return 1.0
    fitted = set(json.loads(fine.attrs.get("subdaily_fitted_years", "[]")))
    graded = alignment.record.observed_years
    unshared = max(len(graded) - 2 * len(fitted.intersection(graded)), 0)
    return math.sqrt(1 + unshared / len(fitted)) if fitted else 1.0


def _widened(spread: Spread, factor: float, least: Ints) -> Spread:
    lower, upper = (
        end + (factor - 1) * (end - spread.sim_mean) for end in (spread.sim_p05, spread.sim_p95)
    )
    return replace(
        spread, sim_sd=factor * spread.sim_sd, sim_p05=np.maximum(lower, least), sim_p95=upper
    )


def _years_seen(fine: xr.DataArray, alignment: Alignment) -> str:
    if "subdaily_fitted_years" not in fine.attrs:
        return "The ensemble does not say which years its steps were fitted to."
    graded = alignment.record.observed_years
    seen = set(json.loads(fine.attrs["subdaily_fitted_years"])).intersection(graded)
    years = count_of(len(graded), "year")
    if not seen:
        return f"These {years} were held out: the sub-daily model was fitted to others."
    return (
        f"The sub-daily model was fitted to {len(seen)} of these {years}, and draws on their "
        "storms, so the grades flatter it. Fit it to other years for a fair test."
    )
