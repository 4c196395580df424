"""From formulas and a DataFrame to design matrices. R never sees the user's names."""

import builtins
import keyword
import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.samples import complete_rows


@cache
def _context() -> dict[str, Any]:
    """The functions of a formula: formulaic's C, I, log, exp, poly and bs, and R's spellings."""
    from formulaic.transforms import TRANSFORMS

    names = ("cos", "sin", "sqrt", "log1p", "abs", "pi")
    return {**TRANSFORMS, "factor": TRANSFORMS["C"], **{name: getattr(np, name) for name in names}}


def _word(name: str) -> str:
    """A column's name as a word that means nothing else, which `_shown` turns back."""
    reserved = keyword.iskeyword(name) or name in _context() or hasattr(builtins, name)
    if name.isascii() and name.isidentifier() and not reserved:
        return name
    return f"hex_{name.encode().hex()}_"


def _display_name(text: str) -> str:
    return re.sub(r"hex_((?:[0-9a-f]{2})+)_", lambda found: bytes.fromhex(found[1]).decode(), text)


@dataclass(frozen=True)
class Terms:
    """The right side of a formula, which can be evaluated on new data as on the fitted data."""

    spec: Any
    variables: tuple[str, ...]

    def design(self, table: pd.DataFrame) -> Floats:
        """The design matrix, with NaN in the rows that lack a variable."""
        table = _in_words(table)
        known = ~_gaps(table, self.variables).any(axis=1).to_numpy()
        design = np.full((len(table), len(self.spec.column_names)), np.nan)
        rows = _tidy_columns(table.loc[known, list(self.variables)])
        with _explain_formula_errors(str(self.spec.formula)):
            design[known] = self.spec.get_model_matrix(rows, context=_context())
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
    table = _in_words(table)
    left, tilde, right = _formula_in_words(formula, table).partition("~")
    if not tilde or not left.strip():
        raise InputError(f'The formula {formula!r} needs a response, as in "mm ~ cos1".')
    sides = [right, *(_formula_in_words(other, table).rpartition("~")[2] for other in others)]
    variables = [_variables(side) for side in (left, *sides)]
    used = list(dict.fromkeys(name for names in variables for name in names))
    if not used:
        raise InputError(f"The formula {formula!r} names no column of the table.")
    gaps = _gaps(table, used)
    kept = complete_rows({_display_name(name): gaps[name].to_numpy() for name in used}, least=1)
    rows = _tidy_columns(table.loc[kept, used])
    response = _matrix(f"0 + {left}", rows)
    if response.shape[1] != 1:
        raise InputError(
            f"The response {_display_name(left.strip())!r} must be one column of numbers."
        )
    matrices = [_matrix(side, rows) for side in sides]
    return Frame(
        response.to_numpy(np.float64)[:, 0],
        [
            pd.DataFrame(np.asarray(m, np.float64), columns=m.columns.map(_display_name))
            for m in matrices
        ],
        [Terms(m.model_spec, names) for m, names in zip(matrices, variables[1:], strict=True)],
        kept,
    )


def _in_words(table: pd.DataFrame) -> pd.DataFrame:
    if not isinstance(table, pd.DataFrame):
        raise InputError(f"The data must be a pandas DataFrame, not {type(table).__name__}.")
    if table.columns.has_duplicates:
        twice = table.columns[table.columns.duplicated()][0]
        raise InputError(f"More than one column is named {twice!r}. Give each its own name.")
    return table.rename(columns=lambda name: _word(str(name))).reset_index(drop=True)


def _formula_in_words(formula: str, table: pd.DataFrame) -> str:
    """A name may stand in backticks. One with a letter in it is recognised without them too."""
    if not isinstance(formula, str):
        raise InputError(f'A formula must be a string such as "mm ~ cos1", not {formula!r}.')
    awkward = [
        _display_name(word)
        for word in table.columns
        if _display_name(word) != word and re.search(r"[^\W\d]", _display_name(word))
    ]
    bare = "|".join(map(re.escape, sorted(awkward, key=len, reverse=True))) or "(?!)"
    return re.sub(
        rf"`([^`]+)`|(?<![\w.])({bare})(?![\w.(])",
        lambda found: _word(found[1] or found[2]),
        formula,
    )


def _variables(side: str) -> tuple[str, ...]:
    from formulaic import Formula

    with _explain_formula_errors(side):
        names = {str(name).split(".")[0] for name in Formula(side).required_variables}
    return tuple(sorted(names.difference(_context())))


def _gaps(table: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    for name in variables:
        if name not in table:
            raise unknown("column", _display_name(name), map(_display_name, table.columns))
    return table[list(variables)].isna()


def _tidy_columns(rows: pd.DataFrame) -> pd.DataFrame:
    """Without unused levels, and with numbers where only gaps made a column of objects."""
    rows = rows.infer_objects()
    for name in rows.select_dtypes("category"):
        rows[name] = rows[name].cat.remove_unused_categories()
    return rows


def _matrix(side: str, rows: pd.DataFrame) -> Any:
    from formulaic import model_matrix

    with _explain_formula_errors(side):
        matrix = model_matrix(side, rows, context=_context(), na_action="ignore")
        finite = np.isfinite(np.asarray(matrix, np.float64))
    if not finite.all():
        row, column = np.argwhere(~finite)[0]
        term = _display_name(matrix.columns[column])
        raise InputError(f"{term} is not a finite number in row {rows.index[row] + 1}.")
    if matrix.shape[1] == 0:
        raise InputError(f"The formula {_display_name(side.strip())!r} has no terms.")
    return matrix


@contextmanager
def _explain_formula_errors(formula: str) -> Iterator[None]:
    from formulaic.errors import DataMismatchWarning

    try:
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("error", DataMismatchWarning)
            yield
    # A formula may call any function, and so raise anything.
    except Exception as error:
        reason = str(error).strip().partition("\n")[0]
        raise InputError(_display_name(f"Cannot evaluate {formula.strip()!r}: {reason}")) from error
