"""How the figures respond over the grid, and where they cross a threshold."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, product
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.stats.samples import ratio
from raingen_r.studies.stress.criteria import Threshold
from raingen_r.studies.stress.grid import Climate, Grid

ON_AVERAGE, MOSTLY = "on average", "in 9 of 10 realizations"

type Span = tuple[float, float]
# A position along each varied factor. One that has several gets an axis in the result.
type Positions = Mapping[str, float | Floats]


@dataclass(frozen=True)
class Standing:
    """How some climates stand to a threshold."""

    # By measure, how far each is on the safe side.
    margins: dict[str, Floats]
    # The share of the realizations that miss it.
    failing: Floats

    @classmethod
    def of(cls, average: Floats, each: Floats) -> "Standing":
        """From the margins of the average, and of `each` realization (..., realizations)."""
        failing = ratio(np.sum(each < 0, axis=-1), np.sum(~np.isnan(each), axis=-1))
        return cls({ON_AVERAGE: average, MOSTLY: _tenth(each)}, failing)


@dataclass(frozen=True)
class Sample:
    """Each figure's `values` (..., realizations). Statistics leave out NaN."""

    values: dict[str, Floats]

    @property
    def realizations(self) -> int:
        return int(next(iter(self.values.values())).shape[-1])

    def runs(self, figure: str) -> Any:
        return np.sum(~np.isnan(self.values[figure]), axis=-1)

    def average(self, figure: str) -> Floats:
        with np.errstate(invalid="ignore"):
            return ratio(np.nansum(self.values[figure], axis=-1), self.runs(figure))

    def std_error(self, figure: str) -> Floats:
        runs, average = self.runs(figure), self.average(figure)
        with np.errstate(invalid="ignore"):
            squares = np.nansum((self.values[figure] - average[..., None]) ** 2, axis=-1)
        return np.where(np.isfinite(average), np.sqrt(ratio(squares, runs * (runs - 1))), np.nan)

    def low(self, figure: str) -> Floats:
        """What at least nine realizations in ten reach."""
        return _tenth(self.values[figure])

    def high(self, figure: str) -> Floats:
        """What at least nine in ten do not exceed."""
        return -_tenth(-self.values[figure])

    def standing(self, figure: str, threshold: Threshold) -> Standing:
        return Standing.of(*map(threshold.margin, (self.average(figure), self.values[figure])))


