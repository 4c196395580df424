"""`rg.stress_test`."""

import datetime
import inspect
from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.blas import one_blas_thread
from raingen_r.core.errors import InputError, count_of, some, unknown, whole_number
from raingen_r.core.executors import cores, crew
from raingen_r.core.memory import VALUE_BYTES, require_memory
from raingen_r.core.parallel import workers_of
from raingen_r.fitting.result import Fit
from raingen_r.fitting.temperature import Temperature
from raingen_r.models.evaporation import Latitude, Method, checked_method, potential_evaporation
from raingen_r.records.covariates import Covariates, held_levels
from raingen_r.simulation.ensembles import labels_of, plan_of
from raingen_r.simulation.plan import Plan
from raingen_r.studies.stress.criteria import Thresholds, check_thresholds, thresholds_of
from raingen_r.studies.stress.grid import WARMING, Grid, factor_names, in_words
from raingen_r.studies.stress.impact import Impact
from raingen_r.studies.stress.job import Job, parts_of, ramp_years
from raingen_r.studies.stress.models import Basis, Models
from raingen_r.studies.stress.response import Response, Sample
from raingen_r.studies.stress.result import StressTest
from raingen_r.studies.stress.schedule import Runs, Schedule

_RUN_BYTES = 1000
# The arrays of a realization's size that are held while its temperatures are made.
_COPIES = 12
_MOST_QUOTED = 3


def stress_test(
    fit: Fit,
    impact: Callable[[Any], Any],
    *,
    temperature: Temperature | None = None,
    at_least: Thresholds = None,
    at_most: Thresholds = None,
    climate_models: Any = None,
    realizations: int = 20,
    years: int | None = None,
    seed: int | None = 0,
    start: int | str | datetime.date | None = None,
    covariates: Covariates | None = None,
    climate_year: float | None = None,
    evaporation: Method = "oudin",
    latitude: "Latitude | None" = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **factors: Any,
) -> StressTest:
    """Run your own system in a grid of climates, to find how much change it can bear.

    Realization k has the same random numbers in every climate, so the climates differ by their
    changes alone. A run that fails is reported, and the others go on.

    Args:
        fit: The generator of rain. If it is a scenario, the factors come on top of its own.
            If that has a ramp, they and the warming grow over the same years.
        impact: Your function. It gets one realization, and returns a number or a dict of numbers.
            The realization is a DataArray of rain in mm a day. With `temperature` it is a Dataset
            of `pr`, the temperatures in °C, and the potential evaporation `pet` in mm a day. Its
            dimensions are time and station, or time alone if the fit has one station. Its `attrs`
            hold the climate's factors.
        temperature: From `fit_temperature`. `warming` needs it.
        at_least: What a figure must reach: a number, or a dict by figure if there are several.
        at_most: Likewise, what a figure must not exceed.
        climate_models: What `change_factors` returns, or a dict of those by name. Each model is
            run with its full change, month by month, and its change over the year is a point on
            the surface. A DataFrame, with a row for each model and a column for each factor, gives
            points alone. If the generators are perturbed already, a point is what the model adds.
        realizations: How many in each climate.
        years: The length of each. By default, the record's.
        seed: Of the rain and of the temperatures. None takes a new one.
        start: As for `Fit.simulate`.
        covariates: As for `Fit.simulate`, so a fitted trend runs through the record's years. With
            `{"year": 2025}`, the factors are on the climate of that year. A run of other years
            than the record's, or with a ramp, needs that.
        climate_year: The `year` of `Temperature.simulate`, whose climate the warming is added to.
        evaporation: The method of `potential_evaporation`.
        latitude: For the evaporation, if the fits lack it: in degrees north, one or by station.
        workers: How many processes run `impact`. By default, one for each core. With 1 it runs in
            this process. The table is the same for any number.
        scheduler: The address of a Dask cluster that runs it, in place of `workers`.
        **factors: The levels of any factor of `Fit.perturb`, and of `warming` in °C, as in
            `mean=[0.8, 1, 1.2]`. Every combination is a climate. One number holds in all of them.
            The first two that vary are the axes of the surface.

    Returns:
        The figures of every run, with their surface, and the limits within which they hold.

    Examples:
        >>> def supply(rain):
        ...     return rg.firm_yield(rain, storage=300)
        >>> test = rg.stress_test(fit, supply, mean=[0.8, 1], realizations=3, workers=1)
        >>> list(test.table), len(test.table)
        (['mean', 'realization', 'figure', 'value'], 6)
    """
    _check_names(factors)
    grid = Grid.of(factors)
    _check_fits(fit, temperature, grid)
    basis = Basis.of(fit, temperature)
    models = Models.of(climate_models, grid, basis)
    with log.capture() as kept:
        count = whole_number("realizations", realizations, 1)
        check_thresholds(at_least, at_most)
        method = checked_method(evaporation)
        changed = bool(fit.contents.scenario or grid.levels.keys() - {WARMING} or models.monthly)
        plan = plan_of(fit.recipe, years, seed, start, covariates, changed=changed)
        length = round(len(plan.days) / plan.days.days_per_year)
        _require_room(grid.size * count, length, len(fit.stations))
        why_no_pet = _check_weather(fit, plan, temperature, grid, climate_year, method, latitude)
        sharing = workers_of(workers, scheduler) or cores()
        function = Impact(impact, travels=sharing != 1)
        held = held_levels(covariates)
        run = fit.contents.recalibrated(held), plan.days, plan.covariates, plan.seed, held
        job = Job(*run, temperature, climate_year, method, latitude, function, models.monthly)
        # A threaded BLAS would sum in another order here than in a worker.
        with one_blas_thread(), crew(job, sharing, split=parts_of) as workforce:
            schedule = Schedule(workforce, job, grid, count)
            schedule.calibrate()
            thresholds = thresholds_of(at_least, at_most, schedule.try_out(why_no_pet))
            runs = schedule.finish()
            with log.capture() as of_models:
                in_full = schedule.run_models(models.climates(grid)) if models.monthly else {}
                names = list(dict.fromkeys(name for run in runs.values() for name in run.figures))
                _warn_of_models(list(models.monthly), in_full)
        response = Response(_values(names, grid.shape, count, runs), grid)
        _warn_of_runs(grid, runs, names)
    if models.monthly:
        sample = Sample(_values(names, (len(models.monthly),), count, in_full))
        models = replace(models, in_full=sample, warnings=models.warnings + of_models.warnings)
    failures = _failures(grid, count, runs, schedule.impossible)
    inherited = [*fit.warnings, *(temperature.warnings if temperature else [])]
    said = [one for one in [*kept.warnings, *inherited] if one not in of_models.warnings]
    return StressTest(
        plan.seed, length, response, failures, thresholds, basis, models, list(dict.fromkeys(said))
    )


