"""Fitting, in the paper's order: K, each station's regressions, the fields, then the forcing."""

from dataclasses import dataclass, replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import SEASONS, in_months
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.core.progress import show_progress
from raingen_r.estimators.routines import Backend
from raingen_r.models.chain_dependent.amounts import fit_amounts
from raingen_r.models.chain_dependent.fields import with_fields
from raingen_r.models.chain_dependent.occurrence import fit_transition
from raingen_r.models.chain_dependent.options import Options
from raingen_r.models.chain_dependent.parameters import Parameters
from raingen_r.models.chain_dependent.regional import regional_index, weights_of
from raingen_r.models.chain_dependent.samples import Coefficients, Sample, term_names
from raingen_r.models.chain_dependent.trials import add_checks, matched_forcing, matched_scale
from raingen_r.models.sufficiency import fixed_months
from raingen_r.records.record import Record
from raingen_r.stats.correlations import pair_sums
from raingen_r.stats.distributions.fields import (
    LEAST_SHARED_DAYS,
    correlation,
    fill_unknown_pairs,
)

_REGRESSIONS = ("after_dry", "after_wet", "mean", "sd")


@dataclass(frozen=True)
class _Station:
    """One station's estimates. Each list has an item for each season."""

    power: float
    fixed_probability: Floats
    regressions: dict[str, list[Coefficients]]
    residual_sd: list[float]


def fit(record: Record, options: Options, backend: Backend) -> Parameters:
    _check_network(record)
    powers = _powers(options, record.stations)
    covariates = _covariates(record, options.variant)
    seasons = tuple(SEASONS) if options.season == "all" else (options.season,)
    members = [in_months(record.days.month, SEASONS[season]) for season in seasons]
    wet = options.wet_rule.state(record.rain)
    weights = weights_of(fill_unknown_pairs(np.array([correlation(wet[m]) for m in members])))
    regional = [regional_index(wet, *season) for season in zip(weights, members, strict=True)]
    stations = []
    for at, name in show_progress(list(enumerate(record.stations)), "Fitting stations"):
        samples = [
            Sample(
                season=season,
                month=record.days.month,
                rain=record.rain[:, at],
                wet=wet[:, at],
                regional=index[:, at] if options.variant > 1 else None,
                regional_range=(weight[at].clip(max=0).sum(), weight[at].clip(min=0).sum()),
                covariates=covariates,
                without=options.without,
            )
            for season, index, weight in zip(seasons, regional, weights, strict=True)
        ]
        with log.about(name):
            stations.append(_fit_station(samples, np.any(members, axis=0), powers[at], backend))
    parameters = _assemble_parameters(stations, options, seasons, tuple(covariates), weights)
    parameters = with_fields(parameters, record, options.corrections, backend)
    if options.variant == 4:
        residual_sd = np.array([station.residual_sd for station in stations]).T
        forcing = matched_forcing(parameters, record, residual_sd, scaled=options.match_totals)
        parameters = replace(parameters, forcing=forcing)
    if options.match_totals:
        parameters = replace(parameters, scale=matched_scale(parameters, record))
    return add_checks(parameters, record)


def _check_network(record: Record) -> None:
    from scipy.sparse.csgraph import connected_components

    stations = np.array(record.stations)
    if len(stations) < 2:
        raise InputError(
            f"chain-dependent needs two stations or more, and the record has only {stations[0]}. "
            "Add its neighbours, or use a single-site model such as hybrid-glm."
        )
    groups, group = connected_components(pair_sums(record.rain.T)[0] >= LEAST_SHARED_DAYS)
    if groups > 1:
        main = group == np.bincount(group).argmax()
        raise InputError(
            f"There are fewer than {LEAST_SHARED_DAYS} days in common between "
            f"{some(stations[~main].tolist())} and {some(stations[main].tolist())}, so nothing "
            "tells how they are related. Fit them apart, or add a station that overlaps both."
        )


def _powers(options: Options, stations: tuple[str, ...]) -> list[float | None]:
    """Each station's power, or None where it is to be chosen."""
    if not isinstance(options.power, dict):
        return [None if options.power == "auto" else options.power] * len(stations)
    for name in options.power:
        if name not in stations:
            raise unknown("station in power", name, stations)
    return [options.power.get(name) for name in stations]


def _covariates(record: Record, variant: int) -> dict[str, Floats]:
    if variant <= 2 and record.covariates:
        log.warn(
            f"Variant {variant} has no covariate terms, so it ignores "
            f"{some(list(record.covariates))}. Variants 3 and 4 use covariates."
        )
        return {}
    if variant == 3 and not record.covariates:
        log.note("With no covariate, variant 3 is the same as variant 2.")
    for name in record.covariates:
        if name in term_names((), (0, 1)):
            raise InputError(
                f"The model has a term of its own named {name!r}. Rename the covariate."
            )
    return record.covariates


def _fit_station(
    samples: list[Sample], simulated: Bools, power: float | None, backend: Backend
) -> _Station:
    month = samples[0].month
    fixed = fixed_months(samples[0].wet[simulated], month[simulated])
    free = np.isnan(fixed)[month - 1]
    regressions: dict[str, list[Coefficients]] = {name: [] for name in _REGRESSIONS}
    for sample in samples:
        with log.about(sample.season):
            regressions["after_dry"].append(fit_transition(sample, 0, free, backend))
            regressions["after_wet"].append(fit_transition(sample, 1, free, backend))
    power, amounts = fit_amounts(samples, power, backend)
    regressions["mean"] = [season.mean for season in amounts]
    regressions["sd"] = [season.sd for season in amounts]
    return _Station(power, fixed, regressions, [season.residual_sd for season in amounts])


def _assemble_parameters(
    stations: list[_Station],
    options: Options,
    seasons: tuple[str, ...],
    covariates: tuple[str, ...],
    weights: Floats,
) -> Parameters:
    """The parameters with independent fields and no forcing."""

    def stack_stations(name: str, part: str) -> Floats:
        values = [[getattr(fit, part) for fit in one.regressions[name]] for one in stations]
        return np.array(values).swapaxes(0, 1)

    independent = np.broadcast_to(np.eye(len(stations)), weights.shape)
    return Parameters(
        variant=options.variant,
        seasons=seasons,
        covariates=covariates,
        least_amount=options.wet_rule.least,
        power=np.array([station.power for station in stations]),
        weights=weights,
        after_dry=stack_stations("after_dry", "estimates"),
        after_wet=stack_stations("after_wet", "estimates"),
        mean=stack_stations("mean", "estimates"),
        sd=stack_stations("sd", "estimates"),
        forcing=np.zeros(weights.shape[:2]),
        occurrence_field=independent,
        amount_field=independent,
        fixed_probability=np.array([station.fixed_probability for station in stations]).T,
        std_errors={name: stack_stations(name, "std_errors") for name in _REGRESSIONS},
    )
