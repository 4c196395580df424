"""The temperatures in a table that follows no publisher's rules."""

import re
from dataclasses import replace

from raingen_r.core import log
from raingen_r.io import names
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.tables import columns
from raingen_r.io.tables.gauges import KeyedTable
from raingen_r.io.tables.table import Table
from raingen_r.io.temperatures import degrees_in, station_words, temperature_named, unstated_degrees
from raingen_r.records.resemblance import is_like_rain
from raingen_r.records.units import INCH, Degrees, degrees_named, millimetres_in

_MENTION = re.compile(
    r"(?:0[.,]1 ?|tenths of )?(?:(?:°|deg(?:rees)? ?)(?:[cf]\b|celsius|fahrenheit)"
    r"|celsius|fahrenheit|kelvin)",
    re.IGNORECASE,
)


def variable_of_whole(table: Table, stem: str) -> str | None:
    """The temperature that a file or a worksheet is named for, if no heading says more."""
    texts = [
        *table.headings,
        *(text for own in columns.quantity_columns(table).values() for text in own),
    ]
    if any(names.is_rain(text) or temperature_named(text) for text in texts):
        return None
    return temperature_named(table.sheet.name or stem)


def read_temperatures(table: Table, hints: Hints, stem: str) -> list[Gauge]:
    """The gauges of the variable of `hints`, named by their stations or else their headings."""
    whole = variable_of_whole(table, stem) == hints.variable
    table, label = columns.rows_of_variable(table, hints)
    headed = _headed_columns(table, hints)
    if not (whole or label or hints.columns or headed):
        raise NotARecord(f"it has no {hints.subject}.")
    keyed = KeyedTable.of(table, hints)
    spread, long = keyed.layout.spread, bool(keyed.groups[0].station)
    chosen = spread or columns.named_columns(table, () if label else hints.columns)
    if not chosen:
        numeric = columns.numeric_columns(table, keyed.keys + keyed.places)
        chosen = [
            c for c in numeric if (not _is_aside(table.title(c)) if whole or label else c in headed)
        ]
    if not chosen:
        raise NotARecord(f"it has no {hints.subject}.")
    titles = [table.title(column) for column in chosen]
    if not spread and len(chosen) > (1 if long else len(set(map(station_words, titles)))):
        raise hints.ambiguity(titles)
    values, gauges = keyed.amounts(chosen)[0], []
    remarked, imperial = hints.degrees or _remarked_degrees(table), _has_inches(table, hints)
    degrees = [
        _stated_degrees(table, column, label) or unstated_degrees(own, remarked, imperial=imperial)
        for column, own in zip(chosen, [values] if spread else values.T, strict=False)
    ]
    for at, gauge, _ in keyed.gauges(chosen, values, stem):
        log.note(f"{hints.variable} in {degrees[at].name}.")
        celsius = hints.converted(gauge.values, degrees=degrees[at])
        gauges.append(
            replace(gauge, values=celsius, origin=gauge.origin or table.sheet.name or stem)
        )
    return gauges


def _headed_columns(table: Table, hints: Hints) -> list[int]:
    """Those that the headings or the legend give to the variable. "TN" may be a rain gauge."""
    return [
        column
        for column in range(len(table.headings))
        if temperature_named(columns.description(table, column)) == hints.variable
        and not is_like_rain(table.values(column))
    ]


def _is_aside(heading: str) -> bool:
    return names.is_about(heading) or names.role(heading) == "units"


def _stated_degrees(table: Table, column: int, label: str) -> Degrees | None:
    """By a column's heading, its legend, the label of its rows, or a column of units."""
    listed = table.listed_units(degrees_named)
    # "Site F" is not in Fahrenheit.
    texts = [
        text
        for text in (columns.description(table, column), table.title(column), label)
        if temperature_named(text) or re.search(r"[(\[°]", text)
    ]
    return next(filter(None, [*map(degrees_in, texts), *map(degrees_named, listed)]), None)


def _remarked_degrees(table: Table) -> Degrees | None:
    """The unit that the titles and footers mention, if they agree."""
    lines = " ".join(map(table.sheet.line, table.remarks))
    units = set(map(degrees_named, _MENTION.findall(lines)))
    return units.pop() if len(units) == 1 else None


def _has_inches(table: Table, hints: Hints) -> bool:
    spelled = (units for heading in table.headings for units in names.units_spelled(heading))
    return hints.scale == INCH or INCH in map(millimetres_in, spelled)