def _check_names(factors: dict[str, Any]) -> None:
    """A mistyped argument lands among the factors."""
    _, _, *arguments, _ = inspect.signature(stress_test).parameters
    for name in factors:
        if name not in factor_names():
            raise unknown("factor or argument", name, [*factor_names(), *arguments])


def _check_fits(fit: object, temperature: object, grid: Grid) -> None:
    if not isinstance(fit, Fit):
        raise InputError(
            f"A stress test takes a generator from rg.fit or rg.load, not a {type(fit).__name__}."
        )
    if temperature is None:
        if WARMING in grid.levels:
            raise InputError("warming needs temperature=, a model from rg.fit_temperature.")
        return
    if not isinstance(temperature, Temperature):
        raise InputError(
            f"temperature takes a model from rg.fit_temperature, not a "
            f"{type(temperature).__name__}."
        )
    if absent := [station for station in temperature.stations if station not in fit.stations]:
        raise InputError(
            f"The temperature needs the rain of {some(absent)}, and the fit has "
            f"{some(fit.stations)}. Fit the two to the same stations."
        )


def _check_weather(
    fit: Fit,
    plan: Plan,
    temperature: Temperature | None,
    grid: Grid,
    climate_year: float | None,
    method: Method,
    latitude: "Latitude | None",
) -> str:
    """Lay out one realization's weather, and compute none of it. Gives why it has no pet, or ""."""
    of_pet = {"latitude": latitude is not None, "evaporation": method != "oudin"}
    if temperature is None:
        for name, is_given in ({"climate_year": climate_year is not None} | of_pet).items():
            if is_given:
                raise InputError(f"{name} needs temperature=, a model from rg.fit_temperature.")
        return ""
    dry = np.broadcast_to(0.0, (1, len(plan.days), len(fit.stations)))
    rain, warmed = labels_of(fit.recipe, plan, dry, ()).chunk(), temperature
    # The runs will give the warnings again.
    with log.capture(silent=True):
        for degrees in grid.levels.get(WARMING, ()):
            warmed = temperature.perturb(float(degrees), ramp=ramp_years(fit.contents))
        weather = warmed.simulate(rain, plan.seed)
        if climate_year is not None:
            with log.about("climate_year"):
                warmed.simulate(rain, plan.seed, year=climate_year)
    try:
        potential_evaporation(weather, method, latitude=latitude)
    except InputError as error:
        if any(of_pet.values()):
            raise
        return str(error)
    return ""


