"""From formulas and a DataFrame to design matrices. R never sees the user's names."""

import keyword
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, RaingenError, unknown


def _context() -> dict[str, Any]:
    """R's spellings, beside formulaic's own C, I, log, exp, poly and bs."""
    from formulaic.transforms import TRANSFORMS

    names = ("cos", "sin", "sqrt", "log1p", "abs", "pi")
    return {"factor": TRANSFORMS["C"], **{name: getattr(np, name) for name in names}}


@dataclass(frozen=True)
class Terms:
    """The right side of a formula, which can be evaluated on new data as on the fitted data."""

    spec: Any
    variables: tuple[str, ...]

    def design(self, table: pd.DataFrame) -> Floats:
        """The design matrix, with NaN in the rows that lack a variable."""
        table = _checked_table(table)
        known = _complete(table, self.variables)
        design = np.full((len(table), len(self.spec.column_names)), np.nan)
        with _explaining(str(self.spec.formula)):
            design[known] = self.spec.get_model_matrix(table[known], context=_context())
        return design


@dataclass(frozen=True)
class Frame:
    """The response and each formula's design, on the rows where all of them are known."""

    response: Floats
    designs: list[pd.DataFrame]
    terms: list[Terms]
    # The table's rows that were kept.
    kept: Bools


def model_frame(formula: str, others: Sequence[str], table: pd.DataFrame) -> Frame:
    """`formula` has a response. The `others` are right sides, with or without their "~"."""
    table = _checked_table(table)
    for text in (formula, *others):
        if not isinstance(text, str):
            raise InputError(f'A formula must be a string such as "mm ~ cos1", not {text!r}.')
    left, tilde, right = _quoted(formula, table).partition("~")
    if not tilde or not left.strip():
        raise InputError(f'The formula {formula!r} needs a response, as in "mm ~ cos1".')
    sides = [right, *(_quoted(other, table).rpartition("~")[2] for other in others)]
    variables = [_variables(side, table) for side in (left, *sides)]
    kept = _complete(table, [name for names in variables for name in names])
    if not kept.any():
        raise InputError(f"No row of the table has every variable of {formula!r}.")
    rows = table[kept].apply(_without_unused_levels)
    response = _matrix(f"0 + {left}", rows)
    if response.shape[1] != 1:
        raise InputError(f"The response {left.strip()!r} must be one column of numbers.")
    matrices = [_matrix(side, rows) for side in sides]
    return Frame(
        response.to_numpy(np.float64)[:, 0],
        [pd.DataFrame(np.asarray(m, np.float64), columns=list(m.columns)) for m in matrices],
        [Terms(m.model_spec, names) for m, names in zip(matrices, variables[1:], strict=True)],
        kept,
    )


def _checked_table(table: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(table).__name__}.")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"More than one column is named {twice!r}. Give each its own name.")
    return table.rename(columns=str).reset_index(drop=True)


def _quoted(formula: str, table: pd.DataFrame) -> str:
    """The formula with backticks round the column names that are not plain words."""
    awkward = [
        name
        for name in table.columns
        if (keyword.iskeyword(name) or not name.isidentifier()) and re.search(r"[^\W\d]", name)
    ]
    if not awkward:
        return formula
    names = "|".join(map(re.escape, sorted(awkward, key=len, reverse=True)))
    return re.sub(
        rf"`[^`]*`|(?<![\w.])({names})(?![\w.])",
        lambda found: f"`{found[1]}`" if found[1] else found[0],
        formula,
    )


def _variables(side: str, table: pd.DataFrame) -> tuple[str, ...]:
    from formulaic import Formula

    with _explaining(side):
        names = Formula(side).required_variables
    # Inside a function call, formulaic reports a quoted name in a changed spelling.
    quoted = re.findall(r"`([^`]*)`", side)
    spelt = {re.sub(r"\W", "_", name).lstrip("_") for name in quoted}
    plain = [
        str(name)
        for name in names
        if name in table
        or not (name.lstrip("_") in spelt or name.split(".")[0] in (*_context(), "np"))
    ]
    return tuple(dict.fromkeys([*quoted, *sorted(plain)]))


def _complete(table: pd.DataFrame, variables: Sequence[str]) -> Bools:
    for name in variables:
        if name not in table:
            raise unknown("column", name, table.columns)
    return table[list(variables)].notna().all(axis=1).to_numpy()


def _without_unused_levels(column: "pd.Series[Any]") -> "pd.Series[Any]":
    """Also makes numbers of a column that only its missing values kept from being so."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column.cat.remove_unused_categories()
    return column.infer_objects()


def _matrix(side: str, rows: pd.DataFrame) -> Any:
    from formulaic import model_matrix

    with _explaining(side):
        matrix = model_matrix(side, rows, context=_context(), na_action="ignore")
        finite = np.isfinite(np.asarray(matrix, np.float64))
    if not finite.all():
        row, column = np.argwhere(~finite)[0]
        raise InputError(
            f"{matrix.columns[column]} is not a finite number in row {rows.index[row] + 1}."
        )
    if matrix.shape[1] == 0:
        raise InputError(f"The formula {side.strip()!r} has no terms.")
    return matrix


@contextmanager
def _explaining(formula: str) -> Iterator[None]:
    from formulaic.errors import DataMismatchWarning

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    except RaingenError:
        raise
    # A formula may call any function, and so raise anything.
    except Exception as error:
        reason = str(error).strip().splitlines()[0]
        raise InputError(f"Cannot evaluate {formula.strip()!r}: {reason}") from error
