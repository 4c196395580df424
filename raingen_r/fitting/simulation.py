"""From a fit to an ensemble."""

import json

import xarray as xr

from raingen_r.core.covariates import Covariates, History, scenario
from raingen_r.core.ensembles import COVARIATE_PREFIX, labelled
from raingen_r.core.errors import whole_number
from raingen_r.core.version import __version__
from raingen_r.ensemble.noise import checked_seed
from raingen_r.ensemble.period import run_days
from raingen_r.ensemble.plan import Plan
from raingen_r.fitting.contents import Contents


def plan_of(
    contents: Contents, years: object, seed: object, start: object, covariates: Covariates | None
) -> Plan:
    record = contents.record
    days = run_days(record.days, start, years)
    if covariates is None:
        history = History(record.days, record.covariates)
    else:
        history = scenario(covariates, tuple(record.covariates), days)
    return Plan(contents.parts(), days, history, checked_seed(seed))


def ensemble_of(contents: Contents, plan: Plan, realizations: object) -> xr.DataArray:
    record, provenance, rule = contents.record, contents.provenance, contents.options.wet_rule
    rain = plan.rain(range(whole_number("realizations", realizations, 1)))
    attributes: dict[str, str | float] = {
        "model": contents.model.name,
        "seed": plan.seed,
        "backend": provenance.backend,
        "record_period": f"{record.days.label(0)} to {record.days.label(-1)}",
        "wet_threshold": rule.threshold,
        "wet_rule": ">=" if rule.inclusive else ">",
        "options": contents.options.model_dump_json(),
        "versions": json.dumps(provenance.versions | {"raingen-r": __version__}),
        "warnings": json.dumps(provenance.warnings),
        **contents.attributes(),
    }
    ensemble = labelled(rain, plan.days, record.stations, record.places, attributes)
    for name, values in zip(plan.covariates.names, plan.covariates.on(plan.days).T, strict=True):
        ensemble.coords[COVARIATE_PREFIX + name] = ("time", values)
    return ensemble
