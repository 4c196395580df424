"""A station's record at a glance: its period, gaps and size."""

from typing import NamedTuple

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days


class Overview(NamedTuple):
    """A station's record, from its first value to its last. Amounts are in mm."""

    first: str
    last: str
    missing_days: int
    missing_share: float
    gaps: int
    longest_gap: int
    wet_share: float
    maximum: float
    annual_total: float


def overview(rain: Floats, days: Days) -> Overview:
    """Of one station's rain (days,), which has at least one value."""
    known = np.flatnonzero(~np.isnan(rain))
    skipped = np.diff(known) - 1
    return Overview(
        first=days.label(known[0]),
        last=days.label(known[-1]),
        missing_days=int(skipped.sum()),
        missing_share=float(skipped.sum() / (np.ptp(known) + 1)),
        gaps=int(np.count_nonzero(skipped)),
        longest_gap=int(skipped.max(initial=0)),
        wet_share=float(np.mean(rain[known] > 0)),
        maximum=float(rain[known].max()),
        annual_total=mean_annual_total(rain, days),
    )


def mean_annual_total(rain: Floats, days: Days) -> float:
    """The sum over the calendar's months of their mean totals, so that gaps do not lower it."""
    known = ~np.isnan(rain)
    counts = np.bincount(days.month, known, 13)[1:]
    if not counts.all():
        return np.nan
    lengths = np.bincount(Days.of_years(2001, 4, days.calendar).month)[1:] / 4
    return float(np.bincount(days.month, np.where(known, rain, 0), 13)[1:] / counts @ lengths)
