"""A user's formula, table, weights and offset, as a regression takes them."""

from collections.abc import Callable, Mapping
from typing import Any, Literal

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.designs import full_rank
from raingen_r.estimators.formulas import Frame, model_frame
from raingen_r.estimators.regression_result import Rows, Sample
from raingen_r.estimators.result import Result
from raingen_r.estimators.samples import ByRow, numbers_by_row


class RegressionData:
    """`sides` names the linear predictors, and has the terms of those after the first.

    Rows with no weight are not used, nor those whose response is not `above`. A "binomial"
    `response` may be a factor, or successes and failures. "any" is left as it is, for VGAM.
    """

    def __init__(
        self,
        formula: str,
        sides: Mapping[str, str],
        table: pd.DataFrame,
        weights: ByRow,
        offset: ByRow,
        *,
        response: Literal["numbers", "binomial", "any"] = "numbers",
        above: float | None = None,
    ) -> None:
        if isinstance(offset, str) and isinstance(formula, str):
            formula, offset = f"{formula} + offset(`{offset}`)", None
        given = {"weights": weights, "offset": offset}
        also = {
            name: numbers_by_row(name, own, table) for name, own in given.items() if own is not None
        }
        frame = model_frame(formula, list(sides.values())[1:], table, also)
        prior = also.get("weights", np.ones(len(table)))
        y, weight = frame.response, prior[frame.kept]
        if (weight < 0).any():
            raise InputError(f"No weight may be negative, but the least is {weight.min():g}.")
        trials = None
        if response == "binomial":
            y, trials = _shares(frame)
        elif response == "numbers":
            _check_one_column(frame)
        if trials is not None:
            # As in R, the weights of single trials count trials, and those of others count rows.
            weight = weight * trials
            prior = np.full(len(table), np.nan)
            prior[frame.kept] = trials if (trials > 1).any() else weight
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
        self.sample = Sample(
            rows,
            used,
            y[own],
            weight[own],
            terms,
            "offset" in also,
            prior,
            weights if isinstance(weights, str) and trials is None else None,
        )
        self.frame = frame
        self.y, self.designs = y[own], [design[own] for design in frame.designs]
        # Only those that change the fit.
        self.more: dict[str, Any] = {"weights": weight[own]} if (weight[own] != 1).any() else {}
        self.more |= {"offset": offsets[used]} if offsets[used].any() else {}
        if (prior[used] != weight[own]).any():
            self.more |= {"weights": weight[own], "trials": prior[used]}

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


def _shares(frame: Frame) -> tuple[Floats, Floats | None]:
    """The share of successes, and a cbind's trials. A factor's first level is the failure."""
    y = frame.response
    if y.ndim == 1:
        return (np.sign(y) if frame.levels else y), None
    if y.shape[1] != 2 or (y < 0).any():
        raise InputError("cbind takes a binomial glm's successes and failures, 0 or more.")
    trials = y.sum(axis=1)
    return y[:, 0] / np.where(trials > 0, trials, 1), trials


def _check_one_column(frame: Frame) -> None:
    if frame.levels or frame.response.ndim > 1:
        what = f"the factor {frame.names[0]!r}" if frame.levels else "a cbind"
        raise InputError(
            f"The response must be one column of numbers here, and {what} is for a binomial glm, "
            'or for a family of VGAM such as "multinomial".'
        )
