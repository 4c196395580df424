"""A formula on a table: its design there, and the same columns on the rows of another table."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, count_of, some
from raingen_r.estimators.formulas import text, with_formulaic, with_r
from raingen_r.estimators.formulas.design import (
    Design,
    Formula,
    for_fit,
    like_fitted,
    with_text_names,
)
from raingen_r.estimators.routines import Backend, check_backend
from raingen_r.estimators.samples import redundant_columns

# The share of a column that must be new for `glm` to give it an estimate.
_LEAST_NEW = 1e-11

_GAPS = {"r": with_r.gaps, "python": with_formulaic.gaps}
_DESIGN: dict[Backend, Callable[[Formula, Bools, pd.DataFrame | None], Design]] = {
    "r": with_r.design,
    "python": with_formulaic.design,
}


def read(formula: str, table: pd.DataFrame, left: str | None = None) -> Formula:
    """With `left` in place of its own left side, if that is given."""
    table = with_text_names(table)
    names = list(table.columns)
    own_left, right = text.sides(formula, names)
    left = own_left if left is None else left
    return Formula(left, right, for_fit(table[text.columns_in(f"{left} {right}", names)]), names)


def gaps_of(formula: Formula, backend: Backend) -> dict[str, Bools]:
    """By variable, the rows of the table on which it has no value."""
    check_backend(backend)
    return _GAPS[backend](formula)


def design_of(formula: Formula, kept: Bools, backend: Backend) -> Design:
    """That of the `kept` rows, which have no gaps."""
    design = _DESIGN[backend](formula, kept, None)
    if not design.names:
        raise InputError(f"The formula {str(formula)!r} has no terms.")
    _check_finite(design.matrix, design.names, kept)
    if design.offset is not None:
        _check_finite(design.offset, ["The offset"], kept)
    if design.response:
        _check_finite(design.response.values, design.response.names, kept)
    return design


def _check_finite(values: Floats, names: list[str], kept: Bools) -> None:
    if len(wrong := np.argwhere(~np.isfinite(values.reshape(len(values), -1)))):
        row, column = wrong[0]
        raise InputError(
            f"{names[column]} is not a finite number in row {np.flatnonzero(kept)[row] + 1}."
        )


@dataclass(frozen=True)
class Terms:
    """The columns of a formula's design that a fit estimates."""

    formula: Formula
    backend: Backend
    kept: Bools
    # The table's columns that a new table must have.
    columns: list[str]
    names: list[str]
    # Which of the design's columns are estimated, and how the others are made of those.
    estimated: Bools
    aliases: Floats
    # The greatest size of each of the others.
    sizes: Floats

    @classmethod
    def of(
        cls, formula: Formula, backend: Backend, kept: Bools, design: Design, fitted: Floats
    ) -> "Terms":
        """As in R, a column that adds nothing to those before it in `fitted` is left out."""
        estimated = _estimable(fitted)
        aliases = np.zeros((estimated.sum(), 0))
        if not estimated.all():
            log.warn(
                f"{some(np.array(design.names)[~estimated].tolist())} cannot be estimated: in "
                "these data each is constant, or a combination of the terms before it. It is left "
                "out, where R shows NA."
            )
            lengths = np.linalg.norm(fitted[:, estimated], axis=0)
            aliases = np.linalg.lstsq(fitted[:, estimated] / lengths, fitted[:, ~estimated])[0]
            aliases /= lengths[:, None]
        sizes = np.abs(fitted[:, ~estimated]).max(axis=0, initial=0)
        names = [name for name, own in zip(design.names, estimated, strict=True) if own]
        return cls(formula, backend, kept, design.columns, names, estimated, aliases, sizes)

    def on_own_rows(self, design: Design) -> tuple[Floats, Floats]:
        """The estimated columns and the offset on every row of the table. NaN if not `kept`."""
        matrix = np.full((len(self.kept), len(self.names)), np.nan)
        offset = np.full(len(self.kept), np.nan)
        matrix[self.kept], offset[self.kept] = self._reduced(design)
        return matrix, offset

    def on_new_rows(self, table: pd.DataFrame) -> tuple[Floats, Floats]:
        """Likewise for another table. NaN on a row that lacks a variable."""
        new = like_fitted(table, self.formula.table[self.columns])
        if len(new) == 0:
            return np.empty((0, len(self.names))), np.empty(0)
        return self._reduced(_DESIGN[self.backend](self.formula, self.kept, new))

    def _reduced(self, design: Design) -> tuple[Floats, Floats]:
        matrix, left_out = design.matrix[:, self.estimated], design.matrix[:, ~self.estimated]
        with np.errstate(invalid="ignore"):
            room = 1e-6 * (self.sizes + np.abs(left_out))
            undetermined = (np.abs(matrix @ self.aliases - left_out) > room).any(axis=1)
        if undetermined.any():
            log.warn(
                f"There is no prediction for {count_of(int(undetermined.sum()), 'row')}, on which "
                "it depends on a coefficient that could not be estimated."
            )
        matrix[undetermined | np.isnan(left_out).any(axis=1)] = np.nan
        return matrix, np.zeros(len(matrix)) if design.offset is None else design.offset


def _estimable(matrix: Floats) -> Bools:
    """With too few rows, or nothing but zeros, it is all the columns, and the fit refuses."""
    estimable = np.full(matrix.shape[1], True)
    if len(matrix) > matrix.shape[1] and matrix.any():
        # The triangle has the columns' lengths and angles, in far fewer rows.
        triangle = np.linalg.qr(matrix, mode="r")
        while (redundant := redundant_columns(triangle[:, estimable], _LEAST_NEW)).any():
            estimable[np.flatnonzero(estimable)[redundant.argmax()]] = False
    return estimable