def _require_room(runs: int, years: int, stations: int) -> None:
    cure = "Ask for fewer levels or realizations."
    require_memory(runs * _RUN_BYTES, f"The results of {count_of(runs, 'run')}", cure)
    size = years * 366 * stations * VALUE_BYTES * _COPIES
    cure = "Ask for more realizations of fewer years."
    require_memory(size, f"A realization of {count_of(years, 'year')}", cure)


def _values(
    names: list[str], shape: tuple[int, ...], realizations: int, runs: Runs
) -> dict[str, Floats]:
    """By figure (*shape, realizations)."""
    values = {name: np.full((np.prod(shape), realizations), np.nan) for name in names}
    for key, run in runs.items():
        for name in names:
            values[name][key] = run.figures.get(name, np.nan)
    return {name: own.reshape(*shape, -1) for name, own in values.items()}


def _failures(
    grid: Grid, realizations: int, runs: Runs, impossible: dict[int, str]
) -> pd.DataFrame:
    failed = {key: (run.cause, run.trace) for key, run in runs.items() if run.cause}
    failed |= {(at, k): (why, "") for at, why in impossible.items() for k in range(realizations)}
    climates = grid.climates
    rows = [(*climates[at].values(), k, *failed[at, k]) for at, k in sorted(failed)]
    return pd.DataFrame(rows, columns=[*grid.levels, "realization", "cause", "traceback"])


def _warn_of_models(names: list[str], runs: Runs) -> None:
    for at, name in enumerate(names):
        own = [run for (model, _), run in runs.items() if model == at]
        if failed := [run for run in own if run.cause or np.isnan([*run.figures.values()]).any()]:
            log.warn(
                f"{name}: With its full change, {len(failed)} of {count_of(len(own), 'run')} "
                f"failed or gave NaN, and are left out. {failed[0].cause}".rstrip()
            )
        said = Counter(message for run in own for message in run.warnings)
        for message, times in said.most_common(_MOST_QUOTED):
            log.warn(f"{name}: impact warned in {count_of(times, 'run')}: {message}")


def _warn_of_runs(grid: Grid, runs: Runs, names: list[str]) -> None:
    left_out = "are left out of the averages and shares, which flatters the system if they are bad"
    if failed := [(key, run.cause) for key, run in runs.items() if run.cause]:
        (at, k), cause = failed[0]
        log.warn(
            f"{len(failed):,} of the {len(runs):,} runs failed. They {left_out} ones. `failures` "
            f"has every cause. With {in_words(grid.climates[at])}, in realization {k}: {cause}"
        )
    finished = [run.figures for run in runs.values() if not run.cause]
    for name in names:
        if blank := sum(np.isnan(figures.get(name, np.nan)) for figures in finished):
            runs_of = count_of(int(blank), "run")
            log.warn(f"The figure {name!r} is NaN or absent in {runs_of}. Those {left_out} ones.")
    said = Counter(message for run in runs.values() for message in run.warnings)
    for message, times in said.most_common(_MOST_QUOTED):
        log.warn(f"impact warned in {count_of(times, 'run')}: {message}")
    if len(said) > _MOST_QUOTED:
        log.warn(f"impact gave {count_of(len(said) - _MOST_QUOTED, 'other warning')}.")
