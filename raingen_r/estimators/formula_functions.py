"""The functions that a formula may call, with the values that R's give."""

import math
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators import formula_factors as factors
from raingen_r.estimators.formula_operators import number, truth
from raingen_r.estimators.formula_state import State, learned

type Columns = dict[int, Floats]

_AS_IN_NUMPY = (
    "cos", "sin", "tan", "sqrt", "exp", "log1p", "log2", "log10", "abs", "floor", "round", "sign"
)  # fmt: skip
_SUMMARIES: dict[str, Callable[[Floats], Any]] = {
    "mean": np.mean,
    "median": np.median,
    "sd": lambda x: np.std(x, ddof=1),
    "var": lambda x: np.var(x, ddof=1),
    "min": np.min,
    "max": np.max,
    "sum": np.sum,
}


@cache
def context() -> dict[str, Any]:
    """By name. R's dotted names have an underscore here."""
    from formulaic.transforms import TRANSFORMS, stateful_transform

    learning: list[Callable[..., Any]] = [poly, ns, bs, scale, quantile]
    learning += [factors.cut, factors.relevel, factors.as_numeric, factors.as_integer]
    return {
        **TRANSFORMS,
        **{name: _of_numbers(getattr(np, name)) for name in _AS_IN_NUMPY},
        **{function.__name__: stateful_transform(function) for function in learning},
        **{name: stateful_transform(_summary(own)) for name, own in _SUMMARIES.items()},
        **dict.fromkeys(["factor", "C"], factors.factor),
        "as_factor": factors.as_factor,
        "interaction": factors.interaction,
        "c": lambda *values: np.hstack(values),
        "log": _log,
        "ifelse": ifelse,
        "pmax": lambda *values: reduce(np.maximum, map(number, values)),
        "pmin": lambda *values: reduce(np.minimum, map(number, values)),
        "ceiling": _of_numbers(np.ceil),
        "pi": np.pi,
        "Inf": np.inf,
        "TRUE": True,
        "FALSE": False,
    }


