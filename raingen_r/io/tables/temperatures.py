"""The temperatures in a table that follows no publisher's rules."""

import re
from dataclasses import replace

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.io import names
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.tables import columns
from raingen_r.io.tables.gauges import KeyedTable, series_names
from raingen_r.io.tables.layouts import check_impossible_dates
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
    table, label = _rows_of_variable(table, hints)
    if not (whole or label or hints.columns or _headed_columns(table, hints)):
        raise NotARecord(f"it has no {hints.subject}.")
    keyed = KeyedTable.of(table, hints)
    spread, long = keyed.layout.spread, bool(keyed.groups[0].station)
    chosen = spread or _columns(keyed, hints, label, every=whole or bool(label))
    titles = [table.title(column) for column in chosen]
    if not spread and len(chosen) > (1 if long else len(set(map(station_words, titles)))):
        raise hints.ambiguity(titles)
    values = table.amounts(chosen)[0]
    check_impossible_dates(table, keyed.layout, values)
    series = [("", "")] if spread else series_names(table, chosen, hints, stem)
    gauges = []
    for at, (title, _) in enumerate(series):
        own = values if spread else values[:, [at]]
        degrees = _stated_degrees(table, chosen[at], label) or unstated_degrees(
            own, hints.degrees or _remarked_degrees(table), imperial=_has_inches(table, hints)
        )
        log.note(f"{hints.variable} in {degrees.name}.")
        found = keyed.gauges(
            hints.converted(own, degrees=degrees), chosen[at], stem, title, len(series) > 1
        )
        gauges += [
            replace(gauge, origin=gauge.origin or table.sheet.name or stem) for gauge in found
        ]
    return gauges


def _rows_of_variable(table: Table, hints: Hints) -> tuple[Table, str]:
    """Its rows and their label, where a column says what each row measures."""
    for column, labels in columns.quantity_columns(table).items():
        own = [label for label in labels if label in hints.columns] or [
            label
            for label in labels
            if not hints.columns and temperature_named(label) == hints.variable
        ]
        if len(own) > 1:
            raise hints.ambiguity(own)
        if own:
            return table.only(table.matches(column, re.escape(own[0]))), own[0]
    return table, ""


def _headed_columns(table: Table, hints: Hints) -> list[int]:
    """Those that the headings or the legend give to the variable. "TN" may be a rain gauge."""
    return [
        column
        for column in range(len(table.headings))
        if temperature_named(columns.description(table, column)) == hints.variable
        and not is_like_rain(table.values(column))
    ]


def _columns(keyed: KeyedTable, hints: Hints, label: str, *, every: bool) -> list[int]:
    table = keyed.table
    if hints.columns and not label:
        return columns.named_columns(table, hints.columns)
    numeric = columns.numeric_columns(table, keyed.keys + keyed.places)
    measured = [
        column
        for column in numeric
        if not names.is_about(table.title(column)) and names.role(table.title(column)) != "units"
    ]
    chosen = measured if every else [c for c in _headed_columns(table, hints) if c in numeric]
    if not chosen:
        raise NotARecord(f"it has no {hints.subject}.")
    return chosen


def _stated_degrees(table: Table, column: int, label: str) -> Degrees | None:
    """By a column's heading, its legend, the label of its rows, or a column of units."""
    roles = list(map(names.role, table.headings))
    listed = table.labels(roles.index("units")) if "units" in roles else []
    if len(set(map(degrees_named, listed)) - {None}) > 1:
        raise InputError(f"its rows are in different units: {some(listed)}. Convert them to one.")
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
