"""The Australian Bureau of Meteorology: daily rainfall (IDCJAC0009), in mm to 9 am."""

from raingen_r.core import log
from raingen_r.core.errors import count_of
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.tables.table import Table


def read(table: Table, hints: Hints) -> list[Gauge] | None:
    rain = table.find("rainfall amount millimetres")
    period = table.find("period over which rainfall was measured days")
    if rain is None or period is None:
        return None
    log.note("Australian Bureau of Meteorology, in mm.")
    station = table.find(".*station number")
    lengths, unchecked = table.values(period), table.matches(table.find("quality"), "N")
    if unchecked.any():
        log.note(f"{count_of(int(unchecked.sum()), 'day')} not yet quality controlled, and kept.")
    gauges = []
    for gauge, rows in station_rows(
        table, hints, rain, "rain" if station is None else station, hints.stated_scale(1)
    ):
        several = lengths[rows] > 1
        gauges.append(gauge.without_totals(gauge.numbers[several], lengths[rows][several]))
    return gauges
