"""The regressions, for a formula and a DataFrame. Incomplete rows are left out, with a warning."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.estimators import regression
from raingen_r.estimators.formulas import Frame, Terms, model_frame
from raingen_r.estimators.result import Result
from raingen_r.estimators.routines import Backend

_INVERSE_LINKS: dict[str, Callable[[Floats], Floats]] = {
    "identity": np.asarray,
    "log": np.exp,
    "inverse": np.reciprocal,
    "logit": special.expit,
    "probit": special.ndtr,
    "cloglog": lambda eta: -np.expm1(-np.exp(eta)),
}
# What each family's response must be.
_SUPPORT: dict[str, tuple[str, Callable[[Floats], Bools]]] = {
    "binomial": ("0 or 1", lambda y: (y == 0) | (y == 1)),
    "poisson": ("a count", lambda y: (y >= 0) & (y % 1 == 0)),
    "gamma": ("positive (select the wet days first)", lambda y: y > 0),
    "weibull": ("positive (select the wet days first)", lambda y: y > 0),
    "zaga": ("zero or positive", lambda y: y >= 0),
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionResult(Result):
    family: str
    # The name of each linear predictor, and its terms.
    _predictors: dict[str, Terms]
    # The linear predictors on the rows that were given.
    _fitted: pd.DataFrame
    link: str = "identity"
    threshold: float = 0.0

    def predict(
        self,
        table: pd.DataFrame | None = None,
        kind: Literal["response", "link", "parameters"] = "response",
    ) -> "pd.Series[float] | pd.DataFrame":
        """Predictions for each row of `table`, by default the fitted one. NaN where it has gaps.

        "response" is the mean, or for `rq` the quantile. "link" gives the linear predictors, and
        "parameters" the distribution's parameters on their own scales.
        """
        if kind not in ("response", "link", "parameters"):
            raise unknown("kind", kind, ("response", "link", "parameters"))
        linear = self._fitted if table is None else _linear(self, self._predictors, table)
        if len(self._predictors) == 1:
            eta = linear.iloc[:, 0].to_numpy(np.float64)
            values = eta if kind == "link" else _INVERSE_LINKS[self.link](eta)
            return pd.Series(values, index=linear.index, name=kind)
        if kind == "link":
            return linear.copy()
        parameters = _natural(linear)
        if kind == "parameters":
            return parameters
        return pd.Series(self._mean(parameters), index=linear.index, name=kind)

    def _mean(self, p: pd.DataFrame) -> "pd.Series[Any]":
        mean: pd.Series[Any]
        if self.family == "weibull":
            mean = p["scale"] * special.gamma(1 + 1 / p["shape"])
        elif self.family == "gpd":
            mean = self.threshold + p["scale"] / (1 - p["shape"]).clip(lower=0)
        else:
            mean = p["mean"] * (1 - p.get("zero", 0))
        return mean


def glm(
    formula: str,
    table: pd.DataFrame,
    family: str = "gaussian",
    *,
    link: str | None = None,
    backend: Backend = "r",
) -> RegressionResult:
    """A generalized linear model: "binomial", "poisson", "gaussian" or "gamma" (log link)."""
    if family not in regression.GLM_LINKS:
        raise unknown("family", family, regression.GLM_LINKS)
    links = regression.GLM_LINKS[family]
    if link is not None and link not in links:
        raise unknown(f"{family} link", link, links)
    with log.capture() as kept:
        frame = _frame(formula, [], table, family)
        result = regression.fit_glm(frame.response, frame.designs[0], family, backend, link)
    return _with_terms(result, kept, ["link"], frame, table, family=family, link=link or links[0])


def vglm(
    formula: str,
    table: pd.DataFrame,
    family: str = "gamma",
    *,
    shape: str = "1",
    zero: str | None = None,
    threshold: float | None = None,
    backend: Backend = "r",
) -> RegressionResult:
    """A distribution with a formula for each of its parameters.

    Args:
        formula: The response, and the terms of the log mean ("gamma", "zaga") or the log scale
            ("weibull", "gpd").
        shape: The terms of the log shape. For "gpd", of log(shape + 0.5).
        zero: For "zaga", the zero-adjusted gamma: the terms of the log-odds of a zero.
        threshold: For "gpd": only the rows above it are fitted. By default 0.
    """
    if family not in regression.VGLM_PREDICTORS:
        raise unknown("family", family, regression.VGLM_PREDICTORS)
    for name, value, owner in [("zero", zero, "zaga"), ("threshold", threshold, "gpd")]:
        if value is not None and family != owner:
            raise InputError(f"{name} applies to the family {owner!r} only, not to {family!r}.")
    if threshold is not None and not (isinstance(threshold, Real) and np.isfinite(threshold)):
        raise InputError(f"threshold must be one finite number, not {threshold!r}.")
    others = [shape, zero or "1"] if family == "zaga" else [shape]
    origin = float(threshold or 0)
    with log.capture() as kept:
        frame = _frame(formula, others, table, family)
        rows = frame.response > origin if family == "gpd" else np.full(len(frame.response), True)
        if family == "zaga" and (frame.response > 0).all():
            raise InputError('The response has no zero. Use family="gamma".')
        designs = [design[rows] for design in frame.designs]
        result = regression.fit_vglm(frame.response[rows] - origin, designs, family, backend)
    names = list(regression.VGLM_PREDICTORS[family])
    return _with_terms(result, kept, names, frame, table, family=family, threshold=origin)


def rq(
    formula: str, table: pd.DataFrame, tau: float = 0.5, *, backend: Backend = "r"
) -> RegressionResult:
    """Regression of the quantile `tau`, with standard errors by Powell's kernel."""
    if not isinstance(tau, Real) or not 0 < tau < 1:
        raise InputError(f"tau must be a number between 0 and 1, not {tau!r}.")
    with log.capture() as kept:
        frame = model_frame(formula, [], table)
        result = regression.fit_rq(frame.response, frame.designs[0], tau, backend)
        if result.std_errors.isna().any():
            log.warn(
                "rq gives no standard errors, as happens when the middle half of the residuals "
                "are equal. If those are dry days, select the wet days first."
            )
    return _with_terms(result, kept, ["quantile"], frame, table, family="quantile")


