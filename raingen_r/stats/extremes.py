"""Annual maxima, and return levels read from the data with no fitted distribution."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.calendars import Days, in_months
from raingen_r.stats.periods import YEAR, Period
from raingen_r.stats.samples import Sorted
from raingen_r.stats.series import running_totals

_GRINGORTEN = 0.44
# Totals that end further apart than this are never rivals, so that every year keeps some.
_FARTHEST_RIVAL = 179


def annual_maxima(
    rain: Floats, year: Period, durations: Sequence[int], months: Sequence[int] = YEAR
) -> list[Floats]:
    """For each of `durations`, each `year`'s largest total (..., years), from rain (..., days).

    A storm counts in the year in which its largest total ends, and only if that is in one of the
    `months`. A year with too many gaps in those months is NaN.
    """
    coverage = season_coverage(rain, year, months)
    return [
        largest_totals(running_totals(rain, duration), year, duration, months, coverage)
        for duration in durations
    ]


def largest_totals(
    totals: Floats, year: Period, span: int, months: Sequence[int], coverage: Floats
) -> Floats:
    """Each year's largest of the `totals` (..., days), which end on a day and touch `span` days."""
    in_season = _in_season(totals, year.days, months)
    return year.maxima(counted_once(in_season, year.starts, span), coverage)


def season_coverage(rain: Floats, year: Period, months: Sequence[int]) -> Floats:
    """The share of each year's `months` that was observed. For a season, the years are whole."""
    observed = year.coverage(_in_season(rain, year.days, months))
    if len(months) == 12:
        return observed
    return observed / year.coverage(_in_season(np.zeros(len(year.days)), year.days, months))


def _in_season(daily: Floats, days: Days, months: Sequence[int]) -> Floats:
    return daily if len(months) == 12 else np.where(in_months(days.month, months), daily, np.nan)


def counted_once(totals: Floats, year_starts: Ints, duration: int) -> Floats:
    """Running totals (..., days), with NaN for each that shares days with a larger of another year.

    Of two equal ones the earlier stays.
    """
    reach = min(duration - 1, _FARTHEST_RIVAL)
    if reach == 0:
        return totals
    edges = [(0, 0)] * (totals.ndim - 1) + [(reach, reach)]
    kept = np.pad(totals, edges, constant_values=np.nan)
    old_days = year_starts[1:, None] + np.arange(reach)
    new_days = old_days + reach
    # The total old[j] shares days with those up to new[j], and new[j] with those from old[j] on.
    old, new = kept[..., old_days], kept[..., new_days]
    largest_new = np.fmax.accumulate(new, axis=-1)
    largest_old = np.fmax.accumulate(old[..., ::-1], axis=-1)[..., ::-1]
    kept[..., old_days] = np.where(old < largest_new, np.nan, old)
    kept[..., new_days] = np.where(new <= largest_old, np.nan, new)
    return kept[..., reach:-reach]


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
