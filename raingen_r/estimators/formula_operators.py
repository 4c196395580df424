"""R's operators, where NumPy's give other values."""

import operator
from typing import Any

import numpy as np
import pandas as pd

from raingen_r.core.arrays import Bools
from raingen_r.core.errors import InputError
from raingen_r.estimators.formula_factors import level_text

_LARGEST_EXACT = 2**53


def _kind(x: Any) -> str:
    return "O" if hasattr(x, "cat") else str(np.asarray(x).dtype.kind)


def number(x: Any) -> Any:
    """A truth value as 1 or 0. NumPy would add them by "or", and take their `exp` to 3 digits."""
    return x * 1 if _kind(x) == "b" else x


def truth(x: Any) -> Any:
    """Any number but zero is true. NumPy's & and | would work on its bits."""
    return compared(x) != 0


def compared(x: Any) -> Any:
    if _kind(x) == "f" and np.isnan(x).any():
        raise InputError("a value that it compares is not a number. Leave those rows out.")
    return x


def arithmetic(name: str, left: Any, right: Any) -> Any:
    """In real numbers, which do not overflow. Whole ones stay whole where that is exact."""
    operate, kinds = getattr(operator, name), {_kind(left), _kind(right)}
    if not kinds <= set("biuf"):
        return operate(left, right)
    result = operate(np.multiply(left, 1.0), np.multiply(right, 1.0))
    exact = np.all((result % 1 == 0) & (np.abs(result) < _LARGEST_EXACT))
    return result.astype(np.int64) if exact and "f" not in kinds and name != "truediv" else result


def is_in(x: Any, choices: Any) -> Bools:
    """`%in%`, which compares numbers with text as text."""
    values, among = pd.Series(x), pd.Series(choices)
    if not {_kind(values), _kind(among)} <= set("biuf"):
        return values.map(level_text).isin(among.map(level_text)).to_numpy()
    return np.isin(values, among)
