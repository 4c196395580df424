"""Scores that set several ensembles of one record side by side."""

from collections.abc import Mapping, Sequence

import pandas as pd

from raingen_r.evaluation.catalogue import GROUPS

# Scores that differ by less than this share are reported as level.
LEVEL = 0.03
_KEY = ["group", "statistic", "first", "second", "period"]


def group_scores(cells: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A score for each model (row) and group of statistics (column), from each model's cells.

    A cell's CRPS is divided by a scale that all the models share, the median of their SDs. A
    model's own SD would reward it for being wide. The scaled values are averaged within each
    statistic and then over the group, on the cells that every model defines.
    """
    if not cells:
        return pd.DataFrame()
    indexed = {model: own.set_index(_KEY) for model, own in cells.items()}
    crps, sd, observed = (
        pd.concat({model: own[column] for model, own in indexed.items()}, axis=1, join="inner")
        for column in ("crps", "sim_sd", "observed")
    )
    scale = sd.median(axis=1)
    varies = scale > 1e-9 * (1 + observed.abs().max(axis=1))
    by_statistic = crps[varies].div(scale[varies], axis=0).groupby(["group", "statistic"]).mean()
    scores = by_statistic.groupby("group").mean().T
    return scores[[group for group in GROUPS if group in scores]]


def ranking(
    scores: pd.DataFrame, good: Mapping[str, float], errors: Mapping[str, str]
) -> pd.DataFrame:
    """A row for each model, best first, and then those that failed."""
    table = pd.DataFrame(index=pd.Index([*good, *errors], name="model"))
    table["score"] = scores.mean(axis=1)
    table.insert(0, "rank", _ranks(table["score"]))
    for group in scores:
        table[group] = scores[group]
        table[f"{group}_rank"] = _ranks(table[group])
    table["good"] = pd.Series(good, dtype=float)
    table["error"] = [errors.get(model, "") for model in table.index]
    return table.sort_values("score", kind="stable").reset_index()


def groups_in(table: pd.DataFrame) -> Sequence[str]:
    return [group for group in GROUPS if group in table]


def leaders(table: pd.DataFrame, column: str) -> list[str]:
    """The model with the lowest score in a column of `ranking`, and those level with it."""
    scores = table.set_index("model")[column].dropna().sort_values()
    return list(scores.index[scores <= scores.min() * (1 + LEVEL)])


def _ranks(scores: "pd.Series[float]") -> "pd.Series[int]":
    return scores.rank(method="min").astype("Int64")
