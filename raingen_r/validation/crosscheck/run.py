"""`rg.crosscheck`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import EstimationError, InputError, unknown
from raingen_r.core.progress import show_progress
from raingen_r.core.version import __version__
from raingen_r.estimators.result import Result
from raingen_r.fitting.contents import parts_of
from raingen_r.fitting.options import checked_options
from raingen_r.io.records import rain_table
from raingen_r.models.base import AnyModel, ModelOptions
from raingen_r.models.registry import model_named, model_names
from raingen_r.models.subdaily import MODEL as SUBDAILY
from raingen_r.models.sufficiency import check_record
from raingen_r.records.covariates import Covariates
from raingen_r.records.record import Record
from raingen_r.records.steps import is_subdaily
from raingen_r.stats.wet import WetRule
from raingen_r.validation.crosscheck.answers import check_case
from raingen_r.validation.crosscheck.cases import ESTIMATORS, Answer, Case, Port, cases_of
from raingen_r.validation.crosscheck.findings import Findings
from raingen_r.validation.crosscheck.fits import check_model
from raingen_r.validation.crosscheck.result import Crosscheck
from raingen_r.validation.crosscheck.stages import BUNDLED, STAGES, bundled_record, check_stage
from raingen_r.validation.crosscheck.subdaily import check_subdaily


def crosscheck(
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset | None" = None,
    models: str | Sequence[str] | None = None,
    *,
    covariates: Covariates | None = None,
    estimator: str | Sequence[str] | None = None,
    port: Port | None = None,
    **options: Any,
) -> Crosscheck:
    """Fit with R and with Python, and compare them parameter by parameter.

    With neither `models` nor `estimator`, every model and every estimator is checked.

    Args:
        obs: A record. By default three Trentino gauges, 1961-1990, of which the single-site models
            and the estimators take the first.
        models: The models to check, each with its simulator. "check" stands for the tests of
            `rg.check`, and "temperature" for `fit_temperature`, whose `obs` is a Dataset.
            "subdaily" is named on its own, and its `obs` is of hours or minutes.
        covariates: For the models that take them.
        estimator: The functions of `rg.estimators` to check, by name.
        port: Your function, in place of our port of one `estimator`. It is called as that estimator
            is, without `backend`. It returns the coefficients, or a dict or object with
            `coefficients` and `loglik`, or raises NotImplementedError to skip a case.
        **options: Options of the models.

    Returns:
        Both sides' estimates, and whether they agree.

    Examples:
        >>> rg.crosscheck(obs, estimator="gev_fit").agrees
        True
    """
    return run_crosscheck(obs, models, covariates, estimator, port, options)


def run_crosscheck(
    obs: object,
    models: str | Sequence[str] | None,
    covariates: Covariates | None,
    estimator: str | Sequence[str] | None,
    port: Port | None,
    options: dict[str, Any],
) -> Crosscheck:
    """`crosscheck`, with the options apart from its own arguments, whose names they may take."""
    if is_subdaily(obs) or SUBDAILY.name in _names(models):
        return _crosscheck_subdaily(obs, models, [covariates, estimator, port, options or None])
    everything = models is None and estimator is None
    names = _all_for(obs) if everything else _names(models)
    chosen = [model_named(name) for name in names if name not in STAGES]
    functions = ESTIMATORS if everything else _names(estimator)
    _check_request(chosen, functions, port, options)
    settings = [checked_options(model, options) for model in chosen]
    found = Findings()
    with log.capture() as kept:
        log.record_versions({"raingen-r": __version__})
        record = Record.of(bundled_record() if obs is None else rain_table(obs), covariates)
        singles = record.at(BUNDLED[0]) if obs is None else record
        check_record(record, WetRule(0.1))
        cases = _check_estimators(singles, functions, port, found)
        for model, own in show_progress(list(zip(chosen, settings, strict=True)), "Cross-checking"):
            _check_parts(model, record if model.multisite else singles, own, found)
        for name in names:
            if name in STAGES:
                check_stage(name, obs, found)
        if everything and obs is None:
            check_subdaily(None, found)
    if not (found.parameters or found.problems):
        raise InputError(" ".join(["Nothing could be checked.", *found.skipped]))
    return Crosscheck(found, cases, kept.versions)


def _crosscheck_subdaily(
    obs: object, models: str | Sequence[str] | None, others: Sequence[object]
) -> Crosscheck:
    if set(_names(models)) - {SUBDAILY.name} or any(one is not None for one in others):
        raise InputError(
            f'The model "{SUBDAILY.name}" takes hours or minutes, and the rest take days. Check it '
            "on its own, with no other model, estimator or option."
        )
    found = Findings()
    with log.capture() as kept:
        log.record_versions({"raingen-r": __version__})
        check_subdaily(obs, found)
    return Crosscheck(found, [], kept.versions)


def _all_for(obs: object) -> tuple[str, ...]:
    stages = [name for name, one in STAGES.items() if obs is None or isinstance(obs, one.takes)]
    return (*model_names(), *stages)


def _names(given: str | Sequence[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(dict.fromkeys(given or ()))


def _check_request(
    models: Sequence[AnyModel], functions: Sequence[str], port: object, options: dict[str, Any]
) -> None:
    for name in functions:
        if name not in ESTIMATORS:
            raise unknown("estimator", name, ESTIMATORS)
    if port is not None and not (callable(port) and len(functions) == 1):
        raise InputError(
            "port must be a function, and estimator the one name that it stands in for, as in "
            'crosscheck(estimator="gpd_fit", port=my_gpd_fit).'
        )
    if options and not models:
        raise InputError(f"{next(iter(options))} is an option of a model, and none was chosen.")


def _check_estimators(
    record: Record, functions: Sequence[str], port: Port | None, found: Findings
) -> list[tuple[str, Case, Answer]]:
    wanted = [
        (station, case)
        for station in (record.stations if functions else ())
        for case in cases_of(record.at(station))
        if case.estimator in functions
    ]
    answered = []
    for station, case in show_progress(wanted, "Cross-checking estimators"):
        where = f"{case.estimator}, {station}, {case.name}"
        try:
            with log.capture(silent=True):
                r = case.by("r")
        except (InputError, EstimationError) as error:
            found.skipped.append(f"{where}: {error}")
            continue
        if not isinstance(r, Result) or r.converged:
            check_case(case, station, r, port, found)
            answered.append((station, case, r))
        else:
            found.skipped.append(f"{where}: R reaches no verified optimum to compare with.")
    return answered


def _check_parts(model: AnyModel, record: Record, options: ModelOptions, found: Findings) -> None:
    if model.stations == "many" and len(record.stations) == 1:
        found.skipped.append(f"{model.name}: it is a multi-site model, and there is one station.")
        return
    for part in parts_of(
        model, record if model.takes_covariates else replace(record, covariates={})
    ):
        try:
            # The fits' own warnings would bury the comparison. rg.fit gives them.
            with log.capture(silent=True):
                check_record(part, options.wet_rule, options.simulated_months)
                check_model(model, part, options, found)
        except (InputError, EstimationError) as error:
            found.skipped.append(f"{model.name}: {error}")
