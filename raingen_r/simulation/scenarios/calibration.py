"""`Fit.perturb`: calibrating a scenario on one long run, and measuring it on another."""

from dataclasses import replace
from functools import partial

import numpy as np

from raingen_r.core import log
from raingen_r.core.progress import show_progress
from raingen_r.records.covariates import History
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.noise import SCENARIO_STREAM, Noise
from raingen_r.simulation.period import run_days
from raingen_r.simulation.plan import Part, Plan
from raingen_r.simulation.scenarios.factors import Factors
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.simulation.scenarios.scenario import ClimateChange, Scenario, requested_factors

# Fixed, so that a scenario is a function of the fit and the factors, and unlike a user's seeds.
_CALIBRATION_SEED, _MEASUREMENT_SEED = 2**62, 2**62 + 1
# A run aims at this many wet days at the driest station, within the limits that follow.
_WET_DAYS = 100_000
# Factors that differ by month are judged month by month, which takes a longer run.
_WET_DAYS_BY_MONTH = 1_000_000
_MOST_STATION_YEARS = 20_000
_LEAST_YEARS = 200


def calibrate_scenario(recipe: Recipe, factors: Factors) -> Scenario:
    """`recipe` is that of the record's own estimates, in today's climate."""
    realizations = _realizations(recipe, _WET_DAYS_BY_MONTH if factors.by_month else _WET_DAYS)
    changes, asked, before, after = [], [], [], []
    for part in show_progress(recipe.parts, "Calibrating"):
        sample = partial(_sample, recipe, part, realizations)
        own = factors.at(part.columns)
        changes.append(ClimateChange.calibrate(sample(_CALIBRATION_SEED), own))
        other = sample(_MEASUREMENT_SEED)
        asked.append(requested_factors(own, other))
        before.append(other.statistics())
        after.append(_apply_change(other, changes[-1]).statistics())
    base = np.concatenate(before, axis=2)
    scenario = Scenario(
        factors,
        tuple(changes),
        np.concatenate(asked, axis=2),
        np.concatenate(after, axis=2) / base,
        realizations * len(recipe.record.days.years),
    )
    if message := scenario.misses(recipe.record.stations):
        log.warn(message)
    return scenario


def _realizations(recipe: Recipe, wet_days: int) -> int:
    """How many runs of the record's length make a sample."""
    record = recipe.record
    wet = recipe.rule.is_wet(record.rain).sum(axis=0)
    # A place with no gauge has no record to count in, and so gets the longest run.
    shares = np.maximum(wet, 1) / np.where(
        wet, np.isfinite(record.rain).sum(axis=0), len(record.days)
    )
    wet_a_year = shares.min() * record.days.days_per_year
    together = len(record.stations) // len(recipe.parts)
    years = max(min(wet_days / wet_a_year, _MOST_STATION_YEARS / together), _LEAST_YEARS)
    return int(np.ceil(years / len(record.days.years)))


def _sample(recipe: Recipe, part: Part, realizations: int, seed: int) -> Sample:
    record = recipe.record
    stations = record.stations[part.columns]
    days = run_days(record.days, None, None)
    alone = replace(part, columns=slice(0, len(stations)))
    plan = Plan((alone,), days, History(record.days, record.covariates), seed)
    least = recipe.rule.least
    return Sample(plan.rain(range(realizations)), days, stations, least)


def _apply_change(sample: Sample, change: ClimateChange) -> Sample:
    rain = np.empty_like(sample.rain)
    for k, own in enumerate(sample.rain):
        noise = Noise(_MEASUREMENT_SEED, [k], 0, change.noise_width, SCENARIO_STREAM).draw(len(own))
        rain[k : k + 1], _ = change.run(sample.days, own[None], change.start(1), noise)
    return replace(sample, rain=rain)
