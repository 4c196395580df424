"""The variables that a formula may have without R: columns, factors of them, and arithmetic."""

import ast
import re
from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators.formulas import text
from raingen_r.estimators.formulas.columns import Column, kind_of, unseen_level
from raingen_r.estimators.formulas.design import Formula
from raingen_r.estimators.rbridge.conversion import level_names

type Tokens = list[str]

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
