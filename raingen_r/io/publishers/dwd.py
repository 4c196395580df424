"""Deutscher Wetterdienst: the daily products of the Climate Data Center, in mm."""

from raingen_r.core import log
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.tables.table import Table


def read(table: Table, hints: Hints) -> list[Gauge] | None:
    station = table.find("stations id")
    if station is None or table.find("mess datum") is None:
        return None
    # RS in the precipitation network's files, RSK in the climate stations', R1 in hourly ones.
    rain = table.find("rs|rsk|r1|niederschlagshoehe")
    if rain is None:
        raise NotARecord("it is a DWD product with no daily precipitation (RS or RSK).")
    log.note("Deutscher Wetterdienst, in mm.")
    return [
        gauge for gauge, _ in station_rows(table, hints, rain, station, hints.stated_scale(1), -999)
    ]
