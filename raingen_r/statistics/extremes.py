"""Annual maxima, and return levels read from the data with no fitted distribution."""

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.statistics.periods import Period
from raingen_r.statistics.samples import Sorted
from raingen_r.statistics.series import running_totals

_GRINGORTEN = 0.44


def annual_maxima(rain: Floats, days: Days, duration: int = 1) -> Floats:
    """Each calendar year's largest total of `duration` days (..., years), from rain (..., days).

    A total belongs to the year of its last day. A year with too many gaps is NaN.
    """
    year = Period(days)
    return year.maxima(running_totals(rain, duration), year.coverage(rain))


def return_periods(years: int) -> Floats:
    """The return period in years of each of so many maxima, smallest first (Gringorten)."""
    return (years + 1 - 2 * _GRINGORTEN) / (np.arange(years, 0, -1.0) - _GRINGORTEN)


def return_levels(maxima: Floats | Sorted, periods: ArrayLike) -> Floats:
    """The levels (..., periods) that annual `maxima` pass once in so many years.

    They are interpolated between Gringorten's plotting positions, and NaN beyond them.
    """
    ordered = maxima if isinstance(maxima, Sorted) else Sorted.of(maxima)
    years = ordered.size[..., None]
    rank_from_top = (years + 1 - 2 * _GRINGORTEN) / np.asarray(periods) + _GRINGORTEN
    return ordered.at(np.round(years - rank_from_top, 9))


def peak_levels(amounts: Sorted, years: Floats, periods: ArrayLike) -> Floats:
    """The levels (..., periods) that daily `amounts`, seen in `years` (...), reach so often.

    Unlike `return_levels`, this counts every large day, and not only each year's largest.
    """
    rank_from_top = np.asarray(years)[..., None] / np.asarray(periods)
    return amounts.at(amounts.size[..., None] - rank_from_top)
