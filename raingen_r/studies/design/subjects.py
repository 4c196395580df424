"""The analysis of one fit, or of one ensemble."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.source import Source
from raingen_r.fitting.checks import check_warnings, checks_of
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.summary import heading
from raingen_r.models.registry import is_single_site
from raingen_r.records.ensembles import study_weights
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule
from raingen_r.studies.design import intervals, limits
from raingen_r.studies.design.analysis import Analysis, RecordAnalysis
from raingen_r.studies.design.events import Tally
from raingen_r.studies.design.record import gev_levels
from raingen_r.studies.design.request import LEAST_EXCEEDANCES, Request
from raingen_r.studies.design.runs import Runs
from raingen_r.studies.design.stored import ensemble_severities


def analyse_fit(contents: Contents, record: Record, request: Request) -> Analysis:
    long, short = request.run_lengths()
    periods, confidence = request.periods, request.confidence
    with log.capture() as kept:
        independent = "" if contents.model.multisite else contents.model.name
        weights = contents.study.weights if contents.study else None
        rule = _rule(contents, request)
        tally = request.tally(contents.record.stations, rule, weights, independent)
        runs = Runs(contents, tally, request.seed)
        for message in (
            *contents.provenance.warnings,
            *check_warnings(checks_of(contents), contents),
        ):
            log.warn(message)
        observed = _analyse_record(record, tally, request, contents.provenance.backend)
        central = runs.central(long, request.workers)
        if contents.bootstrap:
            replicates = contents.bootstrap.replicates
            found = intervals.of_replicates(
                runs, central, replicates, short, periods, confidence, request.workers
            )
        else:
            cure = "Fit with bootstrap=100 (--bootstrap 100) to allow for the record's length."
            found = intervals.of_one_run(tally, central, periods, confidence, cure)
        limits.warn_of_limits(runs, central, short, request.asked)
        _hold_against_record(tally, central, None if contents.scenario else observed)
    return Analysis(
        heading=heading(contents),
        tally=tally,
        asked=request.asked,
        periods=periods,
        model=found.values,
        record=observed,
        years=central.shape[-1],
        confidence=confidence,
        parameter_uncertainty=contents.bootstrap is not None,
        interval=found.meaning,
        changed_climate=contents.scenario is not None,
        warnings=tuple(kept.warnings),
    )


def _rule(contents: Contents, request: Request) -> WetRule:
    own = contents.options.wet_rule
    if request.rule and request.rule.threshold < own.threshold:
        log.warn(
            f"The model makes no day of less than {own.threshold:g} mm, so dry spells run long."
        )
    return request.rule or (WetRule(contents.study.wet_threshold) if contents.study else own)


def analyse_ensemble(source: Source, record: Record | None, request: Request) -> Analysis:
    attributes = source.array.attrs
    model = str(attributes.get("model", ""))
    with log.capture() as kept:
        rule, weights = source.wet_rule(request.rule), study_weights(source.array)
        tally = request.tally(source.stations, rule, weights, model * is_single_site(model))
        for message in source.warnings:
            log.warn(message)
        central = ensemble_severities(source, tally)
        years = intervals.whole_years(central)
        request = replace(request, asked=_periods_within(request.asked, years))
        observed = _analyse_record(record, tally, request, "r") if record else None
        cure = "A fit with a bootstrap gives one that allows for the record's length."
        found = intervals.of_one_run(tally, central, request.periods, request.confidence, cure)
        if "bootstrap" in attributes:
            log.warn(
                "The ensemble mixes the replicates of a bootstrap, so its rare levels are those of "
                "the mixture, and more severe than its fit's."
            )
        _hold_against_record(tally, central, None if "scenario" in attributes else observed)
    return Analysis(
        heading=f"{model} ensemble at {some(source.stations)}".strip(),
        tally=tally,
        asked=request.asked,
        periods=request.periods,
        model=found.values,
        record=observed,
        years=years,
        confidence=request.confidence,
        parameter_uncertainty=False,
        interval=found.meaning,
        changed_climate="scenario" in attributes,
        warnings=tuple(kept.warnings),
    )


def _periods_within(asked: Floats, years: int) -> Floats:
    """The return periods that an ensemble of so many years can speak of."""
    known, has = asked * intervals.LEAST_PASSES <= years, count_of(years, "whole calendar year")
    if not known.any():
        raise InputError(
            f"The ensemble holds {has}, and a {asked[0]:g}-year level needs "
            f"{asked[0] * intervals.LEAST_PASSES:,.0f} at the very least. Simulate more."
        )
    for periods, fate in [
        (asked[~known], "are left out"),
        (asked[known & (asked * LEAST_EXCEEDANCES > years)], "are rough"),
    ]:
        if len(periods):
            log.warn(
                f"The ensemble holds {has}, so the levels for {some([f'{t:g}' for t in periods])} "
                f"years {fate}. A steady level takes {LEAST_EXCEEDANCES} times its return period."
            )
    return asked[known]


def _analyse_record(
    record: Record, tally: Tally, request: Request, usual: Backend
) -> RecordAnalysis | None:
    """None for places that have no record."""
    table = record.to_table()
    if len(record.stations) == len(tally.stations) == 1:
        table.columns = list(tally.stations)
    elif not set(record.stations) & set(tally.stations):
        raise InputError(
            f"The record's stations are {some(record.stations)}, and the simulated ones are "
            f"{some(tally.stations)}. Give them the same names."
        )
    rain = table.reindex(columns=tally.stations).to_numpy()
    if np.isnan(rain).all():
        return None
    observed = tally.of(rain.T, record.days)
    gev, backend = gev_levels(
        tally, observed, request.periods, request.asked, request.confidence, request.backend, usual
    )
    return RecordAnalysis(observed, record.days.years.start, gev, backend)


def _hold_against_record(
    tally: Tally, central: NDArray[Any], record: RecordAnalysis | None
) -> None:
    if record:
        limits.warn_of_rare_depths(tally, central, record.observed)
        limits.warn_of_unreached(tally, central, record.observed)
    limits.warn_of_world_record(tally, central)
