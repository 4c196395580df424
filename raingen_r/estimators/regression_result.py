"""What a regression gives: predictions with their intervals, and residuals."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from scipy import special

from raingen_r.core import log
from raingen_r.core.arrays import Bools, Floats
from raingen_r.core.errors import InputError, unknown
from raingen_r.core.text import sections
from raingen_r.estimators.formulas.terms import Terms
from raingen_r.estimators.glm_families import FAMILIES
from raingen_r.estimators.rbridge.session import Handle, call
from raingen_r.estimators.result import Result, Routine, law, upper_probability
from raingen_r.estimators.samples import ByRow, numbers_by_row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

type Prediction = Literal["response", "link", "parameters"]
type Residual = Literal["deviance", "pearson", "quantile", "response"]


@dataclass(frozen=True)
class Rows:
    """Some rows of a table: each linear predictor's design, and the first one's offset."""

    index: "pd.Index[Any]"
    designs: list[Floats]
    offset: Floats

    def __getitem__(self, chosen: Bools) -> "Rows":
        return Rows(self.index[chosen], [own[chosen] for own in self.designs], self.offset[chosen])


@dataclass(frozen=True)
class Sample:
    """The table that was given, which of its `rows` were `used`, and their response and weights."""

    rows: Rows
    used: Bools
    response: Floats
    weights: Floats
    # The name of each linear predictor, and its terms.
    terms: dict[str, Terms]
    # The column that was named as `offset=`, or whether that came as numbers, which no table holds.
    offset_column: str | None
    loose_offset: bool
    # What sets the spread of each of the table's rows: its weight, or a binomial's trials.
    precisions: Floats
    # The column that holds them in a new table.
    precision_column: str | None

    def precisions_of(self, table: pd.DataFrame | None, given: ByRow) -> Floats:
        """NaN where a weight is missing or not positive."""
        if given is not None:
            rows = pd.DataFrame(index=self.rows.index) if table is None else table
            every = np.full(len(rows), given) if isinstance(given, Real) else given
            found = numbers_by_row("weights", every, rows)
        elif table is None:
            found = self.precisions
        elif self.precision_column is not None and self.precision_column in table:
            found = numbers_by_row("weights", self.precision_column, table)
        else:
            if (self.precisions[self.used] != 1).any():
                log.warn(
                    "The fit has weights or trials, and the new table does not. The prediction "
                    "intervals are for a weight of 1. Give predict the weights= of the new rows."
                )
            found = np.ones(len(table))
        return np.where(found > 0, found, np.nan)

    def rows_of(self, table: pd.DataFrame | None) -> Rows:
        if table is None:
            return self.rows
        if self.loose_offset:
            raise InputError(
                "The offset was given as numbers, so a new table has none. Give it by its "
                "column's name, or write offset() in the formula."
            )
        designs, offsets = zip(
            *(own.on_new_rows(table) for own in self.terms.values()), strict=True
        )
        offset = offsets[0]
        if self.offset_column is not None:
            offset = offset + numbers_by_row("offset", self.offset_column, table)
        return Rows(table.index, list(designs), offset)

    def by_row(self, values: Floats, name: str) -> "pd.Series[float]":
        """Values of the used rows, on the table's index."""
        every = np.full(len(self.used), np.nan)
        every[self.used] = values
        return pd.Series(every, self.rows.index, name=name)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class RegressionResult(Result):
    """A fit by `glm`, `vglm` or `rq`. It has the members of every `Result` too.

    Attributes:
        family: The distribution that was fitted.
        link: Its link function.
        threshold: That of the family "gpd".

    Examples:
        >>> line = rg.estimators.rq("y ~ x", pd.DataFrame({"x": range(9), "y": [0, 2, 5] * 3}))
        >>> len(line.predict(pd.DataFrame({"x": [10, 20]})))
        2
    """

    family: str
    link: str = "identity"
    threshold: float = 0.0
    _sample: Sample
    _design_routine: Routine | None = None

    @property
    def _on_design(self) -> Handle:
        """R's fit to the design that was estimated. Unlike `r`, it has just our coefficients."""
        return self._object_of(self._design_routine)

    @property
    def residual_df(self) -> int:
        """The observations less the coefficients."""
        return self.observations - len(self.coefficients)

    @property
    def deviance(self) -> float:
        """A glm's deviance. For `vglm`, -2 times the log-likelihood, and for `rq` its loss."""
        return -2 * self.loglik

    def predict(
        self,
        table: pd.DataFrame | None = None,
        kind: Prediction = "response",
        *,
        interval: Literal["confidence", "prediction"] | None = None,
        confidence: float = 0.95,
        weights: ByRow = None,
    ) -> "pd.Series[float] | pd.DataFrame":
        """Predictions for each row of a table, and NaN where it has gaps.

        Args:
            table: By default the fitted one.
            kind: "response" is the mean, or for `rq` the quantile. "link" gives the linear
                predictors, and "parameters" the distribution's parameters on their own scales.
            interval: "confidence" for that of the mean, or "prediction" for that of a new
                observation. The result then has the columns fit, lower and upper.
            confidence: Of the interval.
            weights: Those of a glm's new observations. By default, the table's column that the fit
                used.
        """
        if kind not in ("response", "link", "parameters"):
            raise unknown("kind", kind, ("response", "link", "parameters"))
        if interval not in (None, "confidence", "prediction"):
            raise unknown("interval", interval, ("confidence", "prediction"))
        weighted = interval == "prediction" and self._spread_has_weights
        if weights is not None and not weighted:
            raise InputError(
                "weights apply to the prediction interval of a glm that is no Poisson."
            )
        rows = self._sample.rows_of(table)
        if interval is None:
            return self._predicted(rows, kind)
        if kind != "response":
            raise InputError(f'An interval is for kind="response", not {kind!r}.')
        upper = upper_probability(confidence)
        if interval == "confidence":
            bounds = self._of_mean(rows, upper)
        else:
            own = self._sample.precisions_of(table, weights) if weighted else np.ones(1)
            bounds = self._of_new(rows, upper, own)
        columns = {"fit": self._predicted(rows, kind).to_numpy(), "lower": np.minimum(*bounds)}
        return pd.DataFrame(columns | {"upper": np.maximum(*bounds)}, rows.index)

    def residuals(self, kind: Residual | None = None, *, seed: int = 0) -> Any:
        """A residual for each row of the table, and NaN for those that were not fitted.

        Args:
            kind: "response" is the value less its prediction, and "pearson" that over its SD
                without the dispersion. "deviance" is a glm's default. "quantile" is the normal
                score of the value in its fitted distribution (Dunn and Smyth).
            seed: It randomizes the quantile residuals of a discrete distribution.

        Returns:
            A Series, or a DataFrame for a family of VGAM that predicts several columns.
        """
        kind = kind or self._residual_kinds[0]
        if kind not in self._residual_kinds:
            raise unknown(f"kind of residual for {self.method},", kind, self._residual_kinds)
        return self._residuals(kind, seed)

    def _residuals(self, kind: Residual, seed: int) -> Any:
        rows, y = self._sample.rows[self._sample.used], self._sample.response
        if kind == "quantile":
            below, up_to = self._probabilities(rows)
            level = below + (up_to - below) * np.random.default_rng(seed).random(len(y))
            return self._sample.by_row(special.ndtri(level.clip(1e-300, 1 - 1e-16)), kind)
        if kind == "response":
            return self._sample.by_row(y - self._response(rows), kind)
        return self._sample.by_row(self._scaled_residuals(rows, kind), kind)

    @property
    def plots(self) -> tuple[str, ...]:
        """The usual diagnostics, which a model that predicts several columns does not have."""
        return ("diagnostics",) if np.ndim(self.predict()) == 1 else ()

    def _draw(self, name: str, stations: list[str]) -> "Figure":
        from raingen_r.estimators.regression_figures import diagnostics

        # Quantile residuals are drawn where there are any: they alone are normal for rain.
        kinds, used = self._residual_kinds, self._sample.used
        kind: Residual = "quantile" if "quantile" in kinds else kinds[0]
        residuals = np.asarray(self.residuals(kind), np.float64)[used]
        fitted = np.asarray(self.predict(), np.float64)[used]
        return diagnostics(self.method, fitted, residuals, kind, self._fitted_leverages)

    def _linear(self, rows: Rows, coefficients: Floats | None = None) -> pd.DataFrame:
        edges = np.cumsum([design.shape[1] for design in rows.designs])[:-1]
        parts = np.split(self.estimates if coefficients is None else coefficients, edges)
        linear = np.column_stack([x @ beta for x, beta in zip(rows.designs, parts, strict=True)])
        linear[:, 0] += rows.offset
        return pd.DataFrame(linear, rows.index, list(self._sample.terms))

    def _predicted(self, rows: Rows, kind: Prediction) -> "pd.Series[float] | pd.DataFrame":
        eta = self._linear(rows).to_numpy()[:, 0]
        return pd.Series(eta if kind == "link" else self._inverse_link(eta), rows.index, name=kind)

    def _inverse_link(self, eta: Floats) -> Floats:
        return eta

    def _response(self, rows: Rows) -> Floats:
        return np.asarray(self._predicted(rows, "response"), np.float64)

    def _link_errors(self, rows: Rows) -> Floats:
        (x,) = rows.designs
        return np.asarray(np.sqrt(np.vecdot(x @ self.covariance.to_numpy(), x)))

    def _of_mean(self, rows: Rows, upper: float) -> list[Floats]:
        eta, reach = (
            self._linear(rows).to_numpy()[:, 0],
            self._reference.ppf(upper) * self._link_errors(rows),
        )
        return [self._inverse_link(eta + side * reach) for side in (-1, 1)]

    def _of_new(self, rows: Rows, upper: float, weights: Floats) -> list[Floats]:
        raise InputError(f"{self.method} has no distribution, and so no prediction interval.")

    @property
    def _spread_has_weights(self) -> bool:
        """Whether a weight narrows its row's distribution, or only counts the row."""
        return False

    @property
    def _residual_kinds(self) -> tuple[Residual, ...]:
        return ("response",)

    @property
    def _fitted_leverages(self) -> Floats | None:
        """Of the rows that were fitted, if the model has a hat matrix."""
        return None

    def _probabilities(self, rows: Rows) -> tuple[Floats, Floats]:
        """That a fitted row's response is less than it was, and that it is no more."""
        raise NotImplementedError

    def _scaled_residuals(self, rows: Rows, kind: Residual) -> Floats:
        """Pearson's or the deviance residuals of the fitted rows."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class GlmResult(RegressionResult):
    """A fit by `glm`, with what that has beyond other regressions.

    Examples:
        >>> line = rg.estimators.glm("y ~ x", pd.DataFrame({"x": [0, 1, 2, 3], "y": [1, 2, 5, 6]}))
        >>> round(line.deviance, 3), line.residual_df
        (0.8, 2)
    """

    @property
    def deviance(self) -> float:
        """The residual deviance."""
        with self._in_statsmodels() as results:
            return float(results.deviance)

    @property
    def dispersion(self) -> float:
        """Pearson's estimate, or 1 for a binomial or a Poisson."""
        if not FAMILIES[self.family].has_dispersion:
            return 1.0
        with self._in_statsmodels() as results:
            return float(results.pearson_chi2 / self.residual_df)

    @property
    def leverages(self) -> "pd.Series[float]":
        """The diagonal of the hat matrix."""
        return self._sample.by_row(self._fitted_leverages, "leverage")

    def confidence_intervals(
        self, confidence: float = 0.95, method: Literal["wald", "profile"] = "wald"
    ) -> pd.DataFrame:
        """Each coefficient's `lower` and `upper` bound.

        Args:
            confidence: Of the interval.
            method: "wald" is from the standard error. "profile" is R's `confint`, and needs R.
        """
        if method not in ("wald", "profile"):
            raise unknown("method", method, ("wald", "profile"))
        table = super().confidence_intervals(confidence)
        if method == "profile":
            table[:] = np.reshape(
                call("stats::confint", self._on_design, level=confidence), (-1, 2)
            )
        return table

    def summary(self) -> str:
        """The estimates, the criteria, the deviance and the warnings, as text."""
        line = f"deviance {self.deviance:.3f} on {self.residual_df:,} degrees of freedom"
        return sections([super().summary(), f"{line}, dispersion {self.dispersion:.4g}"])

    @property
    def _reference(self) -> Any:
        return law("t", self.residual_df) if FAMILIES[self.family].has_dispersion else law("norm")

    @property
    def _residual_kinds(self) -> tuple[Residual, ...]:
        kinds: tuple[Residual, ...] = ("deviance", "pearson", "response", "quantile")
        return kinds if FAMILIES[self.family].has_distribution else kinds[:-1]

    @property
    def _fitted_leverages(self) -> Floats:
        with self._in_statsmodels() as results:
            return np.asarray(results.get_hat_matrix_diag(observed=False))

    @property
    def _spread_has_weights(self) -> bool:
        return FAMILIES[self.family].has_distribution and self.family != "poisson"

    @contextmanager
    def _in_statsmodels(self) -> Iterator[Any]:
        """Its results at these estimates, whichever back end found them. No step is taken."""
        sample, rows = self._sample, self._sample.rows[self._sample.used]
        # It remarks on links that R allows, and on chances that round to 0 or 1.
        with warnings.catch_warnings(action="ignore"):
            model = FAMILIES[self.family].model(
                self.link, sample.response, rows.designs[0], sample.weights, rows.offset
            )
            yield model.fit(self.estimates, maxiter=0, scale=1.0)

    def _scaled_residuals(self, rows: Rows, kind: Residual) -> Floats:
        with self._in_statsmodels() as results:
            return np.asarray(getattr(results, f"resid_{kind}"))

    def _inverse_link(self, eta: Floats) -> Floats:
        # A chance of all but zero overflows on its way there.
        with np.errstate(over="ignore"):
            return np.asarray(FAMILIES[self.family].in_statsmodels(self.link).fitted(eta))

    def _distribution(self, rows: Rows, weights: Floats) -> Any:
        """That of each row's response, or of a binomial's successes."""
        family, mean = FAMILIES[self.family].in_statsmodels(self.link), self._response(rows)
        if self.family == "binomial":
            return family.get_distribution(mean, n_trials=np.round(weights))
        return family.get_distribution(mean, self.dispersion, weights)

    def _of_new(self, rows: Rows, upper: float, weights: Floats) -> list[Floats]:
        """Only a linear model's allows for the error of the estimates."""
        if not FAMILIES[self.family].has_distribution:
            return super()._of_new(rows, upper, weights)
        if (self.family, self.link) == ("gaussian", "identity"):
            sd = np.sqrt(self.dispersion / weights + self._link_errors(rows) ** 2)
            fitted = law("t", self.residual_df, self._response(rows), sd)
        else:
            fitted = self._distribution(rows, weights)
        trials = np.round(weights) if self.family == "binomial" else 1
        return [fitted.ppf(1 - upper) / trials, fitted.ppf(upper) / trials]

    def _probabilities(self, rows: Rows) -> tuple[Floats, Floats]:
        y, weights = self._sample.response, self._sample.precisions[self._sample.used]
        fitted = self._distribution(rows, weights)
        if FAMILIES[self.family].has_dispersion:
            return fitted.cdf(y), fitted.cdf(y)
        count = np.round(y * weights) if self.family == "binomial" else y
        return fitted.cdf(count - 1), fitted.cdf(count)
