"""The gauges of a table that follows no publisher's rules."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.errors import InputError, some
from raingen_r.io import names, units
from raingen_r.io.checks import without_nines
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints, Place
from raingen_r.io.places import place_of, stated_facts
from raingen_r.io.tables import columns, stations
from raingen_r.io.tables.layouts import Layout, check_impossible_dates, layout_of
from raingen_r.io.tables.table import Table
from raingen_r.records.clocks import DAY, are_steps
from raingen_r.records.dates import refuse_longer_steps
from raingen_r.records.ensembles import PLACE_COORDINATES
from raingen_r.records.resemblance import FEWEST_DAYS
from raingen_r.records.sentinels import NINES, SENTINELS, is_sentinel
from raingen_r.records.units import Rate, millimetres_in

_COUNT = re.compile(r"\b(n?days?|cnt|count|period|accum\w*)\b")


@dataclass(frozen=True)
class KeyedTable:
    """A table whose rows have their days, stations and realizations. `keys` are those columns."""

    table: Table
    layout: Layout
    groups: list[stations.Group]
    keys: list[int]
    places: list[int]
    hints: Hints

    @classmethod
    def of(cls, table: Table, hints: Hints) -> Self:
        layout = layout_of(table, hints)
        try:  # A list of wet steps, which may be days apart, has several times of day.
            if len(pd.unique(layout.seconds.ravel())) <= 2 and hints.blank != "dry":
                refuse_longer_steps(pd.unique(layout.numbers[layout.real]))
        except InputError as error:  # It has dates, as a station's history does, but is no series.
            raise NotARecord(
                f"{error} If another column has the days, name it with date= (--date). If only "
                'wet days are listed, give blank="dry" (--blank).'
            ) from None
        station, member = stations.key_columns(table, layout)
        groups = stations.groups(table, layout, station, member)
        rows = max((group.rows for group in groups), key=len)
        if len(rows) > 10 * len(pd.unique(DAY * layout.numbers[rows, 0] + layout.seconds[rows, 0])):
            raise InputError(
                f"its rows repeat the dates under {table.title(table.date_column)!r}. Name the "
                'columns of the day and of any time, as in date=["Date", "Time"] (--date). '
                'If a column tells stations apart, head it "station".'
            )
        places = [at for at in stations.place_columns(table, station) if at not in station]
        return cls(table, layout, groups, layout.dating + station + member, places, hints)

    @cached_property
    def _longest(self) -> Ints:
        """The rows of the station that has most, in order of date, or all rows if those are few."""
        rows = max((group.rows for group in self.groups), key=len)
        if len(rows) < FEWEST_DAYS:
            return np.concatenate([group.rows for group in self.groups])
        return rows[np.argsort(self.layout.numbers[rows, 0], kind="stable")]

    @cached_property
    def has_steps(self) -> bool:
        rows = max((group.rows for group in self.groups), key=len)
        return are_steps(DAY * self.layout.numbers[rows] + self.layout.seconds[rows])

    def by_day(self, values: Floats) -> Floats:
        """One station's part of `values` (rows, any), as daily totals if they are of steps."""
        own, days = values[self._longest], self.layout.numbers[self._longest, 0]
        if not self.has_steps or len(np.unique(own)) <= 3:  # A flag's totals would pass for rain.
            return own
        steps = pd.DataFrame(np.where(is_sentinel(own, SENTINELS + NINES), np.nan, own))
        totals = steps.groupby(days).sum(min_count=1)
        whole = totals.sum(axis=1, min_count=1).to_frame() if self.layout.spread else totals
        return whole.to_numpy().round(6)

    def amounts(self, chosen: list[int]) -> tuple[Floats, float | None]:
        """As `Table.amounts`, with the user's codes taken as they were meant."""
        values, typed = self.table.amounts(chosen)
        values = self.hints.decoded(values)
        check_impossible_dates(self.table, self.layout, values)
        return values, typed

    def gauges(
        self, chosen: list[int], values: Floats, stem: str
    ) -> Iterator[tuple[int, Gauge, Ints]]:
        """Each gauge of `values` (rows, chosen), after its place in `chosen`, and its days' rows.

        `stem` names a gauge that has no other name.
        """
        table, spread = self.table, self.layout.spread
        stated = stated_facts(table.sheet, table.remarks)
        origin = str(stated.get("station") or stated.get("name") or table.sheet.name or stem)
        numbered = str(stated.get("station", "")).isalnum()
        named = [("", "")] if spread else _series_names(table, chosen, self.hints, stem)
        several = len({title for title, _ in named}) > 1
        if several and (unused := [table.title(c) for c in self.places if c not in chosen]):
            log.note(f"taken for facts of a place, and not used: {some(unused, 20)}.")
        for at, (title, member) in enumerate(named):
            plain = not names.qualifier(title)
            title = "" if plain and numbered and not several else title
            above = {} if spread else _place_above(table, chosen[at])
            part = slice(None) if spread else slice(at, at + 1)
            for station, run, rows, place in self.groups:
                name = f"{station} {title}".strip() if several else station
                place = above if several else place | above
                group = stations.Group(name or title or origin, run + member, rows, place)
                gauge, (rows, _) = stations.gauge_of(
                    table, self.layout, group, chosen[part], values[:, part], self.hints
                )
                if len(rows):
                    yield at, replace(gauge, origin=origin if plain and not name else ""), rows


