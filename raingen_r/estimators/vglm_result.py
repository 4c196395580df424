"""The results of `vglm`: for the families with a formula for each parameter, and for any other."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError
from raingen_r.estimators.rbridge.session import call, keep
from raingen_r.estimators.regression_result import Prediction, RegressionResult, Residual, Rows
from raingen_r.estimators.result import law


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VglmResult(RegressionResult):
    def _parameters(self, rows: Rows, coefficients: Floats | None = None) -> pd.DataFrame:
        columns = {}
        for name, eta in self._linear(rows, coefficients).items():
            link, parameter, *plus_half = str(name).split("_")
            values = (np.exp if link == "log" else special.expit)(eta.to_numpy(np.float64))
            columns[parameter] = values - 0.5 if plus_half else values
        return pd.DataFrame(columns, rows.index)

    def _law(self, rows: Rows, coefficients: Floats | None = None) -> tuple[Any, Floats]:
        """That of the values above zero, and the chance of a zero."""
        p = {name: own.to_numpy() for name, own in self._parameters(rows, coefficients).items()}
        zero = p.get("zero", np.zeros(len(rows.index)))
        if self.family == "weibull":
            return law("weibull_min", p["shape"], scale=p["scale"]), zero
        if self.family == "gpd":
            return law("genpareto", p["shape"], self.threshold, p["scale"]), zero
        return law("gamma", p["shape"], scale=p["mean"] / p["shape"]), zero

    def _mean(self, rows: Rows, coefficients: Floats | None = None) -> Floats:
        positive, zero = self._law(rows, coefficients)
        return np.asarray((1 - zero) * positive.mean())

    def _predicted(self, rows: Rows, kind: Prediction) -> "pd.Series[float] | pd.DataFrame":
        if kind == "response":
            return pd.Series(self._mean(rows), rows.index, name=kind)
        return self._linear(rows) if kind == "link" else self._parameters(rows)

    def _of_mean(self, rows: Rows, upper: float) -> list[Floats]:
        """By the delta method, for the log of the mean's excess over the threshold."""

        def log_mean(coefficients: Floats) -> Floats:
            return np.log(self._mean(rows, coefficients) - self.threshold)

        at, steps = self.estimates, 1e-4 * np.linalg.cholesky(self.covariance.to_numpy()).T
        slopes = [(log_mean(at + step) - log_mean(at - step)) / 2e-4 for step in steps]
        reach = self._reference.ppf(upper) * np.linalg.norm(slopes, axis=0)
        return [self.threshold + np.exp(log_mean(at) + side * reach) for side in (-1, 1)]

    def _of_new(self, rows: Rows, upper: float, weights: Floats) -> list[Floats]:
        positive, zero = self._law(rows)
        return [positive.ppf(np.maximum(p - zero, 0) / (1 - zero)) for p in (1 - upper, upper)]

    @property
    def _residual_kinds(self) -> tuple[Residual, ...]:
        return ("quantile", "pearson", "response")

    def _probabilities(self, rows: Rows) -> tuple[Floats, Floats]:
        (positive, zero), y = self._law(rows), self._sample.response
        up_to = zero + (1 - zero) * positive.cdf(y)
        return np.where((y == 0) & (zero > 0), 0.0, up_to), up_to

    def _scaled_residuals(self, rows: Rows, kind: Residual) -> Floats:
        """Pearson's, of the response. VGAM's are of each linear predictor."""
        positive, zero = self._law(rows)
        variance = (1 - zero) * (positive.var() + zero * positive.mean() ** 2)
        left = self._sample.response - self._mean(rows)
        return np.asarray(left * np.sqrt(self._sample.weights / variance))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class VgamFamilyResult(RegressionResult):
    """Only R knows such a family, so it works out the predictions."""

    # The design's columns, and VGAM's names of the linear predictors.
    _columns: list[str]
    _predictors: list[str]
    # The names of the predicted columns, such as the levels of a multinomial.
    _outcomes: list[str]

    def _predicted(self, rows: Rows, kind: Prediction) -> "pd.Series[float] | pd.DataFrame":
        known = np.isfinite(rows.designs[0]).all(axis=1) & np.isfinite(rows.offset)
        eta = self._linear_predictors(rows[known])
        if kind == "parameters":
            raise InputError(f'For {self.family}, take kind="link" and invert its links.')
        values: Any = eta if kind == "link" else []
        if kind == "response" and known.any():
            fit = self._on_design
            values = fit["family"]["linkinv"](eta, keep("methods::slot", fit, "extra"))
        if kind == "link":
            return _by_row(values, known, rows, self._predictors)
        table = _by_row(values, known, rows, self._outcomes)
        return table if table.shape[1] > 1 else table.iloc[:, 0].rename(kind)

    def _residuals(self, kind: Residual, seed: int) -> "pd.Series[float] | pd.DataFrame":
        """VGAM's, for which counts of successes are shares, and a factor has a column a level."""
        values = call("VGAM::residuals", self._on_design, type="response")
        if values is None:
            raise InputError(f"VGAM gives {self.family} no response residuals.")
        table = _by_row(values, self._sample.used, self._sample.rows, self._outcomes)
        return table if table.shape[1] > 1 else table.iloc[:, 0].rename(kind)

    def _linear_predictors(self, rows: Rows) -> Floats:
        found = call("VGAM::coefvlm", self._on_design, matrix_out=True)
        by_predictor = np.asarray(found, np.float64)
        eta: Floats = rows.designs[0] @ by_predictor.reshape(len(self._columns), -1)
        eta[:, 0] += rows.offset
        return eta

    def _of_mean(self, rows: Rows, upper: float) -> list[Floats]:
        raise InputError(
            f"VGAM gives {self.family} standard errors for its linear predictors only: "
            'rg.r.call("VGAM::predictvglm", result.r, se_fit=True).'
        )


def _by_row(values: Any, known: Bools, rows: Rows, names: list[str]) -> pd.DataFrame:
    """R's values of the `known` rows, with NaN in the others."""
    every = np.full((len(known), len(names)), np.nan)
    every[known] = np.reshape(np.asarray(values, np.float64), (known.sum(), len(names)))
    return pd.DataFrame(every, rows.index, names)
