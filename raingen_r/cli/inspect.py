"""`raingen inspect`."""

from typing import Annotated, cast

import numpy as np
import pandas as pd
import typer
import xarray as xr

from raingen_r.checking.run import check_record
from raingen_r.checking.wording import in_brief
from raingen_r.cli import reading
from raingen_r.cli.climate import require_temperature
from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.calendars import Days
from raingen_r.core.errors import count_of
from raingen_r.core.text import list_text, sections, table_text
from raingen_r.io.records import rain_table
from raingen_r.records.overview import Overview, overview
from raingen_r.records.record import Record
from raingen_r.records.weather import table_of, temperature_names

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
    temperature: Annotated[
        bool, typer.Option("--temperature", help="Show the files' temperatures too.")
    ] = False,
    temperature_units: reading.TemperatureUnits = None,
) -> None:
    """Show what is understood of rainfall files, and warn of what would spoil a fit."""
    require_temperature(temperature, {"--temperature-units": temperature_units})
    with log.capture() as kept:
        record = reading.read_rain_or_weather(
            files, start, end, temperature, temperature_units, station=station, units=units,
            dayfirst=dayfirst, column=column, encoding=encoding,
        )  # fmt: skip
    table = cast("pd.DataFrame", rain_table(record))
    days = Days.spanning(table.index)
    rain = dict(zip(table.columns, table.to_numpy().T, strict=True))
    calendar = "" if days.calendar == "standard" else f", {days.calendar} calendar"
    more = len(kept.notes) - _MOST_NOTES
    summary = pd.DataFrame([_summary(name, values, days) for name, values in rain.items()])
    known = table.attrs.get("stations", {})
    places = pd.DataFrame([{"station": name, **known[name]} for name in rain if known.get(name)])
    parts = [
        f"{count_of(len(rain), 'station')}, {days.label(0)} to {days.label(-1)} "
        f"({count_of(len(days), 'day')}{calendar}), in mm",
        list_text("Read as", kept.notes[:_MOST_NOTES] + [f"and {more:,} more notes"] * (more > 0)),
        table_text("Records", summary),
        _temperatures_text(record, days) if isinstance(record, xr.Dataset) else "",
        table_text("Places", places) if len(places) else "",
    ]
    print(sections(parts), flush=True)
    for line in in_brief(check_record(Record.of(table), "python").faults):
        log.warn(line)


def _summary(station: str, rain: Floats, days: Days) -> dict[str, str]:
    seen = overview(rain, days)
    return {
        "station": station,
        **_period(seen),
        "gaps": f"{seen.gaps:,}",
        "longest gap": f"{seen.longest_gap:,}",
        "wet days": f"{seen.wet_share:.0%}",
        "maximum": f"{seen.maximum:.1f}",
        "mean annual total": "-" if np.isnan(seen.annual_total) else f"{seen.annual_total:.1f}",
    }


def _period(seen: Overview) -> dict[str, str]:
    """The missing days are those between a series' own first and last value."""
    missing = f"{seen.missing_days:,} ({seen.missing_share:.1%})"
    return {"first": seen.first, "last": seen.last, "missing days": missing}


def _temperatures_text(weather: xr.Dataset, days: Days) -> str:
    tables = {name: table_of(weather[name]) for name in temperature_names(weather)}
    rows = [
        {
            "station": station,
            "variable": name,
            **_period(overview(own.to_numpy(), days)),
            "lowest": f"{own.min():.1f}",
            "mean": f"{own.mean():.1f}",
            "highest": f"{own.max():.1f}",
        }
        for station in weather["station"].values
        for name, table in tables.items()
        if (own := table[station]).count()
    ]
    return table_text("Temperatures, in °C", pd.DataFrame(rows)) if rows else ""
