"""Whose rows are whose in a long table, and the gauge that they make."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.errors import InputError
from raingen_r.io.gauges import Clock, Gauge, Hints, Place
from raingen_r.io.names import is_about, role, words
from raingen_r.io.places import place_of, stated_facts
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.layouts import Layout
from raingen_r.io.tables.table import Table
from raingen_r.records.clocks import DAY
from raingen_r.records.ensembles import PLACE_COORDINATES


class Group(NamedTuple):
    """The rows, as positions in the table, of one station in one realization. Either may be ""."""

    station: str
    member: str
    rows: Ints
    place: Place


def key_columns(table: Table, layout: Layout) -> tuple[list[int], list[int]]:
    """The columns that name a row's station, and the one, if any, that names its realization."""
    used = {*layout.dating, *layout.spread}
    roles = {at: role(heading) for at, heading in enumerate(table.headings) if at not in used}
    # A date that does not exist shares its number with one that does.
    days = np.where(layout.real.any(axis=1), layout.numbers[:, 0], -(2**30) - table.rows)
    moments = pd.DataFrame({"moment": DAY * days + layout.seconds[:, 0]})

    def repeats(columns: list[int]) -> float:
        """The share of rows whose moment, and cells in `columns`, an earlier row has."""
        keyed = moments.assign(**{str(at): table.cells(at).each for at in columns})
        return float(keyed.duplicated().mean())

    member = [
        at
        for at in roles
        if table.headings[at] == "realization"
        or (roles[at] == "realization" and repeats([]) and _can_label(table, at))
    ][:1]
    repeated = repeats(member)
    named = [at for wanted in ("station", "name") for at in roles if roles[at] == wanted]
    named.sort(key=lambda at: words(table.headings[at]) in ("id", "code"))
    choices = [[at] for at in named if _names_stations(table, at, repeated)]
    if repeated > 0.2:
        choices += [[at] for at in roles if _may_name_stations(table, at, repeats)]
        point = [at for at in roles if roles[at] in ("latitude", "longitude")]
        choices += [point] if len(point) == 2 else []
    if len(choices) > 1:
        choices.sort(key=lambda columns: round(repeats(member + columns), 1))
    return next(iter(choices), []), member


def _can_label(table: Table, column: int) -> bool:
    return 0 < len(table.labels(column)) <= max(len(table.rows) / 2, 2)


def _names_stations(table: Table, column: int, repeated: float) -> bool:
    """Whether a column holds what its heading suggests: "Cape Town" may head amounts."""
    if not repeated and words(table.headings[column]) in ("id", "code"):
        return False
    each, _, _, kinds, values, _ = table.cells(column)
    if Kind.NUMBER not in kinds:
        return bool((kinds > Kind.BLANK if repeated else kinds == Kind.TEXT).any())
    numbers = values[each][kinds[each] == Kind.NUMBER]
    runs = np.count_nonzero(np.diff(numbers)) + 1
    in_blocks = numbers.min() > 0 and runs == len(np.unique(numbers)) <= max(len(numbers) / 3, 1)
    return bool(in_blocks or (repeated > 0.2 and _can_label(table, column)))


def _may_name_stations(table: Table, column: int, repeats: Callable[[list[int]], float]) -> bool:
    """Whether a column with an unfamiliar heading holds names, or numbers that are no times."""
    heading, cells = table.headings[column], table.cells(column)
    if (
        role(heading) not in (None, "variable")
        or is_about(heading)
        or not _can_label(table, column)
    ):
        return False
    least = cells.values.min() if (cells.values == np.floor(cells.values)).all() else 0
    small = least > 24 and (cells.values % 5).any() and not repeats([column])
    return bool(cells.share(cells.kinds == Kind.TEXT) > 0.5 or least > 2400 or small)


def place_columns(table: Table, station: list[int]) -> dict[int, str]:
    """The columns that give a fact about the station, which the columns `station` name."""
    facts = {at: str(role(heading)) for at, heading in enumerate(table.headings)}
    facts = {at: fact for at, fact in facts.items() if fact in PLACE_COORDINATES}
    return {at: fact for at, fact in facts.items() if not _heads_rain(table, at, fact, station)}


def _heads_rain(table: Table, column: int, fact: str, station: list[int]) -> bool:
    """Whether a heading such as "Nome" or "Alt" is the name of a station, over its amounts."""
    if fact != "elevation" and np.mean(table.values(column) == 0) >= 0.2:
        return True
    if fact in ("latitude", "longitude") or not table.has_amounts(column):
        return False
    stations = math.prod(len(table.labels(key)) for key in station)
    # A station may have been moved a few times.
    return len(table.labels(column)) > stations * (1 if len(table.rows) < 30 else 4)


def groups(table: Table, layout: Layout, station: list[int], member: list[int]) -> list[Group]:
    """The table's rows by station and realization, in the order of the file."""
    keys = {at: _labels_of_rows(table, at) for at in station + member}
    by = list(keys.values()) or [np.zeros(len(table.rows), np.int64)]
    parts = pd.Series(table.rows).groupby(by, sort=False).indices.values()
    facts = {at: fact for at, fact in place_columns(table, station).items() if [at] != station}
    stated = stated_facts(table.sheet, table.remarks) if len(parts) == 1 else {}
    stated.pop("station", None)
    found = []
    for rows in sorted(map(np.asarray, parts), key=lambda rows: rows[0]):
        last = table.sheet.row(table.rows[rows[-1]])
        place = stated | place_of((fact, last[at]) for at, fact in facts.items())
        name, realization = (
            " ".join(table.cells(at).texts[keys[at][rows[0]]] for at in columns)
            for columns in (station, member)
        )
        found.append(Group(name, realization, rows, place))
    return found


def gauge_of(
    table: Table, layout: Layout, group: Group, columns: list[int], values: Floats, hints: Hints
) -> tuple[Gauge, tuple[Ints, Ints]]:
    """A group's gauge, of `values` (rows, columns), and the row and the column of each day."""
    rows, across = np.nonzero(layout.real[group.rows])
    rows = group.rows[rows]
    own = values[rows, across]
    codes = table.sheet.codes[table.rows[rows], np.array(columns)[across]]
    marks = codes[np.isnan(own) & (codes > 0)]
    gauge = Gauge(
        group.station,
        layout.numbers[rows, across],
        own,
        layout.calendar,
        group.place,
        group.member,
        variable=hints.variable,
        blank=codes == 0,
        gap_mark=table.sheet.texts[np.bincount(marks, minlength=1).argmax()],
    )
    clock = Clock(layout.seconds[rows, across], layout.offsets[rows], layout.stamp)
    return gauge.timed(clock, hints), (rows, across)


def _labels_of_rows(table: Table, column: int) -> Ints:
    """A column of labels, which may be typed only on the first of their rows."""
    typed = table.codes(column) > 0
    if not typed[0] or (0.5 < typed.mean() < 1 and len(table.labels(column)) > 1):
        raise InputError(
            f"{table.sheet.where(table.rows[typed.argmin()])} has nothing under "
            f"{table.title(column)!r}. Fill it in, or remove the line."
        )
    return table.filled_down(column)
