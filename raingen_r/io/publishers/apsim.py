"""APSIM's `.met` files: constants, a line of headings, a line of units, and a line for each day."""

import re
from dataclasses import replace

from raingen_r.core import log
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.places import place_of
from raingen_r.io.publishers.rows import station_rows
from raingen_r.io.sources import Source
from raingen_r.io.tables.columns import named_columns
from raingen_r.io.tables.delimited import text_sheet
from raingen_r.io.tables.headings import table_in
from raingen_r.records.units import degrees_named, millimetres_in

HEADINGS = {"tasmax": "maxt", "tasmin": "mint", "pr": "rain", "tas": "meant", "pet": "pet"}
_SECTION = re.compile(r"\s*\[weather\.met\.weather\]", re.IGNORECASE)
_CONSTANT = re.compile(
    r"^[!\s]*(?:station )?(name|latitude|longitude|elevation)[ \t]*=[ \t]*([^(!\n]*)",
    re.IGNORECASE | re.MULTILINE,
)
# Comments, the section's name, constants, and the line of units.
_UNITS = r"^[ \t,]*(?:\([^()\n]*\)[ \t,]*)+$"
_NOT_TABLE = re.compile(rf"!.*|^[ \t]*\[.*|^[^!\n]*=.*|{_UNITS}", re.MULTILINE)


def read(source: Source, hints: Hints) -> list[Gauge] | None:
    """The gauge of a `.met` file, or None if `source` is not one."""
    if not any(map(_SECTION.match, source.head)) and not source.name.lower().endswith(".met"):
        return None
    text = source.utf8.decode()
    table = table_in(text_sheet(_NOT_TABLE.sub("", text).encode()))
    heading = HEADINGS[hints.variable]
    column = named_columns(table, hints.columns)[0] if hints.columns else table.find(heading)
    if column is None:
        raise NotARecord(f"it is an APSIM file with no column headed {heading}.")
    line = re.search(_UNITS, text, re.MULTILINE)
    units = "".join(re.findall(r"\((.*?)\)", line[0] if line else "")[column : column + 1])
    scale, degrees = millimetres_in(units) or 1, degrees_named(units)
    log.note(f"APSIM, the column {table.title(column)!r}, in {units or 'its usual units'}.")
    constants = _CONSTANT.findall("\n".join(source.head))
    place = place_of((fact.lower(), value.strip()) for fact, value in constants)
    return [
        replace(gauge, values=hints.converted(gauge.values, scale, degrees), place=place)
        for gauge, _ in station_rows(table, hints, [column], source.stem)
    ]
