"""`read`: from any files of daily rainfall to one daily table."""

import io
from collections.abc import Iterable

import pandas as pd

from raingen_r.core import journal
from raingen_r.core.calendars import index_numbers
from raingen_r.core.errors import InputError, unknown
from raingen_r.io import ghcn
from raingen_r.io.gauges import Gauge, Hints, table_of
from raingen_r.io.sources import Paths, Source, path_list, sources
from raingen_r.io.units import checked_units, in_millimetres


def read(
    paths: Paths,
    *,
    units: str | None = None,
    dayfirst: bool | None = None,
    column: str | Iterable[str] | None = None,
    station: str | Iterable[str] | None = None,
) -> pd.DataFrame:
    """Daily rainfall from files: a row for every day, a column per station, mm, NaN for missing."""
    hints = Hints(checked_units(units), dayfirst, _names(column))
    gauges = []
    for path in path_list(paths):
        for source in sources(path):
            with journal.about(source.name):
                gauges += (ghcn.read_dly if ghcn.is_dly(source) else _read_csv)(source, hints)
    known = dict.fromkeys(gauge.station for gauge in gauges)
    for name in _names(station):
        if name not in known:
            raise unknown("station", name, known)
    return table_of(g for name in _names(station) or known for g in gauges if g.station == name)


def _names(given: str | Iterable[str] | None) -> tuple[str, ...]:
    return (given,) if isinstance(given, str) else tuple(given or ())


def _read_csv(source: Source, hints: Hints) -> list[Gauge]:
    try:
        table = pd.read_csv(io.BytesIO(source.utf8), index_col=0, float_precision="round_trip")
        numbers = index_numbers(pd.to_datetime(table.index, format="ISO8601"))
        return [
            Gauge(name, numbers, in_millimetres(table[name].to_numpy(float), hints.scale or 1))
            for name in hints.columns or table.columns
        ]
    except (ValueError, KeyError) as error:
        raise InputError(f"it is not a CSV table of ISO dates and amounts ({error}).") from None
