"""NOAA's hourly and 15-minute rain, DSI-3240 and DSI-3260 (Hammer and Steurer 2000).

Only wet steps are listed, by their ends in local standard time, and the first of every month in
which the gauge worked. Flags mark both ends of a missing, a deleted or an accumulated period.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Clock, Gauge, Hints, Place
from raingen_r.io.sources import Source
from raingen_r.io.tables.layouts import layout_of
from raingen_r.io.tables.stations import groups
from raingen_r.io.tables.table import Table
from raingen_r.io.units import in_millimetres, units_name
from raingen_r.records.clocks import DAY, HOUR, MINUTE
from raingen_r.records.dates import existing_dates
from raingen_r.records.units import INCH

_STEPS = {"HPCP": HOUR, "QPCP": 15 * MINUTE}
# The archive's own layout, and that with spaces or commas, which may have the station's name.
_DAY = re.compile(
    r"(?:\d{4})??(?:HPD|15M)?(?P<station>\d{6})(?:[ ,](?P<name>.{30}))?(?P<mark>[ ,]?)[\d ]{2}"
    r"(?P=mark)(?P<element>HPCP|QPCP|QGAG)(?P=mark)H[IT](?P=mark)(?P<year>\d{4})(?P=mark)"
    r"(?P<month>\d\d)(?:00|[ ,])(?P<day>\d\d)(?:\d{3})?(?P<entries>.*)"
)
_ENTRY = r"{0}([01]\d|2[0-5])([0-5]\d){0}([ 0-]?\d{{5}}){0}(.){0}(.)"
_UNKNOWN = 99_999
# Older files have the same letter at both ends of a period. A comma carries one into a new month.
_OPENING, _CLOSING = set("a,[{AMD"), set("]}AMD")


class _Entry(NamedTuple):
    """A step's end, its amount or NaN, and its measurement and quality flags."""

    end: int
    amount: float
    flag: str
    quality: str


def read(source: Source, hints: Hints) -> list[Gauge] | None:
    """The gauges of a file with a line for each wet day, or None if `source` is not one."""
    if not any(_DAY.match(line) for line in source.head[:10]):
        return None
    _refuse_other_uses(hints)
    log.note("NOAA's DSI-3240 or DSI-3260, in hundredths of an inch, each step stamped at its end.")
    entries: dict[tuple[str, str, str], list[_Entry]] = {}
    for number, line in enumerate(source.utf8.decode().split("\n"), 1):
        day = _DAY.match(line)
        if (day and day["element"] in _STEPS) or (not day and re.search(r"\d{4}", line)):
            own = _entries(day) if day else None
            if day is None or own is None:
                raise InputError(
                    f"line {number:,} is cut short or damaged: it is not a day of DSI-3240 "
                    "values. Get the file again."
                )
            key = day["station"], (day["name"] or "").strip(), day["element"]
            entries.setdefault(key, []).extend(own)
    scale = hints.stated_scale(INCH / 100)
    return [
        _gauge(station, own, _STEPS[element], scale, {"name": name} if name else {})
        for (station, name, element), own in entries.items()
        if own
    ]


def _entries(day: re.Match[str]) -> list[_Entry] | None:
    """A day's entries, without its total at the hour 25. None if they are damaged."""
    year, month, date = (np.array([int(day[part])]) for part in ("year", "month", "day"))
    numbers, real = existing_dates("standard", year, month, date)
    pattern = _ENTRY.format("[ ,]" if day["mark"] else "")
    text = day["entries"].rstrip() + "    "
    if not real[0] or not re.fullmatch(f"(?:{pattern})+[ ,]*", text):
        return None
    return [
        _Entry(
            int(numbers[0]) * DAY + int(hour) * HOUR + int(minute) * MINUTE,
            int(amount) if 0 <= int(amount) < _UNKNOWN else np.nan,
            *flags,
        )
        for hour, minute, amount, *flags in re.findall(pattern, text)
        if hour != "25"
    ]


