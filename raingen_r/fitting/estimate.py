"""`rg.fit`."""

from contextlib import nullcontext
from functools import partial
from importlib.metadata import version
from typing import Any

import pandas as pd

from raingen_r.core import journal
from raingen_r.core.covariates import Covariates
from raingen_r.core.errors import InputError
from raingen_r.core.parallel import mapped
from raingen_r.core.record import Record
from raingen_r.core.version import __version__
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.fitting.contents import Contents, Provenance, parts_of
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
        workers: How many processes share the stations of a single-site model. By default, one
            for each core if the work is long enough to gain. The result is the same.
        **options: `wet_threshold` in mm, and the options on the model's page of the docs.
    """
    chosen = model_named(model)
    check_backend(backend)
    settings = checked_options(chosen, options)
    with journal.keeping() as kept:
        journal.used({"raingen-r": __version__, "numpy": version("numpy")})
        record = Record.of(obs, covariates)
        parameter_sets = fit_record(chosen, record, settings, backend, workers)
    provenance = Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))
    return Fit(Contents(chosen, settings, record, parameter_sets, provenance))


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
    check_record(record, options.wet_rule)
    parts = parts_of(model, record)
    if len(parts) > 1:
        journal.warn(
            f"{model.name} is a single-site model: the {len(parts)} stations are fitted on their "
            "own and simulated independently, with no correlation between them."
        )
    fit_part = partial(_fit_part, model, options, backend)
    return tuple(mapped(fit_part, parts, "Fitting stations", workers))


def _fit_part(model: AnyModel, options: ModelOptions, backend: Backend, part: Record) -> Any:
    with nullcontext() if model.multisite else journal.about(part.stations[0]):
        return model.fit(part, options, backend)
