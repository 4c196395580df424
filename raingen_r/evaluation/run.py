"""`rg.evaluate`."""

import json
import os
from collections.abc import Sequence
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import pandas as pd
import xarray as xr

from raingen_r.checking.gauge import Fault
from raingen_r.checking.run import trusted
from raingen_r.core import log
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.files import PathLike
from raingen_r.core.version import __version__
from raingen_r.evaluation.alignment import Alignment, align
from raingen_r.evaluation.grades import warn_of_few_members
from raingen_r.evaluation.measure import Measurements, measure
from raingen_r.evaluation.result import Evaluation
from raingen_r.evaluation.schedule import Slot, schedule, season_slots
from raingen_r.evaluation.source import Source, source_of
from raingen_r.evaluation.subdaily.result import SubdailyEvaluation
from raingen_r.evaluation.subdaily.run import evaluate_steps
from raingen_r.evaluation.summary import Origin
from raingen_r.evaluation.temperature.alignment import with_temperatures
from raingen_r.io import read_weather
from raingen_r.io.records import rain_table
from raingen_r.records.catchment import Weights, checked_weights
from raingen_r.records.covariates import Covariates
from raingen_r.records.ensembles import study_weights
from raingen_r.records.record import Record
from raingen_r.records.steps import is_subdaily
from raingen_r.records.weather import Weather, temperature_names
from raingen_r.stats.wet import WetRule, checked_threshold


def evaluate(
    obs: "pd.DataFrame | pd.Series[Any] | xr.Dataset",
    sim: xr.DataArray | xr.Dataset | PathLike,
    *,
    wet_threshold: float | None = None,
    covariates: Covariates | None = None,
    seasons: Sequence[str] | None = None,
    weights: Weights | None = None,
    check: bool = True,
) -> Evaluation | SubdailyEvaluation:
    """Grade an ensemble against a record. It needs no R.

    Args:
        obs: Millimetres on dates, a column per station, NaN for missing. Or weather, as from
            `read_weather`, whose temperatures are then graded too. Or hours or minutes, as from
            `read_subdaily`, against which an ensemble of such steps is graded.
        sim: An ensemble (realization, time, station) in mm per day, from this package or any
            other, an ensemble of weather, or the path of a file that holds either.
        wet_threshold: A wet day has this many mm or more. By default the ensemble's own rule
            is used, or 1 mm if it states none. For hours or minutes it is that of a wet step, and
            by default half the least amount that the gauge records.
        covariates: Climate indices by name, to correlate totals with. By default, those that
            drove the ensemble.
        seasons: Seasons by their months' initials, in place of DJF, MAM, JJA and SON.
        weights: By station, as from `thiessen`. The regional statistics are then those of the
            areal mean, and not of the stations' sum. A study's ensemble has the study's weights.
        check: Whether to grade against the record that `rg.check` gives, as a fit takes it. Hours
            and minutes are taken as they are.

    Returns:
        The grades, with their verdict, figures and report.

    Examples:
        >>> rg.evaluate(obs, sim).uses.index[0]
        'floods at a point'
    """
    slots = season_slots(seasons)
    rule = None if wet_threshold is None else WetRule(checked_threshold(wet_threshold))
    if is_subdaily(obs):
        if covariates is not None or weights is not None:
            raise InputError("covariates and weights serve the grading of days, and not of steps.")
        return evaluate_steps(obs, sim, rule, slots)
    with log.capture() as reading:
        weather = Weather.of(obs) if temperature_names(obs) else None
        record = Record.of(
            rain_table(obs) if weather is None else weather.record.to_table(), covariates
        )
        record, faults = trusted(record, check)
        if weather and isinstance(sim, str | os.PathLike):
            sim = read_weather(sim)
    measured, origin = evaluate_record(record, sim, rule, slots, weights, weather, faults)
    warnings = tuple(dict.fromkeys([*reading.warnings, *origin.warnings]))
    return Evaluation(measured, replace(origin, warnings=warnings))


