"""The analysis of one fit, or of one ensemble."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from raingen_r.checking.gauge import Fault, Kind
from raingen_r.checking.wording import doubts_of
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.source import Source
from raingen_r.fitting.checks import check_warnings, checks_of
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.summary import heading
from raingen_r.models.registry import is_single_site
from raingen_r.records.ensembles import study_weights
from raingen_r.records.record import Record
from raingen_r.simulation.suitability import COMPARED_DAYS
from raingen_r.stats.wet import WetRule
from raingen_r.studies.design import limits
from raingen_r.studies.design.analysis import Analysis, RecordAnalysis
from raingen_r.studies.design.events import Tally, levels, whole_years
from raingen_r.studies.design.held import Asked, Held
from raingen_r.studies.design.intervals import LEAST_PASSES, Doubts, Levels
from raingen_r.studies.design.pattern import Pattern
from raingen_r.studies.design.record import gev_levels
from raingen_r.studies.design.request import LEAST_EXCEEDANCES, Request
from raingen_r.studies.design.runs import Runs
from raingen_r.studies.design.sliding import SlidingTally
from raingen_r.studies.design.stored import ensemble_severities, ensemble_year
from raingen_r.studies.design.storms import Storms

# The years of hours in the record's own climate. They only have to reach beyond the record.
_WHOLE_RECORD_YEARS = 2000


def analyse_fit(contents: Contents, record: Record, request: Request, asked: Asked) -> Analysis:
    years, periods = request.run_length(), request.periods
    if not set(request.year.months) <= set(season := contents.options.simulated_months):
        raise InputError(
            "This fit simulates one season only. Give design "
            f'months={list(season)} (--months), or fit it with season="all".'
        )
    with log.capture() as kept:
        independent = "" if contents.model.multisite else contents.model.name
        weights = contents.study.weights if contents.study else None
        rule = _rule(contents, request)
        tally = request.tally(contents.record.stations, rule, weights, independent)
        held = Held.of(contents, asked)
        contents = contents.recalibrated(held.levels)
        runs = Runs(contents, tally, request.seed, held)
        for message in (
            *contents.provenance.warnings,
            *check_warnings(checks_of(contents), contents),
        ):
            log.warn(message)
        if len(season) < 12:
            log.warn("Droughts need whole years, which this fit does not simulate.")
        if contents.model.draws and not contents.draws():
            log.warn(
                f"This fit is from an earlier {contents.model.name}, whose rare depths were passed "
                "too often. Fit the record again."
            )
        if idle := runs.without_effect():
            log.warn(
                f"This fit of {contents.model.name} has no term in {some(idle)}, so its levels are "
                "the same at any value. Only the interval follows it."
            )
        observed = _analyse_record(record, tally, request, contents.provenance.backend)
        severity = runs.of_ensemble(years, request.workers)
        found = Levels.of(severity, tally, periods)
        interval = Doubts(periods, request.confidence, years, request.workers).interval(runs, found)
        limits.warn_of_limits(runs, years, request.asked, request.workers)
        whole = runs.of_record_climate(years, request.workers) if held and observed else None
        own = None if contents.scenario else observed
        like_record = severity if whole is None else whole
        _hold_against_record(tally, like_record, own, request, contents.faults)
        limits.warn_of_world_record(tally, severity)
        daily = Analysis(
            heading=heading(contents) + f", for the climate of {held}" * bool(held),
            tally=tally,
            asked=request.asked,
            periods=periods,
            levels=found,
            bounds=interval.bounds,
            record=observed,
            storms=Storms(tally, severity[:, : len(tally.durations)].copy(), runs.year),
            years=severity.shape[-1],
            confidence=request.confidence,
            interval=interval.meaning,
            changed_climate=contents.scenario is not None,
            warnings=(),
            held=held,
            climate=held.in_words(contents),
            whole_record=None if whole is None else _steady_levels(whole, periods),
        )
        sliding = _slide_fit(daily, runs, request, request.pattern) if request.pattern else None
    return replace(daily, warnings=tuple(kept.warnings), sliding=sliding)


def _steady_levels(severity: NDArray[Any], periods: Floats) -> Floats:
    """NaN where the run is too short for a smooth curve."""
    known = periods * LEAST_EXCEEDANCES <= whole_years(severity)
    return np.where(known, levels(severity, periods), np.nan)


def _slide_fit(daily: Analysis, runs: Runs, request: Request, pattern: Pattern) -> Analysis:
    """The same days once more, split into steps."""
    generator, years = runs.contents.model.name, request.run_length()
    pattern.compare(daily.tally, runs.contents.record.stations, runs.contents.record.rain)
    tally = pattern.tally(daily.tally, generator)
    refitted = pattern.refitted(tally, generator)
    runs = replace(runs, tally=tally)
    storms = Storms(tally, runs.of_ensemble(years, request.workers), runs.year)
    whole = runs.of_record_climate(_WHOLE_RECORD_YEARS, request.workers) if runs.held else None
    backend = runs.contents.provenance.backend
    sliding = _sliding(daily, tally, storms, request, pattern, backend, whole)
    doubts = Doubts(daily.periods, request.confidence, years, request.workers, refitted)
    interval = doubts.interval(runs, sliding.levels)
    bounds = interval.bounds
    if bounds is not None and daily.bounds is not None:
        bounds = _rising(bounds, tally, daily.bounds, daily.tally)
    return replace(sliding, bounds=bounds, interval=interval.meaning)


def _rising(sliding: Floats, tally: Tally, fixed: Floats, of_days: Tally) -> Floats:
    """Depths (..., series, durations, periods), none below those of the fixed days that they span.

    Chance could put one there, as could a storm at New Year that two durations count in two years.
    """
    raised = sliding.copy()
    for at, days in enumerate(of_days.durations):
        longer = np.array(tally.durations) >= days
        least = fixed[..., : len(tally.names), at, None, :]
        raised[..., longer, :] = np.maximum(raised[..., longer, :], least)
    return np.maximum.accumulate(raised, axis=-2)


def _sliding(
    daily: Analysis,
    tally: SlidingTally,
    storms: Storms,
    request: Request,
    pattern: Pattern,
    usual: Backend,
    whole: NDArray[Any] | None = None,
) -> Analysis:
    """With the sub-daily record beside it, and with no interval.

    `whole` are the maxima of the record's own climate, if the `storms` are of another.
    """
    found = Levels.of(storms.maxima, tally, daily.periods)
    observed, changed = pattern.observed(tally), daily.changed_climate or pattern.changes_bursts
    with log.capture(silent=True) as kept:
        backend = daily.record.backend if daily.record else usual
        record = _with_gev(observed, pattern.steps.record.days, tally, request, backend)
    # A short record gives the same warning for every duration.
    if kept.warnings:
        more = f" Other durations gave {count_of(len(kept.warnings) - 1, 'more warning')}."
        log.warn(f"The sub-daily record: {kept.warnings[0]}{more * (len(kept.warnings) > 1)}")
    if not changed:
        like_record = storms.maxima if whole is None else whole
        limits.warn_of_other_bursts(tally, like_record, observed)
        limits.warn_of_unreached(tally, like_record, observed, [])
    return replace(
        daily,
        tally=tally,
        levels=replace(found, level=_rising(found.level, tally, daily.levels.level, daily.tally)),
        bounds=None,
        record=replace(record, subject="sub-daily record") if np.isfinite(observed).any() else None,
        storms=storms,
        changed_climate=changed,
        splitting=pattern.in_words(tally.stations),
        whole_record=None if whole is None else _steady_levels(whole, daily.periods),
    )


def _rule(contents: Contents, request: Request) -> WetRule:
    own = contents.options.wet_rule
    if request.rule and request.rule.threshold < own.threshold:
        log.warn(
            f"The model makes no day of less than {own.threshold:g} mm, so dry spells run long."
        )
    return request.rule or (WetRule(contents.study.wet_threshold) if contents.study else own)


def analyse_ensemble(source: Source, record: Record | None, request: Request) -> Analysis:
    attributes, pattern = source.array.attrs, request.pattern
    model = str(attributes.get("model", ""))
    with log.capture() as kept:
        rule, weights = source.wet_rule(request.rule), study_weights(source.array)
        tally = request.tally(source.stations, rule, weights, model * is_single_site(model))
        for message in source.warnings:
            log.warn(message)
        severity = ensemble_severities(source, tally, request.seed)
        years = whole_years(severity)
        request = replace(request, asked=_periods_within(request.asked, years))
        observed = _analyse_record(record, tally, request, "r") if record else None
        _hold_against_record(
            tally, severity, None if "scenario" in attributes else observed, request
        )
        limits.warn_of_world_record(tally, severity)
        rain_about = partial(ensemble_year, source, tally, request.seed)
        daily = Analysis(
            heading=f"{model} ensemble at {some(source.stations)}".strip(),
            tally=tally,
            asked=request.asked,
            periods=request.periods,
            levels=Levels.of(severity, tally, request.periods),
            bounds=None,
            record=observed,
            storms=Storms(tally, severity[:, : len(tally.durations)].copy(), rain_about),
            years=years,
            confidence=request.confidence,
            interval=(
                "There is no interval, since an ensemble cannot tell how well the record fixes a "
                "level. Give design a fit for that."
            ),
            changed_climate="scenario" in attributes,
            warnings=(),
        )
        sliding = _slide_ensemble(daily, source, request, pattern) if pattern else None
    return replace(daily, warnings=tuple(kept.warnings), sliding=sliding)


def _slide_ensemble(
    daily: Analysis, source: Source, request: Request, pattern: Pattern
) -> Analysis:
    (first,) = source.rain(slice(1), source.days[:COMPARED_DAYS])
    pattern.compare(daily.tally, source.stations, first.T)
    tally = pattern.tally(daily.tally, str(source.array.attrs.get("model", "")))
    own = source, tally, request.seed
    storms = Storms(tally, ensemble_severities(*own), partial(ensemble_year, *own))
    return _sliding(daily, tally, storms, request, pattern, "r")


def _periods_within(asked: Floats, years: int) -> Floats:
    """The return periods that an ensemble of so many years can speak of."""
    known, has = asked * LEAST_PASSES <= years, count_of(years, "whole year")
    if not known.any():
        raise InputError(
            f"The ensemble holds {has}, and a {asked[0]:g}-year level needs "
            f"{asked[0] * LEAST_PASSES:,.0f} at the very least. Simulate more, or give months= "
            "(--months) if it is of one season."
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
    return _with_gev(tally.of(rain.T, record.days), record.days, tally, request, usual)


def _with_gev(
    observed: Floats, days: Days, tally: Tally, request: Request, usual: Backend
) -> RecordAnalysis:
    gev, backend = gev_levels(
        tally, observed, request.periods, request.asked, request.confidence, request.backend, usual
    )
    first_year = tally.years.of(days).start + (tally.years.first_month > 1)
    return RecordAnalysis(observed, first_year, gev, backend)


def _hold_against_record(
    tally: Tally,
    severity: NDArray[Any],
    record: RecordAnalysis | None,
    request: Request,
    faults: Sequence[Fault] = (),
) -> None:
    def doubted(*kinds: Kind) -> list[str]:
        """The areal mean shares any station's doubt."""
        stations = [one.station for one in doubts_of(faults, *kinds)]
        return stations and [*stations, *tally.names[len(tally.stations) :]]

    if record:
        limits.warn_of_rare_depths(tally, severity, record, request, doubted("outlier"))
        unsure = doubted("outlier", "zeros", "units", "step")
        limits.warn_of_unreached(tally, severity, record.observed, unsure)
