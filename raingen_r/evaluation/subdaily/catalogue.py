"""The graded statistics of hours and minutes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.calendars import Days, in_months
from raingen_r.evaluation.schedule import Slot
from raingen_r.records.clocks import DAY, HOUR, MINUTE
from raingen_r.records.timeline import duration_name
from raingen_r.stats import samples
from raingen_r.stats.periods import Period
from raingen_r.stats.steps import share_by_hour, sliding_maxima, step_before

_DURATIONS = (10 * MINUTE, 30 * MINUTE, HOUR, 3 * HOUR, 6 * HOUR, DAY)
# A year's maximum counts if so much of its period is known.
_COVERED = 0.9
QUARTERS = ("00-06", "06-12", "12-18", "18-24")


@dataclass(frozen=True)
class Statistic:
    name: str
    group: str
    description: str
    unit: str


@dataclass(frozen=True)
class Yardstick:
    """How the record and every member are measured."""

    stations: tuple[str, ...]
    # In seconds.
    step: int
    day_start: float
    # A wet step has so many mm or more, by station.
    thresholds: Floats
    periods: Sequence[Slot]

    @property
    def durations(self) -> list[int]:
        """In seconds."""
        return sorted({self.step, *(one for one in _DURATIONS if one % self.step == 0)})

    def measure(self, rain: Floats, days: Days) -> dict[tuple[Statistic, str, str], float]:
        """By statistic, station and period, from `rain` (stations, days, steps)."""
        within = {slot.name: in_months(days.month, slot.months) for slot in self.periods}
        found = {}
        for station, own, threshold in zip(self.stations, rain, self.thresholds, strict=True):
            for statistic, period, value in [
                *self._extremes(own, days),
                *_of_steps(own, threshold, self.step, within),
                *self._time_of_day(own, within),
            ]:
                found[statistic, station, period] = value
        paired = Statistic("correlation", "between gauges", "correlation of steps", "correlation")
        for i, j in combinations(range(len(rain)), 2):
            for period, value in _correlations(rain[i], rain[j], within):
                found[paired, f"{self.stations[i]} & {self.stations[j]}", period] = value
        return found

    def _extremes(self, rain: Floats, days: Days) -> Iterator[tuple[Statistic, str, float]]:
        periods = [Period(days, slot.months) for slot in self.periods]
        for seconds in self.durations:
            daily = sliding_maxima(rain, seconds // self.step)
            name, words = maximum_name(seconds), duration_name(seconds)
            mean = Statistic(f"{name}_mean", "extremes", f"mean yearly maximum in {words}", "mm")
            largest = f"mean of the top tenth of yearly maxima in {words}"
            rare = Statistic(f"{name}_rare", "extremes", largest, "mm")
            for slot, period in zip(self.periods, periods, strict=True):
                if len(maxima := _yearly_maxima(daily, period)):
                    yield mean, slot.name, maxima.mean()
                    if slot.level == "year":
                        yield rare, slot.name, maxima[-max(len(maxima) // 10, 2) :].mean()

    def _time_of_day(
        self, rain: Floats, within: dict[str, Bools]
    ) -> Iterator[tuple[Statistic, str, float]]:
        known = np.isfinite(rain[:, 0])
        for period, days in within.items():
            hourly = share_by_hour(rain[days & known].sum(axis=0), self.day_start)
            for hours, share in zip(QUARTERS, hourly.reshape(4, -1).sum(axis=1), strict=True):
                words = f"share of the rain in the hours {hours}"
                yield Statistic(f"share_{hours}", "time of day", words, "fraction"), period, share


def maximum_name(seconds: int) -> str:
    return f"max_{seconds // HOUR}h" if seconds % HOUR == 0 else f"max_{seconds // MINUTE}min"


def _yearly_maxima(daily: Floats, period: Period) -> Floats:
    """In rising order."""
    values = period.take(daily)
    return np.sort(period.maxima(values)[period.coverage(values) >= _COVERED])


def _of_steps(
    rain: Floats, threshold: float, step: int, within: dict[str, Bools]
) -> Iterator[tuple[Statistic, str, float]]:
    """A gap breaks lags and spells."""
    before = step_before(rain)
    wet, was_wet = rain >= threshold, before >= threshold
    ends = was_wet & (rain < threshold)
    ratios = {
        Statistic("wet_fraction", "wet and dry", "fraction of wet steps", "fraction"): (
            wet,
            np.isfinite(rain),
        ),
        Statistic("wet_spell_mean", "wet and dry", "mean length of a wet spell", "hours"): (
            (was_wet & np.isfinite(rain)) * (step / HOUR),
            ends,
        ),
        Statistic(
            "runs_on", "wet and dry", "chance that rain at a day's end goes on", "probability"
        ): ((was_wet & wet)[:, :1], (was_wet & np.isfinite(rain))[:, :1]),
        Statistic("wet_mean", "intensity", "mean depth of a wet step", "mm"): (
            np.where(wet, rain, 0),
            wet,
        ),
        Statistic("typical_step", "intensity", "depth of a step, weighted by its rain", "mm"): (
            np.nan_to_num(rain) ** 2,
            np.nan_to_num(rain),
        ),
    }
    for statistic, parts in ratios.items():
        daily = np.array([part.sum(axis=1) for part in parts])
        for period, days in within.items():
            yield statistic, period, float(samples.ratio(*daily[:, days].sum(axis=1)))
    lagged = Statistic("acf_1", "intensity", "correlation of a step with the next", "correlation")
    for period, value in _correlations(before, rain, within):
        yield lagged, period, value


def _correlations(x: Floats, y: Floats, within: dict[str, Bools]) -> Iterator[tuple[str, float]]:
    """Of the steps (days, steps) at which both are known, by period."""
    known = np.isfinite(x + y)
    x, y = np.where(known, x, 0), np.where(known, y, 0)
    daily = np.array([part.sum(axis=1) for part in (known, x, y, x * x, y * y, x * y)])
    for period, days in within.items():
        count, sum_x, sum_y, xx, yy, xy = daily[:, days].sum(axis=1)
        spread = np.sqrt((count * xx - sum_x**2) * (count * yy - sum_y**2))
        yield period, float(samples.ratio(count * xy - sum_x * sum_y, spread))
