"""The sub-daily model's parameters. docs/models/subdaily.md numbers the equations."""

from dataclasses import dataclass, replace
from typing import Self

from raingen_r.core.arrays import Floats
from raingen_r.models.conditioned import Series
from raingen_r.records.record import Record
from raingen_r.records.steps import Steps


@dataclass(frozen=True)
class Logit:
    """Eq. 6."""

    # Each is (light and heavy days, terms).
    coefficients: Floats
    std_errors: Floats
    # One for each day of the pool.
    constants: Floats


@dataclass(frozen=True)
class Parameters:
    # By which each of `terms.CIRCUMSTANCES` is standardised.
    centres: Floats
    spreads: Floats
    leading: Logit
    following: Logit
    # Eq. 7: the elasticity of a day's peakedness to its total, by gauge.
    peak_slopes: Floats
    peak_slope_errors: Floats
    # Eq. 9: the mm that each gauge records at a time.
    resolutions: Floats


@dataclass(frozen=True)
class Fitted:
    """The parameters, the record whose days they choose among, and a scenario's factors."""

    parameters: Parameters
    steps: Steps
    # On each day's wettest step (12, gauges).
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

    def with_bursts(self, factors: Floats) -> Self:
        return replace(self, bursts=self.bursts * factors)
