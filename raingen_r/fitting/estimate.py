"""`rg.fit`."""

from contextlib import nullcontext
from importlib.metadata import version
from typing import Any

import pandas as pd

from raingen_r.core import journal
from raingen_r.core.covariates import Covariates
from raingen_r.core.errors import InputError
from raingen_r.core.progress import tracked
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
    **options: Any,
) -> Fit:
    """Fit a generator to a record of daily rainfall.

    Args:
        model: One of `MODELS`.
        obs: Millimetres on dates, a column per station, NaN for missing. A single-site model
            fits each column on its own.
        covariates: Climate indices by name, each a Series on dates.
        backend: What does the estimation.
        **options: `wet_threshold` in mm, and the options on the model's page of the docs.
    """
    chosen = model_named(model)
    check_backend(backend)
    settings = checked_options(chosen, options)
    with journal.keeping() as kept:
        journal.used({"raingen-r": __version__, "numpy": version("numpy")})
        record = Record.of(obs, covariates)
        parameter_sets = fit_record(chosen, record, settings, backend)
    provenance = Provenance(backend, kept.versions, tuple(kept.warnings), tuple(kept.notes))
    return Fit(Contents(chosen, settings, record, parameter_sets, provenance))


def fit_record(
    model: AnyModel, record: Record, options: ModelOptions, backend: Backend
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
    parameter_sets = []
    for part in tracked(parts, "Fitting stations"):
        with nullcontext() if model.multisite else journal.about(part.stations[0]):
            parameter_sets.append(model.fit(part, options, backend))
    return tuple(parameter_sets)
