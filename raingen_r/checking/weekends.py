"""Totals of several days, from a gauge that was not read on some days of the week."""

import numpy as np

from raingen_r.checking.gauge import Gauge
from raingen_r.core.arrays import Ints
from raingen_r.stats.samples import ratio
from raingen_r.stats.stretches import best_stretches

_NAMES = ("Mondays", "Tuesdays", "Wednesdays", "Thursdays", "Fridays", "Saturdays", "Sundays")
# Every run of one to six days of the week. 0 is Monday.
_UNREAD = [
    tuple((first + step) % 7 for step in range(count))
    for first in range(7)
    for count in range(1, 7)
]
# Such a day is taken to be wet this share as often as the others, since someone may stand in.
_STILL_READ = 0.05
# The cost of a stretch's end, in units of log likelihood.
_COST = 9.5
# A weekday is doubted if it is wet under this share as often as others, by so many standard errors.
_SELDOM, _STD_ERRORS = 0.8, 4.5


def mend_weekends(gauge: Gauge) -> None:
    if gauge.days.calendar != "standard":
        return
    wet, weekday = gauge.wet_days, (np.arange(len(gauge.days)) + gauge.days.first + 3) % 7
    found = []
    for unread in _UNREAD:
        chances = np.where(np.isin(range(7), unread), _STILL_READ, 1)
        gain = np.log(chances / chances.mean())[weekday[wet]]
        found += [(gain[part].sum(), part, unread) for part in best_stretches(gain, _COST)]
    taken = np.zeros(len(wet), np.bool_)
    for _, part, unread in sorted(found, key=lambda one: -one[0]):
        if not taken[part].any():
            taken[part] = True
            _set_aside(gauge, slice(wet[part.start], wet[part.stop - 1] + 1), weekday, unread)
    _doubt_habit(gauge, weekday)


def _doubt_habit(gauge: Gauge, weekday: Ints) -> None:
    """A day that goes unread now and then, which only the whole record shows.

    It is held against the four days that are not next to it. Which weeks are wrong cannot be told.
    """
    wet, known = (np.bincount(weekday[days], minlength=7) for days in (gauge.wet_days, gauge.known))
    driest = int(np.nan_to_num(ratio(wet, known), nan=1).argmin())
    others = (driest + np.arange(2, 6)) % 7
    chances = ratio([wet[driest], wet[others].sum()], [known[driest], known[others].sum()])
    share, count = float(ratio(*chances)), wet[driest] + wet[others].sum()
    due = ratio(known[driest], known[driest] + known[others].sum())
    shortfall = ratio(count * due - wet[driest], np.sqrt(count * due * (1 - due)))
    if share < _SELDOM and shortfall > _STD_ERRORS:
        days = np.flatnonzero(gauge.known)
        span = slice(days[0], days[-1] + 1)
        reason = (
            f"{_NAMES[driest]} {gauge.dates(span)} are wet only {share:.0%} as often as other "
            "days. The gauge may often have gone unread, so that a later reading holds their rain."
        )
        gauge.report("accumulated", span, known[driest], "kept", reason)


def _set_aside(gauge: Gauge, span: slice, weekday: Ints, unread: tuple[int, ...]) -> None:
    """All those weekdays, wet or dry, so that the days which stay are a fair sample."""
    rain, weekday = gauge.rain[span], weekday[span]
    means = ratio(np.bincount(weekday, np.nan_to_num(rain), 7), np.bincount(weekday, minlength=7))
    # The total is dated on the day of the reading, or thrown back to the day before the pause.
    after, before = (unread[-1] + 1) % 7, (unread[0] - 1) % 7
    skipped, others = np.isin(weekday, unread), np.delete(means, [*unread, after, before])
    heavy = (1 + len(unread) / 2) * (others.mean() if len(others) else np.nanmean(gauge.rain))
    holder = before if means[before] > max(heavy, means[after]) else after
    # Missing weekends are no fault if the gauge was emptied unread.
    if np.isnan(rain[skipped]).mean() > 0.5 and means[holder] < heavy:
        return
    lost = (skipped | (weekday == holder)) & ~np.isnan(rain)
    names = [_NAMES[day] for day in unread]
    days = " and ".join(names) if len(names) < 3 else f"{names[0]} to {names[-1]}"
    reason = (
        f"{_NAMES[holder]} {gauge.dates(span)} hold totals of {len(unread) + 1} days, since "
        f"{days} hardly ever have rain."
    )
    gauge.report("accumulated", span, lost.sum(), "set aside", reason)
    rain[lost] = np.nan
