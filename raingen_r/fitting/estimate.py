"""`rg.fit`."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import journal
from raingen_r.core.covariates import Covariates
from raingen_r.core.errors import InputError, whole_number
from raingen_r.core.parallel import mapped
from raingen_r.core.record import Record
from raingen_r.core.screening import spoiling_faults
from raingen_r.core.version import __version__
from raingen_r.ensemble.noise import checked_seed
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fitting.bootstrap import MOST_REPLICATES, bootstrap_of, check_years
from raingen_r.fitting.checks import check_warnings, checks_of
from raingen_r.fitting.contents import Contents, Provenance, fit_part, parts_of
from raingen_r.fitting.options import checked_options
from raingen_r.fitting.result import Fit
from raingen_r.models.base import AnyModel, ModelOptions
from raingen_r.models.registry import model_named
from raingen_r.models.sufficiency import check_record


def fit(
    model: str,
    obs: "pd.DataFrame | pd.Series[Any]",
    covariates: Covariates | None = None,
    *,
    backend: Backend = "r",
    bootstrap: int = 0,
    workers: int | None = None,
    **options: Any,
) -> Fit:
    """Fit a generator to a record of daily rainfall.

    Args:
        model: One of `MODELS`.
        obs: Millimetres on dates, a column per station, NaN for missing. A single-site model
            fits each column on its own.
        covariates: Climate indices by name, each a Series on dates.
        backend: What does the estimation.
        bootstrap: How many times to fit again, on resampled years. Realizations then take these
            parameter sets in turn. The option `seed`, by default 0, decides the resampling.
        workers: How many processes share the replicates, or the stations of a single-site model.
            By default, one for each core if that pays. The result is the same.
        **options: `wet_threshold` in mm, and the options on the model's page of the docs.
    """
    chosen = model_named(model)
    check_backend(backend)
    settings, replicates, seed = checked_request(chosen, options, bootstrap)
    with journal.keeping() as kept:
        journal.used({"raingen-r": __version__, "numpy": np.__version__})
        record = Record.of(obs, covariates)
        _screen(record)
        if replicates:
            check_years(record)
        parameter_sets = fit_record(chosen, record, settings, backend, workers)
        contents = Contents(chosen, settings, record, parameter_sets, _provenance(backend, kept))
        checks = checks_of(contents)
        for message in check_warnings(checks, contents):
            journal.warn(message)
        resampled = None
        if replicates:
            refit = partial(_refit, chosen, settings, backend, parameter_sets)
            resampled = bootstrap_of(refit, record, replicates, seed, workers, kept.warnings)
    provenance = _provenance(backend, kept)
    return Fit(replace(contents, provenance=provenance, bootstrap=resampled, checks=checks))


def _provenance(backend: Backend, kept: journal.Journal) -> Provenance:
    return Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))


def _screen(record: Record) -> None:
    for station, rain in zip(record.stations, record.rain.T, strict=True):
        for fault in spoiling_faults(rain, record.days):
            journal.warn(f"{station}: {fault}")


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
    workers: int | None = 1,
) -> tuple[Any, ...]:
    """The parameter sets of a checked record."""
    if record.covariates and not model.takes_covariates:
        raise InputError(f"{model.name} takes no covariates. Leave them out.")
    check_record(record, options.wet_rule, options.simulated_months)
    parts = parts_of(model, record)
    if len(parts) > 1:
        journal.warn(
            f"{model.name} is a single-site model: the {len(parts)} stations are fitted on their "
            "own and simulated independently, with no correlation between them."
        )
    fit_one = partial(fit_part, model, options, backend)
    return tuple(mapped(fit_one, parts, "Fitting stations", workers))


def _refit(
    model: AnyModel, options: ModelOptions, backend: Backend, own: tuple[Any, ...], record: Record
) -> tuple[Any, ...]:
    """The parameter sets of a resampled record. `own` are those of the record itself."""
    check_record(record, options.wet_rule, options.simulated_months)
    parts = zip(parts_of(model, record), own, strict=True)
    return tuple(fit_part(model, options, backend, part, parameters) for part, parameters in parts)