def read_export(table: Table, hints: Hints) -> list[Gauge] | None:
    """The same data from Climate Data Online, with a row for each step."""
    column, station = table.find("hpcp|qpcp"), table.find("station")
    if table.find("coopid") is not None and table.find("elem") is not None:
        raise InputError("it is NOAA's DSI-3240, but not in its columns. Read the original file.")
    if column is None or station is None or not table.matches(station, r"COOP:\d+").all():
        return None
    _refuse_other_uses(hints)
    if hints.scale is None:
        raise InputError(
            "NOAA Climate Data Online gives the same table in several units, and the file does "
            'not say which. Give units="inches", "0.01in" or "mm" (--units).'
        )
    log.note(f"NOAA's hourly rain, in {units_name(hints.scale)}, each step stamped at its end.")
    layout, amounts = layout_of(table, hints), table.amounts([column])[0][:, 0]
    ends = layout.numbers[:, 0] * DAY + layout.seconds[:, 0]
    amounts[(amounts < 0) | np.isin(amounts, (99.999, 999.99)) | (amounts >= 9999)] = np.nan
    # With no flags, the code for missing still stands at both ends of a period.
    flags, quality = np.where(np.isnan(amounts), "M", ""), np.full(len(ends), "")
    if (at := table.find("measurement flag")) is not None:
        flags = table.sheet.texts[table.codes(at)]
    if (at := table.find("quality flag")) is not None:
        quality = table.sheet.texts[table.codes(at)]
    step, gauges = _STEPS[table.headings[column].upper()], []
    for name, _, rows, place in groups(table, layout, [station], []):
        entries = list(map(_Entry, ends[rows], amounts[rows], flags[rows], quality[rows]))
        gauges.append(_gauge(name.removeprefix("COOP:"), entries, step, hints.scale, place))
    return gauges


def _refuse_other_uses(hints: Hints) -> None:
    if hints.variable != "pr" or hints.ensemble:
        raise NotARecord("it is NOAA's sub-daily rain, and has no temperatures or realizations.")


def _gauge(station: str, entries: list[_Entry], step: int, scale: float, place: Place) -> Gauge:
    entries = sorted(entries, key=lambda entry: entry.end)
    # Every month begins with a zero, even if it rained then or the month's rain was lost.
    rows = [row for row in _periods(entries, step) if row[2] != 0 or not _opens_a_month(row[0])]
    unknown = [(start, end) for start, end, amount in rows if np.isnan(amount)]
    months = _absent_months(np.array([entry.end - 1 for entry in entries]), np.array(unknown))
    rows += [(start, end, np.nan) for start, end in months]
    if not rows or min(rows)[0] >= entries[0].end:
        rows.append((entries[0].end - step, entries[0].end, 0))
    starts, ends, amounts = map(np.array, zip(*rows, strict=True))
    clock = Clock(starts % DAY, np.full(1, np.nan), lengths=ends - starts, step=step, only_wet=True)
    gauge = Gauge(station, starts, in_millimetres(amounts * 1.0, scale), place=place, clock=clock)
    for spans, what in [(unknown, "flagged period"), (months, "absent month")]:
        if spans:
            dates = some([gauge.label(start) for start, _ in spans])
            log.warn(f"{station}: {count_of(len(spans), what)} taken as missing, from {dates}.")
    return gauge


def _opens_a_month(moment: int) -> bool:
    return not moment % DAY and Days("standard", int(moment) // DAY, 1).day[0] == 1


def _periods(entries: list[_Entry], step: int) -> Iterator[tuple[int, int, float]]:
    """The start, the end and the amount of each step, or of each period that flags enclose."""
    opened, previous = None, entries[0].end - step
    for entry in entries:
        amount = np.nan if entry.quality in ("Q", "q") else entry.amount
        if opened is not None:
            if entry.flag in _CLOSING or entry.amount > 0:
                accumulated = (opened.flag, entry.flag) == ("a", "A")
                yield opened.end - step, entry.end, amount if accumulated else np.nan
                opened = None
        elif entry.flag in _OPENING and not entry.amount > 0:
            opened = entry
        elif entry.flag in _CLOSING:  # Its beginning is not in the file.
            yield min(previous, entry.end - step), entry.end, np.nan
        else:
            yield entry.end - step, entry.end, amount
        previous = entry.end
    if opened is not None:
        yield opened.end - step, previous + -previous % DAY, np.nan


def _absent_months(moments: Ints, unknown: Ints) -> list[tuple[int, int]]:
    """The starts and ends of the months that have no entry, and lie in no flagged period."""
    listed = moments.astype("datetime64[s]").astype("datetime64[M]")
    absent = np.setdiff1d(np.arange(listed[0], listed[-1]), listed)
    edges = (
        np.column_stack([absent, absent + np.timedelta64(1, "M")])
        .astype("datetime64[s]")
        .astype(np.int64)
    )
    return [
        (start, end)
        for start, end in edges.tolist()
        if not any(first <= start < last for first, last in unknown)
    ]
