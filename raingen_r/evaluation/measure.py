"""Measuring the record and every member with the same code, and setting them side by side."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats, Ints
from raingen_r.core.progress import tracked
from raingen_r.core.record import Record
from raingen_r.core.wet import WetRule
from raingen_r.evaluation.alignment import Alignment
from raingen_r.evaluation.catalogue import Scope, Statistic, catalogue
from raingen_r.evaluation.curves import Curve, curves
from raingen_r.evaluation.grades import Spread
from raingen_r.evaluation.schedule import Slot
from raingen_r.evaluation.statistics.periods import Period
from raingen_r.evaluation.views import Batch, View

REGION = "region"
# With more stations, pairs are given by season and year only: they grow with the square.
MOST_STATIONS_PAIRED_MONTHLY = 10


@dataclass(frozen=True)
class Measurements:
    """All that is kept of a comparison.

    `cells` has a row for each statistic, station and period: the fields of `Spread`, the grade,
    the group, and the positions `first` and `second` of its stations, or -1. Each of `curves` is
    its points and a `Spread` (stations, points). `example` is one member's rain (stations, days).
    """

    record: Record
    rule: WetRule
    members: int
    slots: list[Slot]
    statistics: dict[str, Statistic]
    cells: pd.DataFrame
    curves: dict[str, tuple[Floats, Spread]]
    example: Floats

    @property
    def whole(self) -> str:
        """The period that holds all the days."""
        return self.slots[-1].name

    def select(self, statistic: str, station: str | None = None) -> pd.DataFrame:
        """One statistic's cells, at one station or at all."""
        cells = self.cells[self.cells["statistic"] == statistic]
        return cells if station is None else cells[cells["station"] == station]


def measure(alignment: Alignment, rule: WetRule, slots: list[Slot]) -> Measurements:
    record = alignment.record
    statistics = catalogue(len(record.stations), record.covariates)
    observed = alignment.observed(rule)
    drawn = curves(View(observed, Period(record.days, slots[-1].months)))
    truth = dict(_values(observed, slots, statistics, drawn))
    members = {key: np.empty((*one.shape[1:], alignment.members)) for key, one in truth.items()}
    done, example = 0, observed.rain[0]
    for rows, shifts in tracked(alignment.reads(), "Evaluating"):
        for batch in alignment.batches(rows, shifts, rule):
            for key, values in _values(batch, slots, statistics, drawn):
                members[key][..., done : done + len(values)] = np.moveaxis(values, 0, -1)
            if done == 0:
                example = batch.rain[0].copy()
            done += len(batch.rain)
    spreads = {key: Spread.of(one[0], members.pop(key)) for key, one in truth.items()}
    return Measurements(
        record,
        rule,
        done,
        slots,
        {one.name: one for one in statistics},
        _cells(spreads, statistics, slots, record.stations),
        {curve.name: (curve.points, spreads[curve.name, ""]) for curve in drawn},
        example,
    )


def _values(
    batch: Batch, slots: list[Slot], statistics: list[Statistic], drawn: list[Curve]
) -> Iterator[tuple[tuple[str, str], Floats]]:
    """By name and period, each statistic (members, cells), then each curve."""
    stations = batch.rain.shape[1]
    for slot in slots:
        period = Period(batch.days, slot.months)
        view, region = View(batch, period), View(batch.region, period)
        paired = slot.level != "month" or stations <= MOST_STATIONS_PAIRED_MONTHLY
        for one in (one for one in statistics if slot.level in one.levels):
            if one.scope in ("station", "region"):
                yield (one.name, slot.name), one.compute(view if one.scope == "station" else region)
            elif paired:
                first, second = _positions(one.scope, stations)
                yield (one.name, slot.name), one.compute(view)[:, first, second]
    for curve in drawn:
        yield (curve.name, ""), curve.compute(region if curve.regional else view, curve.points)


def _positions(scope: Scope, stations: int) -> tuple[Ints, Ints]:
    """The one or two stations of each cell, with -1 for none."""
    if scope == "region":
        return np.array([-1]), np.array([-1])
    if scope == "station":
        return np.arange(stations), np.full(stations, -1)
    chosen = np.tri(stations) == 0
    first, second = np.nonzero(chosen if scope == "pair" else chosen | chosen.T)
    return first, second


def _label(stations: Sequence[str], first: int, second: int) -> str:
    return " & ".join(stations[at] for at in (first, second) if at >= 0) if first >= 0 else REGION


def _cells(
    spreads: dict[tuple[str, str], Spread],
    statistics: list[Statistic],
    slots: list[Slot],
    stations: Sequence[str],
) -> pd.DataFrame:
    """The cells that both the record and the ensemble define."""
    tables = []
    for one in statistics:
        periods = [slot.name for slot in slots if (one.name, slot.name) in spreads]
        if not periods:
            continue
        each = [vars(spreads[one.name, period]) for period in periods]
        spread = Spread(**{name: np.ravel([s[name] for s in each], "F") for name in each[0]})
        first, second = _positions(one.scope, len(stations))
        labels = [_label(stations, *pair) for pair in zip(first, second, strict=True)]
        columns = {
            "statistic": one.name,
            "station": np.repeat(np.array(labels, dtype=object), len(periods)),
            "period": periods * len(labels),
            **vars(spread),
            "grade": spread.grades(),
            "group": one.group,
            "first": np.repeat(first, len(periods)),
            "second": np.repeat(second, len(periods)),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables).dropna(subset=["observed", "sim_mean"]).reset_index(drop=True)
