"""The evaluation's statistics of a fit's record, and of each sequence simulated from that fit."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from raingen_r.core.arrays import Floats
from raingen_r.core.plotting import MODEL, OBSERVED
from raingen_r.core.record import Record
from raingen_r.core.wet import WetRule
from raingen_r.evaluation.catalogue import catalogue
from raingen_r.evaluation.curves import curves
from raingen_r.evaluation.figures.marks import BAND
from raingen_r.evaluation.statistics.periods import Period
from raingen_r.evaluation.views import Batch, View
from raingen_r.fitting.result import Fit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# The name of a statistic or a curve, and what its last axis runs over. "year" has no such axis.
type Key = tuple[str, Literal["month", "year", "curve"]]

SEED = 1
# A tolerance from Monte Carlo error is this many standard errors. Chance passes it once in 370.
STANDARD_ERRORS = 3


@dataclass(frozen=True)
class Measured:
    """`record` is (stations, ...), and `sequences` is (sequences, stations, ...)."""

    record: Floats
    sequences: Floats

    def at(self, *position: int) -> "Measured":
        """At a position on the first axes, such as one station or one pair of them."""
        by_sequence = np.moveaxis(self.sequences, 0, len(position))
        return Measured(self.record[position], by_sequence[position])


def batches(fit: Fit, rule: WetRule, size: int) -> list[Batch]:
    """The fit's record, and `size` sequences with its days and gaps."""
    record = Record.of(fit.record)
    days, before = record.days, record.days.day_of_year[0] - 1
    rain = fit.simulate(len(days.years), size, SEED).transpose(..., "time").to_numpy()
    rain = np.ascontiguousarray(rain[..., before : before + len(days)])
    rain = np.where(np.isnan(record.rain.T), np.nan, rain)
    return [Batch(own, days, rule, {}) for own in (record.rain.T[None], rain)]


def measure(fit: Fit, rule: WetRule, size: int, keys: Iterable[Key]) -> dict[Key, Measured]:
    """The statistics and curves of `batches`."""
    both = batches(fit, rule, size)
    years = [View(batch, Period(batch.days)) for batch in both]
    months = [
        [View(batch, Period(batch.days, (month,))) for month in range(1, 13)] for batch in both
    ]
    statistics = {one.name: one.compute for one in catalogue(len(fit.stations))}
    drawn = {one.name: one for one in curves(years[0])}

    def values(key: Key, side: int) -> Floats:
        name, over = key
        if over == "curve":
            return drawn[name].compute(years[side], drawn[name].points)
        if over == "year":
            return statistics[name](years[side])
        return np.stack([statistics[name](month) for month in months[side]], axis=-1)

    return {key: Measured(values(key, 0)[0], values(key, 1)) for key in dict.fromkeys(keys)}


def boxes(panel: "Axes", labels: Sequence[object], samples: Iterable[Floats]) -> None:
    """Box plots at 0, 1, ..., with whiskers from 5 to 95%."""
    panel.boxplot(
        list(samples),
        positions=range(len(labels)),
        tick_labels=[str(label) for label in labels],
        whis=(5, 95),
        widths=0.6,
        showfliers=False,
        showcaps=False,
        patch_artist=True,
        boxprops={"facecolor": BAND, "linewidth": 0},
        whiskerprops={"color": MODEL},
        medianprops={"color": MODEL},
    )
    panel.grid(False, axis="x")


def boxes_beside_record(panel: "Axes", labels: Sequence[object], measured: Measured) -> None:
    """For one station's values, of which there is one for each label."""
    boxes(panel, labels, measured.sequences.T)
    panel.plot(measured.record, "o", color=OBSERVED, ms=4, label="record")
