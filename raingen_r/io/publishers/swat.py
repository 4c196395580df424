"""The weather files of SWAT and SWAT+, in mm and °C, where -97 or less is missing."""

import io
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raingen_r.core import log
from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError, count_of
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints, Place
from raingen_r.io.names import is_other, is_rain, words
from raingen_r.io.places import place_of
from raingen_r.io.publishers.rows import ordinal_days
from raingen_r.io.sources import Source, signature
from raingen_r.records.dates import existing_dates
from raingen_r.records.quantities import TEMPERATURES

FACTS = ("latitude", "longitude", "elevation")
# SWAT keeps its other weather in the same layouts, told apart only by the name of the file.
_OTHER_WEATHER = re.compile(
    r"\.(tmp|tem|tas|slr|hmd|wnd|pet)$|(^|/)(tmp|slr|hmd|wnd)[^/]*(?<!\.pcp)$", re.IGNORECASE
)
_EXTREMES = ("tasmax", "tasmin")
_OTHER_LIST = re.compile(r"\b(rh|hmd|(rel)?hum[a-z]*|wind|wnd|solar|slr)\d*\b")
_LISTED_DAY = r"-?\d{0,4}(\.\d*)?(\s*,\s*-?\d{1,3}(\.\d*)?)?"
# Where the year, the month and the day stand in an ArcSWAT file's first line.
_DATE = ((0, 4), (4, 6), (6, 8))
_LISTING = re.compile(rb"(?i)[^\n]*\n *filename\s")


def files_listed_in(path: Path) -> list[Path]:
    """As `listed_files`, but of any other file only the beginning is read."""
    if not _LISTING.match(signature(path, 2000)):
        return []
    return listed_files(Source(path.as_posix(), path.read_bytes(), path=path)) or []


def listed_files(source: Source) -> list[Path] | None:
    """The files that a SWAT+ `pcp.cli` lists, or None if `source` is no such list."""
    if not _LISTING.match(source.content[:2000]):
        return None
    if not source.asked or source.path is None:
        return []
    names = source.utf8.decode().split("\n", 2)[-1].split()
    return [source.path.parent / name for name in names]


def read(source: Source, hints: Hints) -> list[Gauge] | None:
    """The gauges of a file in one of SWAT's three layouts, or None if it is in none of them."""
    head = [line.strip().lower() for line in source.head[:4]] + [""] * 4
    if any(re.match(r"nbyr\s+tstep", line) for line in head[:2]):
        name, reader = "SWAT+", _read_plus
    elif head[1].startswith("lati") and re.fullmatch(
        r"\d{4}[ \d]{3}[-\d. ]+", "".join(source.head[4:5])
    ):
        name, reader = "SWAT", _read_fixed
    elif re.fullmatch(r"\d{8},*", head[0]) and re.fullmatch(_LISTED_DAY, head[1] or "none"):
        name, reader = "ArcSWAT", _read_listing
    else:
        return None
    held = _variables(source, name)
    if hints.variable not in held:
        subject = hints.subject.removeprefix("daily ")
        raise NotARecord(f"by its name or layout, it is {name} weather other than {subject}.")
    log.note(f"{name}, {'temperatures in °C' if hints.variable in TEMPERATURES else 'in mm'}.")
    try:
        return [
            replace(gauge, values=hints.converted(gauge.values[:, held.index(hints.variable)]))
            for gauge in reader(source, len(held))
        ]
    except InputError:
        raise
    except (ValueError, IndexError) as error:
        raise InputError(
            f"it begins like a {name} file, but is damaged ({str(error).strip()})."
        ) from None


def _variables(source: Source, layout: str) -> tuple[str, ...]:
    """What a file gives for each gauge and day, or nothing if it is humidity, wind or sunshine."""
    name = source.name.removesuffix(".gz").lower()
    if layout == "ArcSWAT" and "," in source.head[1]:
        return _EXTREMES
    if (
        layout == "SWAT+"
        and len("".join(source.head[3:4]).split()) == 4
        and not name.endswith(".pcp")
    ):
        return _EXTREMES
    if name.endswith((".tmp", ".tem")):
        return _EXTREMES
    if name.endswith((".tas", ".pet")):
        return (name[-3:],)
    hinted = is_other(source.stem) or _OTHER_LIST.fullmatch(words(source.stem))
    other = _OTHER_WEATHER.search(name) or (layout == "ArcSWAT" and not source.asked and hinted)
    return () if other else ("pr",)


