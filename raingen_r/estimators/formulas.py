"""From formulas and a DataFrame to design matrices. R never sees the user's names."""

import builtins
import keyword
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.formula_evaluation import dispensable_names, evaluate, known_rows
from raingen_r.estimators.formula_factors import as_factor, level_text, with_levels
from raingen_r.estimators.formula_functions import context
from raingen_r.estimators.formula_state import State
from raingen_r.estimators.formula_syntax import bound_columns, functions_in, in_python, names_in
from raingen_r.estimators.samples import complete_rows

_INSTEAD = {
    "is.na": "A row that lacks a variable is left out, so add a column from .isna() or .fillna()",
    "as.character": "Write factor()",
    "ordered": "Write factor()",
    "cbind": "It can only be the whole response. Add the terms one by one",
    "seq": "Write the values in c()",
    **dict.fromkeys(["s", "te"], "Write ns() for a spline"),
}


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
    # The variables that were numbers or truth values.
    numeric: tuple[str, ...] = ()
    states: dict[str, State] = field(default_factory=dict)

    @property
    def columns(self) -> list[str]:
        """The names of the columns that a table must have."""
        return list(map(_display_name, self.variables))

    def design(self, table: pd.DataFrame) -> Floats:
        """The design matrix, with NaN in the rows that lack a variable."""
        known, rows = self._complete(table)
        design = np.full((len(table), len(self.spec.column_names)), np.nan)
        if not known.any():
            return design
        values = _values(self.spec.formula, rows, self.states)
        for name, (_, coding) in self.spec.encoder_state.items():
            if "categories" in coding:
                with _explain_formula_errors(name):
                    levelled = with_levels(_unmarked(values[name]), coding["categories"])
                if _unmarked(values[name]) is values[name]:
                    values[name] = levelled
        with _explain_formula_errors(str(self.spec.formula)):
            design[known] = self.spec.get_model_matrix(_no_columns(rows), context=values)
        return design

    def offset(self, table: pd.DataFrame) -> Floats:
        """The sum of the formula's offsets on each row."""
        known, rows = self._complete(table)
        offset = np.where(known, 0.0, np.nan)
        for term in self.offsets if known.any() else ():
            offset[known] += _numbers(term, _value(term, rows, self.states), rows)
        return offset

    def _complete(self, table: pd.DataFrame) -> tuple[Bools, pd.DataFrame]:
        table = _in_words(table)
        known = ~_gaps(table, self.variables).any(axis=1).to_numpy()
        rows = table.loc[known, list(self.variables)]
        coded = [name for name in self.numeric if hasattr(rows[name], "cat")]
        rows = known_rows(rows.astype(dict.fromkeys(coded, object)))
        for name in self.numeric if known.any() else ():
            if not pd.api.types.is_numeric_dtype(rows[name]):
                raise InputError(
                    f"The column {_display_name(name)!r} held numbers in the fit, but here it "
                    f"holds {rows[name].iloc[0]!r}. Convert it with pd.to_numeric."
                )
        return known, rows


@dataclass(frozen=True)
class Frame:
    """The response and each formula's design, on the rows where all of them are known."""

    # (rows,), or (rows, columns) for a cbind. A factor has its levels' numbers, from 0.
    response: Floats
    designs: list[pd.DataFrame]
    terms: list[Terms]
    # The table's rows that were kept.
    kept: Bools
    # The response as it was written, or each of a cbind's columns.
    names: list[str]
    # Those of a response that is a factor.
    levels: list[str]
    ordered: bool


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
    bound = bound_columns(left)
    texts = [right, *(_formula_in_words(other, table).rpartition("~")[2] for other in others)]
    _check_functions(" + ".join([*(bound or [left]), *texts]), table)
    responses = [in_python(f"I({part.strip()})")[0][2:-1] for part in bound or [left]]
    in_response = _variables(" ".join(responses))
    rest = [name for name in table.columns if name not in in_response]
    sides = [in_python(text, rest) for text in texts]
    variables = [_variables(" ".join([terms, *offsets])) for terms, offsets in sides]
    used = list(dict.fromkeys(name for names in (in_response, *variables) for name in names))
    if not used:
        raise InputError(f"The formula {formula!r} names no column of the table.")
    gaps = {_display_name(str(name)): own.to_numpy() for name, own in _gaps(table, used).items()}
    kept = complete_rows(
        gaps | {name: np.isnan(own) for name, own in (also or {}).items()}, least=1
    )
    every_row, rows = table[used], known_rows(table.loc[kept, used])
    states: dict[str, State] = {}
    values = [_value(one, rows, states, every_row) for one in responses]
    levels, ordered = [], False
    if not bound and hasattr(values[0], "cat"):
        levels, ordered = list(map(level_text, values[0].cat.categories)), values[0].cat.ordered
        values = [values[0].cat.codes]
    columns = [_numbers(one, own, rows) for one, own in zip(responses, values, strict=True)]
    designs, terms = [], []
    for (side, offsets), names in zip(sides, variables, strict=True):
        matrix = _matrix(side, rows, states, every_row)
        for offset in offsets:
            _value(offset, rows, states, every_row)
        numeric = tuple(name for name in names if pd.api.types.is_numeric_dtype(rows[name]))
        terms.append(Terms(matrix.model_spec, names, tuple(offsets), numeric, states))
        designs.append(
            pd.DataFrame(np.asarray(matrix, np.float64), columns=matrix.columns.map(_display_name))
        )
    codes = [own.expr for one in terms for own in _factors(one.spec.formula)]
    _warn_where_r_keeps_rows(
        [*responses, *codes, *(o for t in terms for o in t.offsets)], every_row
    )
    response = np.column_stack(columns) if len(columns) > 1 else columns[0]
    return Frame(
        response, designs, terms, kept, list(map(_display_name, responses)), levels, ordered
    )


