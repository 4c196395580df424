"""Formulas without R: the plain terms that formulaic expands and codes as R does.

Only what is listed here and in `plain_variables` is taken. formulaic sees numbered variables, and
never the user's text.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.formulas import text
from raingen_r.estimators.formulas.columns import Column, kind_of
from raingen_r.estimators.formulas.design import INTERCEPT, Design, Formula, Response
from raingen_r.estimators.formulas.plain_variables import (
    Tokens,
    as_factor,
    label,
    levels_of,
    numbers,
    refusal,
    value,
)

# With each variable as "v": variables and brackets joined by +, * and :, and powers of brackets.
_PLAIN_TERM = re.compile(r"\(*v(?:\)(?:\^[2-9])?)*(?:[+*:]\(*v(?:\)(?:\^[2-9])?)*)*")


@dataclass
class _Parts:
    """A formula's variables, each by R's name for it."""

    responses: dict[str, Tokens]
    predictors: dict[str, Tokens] = field(default_factory=dict)
    offsets: dict[str, Tokens] = field(default_factory=dict)
    intercept: bool = True
    # For formulaic, with the predictors as v0, v1 and so on.
    numbered: str = "0"


def gaps(formula: Formula) -> dict[str, Bools]:
    """By variable, the rows on which it has no value."""
    parts = _read(formula)
    variables = parts.responses | parts.predictors | parts.offsets
    return {
        name: value(code, formula, formula.table).isna().to_numpy()
        for name, code in variables.items()
    }


def design(formula: Formula, kept: Bools, new: pd.DataFrame | None = None) -> Design:
    """That of the `kept` rows of the table, or of `new` rows as a fit to those codes them."""
    parts, fitted = _read(formula), formula.table[kept].reset_index(drop=True)
    rows = fitted if new is None else new
    terms = _terms(parts)
    predictors = {name: parts.predictors[name] for term in terms for name in term}
    variables = {}
    for name, code in predictors.items():
        variables[name] = value(code, formula, rows)
        if kind_of(variables[name]) != "numbers":
            levels = _predictors_levels(name, value(code, formula, fitted))
            variables[name] = as_factor(name, variables[name], levels)
    matrix, names = _model_matrix(terms, parts.intercept, pd.DataFrame(variables, rows.index))
    offsets = [numbers(name, value(code, formula, rows)) for name, code in parts.offsets.items()]
    right = {token for code in (predictors | parts.offsets).values() for token in code}
    return Design(
        matrix,
        names,
        np.sum(offsets, axis=0) if offsets else None,
        [name for name in formula.table.columns if text.as_in_r(name) in right],
        _response(parts, formula, rows) if parts.responses and new is None else None,
    )


def _read(formula: Formula) -> _Parts:
    left, right = text.tokens(formula.left), text.tokens(formula.right)
    if not (right and _is_balanced(left) and _is_balanced(right)):
        raise InputError(f"Cannot evaluate {str(formula)!r}: it is incomplete.")
    if _is_call(left, "cbind"):
        responses = [code for _, code in _split(left[2:-1], {","})]
    else:
        responses = [left] if left else []
    parts = _Parts({label(code): code for code in responses})
    if len(parts.responses) < len(responses):
        raise refusal(formula.left)
    others = [name for name in map(text.as_in_r, formula.table.columns) if name not in left]
    for sign, term in _split(right[right[0] == "+" :], {"+", "-"}):
        if term in (["0"], ["1"]):
            parts.intercept = (term == ["1"]) != (sign == "-")
        elif _is_call(term, "offset") and sign != "-":
            parts.offsets[label(term)] = term
        elif term or sign or right[0] != "-":
            parts.numbered += f" {sign or '+'} {_numbered(term, others, parts, formula)}"
    return parts


def _numbered(term: Tokens, others: Tokens, parts: _Parts, formula: Formula) -> str:
    """The term for formulaic. Its variables join the `parts`, and a dot is all the `others`."""

    def number(code: Tokens) -> str:
        if label(code) in parts.responses or code[0] == "offset":
            raise refusal(label(code), " in this place")
        parts.predictors.setdefault(label(code), code)
        return f"v{list(parts.predictors).index(label(code))}"

    pieces, at = [], 0
    while at < len(term):
        code = term[at : at + 1]
        if code == ["."]:
            pieces.append(f"({'+'.join(number([name]) for name in others)})")
        elif text.is_name(code[0]):
            if term[at + 1 : at + 2] == ["("]:
                code = term[at : at + 2 + _depths(term[at + 1 :]).index(0)]
            pieces.append(number(code))
        else:
            pieces.append(code[0])
        at += len(code)
    if not _PLAIN_TERM.fullmatch(re.sub(r"v\d+", "v", " ".join(pieces)).replace(" ", "")):
        raise refusal(label(term) or formula.right)
    return "".join(pieces)


def _depths(code: Tokens) -> list[int]:
    """How many brackets are open after each token."""
    return list(np.cumsum([(token == "(") - (token == ")") for token in code]).tolist())


def _is_balanced(code: Tokens) -> bool:
    depths = [0, *_depths(code)]
    return min(depths) == depths[-1] == 0


def _is_call(code: Tokens, function: str) -> bool:
    return code[:2] == [function, "("] and 0 not in _depths(code)[1:-1]


def _split(code: Tokens, separators: set[str]) -> Iterator[tuple[str, Tokens]]:
    """The pieces between the separators outside brackets, each with the one before it."""
    before, start = "", 0
    for at, depth in enumerate(_depths(code)):
        if depth == 0 and code[at] in separators:
            yield before, code[start:at]
            before, start = code[at], at + 1
    yield before, code[start:]


def _predictors_levels(name: str, fitted: Column) -> list[str]:
    if kind_of(fitted) == "truth values":
        return ["FALSE", "TRUE"]
    if kind_of(fitted) == "categories" and fitted.cat.ordered:
        raise refusal(name, ", an ordered factor, to which R gives polynomial contrasts")
    levels = levels_of(name, fitted)
    if len(levels) < 2:
        raise InputError(f"The factor {name} has only one level in these data. Leave it out.")
    return levels


def _terms(parts: _Parts) -> list[list[str]]:
    """The variables of each term. As in R, they are in the order in which the formula has them."""
    import formulaic

    names = list(parts.predictors)
    return [
        [names[at] for at in sorted(int(factor.expr[1:]) for factor in term.factors)]
        for term in formulaic.Formula(parts.numbered)
    ]


def _model_matrix(
    terms: list[list[str]], intercept: bool, variables: pd.DataFrame
) -> tuple[Floats, list[str]]:
    import formulaic

    names = list(variables.columns)
    levels = {
        name: list(variables[name].cat.categories)
        for name in names
        if kind_of(variables[name]) == "categories"
    }
    _check_coded_as_in_r(terms, set(levels), intercept)
    words = {name: f"v{at}" for at, name in enumerate(names)}
    coded = variables.rename(columns=words)
    for name, own in levels.items():
        coded[words[name]] = variables[name].cat.rename_categories(range(len(own))).fillna(0)
    summands = [str(int(intercept)), *(":".join(words[name] for name in term) for term in terms)]
    matrix = formulaic.model_matrix(" + ".join(summands), coded, context={}, na_action="ignore")

    def as_in_r(found: re.Match[str]) -> str:
        """From "v3", or for a level "v3[1]" or "v3[T.1]"."""
        name = names[int(found[1])]
        return str(name + (levels[name][int(found[2])] if found[2] else ""))

    columns = [
        INTERCEPT if own == "Intercept" else re.sub(r"v(\d+)(?:\[\D*(\d+)\])?", as_in_r, own)
        for own in matrix.columns
    ]
    # A missing level was coded as the first.
    lacking = variables.isna().any(axis=1).to_numpy()
    return np.where(lacking[:, None], np.nan, np.asarray(matrix, np.float64)), columns


def _check_coded_as_in_r(terms: list[list[str]], factors: set[str], intercept: bool) -> None:
    """The two agree on a factor's columns where the term without that factor is there too."""
    has_constant = intercept or any([name] in terms for name in factors)
    for term in terms:
        for factor in (name for name in term if name in factors):
            rest = [name for name in term if name != factor]
            if rest and rest not in terms:
                raise refusal(":".join(term), f" without {':'.join(rest)}")
            if not has_constant:
                raise refusal(":".join(term), " without an intercept")


def _response(parts: _Parts, formula: Formula, rows: pd.DataFrame) -> Response:
    values = {name: value(code, formula, rows) for name, code in parts.responses.items()}
    (name, first), *more = values.items()
    if not more and kind_of(first) in ("categories", "text"):
        levels = levels_of(name, first)
        codes = np.asarray(as_factor(name, first, levels).cat.codes, np.float64)
        ordered = kind_of(first) == "categories" and bool(first.cat.ordered)
        return Response(codes, [name], levels, ordered)
    columns = [numbers(name, own) for name, own in values.items()]
    return Response(np.column_stack(columns) if more else columns[0], list(values), [], False)
