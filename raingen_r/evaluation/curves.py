"""The distributions that the figures draw. They are measured like statistics, but not graded."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.batch import Batch
from raingen_r.evaluation.views import DRAWN_LAGS, View
from raingen_r.stats import drought, extremes, samples, series
from raingen_r.stats.spells import DRY, WET, Spells

# Neykov et al. 2014, figure 12.
SIXTY_DAY_LEVELS = (40, 80, 120, 160, 200)
_MOST_POINTS = 60
# A sum of tenths of a mm can fall this far short of a level that it equals.
_ROUNDING = 1e-9
_DROUGHT_MONTHS = (1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120)
_DRAFT_PERCENTS = range(50, 100, 5)
_ANNUAL_LAGS = 5
_REGIONAL = ("amounts", "totals", "return_1d", "lowest_totals", "storage", "annual_acf")


@dataclass(frozen=True)
class Curve:
    """`compute` gives a value at each of `points`, for a view of one period."""

    name: str
    points: Floats
    compute: Callable[[View, Floats], Floats]
    regional: bool = False

    def values(self, view: View) -> Floats:
        """(members, stations, points)."""
        return self.compute(view, self.points).reshape(*view.batch.rain.shape[:2], -1)


def _probabilities(size: int) -> Floats:
    """Evenly spread, and then ever closer together up to the largest of `size` values."""
    tail = 1 - np.geomspace(0.1, 1 / max(size, 20), 25)
    return np.unique(np.r_[np.linspace(0, 0.9, 19), tail, 1.0].round(9))


def _lengths(spells: Spells) -> Floats:
    longest = np.nan_to_num(spells.longest).max()
    return np.unique(np.linspace(1, 1.25 * longest + 1, _MOST_POINTS).round())


def _sixty_day_chances(batch: Batch, levels: Floats) -> Floats:
    """For each month in turn, the chance that the 60 days up to a day of it reach each level."""
    return samples.exceedance(batch.totals(60), levels - _ROUNDING)


def _total_quantiles(duration: int, view: View, probabilities: Floats) -> Floats:
    """Neighbouring totals share most of their days, so every fifth stands for them all."""
    return samples.quantiles(view.running(duration)[..., ::5], probabilities)


def _each(points: Floats, value: Callable[[int], Floats]) -> Floats:
    return np.stack([value(int(point)) for point in points], axis=-1)


def _lowest_totals(view: View, months: Floats) -> Floats:
    """As percentages of the record's mean rain in so many months."""
    mean = view.batch.record_mean[..., None] * view.batch.days.days_per_year * months / 12
    lowest = _each(months, partial(drought.lowest_total, view.batch.monthly))
    return 100 * samples.ratio(lowest, mean)


def _storage(view: View, percents: Floats) -> Floats:
    monthly, mean = view.batch.monthly, view.batch.record_mean
    return _each(percents, lambda percent: drought.storage(monthly, percent / 100 * mean))


def curves(record: View) -> list[Curve]:
    """The curves of the period `record`, on points that suit the record's size."""
    years = max(int(record.maxima(1).size.max()), 1)
    periods = extremes.return_periods(years)
    daily = _probabilities(int(record.amounts.size.max()))
    peak_periods = np.geomspace(0.1, max(np.floor(0.99 * record.blocks.max()), 1), 30)
    lags = np.arange(1.0, DRAWN_LAGS + 1)
    found = [
        Curve("amounts", daily, lambda v, p: v.amounts.quantiles(p)),
        Curve("totals", np.linspace(0, 1, years), lambda v, p: samples.quantiles(v.totals, p)),
        Curve("totals_10d", daily, partial(_total_quantiles, 10)),
        Curve("totals_60d", daily, partial(_total_quantiles, 60)),
        Curve("return_1d", periods, lambda v, t: extremes.return_levels(v.maxima(1), t)),
        Curve("return_5d", periods, lambda v, t: extremes.return_levels(v.maxima(5), t)),
        Curve("peaks", peak_periods, lambda v, t: extremes.peak_levels(v.amounts, v.blocks, t)),
        Curve(
            "wet_spells",
            _lengths(record.spells[WET]),
            lambda v, n: v.spells[WET].exceedance(n),
        ),
        Curve(
            "dry_spells",
            _lengths(record.spells[DRY]),
            lambda v, n: v.spells[DRY].exceedance(n),
        ),
        Curve("acf", lags, lambda v, _: v.correlogram),
        Curve("pacf", lags, lambda v, _: series.partial_autocorrelations(v.correlogram)),
        Curve(
            "chances_60d",
            np.array(SIXTY_DAY_LEVELS, dtype=np.float64),
            lambda v, levels: _sixty_day_chances(v.batch, levels),
        ),
        Curve("lowest_totals", np.array(_DROUGHT_MONTHS, np.float64), _lowest_totals),
        Curve("storage", np.array(_DRAFT_PERCENTS, np.float64), _storage),
        Curve(
            "annual_acf",
            np.arange(1.0, _ANNUAL_LAGS + 1),
            lambda v, lags: _each(lags, partial(drought.annual_autocorrelation, v.batch.monthly)),
        ),
    ]
    if record.batch.rain.shape[1] > 1:
        shared = [curve for curve in found if curve.name in _REGIONAL]
        found += [replace(one, name=f"regional_{one.name}", regional=True) for one in shared]
    return found
