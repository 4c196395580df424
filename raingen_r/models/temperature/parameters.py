"""The temperature model's parameters. docs/temperature.md numbers the equations."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from raingen_r.core.arrays import AnyFloat, Floats
from raingen_r.core.ramp import Ramp, require_one_ramp
from raingen_r.models.conditioned import Series
from raingen_r.records.record import Record
from raingen_r.records.weather import Weather

# A seasonal curve is a constant and then the cosine and sine of each harmonic. Unused ones are 0.
MOST_HARMONICS = 6
# The normal scores at which the shape of the anomalies is given.
SCORES = np.linspace(-3, 3, 13)
# Of the two slow parts, in days.
TIME_SCALES = (25.0, 600.0)


@dataclass(frozen=True)
class Margin:
    """One series: a variable at a station. Each curve is seasonal."""

    station: str
    variable: str
    # Eq. 1, in °C: the normal, its trend a decade, and the effects of `terms.RAIN_TERMS`.
    normal: Floats
    trend: Floats
    rain_effects: Floats
    # The standard error of the whole year's trend. NaN for a series too short to have a trend.
    trend_error: AnyFloat
    middle_year: float
    # In years: the SD with which the year of the climate wanders, if none is chosen.
    wander: float
    # Eq. 2: the curves of the log variance, and of what a wet day adds to it.
    log_variance: Floats
    # Eq. 3: the standard anomaly at `SCORES` (12 months, dry and wet, scores).
    shape: Floats


@dataclass(frozen=True)
class Dependence:
    """Eqs. 4 to 6. The first axis is the month, and the last two are the series."""

    # (12, 2, series, series): the fast part's weights on yesterday and on the day before.
    weights: Floats
    shock_roots: Floats
    # (12, time scales, series, series).
    slow_roots: Floats


@dataclass(frozen=True)
class Parameters:
    wet_threshold: float
    # The stations whose rain is used, and their usual wetness and depth (2, curve, stations).
    stations: tuple[str, ...]
    usual_rain: Floats
    margins: tuple[Margin, ...]
    dependence: Dependence


@dataclass(frozen=True)
class Fitted:
    """The parameters, the record that they were fitted to, and a scenario's warming."""

    parameters: Parameters
    weather: Weather
    # In °C (12, series).
    warming: Floats
    # The years over which it grows, if it does.
    ramp: Ramp | None = None

    @property
    def record(self) -> Record:
        return self.weather.record

    @property
    def stations(self) -> tuple[str, ...]:
        return self.parameters.stations

    @property
    def series(self) -> tuple[Series, ...]:
        return tuple((margin.station, margin.variable) for margin in self.parameters.margins)

    def with_ramp(self, ramp: Ramp | None) -> Self:
        if self.warming.any():
            require_one_ramp(self.ramp, ramp)
        return replace(self, ramp=ramp)

    def warmed(self, more: Floats) -> Self:
        return replace(self, warming=self.warming + more)
