"""The times of day in a table: in columns of their own, or as the headings of a day's steps."""

import re

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.io.gauges import Hints
from raingen_r.io.names import is_about, is_other, role, words
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.table import Table
from raingen_r.records.clocks import DAY, HOUR, MINUTE

# A time, or the first of a range such as 09:00-10:00.
_TIME = r"(?i)^(\d\d?)(?:[:h]|(?=\d\d ?utc))(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)?(?:\D.{0,11})?$"
_HOURS = re.compile(r"\b(h|hh|hrs?|hours?|horas?|heures?|or[ae]|uhr|uur|stunde|utc|[時时시])\b")
_STEPS_IN_A_DAY = (24, 48, 96, 144, 288)
_EDGES = {
    "start": r"\b(start\w*|begin\w*|from|fran|von|debut|inicio|inizio)\b",
    "end": r"\b(end|ende|ending|to|till|until|bis|fin|fine)\b",
}


def times_of_rows(
    table: Table, dating: list[int], spread: list[int], hints: Hints
) -> tuple[Ints, list[int]]:
    """Each row's seconds since midnight, and their columns, if a station has dates that repeat."""
    taken = dating + spread
    for column in (at for at in range(len(table.headings)) if at not in taken):
        # Far from the date, a time is that of something else, such as the day's strongest gust.
        beside = min(dating) - 1 <= column <= max(dating) + 1
        if beside or role(table.headings[column]) in ("hour", "date"):
            seconds, columns = _times_in(table, column, taken)
            if (seconds <= DAY).all() and (hints.subdaily or _repeats(table, dating)):
                return seconds.astype(np.int64), columns
    return np.zeros(len(table.rows), np.int64), []


def _repeats(table: Table, dating: list[int]) -> bool:
    labels = [
        column
        for column, heading in enumerate(table.headings)
        if role(heading) in ("station", "name", "variable")
        and len(table.labels(column)) <= len(table.rows) / 2
    ]
    keys = pd.DataFrame({column: table.filled_down(column) for column in dating + labels})
    return bool(keys.duplicated().any())


def _times_in(table: Table, column: int, taken: list[int]) -> tuple[Floats, list[int]]:
    """The seconds that a column gives, or NaN, and that column with any of minutes after it."""
    cells = table.cells(column)
    if re.match(_TIME, cells.texts[0]):
        return _seconds(list(cells.texts))[cells.each], [column]
    if not _holds_hours(table, column, taken):
        return np.full(1, np.nan), []
    hours = table.values(column)
    if (minutes := _minutes(table, column + 1)) is not None:
        return HOUR * hours + MINUTE * minutes, [column, column + 1]
    if hours.max() > 24:  # Such as 930 for 09:30.
        return hours // 100 * HOUR + hours % 100 * MINUTE, [column]
    # A spreadsheet keeps a time as a share of a day.
    unit = DAY if hours.max() <= 1 and (hours % 1).any() else HOUR
    return MINUTE * np.round(hours * unit / MINUTE), [column]


def _seconds(texts: list[str]) -> Floats:
    parts = pd.Series(texts, dtype=object).str.extract(_TIME)
    hour, minute, second = parts[[0, 1, 2]].to_numpy(float).T
    half = parts[3].fillna("").str.lower()
    hour = np.where(half == "", hour, hour % 12 + 12 * (half == "pm"))
    return np.asarray(HOUR * hour + MINUTE * minute + np.nan_to_num(second))


def _holds_hours(table: Table, column: int, taken: list[int]) -> bool:
    """By its heading, or because it follows the date and goes round the clock."""
    heading, values = table.headings[column], table.cells(column).values
    if not (values >= 0).all():
        return False
    if role(heading) == "hour" or words(heading) in ("time", "hhmm", "hrmn"):
        return not table.has_amounts(column)
    if role(heading) or column != max(taken) + 1 or column + 1 == len(table.headings):
        return False
    on_the_clock = values.max() <= 24 or (values % 100 < 60).all()
    late = 18 <= values.max() <= 24 or 1800 <= values.max() <= 2400
    return bool(on_the_clock and late and not (values % 1).any() and not table.has_amounts(column))


