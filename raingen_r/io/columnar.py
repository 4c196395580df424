"""CSV and Parquet as `write` makes them: a row per realization and day, a column per station.

Hours and minutes have a row per step, whose start is in the column time.
Weather has a row per realization, day and station, and a column per variable.
A record whose gaps were filled has further columns, of true and false, that mark those days.
Parquet holds the description in its metadata. CSV has no place for one that every program would
skip, so there it goes into a file alongside.
"""

import csv
import io
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
import xarray as xr

from raingen_r.core.calendars import Days
from raingen_r.core.text import inert
from raingen_r.io import chunked, names
from raingen_r.io.description import Description
from raingen_r.io.sources import PARQUET, signature
from raingen_r.io.tables.binary import parquet_table
from raingen_r.records.clocks import DAY, HOUR, MINUTE
from raingen_r.records.dates import existing_dates
from raingen_r.records.ensembles import FILLED
from raingen_r.records.timeline import Timeline

_KEY = b"raingen-r"
_BLOCK_VALUES = 2**21
_MARK = f"{FILLED}_"
# A heading, and two rows with different times of day.
_ROW = rb"[^\r\n]*[\r\n]+(?:\d+,)?[\d-]+ "
_STEP_ROWS = re.compile(rb"(?:realization,)?time," + _ROW + rb"([\d:]{5})," + _ROW + rb"(?!\1)")


def beside(path: Path) -> Path:
    """Where the description of the CSV file `path` lies."""
    return path.with_name(f"{path.name}.meta.json")


def write_csv(weather: xr.Dataset, path: Path) -> None:
    description = Description.of(weather)
    heading = io.StringIO()
    csv.writer(heading).writerow(_headings(description, as_text=True))
    quoting = "needed" if description.others else "none"
    options = pyarrow.csv.WriteOptions(include_header=False, quoting_style=quoting)
    with path.open("wb") as file:
        file.write(heading.getvalue().removesuffix("\r\n").encode() + b"\n")
        for block in _blocks(weather, description, as_text=True):
            pyarrow.csv.write_csv(block, file, options)


def write_parquet(weather: xr.Dataset, path: Path) -> None:
    description = Description.of(weather)
    blocks = _blocks(weather, description, as_text=False)
    first = next(blocks)
    schema = first.schema.with_metadata({_KEY: description.model_dump_json()})
    with pyarrow.parquet.ParquetWriter(path, schema, use_dictionary=False) as writer:
        writer.write_table(first)
        for block in blocks:
            writer.write_table(block)


def _headings(description: Description, *, as_text: bool) -> list[str]:
    when = "time" if description.steps else "date"
    keys = [when] if description.realizations is None else ["realization", when]
    if description.others:
        return [*keys, "station", *description.variables, *_mark_headings(description)]
    stations = [
        f"'{station}" if station in keys else inert(station) if as_text else station
        for station in description.stations
    ]
    return keys + stations + _mark_headings(description)


def _mark_headings(description: Description) -> list[str]:
    if not description.marks_filled:
        return []
    return [FILLED] if description.others else [_MARK + name for name in description.stations]


def _blocks(weather: xr.Dataset, description: Description, *, as_text: bool) -> Iterator[pa.Table]:
    headings = _headings(description, as_text=as_text)
    marks = [weather[FILLED].to_numpy()] if description.marks_filled else []
    for members, days, values in chunked.in_order(weather):
        shape = values["pr"].shape
        cubes = [values[name] for name in description.variables]
        cubes += [np.broadcast_to(own[days], shape) for own in marks]
        rows = [cube.reshape(-1, shape[-1]) for cube in cubes]
        for part, keys in _keys(description.at(members, days), as_text=as_text):
            if description.others:
                columns = [own[part].ravel() for own in rows]
            else:
                columns = [column for own in rows for column in own[part].T]
            numbers = [pa.array(column, from_pandas=True) for column in columns]
            yield pa.table(keys + numbers, names=headings)


