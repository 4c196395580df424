"""The days that a run covers."""

import re

from raingen_r.core.calendars import Calendar, Days, day_numbers
from raingen_r.core.errors import InputError, whole_number

# Files count days in 32 bits, and readers take a far later date for damage.
_LAST_YEAR = 1_050_000


def run_years(record: Days, years: object) -> int:
    return len(record.years) if years is None else whole_number("years", years, 1)


def run_days(record: Days, start: object, years: object) -> Days:
    """`years` years from `start`, a year or a date. The defaults span the record's years."""
    length, calendar = run_years(record, years), record.calendar
    year, month, day = (record.years.start, 1, 1) if start is None else _date(start, calendar)
    if year + length > _LAST_YEAR:
        raise InputError(
            f"{length:,} years from the year {year} pass the year {_LAST_YEAR:,}, where dates "
            "end. Ask for more realizations of fewer years."
        )
    first, stop = day_numbers(calendar, [year, year + length], month, day).tolist()
    return Days(calendar, first, stop - first)


def _date(start: object, calendar: Calendar) -> tuple[int, int, int]:
    parts = re.fullmatch(r"(\d{1,6})(?:-(\d\d?)(?:-(\d\d?)(?:[ T].*)?)?)?", str(start))
    if parts:
        year, month, day = (int(part or 1) for part in parts.groups())
        if year >= 1 and 1 <= month <= 12:
            one = Days(calendar, int(day_numbers(calendar, year, month, day)), 1)
            if (one.month[0], one.day[0]) == (month, day):
                return year, month, day
    raise InputError(f'start must be a year, or a date such as "2030-10-01", not {start!r}.')
