"""What a scenario does to a simulator's rain: in full, or as it grows through the years."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.ramp import Ramp
from raingen_r.simulation.scenarios.amounts import Amounts
from raingen_r.simulation.scenarios.factors import Factors, by_month_and_station
from raingen_r.simulation.scenarios.occurrence import Occurrence
from raingen_r.simulation.scenarios.sample import Sample
from raingen_r.simulation.scenarios.variability import Variability

# That of the occurrence, and that of the variability. A step that is absent has an empty one.
type State = tuple[Floats, Floats]


@dataclass(frozen=True)
class ClimateChange:
    """What is done to the rain of one simulator, in this order: a `simulation.plan.Change`."""

    occurrence: Occurrence | None
    amounts: Amounts
    variability: Variability | None = None

    @classmethod
    def calibrate(cls, sample: Sample, factors: Factors) -> Self:
        """All but the variability, which is calibrated on the rain that these two give."""
        same_days = (factors.wet_days == 1).all()
        occurrence = None if same_days else Occurrence.calibrate(sample, factors.wet_days)
        return cls(occurrence, Amounts.calibrate(sample, factors))

    @property
    def noise_width(self) -> int:
        return self.occurrence.noise_width if self.occurrence else 0

    def start(self, realizations: int) -> State:
        return (
            self.occurrence.start(realizations) if self.occurrence else np.empty(0),
            self.variability.start(realizations) if self.variability else np.empty(0),
        )

    def run(
        self, days: Days, rain: Floats, state: State, noise: Floats, covariates: Floats
    ) -> tuple[Floats, State]:
        (mask, totals), month = state, days.month - 1
        if self.occurrence:
            rain, mask = self.occurrence.run(month, rain, mask, noise)
        rain = self.amounts.run(month, rain)
        if self.variability:
            rain, totals = self.variability.run(days, rain, rain, totals, covariates)
        return rain, (mask, totals)


@dataclass(frozen=True)
class GrowingChange:
    """A share of the `full` change, such that the wet days and the mean follow a straight line."""

    full: ClimateChange
    factors: Factors
    ramp: Ramp

    @property
    def noise_width(self) -> int:
        return self.full.noise_width

    def start(self, realizations: int) -> State:
        return self.full.start(realizations)

    def run(
        self, days: Days, rain: Floats, state: State, noise: Floats, covariates: Floats
    ) -> tuple[Floats, State]:
        (mask, totals), month, full = state, days.month - 1, self.full
        progress = self.ramp.progress(days.year)[:, None]

        def share_of_changed(factors: Floats) -> Floats:
            """Of a quantity that is part today's and part the full change's: (days, stations)."""
            changed = progress * by_month_and_station(factors, rain.shape[2])[month]
            return np.asarray(changed / (1 - progress + changed))

        if full.occurrence:
            rain, mask = full.occurrence.run(month, rain, mask, noise, progress)
        changed = full.amounts.run(month, rain)
        rain = _between(rain, changed, share_of_changed(self.factors.wet_days))
        if full.variability:
            # A year is wet or dry for its own climate, or the trend itself would be widened.
            mean = by_month_and_station(self.factors.mean, rain.shape[2])[month]
            felt = rain * (mean / (1 - progress + progress * mean))
            changed, totals = full.variability.run(days, rain, felt, totals, covariates)
            rain = _between(rain, changed, progress)
        return rain, (mask, totals)


def _between(before: Floats, after: Floats, share: Floats) -> Floats:
    """Rounding must take no amount below the wet threshold."""
    return np.maximum((1 - share) * before + share * after, np.minimum(before, after))
