"""The sub-daily model's parameters. docs/models/subdaily.md numbers the equations."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.models.conditioned import Series
from raingen_r.records.record import Record
from raingen_r.records.steps import Steps

# The durations at which a factor on bursts may hold, and their seconds.
BURST_DURATIONS = {
    "6h": 21600, "3h": 10800, "2h": 7200, "1h": 3600,
    "30min": 1800, "15min": 900, "10min": 600, "5min": 300, "1min": 60,
}  # fmt: skip


@dataclass(frozen=True)
class Logit:
    """Eq. 6."""

    # Each is (light and heavy days, terms).
    coefficients: Floats
    std_errors: Floats
    # One for each day of the pool.
    constants: Floats


@dataclass(frozen=True)
class Choice:
    """How a day chooses from one pool."""

    # By which each of `terms.CIRCUMSTANCES` is standardised.
    centres: Floats
    spreads: Floats
    leading: Logit
    following: Logit


@dataclass(frozen=True)
class Parameters:
    # One for each gauge, and then the network's if there are several.
    choices: tuple[Choice, ...]
    # Eq. 7: the elasticity of a day's peakedness to its total, by gauge.
    peak_slopes: Floats
    peak_slope_errors: Floats
    # Eq. 10: the mm that each gauge records at a time.
    resolutions: Floats


@dataclass(frozen=True)
class Fitted:
    """The parameters, the record whose days they choose among, and a scenario's factors."""

    parameters: Parameters
    steps: Steps
    # On each day's wettest window (`BURST_DURATIONS`, 12, gauges).
    bursts: Floats
    # Each station whose days are split, and the gauge of the record that stands for it.
    gauges: dict[str, str]

    @property
    def record(self) -> Record:
        return self.steps.record

    @property
    def stations(self) -> tuple[str, ...]:
        return tuple(self.gauges)

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple((station, "pr") for station in self.gauges)

    @property
    def changed_bursts(self) -> dict[str, Floats]:
        """The factors (12, gauges) of each duration that has any, from the longest."""
        by_duration = zip(BURST_DURATIONS, self.bursts, strict=True)
        return {duration: factors for duration, factors in by_duration if (factors != 1).any()}

    def steps_in(self, duration: str) -> int:
        return max(round(BURST_DURATIONS[duration] / self.steps.step), 1)

    def factors_at(self, duration: object, factors: Floats) -> Floats:
        """The `factors` (12, gauges) at a user's `duration`, as `with_bursts` takes them."""
        if not isinstance(duration, str) or duration not in BURST_DURATIONS:
            raise unknown("duration of bursts", str(duration), list(BURST_DURATIONS))
        if BURST_DURATIONS[duration] < self.steps.step:
            raise InputError(
                f"Bursts of {duration} are shorter than the model's step of "
                f"{self.steps.step // 60} minutes. Give a longer duration."
            )
        change = np.ones_like(self.bursts)
        change[list(BURST_DURATIONS).index(duration)] = factors
        return change

    def with_bursts(self, factors: Floats) -> Self:
        return replace(self, bursts=self.bursts * factors)
