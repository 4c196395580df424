"""Dates as files spell them."""

import numpy as np

from raingen_r.core.arrays import Bools, Ints
from raingen_r.core.calendars import Calendar, day_numbers


def existing(calendar: Calendar, year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """The day numbers of dates, and which of those dates the calendar has."""
    known_month = np.clip(month, 1, 12)
    numbers = day_numbers(calendar, year, known_month, day)
    following = day_numbers(calendar, year + known_month // 12, known_month % 12 + 1, 1)
    return numbers, (year >= 1) & (month == known_month) & (day >= 1) & (numbers < following)
