"""Whose rows are whose in a long table."""

import unicodedata
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Ints
from raingen_r.core.calendars import Days
from raingen_r.core.errors import InputError, some
from raingen_r.io.gauges import Place
from raingen_r.io.names import is_about, role, words
from raingen_r.io.tables.cells import Kind
from raingen_r.io.tables.layouts import Layout
from raingen_r.io.tables.places import place_columns, place_of, stated_facts
from raingen_r.io.tables.table import Table, last_filled


@dataclass(frozen=True)
class Group:
    """The rows, as positions in the table, of one station in one realization. Either may be ""."""

    station: str
    member: str
    rows: Ints
    place: Place


def key_columns(table: Table, layout: Layout) -> tuple[list[int], int | None]:
    """The columns that name a row's station, and the one that names its realization."""
    used = {*layout.dating, *layout.spread}
    roles = {at: role(heading) for at, heading in enumerate(table.headings) if at not in used}
    # A date that does not exist shares its number with one that does.
    moments = _combination_numbers(
        layout.numbers[:, 0], layout.minutes, ~layout.real.any(axis=1) * table.rows
    )
    member = _member_column(table, roles, _repeats(moments))
    if member is not None:
        moments = _combination_numbers(moments, table.codes(member))
        del roles[member]
    repeats = _repeats(moments)
    named = [at for wanted in ("station", "name") for at in roles if roles[at] == wanted]
    named.sort(key=lambda at: words(table.headings[at]) in ("id", "code"))
    choices = [[at] for at in named if _names_stations(table, at, repeats)]
    if repeats > 0.2:
        choices += [[at] for at in roles if _may_name_stations(table, at)]
        point = [at for at in roles if roles[at] in ("latitude", "longitude")]
        choices += [point] if len(point) == 2 else []
    left = [
        round(_repeats(_combination_numbers(moments, *map(table.codes, key))), 1) for key in choices
    ]
    return choices[left.index(min(left))] if choices else [], member


def _member_column(table: Table, roles: dict[int, str | None], repeats: float) -> int | None:
    for at in (at for at in roles if roles[at] == "realization"):
        if table.headings[at] == "realization" or (repeats and _can_label(table, at)):
            return at
    return None


def _combination_numbers(*keys: np.ndarray) -> Ints:
    """A number for each distinct combination of the keys, in the order of first appearance."""
    joined = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        codes, distinct = pd.factorize(key)
        joined = pd.factorize(joined * len(distinct) + codes)[0].astype(np.int64)
    return joined


def _repeats(moments: Ints) -> float:
    """The share of rows whose moment an earlier row has."""
    return float(1 - (moments.max() + 1) / len(moments))


def _can_label(table: Table, column: int) -> bool:
    labels = len(np.unique(table.codes(column)))
    return bool(table.codes(column).any()) and labels <= max(len(table.rows) / 2, 2)


def _names_stations(table: Table, column: int, repeats: float) -> bool:
    """Whether a column holds what its heading suggests: "Cape Town" may head amounts."""
    if not repeats and words(table.headings[column]) in ("id", "code"):
        return False
    numbers = table.values(column)[table.kinds(column) == Kind.NUMBER]
    if not len(numbers):
        return bool((table.kinds(column) > Kind.BLANK).any()) and (
            bool(repeats) or bool((table.kinds(column) == Kind.TEXT).any())
        )
    runs = np.count_nonzero(np.diff(numbers)) + 1
    in_blocks = numbers.min() > 0 and runs == len(np.unique(numbers)) <= max(len(numbers) / 3, 1)
    return bool(in_blocks or (repeats > 0.2 and _can_label(table, column)))


def _may_name_stations(table: Table, column: int) -> bool:
    """Whether a column with an unfamiliar heading holds names, or numbers too large for hours."""
    heading, values = table.headings[column], table.values(column)
    if (
        role(heading) not in (None, "variable")
        or is_about(heading)
        or not _can_label(table, column)
    ):
        return False
    worded = (table.kinds(column) == Kind.TEXT).mean() > 0.5
    return bool(worded or ((values > 2400) & (values == np.floor(values))).all())


def groups(
    table: Table, layout: Layout, station: list[int], member: int | None = None
) -> list[Group]:
    """The table's rows by station and realization, in the order of the file."""
    keys = {at: _fill_labels_down(table, at) for at in (*station, member) if at is not None}
    joined = _combination_numbers(np.zeros(len(table.rows)), *keys.values())
    order = np.argsort(joined, kind="stable")
    facts = place_columns(table, station)
    stated = stated_facts(table.sheet, table.remarks)
    stated.pop("station", None)
    texts, found = table.sheet.texts, []
    for rows in np.split(order, np.flatnonzero(np.diff(joined[order])) + 1):
        last = table.sheet.codes[table.rows[rows[-1]]]
        place = place_of((fact, texts[last[at]]) for at, fact in facts.items() if [at] != station)
        name = " ".join(texts[keys[at][rows[0]]] for at in station)
        realization = "" if member is None else texts[keys[member][rows[0]]]
        found.append(Group(name, realization, rows, place if joined.any() else stated | place))
        _refuse_subdaily(layout, rows)
    _warn_of_lookalikes({group.station for group in found})
    return found


def _fill_labels_down(table: Table, column: int) -> np.ndarray:
    """A column of labels, which may be typed only on the first of their rows."""
    codes = table.codes(column)
    if codes.all():
        return codes
    if not codes[0] or (np.mean(codes > 0) > 0.5 and len(np.unique(codes)) > 2):
        raise InputError(
            f"{table.sheet.where(table.rows[np.argmin(codes)])} has nothing under "
            f"{table.title(column)!r}. Fill it in, or remove the line."
        )
    return codes[last_filled(codes > 0)]


def _refuse_subdaily(layout: Layout, rows: Ints) -> None:
    if layout.minutes[rows].any():
        days = layout.numbers[rows, 0]
        again = (
            pd.Index(days).duplicated()
            & ~pd.Index(_combination_numbers(days, layout.minutes[rows])).duplicated()
        )
        if again.any():
            raise InputError(
                "the rows are hourly or otherwise sub-daily: "
                f"{Days(layout.calendar, int(days[again][0]), 1).label(0)} has more than one time. "
                "Aggregate them to one value a day first."
            )


def _warn_of_lookalikes(names: set[str]) -> None:
    by_words: dict[str, list[str]] = {}
    for name in sorted(names):
        plain = unicodedata.normalize("NFKC", name).casefold().strip(" .")
        by_words.setdefault(plain, []).append(repr(name))
    for alike in by_words.values():
        if len(alike) > 1:
            log.warn(
                f"{some(alike)} are read as different stations. If they are one, spell it one way."
            )
