"""Recognising a file by its content, and reading the gauges in it."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import xarray as xr

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.io import columnar, filled, netcdf
from raingen_r.io.arrays import gauges_of
from raingen_r.io.decoding import NoSuchColumn, NotARecord
from raingen_r.io.gauges import Gauge, Hints
from raingen_r.io.grids import on_rains_cells
from raingen_r.io.places import listed_stations, noted_station
from raingen_r.io.programs import folders
from raingen_r.io.publishers import apsim, declared, dssat, ghcn, noaa, swat
from raingen_r.io.sources import PARQUET, Source, files_in, path_list, sources
from raingen_r.io.subdaily import ensembles as hourly_arrays
from raingen_r.io.subdaily import netcdf as hourly_netcdf
from raingen_r.io.subdaily import noaa as hourly_noaa
from raingen_r.io.tables import binary
from raingen_r.io.tables.delimited import text_sheet
from raingen_r.io.tables.gauges import read_table
from raingen_r.io.tables.headings import table_in
from raingen_r.io.tables.sheet import Sheet
from raingen_r.io.tables.temperatures import read_temperatures, variable_of_whole
from raingen_r.io.tables.years import with_titled_years
from raingen_r.records.timeline import Timeline, span_of_axis

# Each gives None for a file or a table that is not its publisher's.
_FIXED_FORMATS = (
    ghcn.read,
    ghcn.read_stations,
    swat.read,
    apsim.read,
    dssat.read,
    hourly_noaa.read,
)
_TABLE_FORMATS = (hourly_noaa.read_export, noaa.read_elements, noaa.read_columns, declared.read)
_DOCUMENT_NAME = re.compile(r"\.(json|xml|vrt|html?|md|rtf|py|r|ipynb|log)$", re.IGNORECASE)
_DESCRIPTIONS = (folders.DESCRIPTION, "zarr.json")
_DATA_NAME = re.compile(
    r"\.(csv|tsv|dat|dly|pcp|met|wth|xlsx?|ods|nc4?|parquet)(\.gz)?$", re.IGNORECASE
)


def whole_arrays(path: Path, hints: Hints) -> dict[str, xr.DataArray] | None:
    """The variables of a path that holds labelled arrays, or None if it must be read in parts."""
    with log.about(path.as_posix()):
        if netcdf.is_zarr(path) or netcdf.is_netcdf(path):
            with netcdf.open_raw(path) as dataset:
                if hints.variables == ("pr",) and hourly_arrays.holds_steps(dataset):
                    return {"pr": hourly_arrays.ensemble_in(dataset, hints)}
                return on_rains_cells(_each_variable(partial(netcdf.variable_in, dataset), hints))
        if (own := own_weather(path, hints)) is None:
            return None
        members = own if "realization" in own.dims else own.expand_dims(realization=[0])
        return {name: members[name] for name in hints.variables if name in members}


def holds_steps(path: Path) -> bool:
    """Whether an ensemble's file is one of hours or minutes. Only its beginning is looked at."""
    path = path.expanduser()
    if netcdf.is_zarr(path) or netcdf.is_netcdf(path):
        with log.about(path.as_posix()), netcdf.open_raw(path) as dataset:
            return hourly_arrays.holds_steps(dataset)
    return columnar.holds_steps(path)


def own_weather(path: Path, hints: Hints) -> xr.Dataset | None:
    """What `write` made of a table or a folder, or None if `path` is not that as it stands."""
    told = hints.columns or hints.missing or hints.trace or hints.date or hints.zone
    if told or hints.scale not in (None, 1):
        return None
    only_rain = hints.variables == ("pr",)
    own = folders.read_own(path, only_rain=only_rain) if path.is_dir() else columnar.read_own(path)
    if own is not None:
        log.note("laid out as raingen-r writes it, in mm.")
    return own


