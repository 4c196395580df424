"""The climate that is simulated: the fitted one in a chosen year, warmed, beside changed rain."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.models.temperature import law
from raingen_r.models.temperature.parameters import Parameters
from raingen_r.models.temperature.terms import MEMORY_DAYS, curve, rain_terms, wetness_and_depth
from raingen_r.stats.wet import WetRule

_RISING = ("tasmin", "tas", "tasmax")


@dataclass(frozen=True)
class Climate:
    parameters: Parameters
    # None lets the year wander over the record's.
    year: float | None
    # In °C (12, series).
    warming: Floats
    # What a scenario adds to the usual wetness and depth (2, stations, 12).
    rain_change: Floats

    def temperatures(self, days: Days, rain: Floats, scores: Floats) -> Floats:
        """(realizations, days, series) in °C, and NaN where the station's rain is.

        `rain` (realizations, MEMORY_DAYS + days, stations) is in mm, and `scores` are what
        `scores.Simulator` gives.
        """
        parameters, month = self.parameters, days.month - 1
        longer = Days(days.calendar, days.first - MEMORY_DAYS, len(days) + MEMORY_DAYS)
        usual = curve(parameters.usual_rain, longer) + self.rain_change[..., longer.month - 1]
        values = np.empty((len(parameters.margins), len(rain), len(days)))
        for k, (own_rain, own_scores) in enumerate(zip(rain.mT, scores.mT, strict=True)):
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
                degrees = mean + self.warming[month, at] + sigma * g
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