def _read_plus(source: Source, width: int) -> list[Gauge]:
    """A title, the headings, their values, then lines of a year, its day and `width` values."""
    text = source.utf8.decode().replace("\N{NO-BREAK SPACE}", " ")
    heading = re.search(r"(?im)^\s*nbyr\s+tstep.*\n\s*(.*)\n", text)
    if heading is None:
        raise ValueError("it has no days")
    _, step, *facts = heading[1].split()
    if float(step) != 0:
        raise InputError("its time step is sub-daily. Aggregate it to one value a day first.")
    body = io.StringIO(text[heading.end() :])
    rows = pd.read_csv(
        body, sep=r"\s+", header=None, dtype=float, float_precision="round_trip"
    ).to_numpy()
    if rows.shape[1] != 2 + width or np.isnan(rows).any():
        raise ValueError(
            f"each line must be a year, a day of the year and {count_of(width, 'value')}"
        )
    gauge = _gauge(source.stem, ordinal_days(rows[:, 0], rows[:, 1]), rows[:, 2:], _place(facts))
    omitted = int(np.ptp(gauge.numbers)) + 1 - len(np.unique(gauge.numbers))
    if omitted:
        log.warn(
            f"{count_of(omitted, 'day')} with no line, taken as missing. SWAT+ takes them as zero."
        )
    return [gauge]


def _read_fixed(source: Source, width: int) -> list[Gauge]:
    """Four lines of headings, then the year (4), the day (3) and 5 characters for each value."""
    title, *facts = lines = [
        line.rstrip() for line in source.utf8.decode().split("\n") if line.strip()
    ]
    step = 5 * width
    count = (len(lines[4]) - 7) // step
    uneven = [line for line in lines[4:] if len(line) != 7 + step * count]
    if uneven or not count:
        raise ValueError(f"the line {(uneven or lines[4:])[0][:40]!r} is not a day of amounts")
    fields = np.dtype([("year", "S4"), ("day", "S3"), ("rain", "S5", (count, width))])
    rows = np.frombuffer("".join(lines[4:]).encode(), fields)
    numbers = ordinal_days(rows["year"].astype(float), rows["day"].astype(float))
    stations = re.findall(r"[^,\s]+", title)[1:] if title.lower().startswith("station") else []
    if len(set(stations)) != count or len(stations) != count:
        stations = (
            [f"{source.stem} {at + 1}" for at in range(count)] if count > 1 else [source.stem]
        )
    return [
        _gauge(station, numbers, _f5_1(rows["rain"][:, at]),
               _place([line[7 + step * at :][:step].strip() for line in facts[:3]]))
        for at, station in enumerate(stations)
    ]  # fmt: skip


def _f5_1(fields: NDArray[np.bytes_]) -> Floats:
    """Fortran's f5.1: in a field with no decimal point, the last digit is the tenths."""
    values = fields.astype(float)
    implied = (np.char.find(fields, b".") < 0) & (values != -99)
    return np.where(implied, values / 10, values)


def _read_listing(source: Source, width: int) -> list[Gauge]:
    """The first date as YYYYMMDD, then a day's `width` values on each line."""
    start, *amounts = source.utf8.decode().strip().split("\n")
    first, real = existing_dates("standard", *(np.array(int(start.strip()[a:b])) for a, b in _DATE))
    if not real:
        raise ValueError(f"{start!r} is not a date")
    rain = np.array([line.split(",") for line in amounts], float).reshape(len(amounts), width)
    gauge = _gauge(source.stem, first + np.arange(len(rain)), rain, {})
    # Humidity, wind and sunshine are listed in the very same way.
    return [replace(gauge, presumed=not is_rain(source.stem))]


def without_other_weather(files: list[tuple[str, list[Gauge]]]) -> list[tuple[str, list[Gauge]]]:
    """The files without those that only ArcSWAT's lists of other weather, such as rh.txt, name."""
    rain: dict[str, str] = {}
    others: dict[str, str] = {}
    for file, gauges in files:
        path = PurePosixPath(file)
        names = (gauge.place.get("name") for gauge in gauges if not len(gauge.numbers))
        listed = others if _OTHER_LIST.search(words(path.stem)) else rain
        listed |= {f"{path.parent}/{name}.txt".lower(): path.name for name in names}
    kept = []
    for file, gauges in files:
        path = PurePosixPath(file)
        if (key := f"{path.parent}/{path.name}".lower()) in others and key not in rain:
            log.note(f"Passed over {file}: by {others[key]}, it is weather other than rain.")
        else:
            kept.append((file, gauges))
    return kept


def _place(texts: list[str]) -> Place:
    place = place_of(zip(FACTS, texts, strict=False))
    # Zeros are what is written when the place is not known.
    return place if place.get("latitude") or place.get("longitude") else {}


def _gauge(station: str, numbers: Ints, rain: Floats, place: Place) -> Gauge:
    return Gauge(station, numbers, np.where(rain <= -97, np.nan, rain), place=place)