def _each_variable[T](read: Callable[[Hints], T], hints: Hints) -> dict[str, T]:
    """What `read` gives for each variable that a file has. It must have one of those wanted."""
    found, reasons = {}, []
    for variable in hints.variables:
        try:
            found[variable] = read(hints.of_variable(variable))
        except (NotARecord, NoSuchColumn) as reason:
            reasons.append(reason)
    if not found:
        raise reasons[0]
    if "pr" not in found:
        log.note(f"no rain, since {reasons[0]}")
    return found


def gauges_by_file(paths: list[Path], hints: Hints) -> list[tuple[str, list[Gauge]]]:
    """The name and the gauges of each file in `paths`, and GHCN's stations beside them."""
    found = [part for path in paths for part in _gauges_in(path, hints)]
    gauges = (gauge for _, own in found for gauge in own if "latitude" not in gauge.place)
    if any(re.fullmatch(ghcn.IDENTIFIER, gauge.station) for gauge in gauges):
        lists = {path.with_name(ghcn.STATION_LIST) for path in paths if path.is_file()}
        for path in sorted(filter(Path.is_file, lists - set(paths))):
            with log.about(path.as_posix()):
                found += [(s.name, ghcn.read_stations(s, hints) or []) for s in sources(path)]
    if len(found) > 1:
        found = [(name, [replace(gauge, file=name) for gauge in own]) for name, own in found]
    return swat.without_other_weather(found)


def _gauges_in(path: Path, hints: Hints) -> Iterator[tuple[str, list[Gauge]]]:
    """The name and the gauges of each file of rain that `path` is or holds."""
    if netcdf.is_zarr(path) or netcdf.is_netcdf(path):
        with log.about(path.as_posix()):
            gauges = _read_netcdf(path, path.stem, hints)
    elif (arrays := whole_arrays(path, hints)) is not None:
        span = span_of_axis(arrays["pr"].indexes["time"]) if "pr" in arrays else None
        if isinstance(span, Timeline):
            with log.about(path.as_posix()):
                gauges = hourly_arrays.gauges_of(arrays["pr"], span, path.stem, hints)
        else:
            gauges = _labelled({name: gauges_of(arrays[name], path.stem) for name in arrays})
    else:
        yield from _gauges_of_files(path, hints)
        return
    yield path.as_posix(), gauges


def _read_netcdf(store: Path | bytes, stem: str, hints: Hints) -> list[Gauge]:
    with netcdf.open_raw(store) as dataset:
        if hourly_netcdf.is_subdaily(dataset):
            return _labelled(_each_variable(partial(hourly_netcdf.read, dataset, stem), hints))
        arrays = _each_variable(partial(netcdf.variable_in, dataset), hints)
    return _labelled({name: gauges_of(arrays[name], stem) for name in arrays})


def _labelled(by_variable: dict[str, list[Gauge]]) -> list[Gauge]:
    return [replace(gauge, variable=name) for name, own in by_variable.items() for gauge in own]


def _gauges_of_files(path: Path, hints: Hints) -> Iterator[tuple[str, list[Gauge]]]:
    """As `_gauges_in`, for a path that is known not to be one labelled array."""
    passed, found = [], False
    for source in sources(path, hints.encoding):
        if filled.is_list(source.content) and not source.asked:
            continue
        try:
            with log.about(source.name):
                listed = swat.listed_files(source)
                gauges = _read(source, hints) if listed is None else []
        except NotARecord as error:
            if source.asked:
                raise
            passed.append((source, error))
            continue
        for file in path_list(listed) if listed else ():
            gauges += [gauge for _, own in _gauges_of_files(file, hints) for gauge in own]
        found = found or any(len(gauge.numbers) for gauge in gauges)
        yield source.name, gauges
    if not found and (passed or path.is_dir()):
        reasons = some([str(error).rstrip(".") for _, error in passed], 3) or "It is empty"
        raise InputError(f"There is no daily rainfall in {path}. {reasons}.")
    for source, reason in passed:
        (log.warn if _DATA_NAME.search(source.name) or _is_numeric(source) else log.note)(
            f"Passed over {reason}"
        )


