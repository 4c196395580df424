"""A user's formula, table, weights and offset, as a regression takes them."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.designs import full_rank
from raingen_r.estimators.formulas import model_frame
from raingen_r.estimators.regression_result import Rows, Sample
from raingen_r.estimators.result import Result
from raingen_r.estimators.samples import matched_table

type ByRow = str | ArrayLike | None


class RegressionData:
    """`sides` names the linear predictors, and has the terms of those after the first.

    Rows with no weight are not used, nor those whose response is not `above`.
    """

    def __init__(
        self,
        formula: str,
        sides: Mapping[str, str],
        table: pd.DataFrame,
        weights: ByRow,
        offset: ByRow,
        *,
        paired: bool = False,
        above: float | None = None,
    ) -> None:
        if isinstance(offset, str) and isinstance(formula, str):
            formula, offset = f"{formula} + offset(`{offset}`)", None
        given = {"weights": weights, "offset": offset}
        also = {name: _column(name, own, table) for name, own in given.items() if own is not None}
        frame = model_frame(formula, list(sides.values())[1:], table, also)
        y, weight = frame.response, also.get("weights", np.ones(len(table)))[frame.kept]
        if (weight < 0).any():
            raise InputError(f"No weight may be negative, but the least is {weight.min():g}.")
        if y.ndim > 1:
            if not paired or (y < 0).any():
                raise InputError("cbind takes a binomial glm's successes and failures, 0 or more.")
            y, weight = y[:, 0] / np.where(y.any(axis=1), y.sum(axis=1), 1), weight * y.sum(axis=1)
        own = (weight > 0) & (True if above is None else y > above)
        used, designs = (
            frame.kept.copy(),
            [np.full((len(table), d.shape[1]), np.nan) for d in frame.designs],
        )
        used[used] = own
        for every, design in zip(designs, frame.designs, strict=True):
            every[frame.kept] = design
        offsets = also.get("offset", 0) + frame.terms[0].offset(table)
        if any(terms.offsets for terms in frame.terms[1:]):
            raise InputError("An offset belongs in the first formula.")
        terms = dict(zip(sides, frame.terms, strict=True))
        rows = Rows(table.index, designs, offsets)
        self.sample = Sample(rows, used, y[own], weight[own], terms, "offset" in also)
        self.y, self.designs = y[own], [design[own] for design in frame.designs]
        # Only those that change the fit.
        self.more: dict[str, Any] = {"weights": weight[own]} if (weight[own] != 1).any() else {}
        self.more |= {"offset": offsets[used]} if offsets[used].any() else {}

    def check(self, family: str, support: tuple[str, Callable[[Floats], Bools]]) -> None:
        wanted, allowed = support
        if len(wrong := np.flatnonzero(~allowed(self.y))):
            raise InputError(
                f"The response of the {family} family must be {wanted}, but is "
                f"{self.y[wrong[0]]:g} in row {np.flatnonzero(self.sample.used)[wrong[0]] + 1}."
            )

    def for_r(self, **more: Any) -> dict[str, Any]:
        design = self.designs[0]
        return {
            "y": self.y,
            "x": full_rank(design),
            "terms": list(design.columns),
            **self.more,
            **more,
        }

    def fields(self, result: Result, kept: log.Log, **more: Any) -> dict[str, Any]:
        return vars(result) | {"warnings": kept.warnings, "_sample": self.sample} | more


def _column(name: str, given: Any, table: pd.DataFrame) -> Floats:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(table).__name__}.")
    if isinstance(given, str):
        if given not in table:
            raise unknown("column", given, map(str, table.columns))
        given = table[given]
    return matched_table(name, given, table, dated=True).to_numpy(np.float64)[:, 0]
