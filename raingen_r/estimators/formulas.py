"""From formulas and a DataFrame to design matrices. R never sees the user's names."""

import builtins
import keyword
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.formula_functions import context
from raingen_r.estimators.formula_syntax import in_python, names_in
from raingen_r.estimators.samples import complete_rows


def _word(name: str) -> str:
    """A column's name as a word that means nothing else, which `_shown` turns back."""
    reserved = (
        keyword.iskeyword(name)
        or name in ("offset", "nothing")
        or name in context()
        or hasattr(builtins, name)
    )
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
    offsets: tuple[str, ...] = ()
    # The whole numbers among the variables that are taken as real ones, lest a power overflow.
    reals: tuple[str, ...] = ()

    def design(self, table: pd.DataFrame) -> Floats:
        """The design matrix, with NaN in the rows that lack a variable."""
        known, rows = self._complete(table)
        design = np.full((len(table), len(self.spec.column_names)), np.nan)
        with _explain_formula_errors(str(self.spec.formula)):
            design[known] = self.spec.get_model_matrix(rows, context=context())
        return design

    def offset(self, table: pd.DataFrame) -> Floats:
        """The sum of the formula's offsets on each row."""
        known, rows = self._complete(table)
        offset = np.where(known, 0.0, np.nan)
        for term in self.offsets:
            offset[known] += _matrix(f"0 + {term}", rows).to_numpy(np.float64)[:, 0]
        return offset

    def _complete(self, table: pd.DataFrame) -> tuple[Bools, pd.DataFrame]:
        table = _in_words(table)
        known = ~_gaps(table, self.variables).any(axis=1).to_numpy()
        return known, _tidy_columns(table.loc[known, list(self.variables)], self.reals)


@dataclass(frozen=True)
class Frame:
    """The response and each formula's design, on the rows where all of them are known."""

    # (rows,), or (rows, 2) for cbind(successes, failures).
    response: Floats
    designs: list[pd.DataFrame]
    terms: list[Terms]
    # The table's rows that were kept.
    kept: Bools


def model_frame(
    formula: str,
    others: Sequence[str],
    table: pd.DataFrame,
    also: Mapping[str, Floats] | None = None,
) -> Frame:
    """`formula` has a response. The `others` are right sides, with or without their "~".

    A row must `also` have these values, such as its weight.
    """
    table = _in_words(table)
    left, tilde, right = _formula_in_words(formula, table).partition("~")
    if not tilde or not left.strip():
        raise InputError(f'The formula {formula!r} needs a response, as in "mm ~ cos1".')
    pair = re.fullmatch(r"\s*cbind\((.+?),(.+)\)\s*", left)
    responses = [in_python(f"I({part.strip()})")[0] for part in (pair.groups() if pair else [left])]
    responses = responses if pair or re.search(r"[-+*/^<>=]", left) else [in_python(left)[0]]
    in_response = _variables(" ".join(responses))
    rest = [name for name in table.columns if name not in in_response]
    texts = [right, *(_formula_in_words(other, table).rpartition("~")[2] for other in others)]
    sides = [in_python(text, rest) for text in texts]
    variables = [_variables(" ".join([terms, *offsets])) for terms, offsets in sides]
    used = list(dict.fromkeys(name for names in (in_response, *variables) for name in names))
    if not used:
        raise InputError(f"The formula {formula!r} names no column of the table.")
    gaps = {_display_name(str(name)): own.to_numpy() for name, own in _gaps(table, used).items()}
    kept = complete_rows(
        gaps | {name: np.isnan(own) for name, own in (also or {}).items()}, least=1
    )
    reals = _raised_integers(" ".join([*responses, *(" ".join([t, *o]) for t, o in sides)]), table)
    rows = _tidy_columns(table.loc[kept, used], reals)
    response = [_matrix(f"0 + {one}", rows) for one in responses]
    if any(one.shape[1] != 1 for one in response):
        raise InputError(
            f"The response {_display_name(left.strip())!r} must be one column of numbers."
        )
    matrices = [_matrix(terms, rows, _tidy_columns(table[used], reals)) for terms, _ in sides]
    for matrix in matrices:
        _warn_where_r_differs(matrix.model_spec, rows)
    columns = np.column_stack(response).astype(np.float64)
    return Frame(
        columns if pair else columns[:, 0],
        [
            pd.DataFrame(np.asarray(m, np.float64), columns=m.columns.map(_display_name))
            for m in matrices
        ],
        [
            Terms(matrix.model_spec, names, tuple(offsets), reals)
            for matrix, names, (_, offsets) in zip(matrices, variables, sides, strict=True)
        ],
        kept,
    )