def read_table(table: Table, hints: Hints, stem: str) -> list[Gauge]:
    """The gauges of a wide or long table. `stem` names a gauge that has no other name."""
    table, label = columns.rows_of_variable(table, hints)
    keyed = KeyedTable.of(table, hints)
    asked = tuple(name for name in hints.columns if name != label)
    chosen = keyed.layout.spread or columns.named_columns(table, asked)
    free = [] if keyed.layout.spread or keyed.has_steps else range(len(table.headings))
    counted = {c: columns.days_counted(table, c) for c in free if c not in keyed.keys + chosen}
    counts = {column: days for column, days in counted.items() if days is not None}
    if counts:
        log.note(f"taken for flags or counts of days: {some([*map(table.title, counts)], 20)}.")
    if not chosen:
        numeric = columns.numeric_columns(table, keyed.keys + keyed.places)
        numeric = [column for column in numeric if column not in counts] or numeric
        series = {c: keyed.by_day(hints.decoded(table.values(c))[:, None])[:, 0] for c in numeric}
        chosen = columns.rain_columns(table, series, hints, long=bool(keyed.groups[0].station))
    values, typed = keyed.amounts(chosen)
    scales = _scales(keyed, chosen, values, typed, label)
    gauges = []
    for at, gauge, rows in keyed.gauges(chosen, values, stem):
        traces = gauge.values == units.trace_code(table.legend(chosen[at]))
        rain = units.in_millimetres(np.where(traces, 0, gauge.values), scales[at])
        presumed = not (hints.columns or label or names.is_rain(columns.meaning(table, chosen[at])))
        clock = gauge.clock and replace(gauge.clock, of_rates=isinstance(scales[at], Rate))
        gauge = replace(gauge, values=rain, presumed=presumed, clock=clock)
        for column, days in counts.items():
            gauge = _without_totals(gauge, days[rows], table.headings[column])
        gauges.append(gauge if hints.ensemble else without_nines(gauge, scales[at]))
    return gauges


def _without_totals(gauge: Gauge, counts: Floats, heading: str) -> Gauge:
    """The gauge without its totals over several days, if `counts` prove to be their lengths.

    They do if the days before each have no value or a count of 0. A zero there proves less, since
    a flag may follow dry days too: then the `heading` must say so, or no wet total contradict it.
    """
    several = (counts > 1) & (gauge.values >= 0)
    last, lengths, wet = gauge.numbers[several], counts[several], gauge.values[several] > 0

    def follow_no(taken: Bools) -> Bools:
        days = np.sort(gauge.numbers[taken])
        return np.asarray(np.searchsorted(days, last) == np.searchsorted(days, last - lengths + 1))

    clear = follow_no(gauge.values > 0)
    shown = clear[wet].all() and (wet.all() or wet.sum() >= 10)
    if not shown and not _COUNT.search(names.words(heading)):
        clear &= follow_no((gauge.values == 0) & (counts != 0))
    return gauge.without_totals(last, lengths) if clear.sum() > 0.8 * len(last) else gauge


def _series_names(
    table: Table, chosen: list[int], hints: Hints, stem: str
) -> list[tuple[str, str]]:
    """The station and the realization that each column's heading names."""
    titles = [table.headings[column] for column in chosen]
    if twice := [title for title, times in Counter(titles).items() if title and times > 1]:
        raise InputError(
            f"more than one column is headed {some(twice)}. Give each its own name, or pick one "
            f'by its place, as in column="column {chosen[titles.index(twice[0])] + 1}" (--column).'
        )
    numbered = hints.ensemble and table.find("realization") is None and names.members(titles)
    if len(titles) > 1:
        titles = [title or f"{stem} {at + 1}" for at, title in enumerate(titles)]
    return numbered or [(title, "") for title in titles]


def _scales(
    keyed: KeyedTable, chosen: list[int], values: Floats, typed: float | None, label: str
) -> list[float]:
    """The mm in each column's unit, from the nearest text that gives it."""
    table, hints = keyed.table, keyed.hints
    listed = table.listed_units(millimetres_in)
    stated = []
    for column in chosen:
        headed = names.units_spelled(table.headings[column]) + names.units_spelled(label)
        spelled = map(millimetres_in, [*table.under_heading(column), *headed, *listed])
        legend = None if hints.scale else units.mentioned_scale([table.legend(column)])
        stated.append(next(filter(None, spelled), typed or legend))
    default, how = 1.0, ""
    if unstated := [at for at, scale in enumerate(stated) if scale is None]:
        given = hints.scale or units.mentioned_scale(map(table.sheet.line, table.remarks))
        own = values[:, unstated] if any(stated) else values
        daily = keyed.by_day(own) if keyed.has_steps else own
        default = units.unstated_scale(daily, given, of_steps=keyed.has_steps)
        how = "" if given else ", going by the size of the amounts"
    scales = [default if scale is None else hints.stated_scale(scale) for scale in stated]
    log.note(f"a table in {some(sorted(set(map(units.units_name, scales))))}{how}.")
    return scales


def _place_above(table: Table, column: int) -> Place:
    """A column's facts, in rows such as "latitude, 46.1, 45.9" near the headings."""
    near = (table.sheet.row(row) for row in table.remarks + table.sub_rows if row < table.rows[0])
    tabular = (cells for cells in near if not any(cell[:1] == ":" for cell in cells))
    facts = {str(names.role(cells[table.date_column])): cells[column] for cells in tabular}
    return place_of((fact, facts[fact]) for fact in PLACE_COORDINATES if fact in facts)
