"""The climate models of a stress test: their points on the surface, and what those leave out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.errors import InputError, some
from raingen_r.fitting.result import Fit
from raingen_r.fitting.temperature import Temperature
from raingen_r.records.record import Record
from raingen_r.simulation.climate_models.result import LONE_MODEL, ChangeFactors
from raingen_r.stats.wet import WetRule
from raingen_r.studies.stress.criteria import Threshold
from raingen_r.studies.stress.grid import WARMING, Climate, Grid, factor_names, unchanged
from raingen_r.studies.stress.response import Response, Sample


@dataclass(frozen=True)
class Basis:
    """The gauges whose rain is changed, and what the generators change over the year already."""

    record: Record
    rule: WetRule
    own_change: Climate

    @classmethod
    def of(cls, fit: Fit, temperature: Temperature | None) -> Self:
        contents = fit.contents
        change = contents.scenario.over_the_year() if contents.scenario else {}
        if temperature:
            change[WARMING] = float(temperature.monthly.query("period == 'year'")[WARMING].mean())
        own = {name: one for name, one in change.items() if not np.isclose(one, unchanged(name))}
        return cls(contents.record, contents.options.wet_rule, own)


@dataclass(frozen=True)
class Models:
    """Each table has a row for each model, with what it adds to the generators' own change."""

    # In the factors that the grid varies, and in the others.
    points: pd.DataFrame
    left_out: pd.DataFrame
    # The changes by month. There are none if the user gave a table.
    monthly: dict[str, ChangeFactors]
    warnings: list[str]
    # The figures (models, realizations) under the `monthly` changes, if those were run.
    in_full: Sample | None = None

    @classmethod
    def of(cls, given: Any, grid: Grid, basis: Basis) -> Self:
        """Check a user's `climate_models`."""
        if given is None:
            return cls(pd.DataFrame(columns=grid.varied, dtype=float), pd.DataFrame(), {}, [])
        monthly = _by_name(given)
        with log.capture() as kept:
            table = _at_gauges(monthly, basis) if monthly else given
            changes = _added_to(basis.own_change, _checked_table(table, grid))
            for name in grid.varied:
                if lacking := changes.index[changes[name].isna()].tolist():
                    log.warn(
                        f"There is no {name} for the climate model {some(lacking)}, which is "
                        f"placed at {name}={grid.reference[name]:g}."
                    )
        # A model's change of variability is mostly noise, and is no part of its scenario.
        others = changes.drop(columns=list({*grid.varied, *["variability"] * bool(monthly)}))
        points = changes[grid.varied].fillna(grid.reference)
        warnings = [*_inherited(monthly), *kept.warnings]
        return cls(points, others.dropna(axis=1, how="all"), monthly, warnings)

    def climates(self, grid: Grid) -> dict[str, Climate]:
        """Of those with changes by month: the levels over the year of the grid's factors."""
        known = self.left_out.join(self.points).filter(list(grid.levels)).fillna(grid.reference)
        rows: Any = known.to_dict("index") if self.monthly else {}
        return {name: grid.reference | rows[name] for name in self.monthly}

    @property
    def positions(self) -> list[Climate]:
        return [
            dict(zip(map(str, self.points), row, strict=True)) for row in self.points.to_numpy()
        ]

    def table(self, response: Response, thresholds: dict[str, Threshold]) -> pd.DataFrame:
        tables = []
        for figure in response.values:
            threshold, average = thresholds.get(figure), response.average(figure)
            own = self.points.assign(figure=figure, average=np.nan, failing=np.nan)
            own["average"] = np.array([response.between(average, at) for at in self.positions])
            if threshold:
                each = (response.standing_at(figure, threshold, at) for at in self.positions)
                own["failing"] = np.array([one.failing for one in each])
            if self.in_full:
                failing = self.in_full.standing(figure, threshold).failing if threshold else np.nan
                own = own.assign(full_average=self.in_full.average(figure), full_failing=failing)
            tables.append(own)
        return pd.concat(tables).rename_axis("model").reset_index()


def _by_name(given: object) -> dict[str, ChangeFactors]:
    if isinstance(given, pd.DataFrame):
        return {}
    if isinstance(given, ChangeFactors):
        return {LONE_MODEL: given}
    models = {str(name): one for name, one in given.items()} if isinstance(given, Mapping) else {}
    if not models or not all(isinstance(one, ChangeFactors) for one in models.values()):
        raise InputError(
            "climate_models takes what rg.change_factors returns, a dict of those by name, or a "
            f"DataFrame with a row for each model. This {type(given).__name__} is none of them."
        )
    return models


def _at_gauges(models: dict[str, ChangeFactors], basis: Basis) -> pd.DataFrame:
    rows = [one.on_record(basis.record, basis.rule) for one in models.values()]
    return pd.concat(rows).set_axis(list(models))


def _inherited(models: dict[str, ChangeFactors]) -> list[str]:
    """The warnings of `change_factors`, each after its model's name."""
    return [
        f"{name}: {message.removeprefix(f'{name}: ')}"
        for name, one in models.items()
        for message in one.warnings
    ]


def _checked_table(given: pd.DataFrame, grid: Grid) -> pd.DataFrame:
    """A column for every factor, with NaN for one that is not given."""
    table = given.set_index("model") if "model" in given else given
    if table.empty or table.columns.has_duplicates or not set(grid.varied) & set(table):
        raise InputError(
            f"climate_models needs a row for each model, and one column for each of "
            f"{some(grid.varied)}. Its columns are: {some(list(table), 9) or 'none'}."
        )
    table = table.reindex(columns=factor_names())
    table.index = pd.Index(list(map(str, table.index)), name="model")
    for name in factor_names():
        try:
            table[name] = own = table[name].astype(float)
        except (TypeError, ValueError):
            raise InputError(f"The {name} of climate_models must be numbers.") from None
        if (np.isinf(own) | ((own <= 0) & (name != WARMING))).any():
            raise InputError(
                f"The {name} of climate_models is {some(own.tolist())}. A change of rain is a "
                "factor, such as 0.9 for a fall of 10%, and a warming is in °C."
            )
    return table


def _added_to(own: Climate, changes: pd.DataFrame) -> pd.DataFrame:
    added = {
        name: changes[name] - level if name == WARMING else changes[name] / level
        for name, level in own.items()
    }
    # A factor of 0.9999999999999999 would lie off a grid that begins at 1.
    return changes.assign(**added).round(10)
