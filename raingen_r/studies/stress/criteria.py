"""What a stress test is judged by: the user's thresholds, and the climate models' changes."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.fitting.result import Fit
from raingen_r.fitting.temperature import Temperature
from raingen_r.studies.stress.grid import WARMING, Climate, Grid, unchanged

type Thresholds = float | Mapping[str, float] | None


@dataclass(frozen=True)
class Threshold:
    level: float
    is_floor: bool

    def margin(self, values: Floats) -> Floats:
        """By how much they meet it. One that fails has a margin below zero."""
        return values - self.level if self.is_floor else self.level - values

    def __str__(self) -> str:
        return f"at {'least' if self.is_floor else 'most'} {self.level:g}"


def check_thresholds(at_least: object, at_most: object) -> None:
    """As far as can be done before the figures' names are known."""
    for argument, given in [("at_least", at_least), ("at_most", at_most)]:
        levels = given.values() if isinstance(given, Mapping) else [] if given is None else [given]
        if not all(isinstance(one, Real) and np.isfinite(float(one)) for one in levels):
            raise InputError(
                f"{argument} must be a number, or a dict of numbers by figure, not {given!r}."
            )


def thresholds_of(at_least: Any, at_most: Any, figures: Sequence[str]) -> dict[str, Threshold]:
    """By figure."""
    check_thresholds(at_least, at_most)
    found: dict[str, Threshold] = {}
    for argument, given in [("at_least", at_least), ("at_most", at_most)]:
        if isinstance(given, Real):
            if len(figures) > 1:
                raise InputError(
                    f"impact gives the figures {some(figures)}. Say which is meant, as in "
                    f"{argument}={{{figures[0]!r}: {given}}}."
                )
            given = {figures[0]: given}
        for name, level in (given or {}).items():
            if str(name) not in figures:
                raise unknown(f"figure of {argument},", name, figures)
            if str(name) in found:
                raise InputError(
                    f"The figure {name!r} has two thresholds. To have both, return it under two "
                    "names."
                )
            found[str(name)] = Threshold(float(level), argument == "at_least")
    return found


def own_change(fit: Fit, temperature: Temperature | None) -> Climate:
    """What the generators change over the year already, which the grid's changes come on top of."""
    change: Climate = {}
    if scenario := fit.contents.scenario:
        change = scenario.over_the_year()
    if temperature:
        change[WARMING] = float(temperature.monthly.query("period == 'year'")[WARMING].mean())
    return {name: level for name, level in change.items() if not np.isclose(level, unchanged(name))}


def model_points(given: Any, grid: Grid, own: Climate) -> pd.DataFrame:
    """By model, what it adds to the generators' `own` change in each factor that is varied."""
    if given is None:
        return pd.DataFrame(columns=grid.varied, dtype=float)
    table = getattr(given, "at_gauges", given)
    if not isinstance(table, pd.DataFrame):
        raise InputError(
            "climate_models takes what rg.change_factors returns, or a DataFrame with a row for "
            f"each model, not a {type(given).__name__}."
        )
    table = table.set_index("model") if "model" in table else table
    if table.empty or table.columns.has_duplicates or not set(grid.varied) & set(table):
        raise InputError(
            f"climate_models needs a row for each model, and one column for each of "
            f"{some(grid.varied)}. Its columns are: {some(list(table), 9) or 'none'}."
        )
    try:
        points = table.reindex(columns=grid.varied).astype(float)
    except (TypeError, ValueError):
        raise InputError(f"The {some(grid.varied)} of climate_models must be numbers.") from None
    points.index = pd.Index(list(map(str, points.index)), name="model")
    for name in grid.varied:
        if (np.isinf(points[name]) | ((points[name] <= 0) & (name != WARMING))).any():
            raise InputError(
                f"The {name} of climate_models is {some(points[name].tolist())}. A change of rain "
                "is a factor, such as 0.9 for a fall of 10%, and a warming is in °C."
            )
        level = own.get(name, unchanged(name))
        points[name] = points[name] - level if name == WARMING else points[name] / level
        if lacking := points.index[points[name].isna()].tolist():
            log.warn(
                f"There is no {name} for the climate model {some(lacking)}, which is placed at "
                f"{name}={grid.reference[name]:g}."
            )
    # A factor of 0.9999999999999999 would lie off a grid that begins at 1.
    return points.fillna(grid.reference).round(10)
