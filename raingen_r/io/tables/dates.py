"""Dates as files spell them, each as a row of `year`, `month`, `day`, `seconds` and `offset`.

A date need not exist. `day` is 0 for a whole month. `seconds` are since midnight, on a clock that
is `offset` ahead of UTC. Where `unsure`, the day and the month may be the other way round.
"""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.io.names import month_named
from raingen_r.io.tables.months import months_of_words
from raingen_r.records.clocks import DAY, HOUR, MINUTE
from raingen_r.records.dates import is_leap, month_and_day, with_century

_CLOCK = r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)? ?(?P<half>[ap]m)?"
_ZONE = r"(?P<zone>[a-z]{1,4})? ?(?:(?P<ahead>[+-]\d\d?):?(?P<and_minutes>\d\d)?)?"
_TIME = rf"(?:(?:[T_:]|,? +){_CLOCK} ?{_ZONE})?"
_COMPACT_TIME = r"[T: ](?P<hour>[01]\d|2[0-4])(?P<minute>[0-5]\d)?(?P<second>00)?(?P<zone>z)?"
_GAP = r"(?:[-/.,:_' ]| de | of )"
_WEEKDAY = rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*{_GAP}*)?"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th|er|º)?"
_NAME = r"(?P<month>[^-/.,:_' \d]{3,12})"
# Between a day and a year, a month may be a Roman numeral, have dots, or be two words.
_WORDS = r"(?P<month>[^-/.,:_' \d][^-/,:;_\d]{0,19}?)"
_LETTER = r"[^\d[:punct:] ]"
_YEAR = rf"(?P<year>\d{{4}}|\d\d)(?: ?{_LETTER}\.|\.)?"  # A letter may stand for the word "year".
# A mark, or a sign such as 年.
_SIGN = r"(?:[-/._ ]|[^[:ascii:]])"
_SPELLINGS = (
    rf"(?P<year>\d{{4,6}}) ?{_SIGN} ?(?P<month>\d\d?) ?(?:{_SIGN} ?(?P<day>\d\d?))?{_SIGN}??",
    rf"(?P<unsure>)(?P<day>\d\d?)[-/. ] ?(?P<month>\d\d?)[-/. ] ?{_YEAR}",
    r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
    r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
    rf"{_NAME}{_GAP}*(?P<year>\d{{4}})",
    rf"(?P<year>\d{{4}})[.,]?{_GAP}?{_NAME}(?:{_GAP}*{_DAY}\.?)?",
    rf"{_WEEKDAY}{_DAY}{_GAP}*{_NAME}{_GAP}*{_YEAR}",
    rf"{_WEEKDAY}{_NAME}{_GAP}*{_DAY}{_GAP}+{_YEAR}",
    rf"{_DAY}{_GAP}+{_WORDS}{_GAP}+{_YEAR}",
    rf"(?P<unsure>)(?:{_LETTER}+ )?{_DAY} {_LETTER}+\.? ?(?P<month>\d\d?)\D{{1,6}}"
    r"(?P<year>\d{4})",
)
_ERA = r"(?P<year>(?:1[6-9]|2[0-5])\d\d)"
_PACKED = (
    rf"{_ERA}(?P<month>0[1-9]|1[0-2])(?:(?P<day>0[1-9]|[12]\d|3[01])"
    r"(?:(?P<hour>[01]\d|2[0-4])(?P<minute>[0-5]\d)?(?P<second>[0-5]\d)?)?)?"
)
_YEAR_LAST = rf"(?P<unsure>)(?P<day>[12]?\d|3[01])(?P<month>\d\d){_ERA}"
_NONE = pd.DataFrame(columns=["year", "month", "day", "seconds", "offset", "unsure", "short_year"])


def spelled_dates(texts: pa.Array, index: Ints) -> pd.DataFrame:
    """Those of `texts` that are dates with separators or a month's name, under their `index`."""
    compact = [_SPELLINGS[at] + _COMPACT_TIME for at in (0, 3)]
    return _extract(texts, index, [spelling + _TIME for spelling in _SPELLINGS] + compact)


def packed_dates(numbers: "pd.Series[float]") -> pd.DataFrame:
    """Those of `numbers` such as 19600131, 1960013109, 196001 or 1960031 (day of the year)."""
    whole = numbers[numbers.between(1e5, 1e14) & (numbers == np.floor(numbers))].astype(np.int64)
    ordinal = whole[whole.between(1_600_000, 2_401_000) & (whole % 1000).between(1, 366)]
    return pd.concat([_of_digits(whole, _PACKED), _of_ordinals(ordinal)])