def _keys(description: Description, *, as_text: bool) -> Iterator[tuple[slice, list[pa.Array]]]:
    """Each block's realizations and times as a slice, and its columns of labels."""
    days, members = description.span, np.array(description.realizations or [0])
    step = max(_BLOCK_VALUES // len(description.stations), 1)
    together = max(step // len(days), 1)
    for first in range(0, len(members), together):
        some = members[first : first + together]
        for start in range(0, len(days), step):
            part = days[start : start + step]
            keys = [pa.concat_arrays([_dates(part, as_text)] * len(some))]
            if description.realizations is not None:
                keys.insert(0, pa.array(np.repeat(some, len(part))))
            if description.others:
                keys = _by_station(keys, list(description.stations), as_text)
            row = first * len(days) + start
            yield slice(row, row + len(some) * len(part)), keys


def _by_station(keys: list[pa.Array], stations: list[str], as_text: bool) -> list[pa.Array]:
    """The columns of labels, with each row repeated for each station."""
    row, station = np.divmod(np.arange(len(keys[0]) * len(stations)), len(stations))
    labels = pa.array(list(map(inert, stations)) if as_text else stations)
    return [*(key.take(row) for key in keys), labels.take(station)]


def _dates(days: Days | Timeline, as_text: bool) -> pa.Array:
    if days.calendar == "standard" and not as_text:
        return pa.array(days.to_index().to_numpy().astype("datetime64[ms]"))
    if isinstance(days, Timeline):
        day, minute = days.clock(np.arange(len(days)))
        clock = pa.array([f"{hour:02d}:{at:02d}" for hour in range(24) for at in range(60)])
        dates = _dates(days.days, as_text).take(day)
        return pc.binary_join_element_wise(dates, clock.take(minute), " ")
    years = pa.array([f"{year:04d}" for year in days.years]).take(days.year - days.years.start)
    within = pa.array([f"{month:02d}-{day:02d}" for month in range(13) for day in range(32)])
    return pc.binary_join_element_wise(years, within.take(32 * days.month + days.day), "-")


def read_own(path: Path) -> xr.Dataset | None:
    """What was written here, or None if the file is another or its layout has been changed."""
    start = signature(path)
    if start != PARQUET:
        return _read_csv(path) if start in (b"real", b"date", b"time") else None
    table = parquet_table(path)
    description = Description.parse((table.schema.metadata or {}).get(_KEY, b""))
    return None if description is None else _described_ensemble(table, description, as_text=False)


def holds_steps(path: Path) -> bool:
    """Whether a file begins as one of hours or minutes that was written here."""
    if signature(path) != PARQUET:
        return _STEP_ROWS.match(signature(path, 2**20)) is not None
    try:
        metadata = pyarrow.parquet.read_schema(path).metadata or {}
    except (OSError, pa.ArrowException):
        return False  # The reader will say what is wrong with it.
    description = Description.parse(metadata.get(_KEY, b""))
    return description is not None and description.steps is not None


def _read_csv(path: Path) -> xr.Dataset | None:
    try:
        companion = beside(path)
        saved = Description.parse(companion.read_bytes()) if companion.is_file() else None
        with path.open(encoding="utf-8", newline="") as file:
            headings = next(csv.reader(file), [])
        of_ensemble = headings[:2] in (["realization", "date"], ["realization", "time"])
        if not headings or (saved is None and not of_ensemble):
            return None
        types = dict.fromkeys(headings, pa.float64()) | {headings[of_ensemble]: pa.string()}
        types |= {"realization": pa.int64()} if of_ensemble else {}
        types |= {"station": pa.string()} if saved and saved.others else {}
        marks = _mark_headings(saved) if saved else _marks_among(headings)
        types |= dict.fromkeys(marks, pa.bool_())
        options = pyarrow.csv.ConvertOptions(column_types=types)
        parsing = pyarrow.csv.ParseOptions(newlines_in_values=bool(saved and saved.others))
        table = pyarrow.csv.read_csv(path, parse_options=parsing, convert_options=options)
        for description in [saved] if saved else _infer_description(table):
            if (own := _described_ensemble(table, description, as_text=True)) is not None:
                return own
    except (OSError, ValueError, csv.Error):
        pass
    return None


def _marks_among(headings: list[str]) -> list[str]:
    return [name for name in headings if name.startswith(_MARK) and name[len(_MARK) :] in headings]


def _infer_description(table: pa.Table) -> Iterator[Description]:
    """What may describe an ensemble's CSV file that has been parted from its description."""
    marks = _marks_among(table.column_names)
    stations = [name for name in table.column_names[2:] if name not in marks]
    if not (len(table) and stations and all(map(_is_plain_station, stations))):
        return
    in_steps = table.column_names[1] == "time"
    stamp = r"(\d{4,6})-(\d\d)-(\d\d)" + r" (\d\d):(\d\d)" * in_steps
    found = [re.fullmatch(stamp, text) for text in table[1][:2].to_pylist()]
    if not all(found) or table[0].null_count:
        return
    parts = np.array([one.groups() for one in found if one], np.int64).T
    amounts = np.concatenate(
        [own[: 10**5].to_numpy() for own in table.columns[2:][: len(stations)]]
    )
    if (amounts < 0).any() or not (in_steps or (amounts > 25).any()):
        return  # Codes, or other units: the general reader knows what to do.
    members = pc.unique(table["realization"]).to_pylist()
    for calendar in ("standard", "noleap", "360_day"):
        numbers = existing_dates(calendar, *parts[:3])[0]
        days, steps = Days(calendar, int(numbers[0]), len(table) // len(members)), None
        if in_steps:
            starts = DAY * numbers + HOUR * parts[3] + MINUTE * parts[4]
            if not 0 < (step := int(starts[-1] - starts[0])) < DAY:
                continue
            steps = Timeline(calendar, int(starts[0]), step, len(days))
            days = steps.days
        yield Description(
            written_by="raingen-r",
            attributes={},
            stations={station: {} for station in stations},
            calendar=calendar,
            first_day=days.first,
            day_count=len(days),
            realizations=members,
            covariates={},
            marks_filled=bool(marks),
            steps=steps,
        )


def _is_plain_station(heading: str) -> bool:
    said = (names.role, names.is_other, names.is_about, names.mentions_rain)
    return (
        not any(says(heading) for says in said)
        and re.fullmatch(r"[^\W_][^(\[]*", heading) is not None
    )


def _described_ensemble(
    table: pa.Table, description: Description, *, as_text: bool
) -> xr.Dataset | None:
    each = len(description.stations) if description.others else 1
    rows = each * len(description.span) * len(description.realizations or [0])
    if table.column_names != _headings(description, as_text=as_text) or len(table) != rows:
        return None
    for part, keys in _keys(description, as_text=as_text):
        block = table[each * part.start : each * part.stop]
        if not all(block[at].equals(pa.chunked_array([key])) for at, key in enumerate(keys)):
            return None
    count = len(description.variables if description.others else description.stations)
    columns = [column.to_numpy() for column in table.columns[len(keys) :]]
    values, marks = columns[:count], columns[count:]
    if description.others:
        weather = description.label(
            dict(zip(description.variables, map(np.copy, values), strict=True))
        )
    else:
        weather = description.label({"pr": np.column_stack(values)})
    if marks:
        filled = np.column_stack(marks).reshape(-1, len(description.stations))
        weather.coords[FILLED] = (("time", "station"), filled[: description.day_count].astype(bool))
    return weather