def evaluate_record(
    record: Record,
    sim: object,
    rule: WetRule | None,
    seasons: list[Slot],
    weights: Weights | None,
    weather: Weather | None = None,
    faults: Sequence[Fault] = (),
) -> tuple[Measurements, Origin]:
    """The evaluation of a checked record, and of the `weather` that it is the rain of."""
    with log.capture() as kept:
        source, stations = source_of(sim, record.stations)
        columns = [record.stations.index(station) for station in stations]
        record = replace(record, stations=tuple(stations), rain=record.rain[:, columns])
        weights = study_weights(source.array) if weights is None else weights
        shares = None if weights is None else checked_weights(weights, stations)
        rule = source.wet_rule(rule)
        alignment = _with_covariates(align(record, source))
        warn_of_few_members(alignment.members)
        if weather:
            alignment = with_temperatures(alignment, weather, sim)
        elif temperature_names(sim):
            log.note("The record has no temperatures, so only the ensemble's rain is graded.")
        measured = measure(alignment, rule, schedule(alignment.record, seasons), shares)
    measured = replace(measured, faults=tuple(one for one in faults if one.station in stations))
    of_temperature = json.loads(getattr(sim, "attrs", {}).get("temperature_warnings", "[]"))
    warnings = (*source.warnings, *of_temperature, *kept.warnings)
    model = str(source.array.attrs.get("model", "Ensemble"))
    years_seen = _years_seen(source, alignment.record, measured.evidence.drawn)
    facts = _facts(alignment)
    if shares is not None:
        facts["Weights"] = ", ".join(map("{}: {:.3f}".format, stations, shares))
    return measured, Origin(model, facts, warnings, tuple(kept.notes), years_seen)


def _years_seen(source: Source, record: Record, drawn: bool) -> str:
    fitted, graded = source.fitted_years, record.observed_years
    if fitted is None:
        return (
            "The ensemble does not say which years its model was fitted to. If they are these, "
            "the grades flatter it."
        )
    seen, years = len(fitted.intersection(graded)), count_of(len(graded), "year")
    if seen == 0:
        return f"These {years} were held out: the model was fitted to others."
    which = f"these same {years}" if seen == len(graded) else f"{seen} of these {years}"
    spread = (
        " The ensemble's parameter uncertainty flatters it too: simulate fit.without_bootstrap() "
        "for stricter grades."
    ) * drawn
    return (
        f"The model was fitted to {which}, so the grades flatter it, and the more so the more "
        f"parameters it has.{spread} To grade it on other years, compare with folds."
    )


def _with_covariates(alignment: Alignment) -> Alignment:
    """Give the record the covariates that drove the ensemble, where they are its own history."""
    record, source = alignment.record, alignment.source
    names = [name for name in source.covariate_names if name not in record.covariates]
    if not names:
        return alignment
    first, _, last = str(source.array.attrs.get("record_period", "")).partition(" to ")
    fitted = not last or first <= record.days.label(0) <= record.days.label(-1) <= last
    if not (fitted and 0 in alignment.shifts and record.days.calendar == source.days.calendar):
        log.note(
            f"The ensemble does not hold the history of {some(names)} on the record's dates. "
            "Give it as a covariate to have its correlations compared."
        )
        return alignment
    log.note(f"The record's history of {some(names)} is taken from the ensemble.")
    taken = {name: source.covariate(name, record.days) for name in names}
    return replace(alignment, record=replace(record, covariates=record.covariates | taken))


def _facts(alignment: Alignment) -> dict[str, str]:
    source, attributes = alignment.source, alignment.source.array.attrs
    stretches = len(alignment.shifts)
    facts = {
        "Ensemble": f"{count_of(source.realizations, 'realization')}, {source.days.label(0)} to "
        f"{source.days.label(-1)}, {source.days.calendar} calendar",
        "Members": f"{alignment.members:,}, with the record's length and gaps"
        + (f": {stretches:,} from each realization" if stretches > 1 else ""),
    }
    for name, key in [("Fitted to", "record_period"), ("Back end", "backend"), ("Seed", "seed")]:
        if key in attributes:
            facts[name] = str(attributes[key])
    options, versions = source.attribute("options"), source.attribute("versions")
    if isinstance(options, dict):
        facts["Options"] = ", ".join(f"{name}={value!r}" for name, value in options.items())
    if isinstance(versions, dict):
        facts["Made with"] = ", ".join(f"{name} {number}" for name, number in versions.items())
    facts["Evaluated with"] = f"raingen-r {__version__}, numpy {version('numpy')}"
    return facts
