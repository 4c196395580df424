"""`raingen inspect`."""

import numpy as np
import pandas as pd

from raingen_r.cli import reading
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import count_of
from raingen_r.core.screening import overview, suspicions
from raingen_r.core.text import list_text, sections, table_text

_MOST_NOTES = 20


def inspect(
    files: reading.Files,
    start: reading.Start = None,
    end: reading.End = None,
    station: reading.Stations = None,
    units: reading.Units = None,
    dayfirst: reading.DayFirst = None,
    column: reading.Columns = None,
    encoding: reading.Encoding = None,
) -> None:
    """Show what is understood of rainfall files, and warn of what would spoil a fit."""
    with log.capture() as kept:
        table = reading.read_record(files, start, end, station, units, dayfirst, column, encoding)
    days = Days.spanning(table.index)
    rain = dict(zip(table.columns, table.to_numpy().T, strict=True))
    calendar = "" if days.calendar == "standard" else f", {days.calendar} calendar"
    more = len(kept.notes) - _MOST_NOTES
    summary = pd.DataFrame([_summary(name, values, days) for name, values in rain.items()])
    known = table.attrs.get("stations", {})
    places = pd.DataFrame([{"station": name, **known[name]} for name in rain if name in known])
    parts = [
        f"{count_of(len(rain), 'station')}, {days.label(0)} to {days.label(-1)} "
        f"({count_of(len(days), 'day')}{calendar}), in mm",
        list_text("Read as", kept.notes[:_MOST_NOTES] + [f"and {more:,} more notes"] * (more > 0)),
        table_text("Records", summary),
        table_text("Places", places) if len(places) else "",
    ]
    print(sections(parts), flush=True)
    for name, values in rain.items():
        for finding in suspicions(values, days):
            log.warn(f"{name}: {finding}")


def _summary(station: str, rain: Floats, days: Days) -> dict[str, str]:
    seen = overview(rain, days)
    return {
        "station": station,
        "first": seen.first,
        "last": seen.last,
        "missing days": f"{seen.missing_days:,} ({seen.missing_share:.1%})",
        "gaps": f"{seen.gaps:,}",
        "longest gap": f"{seen.longest_gap:,}",
        "wet days": f"{seen.wet_share:.0%}",
        "maximum": f"{seen.maximum:.1f}",
        "mean annual total": "-" if np.isnan(seen.annual_total) else f"{seen.annual_total:.1f}",
    }