def files_read(path: Path) -> Iterator[Path]:
    """The files from which reading `path` may take something."""
    yield path
    if path.is_dir():
        for file in path.rglob("*") if netcdf.is_zarr(path) else files_in(path):
            if not _DOCUMENT_NAME.search(file.name) or file.name in _DESCRIPTIONS:
                yield file
    elif path.is_file():
        yield columnar.beside(path)
        yield filled.list_of(path)
        yield path.with_name(ghcn.STATION_LIST)
        yield from swat.files_listed_in(path)


def _is_numeric(source: Source) -> bool:
    """Whether a text file is mostly numbers, and so may have been meant as a record."""
    head = source.content[:5000]
    return source.name.lower().endswith(".txt") and len(re.findall(rb"\d", head)) > 2000


def _read(source: Source, hints: Hints) -> list[Gauge]:
    if not source.asked and _DOCUMENT_NAME.search(source.name):
        raise NotARecord("by its name, it is a document.")
    if source.content.startswith(netcdf.SIGNATURES):
        return _read_netcdf(source.content, source.stem, hints)
    return _labelled(
        _each_variable(partial(_read_variable, source, cache(partial(sheets_of, source))), hints)
    )


def _read_variable(source: Source, sheets: Callable[[], list[Sheet]], hints: Hints) -> list[Gauge]:
    if not source.is_binary_table:
        for read in _FIXED_FORMATS:
            if (gauges := read(source, hints)) is not None:
                return gauges
    if len(sheets()) == 1:
        return _read_sheet(sheets()[0], hints, source.stem)
    return _read_workbook(sheets(), hints, source.stem)


def sheets_of(source: Source) -> list[Sheet]:
    """The sheets of a file of tables. A lone one has no name."""
    if source.content.startswith(PARQUET):
        return [binary.parquet_sheet(binary.parquet_table(source.content))]
    if source.is_binary_table:
        return binary.workbook_sheets(source.content)
    return [text_sheet(source.utf8)]


def _read_workbook(sheets: list[Sheet], hints: Hints, stem: str) -> list[Gauge]:
    gauges, passed = [], []
    for sheet in sheets:
        try:
            with log.about(f"sheet {sheet.name!r}"):
                gauges += _read_sheet(sheet, hints, stem)
        except NotARecord as error:
            passed.append(str(error))
    if not gauges:
        raise NotARecord(" ".join(passed[:3]) or "it is empty.")
    for reason in passed:
        # Where several variables are wanted, a sheet that lacks one may hold another.
        (log.warn if len(hints.variables) == 1 else log.note)(f"passed over {reason}")
    return gauges


def _read_sheet(sheet: Sheet, hints: Hints, stem: str) -> list[Gauge]:
    try:
        with log.capture(silent=True) as trial:
            gauges = _read_table(sheet, hints, stem)
    except InputError as error:
        if hints.variable != "pr" and not listed_stations(sheet):
            raise
        # A list of stations often has dates too, of when they opened and closed.
        places = listed_stations(sheet) or (
            noted_station(sheet) if isinstance(error, NotARecord) else []
        )
        if not places:
            raise
        log.note("the places of stations.")
        return places
    log.replay(trial)
    return gauges


def _read_table(sheet: Sheet, hints: Hints, stem: str) -> list[Gauge]:
    traces = hints.trace if hints.variable == "pr" else ()
    sheet = with_titled_years(sheet) or sheet
    table = table_in(sheet.with_words(hints.missing, traces), hints.date)
    for read in _TABLE_FORMATS:
        if (gauges := read(table, hints)) is not None:
            return gauges
    if hints.variable != "pr":
        return read_temperatures(table, hints, stem)
    if len(hints.variables) > 1 and (other := variable_of_whole(table, stem)):
        raise NotARecord(f"by its name, it holds {other}.")
    return read_table(table, hints, stem)
