"""The readers' arguments, checked."""

from collections.abc import Iterable

from raingen_r.core.errors import InputError, some
from raingen_r.io.decoding import checked_encoding
from raingen_r.io.gauges import Hints
from raingen_r.io.tables.cells import Kind, clean_cell, parse_cells
from raingen_r.io.units import checked_units
from raingen_r.records.clocks import MINUTE, checked_day_start, checked_zone

type Names = str | Iterable[str] | None
type Words = str | float | Iterable[str | float] | None


def hints_of(
    units: object,
    dayfirst: object,
    column: Names,
    encoding: object,
    *,
    missing: Words = None,
    trace: Words = None,
    blank: str | None = None,
    date: Names = None,
    timezone: object = None,
    stamp: str | None = None,
    day_start: object = 0,
) -> Hints:
    if dayfirst not in (None, True, False):
        raise InputError(f"dayfirst must be True or False, not {dayfirst!r}.")
    if blank not in (None, "dry", "missing"):
        raise InputError(f'blank must be "dry" or "missing", not {blank!r}.')
    if stamp not in (None, "start", "end"):
        raise InputError(f'stamp must be "start" or "end", not {stamp!r}.')
    gaps, traces = _codes(missing), _codes(trace)
    if both := [code for code in gaps if code in traces]:
        raise InputError(f"{some(both)} is in both missing= and trace=. Keep it in one.")
    return Hints(
        checked_units(units),
        None if dayfirst is None else bool(dayfirst),
        name_tuple(column),
        encoding=checked_encoding(encoding),
        missing=gaps,
        trace=traces,
        blank=blank,
        date=name_tuple(date),
        zone=checked_zone(timezone),
        stamp=stamp,
        day_start=MINUTE * round(60 * checked_day_start(day_start)),
    )


def name_tuple(given: Words) -> tuple[str, ...]:
    several = isinstance(given, Iterable) and not isinstance(given, str)
    names = [] if given is None else given if several else [given]
    return tuple(dict.fromkeys(map(str, names)))  # type: ignore[arg-type]


def _codes(given: Words) -> tuple[str | float, ...]:
    """Words in lower case, and numbers as numbers, however they are spelled."""
    texts = [clean_cell(text).casefold() for text in name_tuple(given)]
    if "" in texts:
        raise InputError('To say what an empty cell is, give blank="dry" or blank="missing".')
    if not texts:
        return ()
    kinds, values, _ = parse_cells(texts)
    return tuple(float(values[at]) if kinds[at] == Kind.NUMBER else t for at, t in enumerate(texts))
