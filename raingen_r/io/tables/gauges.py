"""The gauges of a table that follows no publisher's rules."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.dates import refuse_longer_steps
from raingen_r.core.ensembles import PLACE_COORDINATES
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.core.sentinels import NINES, find_nines, is_sentinel
from raingen_r.io import names
from raingen_r.io.decoding import NotARecord
from raingen_r.io.gauges import Gauge, Hints, Place
from raingen_r.io.tables import columns, stations
from raingen_r.io.tables.layouts import Layout, layout_of
from raingen_r.io.tables.places import place_columns, place_of, stated_facts
from raingen_r.io.tables.table import Table
from raingen_r.io.units import in_millimetres, units_name, unstated_scale

_PADDING = (*NINES, 888.0, 888.8, 8888.0)


def read_table(table: Table, hints: Hints, stem: str) -> list[Gauge]:
    """The gauges of a wide or long table. `stem` names a gauge that has no other name."""
    table, label = columns.rain_rows(table, hints)
    layout = layout_of(table, hints)
    _refuse_scattered(layout)
    station, member = stations.key_columns(table, layout)
    places = place_columns(table, station)
    taken = [*layout.dating, *station, *places]
    taken += [] if member is None else [member]
    chosen = (
        layout.spread
        or columns.named_columns(table, tuple(name for name in hints.columns if name != label))
        or columns.rain_columns(table, columns.numeric_columns(table, taken), long=bool(station))
    )
    rain, scales = _millimetres(table, chosen, hints, label)
    _check_impossible_dates(table, layout, rain, scales)
    series = [_Series("", "", {})] if layout.spread else _series(table, chosen, hints, stem)
    several = len({one.station for one in series}) > 1
    if several and (unused := [table.title(c) for c in places if c not in [*station, *chosen]]):
        log.note(f"taken for facts of a place, and not used: {some(unused, 20)}.")
    stated = stated_facts(table.sheet, table.remarks)
    origin = str(stated.get("station") or stated.get("name") or table.sheet.name or stem)
    gauges = []
    for group in stations.groups(table, layout, station, member):
        real, amounts = layout.real[group.rows], rain[group.rows]
        numbers = layout.numbers[group.rows][real]
        for at, one in enumerate(series if len(numbers) else []):
            name = f"{group.station} {one.station}".strip() if several else group.station
            gauge = Gauge(
                name or one.station or origin,
                numbers,
                amounts[real] if layout.spread else amounts[real[:, 0], at],
                layout.calendar,
                one.place if several else group.place | one.place,
                group.member + one.member,
                "" if name or names.qualifier(one.station) else origin,
            )
            gauges.append(gauge if hints.ensemble else _screen_gauge(gauge, scales[at]))
    return gauges


class _Series(NamedTuple):
    """What a column's heading says of its amounts."""

    station: str
    member: str
    place: Place


def _series(table: Table, chosen: list[int], hints: Hints, stem: str) -> list[_Series]:
    titles = [table.headings[column] for column in chosen]
    if twice := [title for title, times in Counter(titles).items() if title and times > 1]:
        raise InputError(f"more than one column is headed {some(twice)}. Give each its own name.")
    numbered = hints.ensemble and table.find("realization") is None and names.members(titles)
    if len(titles) > 1:
        titles = [title or f"{stem} {at + 1}" for at, title in enumerate(titles)]
    pairs = numbered or [(title, "") for title in titles]
    return [
        _Series(*pair, place) for pair, place in zip(pairs, _places(table, chosen), strict=True)
    ]


def _refuse_scattered(layout: Layout) -> None:
    """Refuse a table that has dates but is no daily series, such as a station's history."""
    try:
        refuse_longer_steps(layout.numbers[layout.real])
    except InputError as error:
        raise NotARecord(str(error)) from None


def _millimetres(
    table: Table, chosen: list[int], hints: Hints, label: str
) -> tuple[Floats, list[float]]:
    """The amounts (rows, chosen columns) in mm, and the mm in each column's own unit."""
    values, typed = table.amounts(chosen)
    stated = [columns.heading_scale(table, column, label) or typed for column in chosen]
    unstated = [at for at, scale in enumerate(stated) if scale is None]
    default, how = 1.0, ""
    if unstated:
        given = hints.scale or columns.remarks_scale(table, chosen[unstated[0]])
        default = unstated_scale(
            values if len(unstated) == len(chosen) else values[:, unstated], given
        )
        how = "" if given else ", going by the size of the amounts"
    scales = [default if scale is None else hints.stated_scale(scale) for scale in stated]
    log.note(f"a table in {some(sorted({units_name(scale) for scale in scales}))}{how}.")
    for at, scale in enumerate(scales):
        values[:, at] = in_millimetres(values[:, at], scale)
    return values, scales


def _check_impossible_dates(
    table: Table, layout: Layout, rain: Floats, scales: list[float]
) -> None:
    """A date such as 30 February may pad a table, but cannot have rain."""
    wet = ~layout.real & (rain > 0) & (rain < 888)
    if wet.any():
        wet &= ~is_sentinel(rain / scales, _PADDING)
    if wet.any():
        row = int(table.rows[wet.any(axis=1).argmax()])
        cells = table.sheet.row(row)
        raise InputError(
            f"{table.sheet.where(row)} ({' '.join(cells[at] for at in sorted(layout.dating))}) has "
            "rain on a date that does not exist. Correct the date, or remove the value."
        )
    dropped = ~layout.real.any(axis=1) & (rain == 0).any(axis=1)
    if dropped.any():
        log.warn(
            f"{count_of(int(dropped.sum()), 'line')} with a date that does not exist passed over, "
            f"the first being {table.sheet.where(table.rows[dropped][0])}."
        )


def _places(table: Table, chosen: list[int]) -> list[Place]:
    """Each column's facts, in rows such as "latitude, 46.1, 45.9" near the headings."""
    near = [
        table.sheet.row(row) for row in (*table.remarks, *table.sub_rows) if row < table.rows[0]
    ]
    facts = {names.role(cells[table.date_column]): cells for cells in near}
    return [
        place_of((fact, facts[fact][column]) for fact in PLACE_COORDINATES if fact in facts)
        for column in chosen
    ]


def _screen_gauge(gauge: Gauge, scale: float) -> Gauge:
    """The gauge without codes that pass for rain, and with a warning if dry days look left out."""
    rain, gauge = gauge.rain, _without_nines(gauge, scale)
    wet, span = np.sum(rain > 0), np.ptp(gauge.numbers) + 1
    if 10 <= wet < 0.7 * span and not (rain == 0).any() and not (rain < -90).any():
        log.warn(
            f"{gauge.station}: no day is dry, and {1 - wet / span:.0%} have no value. They are "
            "taken as missing. If they were dry, put 0 in the file or use fillna(0)."
        )
    return gauge


def _without_nines(gauge: Gauge, scale: float) -> Gauge:
    """The codes are sought in the file's own unit, which is `scale` mm."""
    for code, rows, missing in find_nines(gauge.rain, scale):
        if missing:
            gauge = gauge.without(rows, f"of {code:g}, which looks like a missing-value code")
        elif code > 900:
            log.warn(
                f"{gauge.station}: {code:g} on {some([*map(gauge.label, gauge.numbers[rows])])} is "
                f"read as {code * scale:.1f} mm. If it stands for missing, leave it blank."
            )
    return gauge
