"""Correcting drawn rain by a regression on the neighbours' rain, in mm.

These are eqs. 10 to 12 of docs/models/infilling.md. Draws are (draws, missing station-days).
"""

import numpy as np

from raingen_r.core.arrays import Floats, Ints
from raingen_r.stats.wet import WetRule

# The neighbours' days that predict a day, since gauges are read at different hours.
OFFSETS = (-1, 0, 1)
# Each slope needs so many rain days. A short or dry record thus uses fewer neighbours.
RAIN_DAYS_A_SLOPE = 10
# A station is a near copy of others if they explain this share of its variance.
NEAR_COPY = 0.95
# A near copy's residual is that of one of so many days with the nearest predictions.
_DONORS = 20


def corrected(
    draws: Floats, rain: Floats, neighbours: Ints, levels: Floats, generator: np.random.Generator
) -> Floats:
    """The `draws` of the missing `rain` (days, stations), corrected station by station.

    Args:
        draws: In the order of `rain[np.isnan(rain)]`.
        rain: The record, with NaN for missing.
        neighbours: Each station's (stations, neighbours), the closest first.
        levels: The least amount of each station's rain day.
        generator: Chooses the donors.
    """
    draws, missing = draws.copy(), np.isnan(rain)
    position = missing.cumsum().reshape(rain.shape) - 1

    def terms(days: Ints, stations: Ints, drawn: Floats) -> Floats:
        """u (draws, days, terms): the rain of these stations, measured or `drawn`, and a 1."""
        at = np.add.outer(days, OFFSETS).clip(0, len(rain) - 1)[..., None], stations
        u = np.where(missing[at], drawn[:, position[at]], rain[at])
        return np.insert(u.reshape(len(drawn), len(days), -1), 0, 1, axis=-1)

    for station in np.flatnonzero(missing.any(axis=0)):
        near, rain_day = neighbours[station], WetRule(levels[station])
        # Drawn days of the closest neighbour would hide how closely the two agree.
        seen = np.flatnonzero(~missing[:, [station, *near[:1]]].any(axis=1))
        r = rain[seen, station]
        near = near[: rain_day.is_wet(r).sum() // (RAIN_DAYS_A_SLOPE * len(OFFSETS))]
        if not len(near) or np.ptp(r) == 0:
            continue
        # Eq. 10.
        u = terms(seen, near, draws[:1])[0]
        beta = np.linalg.lstsq(u, r)[0]
        r_squared = 1 - np.var(r - u @ beta) / np.var(r)
        days = np.flatnonzero(missing[:, station])
        own, predicted = position[days, station], terms(days, near, draws) @ beta
        if r_squared >= NEAR_COPY:
            draws[:, own] = with_residuals(predicted, u @ beta, r, generator)
        else:
            weight = r_squared * ~missing[np.ix_(days, near)].all(axis=1)
            draws[:, own] = centred(draws[:, own], predicted, weight, rain_day)
    return draws


def centred(draws: Floats, predicted: Floats, weight: Floats, rain_day: WetRule) -> Floats:
    """Eq. 11: rain days are scaled, so that each day's mean moves towards the `predicted` one."""
    wanted, mean = predicted.mean(axis=0).clip(0), draws.mean(axis=0)
    ratio = np.divide(wanted, mean, out=np.ones(len(mean)), where=mean > 0)
    scaled = np.maximum(draws * (1 - weight + weight * ratio), rain_day.least)
    return np.where(rain_day.is_wet(draws), scaled, draws)


def with_residuals(
    predicted: Floats, fitted: Floats, measured: Floats, generator: np.random.Generator
) -> Floats:
    """Eq. 12: each prediction, plus the residual of a measured day whose own was about the same."""
    order = np.argsort(fitted)
    first = (np.searchsorted(fitted[order], predicted) - _DONORS // 2).clip(0, len(order) - _DONORS)
    donors = order[first + generator.integers(_DONORS, size=first.shape)]
    # Least squares leave an exact copy's 1 mm as 0.999999999, and its dry days not quite dry.
    rain = (predicted + (measured - fitted)[donors]).round(6)
    return np.where(rain < measured[measured > 0].min() / 2, 0.0, rain)
