"""The European Climate Assessment & Dataset: RR in tenths of mm, with the quality code Q_RR."""

import re
from dataclasses import replace

from raingen_r.core import log
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.tables.table import Table


def read(table: Table, hints: Hints) -> list[Gauge] | None:
    if table.find("souid|staid") is None or table.find(r"q \w\w") is None:
        return None
    rain, quality = table.find("rr"), table.find("q rr")
    if rain is None:
        raise NotARecord("it is an ECA&D series of something other than precipitation (RR).")
    log.note("ECA&D, in tenths of mm.")
    remarks = "\n".join(", ".join(filter(None, table.sheet.row(row))) for row in table.remarks)
    titled = re.search(r"series.* of (?:station )?(.*?) *\(STAID: *0*(\d+)\)", remarks)
    station: int | str | None = table.find("staid")
    if station is None:
        station = titled[2] if titled else table.find("souid") or 0
    suspect, missing = table.matches(quality, "1"), table.matches(quality, "9")
    gauges = []
    for gauge, rows in station_rows(table, hints, rain, station, hints.stated_scale(0.1), -9999):
        if titled:
            gauge = replace(gauge, place={"name": titled[1]})
        gauges.append(
            gauge.without(suspect[rows] | missing[rows], "that ECA&D marks as suspect or missing")
        )
    return gauges
