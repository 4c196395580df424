"""What the text of a cell is: a number, a code for missing or trace, a date, or just text."""

import re
import unicodedata
from collections.abc import Iterable
from enum import IntEnum

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.io.tables.dates import spelled_dates


class Kind(IntEnum):
    BLANK = 0
    MISSING = 1
    TRACE = 2
    NUMBER = 3
    DATE = 4
    TEXT = 5


_MISSING = r"n[./]?[ad]\.?|[-+]?nan|nat|<na>|#n/?[av]|null|none|m|miss(ing)?|no ?data|s/?d|\\n"
_MARKS = r"[-–—*/?x_.]+"
_TRACE = r"t|tr\.?|traces?|nil|dry|< ?0?[.,][012]\d*"
_NUMBER = r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf|infinity)"
_DECIMAL_COMMA = r"[-+]?(\d*|\d{1,3}(\.\d{3})+),\d+(e[-+]?\d+)?"
_GROUPED = r"[-+]?\d{1,3}(,\d{3})+\.\d*"
_MARKED = re.compile(r"([<>~]?)\d+(?:[.,]\d+)?(\D{0,9})")
_PLAIN_MARKS = str.maketrans("\u2212\uff0d\uff0e", "--.")
TYPED_UNITS = r'(?i)(\d) ?(mm|cm|in|inch|inches|")$'


def clean_cell(text: str) -> str:
    """A cell without padding, and with one spelling for accents, digits, spaces and minus."""
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
        text = re.sub(r"[^\S\n]", " ", text).translate(_PLAIN_MARKS)
        if not any(map(str.isalpha, text)):
            text = re.sub(r"\d", lambda digit: str(int(digit[0])), text)
    return text.strip(" \t\n\0\v\f")


def mark_of(text: str) -> str:
    """What stands beside an amount, as in "10.4 )", or "" if `text` is no such amount."""
    found = _MARKED.fullmatch(text)
    return "".join(found.groups()).strip() if found else ""


def parse_cells(texts: Iterable[str]) -> tuple[Ints, Floats, pd.DataFrame]:
    """The kinds of cleaned cells, their values or NaN, and the parts of those that are dates."""
    cells = pa.array(texts, pa.string())
    plain = pc.replace_substring_regex(cells, TYPED_UNITS, r"\1")
    pointed = pc.replace_substring(pc.replace_substring(plain, ".", ""), ",", ".")
    plain = pc.if_else(_fits(plain, _DECIMAL_COMMA), pointed, plain)
    plain = pc.if_else(_fits(plain, _GROUPED), pc.replace_substring(plain, ",", ""), plain)
    number, trace = _fits(plain, _NUMBER), _fits(cells, _TRACE)
    values = np.where(trace, 0.0, np.nan)
    values[number] = plain.filter(number).cast(pa.float64())
    datelike = np.flatnonzero(~number & _fits(cells, r"\D*\d.*\d.*\d.*"))
    dates = spelled_dates(cells.take(datelike), datelike)
    kinds = np.select(
        [number, trace, _fits(cells, f"{_MISSING}|{_MARKS}"), _fits(cells, "")],
        [Kind.NUMBER, Kind.TRACE, Kind.MISSING, Kind.BLANK],
        Kind.TEXT,
    )
    kinds[dates.index] = Kind.DATE
    return kinds, values, dates


def _fits(cells: pa.Array, pattern: str) -> Bools:
    return np.asarray(pc.match_substring_regex(cells, f"(?i)^(?:{pattern})$"))
