"""The distributions that the figures draw. They are measured like statistics, but not graded."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.views import DRAWN_LAGS, Batch, View
from raingen_r.statistics import extremes, samples, series
from raingen_r.statistics.periods import Period

# Neykov et al. 2014, figure 12.
SIXTY_DAY_LEVELS = (40, 80, 120, 160, 200)
_MOST_POINTS = 60


@dataclass(frozen=True)
class Curve:
    """`compute` gives (members, stations, points), a value at each of `points`."""

    name: str
    points: Floats
    compute: Callable[[View, Floats], Floats]
    regional: bool = False


def _probabilities(size: int) -> Floats:
    """Evenly spread, and then ever closer together up to the largest of `size` values."""
    tail = 1 - np.geomspace(0.1, 1 / max(size, 20), 25)
    return np.unique(np.r_[np.linspace(0, 0.9, 19), tail, 1.0].round(9))


def _lengths(spells: Floats) -> Floats:
    longest = np.nan_to_num(samples.maximum(spells)).max()
    return np.unique(np.linspace(1, 1.25 * longest + 1, _MOST_POINTS).round())


def _sixty_day_chances(batch: Batch, levels: Floats) -> Floats:
    """For each month in turn, the chance that the 60 days up to a day of it reach each level."""
    months = (Period(batch.days, (month,)).take(batch.running(60)) for month in range(1, 13))
    return np.concatenate([samples.exceedance(totals, levels) for totals in months], axis=-1)


def curves(record: View) -> list[Curve]:
    """The curves of the period `record`, on points that suit the record's size."""
    years = max(int(samples.count(record.maxima(1)).max()), 1)
    periods = extremes.return_periods(years)
    daily = _probabilities(int(samples.count(record.amounts).max()))
    peak_periods = np.geomspace(0.1, max(np.floor(0.99 * record.blocks.max()), 1), 30)
    lags = np.arange(1.0, DRAWN_LAGS + 1)
    found = [
        Curve("amounts", daily, lambda v, p: samples.quantiles(v.amounts, p)),
        Curve("totals", np.linspace(0, 1, years), lambda v, p: samples.quantiles(v.totals, p)),
        Curve("totals_10d", daily, lambda v, p: samples.quantiles(v.running(10), p)),
        Curve("totals_60d", daily, lambda v, p: samples.quantiles(v.running(60), p)),
        Curve("return_1d", periods, lambda v, t: extremes.return_levels(v.maxima(1), t)),
        Curve("return_5d", periods, lambda v, t: extremes.return_levels(v.maxima(5), t)),
        Curve("peaks", peak_periods, lambda v, t: extremes.peak_levels(v.amounts, v.blocks, t)),
        Curve(
            "wet_spells",
            _lengths(record.wet_spells.lengths),
            lambda v, n: samples.exceedance(v.wet_spells.lengths, n),
        ),
        Curve(
            "dry_spells",
            _lengths(record.dry_spells.lengths),
            lambda v, n: samples.exceedance(v.dry_spells.lengths, n),
        ),
        Curve("acf", lags, lambda v, _: v.correlogram),
        Curve("pacf", lags, lambda v, _: series.partial_autocorrelations(v.correlogram)),
        Curve(
            "chances_60d",
            np.array(SIXTY_DAY_LEVELS, dtype=np.float64),
            lambda v, levels: _sixty_day_chances(v.batch, levels),
        ),
    ]
    if record.rain.shape[1] > 1:
        shared = [curve for curve in found if curve.name in ("amounts", "totals", "return_1d")]
        found += [replace(one, name=f"regional_{one.name}", regional=True) for one in shared]
    return found
