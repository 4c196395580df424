"""The arguments by which every command is given a record and its covariates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
import typer
import xarray as xr

from raingen_r.cli import file_flags
from raingen_r.core import log
from raingen_r.core.calendars import Days, index_numbers
from raingen_r.core.errors import InputError, some
from raingen_r.io import read, read_index, read_subdaily, read_weather, station_tables
from raingen_r.records.covariates import YEAR
from raingen_r.records.weather import table_of

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="Rainfall records: files, folders or archives."),
]
Start = Annotated[
    str | None, typer.Option("--start", metavar="DATE", help="The first year or date to use.")
]
End = Annotated[
    str | None, typer.Option("--end", metavar="DATE", help="The last year or date to use.")
]
Stations = Annotated[
    list[str] | None,
    typer.Option(
        "--station", metavar="ID", help="A station to use; repeat it for more. Default: all."
    ),
]
Units = Annotated[
    str | None,
    typer.Option(
        "--units", metavar="UNITS", help="Units of a file that does not say: mm, inches, 0.1mm, ..."
    ),
]
DayFirst = Annotated[
    bool | None,
    typer.Option(
        "--dayfirst/--monthfirst", help="How to read 01/02/2000, if the file does not show it."
    ),
]
Columns = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="NAME",
        help="A column or variable that holds the rain; may be repeated.",
    ),
]
TemperatureUnits = Annotated[
    str | None,
    typer.Option(
        "--temperature-units", metavar="UNITS", help="Of a file that does not say: C, F, K or 0.1C."
    ),
]
Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="Of text in neither Unicode nor Windows-1252: cp1250, cp1251, cp932, cp949, ...",
    ),
]
Covariates = Annotated[
    list[str] | None,
    typer.Option(
        "--covariate",
        metavar="NAME=FILE",
        help="A climate index, or `year` for a trend; may be repeated. NAME=FILE#COLUMN picks one "
        "of several in a file. In a simulation, NAME=NUMBER holds it steady.",
    ),
]
PlacesFile = Annotated[
    Path | None,
    typer.Option(
        "--places", metavar="FILE", help="A CSV of station, latitude, longitude and elevation."
    ),
]


def read_places(path: Path | None, encoding: str | None = None) -> pd.DataFrame | None:
    return station_tables.read_places(path, encoding) if path else None


Region = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="Nearby gauges that inform the tail; may be repeated."),
]


def read_region(
    files: Sequence[Path] | None, units: str | None, dayfirst: bool | None, encoding: str | None
) -> pd.DataFrame | None:
    """All the years and stations of the files."""
    if not files:
        return None
    reading = partial(read, files, units=units, dayfirst=dayfirst, encoding=encoding)
    try:  # The neighbours' blanks are gaps, unless they too leave out their dry days.
        return reading(**file_flags.given(but=("date", "blank")))
    except InputError:
        return reading(**file_flags.given())


def read_record(
    files: Sequence[Path],
    start: str | None,
    end: str | None,
    stations: Sequence[str] | None,
    units: str | None,
    dayfirst: bool | None,
    columns: Sequence[str] | None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """The daily table that a command's arguments ask for."""
    return _read_rain(
        files, start, end, station=stations, units=units, dayfirst=dayfirst, column=columns,
        encoding=encoding,
    )  # fmt: skip


def _read_rain(
    files: Sequence[Path], start: str | None, end: str | None, **reading: Any
) -> pd.DataFrame:
    period = _Period(start, end)
    table = read(files, **reading, **file_flags.given())
    return period.select(table, named=bool(reading["station"]))


def read_weather_record(
    files: Sequence[Path], start: str | None, end: str | None, **reading: Any
) -> xr.Dataset:
    """The weather that a command's arguments ask for. `reading` are those of `read_weather`."""
    period = _Period(start, end)
    weather = read_weather(files, **reading, **file_flags.given())
    rain = period.select(table_of(weather["pr"]), named=bool(reading["station"]))
    return weather.sel(time=weather.indexes["time"].isin(rain.index), station=list(rain.columns))


def read_steps(files: Sequence[Path], **reading: Any) -> pd.DataFrame:
    """The table of steps that a command's arguments ask for, with those of `read_subdaily`."""
    return read_subdaily(files, **reading, **file_flags.given(but=("day_start",)))


