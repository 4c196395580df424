"""What the text of one cell is: a number, a code for missing or trace, a date, or just text."""

import math
import re
import unicodedata
from enum import IntEnum

from raingen_r.io.tables.dates import spelled_date
from raingen_r.io.units import millimetres_in


class Kind(IntEnum):
    BLANK = 0
    MISSING = 1
    TRACE = 2
    NUMBER = 3
    DATE = 4
    TEXT = 5


_MISSING = re.compile(
    r"n[./]?[ad]\.?|nan|nat|<na>|#n/?[av]|null|none|m|miss(ing)?|no ?data|s/?d|\\n|[-–—*/?x_.]+",
    re.IGNORECASE,
)
_TRACE = re.compile(r"t|tr\.?|traces?|nil|dry|< ?0?[.,][012]\d*", re.IGNORECASE)
_WITH_UNITS = re.compile(r"([-+]?[\d.,]*\d) ?(mm|cm|in|inch|inches|\")", re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?(\d*|\d{1,3}(\.\d{3})+),\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?\d{1,3}(,\d{3})+\.\d*")
# 1,234 and 1.234: whether the mark is decimal shows only in the rest of the column.
DOUBTFUL = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def clean_cell(text: str) -> str:
    """A cell without padding, and with one spelling for accents, spaces and the minus sign."""
    if not text.isascii():
        text = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", text))
        text = re.sub(r"[^\S\n]", " ", text).replace("\u2212", "-")
    return text.strip(" \t\n\0")


def parse_cell(text: str) -> tuple[Kind, float]:
    """The kind of a cleaned cell and its value, NaN if it has none. A lone comma is decimal."""
    try:
        value = float(text)
        if "_" not in text:
            return (Kind.MISSING if math.isnan(value) else Kind.NUMBER), value
    except ValueError:
        pass
    if not text:
        return Kind.BLANK, math.nan
    if _DECIMAL_COMMA.fullmatch(text):
        return Kind.NUMBER, float(text.replace(".", "").replace(",", "."))
    if len(text) > 5 and spelled_date(text):
        return Kind.DATE, math.nan
    if _GROUPED.fullmatch(text):
        return Kind.NUMBER, float(text.replace(",", ""))
    if _MISSING.fullmatch(text):
        return Kind.MISSING, math.nan
    if _TRACE.fullmatch(text):
        return Kind.TRACE, 0.0
    amount = _WITH_UNITS.fullmatch(text)
    return parse_cell(amount[1]) if amount else (Kind.TEXT, math.nan)


def units_typed(text: str) -> float | None:
    """The mm in one of the units that are typed after a number."""
    amount = _WITH_UNITS.fullmatch(text)
    return millimetres_in(amount[2]) if amount else None
