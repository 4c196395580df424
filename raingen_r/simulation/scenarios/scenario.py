"""A scenario: its calibration on one long run, and what it achieves on another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, Days
from raingen_r.core.errors import some
from raingen_r.core.progress import show_progress
from raingen_r.core.text import paragraph, sections, table_text
from raingen_r.records.covariates import History
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.noise import SCENARIO_STREAM, Noise
from raingen_r.simulation.period import run_days
from raingen_r.simulation.plan import Part, Plan
from raingen_r.simulation.scenarios.amounts import Amounts
from raingen_r.simulation.scenarios.factors import (
    QUANTITIES,
    Factors,
    by_month_and_station,
    extreme_of_year,
)
from raingen_r.simulation.scenarios.occurrence import Occurrence
from raingen_r.simulation.scenarios.sample import Sample

_TOLERANCE = 0.03
_FREE_EXTREMES = (
    "No factor was given for it, so it changes as all wet days do, by about mean / wet_days."
)
_SET_EXTREMES = "Every amount above it is multiplied by the same factor."

# Fixed, so that a scenario is a function of the fit and the factors, and unlike a user's seeds.
_CALIBRATION_SEED, _MEASUREMENT_SEED = 2**62, 2**62 + 1
# A run aims at this many wet days at the driest station, within the limits that follow.
_WET_DAYS = 100_000
# Factors that differ by month are judged month by month, which takes a longer run.
_WET_DAYS_BY_MONTH = 1_000_000
_MOST_STATION_YEARS = 20_000
_LEAST_YEARS = 200


@dataclass(frozen=True)
class ClimateChange:
    """What is done to the rain of one simulator: a `simulation.plan.Change`."""

    occurrence: Occurrence | None
    amounts: Amounts

    @classmethod
    def calibrate(cls, sample: Sample, factors: Factors) -> Self:
        same_days = (factors.wet_days == 1).all()
        occurrence = None if same_days else Occurrence.calibrate(sample, factors.wet_days)
        return cls(occurrence, Amounts.calibrate(sample, factors))

    @property
    def noise_width(self) -> int:
        return self.occurrence.noise_width if self.occurrence else 0

    def start(self, realizations: int) -> Floats:
        return self.occurrence.start(realizations) if self.occurrence else np.empty(0)

    def run(self, days: Days, rain: Floats, state: Floats, noise: Floats) -> tuple[Floats, Floats]:
        if self.occurrence:
            rain, state = self.occurrence.run(days.month - 1, rain, state, noise)
        return self.amounts.run(days.month - 1, rain), state


@dataclass(frozen=True)
class Scenario:
    factors: Factors
    # One for each set of the fit's parameters.
    changes: tuple[ClimateChange, ...]
    # Factors (quantities, months and year, stations), and the years that they were measured on.
    requested: Floats
    achieved: Floats
    years: int

    def table(self, stations: Sequence[str]) -> pd.DataFrame:
        """station, period, quantity, requested, achieved."""
        index = pd.MultiIndex.from_product(
            [stations, [*MONTHS, "year"], QUANTITIES], names=["station", "period", "quantity"]
        )
        factors = {"requested": self.requested.T.ravel(), "achieved": self.achieved.T.ravel()}
        return pd.DataFrame(factors, index=index).reset_index()

    def misses(self, stations: Sequence[str]) -> str:
        """A sentence if the whole year's change is not what was asked, else nothing."""
        table = self.table(stations).query("period == 'year'")
        missed = table[(table["achieved"] / table["requested"] - 1).abs() > _TOLERANCE]
        cases = [
            f"{row.quantity} at {row.station} is {row.achieved:.3f} for {row.requested:.3f}"
            for row in missed.itertuples()
        ]
        message = (
            f"The scenario misses its request by more than {_TOLERANCE:.0%}: {some(cases)}. Very "
            "few wet days, or a very heavy tail, make the factors uncertain."
        )
        return message if cases else ""

    def text(self, stations: Sequence[str]) -> str:
        """The request and what it achieves: for the year, and by month if it was made so."""
        table = self.table(stations)
        table["factor"] = [
            "" if np.isnan(achieved) else f"{achieved:.3f} ({_request_text(asked)})"
            for asked, achieved in zip(table["requested"], table["achieved"], strict=True)
        ]
        wide = table.pivot_table(
            "factor", ["station", "period"], "quantity", aggfunc="first", sort=False
        ).rename_axis(columns=None)
        remarks = [
            f"Scenario: {self.factors}. Its effect is measured on {self.years:,} paired years, "
            "other than those that it was calibrated on. `extremes` is the 99th percentile of "
            "wet-day amounts.",
            _FREE_EXTREMES if self.factors.extremes is None else _SET_EXTREMES,
            self.misses(stations),
        ]
        shown = wide if self.factors.by_month else wide.query("period == 'year'")
        remark = paragraph(" ".join(filter(None, remarks)))
        return sections([remark, table_text("Factors achieved (and requested)", shown)])


def _request_text(factor: float) -> str:
    return "free" if np.isnan(factor) else f"{factor:.3f}"


def requested_factors(factors: Factors, sample: Sample) -> Floats:
    """The factors, laid out like the `sample`'s statistics.

    Those of the year follow from the months' shares in it. That of the year's 99th percentile is
    what multiplying each month's amounts and their number by its factors would give.
    """
    before = sample.statistics()
    extremes = np.full(12, np.nan) if factors.extremes is None else factors.extremes
    each = (factors.mean, factors.wet_days, extremes)
    monthly = np.array([by_month_and_station(one, len(sample.stations)) for one in each])
    asked = np.empty_like(before)
    asked[:, :12] = monthly
    asked[:2, 12] = np.nansum(monthly[:2] * before[:2, :12], 1) / np.nansum(before[:2, :12], 1)
    for station, amounts in enumerate(zip(*sample.own_amounts, strict=True)):
        changed = extreme_of_year(amounts[:12], monthly[2, :, station], monthly[1, :, station])
        asked[2, 12, station] = changed / before[2, 12, station]
    asked[:, 12] = np.where(np.ptp(monthly, axis=1) == 0, monthly[:, 0], asked[:, 12])
    return asked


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
