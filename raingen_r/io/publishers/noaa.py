"""GHCN-Daily as tables: the by-station CSV files, and the exports of Climate Data Online."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.names import words
from raingen_r.io.publishers.ghcn import IDENTIFIER, drop_flagged, without_multiday
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.tables.table import Table
from raingen_r.io.units import in_millimetres, units_name

_STATION = f"(GHCND:)?{IDENTIFIER}"
_BY_STATION_HEADINGS = ["station", "date", "latitude", "longitude", "elevation", "name"]


def read_elements(table: Table, hints: Hints) -> list[Gauge] | None:
    """A row per day and element: ID, date, element, value, and the M, Q and S flags."""
    if len(table.headings) < 4 or table.date_column != 1 or not table.matches(0, _STATION).all():
        return None
    if not table.matches(2, r"[A-Z][A-Z\d*]{3}").all() or (table.values(3) % 1 > 0).any():
        return None
    rain = table.only(table.matches(2, "PRCP"))
    if not len(rain.rows):
        raise NotARecord("it is a GHCN-Daily file with no precipitation (PRCP).")
    log.note("GHCN-Daily, in tenths of mm.")
    totals, lengths = (_element(table, hints, element) for element in ("MDPR", "DAPR"))
    # A spreadsheet leaves off the columns of flags, if they are empty.
    measurement, quality = (at if at < len(table.headings) else None for at in (4, 5))
    failed, presumed = rain.matches(quality, ".+"), rain.matches(measurement, "P")
    gauges = []
    for gauge, (rows, _) in station_rows(rain, hints, [3], 0, -9999):
        gauge = replace(gauge, values=in_millimetres(gauge.values, hints.stated_scale(0.1)))
        gauge = drop_flagged(gauge, failed[rows], presumed[rows])
        gauges.append(
            without_multiday(gauge, totals.get(gauge.station), lengths.get(gauge.station))
        )
    return gauges


def _element(table: Table, hints: Hints, element: str) -> dict[str, Gauge]:
    own = table.only(table.matches(2, element))
    found = station_rows(own, hints, [3], 0) if len(own.rows) else ()
    return {gauge.station: gauge for gauge, _ in found}


def read_columns(table: Table, hints: Hints) -> list[Gauge] | None:
    """A row per day and a column per element."""
    station, rain = table.find("station"), table.find("prcp")
    if station is None or rain is None or not table.matches(station, _STATION).all():
        return None
    if any(words(name) != "prcp" for name in hints.columns):
        return None
    scale = _scale(table, rain, hints)
    # The attributes are the measurement, quality and source flags, between commas.
    attributes = table.find("prcp attributes")
    failed, presumed = (
        table.matches(attributes, "[^,]*,[A-Z].*"),
        table.matches(attributes, "P(,.*)?"),
    )
    if list(map(words, table.headings[rain + 1 : rain + 3])) == [
        "measurement flag",
        "quality flag",
    ]:
        failed, presumed = table.codes(rain + 2) > 0, table.matches(rain + 1, "P")
    multiday = [table.find(element) for element in ("mdpr", "dapr")]
    values = [None if column is None else table.values(column) for column in multiday]
    gauges = []
    for gauge, (rows, _) in station_rows(table, hints, [rain], station, -9999):
        name = gauge.station.removeprefix("GHCND:")
        gauge = replace(gauge, station=name, values=in_millimetres(gauge.values, scale))
        totals, lengths = (None if v is None else replace(gauge, values=v[rows]) for v in values)
        gauges.append(
            without_multiday(drop_flagged(gauge, failed[rows], presumed[rows]), totals, lengths)
        )
    return gauges


def _scale(table: Table, rain: int, hints: Hints) -> float:
    values = table.values(rain)
    whole = not (values > np.floor(values)).any()
    if whole and list(map(words, table.headings[:6])) == _BY_STATION_HEADINGS:
        log.note("GHCN-Daily, in tenths of mm.")
        return hints.stated_scale(0.1)
    if hints.scale is None:
        hundredths = (np.round(values, 1) != values)[np.isfinite(values)].any()
        clue = " Its amounts have two decimals, as those in inches do." if hundredths else ""
        clue = (
            ' Its amounts are whole numbers, as those in tenths (units="0.1mm") are.'
            if whole
            else clue
        )
        raise InputError(
            "NOAA Climate Data Online gives the same table in inches or in mm, and the file does "
            f'not say which.{clue} Give units="inches" or units="mm" (--units).'
        )
    log.note(f"NOAA Climate Data Online, in {units_name(hints.scale)}.")
    return hints.scale
