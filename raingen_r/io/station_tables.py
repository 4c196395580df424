"""Small tables with a row for each station: their weights, or their places."""

import csv
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some
from raingen_r.core.text import as_typed
from raingen_r.io.decoding import checked_encoding
from raingen_r.io.formats import sheets_of
from raingen_r.io.inputs import input_paths
from raingen_r.io.names import role
from raingen_r.io.places import place_of
from raingen_r.io.sources import Source, sources
from raingen_r.io.tables.cells import Kind, clean_cell, parse_cells

_FACTS = ("latitude", "longitude", "elevation")
_WEIGHT = re.compile(
    r"weight|share|fraction|proportion|percent|%|gewicht|anteil|poids|peso|^wt?$", re.IGNORECASE
)
_AREA = re.compile(r"area|km2|km²|fl[aä]e?che|surface|superficie", re.IGNORECASE)
_TOTAL = r"(?i)(totale?|sum|summe|somme|suma|gesamt)\W*"
_REMARK = re.compile(r'"?(#(?!\d)|sep=|[^\W\d][\w ]{0,20}: )')
# A number, a percentage or an angle.
_FIGURES = re.compile(r"[-+]?[.,]?\d[\d.,:°º'\" %]*([NSEWm]|[eE][-+]?\d+)?")
_UNHEADED = "column "


def read_weights(path: Path, encoding: str | None = None) -> "pd.Series[float]":
    """Read the stations' weights in a catchment, from a table with or without headings.

    Args:
        path: Text or xlsx, with a row per station and its weight, percentage or area in any unit.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.

    Returns:
        The weights by station, not yet scaled to a sum of 1. 25% is 0.25.

    Examples:
        >>> with open("weights.csv", "w") as file:
        ...     print("station;share\\nArco;25%\\nAla;75%", file=file)
        >>> read_weights(Path("weights.csv")).to_dict()
        {'Arco': 0.25, 'Ala': 0.75}
    """
    with _station_table(path, encoding) as table:
        column = _weight_column(table)
        stations = pd.Index(_stations(table, {column}))
        weights = pd.Series(_weights(table[column]), stations, name="weight")
        total = stations.str.fullmatch(_TOTAL) & np.isclose(2 * weights, weights.sum(), 0.02)
        weights = weights[~total]
        if table[column].str.endswith("%").any() and abs(weights.sum() - 1) > 0.02:
            log.warn(f"its weights add up to {weights.sum():.1%}, and are scaled to 100%.")
        return weights


def read_places(path: Path, encoding: str | None = None) -> pd.DataFrame:
    """Read where stations are, from a table with headings.

    Args:
        path: Text or xlsx, with a row per station: its latitude and longitude in degrees north
            and east, and perhaps its elevation in m and its name.
        encoding: Such as "cp1251", for text that is in neither Unicode nor Windows-1252.

    Returns:
        Those columns, by station. A cell that is no such fact stays text, for
        `core.places.checked_places` to refuse.

    Examples:
        >>> with open("places.csv", "w") as file:
        ...     print("station,lat,lon\\nArco,45.9,10.9", file=file)
        >>> read_places(Path("places.csv")).to_dict("index")
        {'Arco': {'latitude': 45.9, 'longitude': 10.9}}
    """
    with _station_table(path, encoding) as table:
        roles = {heading: role(heading) for heading in table.columns}
        if not {"latitude", "longitude"} <= set(roles.values()):
            raise InputError(
                f"it needs the columns latitude and longitude, and has {some(list(roles))}."
            )
        stations = _stations(table, {heading for heading in roles if roles[heading] in _FACTS})
        places = pd.DataFrame(index=pd.Index(stations))
        for heading, fact in roles.items():
            if fact == "name" and heading != stations.name:
                places[fact] = table[heading].to_numpy()
            elif fact in _FACTS and fact not in places:
                texts = table[heading].mask(parse_cells(table[heading])[0] == Kind.MISSING, "")
                places[fact] = [place_of([(fact, text)]).get(fact, text) for text in texts]
        return places


@contextmanager
def _station_table(path: Path, encoding: str | None) -> Iterator[pd.DataFrame]:
    """A file's cells under their headings, by the number of their line. Errors name the file."""
    found = list(sources(input_paths(path)[0], checked_encoding(encoding)))
    with log.about(str(path)):
        if len(found) != 1:
            raise InputError(f"it holds {len(found):,} files. Give the one table of stations.")
        rows = {line: list(map(clean_cell, row)) for line, row in enumerate(_rows(found[0]), 1)}
        yield _under_headings(_without_remarks(rows))


