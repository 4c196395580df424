"""Scores that set several ensembles of one record side by side, and their sampling errors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtr

from raingen_r.core.arrays import Floats
from raingen_r.evaluation.catalogue import GROUPS
from raingen_r.evaluation.measure import Measurements

OVERALL = "score"
# Two models are level if their scores differ by less than so many standard errors.
LEVEL_ERRORS = 2
_KEY = ["group", "statistic", "first", "second", "period"]


@dataclass(frozen=True)
class Scores:
    """The models' scores on one set of years, on the cells that every model defines.

    A cell's CRPS is divided by a scale that all the models share, the median of their SDs. A
    model's own SD would reward it for being wide. The scaled values are averaged within each
    statistic, then within each group, and then over the groups.
    """

    cells: Mapping[str, pd.DataFrame]
    members: Mapping[str, Floats]
    scale: "pd.Series[float]"

    @classmethod
    def of(cls, models: Mapping[str, Measurements]) -> Self:
        cells = {model: own.cells.reset_index().set_index(_KEY) for model, own in models.items()}
        sd, observed = (
            pd.concat({model: own[column] for model, own in cells.items()}, axis=1, join="inner")
            for column in ("sim_sd", "observed")
        )
        scale = sd.median(axis=1)
        scale = scale[scale > 1e-9 * (1 + observed.abs().max(axis=1))]
        cells = {model: own.loc[scale.index] for model, own in cells.items()}
        members = {
            model: models[model].some_members[own["index"]].astype(np.float64)
            for model, own in cells.items()
        }
        return cls(cells, members, scale)

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each model. The columns are `OVERALL` and the groups of statistics."""
        return self._averaged(pd.DataFrame({name: own["crps"] for name, own in self.cells.items()}))

    def error_of_difference(self, first: str, second: str) -> "pd.Series[float]":
        """How much the difference of two models' scores would vary between records of this length.

        Members of each model stand for such records, so the cells keep their dependence.
        """
        variances = []
        for records in (self.members[first], self.members[second]):
            gap = _normal_crps(self.cells[first], records) - _normal_crps(
                self.cells[second], records
            )
            variances.append(self._averaged(pd.DataFrame(gap, self.scale.index)).var())
        return ((variances[0] + variances[1]) / 2) ** 0.5

    def _averaged(self, crps: pd.DataFrame) -> pd.DataFrame:
        by_statistic = crps.div(self.scale, axis=0).groupby(["group", "statistic"]).mean()
        groups = by_statistic.groupby("group").mean().T
        return groups.assign(**{OVERALL: groups.mean(axis=1)})[[OVERALL, *groups_in(groups)]]


def _normal_crps(cells: pd.DataFrame, values: Floats) -> Floats:
    """Of `values` (cells, records), against a normal law with each cell's mean and SD."""
    mean, sd = (cells[[column]].to_numpy() for column in ("sim_mean", "sim_sd"))
    z = (values - mean) / (sd + 1e-12)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)
    return np.asarray((values - mean) * (2 * ndtr(z) - 1) + sd * (2 * density - 1 / np.sqrt(np.pi)))


@dataclass(frozen=True)
class Ranking:
    """By model, with the columns of `Scores.table`: the means over the folds.

    `behind` is a score less the column's best, and `error` is the standard error of that.
    """

    scores: pd.DataFrame
    behind: pd.DataFrame
    error: pd.DataFrame

    @classmethod
    def of(cls, folds: Sequence[Scores]) -> Self:
        if not folds:
            return cls(*[pd.DataFrame(columns=[OVERALL], dtype=float)] * 3)
        scores = pd.concat(fold.table for fold in folds).groupby(level=0, sort=False).mean()
        best, error = scores.idxmin(), 0 * scores
        for leader in best.unique():
            for model in scores.index.drop(leader):
                each = pd.DataFrame([fold.error_of_difference(leader, model) for fold in folds])
                # Every block is both fitted and scored, which can double the variance of the mean.
                errors = (each.pow(2).mean() * np.minimum(2 / each.count(), 1)) ** 0.5
                error.loc[model, best == leader] = errors[best.index[best == leader]]
        return cls(scores, scores - scores.min(), error)

    def leaders(self, column: str) -> list[str]:
        """The model with the lowest score in a column, and those that cannot be told from it."""
        behind = self.behind[column]
        return list(behind[behind <= LEVEL_ERRORS * self.error[column]].sort_values().index)


def ranking_table(
    ranking: Ranking, good: Mapping[str, float], errors: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each model, best first, and then those that failed."""
    table = pd.DataFrame(index=pd.Index([*good, *errors], name="model"))
    table[OVERALL] = ranking.scores[OVERALL]
    table.insert(0, "rank", _ranks(table[OVERALL]))
    for group in groups_in(ranking.scores):
        table[group] = ranking.scores[group]
        table[f"{group}_rank"] = _ranks(table[group])
    table["good"] = pd.Series(good, dtype=float)
    table["error"] = [errors.get(model, "") for model in table.index]
    table["difference"], table["difference_se"] = ranking.behind[OVERALL], ranking.error[OVERALL]
    table["level"] = pd.Series(
        ranking.scores.index.isin(ranking.leaders(OVERALL)), ranking.scores.index, "boolean"
    )
    return table.sort_values(OVERALL, kind="stable").reset_index()


def groups_in(table: pd.DataFrame) -> Sequence[str]:
    return [group for group in GROUPS if group in table]


def _ranks(scores: "pd.Series[float]") -> "pd.Series[int]":
    return scores.rank(method="min").astype("Int64")
