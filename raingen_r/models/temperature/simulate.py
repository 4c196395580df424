"""Temperatures from the rain and the scores: in the climate of a chosen year, and warmed."""

import json
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from numbers import Real
from typing import Self

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, some
from raingen_r.core.ramp import Ramp
from raingen_r.models.conditioned import RainOrigin
from raingen_r.models.temperature import law
from raingen_r.models.temperature.margins import LEAST_YEARS_FOR_TREND
from raingen_r.models.temperature.parameters import Fitted, Parameters
from raingen_r.models.temperature.terms import MEMORY_DAYS, curve, rain_terms, wetness_and_depth
from raingen_r.stats.wet import WetRule

_RISING = ("tasmin", "tas", "tasmax")
# How far beyond the record a straight trend may be followed, in years.
_FURTHEST = 30


@dataclass(frozen=True)
class Simulator:
    parameters: Parameters
    # None lets the year wander over the record's.
    year: float | None
    # In °C (12, series).
    warming: Floats
    # What a scenario adds to the usual wetness and depth (2, stations, 12).
    rain_change: Floats
    # The years over which each of those two grows, if it does.
    ramp: Ramp | None
    rain_ramp: Ramp | None

    days_before, days_after, steps_per_day = MEMORY_DAYS, 0, 1

    @classmethod
    def of(cls, fitted: Fitted, origin: RainOrigin, year: object) -> Self:
        """A warming already holds what drier or wetter months do to the mean temperature.

        So beside the rain of a scenario, the rain's terms are measured from that scenario's usual.
        """
        parameters = fitted.parameters
        _warn_of_unsuited_rain(parameters, origin)
        measure = partial(wetness_and_depth, threshold=parameters.wet_threshold)
        chosen_year = _checked_year(year, fitted)
        rain_change = origin.scenario_change(measure)
        return cls(parameters, chosen_year, fitted.warming, rain_change, fitted.ramp, origin.ramp)

    @property
    def attributes(self) -> dict[str, str | float]:
        attributes: dict[str, str | float] = {}
        if self.year is not None:
            attributes["climate_year"] = self.year
        if self.warming.any():
            warming: dict[str, dict[str, list[float]]] = {}
            for margin, degrees in zip(self.parameters.margins, self.warming.T, strict=True):
                warming.setdefault(margin.variable, {})[margin.station] = degrees.tolist()
            attributes["warming"] = json.dumps(warming)
        if self.ramp:
            attributes["warming_ramp"] = json.dumps([self.ramp.first, self.ramp.last])
        return attributes

    def run(self, days: Days, rain: Floats, draws: Floats) -> Floats:
        """(realizations, days, series) in °C, and NaN where the station's rain is.

        `rain` (realizations, MEMORY_DAYS + days, stations) is in mm, and `draws` are what
        `Scores` gives.
        """
        parameters, month = self.parameters, days.month - 1
        longer = Days(days.calendar, days.first - MEMORY_DAYS, len(days) + MEMORY_DAYS)
        rain_change = self.rain_change[..., longer.month - 1] * _progress(self.rain_ramp, longer)
        usual = curve(parameters.usual_rain, longer) + rain_change
        warming = self.warming[month].T * _progress(self.ramp, days)
        values = np.empty((len(parameters.margins), len(rain), len(days)))
        for k, (own_rain, own_scores) in enumerate(zip(rain.mT, draws.mT, strict=True)):
            terms = rain_terms(wetness_and_depth(own_rain, parameters.wet_threshold) - usual)
            for at, margin in enumerate(parameters.margins):
                station = parameters.stations.index(margin.station)
                today, x = own_rain[station, MEMORY_DAYS:], terms[:, station]
                wet = WetRule(parameters.wet_threshold).is_wet(today)
                years = (
                    margin.wander * own_scores[-1]
                    if self.year is None
                    else self.year - margin.middle_year
                )
                mean = law.normal(margin, days, years) + law.rain_effect(
                    margin.rain_effects, days, x
                )
                sigma = law.spread(margin.log_variance, days, x[0])
                g = law.shaped(margin.shape.reshape(24, -1), 2 * month + wet, own_scores[at])
                degrees = mean + warming[at] + sigma * g
                values[at, k] = np.where(np.isnan(today), np.nan, degrees)
        self._put_in_order(values)
        return np.moveaxis(values, 0, -1)

    def _put_in_order(self, values: Floats) -> None:
        """Where a station's lower variable has passed its higher one, the two change places."""
        place = {(m.station, m.variable): at for at, m in enumerate(self.parameters.margins)}
        for station in self.parameters.stations:
            own = [place[station, name] for name in _RISING if (station, name) in place]
            for low, high in combinations(own, 2):
                pair = values[low], values[high]
                values[low], values[high] = np.minimum(*pair), np.maximum(*pair)


def _progress(ramp: Ramp | None, days: Days) -> Floats | float:
    return ramp.progress(days.year) if ramp else 1.0


def _warn_of_unsuited_rain(parameters: Parameters, origin: RainOrigin) -> None:
    if (threshold := origin.wet_threshold) > parameters.wet_threshold:
        log.warn(
            f"The rain's wet days have {threshold:g} mm, so it lacks the lighter ones that the "
            f"temperature was fitted to. Give fit_temperature wet_threshold={threshold:g}."
        )
    if len(parameters.stations) > 1 and (model := origin.single_site_model):
        log.warn(
            f"{model} makes each station's rain on its own, but the temperatures were fitted to "
            "rain that neighbours share. Wet and dry days will differ too little. Take a "
            "multi-site generator, or fit each station's temperature apart."
        )


def _checked_year(year: object, fitted: Fitted) -> float | None:
    if year is None:
        return None
    years = fitted.record.days.years
    span = f"the record's {years[0]} to {years[-1]}"
    if isinstance(year, bool) or not isinstance(year, Real) or not np.isfinite(float(year)):
        raise InputError(f"year must be a year such as {years[-1]}, not {year!r}.")
    beyond = max(years[0] - float(year), float(year) - years[-1])
    if beyond > _FURTHEST:
        raise InputError(
            f"year={year} is over {_FURTHEST} years from {span}, and a straight trend says nothing "
            "of it. For a future climate, give perturb the warming of a climate model."
        )
    margins = fitted.parameters.margins
    if short := list(dict.fromkeys(m.station for m in margins if np.isnan(m.trend_error))):
        log.warn(
            f"year={year} changes nothing at {some(short)}: a trend takes "
            f"{LEAST_YEARS_FOR_TREND} years of record."
        )
    if beyond > 0:
        log.warn(f"year={year} lies outside {span}, so the trend is extended.")
    return float(year)
