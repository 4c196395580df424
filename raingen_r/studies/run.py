"""`rg.study`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from raingen_r.checking.run import check_record, checked_flag, gauges_of
from raingen_r.checking.wording import warn_of
from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.core.parallel import workers_of
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.evaluation.grades import checked_members
from raingen_r.fitting.estimate import checked_request
from raingen_r.fitting.saved_replicates import replicates_request
from raingen_r.io import read, read_weather
from raingen_r.io.inputs import refuse_input
from raingen_r.io.partial import PartialOutput
from raingen_r.io.records import rain_table
from raingen_r.models.evaporation import Method, checked_method
from raingen_r.models.registry import RECOMMENDED, model_named
from raingen_r.records.catchment import (
    Division,
    Weights,
    checked_weights,
    divide_catchment,
    read_boundary,
)
from raingen_r.records.covariates import Covariates
from raingen_r.records.places import places_table
from raingen_r.records.record import Record
from raingen_r.simulation.noise import checked_seed
from raingen_r.studies.climate import WeatherRequest, files_of, future_asked, weather_asked
from raingen_r.studies.design.durations import Durations, checked_durations, whole_days
from raingen_r.studies.design.request import Request, checked_periods
from raingen_r.studies.files import CONTENTS, FIT
from raingen_r.studies.findings import Findings
from raingen_r.studies.folder import study_folder
from raingen_r.studies.hours import Hours
from raingen_r.studies.last_year import LastYear
from raingen_r.studies.result import Study
from raingen_r.studies.steps import Steps

RETURN_PERIODS = (2, 5, 10, 20, 50, 100)
REALIZATIONS = 100


_command: ContextVar[tuple[str, log.Log] | None] = ContextVar("command", default=None)


@contextmanager
def from_command(words: str, reading: log.Log) -> Iterator[None]:
    """A study within the block reports this command, and the log of reading its files."""
    token = _command.set((words, reading))
    try:
        yield
    finally:
        _command.reset(token)


def study(
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset | PathLike",
    out: PathLike | None = None,
    *,
    catchment: object = None,
    weights: Weights | None = None,
    models: Sequence[str] = (),
    covariates: Covariates | None = None,
    places: pd.DataFrame | None = None,
    durations: Durations | None = None,
    return_periods: ArrayLike = RETURN_PERIODS,
    bootstrap: int = 0,
    realizations: int = REALIZATIONS,
    seed: int = 1,
    backend: Backend = "r",
    workers: int | None = None,
    temperature: bool | None = None,
    evaporation: Method = "oudin",
    climate_model: pd.DataFrame | xr.Dataset | PathLike | list[Path] | dict[str, Any] | None = None,
    baseline: tuple[int, int] | None = None,
    future: tuple[int, int] | None = None,
    scheduler: str | None = None,
    region: "pd.DataFrame | pd.Series[Any] | PathLike | None" = None,
    check: bool = True,
    subdaily: "pd.DataFrame | pd.Series[Any] | PathLike | list[Path] | None" = None,
    day_start: float = 0,
    gauges: Mapping[str, str] | None = None,
) -> Study:
    """Check a record, fit latent-gaussian, simulate, grade it, and make the design tables.

    It takes a minute or a few. A step that fails is named in the result and its report, and the
    others are kept.

    Args:
        obs: Millimetres on dates with a column per station, weather as from `read_weather`, or a
            file for either.
        out: A folder. Each step's files are written there as it finishes, and then the report.
            They replace all the files of an earlier study there. After an interruption, the same
            call goes on from the bootstrap's finished replicates.
        catchment: A boundary for `thiessen`, which gives the gauges' weights.
        weights: Or the weights themselves, by station. By default the gauges count equally.
        models: Other models, whose depths and scores are set beside the recommended one's.
        covariates: Climate indices by name, for the models that take them. A clear trend is found
            unasked, and "year" gives the last year's answers for any record.
        places: Latitude, longitude and elevation by station, for a record that lacks them.
        durations: Of the design depths, as for `design`.
        return_periods: In years. The time grows with the longest.
        bootstrap: So many refits carry the parameter uncertainty, in place of the fit's own draws.
        realizations: The synthetic records that are graded and written, from 20 to 10,000.
        seed: Of every step.
        backend: What does the estimation.
        workers: How many processes to use. By default, one for each core if that pays.
        temperature: Whether to fit, simulate and grade temperatures too. By default they are if
            `obs` is a Dataset that has them. A file's are read only if this is True.
        evaporation: The formula of the potential evaporation that goes with the temperatures.
        climate_model: Its daily series, as for `change_factors`, or their files. The ensemble and
            the design tables are then made for its future climate too. For a dict of several by
            name, that is their mean change, and each one's tables show the spread.
        baseline: The first and last year of the climate model's present.
        future: Those of its future.
        scheduler: The address of a Dask cluster, to use in place of `workers` for the bootstrap,
            the folds and the design tables.
        region: Other gauges' records, or their file. They inform the tail, and are not simulated.
        check: Whether to study the record that `rg.check` gives, and to answer both ways where it
            has doubts. False takes the record, and that of `subdaily`, as it is.
        subdaily: A record of hours or minutes, as from `read_subdaily`, or its files. A model of it
            is fitted and graded, and the design depths then slide, from its step upwards.
        day_start: The hour at which the days of `obs` begin, as for `fit_subdaily`.
        gauges: By station, the gauge of `subdaily` that stands for it. By default that is the
            gauge of the same name, or the only one.

    Returns:
        The results of every step.

    Examples:
        >>> result = rg.study(obs, realizations=20, return_periods=[10])
        >>> list(result.uses.index)
        ['floods at a point', 'floods over the catchment', 'dry spells', 'water supply']
    """
    call = _call_in_words(locals())
    command, reading = _command.get() or (call, log.Log())
    seed, names = checked_seed(seed), [models] if isinstance(models, str) else models
    others = tuple(dict.fromkeys(model_named(n).name for n in names if n != RECOMMENDED))
    model = model_named(RECOMMENDED)
    options, replicates, _ = checked_request(model, {}, bootstrap)
    check_backend(backend)
    count = checked_members(realizations)
    if subdaily is None and (gauges is not None or day_start != 0):
        raise InputError("day_start and gauges are those of subdaily= (--subdaily). Give that too.")
    days = whole_days(checked_durations(durations if subdaily is None else None))
    periods = checked_periods(return_periods)
    method = checked_method(evaporation)
    tables = Request(days, periods, 0.9, None, seed, backend, workers_of(workers, scheduler), None)
    if out is not None:
        refuse_inputs_in(out, [obs, catchment, climate_model, region, subdaily])
    with log.capture() as kept, ExitStack() as until_written:
        kept.warnings += reading.warnings
        kept.notes += reading.notes
        if isinstance(obs, str | os.PathLike):
            # A file that gives both the days and the hours is cut into days as the model's are.
            start = (
                day_start
                if isinstance(subdaily, str | os.PathLike) and Path(subdaily) == Path(obs)
                else 0
            )
            obs = (read_weather if temperature else read)(obs, day_start=start)
        observed = weather_asked(obs, temperature)
        weather = None if observed is None else WeatherRequest(observed, method)
        if isinstance(region, str | os.PathLike):
            region = read(region)
        given = Record.of(rain_table(obs), covariates, places).with_region(rain_table(region))
        model.require_room(len(given.stations))
        weighting = _weighting(given, catchment, weights)
        checked = check_record(given, backend) if checked_flag(check) else None
        record = checked.record if checked else given
        tested = checked.own_gauges if checked else gauges_of(record)
        last_year = LastYear.of(record, tested, np.asarray(weighting[0], np.float64))
        found = Findings(record, *weighting, seed, command, checked, last_year)
        warn_of(found.faults)
        found.warnings, found.notes = kept.warnings, kept.notes
        found.future = future_asked(
            climate_model, baseline, future, record, options.wet_threshold, warming=bool(weather)
        )
        if subdaily is not None:
            found.hours = Hours.of(
                subdaily, record.stations, gauges, day_start, durations, backend, check=check
            )
        folder = None
        if out is not None:
            folder = until_written.enter_context(study_folder(out))
            bootstrap_request = replicates_request(model, options, record, backend, seed)
            PartialOutput.of(folder.path / FIT).refuse_other_run(bootstrap_request)
        Steps(found, covariates, others, replicates, count, tables, backend, weather, folder).run()
        result = Study(found)
        if folder:
            result._finish(folder)
    return result


def refuse_inputs_in(out: PathLike, arguments: Sequence[object]) -> None:
    """Refuse a folder in which a study would replace a file that one of its arguments names."""
    files = files_of(arguments)
    if (folder := Path(out).expanduser()).is_dir():
        for name in CONTENTS:
            refuse_input(folder / name, files)


def _weighting(
    record: Record, catchment: object, weights: Weights | None
) -> tuple["pd.Series[float]", str, Division | None]:
    stations, division = record.stations, None
    words = "The weights were given." if weights is not None else "The gauges count equally."
    if catchment is not None:
        if weights is not None:
            raise InputError("Give a catchment or weights, not both.")
        division = divide_catchment(places_table(record.places, stations), read_boundary(catchment))
        weights, area = division.weights, division.boundary.area.area
        words = (
            f"The weights are Thiessen's: each gauge's share of the catchment's {area:,.0f} km²."
        )
    shares = checked_weights(dict.fromkeys(stations, 1) if weights is None else weights, stations)
    return pd.Series(shares, pd.Index(stations, name="station"), name="weight"), words, division


def _call_in_words(arguments: Mapping[str, Any]) -> str:
    """The call, with tables and other large arguments by their names."""
    defaults, words = study.__kwdefaults__ or {}, []
    for name, value in arguments.items():
        if name in ("obs", "seed") or value is not defaults.get(name):
            plain = isinstance(value, str | int | list | tuple | os.PathLike)
            text = repr(os.fspath(value) if isinstance(value, os.PathLike) else value)
            words.append(f"{name}={text if plain else name}")
    return f"rg.study({', '.join(words)})".replace("obs=", "", 1)