def _minutes(table: Table, column: int) -> Floats | None:
    if column >= len(table.headings):
        return None
    heading, values = words(table.headings[column]), table.values(column)
    named = re.fullmatch(r"mi|mn|mm|min|minut\w*|分|분", heading)
    fitting = np.isin(values, np.arange(60)).all() and column + 1 < len(table.headings)
    in_steps = values.max() >= 30 and not (values % 5).any() and not table.has_amounts(column)
    return values if fitting and (named or not heading or in_steps) else None


def said_to_be_utc(table: Table, dating: list[int]) -> bool:
    """Whether a heading of the dates or the times says UTC, with no offset from it."""
    said = " ".join(table.headings[column] for column in dating)
    return bool(re.search(r"(?i)(?<![a-z])(utc|gmt)(?![a-z]| ?[-+−] ?\d)", said))


def stated_edge(table: Table, dating: list[int]) -> str | None:
    """Whether stamps start or end their steps, if a heading or a second column of them shows it."""
    said = words(" ".join(table.headings[column] for column in dating))
    edges = [edge for edge, pattern in _EDGES.items() if re.search(pattern, said)]
    own = table.codes(table.date_column)[:50]
    for column in range(len(table.headings)):
        other = table.codes(column)[:50]
        if len(own) > 3 and (own != other).all() and table.sheet.kinds[other[0]] >= Kind.NUMBER:
            edges += ["start"] * np.array_equal(own[1:], other[:-1])
            edges += ["end"] * np.array_equal(own[:-1], other[1:])
    return next(iter(edges), None)


def steps_across(table: Table, taken: list[int], hints: Hints) -> tuple[list[int], Ints]:
    """The columns of a day's steps, if a row is a day, and the seconds that their headings give."""
    none: tuple[list[int], Ints] = [], np.zeros(0, np.int64)
    free = [at for at in range(len(table.headings)) if at not in taken]
    if hints.ensemble or len(free) < 4:
        return none
    seconds = _seconds([table.headings[at] for at in free])
    columns = [at for at, time in zip(free, seconds, strict=True) if time <= DAY]
    seconds = seconds[seconds <= DAY].astype(np.int64)
    if len(columns) >= 4 and (np.diff(seconds) % DAY == DAY / len(columns)).all():
        return columns, seconds[0] + np.arange(len(columns)) * (DAY // len(columns))
    name, columns, first = _numbered(table, free)
    if not columns or role(name) in ("station", "realization"):
        return none
    if not (hints.subdaily or _HOURS.search(name)):
        if hints.columns or not _follow_in_time(table, columns):
            return none
        log.warn(
            f"its columns {table.title(columns[0])} to {table.title(columns[-1])} are taken for "
            "the steps of a day. If they are stations, name them with column= (--column)."
        )
    return columns, (first + np.arange(len(columns))) * (DAY // len(columns))


def _numbered(table: Table, free: list[int]) -> tuple[str, list[int], int]:
    """What the headings of a day's numbered steps share, their columns, and the first's number."""
    after = [at for at in free if at > table.date_column]
    if table.heading_row is None:
        return "", after if len(after) in _STEPS_IN_A_DAY else [], 0
    for name, numbered in table.numbered_headings().items():
        family = {column: numbered[column] for column in numbered if column in free}
        numbers = np.array(list(family.values()))
        if len(numbers) == 24 and not (numbers % 100).any():
            name, numbers = f"{name} h", numbers // 100
        if len(numbers) not in _STEPS_IN_A_DAY or numbers.max() > len(numbers):
            continue
        in_turn, rest = (np.diff(numbers) % len(numbers) == 1).all(), _HOURS.sub("", name)
        if in_turn and not is_about(rest) and not is_other(rest):
            return name, list(family), int(numbers[0])
    return "", [], 0


def _follow_in_time(table: Table, columns: list[int]) -> bool:
    """Whether columns are steps, whose last goes with the next row's first, and not stations."""
    wet = table.sheet.values[table.sheet.codes[np.ix_(table.rows, columns)]] > 0
    same_day = np.sum(wet[:, -1] & wet[:, 0])
    overnight = np.sum(wet[:-1, -1] & wet[1:, 0])
    if abs(overnight - same_day) > 3 * np.sqrt(overnight + same_day):
        return bool(overnight > same_day)
    # On a day with rain most stations are wet, and most steps are not.
    return bool(wet.sum() < 0.3 * len(columns) * wet.any(axis=1).sum())
