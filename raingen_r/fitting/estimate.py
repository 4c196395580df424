"""From a user's record and options to the contents of a fit."""

from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.checking.gauge import Fault
from raingen_r.checking.run import trusted
from raingen_r.checking.wording import warn_of
from raingen_r.core import log
from raingen_r.core.errors import InputError, whole_number
from raingen_r.core.parallel import Workers, parallel_map
from raingen_r.core.version import __version__
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fitting.bootstrap import MOST_REPLICATES, bootstrap_of, check_years
from raingen_r.fitting.checks import check_warnings, checks_of
from raingen_r.fitting.contents import Contents, Provenance, StudyTerms, fit_part, parts_of
from raingen_r.fitting.options import checked_options
from raingen_r.fitting.saved_replicates import replicates_request, saved_replicates
from raingen_r.fitting.storage import save_contents
from raingen_r.io.records import rain_table
from raingen_r.models.base import AnyModel, ModelOptions
from raingen_r.models.sufficiency import check_record, check_trend
from raingen_r.records.covariates import Covariates, by_name
from raingen_r.records.record import Record
from raingen_r.simulation.noise import checked_seed


def estimate(
    chosen: AnyModel,
    obs: object,
    covariates: Covariates | None,
    places: pd.DataFrame | None,
    backend: Backend,
    bootstrap: object,
    workers: Workers,
    options: Mapping[str, Any],
    target: Path | None = None,
    study: StudyTerms | None = None,
    region: object = None,
    *,
    check: bool,
    faults: tuple[Fault, ...] = (),
) -> Contents:
    """All of a fit, from the arguments of `rg.fit`. It is saved at `target`, if there is one.

    `faults` are those of a check that the record has already had.
    """
    check_backend(backend)
    settings, replicates, seed = checked_request(chosen, options, bootstrap)
    with log.capture() as kept, ExitStack() as until_saved:
        log.record_versions({"raingen-r": __version__, "numpy": np.__version__})
        if region is not None and not chosen.takes_region:
            raise InputError(
                f"{chosen.name} takes no region. Leave it out, or fit latent-gaussian."
            )
        given = Record.of(obs, covariates, places).with_region(rain_table(region))
        if any(isinstance(one, str) for one in by_name(covariates).values()):
            check_trend(given)
        chosen.require_room(len(given.stations))
        record, found = trusted(given, check)
        warn_of(faults)
        if record.region:
            _check_region(record.region, settings)
        saved = None
        if replicates:
            check_years(record)
            if target:
                request = replicates_request(chosen, settings, record, backend, seed)
                saved = until_saved.enter_context(saved_replicates(target, chosen, request))
        parameter_sets = fit_record(chosen, record, settings, backend, workers)
        provenance = _provenance(backend, kept)
        contents = Contents(
            chosen, settings, record, parameter_sets, provenance, faults=found or faults
        )
        checks = checks_of(contents)
        for message in check_warnings(checks, contents):
            log.warn(message)
        resampled = None
        if replicates:
            refit = partial(_refit, chosen, settings, backend, parameter_sets)
            years = chosen.bootstrap_years
            resampled = bootstrap_of(
                refit, record, years, replicates, seed, workers, kept.warnings, saved
            )
        provenance = _provenance(backend, kept)
        contents = replace(
            contents, provenance=provenance, bootstrap=resampled, checks=checks, study=study
        )
        if target:
            save_contents(contents, target)
    return contents


def _provenance(backend: Backend, kept: log.Log) -> Provenance:
    return Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))


def _check_region(region: Record, options: ModelOptions) -> None:
    with log.about("region"):
        try:
            check_record(region, options.wet_rule, options.simulated_months)
        except InputError as error:
            raise InputError(f"{error} Leave that gauge out of the region.") from None


def checked_request(
    model: AnyModel, options: Mapping[str, Any], bootstrap: object
) -> tuple[ModelOptions, int, int]:
    """The model's options, the number of replicates, and their seed.

    With a bootstrap every model takes `seed`. One that has a seed of its own uses the same.
    """
    given = dict(options)
    replicates = 0 if bootstrap is None else whole_number("bootstrap", bootstrap, 0)
    if replicates > MOST_REPLICATES:
        raise InputError(
            f"bootstrap={replicates:,} would repeat the whole fit that many times, and the most is "
            f"{MOST_REPLICATES:,}. A study needs 100 to 1,000. For many synthetic records, give "
            "realizations to simulate."
        )
    seed = checked_seed(given.get("seed", 0)) if replicates else 0
    if "seed" not in model.options.model_fields and "seed" in given:
        if not replicates:
            raise InputError(
                f"A {model.name} fit draws no random numbers, so seed needs bootstrap. Leave it "
                "out here, and give it to simulate."
            )
        del given["seed"]
    return checked_options(model, given), replicates, seed


def fit_record(
    model: AnyModel,
    record: Record,
    options: ModelOptions,
    backend: Backend,
    workers: Workers = 1,
) -> tuple[Any, ...]:
    """The parameter sets of a checked record."""
    if record.covariates and not model.takes_covariates:
        raise InputError(f"{model.name} takes no covariates. Leave them out.")
    check_record(record, options.wet_rule, options.simulated_months)
    parts = parts_of(model, record)
    if len(parts) > 1:
        log.warn(
            f"{model.name} is a single-site model: the {len(parts)} stations are fitted on their "
            "own and simulated independently, with no correlation between them."
        )
    fit_one = partial(fit_part, model, options, backend)
    return tuple(parallel_map(fit_one, parts, "Fitting stations", workers))


def _refit(
    model: AnyModel, options: ModelOptions, backend: Backend, own: tuple[Any, ...], record: Record
) -> tuple[Any, ...]:
    """The parameter sets of a resampled record. `own` are those of the record itself."""
    check_record(record, options.wet_rule, options.simulated_months)
    parts = zip(parts_of(model, record), own, strict=True)
    return tuple(fit_part(model, options, backend, part, parameters) for part, parameters in parts)
