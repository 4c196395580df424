"""Formulas without R: the plain terms that formulaic expands and codes as R does.

A variable is a column, a factor of one, or arithmetic, and only what is listed here is taken.
formulaic sees numbered variables, and never the user's text.
"""

import ast
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.formulas import text
from raingen_r.estimators.formulas.design import (
    INTERCEPT,
    Column,
    Design,
    Formula,
    Response,
    kind_of,
    unseen_level,
)
from raingen_r.estimators.rbridge.conversion import level_names

type Tokens = list[str]

# With each variable as "v": variables and brackets joined by +, * and :, and powers of brackets.
_PLAIN_TERM = re.compile(r"\(*v(?:\)(?:\^[2-9])?)*(?:[+*:]\(*v(?:\)(?:\^[2-9])?)*)*")


_FUNCTIONS = ("abs", "cos", "exp", "log", "log10", "log1p", "log2", "sin", "sqrt")
_ARITHMETIC: dict[type, Callable[[Floats, Floats], Floats]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide,
    ast.Pow: np.power,
}  # fmt: skip
_COMPARISONS = {
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
    ast.Eq: np.equal, ast.NotEq: np.not_equal,
}  # fmt: skip
# R writes these between spaces, and the other signs without.
_SPACED = ("+", "-", "*", "<", "<=", ">", ">=", "==", "!=")
_SIGNS = (*_SPACED, "/", "^", "(", ")")
# For other characters, R's order of the levels takes the whole of Unicode's collation.
_SORTABLE = re.compile(r"[A-Za-z0-9 _.-]*")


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


def refusal(term: str, because: str = "") -> InputError:
    return InputError(
        f"The Python back end does not take the term {term}{because}. "
        'Use backend="r", or compute it as a column of the table first.'
    )


def label(code: Tokens) -> str:
    """As R writes it in a coefficient's name."""
    pieces = []
    for before, token in zip(["(", *code], code, strict=False):
        is_unary = before != ")" and before in (*_SIGNS, ",", "=")
        if text.is_number(token):
            pieces.append(_number_text(float(token)))
        elif token in (*_SPACED, "=", "&", "|", "%in%") and not is_unary:
            pieces.append(f" {token} ")
        else:
            pieces.append(", " if token == "," else token)
    return "".join(pieces)


def _number_text(number: float) -> str:
    """To 15 digits, and with an exponent if that is shorter."""
    rounded = float(f"{number:.15g}") + 0.0
    fixed = np.format_float_positional(rounded, trim="-")
    return min(fixed, np.format_float_scientific(rounded, trim="-"), key=len)


def value(code: Tokens, formula: Formula, rows: pd.DataFrame) -> Column:
    """The variable on each of the rows."""
    term = label(code)
    if code[:2] in (["factor", "("], ["as.factor", "("]) and code[-1] == ")":
        return _factor(term, _evaluated(term, code[2:-1], formula, rows))
    return _evaluated(term, code[code[:2] == ["offset", "("] :], formula, rows)


def _evaluated(term: str, code: Tokens, formula: Formula, rows: pd.DataFrame) -> Column:
    named = {text.as_in_r(name): rows[name] for name in rows.columns}
    words, columns, absent = [], {}, []
    for token, following in zip(code, [*code[1:], ""], strict=False):
        if token in _SIGNS or (following == "(" and token in (*_FUNCTIONS, "I")):
            words.append(token.replace("^", "**"))
        elif following == "(" or not (text.is_name(token) or text.is_number(token)):
            raise refusal(term)
        elif token in named:
            columns[f"column{len(words)}"] = named[token]
            words.append(f"column{len(words)}")
        elif token == "pi" or text.is_number(token):
            words.append(repr(np.pi if token == "pi" else float(token)))
        else:
            absent.append(token.strip("`"))
    if absent:
        raise unknown("column", absent[0], formula.every_column)
    try:
        tree = ast.parse(" ".join(words), mode="eval").body
    except SyntaxError:
        raise refusal(term) from None
    if not columns:
        raise InputError(f"{term} names no column of the table.")
    with np.errstate(all="ignore"):
        return _node(term, tree, columns, rows.index)


def _node(
    term: str, node: ast.expr, columns: Mapping[str, Column], index: "pd.Index[int]"
) -> Column:
    def of(part: ast.expr) -> Floats:
        return numbers(term, _node(term, part, columns, index))

    match node:
        case ast.Name(name) if name in columns:
            return columns[name]
        case ast.Constant(float(constant)):
            return pd.Series(constant, index)
        case ast.Call(ast.Name("I"), [inner]):
            return _node(term, inner, columns, index)
        case ast.Call(ast.Name(function), [inner]) if function in _FUNCTIONS:
            return pd.Series(getattr(np, function)(of(inner)), index)
        case ast.UnaryOp(ast.USub(), inner):
            return pd.Series(-of(inner), index)
        case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
            return pd.Series(_ARITHMETIC[type(sign)](of(left), of(right)), index)
        case ast.Compare(left, [sign], [right]) if type(sign) in _COMPARISONS:
            first, second = of(left), of(right)
            holds = pd.Series(_COMPARISONS[type(sign)](first, second), index, "boolean")
            return holds.mask(np.isnan(first) | np.isnan(second))
    raise refusal(term)


def numbers(term: str, column: Column) -> Floats:
    """A truth value is 1 or 0."""
    if kind_of(column) not in ("numbers", "truth values"):
        raise refusal(term, f", which takes {kind_of(column)} for numbers")
    return column.to_numpy(np.float64, na_value=np.nan)


def _factor(term: str, column: Column) -> Column:
    """What R's `factor` makes of it."""
    if kind_of(column) == "truth values":
        return column.astype("category").cat.rename_categories(lambda own: str(own).upper())
    if kind_of(column) != "numbers":
        return column
    if not column.dropna().map(lambda own: own.is_integer() and abs(own) < 1e15).all():
        raise refusal(term, ", whose levels are not whole numbers")
    return column.astype("category").cat.rename_categories(_number_text)


def levels_of(term: str, column: Column) -> list[str]:
    """Those that occur, in R's order: a categorical's own, or else alphabetical."""
    if kind_of(column) == "categories":
        return [level_names(column)[code] for code in np.unique(column.cat.codes)]
    if kind_of(column) != "text":
        raise refusal(term, f", which holds {kind_of(column)}")
    levels = list(column.unique())
    if odd := [level for level in levels if not _SORTABLE.fullmatch(level)]:
        raise InputError(
            f"The Python back end cannot sort the level {odd[0]!r} of {term} as R would. "
            'Use backend="r", or make the column a pd.Categorical.'
        )
    # R has "_" between the space and the other signs, and a small letter before its capital.
    return sorted(levels, key=lambda level: (level.lower().replace("_", "!"), level.swapcase()))


def as_factor(term: str, column: Column, levels: list[str]) -> Column:
    if kind_of(column) == "truth values":
        column = _factor(term, column)
    elif kind_of(column) == "categories":
        column = column.cat.rename_categories(level_names(column))
    codes = pd.Index(levels).get_indexer(pd.Index(column.astype(object)))
    if len(unseen := column[(codes < 0) & column.notna()]):
        raise unseen_level(term, unseen.iloc[0], levels)
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(levels)), column.index)
