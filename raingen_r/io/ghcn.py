"""NOAA's GHCN-Daily: the fixed-width `.dly` files, and the rules for its flags.

Menne et al. (2012), and the readme.txt of the data set.
"""

import re

import numpy as np
from numpy.typing import NDArray

from raingen_r.core import journal
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.errors import InputError, counted
from raingen_r.io.dates import existing
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.sources import Source
from raingen_r.io.units import in_millimetres

_LINE = re.compile(r"[A-Z]{2}[\w-]{9}\d{6}[A-Z][A-Z\d*]{3}[ \d-]{4}\d")
_VALUE = "|".join(rf" {{{4 - digits}}}[-\d]\d{{{digits}}}" for digits in range(1, 5)) + r"| {4}\d"
_WHOLE = re.compile(
    rf"[\w-]{{11}}\d{{4}}(?:0[1-9]|1[0-2])[A-Z]{{4}}(?:(?:{_VALUE})[ -~]{{3}}){{31}}".encode()
)
_ELEMENTS = (b"PRCP", b"MDPR", b"DAPR")
# A line is 21 characters, then for each of 31 days a value of 5 and three flags of 1.
_DAY = np.dtype([("value", "S5"), ("measurement", "S1"), ("quality", "S1"), ("source", "S1")])
_MONTH = np.dtype(
    [("station", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _DAY, 31)]
)


def is_dly(source: Source) -> bool:
    return any(_LINE.match(line) for line in source.head[:10])


def read_dly(source: Source, hints: Hints) -> list[Gauge]:
    lines = _lines(source)
    if not any(line[17:21] == b"PRCP" for line in lines):
        raise NotARecord("it is a GHCN-Daily file with no precipitation (PRCP).")
    journal.note("GHCN-Daily, in tenths of mm.")
    months = np.frombuffer(b"".join(lines), _MONTH)
    scale = hints.stated(0.1)
    stations = dict.fromkeys(months["station"][months["element"] == b"PRCP"].tolist())
    return [_gauge(months[months["station"] == station], scale) for station in stations]


def _lines(source: Source) -> list[bytes]:
    lines = []
    for number, line in enumerate(source.utf8.split(b"\n"), 1):
        if line[17:21] in _ELEMENTS:
            padded = line.rstrip().ljust(_MONTH.itemsize)
            if not _WHOLE.fullmatch(padded):
                raise InputError(
                    f"line {number:,} is cut short or damaged: it is not a month of GHCN-Daily "
                    "values. Get the file again."
                )
            lines.append(padded)
    return lines


def _gauge(months: NDArray[np.void], scale: float) -> Gauge:
    numbers, tenths, days = _element(months, b"PRCP")
    gauge = Gauge(months["station"][0].decode(), numbers, in_millimetres(tenths, scale))
    total_days, totals, _ = _element(months, b"MDPR")
    length_days, lengths, _ = _element(months, b"DAPR")
    gauge = flagged(gauge, days["quality"] != b" ", days["measurement"] == b"P")
    return gauge.without_totals(
        np.r_[total_days[totals >= 0], length_days[lengths > 1]],
        np.r_[np.ones(np.sum(totals >= 0)), lengths[lengths > 1]],
    )


def _element(months: NDArray[np.void], element: bytes) -> tuple[Ints, Floats, NDArray[np.void]]:
    """One element's day numbers, values and fields, on the days that exist."""
    own = months[months["element"] == element]
    year, month = (own[part].astype(np.int64)[:, None] for part in ("year", "month"))
    numbers, real = existing("standard", year, month, np.arange(1, 32))
    days = own["days"][real]
    values = days["value"].astype(np.float64)
    return numbers[real], np.where(values == -9999, np.nan, values), days


def flagged(gauge: Gauge, failed: Bools, presumed: Bools) -> Gauge:
    """The gauge without the values that have a quality flag. Presumed zeros stay zeros."""
    if presumed.any():
        journal.note(
            f"{gauge.station}: {counted(int(presumed.sum()), 'day')} flagged as missing but "
            "presumed zero, taken as dry."
        )
    return gauge.without(failed, "that failed NOAA's quality checks")
