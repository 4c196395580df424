"""Each gauge's annual rain over its neighbours', with their own steps taken out."""

import numpy as np

from raingen_r.checking.neighbours import Network
from raingen_r.checking.trends import LEAST_SHARE, yearly_rain
from raingen_r.core.arrays import Floats
from raingen_r.stats.samples import ratio

_LEAST_YEARS = 10
# Gauges that are less alike than this may well have climates that part.
_SAME_CLIMATE = 0.65
# Where two gauges' days differ by less than this share of a year's rain, one is the other's copy.
_COPY = 0.03


class Ratios:
    """In logs, on the days that both gauges of a pair have and neither doubts."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._pairs: dict[int, dict[int, Floats]] = {}
        # The log of each year's level (gauges, years), by the steps that are known so far.
        self.levels = np.zeros((len(network.gauges), len(network.gauges[0].days.years)))

    def pairs(self, at: int) -> dict[int, Floats]:
        """By neighbour, as recorded. There are none if they cover under half of its years."""
        if at not in self._pairs:
            near = self._network.neighbours(at, _SAME_CLIMATE).tolist()
            pairs = {other: self._pair(at, other) for other in near}
            pairs = {k: one for k, one in pairs.items() if np.isfinite(one).sum() >= _LEAST_YEARS}
            covered = np.isfinite(list(pairs.values())).any(axis=0).sum()
            own = np.isfinite(yearly_rain(self._network.gauges[at])).sum()
            self._pairs[at] = pairs if covered > own / 2 else {}
        return self._pairs[at]

    def each(self, at: int) -> dict[int, Floats]:
        """By neighbour, without that neighbour's steps.

        They are centred on the gauge's own levels, since each may cover other years.
        """
        logs = {other: pair + self.levels[other] for other, pair in self.pairs(at).items()}
        return {other: one - np.nanmean(one - self.levels[at]) for other, one in logs.items()}

    def of(self, at: int) -> Floats | None:
        """The mean over the neighbours, in which a steady ratio weighs more."""
        if not (each := self.each(at)):
            return None
        logs = np.array(list(each.values()))
        weights = np.isfinite(logs) / np.array([[_noise(one)] for one in logs])
        return ratio(np.nansum(weights * logs, axis=0), weights.sum(axis=0))

    def _pair(self, at: int, other: int) -> Floats:
        """NaN in the years of a copy, whose steady ratio would outweigh every true witness."""
        gauge, neighbour = self._network.gauges[at], self._network.gauges[other]
        both = gauge.known & neighbour.known
        for span in gauge.doubtful + neighbour.doubtful:
            both[span] = False
        totals = [gauge.yearly(np.where(both, one.rain, 0)) for one in (gauge, neighbour)]
        enough = gauge.yearly(both) >= LEAST_SHARE * gauge.days.days_per_year
        apart = gauge.yearly(np.where(both, np.abs(gauge.rain - neighbour.rain), 0))
        usable = enough & (totals[0] > 0) & (apart > _COPY * totals[0])
        return np.log(np.where(usable, ratio(*totals), np.nan))


def _noise(logs: Floats) -> float:
    """The variance of the changes from year to year, which a step hardly raises."""
    return float(np.mean(np.diff(logs[np.isfinite(logs)]) ** 2)) + 1e-9