def counted_dates(numbers: "pd.Series[float]") -> pd.DataFrame:
    """Distinct `numbers` as dates, all read in one way."""
    if len(packed := packed_dates(numbers)) == len(numbers):
        return packed
    if day := unix_day(np.asarray(numbers)):
        return _of_days(numbers[numbers.abs() < 10**5 * day] / day).assign(offset=0.0)
    whole = numbers[numbers.between(1, 1e9) & (numbers == np.floor(numbers))].astype(np.int64)
    year, day_of_year = whole // 1000, whole % 1000
    ordinal = year.max() < 100 and day_of_year.between(1, 366).all()
    # Serial numbers pass through every remainder, and seldom begin with a remainder of 1.
    if ordinal and (day_of_year == 1).any():
        log.note("the dates are a year and a day of the year, YYDDD.")
        return _of_ordinals(day_of_year + 1000 * with_century(np.asarray(year)))
    if not numbers.between(367, 80_000).all():
        return _of_digits(whole, _YEAR_LAST)
    serial = "the dates are read as a spreadsheet's serial numbers, counted from 1900."
    if ordinal:
        log.warn(f"{serial} If they are a year and a day of the year, write them like 2021041.")
    else:
        log.note(serial)
    return _of_days(numbers - 25_569)


def unix_day(numbers: Floats) -> int | None:
    """The length of a day, if distinct `numbers` step like Unix time in seconds or milliseconds."""
    step = np.sort(np.diff(np.sort(numbers)))[len(numbers) // 2 - 1] if len(numbers) > 1 else 1
    return next((day for day in (86_400_000, 86_400) if not step % (day // 1440)), None)


def _extract(texts: pa.Array, index: Ints, patterns: list[str]) -> pd.DataFrame:
    """The parts of each text by the first of `patterns` that fits it, under its `index`."""
    found = []
    for pattern in (pattern for pattern in patterns if len(texts)):
        matches = pc.extract_regex(texts, f"(?i)^{pattern}$")
        fitting = np.array(matches.is_valid())
        if fitting.any():
            dates = _typed(matches.drop_null(), index[fitting])
            found.append(dates)
            left = ~np.isin(index, dates.index)
            texts, index = texts.filter(left), index[left]
    return pd.concat(found) if found else _NONE


def _typed(matches: pa.StructArray, index: Ints) -> pd.DataFrame:
    parts = dict(zip(matches.type.names, matches.flatten(), strict=True))

    def number(part: str) -> Ints:
        if part not in parts:
            return np.zeros(len(index), np.int64)
        return np.array(pc.utf8_lpad(pc.utf8_ltrim(parts[part], "+-"), 1, "0").cast(pa.int64()))

    def has(part: str, pattern: str) -> Bools:
        texts = parts.get(part, pa.repeat("", len(index)))
        return np.array(pc.match_substring_regex(texts, f"(?i)^(?:{pattern})"))

    year, day = number("year"), number("day")
    hour = np.where(has("half", "."), number("hour") % 12 + 12 * has("half", "p"), number("hour"))
    ahead = (HOUR * number("ahead") + MINUTE * number("and_minutes")) * (1 - 2 * has("ahead", "-"))
    dates = {
        "year": year,
        "month": _months(parts["month"], year, day),
        "day": day,
        "seconds": HOUR * hour + MINUTE * number("minute") + number("second"),
        "offset": np.where(has("ahead", ".") | has("zone", "z$|utc|gmt"), ahead, np.nan),
        "unsure": "unsure" in parts,
        "short_year": np.array(pc.utf8_length(parts["year"])) == 2,
    }
    return pd.DataFrame(dates, index).loc[np.asarray(dates["month"]) >= 0]


def _months(texts: pa.Array, year: Ints, day: Ints) -> Ints:
    """The numbers of months, and -1 for a word that is none."""
    encoded = pc.utf8_lower(texts).dictionary_encode()
    words, each = np.array(encoded.dictionary, object), np.asarray(encoded.indices)
    known = np.array([int(word) if word.isdecimal() else month_named(word) or -1 for word in words])
    settled = months_of_words(words[each], year, day) if -1 in known else None
    return known[each] if settled is None else settled


def _of_digits(numbers: "pd.Series[int]", pattern: str) -> pd.DataFrame:
    return _extract(pa.array(numbers).cast(pa.string()), np.array(numbers.index), [pattern])


def _of_ordinals(numbers: "pd.Series[int]") -> pd.DataFrame:
    year, day_of_year = np.divmod(numbers.to_numpy(), 1000)
    month, day = month_and_day(day_of_year, is_leap(year))
    parts = {"year": year, "month": month, "day": day, "seconds": 0, "offset": np.nan}
    return pd.DataFrame(parts, numbers.index).assign(unsure=False, short_year=False)


def _of_days(days: "pd.Series[float]") -> pd.DataFrame:
    """Of days since 1970."""
    moments = MINUTE * (1440 * days).round().astype(np.int64)
    time = pd.to_datetime(moments, unit="s").dt
    parts = {"year": time.year, "month": time.month, "day": time.day, "seconds": moments % DAY}
    return pd.DataFrame(parts).assign(offset=np.nan, unsure=False, short_year=False)