def _frame(formula: str, others: list[str], table: pd.DataFrame, family: str) -> Frame:
    frame = model_frame(formula, others, table)
    if family in _SUPPORT:
        wanted, allowed = _SUPPORT[family]
        wrong = np.flatnonzero(~allowed(frame.response))
        if len(wrong):
            raise InputError(
                f"The response of the {family} family must be {wanted}, but is "
                f"{frame.response[wrong[0]]:g} in row {np.flatnonzero(frame.kept)[wrong[0]] + 1}."
            )
    return frame


def _with_terms(
    result: Result,
    kept: log.Log,
    names: list[str],
    frame: Frame,
    table: pd.DataFrame,
    **more: Any,
) -> RegressionResult:
    predictors = dict(zip(names, frame.terms, strict=True))
    fitted = np.full((len(table), len(names)), np.nan)
    fitted[frame.kept] = _products(result, [d.to_numpy(np.float64) for d in frame.designs])
    linear = pd.DataFrame(fitted, index=table.index, columns=names)
    fields: dict[str, Any] = vars(result) | {"warnings": kept.warnings}
    return RegressionResult(**fields, _predictors=predictors, _fitted=linear, **more)


def _linear(result: Result, predictors: dict[str, Terms], table: pd.DataFrame) -> pd.DataFrame:
    products = _products(result, [terms.design(table) for terms in predictors.values()])
    return pd.DataFrame(products, index=table.index, columns=list(predictors))


def _products(result: Result, designs: list[Floats]) -> Floats:
    edges = np.cumsum([design.shape[1] for design in designs])[:-1]
    coefficients = np.split(result.estimates, edges)
    return np.column_stack([x @ beta for x, beta in zip(designs, coefficients, strict=True)])


def _natural(linear: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name in linear.columns:
        link, parameter, *offset = name.split("_")
        values = _INVERSE_LINKS[link](linear[name].to_numpy(np.float64))
        columns[parameter] = values - 0.5 if offset else values
    return pd.DataFrame(columns, index=linear.index)
