"""The functions that a formula may call, with the values that R's give."""

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from raingen_r.core.arrays import Floats

# What a function learns from the fitted data, to use again on new data.
type State = dict[str, Any]
type Columns = dict[int, Floats]


@cache
def context() -> dict[str, Any]:
    """By name. R's dotted names have an underscore here."""
    from formulaic.transforms import TRANSFORMS, stateful_transform

    names = ("cos", "sin", "tan", "sqrt", "log1p", "abs", "pi", "floor", "round", "sign")
    learning: list[Callable[..., Any]] = [poly, ns, bs, scale]
    return {
        **TRANSFORMS,
        **{name: getattr(np, name) for name in names},
        **{function.__name__: stateful_transform(function) for function in learning},
        **dict.fromkeys(["factor", "as_factor"], TRANSFORMS["C"]),
        "as_numeric": _as_numeric,
        "c": lambda *values: np.array(values),
        "log": lambda x, base=np.e: np.log(x) / np.log(base),
        "ifelse": np.where,
        "pmax": np.maximum,
        "pmin": np.minimum,
        "ceiling": np.ceil,
        "TRUE": True,
        "FALSE": False,
    }


def _as_numeric(x: Any) -> Floats:
    if np.asarray(x).dtype.kind not in "biuf" or hasattr(x, "cat"):
        raise TypeError("as.numeric takes numbers or truth values here. R would give level numbers")
    return np.asarray(x, np.float64)


def _learned(state: State | None, name: str, learn: Callable[[], Any]) -> Any:
    assert state is not None
    if name not in state:
        state[name] = learn()
    return state[name]


def _numbered(basis: Floats) -> Columns:
    return dict(enumerate(basis.T, start=1))


def scale(
    x: ArrayLike, center: bool = True, scale: bool = True, _state: State | None = None
) -> Floats:
    values = np.asarray(x, np.float64)
    known = values[np.isfinite(values)]
    mean = _learned(_state, "mean", lambda: known.mean() if center is True else float(center))

    def spread() -> float:
        return float(np.sqrt(((known - mean) ** 2).sum() / (len(known) - 1)))

    return np.asarray(
        (values - mean) / _learned(_state, "sd", spread if scale is True else lambda: scale or 1)
    )


def poly(x: ArrayLike, degree: int = 1, raw: bool = False, _state: State | None = None) -> Columns:
    """Polynomials that are orthonormal on the fitted data, or with `raw` the plain powers."""
    values = np.asarray(x, np.float64)
    if raw:
        return _numbered(np.vander(values, int(degree) + 1, increasing=True)[:, 1:])
    known = values[np.isfinite(values)]
    mean, sd = _learned(_state, "standard", lambda: (known.mean(), known.std()))
    powers = np.vander((values - mean) / sd, int(degree) + 1, increasing=True)

    def orthonormalising() -> Floats:
        if len(np.unique(known)) <= degree:
            raise ValueError("the degree of poly must be less than the number of different values")
        triangle = np.linalg.qr(powers[np.isfinite(values)], mode="r")
        return np.asarray(np.linalg.inv(triangle) * np.sign(np.diag(triangle)))

    return _numbered((powers @ _learned(_state, "weights", orthonormalising))[:, 1:])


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
    every = _learned(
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
    every = _learned(_state, "knots", lambda: _knots(values, inner, knots, Boundary_knots, 4))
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
