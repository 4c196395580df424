"""Reading a weather service's table by its declaration."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools
from raingen_r.core.calendars import new_year
from raingen_r.core.errors import count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints, Place
from raingen_r.io.names import is_rain, words
from raingen_r.io.places import place_of, stated_facts
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.publishers.services import SERVICES, Service
from raingen_r.io.tables.columns import named_columns
from raingen_r.io.tables.layouts import layout_of
from raingen_r.io.tables.table import Table
from raingen_r.io.units import units_name
from raingen_r.records.clocks import DAY, HOUR


def read(table: Table, hints: Hints) -> list[Gauge] | None:
    """The gauges of a service's table, or None if it is no service's."""
    for service in SERVICES:
        if all(table.find(mark) is not None for mark in service.marks):
            if hints.variable == "pr" and _is_overruled_by_legend(table, service):
                return None
            columns = _columns(table, hints, service)
            # Fractions of a tenth show that someone has converted the file.
            if service.scale == 1 or not (table.values(columns[0]) % 1 > 0).any():
                return _gauges(table, hints, service, columns)
    return None


def _is_overruled_by_legend(table: Table, service: Service) -> bool:
    """Whether a legend gives the rain to a column, and not to the service's usual one."""
    usual = table.find(service.quantities["pr"])
    if usual is not None and is_rain(table.legend(usual) or "rain"):
        return False
    return any(is_rain(table.legend(column)) for column in range(len(table.headings)))


def _columns(table: Table, hints: Hints, service: Service) -> list[int]:
    """The column of the variable, or those of a month's days or a day's hours."""
    heading = service.quantities.get(hints.variable)
    column = table.find(heading) if heading else None
    days = [
        at for at, text in enumerate(table.headings) if re.fullmatch(heading or "-", words(text))
    ]
    if len(days) >= 24:
        return days
    if hints.columns:
        return named_columns(table, hints.columns)[:1]
    if column is None:
        raise NotARecord(f"it is a table of {service.name} with no {hints.subject}.")
    return [column]


def _gauges(table: Table, hints: Hints, service: Service, columns: list[int]) -> list[Gauge]:
    of_rain = hints.variable == "pr"
    units = f", in {units_name(service.scale)}" if of_rain else f", as {hints.variable}"
    log.note(f"{service.name}, the column {table.title(columns[0])!r}{units}.")
    hints = replace(hints, dayfirst=service.dayfirst if hints.dayfirst is None else hints.dayfirst)
    table = _last_versions(table, hints, service)
    titled = _titled_places(table, service)
    station: int | str | None = table.find(service.station)
    if station is None:
        stated = stated_facts(table.sheet, table.remarks)
        station = next(iter(titled), None) or table.find("souid")
        station = (
            str(stated.get("station", stated.get("name", "rain"))) if station is None else station
        )
    trace = _flagged(table, service, columns, service.trace_flag)
    dropped = {
        why: _flagged(table, service, columns, flag) for flag, why in service.dropped.items()
    }
    if unchecked := int(_flagged(table, service, columns, service.unchecked_flag).sum()):
        log.note(f"{count_of(unchecked, 'day')} not yet quality controlled, and kept.")
    period = table.find(service.period) if service.period else None
    gauges = []
    for gauge, cells in station_rows(table, hints, columns, station, service.missing):
        values = np.where(
            of_rain & (trace[cells] | (gauge.values == service.trace)), 0, gauge.values
        )
        place = gauge.place | titled.get(gauge.station, {})
        gauge = replace(gauge, values=hints.converted(values, service.scale), place=place)
        for why, flagged in dropped.items():
            gauge = gauge.without(flagged[cells], why)
        if period is not None:
            lengths = table.values(period)[cells[0]]
            gauge = gauge.without_totals(gauge.numbers[lengths > 1], lengths[lengths > 1])
        gauges.append(_in_utc(gauge, table, service) if service.ends_in_utc else gauge)
    return gauges


def _in_utc(gauge: Gauge, table: Table, service: Service) -> Gauge:
    if gauge.clock is None:
        return gauge
    ahead = bool(service.once_ahead) and table.find(service.once_ahead) is not None
    moments = gauge.numbers - HOUR * ahead * (gauge.numbers < DAY * new_year("standard", 2000))
    clock = replace(gauge.clock, offsets=np.zeros(1), stamp="end")
    return replace(gauge, numbers=moments, clock=clock)


def _flagged(table: Table, service: Service, columns: list[int], flag: str) -> Bools:
    """Where the values (rows, columns) have a flag, which a spreadsheet may have given decimals."""
    flags = _flag_columns(table, service, columns) if flag else [None] * len(columns)
    return np.column_stack([table.matches(at, rf"(?:{flag})(?:[.,]0+)?") for at in flags])


def _flag_columns(table: Table, service: Service, columns: list[int]) -> list[int | None]:
    """A day's flags bear its number. Others follow their values, or are the only ones."""
    headings = list(map(words, table.headings))
    flags = [at for at, heading in enumerate(headings) if re.fullmatch(service.flags, heading)]
    if len(columns) > 1:
        by_day = {re.sub(r"\D", "", headings[at]): at for at in flags}
        return [by_day.get(re.sub(r"\D", "", headings[at])) for at in columns]
    return [next((at for at in flags if at > columns[0] or len(flags) == 1), None)]


def _last_versions(table: Table, hints: Hints, service: Service) -> Table:
    """The table without the rows of which it has a later version."""
    version, station = table.find(service.version), table.find(service.station)
    if not service.version or version is None or station is None:
        return table
    versions = pd.Series(table.values(version))
    keys = [table.codes(station), layout_of(table, hints).numbers[:, 0]]
    replaced = (versions < versions.groupby(keys).transform("max")).to_numpy()
    if replaced.any():
        log.note(f"{count_of(int(replaced.sum()), 'raw row')} passed over for the checked ones.")
    return table.only(~replaced)


def _titled_places(table: Table, service: Service) -> dict[str, Place]:
    lines = (", ".join(filter(None, table.sheet.row(row))) for row in table.remarks)
    titles = (re.search(service.title, line) for line in lines if service.title)
    places = [place_of(title.groupdict().items()) for title in titles if title]
    return {str(place.pop("station")): place for place in places}
