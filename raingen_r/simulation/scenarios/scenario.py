"""A scenario: its calibration on one long run, and what it achieves on another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS
from raingen_r.core.errors import some
from raingen_r.core.progress import show_progress
from raingen_r.core.text import paragraph, sections, table_text
from raingen_r.simulation.ensembles import Recipe
from raingen_r.simulation.plan import Change
from raingen_r.simulation.scenarios.change import ClimateChange, GrowingChange
from raingen_r.simulation.scenarios.effects import EFFECTS, MEANING, effects_table
from raingen_r.simulation.scenarios.factors import (
    FACTORS,
    QUANTITIES,
    Factors,
    by_month_and_station,
    extreme_of_year,
)
from raingen_r.simulation.scenarios.runs import (
    CALIBRATION_SEED,
    MEASUREMENT_SEED,
    changed,
    drift_of,
    long_run_count,
    long_runs,
    sample_of,
)
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.simulation.scenarios.variability import Variability

_TOLERANCE = 0.03
_FREE_EXTREMES = (
    "No factor was given for it, so it changes as all wet days do, by about mean / wet_days."
)
_SET_EXTREMES = "Every amount above it is multiplied by the same factor."

# A run aims at this many wet days at the driest station, within the limits that follow.
_WET_DAYS = 100_000
# Factors that differ by month are judged month by month, which takes a longer run.
_WET_DAYS_BY_MONTH = 1_000_000
_MOST_STATION_YEARS = 20_000
_LEAST_YEARS = 200


@dataclass(frozen=True)
class Scenario:
    factors: Factors
    # One for each set of the fit's parameters. With a ramp, these and what follows are in full.
    changes: tuple[ClimateChange, ...]
    # Factors (quantities, months and year, stations), and the years that they were measured on.
    requested: Floats
    achieved: Floats
    years: int

    def change(self, at: int, columns: slice) -> Change:
        """What a run does to the rain of one set of parameters, whose stations are `columns`."""
        full, ramp = self.changes[at], self.factors.ramp
        return GrowingChange(full, self.factors.at(columns), ramp) if ramp else full

    def table(self, stations: Sequence[str]) -> pd.DataFrame:
        """Of the daily quantities: station, period, quantity, requested, achieved."""
        index = pd.MultiIndex.from_product(
            [stations, [*MONTHS, "year"], QUANTITIES], names=["station", "period", "quantity"]
        )
        factors = {"requested": self.requested.T.ravel(), "achieved": self.achieved.T.ravel()}
        return pd.DataFrame(factors, index=index).reset_index()

    def over_the_year(self) -> dict[str, float]:
        """By name, the factors that another scenario's would multiply: the stations' mean."""
        mean, wet_days, extremes = self.requested[:, -1].mean(axis=-1).tolist()
        if self.factors.extremes is None:
            extremes = mean / wet_days
        swings = 1.0 if self.factors.variability is None else float(self.factors.variability.mean())
        return dict(zip(FACTORS, (mean, wet_days, extremes, swings), strict=True))

    def outcome(self, today: Recipe) -> "Outcome":
        """All that it does to `today`'s rain. That takes a run of thousands of years."""
        stations, count = today.record.stations, long_run_count(today, self.factors)
        effects = effects_table(today, self.changes, count).reset_index()
        yearly = effects.melt("station", var_name="quantity", value_name="achieved")
        if (asked := self.factors.variability) is not None:
            each = by_month_and_station(asked, len(stations))[0]
            yearly.loc[yearly["quantity"] == "variability", "requested"] = each
        table = pd.concat([self.table(stations), yearly.assign(period="year")])
        table = table.sort_values(
            "station", key=lambda names: names.map(stations.index), kind="stable", ignore_index=True
        )
        return Outcome(self, table, count * len(today.record.days.years))


@dataclass(frozen=True)
class Outcome:
    """A scenario's table with the statistics of whole years, and the years behind those."""

    scenario: Scenario
    table: pd.DataFrame
    years: int

    def text(self) -> str:
        """The request and what it achieves: for the year, and by month if it was made so."""
        factors, table = self.scenario.factors, self.table
        words = [
            "" if np.isnan(achieved) else f"{achieved:.3f}" + _request_text(quantity, asked)
            for quantity, asked, achieved in table[["quantity", "requested", "achieved"]].to_numpy()
        ]
        wide = table.assign(factor=words).pivot_table(
            "factor", ["station", "period"], "quantity", aggfunc="first", sort=False
        )
        wide = wide.rename_axis(columns=None).fillna("")
        year = wide.query("period == 'year'")
        remarks = [
            f"Scenario: {factors}. Its {'full ' * bool(factors.ramp)}effect is measured on "
            f"{self.scenario.years:,} paired years, other than those that it was calibrated on. "
            "`extremes` is the 99th percentile of wet-day amounts.",
            _FREE_EXTREMES if factors.extremes is None else _SET_EXTREMES,
            "`variability` is the SD of annual totals over their mean. It and the second table "
            f"are from {self.years:,} paired years.",
            _misses(table),
        ]
        asked = (wide if factors.by_month else year)[list(FACTORS)]
        return sections(
            [
                paragraph(" ".join(filter(None, remarks))),
                table_text("Factors achieved (and requested)", asked),
                table_text("Factors that follow from them", year.droplevel(1)[list(EFFECTS)]),
                paragraph(MEANING),
            ]
        )


def _misses(table: pd.DataFrame) -> str:
    """A sentence if the whole year's change is not what was asked, else nothing."""
    table = table.query("period == 'year'")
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


def _request_text(quantity: str, factor: float) -> str:
    if quantity in EFFECTS:
        return ""
    return " (free)" if np.isnan(factor) else f" ({factor:.3f})"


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
        extreme = extreme_of_year(amounts[:12], monthly[2, :, station], monthly[1, :, station])
        asked[2, 12, station] = extreme / before[2, 12, station]
    asked[:, 12] = np.where(np.ptp(monthly, axis=1) == 0, monthly[:, 0], asked[:, 12])
    return asked


def calibrate_scenario(recipe: Recipe, factors: Factors) -> Scenario:
    """`recipe` is that of the record's own estimates, in today's climate."""
    realizations = _realizations(recipe, _WET_DAYS_BY_MONTH if factors.by_month else _WET_DAYS)
    changes, asked, before, after = [], [], [], []
    for part in show_progress(recipe.parts, "Calibrating"):
        own, rows = factors.at(part.columns), range(realizations)
        change = ClimateChange.calibrate(sample_of(recipe, part, CALIBRATION_SEED, rows), own)
        other = sample_of(recipe, part, MEASUREMENT_SEED, rows)
        if own.variability is not None:
            runs = long_runs(recipe, part, change, CALIBRATION_SEED, long_run_count(recipe, own))
            each = by_month_and_station(own.variability, len(other.stations))[0]
            swings = replace(Variability.calibrate(runs, each), drift=drift_of(recipe, part))
            change = replace(change, variability=swings)
        changes.append(change)
        asked.append(requested_factors(own, other))
        before.append(other.statistics())
        after.append(changed(other, change, MEASUREMENT_SEED).statistics())
    base = np.concatenate(before, axis=2)
    scenario = Scenario(
        factors,
        tuple(changes),
        np.concatenate(asked, axis=2),
        np.concatenate(after, axis=2) / base,
        realizations * len(recipe.record.days.years),
    )
    if message := _misses(scenario.table(recipe.record.stations)):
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
