"""Dates as files spell them."""

import re
from typing import NamedTuple

import numpy as np

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.calendars import Calendar, Days, day_numbers
from raingen_r.io.names import words

# English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(?:[T_]|,? +)(\d\d?):(\d\d)(?::\d\d(?:[.,]\d+)?)? ?([ap]m)? ?"
    r"(?:[A-Z]{1,4})? ?(?:[+-]\d\d?:?(?:\d\d)?)?$",
    re.IGNORECASE,
)
_YEAR_FIRST = re.compile(
    r"(\d{4,6}) ?[-/._ 年년] ?(\d\d?) ?(?:[-/._ 月월] ?(\d\d?)[.日일]?|[月월])?"
)
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ] ?(\d\d?)[-/. ] ?(\d{4}|\d\d)\.?")
_MONTH_YEAR = re.compile(r"(\d\d?)[-/](\d{4})")
_FILLER = re.compile(
    r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:de|of)\b|^(?:mon|tue|wed|thu|fri|sat|sun)\w*"
)
_SERIAL_EPOCH = -25569  # 30 December 1899, from which spreadsheets count.


class Spelled(NamedTuple):
    """A date's parts. `day` is 0 for a whole month. If `unsure`, day and month may be swapped."""

    year: int
    month: int
    day: int
    minute: int = 0
    unsure: bool = False
    short_year: bool = False


def month_named(text: str) -> int:
    """The number of the month that `text` names, or 0."""
    return _MONTHS.get(words(text), 0)


def spelled_date(text: str) -> Spelled | None:
    """The date in a text that has separators or a month's name. It need not exist."""
    minute = 0
    if len(text) > 60:
        return None
    if ":" in text and (time := _TIME.search(text)):
        hour = int(time[1]) if not time[3] else int(time[1]) % 12 + 12 * (time[3].lower() == "pm")
        text, minute = text[: time.start()], 60 * hour + int(time[2])
        if len(text) == 8 and text.isdecimal():
            text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if parts := _YEAR_FIRST.fullmatch(text):
        return Spelled(int(parts[1]), int(parts[2]), int(parts[3] or 0), minute)
    if parts := _YEAR_LAST.fullmatch(text):
        return Spelled(
            int(parts[3]), int(parts[2]), int(parts[1]), minute, True, len(parts[3]) == 2
        )
    if parts := _MONTH_YEAR.fullmatch(text):
        return Spelled(int(parts[2]), int(parts[1]), 0)
    return _with_month_name(text, minute)


def _with_month_name(text: str, minute: int) -> Spelled | None:
    parts = re.findall(r"\d+|[^\W\d]+", _FILLER.sub(" ", words(text)))
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    numbers = [part for part in parts if part.isdecimal()]
    if len(months) != 1 or len(parts) != len(numbers) + 1:
        return None
    if len(numbers) == 1 and len(numbers[0]) == 4:
        return Spelled(int(numbers[0]), months[0], 0)
    if len(numbers) != 2:
        return None
    day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
    if len(day) > 2 or len(year) not in (2, 4):
        return None
    return Spelled(int(year), months[0], int(day), minute, short_year=len(year) == 2)


def packed_date(number: float) -> Spelled | None:
    """The date in a number such as 19600131, 1960013109, 1960031 (day of the year) or 196001."""
    if not 1e5 <= number < 1e14 or not number.is_integer():
        return None
    digits = str(int(number))
    year = int(digits[:4])
    if not 1600 <= year <= 2400:
        return None
    if len(digits) == 7:
        first = Days.of_years(year, 1)
        return (
            _of_day(first.first + int(digits[4:]) - 1)
            if 0 < int(digits[4:]) <= len(first)
            else None
        )
    month, day, time = int(digits[4:6]), int(digits[6:8] or 0), digits[8:12].ljust(4, "0")
    if len(digits) % 2 or not 1 <= month <= 12 or day > 31 or (day == 0 and len(digits) > 6):
        return None
    return Spelled(year, month, day, 60 * int(time[:2]) + int(time[2:]))


def year_last_date(number: float) -> Spelled | None:
    """The date in a number such as 31011960."""
    if not 1e6 <= number < 32e6 or not number.is_integer() or not 1600 <= number % 1e4 <= 2400:
        return None
    whole = int(number)
    return Spelled(whole % 10**4, whole // 10**4 % 100, whole // 10**6, unsure=True)


def serial_date(number: float) -> Spelled | None:
    """The date of a spreadsheet's serial number."""
    return _of_day(number + _SERIAL_EPOCH) if 366 < number < 80_000 else None


def unix_day(numbers: Floats) -> int | None:
    """The length of a day, if distinct `numbers` step like Unix time in seconds or milliseconds."""
    step = np.median(np.diff(np.sort(numbers))) if len(numbers) > 1 else 0
    return next((day for day in (86_400, 86_400_000) if step in (day, day / 24)), None)


def unix_date(days: float) -> Spelled | None:
    """The date of a count of days since 1970."""
    return _of_day(days) if abs(days) < 10**5 else None


def _of_day(number: float) -> Spelled:
    day, minute = divmod(round(number * 1440), 1440)
    date = np.datetime64(day, "D").item()
    return Spelled(date.year, date.month, date.day, minute)


def existing_dates(calendar: Calendar, year: Ints, month: Ints, day: Ints) -> tuple[Ints, Bools]:
    """The day numbers of dates, and which of those dates the calendar has."""
    known_month = np.clip(month, 1, 12)
    numbers = day_numbers(calendar, year, known_month, day)
    following = day_numbers(calendar, year + known_month // 12, known_month % 12 + 1, 1)
    return numbers, (year >= 1) & (month == known_month) & (day >= 1) & (numbers < following)
