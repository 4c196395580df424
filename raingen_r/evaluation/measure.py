"""Measuring the record and every member with the same code, and setting them side by side."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, groupby
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from raingen_r.checking.gauge import Fault
from raingen_r.core.arrays import Bools, Floats, Ints
from raingen_r.core.parallel import threaded_map
from raingen_r.core.progress import show_progress
from raingen_r.evaluation.alignment import Alignment
from raingen_r.evaluation.batch import Batch
from raingen_r.evaluation.catalogue import DEGREES, STATIONS_SUM, Scope, Statistic, catalogue
from raingen_r.evaluation.criteria import criteria
from raingen_r.evaluation.curves import Curve, curves
from raingen_r.evaluation.evidence import Evidence, Values
from raingen_r.evaluation.grades import Spread
from raingen_r.evaluation.schedule import Slot
from raingen_r.evaluation.temperature.catalogue import catalogue as temperature_catalogue
from raingen_r.evaluation.views import View
from raingen_r.records.catchment import AREAL
from raingen_r.records.record import Record
from raingen_r.stats.wet import WetRule

REGION = "region"
# With more stations, pairs are given by season and year only: they grow with the square.
MOST_STATIONS_PAIRED_MONTHLY = 10
_MEMBERS_KEPT = 40
# Sets a criterion's values apart from those of the graded statistic of its name.
_CRITERION = "criterion "


@dataclass(frozen=True)
class Measurements:
    """All that is kept of a comparison.

    `cells` has a row for each statistic, station and period: the fields of `Spread`, the grade,
    the group, and the positions `first` and `second` of its stations, or -1. Each of `curves` is
    its points and a `Spread` (stations, points). `evidence` is what the verdicts on uses rest on.
    `example` is one member's rain (stations, days).
    `some_members` has the values (cells, members) of the first few.
    """

    record: Record
    rule: WetRule
    members: int
    slots: list[Slot]
    statistics: dict[str, Statistic]
    cells: pd.DataFrame
    evidence: Evidence
    curves: dict[str, tuple[Floats, Spread]]
    example: Floats
    some_members: NDArray[np.float32]
    # What the regional statistics are of, in words.
    region: str
    # What the check of the record found.
    faults: tuple[Fault, ...] = ()

    @property
    def whole(self) -> str:
        """The period that holds all the days."""
        return self.slots[-1].name

    @property
    def longer_periods(self) -> list[str]:
        """The seasons and the year."""
        return [slot.name for slot in self.slots if slot.level != "month"]

    def select(self, statistic: str, station: str | None = None) -> pd.DataFrame:
        """One statistic's cells, at one station or at all."""
        cells = self.cells[self.cells["statistic"] == statistic]
        return cells if station is None else cells[cells["station"] == station]


def measure(
    alignment: Alignment, rule: WetRule, slots: list[Slot], weights: Floats | None
) -> Measurements:
    record, region = alignment.record, STATIONS_SUM if weights is None else AREAL
    statistics = catalogue(len(record.stations), record.covariates, region)
    statistics += temperature_catalogue(list(alignment.temperatures), len(record.stations))
    observed = alignment.observed(rule, weights)
    drawn = curves(View(observed, (slots[-1].months,)))
    judged = criteria(len(record.stations), slots[-1].level, region)
    measure_batch = partial(_values, slots, statistics, drawn, judged)
    truth = measure_batch(observed)
    members = {name: np.empty((*one.shape[1:], alignment.members)) for name, one in truth.items()}
    reads = show_progress(alignment.reads(), "Evaluating")
    batches = (batch for read in reads for batch in alignment.batches(*read, observed))
    first, done = next(batches), 0
    example = first.rain[0].copy()
    # A copy of the first, so that what is worked out from it is let go.
    for found in threaded_map(measure_batch, chain([replace(first)], batches)):
        for name, values in found.items():
            members[name][..., done : done + len(values)] = np.moveaxis(values, 0, -1)
        done += len(values)
    for_uses = [
        Values(one, truth.pop(_CRITERION + one.name)[0], members.pop(_CRITERION + one.name))
        for one in judged
    ]
    kept = min(done, _MEMBERS_KEPT)
    graded = [one for one in statistics if one.name in truth]
    some_members = np.concatenate(
        [members[one.name][..., :kept].reshape(-1, kept) for one in graded], dtype=np.float32
    )
    spreads = {name: Spread.of(one[0], members.pop(name)) for name, one in truth.items()}
    tables = [cell_columns(one, spreads[one.name], slots, record.stations) for one in graded]
    cells = pd.DataFrame(
        {name: np.concatenate([one[name] for one in tables]) for name in tables[0]}
    )
    defined = _can_be_graded(cells, statistics)
    return Measurements(
        record,
        rule,
        done,
        slots,
        {one.name: one for one in statistics},
        cells[defined].reset_index(drop=True),
        Evidence.of(alignment, len(slots[-1].months), for_uses),
        {curve.name: (curve.points, spreads[curve.name]) for curve in drawn},
        example,
        some_members[defined],
        region,
    )