def _of_numbers(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x, *more, **named: function(number(x), *more, **named)


def _log(x: Any, base: float = math.e) -> Any:
    return np.log(number(x)) / np.log(base)


def _summary(function: Callable[[Floats], Any]) -> Callable[..., Any]:
    """One number of the fitted data. Missing values are always passed over."""

    def summary(x: ArrayLike, *more: Any, na_rm: bool = True, _state: State | None = None) -> Any:
        if more:
            raise InputError("a summary takes one column. To compare by row, write pmax or pmin.")
        return learned(_state, "value", lambda: function(np.asarray(x, np.float64)))

    return summary


def quantile(
    x: ArrayLike,
    probs: ArrayLike = (0, 0.25, 0.5, 0.75, 1),
    na_rm: bool = True,
    _state: State | None = None,
) -> Any:
    shares = np.asarray(probs, np.float64)
    return learned(_state, "value", lambda: np.quantile(np.asarray(x, np.float64), shares))


def ifelse(test: Any, yes: Any, no: Any) -> Any:
    if hasattr(yes, "cat") or hasattr(no, "cat"):
        raise InputError("R's ifelse gives a factor's level numbers. Write as.numeric() for those.")
    return np.where(truth(test), yes, no)


def _numbered(basis: Floats) -> Columns:
    return dict(enumerate(basis.T, start=1))


def scale(
    x: ArrayLike, center: bool = True, scale: bool = True, _state: State | None = None
) -> Floats:
    values = np.asarray(x, np.float64)
    known = values[np.isfinite(values)]
    mean = learned(_state, "mean", lambda: known.mean() if center is True else float(center))

    def spread() -> float:
        return float(np.sqrt(((known - mean) ** 2).sum() / (len(known) - 1)))

    return np.asarray(
        (values - mean) / learned(_state, "sd", spread if scale is True else lambda: scale or 1)
    )


def poly(x: ArrayLike, degree: int = 1, raw: bool = False, _state: State | None = None) -> Columns:
    """Polynomials that are orthonormal on the fitted data, or with `raw` the plain powers."""
    values = np.asarray(x, np.float64)
    if raw:
        return _numbered(np.vander(values, int(degree) + 1, increasing=True)[:, 1:])
    known = values[np.isfinite(values)]
    mean, sd = learned(_state, "standard", lambda: (known.mean(), known.std()))
    powers = np.vander((values - mean) / sd, int(degree) + 1, increasing=True)

    def orthonormalising() -> Floats:
        if len(np.unique(known)) <= degree:
            raise ValueError("the degree of poly must be less than the number of different values")
        triangle = np.linalg.qr(powers[np.isfinite(values)], mode="r")
        return np.asarray(np.linalg.inv(triangle) * np.sign(np.diag(triangle)))

    return _numbered((powers @ learned(_state, "weights", orthonormalising))[:, 1:])


def _knots(
    x: Floats, inner: int, knots: ArrayLike | None, ends: ArrayLike | None, order: int
) -> Floats:
    """By default at even quantiles. Each end is repeated `order` times."""
    ends = np.sort([np.nanmin(x), np.nanmax(x)] if ends is None else ends)
    if knots is None:
        inside = x[(x >= ends[0]) & (x <= ends[1])]
        knots = np.quantile(inside, np.linspace(0, 1, max(inner, 0) + 2)[1:-1])
        if np.isin(knots, ends).any():
            raise ValueError(
                "so many values are tied that a knot falls on the boundary. Give knots"
            )
    return np.sort(np.append(np.repeat(ends, order), knots)).astype(np.float64)


def _splines(knots: Floats, degree: int) -> Any:
    from scipy.interpolate import BSpline

    return BSpline(knots, np.eye(len(knots) - degree - 1), degree)


def bs(
    x: ArrayLike,
    df: int | None = None,
    knots: ArrayLike | None = None,
    degree: int = 3,
    intercept: bool = False,
    Boundary_knots: ArrayLike | None = None,
    _state: State | None = None,
) -> Columns:
    """The B-splines of `splines::bs`."""
    values, inner = np.asarray(x, np.float64), (df or 0) - degree - intercept
    every = learned(
        _state, "knots", lambda: _knots(values, inner, knots, Boundary_knots, degree + 1)
    )
    return _numbered(_splines(every, degree)(values)[:, 1 - intercept :])


def ns(
    x: ArrayLike,
    df: int | None = None,
    knots: ArrayLike | None = None,
    intercept: bool = False,
    Boundary_knots: ArrayLike | None = None,
    _state: State | None = None,
) -> Columns:
    """The natural cubic splines of `splines::ns`, which go on as straight lines beyond the ends."""
    values, inner = np.asarray(x, np.float64), (df or 0) - 1 - intercept
    every = learned(_state, "knots", lambda: _knots(values, inner, knots, Boundary_knots, 4))
    splines, ends, used = _splines(every, 3), every[[0, -1]], slice(1 - intercept, None)
    within = values.clip(*ends)
    basis = splines(within) + (values - within)[:, None] * splines(within, nu=1)
    # The combinations that have no curvature at either end.
    straight = _reflections(splines(ends, nu=2)[:, used].T)[:, 2:]
    return _numbered(basis[:, used] @ straight)


def _reflections(matrix: Floats) -> Floats:
    """The complete Q of a QR decomposition, with the signs of R's."""
    q = np.eye(len(matrix))
    for at in range(matrix.shape[1]):
        column = (q.T @ matrix)[at:, at].copy()
        column[0] += np.linalg.norm(column) * (
            -1 if column[0] < -1e-12 * np.abs(column).max() else 1
        )
        q[:, at:] -= 2 * np.outer(q[:, at:] @ column, column) / (column @ column)
    return q
