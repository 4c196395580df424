"""DSSAT's `.WTH` files: sections that begin with "@", with each value under its heading."""

import re

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.io.decoding import NoSuchColumn, NotARecord
from raingen_r.io.gauges import Gauge, Hints, Place
from raingen_r.io.places import place_of
from raingen_r.io.publishers.rows import ordinal_days
from raingen_r.io.sources import Source

HEADINGS = {"tasmax": "TMAX", "tasmin": "TMIN", "pr": "RAIN", "tas": "TAVG", "pet": "PET"}
_DAILY = re.compile(r"@[ \xa0]*(DATE|YRDAY)\s", re.IGNORECASE)
_MISSING = re.compile(r"-99(\.9?0*)?")
_FACTS = {
    "LAT": "latitude", "WTHLAT": "latitude", "LONG": "longitude", "WTHLONG": "longitude",
    "ELEV": "elevation", "WELEV": "elevation",
}  # fmt: skip
# DSSAT 4.8 takes two-digit years up to this one to be after 2000.
_LAST_SHORT_YEAR = 35


def read(source: Source, hints: Hints) -> list[Gauge] | None:
    """The gauge of a `.WTH` file, or None if `source` is not one."""
    if not any(map(_DAILY.match, source.head)):
        return None
    sections = _sections(source.utf8.decode().replace("\N{NO-BREAK SPACE}", " "))
    site = next((part.iloc[0] for part in sections if "INSI" in part and len(part)), pd.Series())
    days = pd.concat([part for part in sections if part.columns[0] in ("DATE", "YRDAY")])
    heading = hints.columns[0].upper() if hints.columns else HEADINGS[hints.variable]
    if heading not in days and hints.columns:
        raise NoSuchColumn(unknown("column", heading, days.columns))
    if heading not in days or days.empty:
        raise NotARecord(f"it is a DSSAT file with no {hints.subject}.")
    log.note(f"DSSAT, the column {heading}.")
    place = _place(site)
    code = str(site.get("INSI", ""))
    code = code if code and not _MISSING.fullmatch(code) else source.stem
    # One site's years are in files named for its code. Downloads give all sites the same code.
    origin = code if source.stem.upper().startswith(code.upper()) else source.stem
    year, day = np.divmod(_numbers(days.iloc[:, 0]), 1000)
    numbers = ordinal_days(_full_years(year), day)
    return [
        Gauge(code, numbers, hints.converted(_numbers(days[heading])), place=place, origin=origin)
    ]


def _place(site: "pd.Series[str]") -> Place:
    """99°W crosses North America, so -99 is a longitude if it is spelled as the latitude is."""
    texts = {fact: str(site[key]) for key, fact in _FACTS.items() if key in site}
    place = place_of((fact, text) for fact, text in texts.items() if not _MISSING.fullmatch(text))
    if "latitude" in place and _MISSING.fullmatch(texts.get("longitude", "")):
        north, east = (len(texts[fact].partition(".")[2]) for fact in ("latitude", "longitude"))
        if east >= max(north, 1):
            place["longitude"] = float(texts["longitude"])
            log.warn(
                f"its longitude of {texts['longitude']} is taken as real, as DSSAT takes it. If it "
                "is unknown, write -99 with no decimals."
            )
    return place


def _sections(text: str) -> list[pd.DataFrame]:
    """The cells under each line of headings, by the number of their line."""
    lines = pd.Series(text.split("\n"), dtype=str).str.partition("!")[0].str.rstrip()
    lines.index += 1
    lines = lines[lines.str.match(r"[^*$]")]
    numbers = lines.str.match(r"@ *\w").cumsum()
    return [_cells(part) for number, part in lines.groupby(numbers) if number]


def _cells(lines: "pd.Series[str]") -> pd.DataFrame:
    """A line with a word for each heading is split at spaces, and any other by position."""
    headings, body = list(re.finditer(r"[^@\s]+", lines.iloc[0].upper())), lines.iloc[1:]
    words = body.str.split()
    whole = words.str.len() == len(headings)
    starts = [0, *(heading.end() for heading in headings)]
    columns = {
        heading[0]: body.str[starts[at] : heading.end()].str.strip().mask(whole, words.str[at])
        for at, heading in enumerate(headings)
    }
    return pd.DataFrame(columns, dtype=str)


def _numbers(cells: "pd.Series[str]") -> Floats:
    """Blanks and -99 are missing. A letter after a value is WeatherMan's flag."""
    bare = cells.fillna("").str.replace(r"^[A-Za-z] +|(?<=\d)[A-Za-z]$", "", regex=True)
    wrong = cells[~bare.str.fullmatch(r"(?:[-+]?(?:\d+\.?\d*|\.\d+))?")]
    if len(wrong):
        raise InputError(
            f"{wrong.iloc[0][:40]!r} on line {wrong.index[0]:,} ({cells.name}) is not a number "
            "that ends under its heading. Correct it, or put -99 for a missing day."
        )
    values = bare.replace("", "nan").astype(float).to_numpy()
    return np.where(values <= -99, np.nan, values)


def _full_years(year: Floats) -> Floats:
    """The first two-digit year by DSSAT's rule, and each later one as near as can be to it."""
    if not (year < 100).all():
        return year
    full = np.unwrap(year, period=100) + (2000 if year[0] <= _LAST_SHORT_YEAR else 1900)
    log.note(f"its years have two digits, and are taken as {full.min():g} to {full.max():g}.")
    return full
