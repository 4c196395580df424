"""Environment and Climate Change Canada: daily climate data in English or French, in mm."""

from dataclasses import replace

import numpy as np

from raingen_r.core import log
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.tables.columns import named_columns
from raingen_r.io.tables.places import stated_facts
from raingen_r.io.tables.table import Table

_TOTAL = "total precip mm|total precipitation|precip tot mm"
_FLAG = "total precip(itation)? flag|precip tot indicateur"


def read(table: Table, hints: Hints) -> list[Gauge] | None:
    rain, flag = table.find(_TOTAL), table.find(_FLAG)
    if rain is None or flag is None:
        return None
    if hints.columns:
        rain = named_columns(table, hints.columns)[0]
        flag = min(rain + 1, len(table.headings) - 1)
    log.note(f"Environment Canada, the column {table.title(rain)!r}, in mm.")
    column = table.find("climate id|climate identifier|id climatologique")
    stated = stated_facts(table.sheet, table.remarks)
    station = str(stated.get("station", stated.get("name", "rain"))) if column is None else column
    trace, missing, accumulated, uncertain = (
        table.matches(flag, f) for f in ("T", "M", "[AF]", "[CL]")
    )
    gauges = []
    for gauge, rows in station_rows(table, hints, rain, station, hints.stated_scale(1)):
        gauge = replace(gauge, rain=np.where(trace[rows], 0.0, gauge.rain))
        gauge = gauge.without(missing[rows], "flagged M")
        gauge = gauge.without(accumulated[rows], "with a total over several days")
        gauges.append(gauge.without(uncertain[rows], "whose amount is flagged as uncertain"))
    return gauges