def _can_be_graded(cells: pd.DataFrame, statistics: list[Statistic]) -> Bools:
    known = cells[["observed", "sim_mean"]].notna().all(axis=1)
    at_zero = (cells[["observed", "sim_p05", "sim_p95"]] == 0).all(axis=1)
    exempt = cells["statistic"].isin([one.name for one in statistics if not one.graded_at_zero])
    return (known & ~(at_zero & exempt)).to_numpy()


def applies(statistic: Statistic, slot: Slot, stations: int) -> bool:
    if slot.level == "month" and "pair" in statistic.scope:
        return stations <= MOST_STATIONS_PAIRED_MONTHLY
    return slot.level in statistic.levels


def _values(
    slots: list[Slot],
    statistics: list[Statistic],
    drawn: list[Curve],
    judged: list[Statistic],
    batch: Batch,
) -> dict[str, Floats]:
    """By name, each statistic (members, cells, periods) and each curve (members, cells, points).

    Each criterion that is `judged` is (members, cells).
    """
    stations = batch.rain.shape[1]
    by_period: dict[str, list[Floats]] = {}
    for _, (slot, *alike) in groupby(slots, lambda slot: (slot.level, len(slot.months))):
        view = View(batch, tuple(one.months for one in (slot, *alike)))
        region = View(batch.region, view.months) if stations > 1 else view
        for one in (one for one in statistics if applies(one, slot, stations)):
            values = one.compute(region if one.scope == "region" else view)
            if "pair" in one.scope:
                values = values[:, *cell_positions(one.scope, stations)]
            by_period.setdefault(one.name, []).append(values)
    return (
        {name: np.concatenate(values, axis=-1) for name, values in by_period.items()}
        | {curve.name: curve.values(region if curve.regional else view) for curve in drawn}
        | {_CRITERION + one.name: one.compute(view)[..., -1] for one in judged}
    )


def cell_positions(scope: Scope, stations: int) -> tuple[Ints, Ints]:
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


def cell_columns(
    statistic: Statistic, spread: Spread, slots: list[Slot], stations: Sequence[str]
) -> dict[str, NDArray[Any]]:
    """The columns of one statistic's cells."""
    periods = [slot.name for slot in slots if applies(statistic, slot, len(stations))]
    first, second = cell_positions(statistic.scope, len(stations))
    labels = [_label(stations, *pair) for pair in zip(first, second, strict=True)]
    return {
        "statistic": np.full(spread.observed.size, statistic.name, object),
        "station": np.repeat(np.array(labels, object), len(periods)),
        "period": np.array(periods * len(labels), object),
        **{name: values.ravel() for name, values in vars(spread).items()},
        "grade": spread.grades(from_zero=statistic.unit != DEGREES).ravel(),
        "group": np.full(spread.observed.size, statistic.group, object),
        "first": np.repeat(first, len(periods)),
        "second": np.repeat(second, len(periods)),
    }