@dataclass(frozen=True)
class Response(Sample):
    """The sample of a grid, with an axis for each varied factor."""

    grid: Grid

    def between(self, surface: Floats, at: Positions) -> Floats:
        """A `surface` (*varied factors, ...) by straight lines. It is NaN outside the grid."""
        varied = self.grid.varied
        for name in sorted(varied, key=lambda name: np.size(at[name])):
            surface = _between(self.grid.levels[name], surface, at[name], varied.index(name))
        return surface.squeeze(tuple(i for i, name in enumerate(varied) if not np.ndim(at[name])))

    def standing_at(self, figure: str, threshold: Threshold, at: Positions) -> Standing:
        """The worst realization of each climate is joined to the next one's worst, and so on.

        Those that fail are then counted, since their share is far from straight between climates.
        To join each realization to itself would average some of its luck away.
        """
        ranked = self._worst_first[figure, threshold.is_floor]
        margins = map(threshold.margin, (self.average(figure), ranked))
        # An infinite margin says nothing of the climates between it and one that fails.
        finite = (np.where(np.isposinf(own), 0, own) for own in margins)
        return Standing.of(*(self.between(own, at) for own in finite))

    @cached_property
    def _worst_first(self) -> dict[tuple[str, bool], Floats]:
        """By figure, and by whether its threshold is a floor. NaN comes last."""
        return {
            (figure, sign > 0): sign * np.sort(sign * values)
            for (figure, values), sign in product(self.values.items(), (1, -1))
        }

    def along(
        self, figure: str, threshold: Threshold, factor: str, others: Climate | None = None
    ) -> Standing:
        """At the factor's fine steps, with these `others` or else the reference."""
        at = self.grid.reference | (others or {})
        return self.standing_at(figure, threshold, {**at, factor: self.grid.fine(factor)})

    def table(self) -> pd.DataFrame:
        names = list(self.values)
        each = pd.MultiIndex.from_product(
            [*self.grid.levels.values(), range(self.realizations), names],
            names=[*self.grid.levels, "realization", "figure"],
        )
        values = np.stack(list(self.values.values()), axis=-1)
        return each.to_frame(index=False).assign(value=values.ravel())

    def surface(self, thresholds: dict[str, Threshold]) -> pd.DataFrame:
        tables = []
        for figure in self.values:
            own, blank = thresholds.get(figure), np.full(self.grid.size, np.nan)
            columns = {
                "average": self.average(figure),
                "std_error": self.std_error(figure),
                "low": self.low(figure),
                "high": self.high(figure),
                "failing": self.standing(figure, own).failing if own else blank,
                "runs": self.runs(figure),
            }
            flat = {name: column.ravel() for name, column in columns.items()}
            tables.append(self.grid.table().assign(figure=figure, **flat))
        return pd.concat(tables, ignore_index=True)

    def limits(self, thresholds: dict[str, Threshold]) -> pd.DataFrame:
        grid, rows = self.grid, []
        for figure, threshold in thresholds.items():
            for measure, factor in product((ON_AVERAGE, MOSTLY), grid.varied):
                others = [name for name in grid.varied if name != factor]
                for levels in product(*(grid.levels[name].tolist() for name in others)):
                    at: Climate = dict(zip(others, levels, strict=True))
                    margin = self.along(figure, threshold, factor, at).margins[measure]
                    spans = safe_spans(grid.fine(factor), margin)
                    line = {"figure": figure, "measure": measure, "factor": factor, **at}
                    rows += [
                        line | {"lowest": lowest, "highest": highest}
                        for lowest, highest in spans or [(np.nan, np.nan)]
                    ]
        columns = ["figure", "measure", "factor", *grid.varied, "lowest", "highest"]
        return pd.DataFrame(rows, columns=columns)


def safe_spans(levels: Floats, margin: Floats) -> list[Span]:
    """The ranges of a factor in which the `margin` is not below zero.

    A crossing is found by a straight line. Beside an unknown or infinite margin, the range ends at
    the last safe level.
    """

    def edge(safe: int, beyond: int) -> float:
        if not 0 <= beyond < len(levels) or not np.isfinite(margin[[safe, beyond]]).all():
            return float(levels[safe])
        share = margin[safe] / (margin[safe] - margin[beyond])
        return float(levels[safe] + share * (levels[beyond] - levels[safe]))

    spans = []
    for is_safe, stretch in groupby(range(len(levels)), lambda at: margin[at] >= 0):
        if is_safe:
            inside = list(stretch)
            spans.append((edge(inside[0], inside[0] - 1), edge(inside[-1], inside[-1] + 1)))
    return spans


def _tenth(values: Floats) -> Floats:
    """The value below which lie at most a tenth of the known ones. Sorting puts NaN last."""
    rank = np.sum(~np.isnan(values), axis=-1, keepdims=True) // 10
    return np.take_along_axis(np.sort(values, axis=-1), rank, axis=-1)[..., 0]


def _between(levels: Floats, values: Floats, positions: float | Floats, axis: int) -> Floats:
    """`values`, whose `axis` has the `levels`, at other `positions` along it."""
    place = np.interp(np.atleast_1d(positions), levels, np.arange(len(levels)), np.nan, np.nan)
    values, inside = np.moveaxis(values, axis, -1), np.nan_to_num(place)
    below, above = (values[..., end(inside).astype(int)] for end in (np.floor, np.ceil))
    with np.errstate(invalid="ignore"):
        mixed = np.where(below == above, below, (1 - place % 1) * below + place % 1 * above)
    return np.moveaxis(np.where(np.isnan(place), np.nan, mixed), -1, axis)