def _without_remarks(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """Titles and footers begin like "Source: ", or have one cell and stand apart from the table."""
    kept: dict[int, list[str]] = {}
    for line, row in rows.items():
        continues = len(row) > 1 and bool(row[0]) and line - 1 in kept
        if (sum(map(bool, row)) > 1 or continues) and not _REMARK.match(row[0]):
            kept[line] = row
    return kept


def _rows(source: Source) -> list[list[str]]:
    if source.is_binary_table:
        sheets = sheets_of(source)
        if len(sheets) != 1:
            raise InputError(f"it has {len(sheets)} worksheets. Save the stations on their own.")
        return [sheets[0].row(at) for at in range(len(sheets[0].codes))]
    lines = [line.strip(" ") + "\n" for line in source.utf8.decode().split("\n")]
    numeric = [line for line in lines if re.search(r"\d", line) and not _REMARK.match(line)]
    # A comma comes late, since it may be the decimal mark.
    marks = (mark for mark in "\t;|," if 2 * sum(mark in line for line in numeric) > len(numeric))
    try:
        return list(csv.reader(lines, delimiter=next(marks, " "), skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"it cannot be read as a table ({error}). Save it as CSV.") from None


def _under_headings(rows: dict[int, list[str]]) -> pd.DataFrame:
    numbered = [line for line, row in rows.items() if any(map(_FIGURES.fullmatch, row))]
    if not numbered:
        raise InputError("it has no line with a station and a number.")
    # Of the lines of text above the last number: the one most like headings, then the lowest.
    known = {
        line: sum(bool(role(cell) or _WEIGHT.search(cell) or _AREA.search(cell)) for cell in row)
        for line, row in rows.items()
        if line < numbered[-1] and line not in numbered
    }
    likely = [line for line in reversed(known) if known[line] or line < numbered[0]]
    top = max(likely, key=known.__getitem__, default=0)
    body = {line: row for line, row in rows.items() if line > top}
    headings = rows.get(top) or [""] * max(map(len, body.values()))
    if wide := [line for line, row in body.items() if any(row[len(headings) :])]:
        raise InputError(
            f"line {wide[0]} has more cells than there are headings. If its numbers have decimal "
            "commas, separate the columns with semicolons."
        )
    table = pd.DataFrame(body.values(), list(body), dtype=str)
    table = table.reindex(columns=range(len(headings))).fillna("").astype(str)
    table.columns = pd.Index([text or f"{_UNHEADED}{at + 1}" for at, text in enumerate(headings)])
    if len(twice := table.columns[table.columns.duplicated()]):
        raise InputError(f"more than one column is headed {twice[0]}. Give each its own name.")
    return table[[heading for heading in table.columns if any(table[heading])]]


def _stations(table: pd.DataFrame, taken: Collection[str]) -> "pd.Series[str]":
    """The stations' identifiers, as they are written, from the likeliest of the other columns."""

    def doubts(heading: str) -> tuple[bool, ...]:
        numeric = bool((parse_cells(table[heading])[0] == Kind.NUMBER).all())
        unheaded, labels = heading.startswith(_UNHEADED), role(heading) in ("station", "name")
        return numeric and unheaded, numeric and not labels, role(heading) == "name"

    others = [heading for heading in table.columns if heading not in taken]
    if not others:
        raise InputError(f"it has no column of stations beside {some(list(table.columns))}.")
    stations = table[min(others, key=doubts)].map(as_typed)
    if (faulty := stations.eq("") | stations.duplicated()).any():
        line = faulty.idxmax()
        fault = f"{stations[line]} a second time" if stations[line] else "no station"
        raise InputError(f"line {line} has {fault}. Give each station one line.")
    return stations


def _weight_column(table: pd.DataFrame) -> str:
    """The one headed as weights, or else as areas, or else the only numbers after the first."""
    figures = [name for name in table.columns if table[name].str.fullmatch(_FIGURES.pattern).any()]
    free = [name for name in figures if role(name) is None]
    candidates = (
        [name for name in free if _WEIGHT.search(name)]
        or [name for name in free if _AREA.search(name)]
        or [name for name in free if name != table.columns[0]]
        or free
    )
    if len(candidates) != 1:
        raise InputError(
            f"it is not clear which of {some(list(table.columns))} holds the weights. Head it "
            '"weight". If the numbers have decimal commas, separate the columns with semicolons.'
        )
    return candidates[0]


def _weights(cells: "pd.Series[str]") -> Floats:
    bare = cells.str.removesuffix("%").str.strip().str.replace(r"(\d) (\d{3})", r"\1\2", regex=True)
    kinds, values, _ = parse_cells(bare)
    percent = cells.str.endswith("%").to_numpy()
    # 1,234 is a thousand beside 567, and 1.234 beside 5,6.
    grouped = bare.str.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}")
    commas = bare[~grouped].str.contains(r",\d*$").any()
    unclear = grouped & (bare.str.contains(",") != commas) & (not grouped.all())
    faults = {
        "is not a number of 0 or more": (kinds != Kind.NUMBER)
        | ~np.isfinite(values)
        | (values < 0),
        "is not a percentage, as the others are": ~percent & percent.any() & (values != 0),
        "may have a decimal mark or a thousands mark": unclear.to_numpy(),
    }
    for fault, rows in faults.items():
        if rows.any():
            line = cells.index[rows][0]
            raise InputError(f"the weight {cells[line]!r} on line {line} {fault}. Correct it.")
    return np.where(percent, values / 100, values)
