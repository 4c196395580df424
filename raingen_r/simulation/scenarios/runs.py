"""The runs of today's climate, and of a changed one, that a scenario is calibrated on."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.records.covariates import History, holding
from raingen_r.records.record import Record
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.noise import SCENARIO_STREAM, Noise
from raingen_r.simulation.period import run_days
from raingen_r.simulation.plan import Change, Part, Plan
from raingen_r.simulation.scenarios.drift import Drift
from raingen_r.simulation.scenarios.factors import Factors
from raingen_r.simulation.scenarios.sample import Sample

# Fixed, so that a scenario is a function of the fit and the factors, and unlike a user's seeds.
CALIBRATION_SEED, MEASUREMENT_SEED = 2**62, 2**62 + 1
# Statistics of whole years take so many years, whatever the number of wet days. Where the wet days
# change, a factor on the SD has a standard error of about 0.9% in 2,000 paired years. So the least
# is higher if that factor is to be met.
_MOST_YEARS, _STATION_YEARS = 8_000, 32_000
_LEAST_YEARS, _LEAST_FOR_VARIABILITY = 1_000, 4_000
_BATCH_VALUES = 2**19
# The paired years from which a trend's effect on the mean is found.
_DRIFT_YEARS = 200


def sample_of(
    recipe: Recipe,
    part: Part,
    seed: int,
    realizations: range,
    days: Days | None = None,
    held: Mapping[str, float] | None = None,
) -> Sample:
    """Today's rain, by default in the record's years and with no covariate `held`."""
    record = recipe.record
    stations = record.stations[part.columns]
    days = days or run_days(record.days, None, None)
    alone = replace(part, columns=slice(0, len(stations)))
    plan = Plan((alone,), days, History(record.days, holding(record.covariates, held or {})), seed)
    return Sample(
        plan.rain(realizations), days, stations, recipe.rule.least, plan.covariates.on(days)
    )


def changed(sample: Sample, change: Change, seed: int, first: int = 0) -> Sample:
    """A sample whose realizations are numbered from `first`, under a change."""
    rain = np.empty_like(sample.rain)
    for k, own in enumerate(sample.rain):
        noise = Noise(seed, [first + k], 0, change.noise_width, SCENARIO_STREAM).draw(len(own))
        rain[k : k + 1], _ = change.run(
            sample.days, own[None], change.start(1), noise, sample.covariates
        )
    return replace(sample, rain=rain)


def long_run_count(recipe: Recipe, factors: Factors) -> int:
    """How many runs of the record's length the statistics of whole years take."""
    least = _LEAST_YEARS if factors.variability is None else _LEAST_FOR_VARIABILITY
    years = min(max(_STATION_YEARS / len(recipe.record.stations), least), _MOST_YEARS)
    return int(np.ceil(years / len(recipe.record.days.years)))


def long_runs(
    recipe: Recipe, part: Part, change: Change, seed: int, count: int
) -> Iterator[tuple[Sample, Sample]]:
    """Paired runs of the record's years, a few at a time. A year before those leads in.

    A trend is held at its middle, since it is no swing between years.
    """
    held = _middles_of_trends(recipe.record)
    own = recipe.record.days
    days = Days.of_years(own.years.start - 1, len(own.years) + 1, own.calendar)
    values = len(days) * len(recipe.record.stations[part.columns])
    size = max(_BATCH_VALUES // values, part.block.realizations)
    for first in range(0, count, size):
        today = sample_of(recipe, part, seed, range(count)[first : first + size], days, held)
        yield today, changed(today, change, seed, first)


def drift_of(recipe: Recipe, part: Part) -> Drift | None:
    """From paired runs at the two ends of each trend. None if the fit has no trend."""
    record = recipe.record
    if not (middles := _middles_of_trends(record)):
        return None
    runs = range(-(-_DRIFT_YEARS // len(record.days.years)))

    def total(name: str, level: float) -> Floats:
        sample = sample_of(recipe, part, CALIBRATION_SEED, runs, held=middles | {name: level})
        return np.asarray(np.nansum(sample.rain, axis=(0, 1)))

    slopes = np.zeros((len(record.covariates), len(record.stations[part.columns])))
    for at, (name, values) in enumerate(record.covariates.items()):
        if name in middles:
            low, high = np.nanmin(values), np.nanmax(values)
            slopes[at] = np.log(total(name, high) / total(name, low)) / (high - low)
    return Drift(np.array([middles.get(name, 0.0) for name in record.covariates]), slopes)


def _middles_of_trends(record: Record) -> dict[str, float]:
    is_trend = History(record.days, record.covariates).trend.any(axis=0)
    return {
        name: float(np.nanmean(values))
        for (name, values), trend in zip(record.covariates.items(), is_trend, strict=True)
        if trend
    }