def read_step_record(
    files: Sequence[Path], start: str | None, end: str | None, **reading: Any
) -> pd.DataFrame:
    """Those of `read_steps` that begin on the days from `start` to `end`."""
    period = _Period(start, end)
    return period.select(read_steps(files, **reading), named=bool(reading["station"]))


def read_rain_or_weather(
    files: Sequence[Path],
    start: str | None,
    end: str | None,
    temperature: bool,
    temperature_units: str | None,
    **reading: Any,
) -> pd.DataFrame | xr.Dataset:
    """For a command with the flag --temperature. `reading` are the arguments of `read`."""
    if temperature:
        return read_weather_record(
            files, start, end, temperature_units=temperature_units, **reading
        )
    return _read_rain(files, start, end, **reading)


class _Period:
    """The days from --start to --end."""

    def __init__(self, start: str | None, end: str | None) -> None:
        self._first = _bound("--start", start, (0, 1, 1))
        self._last = _bound("--end", end, (999_999, 12, 31))
        self._words = f"from {start or 'the start'} to {end or 'the end'}"
        if self._first > self._last:
            raise InputError(f"--start {start} is after --end {end}.")

    def select(self, table: pd.DataFrame, *, named: bool) -> pd.DataFrame:
        """A station with no value in it is left out, unless the user has `named` it."""
        days = Days.spanning(table.index)
        rows = index_numbers(table.index) - days.first
        dates = (10_000 * days.year + 100 * days.month + days.day)[rows]
        chosen = table.loc[(dates >= self._first) & (dates <= self._last)]
        empty = list(chosen.columns[chosen.count() == 0])
        if len(empty) == chosen.shape[1] or (empty and named):
            raise InputError(
                f"There is no value {self._words} at {some(empty)}. "
                f"The files run from {days.label(0)} to {days.label(-1)}."
            )
        if empty:
            log.warn(f"Left out, having no value {self._words}: {some(empty, 20)}.")
        return chosen.drop(columns=empty)


def _bound(flag: str, text: str | None, widest: tuple[int, int, int]) -> int:
    """A year, a month or a date as the number YYYYMMDD. `widest` fills in what is not given."""
    parts = re.fullmatch(r"(\d{1,6})(?:-(\d\d?)(?:-(\d\d?))?)?", text or str(widest[0]))
    if parts:
        year, month, day = (int(p or w) for p, w in zip(parts.groups(), widest, strict=True))
        if 1 <= month <= 12 and 1 <= day <= 31:
            return 10_000 * year + 100 * month + day
    raise InputError(f"{flag} must be a year, or a date such as 1960-10-01, not {text!r}.")


def covariate_files(arguments: Sequence[str] | None) -> list[Path]:
    """The files that `--covariate` arguments name, which no output may replace."""
    sources = (_covariate(argument)[1] for argument in arguments or ())
    return [source for source in sources if isinstance(source, Path)]


def read_covariates(
    arguments: Sequence[str] | None, encoding: str | None = None
) -> "dict[str, pd.Series[float] | str | float]":
    """The indices, the numbers and the year that `--covariate` arguments name."""
    covariates: dict[str, pd.Series[float] | str | float] = {}
    for name, source, column in map(_covariate, arguments or ()):
        if name in covariates:
            raise InputError(f"--covariate {name} is given twice. Give each index its own name.")
        if isinstance(source, Path):
            covariates[name] = read_index(source, column=column, encoding=encoding)
        else:
            covariates[name] = source
    return covariates


def _covariate(argument: str) -> tuple[str, Path | str | float, str | None]:
    if argument == YEAR:
        return YEAR, YEAR, None
    name, _, file = argument.partition("=")
    if not name or not file:
        raise InputError(
            f"--covariate takes NAME=FILE, as in nao=nao.csv, or the word year, not {argument!r}."
        )
    if not Path(file).exists():
        with suppress(ValueError):
            return name, float(file), None
    if "#" not in file or Path(file).exists():
        return name, Path(file), None
    file, _, column = file.rpartition("#")
    return name, Path(file), column