def _check_functions(text: str, table: pd.DataFrame) -> None:
    for name in functions_in(re.sub(r"\b(splines|stats|base)::", "", text)):
        owner, dot, _ = name.partition(".")
        known = owner in context() or hasattr(builtins, name) or (dot and owner in table)
        if not known and name != "offset" and not keyword.iskeyword(name):
            raise InputError(
                f"A formula here cannot call {_display_name(name)}(). "
                f"{_INSTEAD.get(name, 'Work it out as a column of the table')}, or give the "
                "formula to R itself, with rg.r.call."
            )


def _warn_where_r_keeps_rows(codes: Sequence[str], every_row: pd.DataFrame) -> None:
    spared = {code: dispensable_names(code) for code in codes}
    needed = {name for code, names in spared.items() for name in set(_variables(code)) - names}
    gaps = every_row.isna()
    otherwise_kept = gaps[~gaps[list(needed)].any(axis=1)]
    if lacking := [_display_name(str(name)) for name, own in otherwise_kept.items() if own.any()]:
        log.warn(
            f"The rows that lack {' or '.join(lacking)} are left out. R would keep those for which "
            "%in%, &, | or ifelse still has a value. Fill the gaps for R's coefficients."
        )


def _warn_where_r_differs(spec: Any, values: Mapping[str, Any], rows: pd.DataFrame) -> None:
    """formulaic and R code a few kinds of term in different columns."""
    terms = [{str(factor) for factor in term.factors} - {"1"} for term in spec.formula]
    factors = {name for name, (kind, _) in spec.encoder_state.items() if kind.name == "CATEGORICAL"}
    for term in terms:
        label = _display_name(":".join(sorted(term)))
        unmatched = {name for name in term if term - {name} not in terms}
        if any(
            pd.api.types.is_bool_dtype(getattr(values[name], "dtype", object)) for name in unmatched
        ):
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
        rf"`([^`]+)`|(?<![\w.])({bare})(?![\w.(])|'[^']*'|\"[^\"]*\"",
        lambda found: _word(name) if (name := found[1] or found[2]) else found[0],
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


def _value(
    code: str, rows: pd.DataFrame, states: dict[str, State], every_row: pd.DataFrame | None = None
) -> Any:
    """Text is a factor, and a factor has no unused levels."""
    with _explain_formula_errors(code):
        value = evaluate(code, rows, states, every_row)
        if callable(value):
            raise InputError("the table has no column of that name.")
        if isinstance(value, dict) or _unmarked(value) is not value:
            return value
        if np.shape(value)[:1] != (len(rows),):
            raise InputError("it must have a value for each row.")
        if hasattr(value, "cat") or np.asarray(value).dtype.kind in "OU":
            return as_factor(value).cat.remove_unused_categories()
        return value


def _unmarked(value: Any) -> Any:
    """Without the wrapper in which formulaic keeps a factor's contrasts."""
    return getattr(value, "__wrapped__", value)


def _values(
    formula: Any,
    rows: pd.DataFrame,
    states: dict[str, State],
    every_row: pd.DataFrame | None = None,
) -> dict[str, Any]:
    return {own.expr: _value(own.expr, rows, states, every_row) for own in _factors(formula)}


def _factors(formula: Any) -> list[Any]:
    return [own for term in formula for own in term.factors if own.eval_method.value != "literal"]


def _no_columns(rows: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(index=range(len(rows)))


def _numbers(code: str, value: Any, rows: pd.DataFrame) -> Floats:
    if hasattr(value, "cat") or np.ndim(value) != 1 or np.asarray(value).dtype.kind not in "biuf":
        raise InputError(f"{_display_name(code)!r} must be one column of numbers.")
    numbers = np.asarray(value, np.float64)
    _check_finite(numbers[:, None], [code], rows)
    return numbers


def _check_finite(matrix: Floats, names: Sequence[str], rows: pd.DataFrame) -> None:
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        term = _display_name(names[column])
        raise InputError(f"{term} is not a finite number in row {rows.index[row] + 1}.")


def _matrix(
    side: str, rows: pd.DataFrame, states: dict[str, State], every_row: pd.DataFrame
) -> Any:
    """formulaic expands the terms and codes the factors. It looks their values up."""
    from formulaic import Formula, model_matrix

    with _explain_formula_errors(side):
        formula = Formula(side)
        factors = _factors(formula)
    values = _values(formula, rows, states, every_row)
    for own in factors:
        own.eval_method = "lookup"
    with _explain_formula_errors(side):
        matrix = model_matrix(formula, _no_columns(rows), context=values, na_action="ignore")
        numbers = np.asarray(matrix, np.float64)
    _check_finite(numbers, matrix.columns, rows)
    if matrix.shape[1] == 0:
        raise InputError(f"The formula {_display_name(side.strip())!r} has no terms.")
    _warn_where_r_differs(matrix.model_spec, values, rows)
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
        if isinstance(error, SyntaxError):
            reason = (
                "it is mistyped, or has an operator that formulas here lack. Work it out as a "
                "column of the table."
            )
        raise InputError(_display_name(f"Cannot evaluate {formula.strip()!r}: {reason}")) from error
