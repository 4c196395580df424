"""Records that leave out their dry days or steps: telling them from records with gaps."""

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import count_of, some
from raingen_r.records.sentinels import is_rounded_zero

# A longer run with no value says nothing: it may be a gap in any record.
_LONGEST_SPELL = 31
# Months with no entry are a gap if the station's climate gives them less chance of being dry.
_LEAST_CHANCE = 0.005


def lacks_dry(numbers: Ints, rain: Floats, groups: Ints | int = 0, per_day: int = 1) -> Bools:
    """Whether each group of values is mostly wet, with many short gaps where dry spells belong.

    `numbers` are rising, and count days, or steps of which there are `per_day`.
    """
    groups = np.broadcast_to(groups, len(numbers))
    gaps = np.diff(numbers, prepend=numbers[:1]) - 1
    short = (gaps > 0) & (gaps <= _LONGEST_SPELL * per_day)
    wet, dry, spells, absent = (
        np.bincount(groups, each, 1) for each in (rain > 0, rain == 0, short, gaps * short)
    )
    # Most steps are dry even where most days are wet, so less evidence will do for them.
    mostly_wet = (wet > dry) & (spells >= 5) if per_day == 1 else 3 * wet > dry
    return np.asarray(mostly_wet & (absent > 2 * dry) & (absent > 0.15 * wet))


def years_lacking_dry(days: Days, rain: Floats) -> list[int]:
    """The years in which a daily series seems to leave out its dry days."""
    starts = np.flatnonzero(np.diff(days.year, prepend=-1))
    wet, dry = (np.add.reduceat(own, starts, dtype=np.int64) for own in (rain > 0, rain == 0))
    if not (wet > dry).any():  # No year is mostly wet.
        return []
    rain = np.where(is_rounded_zero(rain), 0, rain)
    known = np.flatnonzero(rain >= 0)
    year = days.year[known] - days.year[0]
    lacking = lacks_dry(known, rain[known], year)[year] | lacks_dry(known, rain[known])[0]
    return list(map(int, np.unique(days.year[known][lacking])))


def skips_rows(numbers: Ints, blank: Bools) -> bool:
    """Whether what a record leaves out has no row at all, and not only a `blank` cell."""
    return not blank.any() or bool(np.sum(np.diff(numbers) > 1) > 0.05 * len(numbers))


def silent_months(days: Days, entered: Bools, wet: Bools) -> Bools:
    """The days of whole months with no entry that are too many to have been dry.

    The chance of a dry run is that of a Markov chain, fitted to each month of the year.
    """
    month = 12 * days.year + days.month
    silent = np.bincount(month - month[0], entered)[month - month[0]] == 0
    after_dry = days.month[1:][~wet[:-1]]
    onsets, trials = (
        np.bincount(after_dry, wet[1:][~wet[:-1]], 13),
        np.bincount(after_dry, None, 13),
    )
    stays_dry = np.log1p(-onsets / (trials + 1))[days.month]
    run = np.cumsum(np.diff(silent, prepend=False))
    gap = silent & (np.bincount(run, stays_dry)[run] < np.log(_LEAST_CHANCE))
    if gap.any():
        months = sorted({days.label(int(at))[:-3] for at in np.flatnonzero(gap)})
        log.warn(
            f"{count_of(len(months), 'month')} with no entry taken as missing, since the place is "
            f"seldom dry for so long: {some(months)}. If they were dry, enter a 0 in each."
        )
    return np.asarray(gap)
