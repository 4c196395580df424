"""NOAA's GHCN-Daily: the fixed-width `.dly` files, and the rules for its flags.

Menne et al. (2012), and the readme.txt of the data set.
"""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from raingen_r.core import log
from raingen_r.core.arrays import Bools
from raingen_r.core.errors import InputError, count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.places import dayless, place_of
from raingen_r.io.sources import Source
from raingen_r.records.dates import existing_dates

STATION_LIST = "ghcnd-stations.txt"
# A country, a network, and the network's own code. Some codes have hyphens and small letters.
IDENTIFIER = r"(?=\D*\d)(?i:[A-Z]{2}(?:[01][\w-]{8}|[CEMNPRSW][0-9A-Z-]{8}))"
# The columns 1-11, 13-20, 22-30, 32-37 and 42-71 of the list of stations.
_LISTED = re.compile(
    r"(?P<station>[A-Z]{2}[\w-]{9}) (?P<latitude>[ \d-]{3}\.\d{4}) (?P<longitude>[ \d-]{4}\.\d{4}) "
    r"(?P<elevation>[ \d-]{4}\.\d)(?: .. (?P<name>.{1,30}))?"
)
_LINE = re.compile(r"[A-Za-z]{2}[\w-]{9}\d{6}[A-Z][A-Z\d*]{3}[ \d-]{4}\d")
_VALUE = "|".join(rf" {{{4 - digits}}}[-\d]\d{{{digits}}}" for digits in range(1, 5)) + r"| {4}\d"
_WHOLE = re.compile(
    rf"[\w-]{{11}}\d{{4}}(?:0[1-9]|1[0-2])[A-Z]{{4}}(?:(?:{_VALUE})[ -~]{{3}}){{31}}".encode()
)
ELEMENTS = {"pr": "PRCP", "tasmax": "TMAX", "tasmin": "TMIN", "tas": "TAVG"}
# A line is 21 characters, then for each of 31 days a value of 5 and three flags of 1.
_DAY = np.dtype([("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")])
_MONTH = np.dtype(
    [("station", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _DAY, 31)]
)


def read(source: Source, hints: Hints) -> list[Gauge] | None:
    """The gauges of a `.dly` file, or None if `source` is not one."""
    if not any(_LINE.match(line) for line in source.head[:10]):
        return None
    element = ELEMENTS[hints.variable].encode()
    lines = _lines(source, element)
    if not any(line[17:21] == element for line in lines):
        raise absent_element(hints)
    log.note(f"GHCN-Daily, {in_tenths(hints)}.")
    months = np.frombuffer(b"".join(lines), _MONTH)
    stations = dict.fromkeys(months["station"][months["element"] == element].tolist())
    return [_gauge(months[months["station"] == station], hints) for station in stations]


def absent_element(hints: Hints) -> NotARecord:
    return NotARecord(
        f"it is a GHCN-Daily file with no {hints.subject} ({ELEMENTS[hints.variable]})."
    )


def in_tenths(hints: Hints) -> str:
    return "in tenths of mm" if hints.variable == "pr" else "temperatures in tenths of °C"


def read_stations(source: Source, hints: Hints) -> list[Gauge] | None:
    """The places in `ghcnd-stations.txt` or a part of it, or None if `source` is no such list."""
    if hints.variable != "pr" or not source.head or not _LISTED.match(source.head[0]):
        return None
    log.note("the places of GHCN-Daily's stations.")
    lines = filter(None, map(_LISTED.match, source.utf8.decode().split("\n")))
    facts = ({fact: text.strip() for fact, text in line.groupdict("").items()} for line in lines)
    return dayless(place_of(own.items()) for own in facts)


def _lines(source: Source, element: bytes) -> list[bytes]:
    lines, multiday = [], (b"MDPR", b"DAPR")
    for number, line in enumerate(source.utf8.split(b"\n"), 1):
        if line[17:21] in multiday or element in line or 0 < len(line.strip()) < 21:
            padded = line.rstrip().ljust(_MONTH.itemsize)
            if not _WHOLE.fullmatch(padded):
                raise InputError(
                    f"line {number:,} is cut short or damaged: it is not a month of GHCN-Daily "
                    "values. Get the file again."
                )
            lines.append(padded)
    return lines


def _gauge(months: NDArray[np.void], hints: Hints) -> Gauge:
    tenths, days = _element(months, ELEMENTS[hints.variable].encode())
    gauge = replace(tenths, values=hints.converted(tenths.values, 0.1), variable=hints.variable)
    gauge = drop_flagged(gauge, days["quality"] != b" ", days["measurement"] == b"P")
    if hints.variable != "pr":
        return gauge
    return without_multiday(gauge, _element(months, b"MDPR")[0], _element(months, b"DAPR")[0])


def _element(months: NDArray[np.void], element: bytes) -> tuple[Gauge, NDArray[np.void]]:
    """One element's values, and its fields, on the days that exist."""
    own = months[months["element"] == element]
    year, month = (own[part].astype(np.int64)[:, None] for part in ("year", "month"))
    numbers, real = existing_dates("standard", year, month, np.arange(1, 32))
    days = own["days"][real]
    values = days["value"].astype(np.float64)
    values[values == -9999] = np.nan
    return Gauge(months["station"][0].decode(), numbers[real], values), days


def without_multiday(gauge: Gauge, totals: Gauge | None, lengths: Gauge | None) -> Gauge:
    """The gauge without the days of its multiday totals (MDPR), as many as `lengths` (DAPR) say."""
    spans: dict[int, float] = {}
    if totals:
        spans |= dict.fromkeys(totals.numbers[totals.values >= 0].tolist(), 1.0)
    if lengths:
        several = lengths.values > 1
        spans |= zip(
            lengths.numbers[several].tolist(), lengths.values[several].tolist(), strict=True
        )
    return gauge.without_totals(np.array(list(spans), np.int64), np.array(list(spans.values())))


def drop_flagged(gauge: Gauge, failed: Bools, presumed: Bools) -> Gauge:
    """The gauge without the values that have a quality flag. Presumed zeros stay zeros."""
    if presumed.any():
        log.note(
            f"{gauge.station}: {count_of(int(presumed.sum()), 'day')} flagged as missing but "
            "presumed zero, taken as dry."
        )
    return gauge.without(failed, "that failed NOAA's quality checks")