def _raised_integers(text: str, table: pd.DataFrame) -> tuple[str, ...]:
    factors = re.findall(r"\b(?:C|factor|as_factor)\(\s*(\w+)", text)
    names = [name for name in _variables(text) if "**" in text and name not in factors]
    return tuple(name for name in names if pd.api.types.is_integer_dtype(table[name]))


def _warn_where_r_differs(spec: Any, rows: pd.DataFrame) -> None:
    """formulaic and R code a few kinds of term in different columns."""
    terms = [{str(factor) for factor in term.factors} - {"1"} for term in spec.formula]
    factors = {name for name, (kind, _) in spec.encoder_state.items() if kind.name == "CATEGORICAL"}
    for term in terms:
        label = _display_name(":".join(sorted(term)))
        unmatched = {name for name in term if term - {name} not in terms}
        if any(_is_truth_value(name, rows) for name in unmatched):
            log.warn(
                f"R would take the truth value in {label} as a factor, with a column for each of "
                "its levels. Here it is 1 or 0. Put it in factor() for R's coefficients."
            )
        if len(unmatched & factors) > 1 and len(terms) > 1:
            log.warn(
                f"R would give {label} a column for every pair of levels, and leave one without an "
                "estimate. The fit is the same, but not the coefficients. Write * for R's."
            )
    for name, column in rows.select_dtypes("category").items():
        if column.cat.ordered and any(name in names_in(factor) for factor in factors):
            log.warn(
                f"{_display_name(str(name))} is an ordered factor, which R would give polynomial "
                "contrasts. Here each level is set against the first. The fit is the same."
            )


def _is_truth_value(factor: str, rows: pd.DataFrame) -> bool:
    if factor in rows:
        return pd.api.types.is_bool_dtype(rows[factor])
    with _explain_formula_errors(factor):
        value = (
            eval(factor, {**context(), "I": np.asarray}, {str(name): rows[name] for name in rows})
            if factor.startswith("I(")
            else 0
        )
    return np.asarray(value).dtype == np.bool_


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
    words = {name for name in names_in(side) if not keyword.iskeyword(name)}
    return tuple(sorted(name for name in words - set(context()) if not hasattr(builtins, name)))


def _gaps(table: pd.DataFrame, variables: Sequence[str]) -> pd.DataFrame:
    for name in variables:
        if name not in table:
            raise unknown("column", _display_name(name), map(_display_name, table.columns))
    return table[list(variables)].isna()


def _tidy_columns(rows: pd.DataFrame, reals: Sequence[str] = ()) -> pd.DataFrame:
    """Without unused levels, and with numbers where only gaps made a column of objects."""
    rows = rows.infer_objects()
    wide = {
        name: np.int64
        for name, kind in rows.dtypes.items()
        if kind in (np.int8, np.int16, np.int32)
    }
    rows = rows.astype(wide | {name: np.float64 for name in reals if name in rows})
    for name in rows.select_dtypes("category"):
        rows[name] = rows[name].cat.remove_unused_categories()
    return rows


def _matrix(side: str, rows: pd.DataFrame, every_row: pd.DataFrame | None = None) -> Any:
    """As in R, splines and scales learn from `every_row`, also those that lack another variable."""
    from formulaic import Formula, model_matrix

    with _explain_formula_errors(side):
        learned: dict[str, Any] = {}
        for factor in (str(factor) for term in Formula(side) for factor in term.factors):
            if every_row is not None and re.search(r"\b(poly|ns|bs|scale)\(", factor):
                own = every_row[list(_variables(factor))].dropna()
                learned |= model_matrix(factor, own, context=context()).model_spec.transform_state
        matrix = model_matrix(
            side, rows, context=context(), na_action="ignore", transform_state=learned
        )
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
