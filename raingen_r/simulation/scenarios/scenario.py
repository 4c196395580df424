"""A calibrated scenario, and what it achieves."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import MONTHS, Days
from raingen_r.core.errors import some
from raingen_r.core.text import paragraph, sections, table_text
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


@dataclass(frozen=True)
class ClimateChange:
    """What is done to the rain of one simulator: an `ensemble.plan.Change`."""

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
