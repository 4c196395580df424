"""GHCN-Daily as tables: the by-station CSV files, and the exports of Climate Data Online."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.core.errors import InputError
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.names import words
from raingen_r.io.publishers.ghcn import (
    ELEMENTS,
    IDENTIFIER,
    absent_element,
    drop_flagged,
    in_tenths,
    without_multiday,
)
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.tables.table import Table
from raingen_r.io.units import units_name
from raingen_r.records.units import FAHRENHEIT, INCH

_STATION = f"(GHCND:)?{IDENTIFIER}"
_BY_STATION_HEADINGS = ["station", "date", "latitude", "longitude", "elevation", "name"]


def read_elements(table: Table, hints: Hints) -> list[Gauge] | None:
    """A row per day and element: ID, date, element, value, and the M, Q and S flags."""
    if len(table.headings) < 4 or table.date_column != 1 or not table.matches(0, _STATION).all():
        return None
    if not table.matches(2, r"[A-Z][A-Z\d*]{3}").all() or (table.values(3) % 1 > 0).any():
        return None
    own = table.only(table.matches(2, ELEMENTS[hints.variable]))
    if not len(own.rows):
        raise absent_element(hints)
    log.note(f"GHCN-Daily, {in_tenths(hints)}.")
    totals, lengths = (_element(table, hints, element) for element in ("MDPR", "DAPR"))
    # A spreadsheet leaves off the columns of flags, if they are empty.
    measurement, quality = (at if at < len(table.headings) else None for at in (4, 5))
    failed, presumed = own.matches(quality, ".+"), own.matches(measurement, "P")
    gauges = []
    for gauge, (rows, _) in station_rows(own, hints, [3], 0, -9999):
        gauge = replace(gauge, values=hints.converted(gauge.values, 0.1))
        gauge = drop_flagged(gauge, failed[rows], presumed[rows])
        gauges.append(
            without_multiday(gauge, totals.get(gauge.station), lengths.get(gauge.station))
        )
    return gauges


def _element(table: Table, hints: Hints, element: str) -> dict[str, Gauge]:
    own = table.only(table.matches(2, element))
    found = station_rows(own, hints, [3], 0) if len(own.rows) and hints.variable == "pr" else ()
    return {gauge.station: gauge for gauge, _ in found}


def read_columns(table: Table, hints: Hints) -> list[Gauge] | None:
    """A row per day and a column per element."""
    station, rain = table.find("station"), table.find("prcp")
    if station is None or not table.matches(station, _STATION).all():
        return None
    element = ELEMENTS[hints.variable].lower()
    column = table.find(element)
    if column is None or any(words(name) != element for name in hints.columns):
        return None
    scale = _scale(table, column if rain is None else rain, hints)
    # The attributes are the measurement, quality and source flags, between commas.
    attributes = table.find(f"{element} attributes")
    failed = table.matches(attributes, "[^,]*,[A-Z].*")
    presumed = table.matches(attributes, "P(,.*)?")
    following = list(map(words, table.headings[column + 1 : column + 3]))
    if following == ["measurement flag", "quality flag"]:
        failed, presumed = table.codes(column + 2) > 0, table.matches(column + 1, "P")
    multiday = [table.find(own) if column == rain else None for own in ("mdpr", "dapr")]
    values = [None if own is None else table.values(own) for own in multiday]
    # An export in inches has its temperatures in Fahrenheit.
    degrees = FAHRENHEIT if scale == INCH else None
    gauges = []
    for gauge, (rows, _) in station_rows(table, hints, [column], station, -9999):
        name = gauge.station.removeprefix("GHCND:")
        gauge = replace(gauge, station=name, values=hints.converted(gauge.values, scale, degrees))
        totals, lengths = (None if v is None else replace(gauge, values=v[rows]) for v in values)
        gauges.append(
            without_multiday(drop_flagged(gauge, failed[rows], presumed[rows]), totals, lengths)
        )
    return gauges


def _scale(table: Table, rain: int, hints: Hints) -> float:
    values = table.values(rain)
    whole = not (values > np.floor(values)).any()
    if whole and list(map(words, table.headings[:6])) == _BY_STATION_HEADINGS:
        log.note(f"GHCN-Daily, {in_tenths(hints)}.")
        return 0.1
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
