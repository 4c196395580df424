"""The functions of a formula that make factors, with R's levels in R's order."""

import unicodedata
from collections.abc import Sequence
from itertools import pairwise, product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError, some, unknown
from raingen_r.estimators.formula_state import State, learned

type Factor = pd.Series[Any]

# As ICU, which R sorts with, orders them. They come before the digits and the letters.
_SIGNS = "\t\n _-,;:!?.'\"()[]{}@*/\\&#%`^+<=>|~$"


def _alphabetical(text: str) -> tuple[list[int], str, str]:
    """By letter, then by accent, and then lower case first."""
    folded = unicodedata.normalize("NFD", text.casefold())
    letters = [
        _SIGNS.index(one) - len(_SIGNS) if one in _SIGNS else ord(one)
        for one in folded
        if not unicodedata.combining(one)
    ]
    return letters, folded, text.swapcase()


def level_text(level: Any) -> str:
    """As R writes it."""
    if isinstance(level, bool | np.bool_):
        return str(level).upper()
    return f"{level:.15g}" if isinstance(level, float) else str(level)


def as_factor(x: Any) -> Factor:
    """A categorical keeps its levels. Text is sorted as by R in an English locale."""
    values = pd.Series(x)
    if values.hasnans:
        raise InputError("one of its values is not a number. Leave those rows out.")
    if isinstance(values.dtype, pd.CategoricalDtype):
        return values
    values = values.astype("category")
    if values.cat.categories.inferred_type != "string":
        return values
    return values.cat.reorder_categories(sorted(values.cat.categories, key=_alphabetical))


def with_levels(x: Any, levels: Sequence[Any], which: str = "fitted") -> Factor:
    """The values as a factor of these levels, which must hold them all."""
    values, known = pd.Series(x), pd.Index(levels)
    texts = values.astype(object).map(level_text)
    codes = known.map(level_text).get_indexer(pd.Index(texts))
    if (codes < 0).any():
        raise InputError(
            f"the level {texts[codes < 0].iloc[0]!r} is not among the {which} categories, "
            f"which are {some(list(map(level_text, known)), 12)}."
        )
    return pd.Series(pd.Categorical.from_codes(codes, known), values.index)


def factor(x: Any, contrasts: Any = None, *, levels: Any = None, **coding: Any) -> Any:
    """The second argument is R's levels, or else formulaic's contrasts."""
    from formulaic.transforms import TRANSFORMS

    if np.ndim(contrasts) == 1:
        contrasts, levels = None, contrasts
    if refused := sorted(set(coding) - {"spans_intercept"}):
        raise InputError(f"factor takes no {refused[0]}. Give the table a categorical column.")
    values = as_factor(x).cat.remove_unused_categories()
    values = values if levels is None else with_levels(values, levels, "given")
    if contrasts is None and not coding:
        return values
    return TRANSFORMS["C"](values, contrasts, **coding)


def relevel(x: Any, ref: Any, _state: State | None = None) -> Factor:
    """`ref` is the first level's name, or its place among the levels."""

    def reordered() -> list[Any]:
        levels = list(as_factor(x).cat.categories)
        names = list(map(level_text, levels))
        if ref not in (names if isinstance(ref, str) else range(1, len(names) + 1)):
            raise unknown("level", ref, names)
        first = levels.pop(names.index(ref) if isinstance(ref, str) else int(ref) - 1)
        return [first, *levels]

    return with_levels(x, learned(_state, "levels", reordered))


def interaction(*factors: Any, drop: bool = False, sep: str = ".") -> Factor:
    """A level for each combination, in which the first factor varies fastest."""
    parts = [as_factor(one).cat.rename_categories(level_text) for one in factors]
    combinations = product(*(part.cat.categories for part in reversed(parts)))
    levels = dict.fromkeys(sep.join(reversed(one)) for one in combinations)
    values = with_levels([sep.join(row) for row in zip(*parts, strict=True)], list(levels))
    return values.cat.remove_unused_categories() if drop else values


def cut(
    x: ArrayLike,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    _state: State | None = None,
) -> Any:
    """`breaks` is the edges, or a number of equal intervals. `labels=FALSE` gives their numbers."""
    values = np.asarray(x, np.float64)
    edges = learned(_state, "edges", lambda: _edges(values, breaks))
    codes = np.searchsorted(edges, values, side="left" if right else "right") - 1
    if include_lowest:
        codes[values == edges[0]], codes[values == edges[-1]] = 0, len(edges) - 2
    if (outside := (codes < 0) | (codes > len(edges) - 2)).any():
        raise InputError(
            f"{values[outside][0]:g} is in no interval of cut, whose breaks run from {edges[0]:g} "
            f"to {edges[-1]:g}. Widen them, or leave those rows out."
        )
    if labels is False:
        return codes + 1
    names = _intervals(edges, right, include_lowest) if labels is None else list(labels)
    if len(names) != len(edges) - 1:
        raise InputError(f"cut needs a label for each of its {len(edges) - 1} intervals.")
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(names)))


def _edges(x: Floats, breaks: Any) -> Floats:
    if np.size(breaks) > 1:
        edges = np.sort(np.asarray(breaks, np.float64))
    else:
        edges = np.linspace(x.min(), x.max(), int(breaks) + 1)
        edges[[0, -1]] += np.array([-1, 1]) * np.ptp(x) / 1000
    if len(edges) < 2 or not (np.diff(edges) > 0).all():
        raise InputError("the breaks of cut must differ from each other.")
    return edges


def _intervals(edges: Floats, right: bool, include_lowest: bool) -> list[str]:
    for digits in range(3, 18):
        if len(set(ends := [f"{edge:.{digits}g}" for edge in edges])) == len(edges):
            break
    names = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(ends)]
    if include_lowest:
        names[0] = f"[{names[0][1:]}"
        names[-1] = f"{names[-1][:-1]}]"
    return names


def as_numeric(x: Any, _state: State | None = None) -> Floats:
    """Of a factor, the numbers of its levels."""
    levels = learned(_state, "levels", lambda: x.cat.categories if hasattr(x, "cat") else None)
    if levels is not None:
        return np.asarray(with_levels(x, levels).cat.codes, np.float64) + 1
    if np.asarray(x).dtype.kind not in "biuf":
        raise InputError(
            "as.numeric takes numbers, truth values or a factor. For level numbers, write "
            "as.numeric(factor(...))."
        )
    return np.asarray(x, np.float64)


def as_integer(x: Any, _state: State | None = None) -> Any:
    values = np.trunc(as_numeric(x, _state))
    return values.astype(np.int64) if (np.abs(values) < 2**31).all() else values
