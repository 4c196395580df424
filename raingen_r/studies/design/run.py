"""`rg.design`."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from raingen_r.checking.run import trusted
from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.core.files import PathLike
from raingen_r.core.parallel import workers_of
from raingen_r.estimators.routines import Backend
from raingen_r.evaluation.source import DEFAULT_WET_THRESHOLD, Source, source_of
from raingen_r.fitting.contents import Contents
from raingen_r.fitting.result import Fit
from raingen_r.fitting.storage import is_fit_file, load_contents
from raingen_r.fitting.subdaily import Subdaily
from raingen_r.io.records import rain_table
from raingen_r.records.catchment import Weights
from raingen_r.records.record import Record
from raingen_r.simulation.noise import checked_seed
from raingen_r.simulation.scenarios.on_record import ramp_of
from raingen_r.stats.wet import WetRule, checked_threshold
from raingen_r.studies.design.durations import Durations, checked_durations, whole_days
from raingen_r.studies.design.findings import Findings
from raingen_r.studies.design.held import Held, checked_names
from raingen_r.studies.design.pattern import Pattern
from raingen_r.studies.design.request import (
    Request,
    checked_periods,
    checked_year,
)
from raingen_r.studies.design.result import Design, design_of
from raingen_r.studies.design.subjects import analyse_ensemble, analyse_fit

RETURN_PERIODS = (2, 10, 100, 1000)

type Subject = Fit | xr.DataArray | xr.Dataset | PathLike


def design(
    fit: Subject | Mapping[str, Subject] | Sequence[Subject],
    durations: Durations | None = None,
    return_periods: ArrayLike = RETURN_PERIODS,
    *,
    confidence: float = 0.9,
    years: int | None = None,
    seed: int | None = 0,
    backend: Backend | None = None,
    workers: int | None = None,
    weights: Weights | None = None,
    obs: "pd.DataFrame | pd.Series[Any] | None" = None,
    wet_threshold: float | None = None,
    scheduler: str | None = None,
    months: ArrayLike | None = None,
    year_start: int | None = None,
    check: bool = True,
    subdaily: Subdaily | PathLike | None = None,
    gauges: Mapping[str, str] | None = None,
    covariates: Mapping[str, float | None] | None = None,
) -> Design:
    """Depth by duration and return period, and drought, for each station and the areal mean.

    Args:
        fit: A fit, an ensemble from any program, or the file of either. Several, in a dict by
            name or in a list, are set side by side.
        durations: In days, up to 365. By default 1, 2, 3, 5 and 10. With `subdaily` they may also
            be texts such as "10min" and "6h", and by default begin with its step.
        return_periods: In years, up to 10,000.
        confidence: Of the interval.
        years: How many to simulate from a fit. By default 10 times the longest return period, and
            at least 20,000. More make the levels depend less on the seed. An ensemble is read
            whole, a part at a time.
        seed: The same seed pairs a scenario with its fit.
        backend: What fits the record's GEV. By default the fit's, or Python's where R is missing.
        workers: How many processes share the runs. By default this one's threads do. The result
            is the same.
        weights: The stations' weights in the areal mean, as from `thiessen`. By default they
            are equal, or those of the study that made the fit.
        obs: The record to set beside the depths. By default, each fit's own.
        wet_threshold: The least rain, in mm, that ends a dry spell. By default the model's own wet
            day. It is 1 mm for a study's fit, and for several models.
        scheduler: The address of a Dask cluster, to simulate in place of `workers`. Its workers
            need no R.
        months: Those of one season, numbered from 1. The depths are then of storms that end in it.
        year_start: The month with which a year begins, such as 10 for water years. By default
            January, or the first month of a season that runs over New Year.
        check: Whether to take `obs` as `rg.check` gives it.
        subdaily: A model from `fit_subdaily`, or its file, which splits the days. Every duration
            then slides by its step, so that 1 and "24h" are the same. The depths of the gauge's
            own days are in the table's `fixed_days`.
        gauges: By station, the gauge of `subdaily` that stands for it. By default that is the
            gauge of the same name, or the only one.
        covariates: Values at which to hold the fit's covariates, such as `{"year": 2025}` for one
            year's climate. By default a fit with `covariates="year"` is for the record's last year.
            A scenario of it has no default: give the year that its factors count from. Any other
            covariate, and one that is given as None, takes all its values in the record.

    Returns:
        A table of station, duration, return_period, depth, lower and upper, in mm. The interval
        allows for the shortness of the record. An ensemble cannot tell that, and has none.
        `subdaily` adds the intensity in mm an hour, and the duration in minutes.

    Examples:
        >>> table = rg.design(fit, durations=[1, 3], return_periods=[10, 100])
        >>> table.shape
        (4, 6)
    """
    days, pattern = _durations_asked(durations, subdaily, gauges)
    asked = checked_periods(return_periods)
    year = checked_year(months, year_start)
    several = isinstance(fit, Mapping | list | tuple) and not isinstance(fit, xr.Dataset)
    threshold = DEFAULT_WET_THRESHOLD if several and wet_threshold is None else wet_threshold
    rule = None if threshold is None else WetRule(checked_threshold(threshold))
    seed, who = checked_seed(seed), workers_of(workers, scheduler)
    request = Request(
        days, asked, confidence, years, seed, backend, who, weights, rule, year, pattern
    )
    subjects = _by_name(fit) if several else {"": open_subject(fit)}
    given = None if obs is None else trusted(Record.of(rain_table(obs)), check)[0]
    first = next((one.record for one in subjects.values() if isinstance(one, Contents)), None)
    if years is not None and first is None:
        raise InputError("years is the length of a fit's run. An ensemble is read whole.")
    if scheduler is not None and first is None:
        log.warn("An ensemble is read by this process alone. The cluster simulates fits only.")
    fits = [one for one in subjects.values() if isinstance(one, Contents)]
    levels = checked_names(covariates, fits)
    with log.capture(silent=True):
        # A value that some fit cannot speak of is refused before any slow work.
        for contents in fits:
            Held.of(contents, levels)
    if levels and len(fits) < len(subjects):
        log.warn("The covariates are held in the fits only. An ensemble is as it was simulated.")
    if pattern:
        # A station with no gauge is refused before any slow work.
        for one in subjects.values():
            pattern.gauges_of(one.record.stations if isinstance(one, Contents) else one.stations)
    analyses = {}
    for name, one in subjects.items():
        with log.about(name) if several else nullcontext():
            found = (
                analyse_fit(one, given or one.record, request, levels)
                if isinstance(one, Contents)
                else analyse_ensemble(one, given or first, request)
            )
            # The findings put each model's name before its warnings themselves.
            prefix = f"{log.subject()}: " * several
            said = tuple(message.removeprefix(prefix) for message in found.warnings)
            analyses[name] = replace(found, warnings=said)
    findings = Findings(analyses, several)
    for sentence in findings.disagreement_warnings():
        log.warn(sentence)
    return design_of(findings)


def _durations_asked(
    durations: Durations | None, subdaily: object, gauges: Mapping[str, str] | None
) -> tuple[tuple[int, ...], Pattern | None]:
    """The fixed days, and any sub-daily model with the durations that slide."""
    if subdaily is None:
        if gauges is not None:
            raise InputError("gauges pairs the stations with those of subdaily=. Give that too.")
        return whole_days(checked_durations(durations)), None
    pattern = Pattern.of(subdaily, gauges)
    sliding = checked_durations(durations, pattern.steps.step)
    return whole_days(sliding), replace(pattern, durations=sliding)


def open_subject(given: object) -> Contents | Source:
    """A fit's contents, or an ensemble that is ready to be read. It must be of one climate."""
    subject = _opened(given)
    if isinstance(subject, Contents):
        ramp, changing = subject.ramp, True
    else:
        ramp, years = ramp_of(subject.array.attrs), subject.days.years
        changing = bool(ramp and ramp.progress(years[0]) != ramp.progress(years[-1]))
    if ramp and changing:
        raise InputError(
            f"This scenario is {ramp}, and a return period belongs to one climate. Give design "
            f"that of a year, as fit.in_year({ramp.last}), or the factors without a ramp."
        )
    return subject


def _opened(given: object) -> Contents | Source:
    if isinstance(given, Fit):
        return given.contents
    if isinstance(given, str | os.PathLike) and is_fit_file(given):
        return load_contents(given)
    if not isinstance(given, xr.DataArray | xr.Dataset | str | os.PathLike):
        raise InputError(
            "design takes a fit, from rg.fit or rg.load, an ensemble, or a dict of them, not a "
            f"{type(given).__name__}."
        )
    return source_of(given, None)[0]


def _by_name(given: Any) -> dict[str, Contents | Source]:
    if not len(given):
        raise InputError("design was given no fit and no ensemble.")
    if isinstance(given, Mapping):
        return {str(name): open_subject(one) for name, one in given.items()}
    subjects = [open_subject(one) for one in given]
    names = [
        one.model.name if isinstance(one, Contents) else str(one.array.attrs.get("model", "other"))
        for one in subjects
    ]
    if len(set(names)) < len(names):
        names = [f"{name} ({at})" for at, name in enumerate(names, start=1)]
    return dict(zip(names, subjects, strict=True))
