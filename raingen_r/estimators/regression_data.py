"""A user's formula, table, weights and offset, as a regression takes them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.formulas.design import Design, Formula, Response
from raingen_r.estimators.formulas.terms import Terms, design_of, gaps_of, read
from raingen_r.estimators.formulas.text import is_name, tokens
from raingen_r.estimators.regression_result import Rows, Sample
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend
from raingen_r.estimators.samples import ByRow, complete_rows, full_rank, numbers_by_row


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
        backend: Backend,
        *,
        response: Literal["numbers", "binomial", "any"] = "numbers",
        above: float | None = None,
    ) -> None:
        formulas = _formulas(formula, list(sides.values())[1:], table)
        given = {"weights": weights, "offset": offset}
        also = {
            name: numbers_by_row(name, own, table) for name, own in given.items() if own is not None
        }
        kept, designs = _complete_designs(formulas, also, backend)
        assert designs[0].response
        self.response = designs[0].response
        prior = also.get("weights", np.ones(len(table)))
        y, weight = self.response.values, prior[kept]
        if (weight < 0).any():
            raise InputError(f"No weight may be negative, but the least is {weight.min():g}.")
        trials = None
        if response == "binomial":
            y, trials = _shares(self.response)
        elif response == "numbers":
            _check_one_column(self.response)
        if trials is not None:
            # As in R, the weights of single trials count trials, and those of others count rows.
            weight = weight * trials
            prior = np.full(len(table), np.nan)
            prior[kept] = trials if (trials > 1).any() else weight
        own = (weight > 0) & (True if above is None else y > above)
        used = kept.copy()
        used[kept] = own
        terms = [
            Terms.of(one, backend, kept, design, design.matrix[own])
            for one, design in zip(formulas, designs, strict=True)
        ]
        matrices, offsets = zip(*map(Terms.on_own_rows, terms, designs), strict=True)
        rows = Rows(table.index, list(matrices), offsets[0] + also.get("offset", 0))
        self.sample = Sample(
            rows=rows,
            used=used,
            response=y[own],
            weights=weight[own],
            terms=dict(zip(sides, terms, strict=True)),
            offset_column=offset if isinstance(offset, str) else None,
            loose_offset=offset is not None and not isinstance(offset, str),
            precisions=prior,
            precision_column=weights if isinstance(weights, str) and trials is None else None,
        )
        self.y = y[own]
        self.designs = [
            pd.DataFrame(matrix[used], columns=one.names)
            for matrix, one in zip(matrices, terms, strict=True)
        ]
        # Only those that change the fit.
        self.more: dict[str, Any] = {"weights": weight[own]} if (weight[own] != 1).any() else {}
        self.more |= {"offset": rows.offset[used]} if rows.offset[used].any() else {}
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


def _formulas(formula: str, others: Sequence[str], table: pd.DataFrame) -> list[Formula]:
    """The `others` are right sides. They get the first one's response, so that a dot omits it."""
    first = read(formula, table)
    if not first.left:
        raise InputError(f'The formula {formula!r} needs a response, as in "mm ~ cos1".')
    if not any(map(is_name, tokens(first.left))):
        raise InputError(f"The response of {formula!r} names no column of the table.")
    return [first, *(read(other, table, first.left) for other in others)]


def _complete_designs(
    formulas: Sequence[Formula], also: Mapping[str, Floats], backend: Backend
) -> tuple[Bools, list[Design]]:
    """The rows that have every variable and `also` these values, and each design on those."""
    gaps = {name: own for one in formulas for name, own in gaps_of(one, backend).items()}
    for name, values in also.items():
        gaps[name] = np.isnan(values) | gaps.get(name, False)
    kept = complete_rows(gaps, least=1)
    designs = [design_of(one, kept, backend) for one in formulas]
    if any(design.offset is not None for design in designs[1:]):
        raise InputError("An offset belongs in the first formula.")
    return kept, designs


def _shares(response: Response) -> tuple[Floats, Floats | None]:
    """The share of successes, and a cbind's trials. A factor's first level is the failure."""
    y = response.values
    if y.ndim == 1:
        return (np.sign(y) if response.levels else y), None
    if y.shape[1] != 2 or (y < 0).any():
        raise InputError("cbind takes a binomial glm's successes and failures, 0 or more.")
    trials = y.sum(axis=1)
    return y[:, 0] / np.where(trials > 0, trials, 1), trials


def _check_one_column(response: Response) -> None:
    if response.levels or response.values.ndim > 1:
        what = f"the factor {response.names[0]!r}" if response.levels else "a cbind"
        raise InputError(
            f"The response must be one column of numbers here, and {what} is for a binomial glm, "
            'or for a family of VGAM such as "multinomial".'
        )
