"""How the figures respond over the grid, and where they cross a threshold."""

from dataclasses import dataclass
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


@dataclass(frozen=True)
class Response:
    """Each figure's `values` (*varied factors, realizations). Statistics leave out NaN."""

    grid: Grid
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

    def failing(self, figure: str, threshold: Threshold) -> Floats:
        """The share of the realizations."""
        return ratio(np.sum(threshold.margin(self.values[figure]) < 0, axis=-1), self.runs(figure))

    def margins(self, figure: str, threshold: Threshold) -> dict[str, Floats]:
        """By measure, how far each climate is on the safe side of the threshold."""
        return {
            ON_AVERAGE: threshold.margin(self.average(figure)),
            MOSTLY: _tenth(threshold.margin(self.values[figure])),
        }

    def at_points(self, surface: Floats, points: pd.DataFrame) -> Floats:
        """A `surface` by straight lines between the climates. It is NaN outside the grid."""
        found = []
        for point in points.to_numpy():
            rest = surface
            for name, position in zip(self.grid.varied, point, strict=True):
                rest = _between(self.grid.levels[name], rest, position)
            found.append(rest)
        return np.array(found, np.float64)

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
            own = thresholds.get(figure)
            columns = {
                "average": self.average(figure),
                "std_error": self.std_error(figure),
                "low": self.low(figure),
                "high": self.high(figure),
                "failing": self.failing(figure, own) if own else np.full(self.grid.size, np.nan),
                "runs": self.runs(figure),
            }
            flat = {name: column.ravel() for name, column in columns.items()}
            tables.append(self.grid.table().assign(figure=figure, **flat))
        return pd.concat(tables, ignore_index=True)

    def limits(self, thresholds: dict[str, Threshold]) -> pd.DataFrame:
        grid, rows = self.grid, []
        for figure, threshold in thresholds.items():
            for (measure, margin), factor in product(
                self.margins(figure, threshold).items(), grid.varied
            ):
                others = [name for name in grid.varied if name != factor]
                for levels in product(*(grid.levels[name].tolist() for name in others)):
                    at: Climate = dict(zip(others, levels, strict=True))
                    spans = safe_spans(grid.levels[factor], margin[grid.section([factor], at)])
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


def _between(levels: Floats, values: Floats, position: float) -> Floats:
    """`values` (levels, ...) at a `position` among the levels."""
    if not levels[0] <= position <= levels[-1]:
        return np.full(values.shape[1:], np.nan)
    above = int(np.searchsorted(levels, position))
    if levels[above] == position:
        return np.asarray(values[above])
    share = (position - levels[above - 1]) / (levels[above] - levels[above - 1])
    return np.asarray((1 - share) * values[above - 1] + share * values[above])
